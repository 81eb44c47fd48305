"""One year of a case or a plan: its fleet in each month, and the risk that follows."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.calendar import Calendar
from gepcli.case.series import Floats
from gepcli.reliability.indices import INDICES, days_of, indices
from gepcli.reliability.net_load import Cycles, FleetMonth, by_fleet, in_order, net_loads, spans
from gepcli.reliability.peak_shaving import cycles_of
from gepcli.reliability.risk import risk_of
from gepcli.reliability.sequential_monte_carlo import Stretch
from gepcli.reliability.supply import Steps, Store, Supply, supply_of
from gepcli.system.fleet import in_service
from gepcli.system.months import MONTHS, month_shares
from gepcli.system.system import System


def total(months: Iterable[Mapping[str, float]]) -> dict[str, float]:
    rows = list(months)
    return {key: math.fsum(row[key] for row in rows) for key in INDICES}


class FleetYear:
    def __init__(self, calendar: Calendar, system: System, plan: pd.DataFrame, solution: xr.Dataset) -> None:
        """`system` is the year's on all its steps. `solution` gives the stores' cycles, and may be empty."""
        self.calendar, self.system, self.solution = calendar, system, solution
        self.resolution = 0.0
        """The coarsest grid, in MW, that a figure of `by_month` has needed."""
        shares = month_shares(calendar.steps, calendar.step_hours, calendar.weights, system.stamps)
        self.months: list[FleetMonth] = []
        fleets: dict[bytes, Supply] = {}
        by_month = [in_service(system, plan, month) for month in MONTHS]
        self.in_service = np.array([np.concatenate(fleet) for fleet in by_month])
        for month, share, (capacity, energy) in zip(MONTHS, shares, by_month, strict=True):
            if len(steps := np.flatnonzero(share)):
                if (fleet := capacity.tobytes() + energy.tobytes()) not in fleets:
                    fleets[fleet] = supply_of(system, capacity, energy)
                self.months.append(FleetMonth(month, steps, (share * calendar.hours)[steps], fleets[fleet]))

    @property
    def has_storage(self) -> bool:
        return any(month.supply.stores for month in self.months)

    def by_month(self, *, storage: bool = True) -> Iterator[dict[str, float]]:
        (day, days), demand = days_of(self.calendar), self.system.loads["demand"].values.sum(axis=-1).ravel()
        supplies = {one.supply: one.supply if storage else replace(one.supply, stores=[]) for one in self.months}
        months = [replace(one, supply=supplies[one.supply]) for one in self.months]
        for run, load in zip(by_fleet(months), net_loads(self.system, months, self.cycles), strict=True):
            for month, span in zip(run, spans(run), strict=True):
                risk, steps = risk_of(*load.on(span)[:2]), month.steps
                self.resolution = max(self.resolution, risk.resolution)
                figures = indices(risk, month.hours, day[steps], days[steps] * month.hours / self.calendar.hours[steps])
                yield {"month": month.number, "peak_mw": float(demand[steps].max()), **figures}

    @cached_property
    def cycles(self) -> Cycles:
        """Those of the plan's dispatch (Diewvilai and Audomvongseree 2021, eq. 37), if it has one."""
        if "charge" not in self.solution and "monthly_cycles" not in self.solution:
            return {}
        return {
            (one.number, store.name): self._cycles(store, one) for one in self.months for store in one.supply.stores
        }

    def _cycles(self, store: Store, month: FleetMonth) -> float:
        year, hours = self.system.year, self.calendar.hours
        if "monthly_cycles" in self.solution:  # a monthly plan keeps the steps of only some years
            at = {"storage": store.name, "month": month.number} | ({"year": year} if year else {})
            return max(1.0, float(self.solution["monthly_cycles"].sel(at)))
        solution = self.solution[[name for name in ("charge", "weight", "period_year") if name in self.solution]]
        if "period_year" in solution:
            years = solution["period_year"].values
            solution = solution.isel(period=years == years[years <= year].max(initial=years.min()))
        charge = (solution["charge"].sel(storage=store.name) * solution["weight"]).transpose("period", "step")
        mwh = store.charge_efficiency * self.calendar.step_hours * np.nan_to_num(charge.values.ravel())
        # A dispatch on other periods than the series' own has no months, so each month takes its part of the year's.
        hourly = mwh / hours if len(mwh) == len(hours) else np.full(len(hours), mwh.sum() / hours.sum())
        return cycles_of(float(hourly[month.steps] @ month.hours), store.energy)

    def in_order(self) -> list[Stretch]:
        """The year as it passes, in stretches of one fleet."""
        return [Stretch(month.supply.on(steps), hours) for month, steps, hours in self.runs()]

    def runs(self) -> Iterator[tuple[FleetMonth, Steps, Floats]]:
        """For each run of months with one fleet: the first of them, the steps in order, and their hours."""
        for run in by_fleet(self.months):
            hours = np.bincount(*(np.concatenate([getattr(one, key) for one in run]) for key in ("steps", "hours")))
            steps = np.flatnonzero(hours)
            places, lasting = in_order(self.system, steps, hours[steps].astype(float))
            yield run[0], steps[places], lasting
