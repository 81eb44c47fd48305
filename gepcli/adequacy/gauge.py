"""Whether a fleet meets one year's limits, quickly enough to ask of thousands of fleets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gepcli.adequacy.levers import Lever, levers_of, store_places
from gepcli.adequacy.outages import units_of
from gepcli.adequacy.risk import effort_of, risk_of, stored
from gepcli.adequacy.supply import Plant, Store, Supply, supply_of
from gepcli.adequacy.year import Year, daily_cycles
from gepcli.case.series import Floats
from gepcli.model.adequacy import risk_limits
from gepcli.system.system import System

Cycles = Mapping[tuple[int, str], float] | None
"""By month and store; one a day where left out. With None, stores are at their best: full power in every step."""
FAR = 1000
"""So many times the peak is as good as endless."""
_ROUNDING = 1e-9
_HALVINGS = 36
_MOST_UNITS = 20_000


def exceeded(limits: Mapping[str, float], figures: Mapping[str, float]) -> list[str]:
    return [key for key, limit in limits.items() if figures[key] > limit * (1 + _ROUNDING)]


@dataclass(frozen=True, eq=False)
class Exposure:
    """One fleet in one year: for each stretch of months, its plants, the demand left to them, and each step's hours."""

    stretches: list[tuple[list[Plant], Floats, Floats]]
    limits: Mapping[str, float]

    def figures(self, firm: float = 0.0) -> dict[str, float]:
        """With `firm` more MW that never fail."""
        risks = [(risk_of(plants, demand - firm), hours) for plants, demand, hours in self.stretches]
        return {
            "lole_hours": math.fsum(hours @ risk.probability for risk, hours in risks),
            "eens_mwh": math.fsum(hours @ risk.shortfall for risk, hours in risks),
        }

    def fails(self, firm: float = 0.0) -> bool:
        fleet = self
        if not all(self.limits.values()):  # any number of units can be out at once, though a long table omits that
            sure = [([one for one in plants if not one.may_fail], mw, hours) for plants, mw, hours in self.stretches]
            fleet = replace(self, stretches=sure)
        return bool(exceeded(self.limits, fleet.figures(firm)))

    def deficit(self) -> float:
        """The firm MW that just meet the limits: negative where there are MW to spare, and -inf if nothing fails."""
        high = max(float(demand.max()) for _, demand, _ in self.stretches)
        low = min(float(demand.min()) - sum(one.capacity for one in plants) for plants, demand, _ in self.stretches)
        low -= 1 + self.limits.get("eens_mwh", 0.0) / sum(float(hours.sum()) for _, _, hours in self.stretches)
        if not self.fails(low):
            return -math.inf
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.fails(middle) else (low, middle)
        return high

    @property
    def effort(self) -> float:
        return sum(effort_of(plants, len(demand)) for plants, demand, _ in self.stretches)


class Gauge:
    """A fleet is what is in service by (month, place), with the places of `Lever`."""

    def __init__(self, planned: System, system: System, existing: Year) -> None:
        """`system` is the year's on all its steps, and `existing` that year with nothing built."""
        self.system, self.months, self.hours = system, existing.months, existing.calendar.hours
        self.levers: list[Lever] = levers_of(planned, system)
        self.weights = np.array([lever.weights.ravel() for lever in self.levers])
        self.limits = {key: float(system.yearly(getattr(system.spec.limits, key))) for key in risk_limits(system.spec)}
        self.existing, self.peak = existing.in_service, system.typical_power
        names = system.assets["asset"].values.tolist()
        self.unit_supply = supply_of(system, np.ones(len(names)), np.ones(system.storage.sizes["storage"]))
        self.place = {name: at for at, name in enumerate(names)}
        self.energy_place = {names[at]: len(names) + number for number, at in enumerate(store_places(system))}
        self.sizes = system.assets["unit_size"].values.tolist()

    @property
    def has_storage(self) -> bool:
        """Whether any plan can have a store in service."""
        built = {lever.store for lever in self.levers}
        places = (self.place[store.name] for store in self.unit_supply.stores)
        return any(at in built or self.existing[:, at].any() for at in places)

    def fleet(self, amounts: Floats) -> Floats:
        """With so much of each lever."""
        return sum((mw * lever.effect for mw, lever in zip(amounts, self.levers, strict=True)), self.existing)

    def exposure(self, fleet: Floats, cycles: Cycles) -> Exposure:
        alike: dict[bytes, list[int]] = {}
        for at, month in enumerate(self.months):
            alike.setdefault(fleet[month.number - 1].tobytes(), []).append(at)
        stretches = []
        for members in alike.values():
            months = [self.months[at] for at in members]
            supply = self._supply(fleet[months[0].number - 1])
            steps = np.concatenate([month.steps for month in months])
            hours = [self.hours[month.steps] * month.share for month in months]
            if cycles is None or not supply.stores:
                by_step = np.bincount(steps, np.concatenate(hours), len(self.hours)).astype(float)
                steps = np.flatnonzero(by_step)
                firm = sum((1 - store.outage_rate) * store.capacity for store in supply.stores)
                supply = supply if len(steps) == len(by_step) else supply.on(steps)
                stretches.append((supply.plants, supply.demand - firm, by_step[steps]))
                continue
            reshaped = []
            for month, own in zip(months, hours, strict=True):
                made = {
                    one.name: cycles.get((month.number, one.name), daily_cycles(own.sum())) for one in supply.stores
                }
                reshaped.append(stored(supply.on(month.steps), own, made))
            stretches.append((supply.on(steps).plants, np.concatenate(reshaped), np.concatenate(hours)))
        return Exposure(stretches, self.limits)

    def _supply(self, in_service: Floats) -> Supply:
        ones = self.unit_supply
        plants = [self._plant(plant, mw) for plant in ones.plants if (mw := in_service[self.place[plant.name]]) > 0]
        stores: list[Store] = []
        for store in ones.stores:
            mw, mwh = in_service[self.place[store.name]], in_service[self.energy_place[store.name]]
            if mw > 0 and mwh > 0:
                stores.append(replace(store, sizes=np.array([mw]), energy=store.energy * mwh))
        return Supply(ones.demand, plants, stores)

    def _plant(self, plant: Plant, mw: float) -> Plant:
        """Units too many to list are taken never to fail, so that a fleet that is ruled out does fail."""
        size, far = self.sizes[self.place[plant.name]], FAR * self.peak
        if mw <= far and (not size or mw <= _MOST_UNITS * size):
            return replace(plant, sizes=units_of(mw, size))
        rate = plant.outage_rate if not size or not all(self.limits.values()) else 0.0
        share = np.minimum(plant.availability * (mw / far), 1.0)
        return replace(plant, sizes=np.array([far]), availability=share, outage_rate=rate)
