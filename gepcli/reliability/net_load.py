"""The load that is left to the plants, once water and stores have been put where they help most."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gepcli.case.series import Floats
from gepcli.reliability.hydro import daily_schedule, levelled, reservoir_schedule
from gepcli.reliability.peak_shaving import shaved
from gepcli.reliability.risk import risk_of
from gepcli.reliability.supply import Connection, Plant, Steps, Store, Supply, counted
from gepcli.system.system import System

Cycles = Mapping[tuple[int, str], float]
"""By month and store; one a day where left out."""
_MOST_HOURS_IN_ORDER = 2 * 8784
_MOST_HYDRO_STATES = 256


@dataclass(frozen=True)
class FleetMonth:
    number: int
    steps: Steps
    hours: Floats
    """Of the month, that each of its steps stands for."""
    supply: Supply
    """On all steps of the year. Months with the same fleet share one."""


class NetLoad(NamedTuple):
    """Steps with one fleet: its plants, the demand that is left to them, and the hours of each step."""

    plants: list[Plant]
    demand: Floats
    hours: Floats

    def on(self, steps: Steps | slice) -> "NetLoad":
        return NetLoad([plant.on(steps) for plant in self.plants], self.demand[steps], self.hours[steps])

    def by_step(self, firm: float = 0.0) -> dict[str, Floats]:
        """With `firm` more MW that never fail."""
        risk = risk_of(self.plants, self.demand - firm)
        return {"lole_hours": self.hours * risk.probability, "eens_mwh": self.hours * risk.shortfall}


def daily_cycles(hours: float) -> int:
    return math.ceil(hours / 24 - 1e-6)


def by_fleet(months: Sequence[FleetMonth]) -> list[list[FleetMonth]]:
    """The runs of months that share a fleet."""
    return [list(run) for _, run in groupby(months, lambda month: month.supply)]


def spans(months: Sequence[FleetMonth]) -> list[slice]:
    """Where each month lies, with the steps of all laid end to end."""
    ends = np.cumsum([len(month.steps) for month in months]).tolist()
    return list(map(slice, [0, *ends], ends))


def in_order(system: System, steps: Steps, hours: Floats) -> tuple[Steps, Floats]:
    """Places among these steps as time passes, with a period repeated as often as it occurs, and the hours of each."""
    thinning = min(1.0, _MOST_HOURS_IN_ORDER / system.year_hours)
    repeats = (thinning * hours / system.step_hours).round().clip(min=1).astype(int)
    places = np.arange(len(steps)).repeat(repeats)
    lap = np.arange(len(places)) - (repeats.cumsum() - repeats)[places]
    places = places[np.lexsort((lap, steps[places] // len(system.steps)))]
    return places, (hours / repeats)[places]


def net_loads(system: System, months: Sequence[FleetMonth], cycles: Cycles) -> list[NetLoad]:
    """One for each run of `by_fleet`. Daily water goes first, then inflow, shifting, stores and interruption.

    Each works where the load lies furthest above what all before it, and the other plants, give on average.
    """
    connected = {one: _within_connections(one) for one in {month.supply for month in months}}
    runs = by_fleet(months := [replace(month, supply=connected[month.supply]) for month in months])
    supplies = [_with_daily_water(run[0].supply.on(np.concatenate([one.steps for one in run]))) for run in runs]
    before = np.concatenate([one.demand - _mean_output(one.plants) for one in supplies])
    after = before.copy()
    stores = {store.name: store for supply in supplies for store in supply.stores}
    released = {name: _release(system, months, name, after) for name, store in stores.items() if store.inflow.any()}
    steps, hours = (np.concatenate([getattr(month, key) for month in months]) for key in ("steps", "hours"))
    flexible = [one.on(steps) for one in months[0].supply.flexible]
    for one in flexible:
        if one.opens_window is not None:
            after += levelled(after, counted(one.opens_window), -one.most, one.most, hours, 0.0)
    for month, span in zip(months, spans(months), strict=True):
        for store in month.supply.stores:
            working = 1 - store.outage_rate
            power = working * store.capacity
            after[span] = shaved(
                after[span],
                month.hours,
                power * store.discharge_rating[month.steps] - released.get(store.name, 0 * before)[span],
                working * store.energy,
                charge_power=power * store.charge_rating[month.steps],
                cycles=cycles.get((month.number, store.name), daily_cycles(month.hours.sum())),
                charge_efficiency=store.charge_efficiency,
                discharge_efficiency=store.discharge_efficiency,
            )
    for one in flexible:
        if one.opens_window is None:
            after += levelled(after, 0 * steps, -one.most, 0 * one.most, hours, one.energy)
    changes = np.split(after - before, np.cumsum([len(one.demand) for one in supplies])[:-1])
    return [
        NetLoad(supply.plants, supply.demand + change, np.concatenate([month.hours for month in run]))
        for supply, change, run in zip(supplies, changes, runs, strict=True)
    ]


def _mean_output(plants: Sequence[Plant]) -> Floats | int:
    behind: dict[Connection | None, Floats] = {}
    for one in plants:
        behind[one.connection] = behind.get(one.connection, 0) + one.capacity * (1 - one.outage_rate) * one.availability
    return sum(output.clip(max=connection.capacity) if connection else output for connection, output in behind.items())


def _within_connections(supply: Supply) -> Supply:
    """The stores behind a connection share what its plants could leave of it, and may charge from those plants too."""
    stores = []
    for store in supply.stores:
        if (connection := store.connection) is not None:
            plants = [one for one in supply.plants if one.connection == connection]
            sharing = sum(one.capacity for one in supply.stores if one.connection == connection)
            left = (connection.capacity - sum(one.capacity * one.availability for one in plants)) / sharing
            given, taken = np.maximum(left, 0), (connection.capacity + _mean_output(plants)) / sharing
            out, into = np.minimum(store.discharge_rating, given), np.minimum(store.charge_rating, taken)
            store = replace(store, discharge_rating=out, charge_rating=into)
        stores.append(store)
    return replace(supply, stores=stores)


def _with_daily_water(supply: Supply) -> Supply:
    """A plant with a plant factor is available as far as it is scheduled. Those that are alike share a schedule."""
    plants = [plant for plant in supply.plants if plant.plant_factor is None]
    alike: dict[bytes, list[Plant]] = {}
    for plant in supply.plants:
        if plant.plant_factor is not None:
            alike.setdefault(plant.plant_factor.tobytes() + plant.availability.tobytes(), []).append(plant)
    if not alike:
        return supply
    demand, load, day = supply.demand, supply.demand - _mean_output(plants), supply.days
    states = math.prod(len(one.sizes) + 1 for own in alike.values() for one in own if one.may_fail)
    for own in alike.values():
        mean, first = sum(one.capacity * (1 - one.outage_rate) for one in own), own[0]
        share = daily_schedule(load / mean, day, first.availability, np.asarray(first.plant_factor))
        load = load - mean * share
        if states > _MOST_HYDRO_STATES:  # too many to list in each step, so an outage keeps its largest size
            demand, share = demand + mean * (share.max() - share), np.full(len(share), share.max())
        plants += [replace(one, availability=share, plant_factor=None) for one in own]
    return replace(supply, demand=demand, plants=plants)


def _release(system: System, months: Sequence[FleetMonth], name: str, load: Floats) -> Floats:
    """What a store gives of its inflow in the months' steps, which is taken off `load` in place."""
    order, hours, limits = [], [], []
    for month, span in zip(months, spans(months), strict=True):
        places, lasting = in_order(system, month.steps, month.hours)
        order.append(span.start + places)
        hours.append(lasting)
        store = next((one for one in month.supply.stores if one.name == name), None)
        limits.append(_at_the_grid(store, month.steps[places]))
    at = np.concatenate(order)
    release = np.bincount(at, reservoir_schedule(load[at], np.concatenate(hours), *np.hstack(limits))) / np.bincount(at)
    load -= release
    return np.asarray(release)


def _at_the_grid(store: Store | None, steps: Steps) -> Floats:
    """By step: the most that a reservoir gives, its inflow, and what it holds. Out of service, it keeps its level."""
    if store is None:
        return np.array([[0], [0], [np.inf]]).repeat(len(steps), axis=1)
    most = (1 - store.outage_rate) * store.capacity * store.discharge_rating[steps]
    water = store.discharge_efficiency * np.array([store.inflow[steps], np.full(len(steps), store.energy)])
    return np.vstack([most, water])
