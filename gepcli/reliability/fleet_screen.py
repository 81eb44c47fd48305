"""Whether a fleet meets one year's limits, quickly enough to ask of thousands of fleets."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.model.adequacy import risk_limits
from gepcli.reliability.candidate_effects import CandidateEffect, candidate_effects, store_places
from gepcli.reliability.fleet_risk import FleetRisk, NetLoad
from gepcli.reliability.outage_table import units_of
from gepcli.reliability.risk import stored
from gepcli.reliability.supply import Plant, Store, Supply, supply_of
from gepcli.reliability.year import FleetMonth, FleetYear, daily_cycles
from gepcli.system.system import System

Cycles = Mapping[tuple[int, str], float] | None
"""By month and store; one a day where left out. With None, stores are at their best: full power in every step."""
FAR = 1000
"""So many times the peak is as good as endless."""
_MOST_UNITS = 20_000


class FleetScreen:
    """A fleet is what is in service by (month, place), with the places of `CandidateEffect`."""

    def __init__(self, planned: System, system: System, existing: FleetYear, control: Control) -> None:
        """`system` is the year's on all its steps, and `existing` that year with nothing built."""
        self.system, self.months, self.hours = system, existing.months, existing.calendar.hours
        self.candidates: list[CandidateEffect] = candidate_effects(planned, system)
        width = max(1, len(planned.years)) * existing.in_service.shape[1]
        self.weights = np.array([candidate.weights for candidate in self.candidates]).reshape(
            len(self.candidates), width
        )
        self.limits = {key: float(system.yearly(getattr(system.spec.limits, key))) for key in risk_limits(system.spec)}
        self.existing, self.peak, self.control = existing.in_service, system.typical_power, control
        names = system.assets["asset"].values.tolist()
        self.unit_supply = supply_of(system, np.ones(len(names)), np.ones(system.storage.sizes["storage"]))
        self.place = {name: at for at, name in enumerate(names)}
        self.energy_place = {names[at]: len(names) + number for number, at in enumerate(store_places(system))}
        self.sizes = system.assets["unit_size"].values.tolist()
        self._merges: dict[tuple[int, ...], tuple[Supply, Floats]] = {}

    @property
    def has_storage(self) -> bool:
        """Whether any plan can have a store in service."""
        built = {candidate.store for candidate in self.candidates}
        places = (self.place[store.name] for store in self.unit_supply.stores)
        return any(at in built or self.existing[:, at].any() for at in places)

    def fleet(self, amounts: Floats) -> Floats:
        """With so much of each candidate."""
        return sum(
            (mw * candidate.effect for mw, candidate in zip(amounts, self.candidates, strict=True)), self.existing
        )

    def risk(self, fleet: Floats, cycles: Cycles) -> FleetRisk:
        alike: dict[bytes, list[FleetMonth]] = {}
        for month in self.months:
            alike.setdefault(fleet[month.number - 1].tobytes(), []).append(month)
        stretches = [self._stretch(fleet[months[0].number - 1], months, cycles) for months in alike.values()]
        return FleetRisk(stretches, self.limits, self.control)

    def _stretch(self, in_service: Floats, months: list[FleetMonth], cycles: Cycles) -> NetLoad:
        if cycles is None or not any(in_service[self.place[store.name]] for store in self.unit_supply.stores):
            ones, merged_hours = self._merged(months)
            supply = self._supply(ones, in_service)
            firm = sum((1 - store.outage_rate) * store.capacity for store in supply.stores)
            return NetLoad(supply.plants, supply.demand - firm, merged_hours)
        supply, reshaped = self._supply(self.unit_supply, in_service), []
        hours = [self.hours[month.steps] * month.share for month in months]
        for month, own in zip(months, hours, strict=True):
            made = {one.name: cycles.get((month.number, one.name), daily_cycles(own.sum())) for one in supply.stores}
            reshaped.append(stored(supply.on(month.steps), own, made))
        steps = np.concatenate([month.steps for month in months])
        return NetLoad(supply.on(steps).plants, np.concatenate(reshaped), np.concatenate(hours))

    def _merged(self, months: list[FleetMonth]) -> tuple[Supply, Floats]:
        """Steps that are alike count once, and in order of demand, in which a table is quickest to search."""
        if (key := tuple(month.number for month in months)) not in self._merges:
            ones, steps = self.unit_supply, np.concatenate([month.steps for month in months])
            series = np.column_stack([ones.demand, *(one.availability for one in ones.plants if one.varies)])
            _, first, like = np.unique(series[steps], axis=0, return_index=True, return_inverse=True)
            hours = self.hours[steps] * np.concatenate([month.share for month in months])
            self._merges[key] = ones.on(steps[first]), np.bincount(like.ravel(), hours).astype(float)
        return self._merges[key]

    def _supply(self, ones: Supply, in_service: Floats) -> Supply:
        plants = [self._plant(plant, mw) for plant in ones.plants if (mw := in_service[self.place[plant.name]]) > 0]
        stores: list[Store] = []
        for store in ones.stores:
            mw, mwh = in_service[self.place[store.name]], in_service[self.energy_place[store.name]]
            if mw > 0:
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
