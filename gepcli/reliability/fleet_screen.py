"""Whether a fleet meets one year's limits, quickly enough to ask of thousands of fleets."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.model.adequacy import ReliabilityCut, risk_limits
from gepcli.reliability.candidate_effects import CandidateEffect, candidate_effects, store_places
from gepcli.reliability.fleet_risk import FleetRisk
from gepcli.reliability.net_load import Cycles, FleetMonth, NetLoad, net_loads
from gepcli.reliability.outage_table import units_of
from gepcli.reliability.supply import Plant, Store, Supply, supply_of
from gepcli.reliability.year import FleetYear
from gepcli.system.system import System

FAR = 1000
"""So many times the peak is as good as endless."""
_MOST_UNITS = 20_000


class FleetScreen:
    """A fleet is what is in service by (month, place), with the places of `CandidateEffect`."""

    def __init__(self, planned: System, existing: FleetYear, control: Control) -> None:
        """`existing` is the year with nothing built."""
        self.system = system = existing.system
        self.planned, self.months, self.in_service = planned, existing.months, existing.in_service
        self.limits = {key: float(system.yearly(getattr(system.spec.limits, key))) for key in risk_limits(system.spec)}
        self.peak, self.control = system.typical_power, control
        names = system.assets["asset"].values.tolist()
        self.unit_supply = supply_of(system, np.ones(len(names)), np.ones(system.storage.sizes["storage"]))
        self.place = {name: at for at, name in enumerate(names)}
        self.energy_place = {names[at]: len(names) + number for number, at in enumerate(store_places(system))}
        self.sizes = system.assets["unit_size"].values.tolist()
        self._merges: dict[tuple[int, ...], tuple[Supply, Floats]] = {}

    @cached_property
    def candidates(self) -> list[CandidateEffect]:
        return candidate_effects(self.planned, self.system)

    def cut(self, counted: Floats, options: Floats) -> ReliabilityCut:
        """Each row of `counted` sums the candidates' amounts."""
        width = max(1, len(self.planned.years)) * (self.in_service.shape[1] + len(self.place))
        weights = np.reshape([one.weights for one in self.candidates], (len(self.candidates), width))
        return ReliabilityCut(
            counted @ weights, options, counted @ np.array([one.undecided for one in self.candidates])
        )

    @property
    def is_energy_limited(self) -> bool:
        """Whether that holds for any plan's fleet."""
        everything = self.fleet(np.ones(len(self.candidates))).max(axis=0)
        return self._supply(self.unit_supply, everything).is_energy_limited

    def fleet(self, amounts: Floats) -> Floats:
        """With so much of each candidate."""
        changes = ((mw - one.undecided) * one.effect for mw, one in zip(amounts, self.candidates, strict=True))
        return sum(changes, self.in_service)

    def risk(self, fleet: Floats, cycles: Cycles | None) -> FleetRisk:
        """With no `cycles`, stores, water and flexible loads are at their best: full power in every step."""
        alike: dict[bytes, list[FleetMonth]] = {}
        for month in self.months:
            alike.setdefault(fleet[month.number - 1].tobytes(), []).append(month)
        if cycles is None or not self._supply(self.unit_supply, fleet.max(axis=0)).is_energy_limited:
            loads = [self._at_best(fleet[months[0].number - 1], months) for months in alike.values()]
        else:
            supplies = {key: self._supply(self.unit_supply, fleet[own[0].number - 1]) for key, own in alike.items()}
            months = [replace(one, supply=supplies[fleet[one.number - 1].tobytes()]) for one in self.months]
            loads = net_loads(self.system, months, cycles)
        return FleetRisk(loads, self.limits, self.control)

    def _at_best(self, in_service: Floats, months: list[FleetMonth]) -> NetLoad:
        ones, hours = self._merged(months)
        supply = self._supply(ones, in_service)
        plants, firm = supply.plants, 0 * supply.demand
        for store in supply.stores:
            share = (1 - store.outage_rate) * store.discharge_rating
            if store.connection is None:
                firm = firm + store.capacity * share
            else:
                plants = [*plants, Plant(store.name, store.sizes, 0.0, store.repair_hours, store.connection, share)]
        return NetLoad(plants, supply.demand - firm, hours)

    def _merged(self, months: list[FleetMonth]) -> tuple[Supply, Floats]:
        """Steps that are alike count once, and in order of demand, in which a table is quickest to search."""
        if (key := tuple(month.number for month in months)) not in self._merges:
            ones, steps = self.unit_supply, np.concatenate([month.steps for month in months])
            ones = replace(ones, demand=ones.demand - sum(one.most for one in ones.flexible), flexible=[])
            varying = [one.availability for one in ones.plants if one.varies]
            series = np.column_stack([ones.demand, *varying, *(one.discharge_rating for one in ones.stores)])
            _, first, like = np.unique(series[steps], axis=0, return_index=True, return_inverse=True)
            hours = np.concatenate([month.hours for month in months])
            self._merges[key] = ones.on(steps[first]), np.bincount(like.ravel(), hours).astype(float)
        return self._merges[key]

    def _supply(self, ones: Supply, in_service: Floats) -> Supply:
        plants = [self._plant(plant, mw) for plant in ones.plants if (mw := in_service[self.place[plant.name]]) > 0]
        stores: list[Store] = []
        for store in ones.stores:
            mw, mwh = in_service[self.place[store.name]], in_service[self.energy_place[store.name]]
            if mw > 0:
                stores.append(replace(store, sizes=np.array([mw]), energy=store.energy * mwh))
        return replace(ones, plants=plants, stores=stores)

    def _plant(self, plant: Plant, mw: float) -> Plant:
        """Units too many to list are taken never to fail, so that a fleet that is ruled out does fail."""
        size, far = self.sizes[self.place[plant.name]], FAR * self.peak
        if mw <= far and (not size or mw <= _MOST_UNITS * size):
            return replace(plant, sizes=units_of(mw, size))
        rate = plant.outage_rate if not size or not all(self.limits.values()) else 0.0
        share = np.minimum(plant.availability * (mw / far), 1.0)
        return replace(plant, sizes=np.array([far]), availability=share, outage_rate=rate)
