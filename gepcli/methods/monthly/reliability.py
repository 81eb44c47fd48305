"""The LOLE of one fleet against one year's load (Diewvilai and Audomvongseree 2021, eq. 33 to 38)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gepcli.case.series import Floats
from gepcli.methods.monthly.timeline import Flows, Month
from gepcli.reliability.outage_table import OutageTable
from gepcli.reliability.peak_shaving import cycles_of
from gepcli.reliability.risk import risk_of, stored
from gepcli.reliability.supply import Supply, supply_of
from gepcli.system.system import System


class Reliability:
    def __init__(self, system: System, capacity: Floats, energy: Floats) -> None:
        supply = supply_of(system, capacity, energy)
        self.system, self.stores = system, supply.stores
        self.failing = [plant for plant in supply.plants if plant.may_fail]
        firm = sum(plant.capacity * plant.availability for plant in supply.plants if not plant.may_fail)
        self.load = supply.demand - firm
        usual = sum(plant.capacity * (1 - plant.outage_rate) * plant.availability for plant in self.failing)
        self.tightness = self.load - usual
        self.table = None
        if not any(np.ptp(plant.availability) for plant in self.failing):  # one table then serves every month
            sizes = [size * plant.availability[0] for plant in self.failing for size in plant.sizes]
            self.table = OutageTable.of(sizes, [plant.outage_rate for plant in self.failing for _ in plant.sizes])

    def cycles(self, month: Month, flows: Flows | None) -> dict[str, float]:
        """Each store's cycles in an hour of this dispatch. With no dispatch, it has the least: one in the month."""
        names = self.system.storage.get_index("storage")
        charged = np.zeros(len(names)) if flows is None or not len(names) else month.hours @ flows["charge"]
        return {
            store.name: cycles_of(float(charged[names.get_loc(store.name)]) * store.charge_efficiency, store.energy)
            / month.hours.sum()
            for store in self.stores
        }

    def risk(self, months: list[Month], cycles: Mapping[str, float], firm: float = 0.0) -> tuple[float, float]:
        """LOLE in hours and EENS in MWh over these months, with `firm` more MW that never fail."""
        steps = np.concatenate([np.arange(len(self.load))[month.in_year] for month in months])
        load = self.load[steps] - firm + np.concatenate([self._reshaping(month, cycles) for month in months])
        if self.table is None:
            plants = [replace(plant, availability=plant.availability[steps]) for plant in self.failing]
            probability, shortfall, _ = risk_of(plants, load)
        else:
            probability, shortfall = self.table.risk(load)
        hours = np.concatenate([month.hours for month in months])
        return float(hours @ probability), float(hours @ shortfall)

    def _reshaping(self, month: Month, cycles: Mapping[str, float]) -> Floats:
        before = self.tightness[month.in_year]
        in_month = {name: hourly * month.hours.sum() for name, hourly in cycles.items()}
        return stored(Supply(before, [], self.stores), month.hours, in_month) - before
