"""What can meet demand, unit by unit: a system as adequacy sees it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats
from gepcli.reliability.outage_table import units_of
from gepcli.system.system import System

Steps = NDArray[np.intp]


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

    @cached_property
    def varies(self) -> bool:
        return bool((self.availability != self.availability[0]).any())


@dataclass(frozen=True, eq=False)
class Store(Units):
    energy: float
    """The MWh between the lowest and the highest level."""
    floor: float
    """The MWh below the lowest level, which self-discharge also acts on."""
    start: float
    """The MWh above the lowest level when a year begins."""
    charge_efficiency: float
    discharge_efficiency: float
    retention: float


@dataclass(frozen=True, eq=False)
class Supply:
    """One fleet against some steps of demand, on one bus."""

    demand: Floats
    plants: list[Plant]
    stores: list[Store]

    def on(self, steps: Steps) -> "Supply":
        plants = [replace(plant, availability=plant.availability[steps]) for plant in self.plants]
        return Supply(self.demand[steps], plants, self.stores)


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
        plants += [
            Plant(*units[name], availability[:, at]) for at, name in enumerate(family[dim].values) if name in units
        ]
    stores = []
    retentions = system.storage["retention"].values.tolist()
    for name, mwh, retention in zip(system.storage["storage"].values, energy.tolist(), retentions, strict=True):
        keys = system.spec.storage[name]
        first = keys.soc_max if keys.soc_initial is None else keys.soc_initial
        levels = (mwh * (keys.soc_max - keys.soc_min), mwh * keys.soc_min, mwh * (first - keys.soc_min))
        if name in units and levels[0] > 0:
            stores.append(Store(*units[name], *levels, keys.charge_efficiency, keys.discharge_efficiency, retention))
    return Supply(system.loads["demand"].values.sum(axis=-1).ravel(), plants, stores)
