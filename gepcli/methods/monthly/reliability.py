"""The LOLE of one fleet against one year's load (Diewvilai and Audomvongseree 2021, eq. 33 to 38)."""

from collections.abc import Mapping

import numpy as np

from gepcli.case.series import Floats
from gepcli.methods.monthly.timeline import Flows, Month
from gepcli.reliability.net_load import FleetMonth, net_loads
from gepcli.reliability.peak_shaving import cycles_of
from gepcli.reliability.supply import supply_of
from gepcli.system.system import System


class Reliability:
    def __init__(self, system: System, capacity: Floats, energy: Floats) -> None:
        self.system, self.supply = system, supply_of(system, capacity, energy)
        self.stores = self.supply.stores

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
        steps = np.arange(len(self.supply.demand))
        served = [FleetMonth(one.number, steps[one.in_year], one.hours, self.supply) for one in months]
        made = {(one.number, name): hourly * one.hours.sum() for one in months for name, hourly in cycles.items()}
        (load,) = net_loads(self.system, served, made)
        lole, eens = load.by_step(firm).values()
        return float(lole.sum()), float(eens.sum())
