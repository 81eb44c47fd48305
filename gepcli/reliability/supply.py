"""What can meet demand, unit by unit: a system as adequacy sees it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats
from gepcli.model.storage import level_bounds
from gepcli.reliability.outage_table import units_of
from gepcli.system.system import System

Steps = NDArray[np.intp]
_STORE_SERIES = {"inflow": 0.0, "charge_rating": 1.0, "discharge_rating": 1.0}


class Connection(NamedTuple):
    name: str
    capacity: float


@dataclass(frozen=True, eq=False)
class Units:
    """The units of one asset, which fail independently."""

    name: str
    sizes: Floats
    outage_rate: float
    repair_hours: float
    connection: Connection | None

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
class FlexibleLoad:
    """Demand that may fall by `most`: as far as it rises within the same window, or else by `energy` in a year."""

    most: Floats
    opens_window: NDArray[np.bool_] | None = None
    energy: float = 0.0

    def on(self, steps: Steps) -> "FlexibleLoad":
        opens = None if self.opens_window is None else self.opens_window[steps]
        return replace(self, most=self.most[steps], opens_window=opens)


def counted(opens: NDArray[np.bool_]) -> Steps:
    """The day or window of each step, from 0."""
    return np.cumsum(opens) - int(opens[0])


@dataclass(frozen=True, eq=False)
class Supply:
    """One fleet against some steps of demand, on one bus."""

    demand: Floats
    """Less what may be interrupted at any time."""
    plants: list[Plant]
    stores: list[Store]
    opens_day: NDArray[np.bool_]
    flexible: list[FlexibleLoad]

    def on(self, steps: Steps) -> "Supply":
        plants, stores = [one.on(steps) for one in self.plants], [one.on(steps) for one in self.stores]
        return Supply(
            self.demand[steps], plants, stores, self.opens_day[steps], [one.on(steps) for one in self.flexible]
        )

    @property
    def days(self) -> Steps:
        return counted(self.opens_day)

    @property
    def is_energy_limited(self) -> bool:
        """Whether what it can give in a step depends on the other steps, which an outage table cannot hold."""
        return bool(self.stores or self.flexible) or any(plant.plant_factor is not None for plant in self.plants)


def plant_factor(system: System, name: str) -> list[float] | None:
    """A generator's, by month."""
    generator = system.spec.generators.get(name)
    return generator.monthly.plant_factor if generator and generator.monthly else None


def connection_of(system: System, name: str) -> Connection | None:
    own = [(key, one) for key, one in system.spec.connections.items() if name in one.assets]
    return Connection(own[0][0], float(system.yearly(own[0][1].capacity))) if own else None


def supply_of(system: System, capacity: Floats, energy: Floats) -> Supply:
    """All steps of one year's system, with `capacity` in service by asset and `energy` by store."""
    table = system.assets
    columns = (table[key].values.tolist() for key in ("asset", "unit_size", "forced_outage_rate", "repair_hours"))
    units = {
        name: (name, units_of(mw, size), rate, repair, connection_of(system, name))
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
    demand, flexible = system.loads["demand"].values.sum(axis=-1).ravel(), []
    for at, load in enumerate(system.spec.loads.values()):
        own = system.loads["demand"].values[..., at].ravel().clip(min=0) if load.shift or load.interrupt else demand
        if load.shift:
            opens = np.arange(steps) % len(system.steps) % system.loads["shift_steps"].values[at] == 0
            flexible.append(FlexibleLoad(load.shift.share * own, opens))
        if load.interrupt and load.interrupt.max_hours is None:
            demand = demand - load.interrupt.share * own
        elif load.interrupt:
            most = load.interrupt.share * own
            flexible.append(FlexibleLoad(most, energy=(load.interrupt.max_hours or 0) * most.max()))
    return Supply(demand, plants, [one for one in stores if one.energy > 0 or one.inflow.any()], opens_day, flexible)


def _store(system: System, at: int, units: tuple[str, Floats, float, float, Connection | None], mwh: float) -> Store:
    keys, table = system.spec.storage[units[0]], system.storage.isel(storage=at)
    low, high = (float(bound.mean()) for bound in level_bounds(table))
    first = keys.initial_energy if keys.soc_initial is None else mwh * keys.soc_initial
    levels = mwh * max(0.0, high - low), mwh * low, None if first is None else first - mwh * low
    steps = len(system.periods) * len(system.steps)
    series = [table[key].values.ravel() if key in table else np.full(steps, no) for key, no in _STORE_SERIES.items()]
    return Store(*units, *levels, keys.charge_efficiency, keys.discharge_efficiency, float(table["retention"]), *series)
