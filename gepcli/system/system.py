"""The labelled data of one power system."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from gepcli.case.calendar import Stamps
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import Yearly
from gepcli.case.years import discount_factors, in_year, planned_years

Labelled = TypeVar("Labelled")
"""An array, or a variable or expression of linopy's."""

FAMILIES = {
    "loads": "load",
    "generators": "generator",
    "renewables": "renewable",
    "storage": "storage",
    "lines": "line",
    "links": "link",
    "markets": "market",
}
"""Each table of a system, and the dimension that its entries lie along."""


@dataclass(frozen=True, eq=False)
class System:
    """Series have the dimensions (period, step, family). `assets` lists everything that has a capacity.

    Each period has a weight, a year, a sample and a future. Over a horizon, any other column that differs between the
    years has the dimension `year`.
    """

    spec: Spec
    weight: xr.DataArray
    steps: pd.Index
    buses: pd.Index
    peak: float
    assets: xr.Dataset
    loads: xr.Dataset
    generators: xr.Dataset
    renewables: xr.Dataset
    storage: xr.Dataset
    lines: xr.Dataset
    links: xr.Dataset
    markets: xr.Dataset
    segments: xr.Dataset
    source_period: xr.DataArray
    """For each period, its place among the periods of the case's series."""
    peaks: xr.DataArray
    """The highest total demand of the full series; over a horizon, by year. `peak` is the highest of them."""
    year: int | None = None
    """The year of the horizon that a system of one year stands in."""
    year_index: xr.DataArray | None = None
    """Over a horizon: for each period, the place of its year among `years`."""
    samples: int = 1
    """How many draws of each period there are. They follow one another."""
    future: str | None = None
    """The name of the future that its periods lie in."""
    reduction: dict[str, Any] = field(default_factory=dict)
    """After `time.reduce`: the period that stands for each real one, and the distance that this costs."""
    stamps: Stamps = None
    """When each step of the case's full series begins, if they have dates."""
    order: tuple[int, ...] = ()
    """The case's `time.sequence`."""
    plan: pd.DataFrame | None = None
    """The builds and retirements that are given, where only the operation is chosen."""

    @property
    def step_hours(self) -> float:
        return self.spec.time.step_hours

    @property
    def periods(self) -> pd.Index:
        return self.weight.get_index("period")

    @property
    def hours(self) -> xr.DataArray:
        """The hours of a year that a step of each period stands for."""
        return self.weight * self.step_hours

    @property
    def layout(self) -> xr.DataArray:
        """The place of each period, by its `year`, its `draw` of the weather, and its place in the series."""
        places = np.arange(len(self.periods)).reshape(max(1, len(self.years)), -1, self.samples).transpose(0, 2, 1)
        layout = xr.DataArray(places, dims=("year", "draw", "in_series"))
        layout = layout.assign_coords(year=self.years) if len(self.years) else layout.isel(year=0)
        return layout.assign_coords(draw=np.arange(self.samples)) if self.samples > 1 else layout.isel(draw=0)

    @property
    def sequence(self) -> xr.DataArray:
        """For each real period in order, the period that stands for it, in each year and draw."""
        layout = self.layout
        picked = self.reduction.get("represented_by", np.arange(layout.sizes["in_series"]))
        order = picked[list(self.order) or slice(None)]
        return layout.isel(in_series=xr.DataArray(order, coords=[pd.RangeIndex(len(order), name="real_period")]))

    @property
    def previous_period(self) -> xr.DataArray:
        """For each period, the one before it in its year and draw; for the first, the last."""
        layout, previous = self.layout.values, np.empty(len(self.periods), int)
        previous[layout] = np.roll(layout, 1, axis=-1)
        return xr.DataArray(previous, coords=[self.periods])

    @cached_property
    def by_period(self) -> "System":
        """As a dispatch reads it: a column of a family that differs by year is by period."""
        tables = {name: getattr(self, name) for name in FAMILIES if "year" in getattr(self, name).dims}
        for name, table in tables.items():
            yearly = {key: self.in_periods(column) for key, column in table.items() if "year" in column.dims}
            tables[name] = table.drop_dims("year").assign(yearly)
        return replace(self, **tables) if tables else self

    def series(self) -> Iterator[tuple[str, str, xr.DataArray]]:
        """Section, key and values of every series, by (period, step, member)."""
        for section in FAMILIES:
            for key, values in getattr(self, section).items():
                if "step" in values.dims and values.size:
                    yield section, str(key), values

    @property
    def links_periods(self) -> bool:
        """Whether a store's level runs from one period into another."""
        return self.spec.is_seasonal or "carry_hours" in self.storage

    @property
    def year_hours(self) -> float:
        return float(self.hours.sum()) * len(self.steps) / max(1, len(self.years))

    @property
    def years(self) -> pd.Index:
        """The modelled years of a system over a horizon. A system of one year has none."""
        return self.peaks.get_index("year") if self.peaks.ndim else pd.Index([], name="year", dtype=int)

    @property
    def discounts(self) -> xr.DataArray:
        """What a cost counts in each real year of the horizon."""
        every = pd.Index([year or 0 for year in planned_years(self.spec)], name="real_year")
        return xr.DataArray(discount_factors(self.spec), coords=[every])

    @property
    def stands_for(self) -> xr.DataArray:
        """By (real_year, year): 1 where the modelled year stands for the real one."""
        every = self.discounts.get_index("real_year")
        latest = np.searchsorted(self.years, every, side="right") - 1
        return xr.DataArray(1.0 * (latest[:, None] == np.arange(len(self.years))), coords=[every, self.years])

    @property
    def worth(self) -> xr.DataArray:
        """What a yearly cost counts in the objective: by year, the discounts of all that it stands for."""
        return (self.discounts * self.stands_for).sum("real_year") if len(self.years) else xr.DataArray(1.0)

    @property
    def discount(self) -> xr.DataArray:
        """What a cost that is paid once counts, by the year of paying."""
        return (
            self.peaks.copy(data=self.discounts.sel(real_year=self.years.to_numpy()).values)
            if len(self.years)
            else xr.DataArray(1.0)
        )

    @property
    def paid_hours(self) -> xr.DataArray:
        """What a cost for each hour of a step counts in the objective."""
        return self.hours * self.in_periods(self.worth)

    def yearly(self, value: Yearly) -> xr.DataArray:
        """The mean of a yearly value of the case; over a horizon, by year."""
        if not len(self.years):
            return xr.DataArray(in_year(value, self.spec.horizon, self.year))
        return xr.DataArray([in_year(value, self.spec.horizon, year) for year in self.years], coords=[self.years])

    def in_periods(self, by_year: Labelled) -> Labelled:
        """With each period's year in the place of the dimension `year`, where there is one."""
        values: Any = by_year
        if self.year_index is None or "year" not in values.dims:
            return by_year
        picked = values.isel(year=self.year_index.values).rename(year="period")
        return cast(Labelled, picked.assign_coords(period=self.periods))

    def in_year_of(self, period: int) -> str:
        """For a message that names a period."""
        return "" if self.year_index is None else f" in {self.years[int(self.year_index[period])]}"

    def over_year(self, by_period: Labelled) -> Labelled:
        """The sum over the periods; over a horizon, over those of each year."""
        values: Any = by_period
        if self.year_index is None:
            return cast(Labelled, values.sum("period"))
        member = 1.0 * (self.year_index.values[:, None] == np.arange(len(self.years)))
        return cast(Labelled, values @ xr.DataArray(member, coords=[self.periods, self.years]))

    @property
    def bus_demand(self) -> xr.DataArray:
        return self.at_buses(self.loads["demand"])

    def at_buses(self, by_load: xr.DataArray) -> xr.DataArray:
        summed = by_load.values @ self.incidence(self.loads["at"]).values
        return xr.DataArray(summed, coords=[*map(by_load.get_index, by_load.dims[:-1]), self.buses])

    @property
    def typical_power(self) -> float:
        """The MW that the solver's tolerances are set against."""
        return self.peak or float(np.max(self.assets["existing"].values, initial=0)) or 1000.0

    def incidence(self, bus: xr.DataArray) -> xr.DataArray:
        """1 where an entry is at a bus."""
        at = bus.values[:, None] == self.buses.to_numpy()
        return xr.DataArray(at.astype(float), coords=[bus.get_index(bus.dims[0]), self.buses])

    def of_assets(self, key: str, family: pd.Index) -> xr.DataArray:
        """A column of `assets`, along one family's own dimension."""
        return self.assets[key].sel(asset=family.to_numpy()).rename(asset=family.name)

    def of_family(self, by_asset: xr.DataArray, family: pd.Index) -> xr.DataArray:
        """Values by asset, such as the capacities of a plan, as the dispatch of one family meets them."""
        return self.in_periods(by_asset.sel(asset=family.to_numpy()).rename(asset=family.name))

    def on_periods(self, periods: ArrayLike, weights: ArrayLike) -> "System":
        """The same system on a choice of its periods, which may repeat."""
        chosen = np.asarray(periods)
        index = pd.RangeIndex(len(chosen), name="period")

        def pick(table: Any) -> Any:
            return table.isel(period=chosen).assign_coords(period=index) if "period" in table.dims else table

        tables = {name: pick(getattr(self, name)) for name in (*FAMILIES, "source_period")}
        return replace(self, weight=xr.DataArray(np.asarray(weights, float), coords=[index]), **tables)

    def with_plan(self, capacity: xr.DataArray, energy: xr.DataArray | None) -> "System":
        """The same system with no choice left in what is built."""
        settled = {key: 0 * self.assets[key] for key in ("unit_size", "retirable", "credit_per_mwh")}
        assets = self.assets.assign(settled).assign(least=capacity, most=capacity)
        storage = self.storage
        if energy is not None:
            storage = storage.assign(least_energy=energy, most_energy=energy, duration=0 * storage["duration"])
        return replace(self, assets=assets, storage=storage, plan=None)


def names(table: xr.Dataset, dim: str, where: xr.DataArray | None = None) -> pd.Index:
    """The entries of a table; with `where`, those for which it holds anywhere."""
    index = table.get_index(dim)
    return index if where is None else index[where.any([other for other in where.dims if other != dim]).values]
