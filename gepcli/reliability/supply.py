"""What can meet demand, unit by unit: a system as adequacy sees it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats
from gepcli.model.storage import level_bounds
from gepcli.reliability.outage_table import units_of
from gepcli.system.system import System

Steps = NDArray[np.intp]
_STORE_SERIES = {"inflow": 0.0, "charge_rating": 1.0, "discharge_rating": 1.0}


@dataclass(frozen=True, eq=False)
class Units:
    """The units of one asset, which fail independently."""

    name: str
    sizes: Floats
    outage_rate: float
    repair_hours: float

    @property
    def capacity(self) -> float:
        return float(self.sizes.sum())

    @property
    def may_fail(self) -> bool:
        return self.outage_rate > 0


@dataclass(frozen=True, eq=False)
class Plant(Units):
    availability: Floats
    """In each step, the share of its size that a working unit can give."""
    plant_factor: Floats | None = None
    """In each step, the highest mean of that share over the step's day."""

    def on(self, steps: Steps | slice) -> "Plant":
        factor = None if self.plant_factor is None else self.plant_factor[steps]
        return replace(self, availability=self.availability[steps], plant_factor=factor)

    @cached_property
    def varies(self) -> bool:
        return bool((self.availability != self.availability[0]).any())


@dataclass(frozen=True, eq=False)
class Store(Units):
    energy: float
    """The MWh between the lowest and the highest level."""
    floor: float
    """The MWh below the lowest level, which self-discharge also acts on."""
    start: float | None
    """The MWh above the lowest level when a year begins, where the case says."""
    charge_efficiency: float
    discharge_efficiency: float
    retention: float
    inflow: Floats
    charge_rating: Floats
    discharge_rating: Floats

    def on(self, steps: Steps) -> "Store":
        return replace(self, **{key: getattr(self, key)[steps] for key in _STORE_SERIES})


@dataclass(frozen=True, eq=False)
class Supply:
    """One fleet against some steps of demand, on one bus."""

    demand: Floats
    plants: list[Plant]
    stores: list[Store]
    opens_day: NDArray[np.bool_]

    def on(self, steps: Steps) -> "Supply":
        plants, stores = [one.on(steps) for one in self.plants], [one.on(steps) for one in self.stores]
        return Supply(self.demand[steps], plants, stores, self.opens_day[steps])

    @property
    def days(self) -> Steps:
        """The day of each step, counted from 0."""
        return np.cumsum(self.opens_day) - int(self.opens_day[0])

    @property
    def is_energy_limited(self) -> bool:
        """Whether what it can give in a step depends on the other steps, which an outage table cannot hold."""
        return bool(self.stores) or any(plant.plant_factor is not None for plant in self.plants)


def plant_factor(system: System, name: str) -> list[float] | None:
    """A generator's, by month."""
    generator = system.spec.generators.get(name)
    return generator.monthly.plant_factor if generator and generator.monthly else None


def supply_of(system: System, capacity: Floats, energy: Floats) -> Supply:
    """All steps of one year's system, with `capacity` in service by asset and `energy` by store."""
    table = system.assets
    columns = (table[key].values.tolist() for key in ("asset", "unit_size", "forced_outage_rate", "repair_hours"))
    units = {
        name: (name, units_of(mw, size), rate, repair)
        for mw, name, size, rate, repair in zip(capacity.tolist(), *columns, strict=True)
        if mw > 0 and rate < 1
    }
    steps = len(system.periods) * len(system.steps)
    plants = []
    for family, dim in ((system.generators, "generator"), (system.renewables, "renewable")):
        availability = family["availability"].values.reshape(steps, family.sizes[dim])
        for at, name in enumerate(family[dim].values):
            if name in units:
                factor = family["plant_factor"].values[..., at].ravel() if plant_factor(system, name) else None
                plants.append(Plant(*units[name], availability[:, at], factor))
    stores = [
        _store(system, at, units[name], energy[at]) for at, name in enumerate(system.spec.storage) if name in units
    ]
    opens_day = np.arange(steps) % len(system.steps) % max(1, round(24 / system.step_hours)) == 0
    demand = system.loads["demand"].values.sum(axis=-1).ravel()
    return Supply(demand, plants, [one for one in stores if one.energy > 0 or one.inflow.any()], opens_day)


def _store(system: System, at: int, units: tuple[str, Floats, float, float], mwh: float) -> Store:
    keys, table = system.spec.storage[units[0]], system.storage.isel(storage=at)
    low, high = (float(bound.mean()) for bound in level_bounds(table))
    first = keys.initial_energy if keys.soc_initial is None else mwh * keys.soc_initial
    levels = mwh * max(0.0, high - low), mwh * low, None if first is None else first - mwh * low
    steps = len(system.periods) * len(system.steps)
    series = [table[key].values.ravel() if key in table else np.full(steps, no) for key, no in _STORE_SERIES.items()]
    return Store(*units, *levels, keys.charge_efficiency, keys.discharge_efficiency, float(table["retention"]), *series)
