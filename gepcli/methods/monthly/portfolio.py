"""What serves in each month of the horizon, and what may still be added. Months are counted from the first."""

from collections import Counter
from dataclasses import dataclass, fields

import numpy as np

from gepcli.case.schema.horizon import month_number
from gepcli.case.series import Floats
from gepcli.checkpoint import Arrays
from gepcli.model.costs import annuities
from gepcli.system.system import System

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Addition:
    """One unit, and why it was added."""

    when: int
    asset: int
    reason: str
    value: float
    limit: float
    levelised_cost: float


def addition_arrays(months: int, additions: list[Addition]) -> Arrays:
    """For a checkpoint: the additions of the first so many months."""
    columns = {field.name: np.array([getattr(one, field.name) for one in additions]) for field in fields(Addition)}
    return {"months": months, **columns}


def additions_from(saved: Arrays) -> list[Addition]:
    return [Addition(*row) for row in zip(*(saved[field.name].tolist() for field in fields(Addition)), strict=True)]


class Portfolio:
    def __init__(self, years: list[System]) -> None:
        self.years, first = years, years[0]
        self.table = {str(key): values.values for key, values in first.assets.data_vars.items()}
        self.names: list[str] = first.assets["asset"].values.tolist()
        self.stores = first.assets.get_index("asset").get_indexer(first.storage.get_index("storage"))
        self.rates = np.array([year.assets["most_per_year"].values for year in years])
        self.dates = month_number(first.year or 0) + np.arange(12 * len(years))
        self.discounts = np.repeat(first.discounts.values, 12)
        exists = (self.table["commissioned"] <= self.dates[:, None]) & (self.dates[:, None] < self.table["retired"])
        self.existing: Floats = exists * self.table["installed"]
        self.existing_energy: Floats = exists[:, self.stores] * first.storage["installed_energy"].values
        self.capacity, self.energy = self.existing.copy(), self.existing_energy.copy()
        self.new: Floats = np.zeros(self.capacity.shape)
        self.annuities = {cost.term: np.zeros(self.capacity.shape) for cost in annuities(first)}
        """By term, then (month, asset): what is paid, undiscounted."""
        self.additions: list[Addition] = []

    def unit(self, asset: int) -> tuple[Floats, Floats]:
        """What one more unit adds to each asset's MW and to each store's MWh."""
        capacity = self.table["unit_size"] * (np.arange(len(self.names)) == asset)
        return capacity, capacity[self.stores] * self.years[0].storage["duration"].values

    def life(self, asset: int, when: int) -> slice:
        return slice(when, int(min(len(self.dates), when + np.ceil(12 * self.table["lifetime"][asset]))))

    def instalments(self, asset: int, when: int) -> dict[str, float]:
        """By term: what a unit that is built in this month pays in each month of its life."""
        built = dict(zip(("new_capacity", "new_energy"), self.unit(asset), strict=True))
        return {c.term: float(c.rate.values @ built[c.quantity]) / 12 for c in annuities(self.years[when // 12])}

    def yearly_cost(self, asset: int, when: int) -> float:
        """The annuities and fixed O&M for each MW of a unit that is built in this month."""
        system, (_, energy) = self.years[when // 12], self.unit(asset)
        upkeep = (
            system.assets["fixed_om"].values[asset]
            + system.storage["fixed_energy_om"].values @ energy / self.table["unit_size"][asset]
        )
        return float(12 * sum(self.instalments(asset, when).values()) / self.table["unit_size"][asset] + upkeep)

    def barred_by(self, asset: int, when: int) -> str | None:
        """The key that forbids one more unit of a candidate in this month, if any does."""
        table, limits, size = self.table, self.years[0].spec.limits, self.table["unit_size"][asset]
        technology, january = table["technology"][asset], when - when % 12
        if self.dates[when] < table["earliest"][asset]:
            return "build.earliest"
        totals = {
            "build.max": (self.new[:, asset].sum() + size, table["most_new"][asset]),
            "build.max_per_year": (self.new[january : january + 12, asset].sum() + size, self.rates[when // 12, asset]),
            "build.max_in_service": (
                self.capacity[self.life(asset, when), asset].max() + size,
                table["most_in_service"][asset],
            ),
        }
        if technology in limits.new_capacity:
            built = self.new[:, table["technology"] == technology].sum()
            totals["limits.new_capacity"] = built + size, limits.new_capacity[technology]
        if limits.budget is not None:
            spent = sum(self.discounts @ paid.sum(axis=1) for paid in self.annuities.values())
            more = sum(self.instalments(asset, when).values()) * self.discounts[self.life(asset, when)].sum()
            totals["limits.budget"] = spent + more, limits.budget
        broken = [key for key, (total, most) in totals.items() if total > most * (1 + _ROUNDING)]
        return max(broken, key=lambda key: key == "build.max_per_year", default=None)

    def ranges(self, when: int) -> tuple[Floats, Floats]:
        """The least and the most that any plan could have in service in this month: MW by asset, then MWh by store."""
        table, first = self.table, self.years[0]
        years = np.floor(self.dates[when] / 12) - np.floor(table["earliest"].clip(min=self.dates[0]) / 12) + 1
        by_technology = [first.spec.limits.new_capacity.get(name, np.inf) for name in table["technology"]]
        new = np.minimum(table["most_new"], self.rates.max(axis=0) * years.clip(min=1)).clip(max=by_technology)
        new = np.where(table["earliest"] <= self.dates[when], new, 0.0)
        least = np.r_[self.existing[when], self.existing_energy[when]]
        hours = first.storage["duration"].values
        return least, least + np.r_[new, np.where(hours > 0, new[self.stores], 0) * hours]

    def add(self, addition: Addition) -> None:
        self._count(addition.asset, addition.when, 1)
        self.additions.append(addition)

    def remove(self, addition: Addition) -> None:
        self._count(addition.asset, addition.when, -1)
        self.additions.remove(addition)

    def keep(self, additions: list[Addition]) -> None:
        """Go back, or on, to exactly these."""
        for one in (Counter(self.additions) - Counter(additions)).elements():
            self._count(one.asset, one.when, -1)
        for one in (Counter(additions) - Counter(self.additions)).elements():
            self._count(one.asset, one.when, 1)
        self.additions = list(additions)

    def _count(self, asset: int, when: int, units: int) -> None:
        life, (capacity, energy) = self.life(asset, when), self.unit(asset)
        changes: list[tuple[Floats, Floats | float]]
        changes = [(self.capacity[life], capacity), (self.energy[life], energy), (self.new[when], capacity)]
        changes += [(self.annuities[term][life, asset], paid) for term, paid in self.instalments(asset, when).items()]
        for values, change in changes:
            values += units * change
            values[np.abs(values) < _ROUNDING * np.abs(change)] = 0.0  # what is taken back leaves no trace
