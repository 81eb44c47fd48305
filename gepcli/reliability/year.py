"""One year of a case or a plan: its fleet in each month, and the risk that follows."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.reliability.indices import INDICES, days_of, indices
from gepcli.reliability.peak_shaving import cycles_of
from gepcli.reliability.risk import risk_of, stored
from gepcli.reliability.sequential_monte_carlo import Stretch
from gepcli.reliability.supply import Steps, Store, Supply, supply_of
from gepcli.system.months import MONTHS, month_shares
from gepcli.system.system import System

_MOST_SIMULATED_HOURS = 2 * 8784


@dataclass(frozen=True)
class FleetMonth:
    number: int
    steps: Steps
    share: Floats
    """Of the weight of each of its steps."""
    supply: Supply
    """On all steps of the year. Months with the same fleet share one."""


def daily_cycles(hours: float) -> int:
    return math.ceil(hours / 24 - 1e-6)


def total(months: Iterable[Mapping[str, float]]) -> dict[str, float]:
    rows = list(months)
    return {key: math.fsum(row[key] for row in rows) for key in INDICES}


def on_a_grid(resolution: float) -> str:
    return (
        f"The units have too many distinct outages to list, so these were placed on a grid of {resolution:.3g} MW "
        "or finer. The figures are close, but not exact."
    )


class FleetYear:
    def __init__(
        self, case: Case, system: System, in_service: Callable[[int], tuple[Floats, Floats]], solution: xr.Dataset
    ) -> None:
        """`in_service` gives a month's MW by asset and MWh by store."""
        self.calendar, self.number, self.solution = case.calendar, system.year, solution
        self.resolution = 0.0
        """The coarsest grid, in MW, that a figure of `by_month` has needed."""
        shares = month_shares(self.calendar.steps, self.calendar.step_hours, self.calendar.weights, system.stamps)
        self.months: list[FleetMonth] = []
        fleets: dict[bytes, Supply] = {}
        by_month = [in_service(month) for month in MONTHS]
        self.in_service = np.array([np.concatenate(fleet) for fleet in by_month])
        for month, share, (capacity, energy) in zip(MONTHS, shares, by_month, strict=True):
            if len(steps := np.flatnonzero(share)):
                if (fleet := capacity.tobytes() + energy.tobytes()) not in fleets:
                    fleets[fleet] = supply_of(system, capacity, energy)
                self.months.append(FleetMonth(month, steps, share[steps], fleets[fleet]))

    @property
    def has_storage(self) -> bool:
        return any(month.supply.stores for month in self.months)

    def by_month(self, *, storage: bool = True) -> Iterator[dict[str, float]]:
        day, days = days_of(self.calendar)
        for month in self.months:
            supply, hours = month.supply.on(month.steps), self.calendar.hours[month.steps] * month.share
            demand = supply.demand
            if storage and supply.stores:
                demand = stored(supply, hours, {store.name: self.cycles(store, month) for store in supply.stores})
            risk = risk_of(supply.plants, demand)
            self.resolution = max(self.resolution, risk.resolution)
            figures = indices(risk, hours, day[month.steps], days[month.steps] * month.share)
            yield {"month": month.number, "peak_mw": float(supply.demand.max()), **figures}

    def is_dispatched(self) -> bool:
        return "charge" in self.solution

    def cycles(self, store: Store, month: FleetMonth) -> float:
        """Those of the plan's dispatch (Diewvilai and Audomvongseree 2021, eq. 37), or with none, one a day."""
        if "monthly_cycles" in self.solution:  # a monthly plan keeps the steps of only some years
            at = {"storage": store.name, "month": month.number} | ({"year": self.number} if self.number else {})
            return max(1.0, float(self.solution["monthly_cycles"].sel(at)))
        hours = self.calendar.hours
        in_month = float(hours[month.steps] @ month.share)
        if not self.is_dispatched():
            return daily_cycles(in_month)
        solution = self.solution[[name for name in ("charge", "weight", "period_year") if name in self.solution]]
        if "period_year" in solution:
            years = solution["period_year"].values
            solution = solution.isel(period=years == years[years <= self.number].max(initial=years.min()))
        charge = (solution["charge"].sel(storage=store.name) * solution["weight"]).transpose("period", "step")
        mwh = store.charge_efficiency * self.calendar.step_hours * np.nan_to_num(charge.values.ravel())
        # A dispatch on other periods than the series' own has no months, so each month takes its part of the year's.
        own = mwh[month.steps] @ month.share if len(mwh) == len(hours) else mwh.sum() * in_month / hours.sum()
        return cycles_of(float(own), store.energy)

    def in_order(self) -> list[Stretch]:
        """The year as it passes. A period that occurs many times is repeated, so that stores must refill."""
        calendar, stretches = self.calendar, []
        thinning = min(1.0, _MOST_SIMULATED_HOURS / calendar.hours.sum())
        for supply, months in groupby(self.months, lambda month: month.supply):
            share = np.zeros(calendar.steps)
            for month in months:
                share[month.steps] += month.share
            weights = (share * calendar.hours / calendar.step_hours).reshape(-1, calendar.period_steps)
            repeats = (thinning * weights.max(axis=1)).round().clip(min=1).astype(int)
            steps = np.arange(calendar.steps).reshape(weights.shape).repeat(repeats, axis=0).ravel()
            steps = steps[share[steps] > 0]
            hours = calendar.step_hours * (weights / repeats[:, None]).ravel()
            stretches.append(Stretch(supply.on(steps), hours[steps]))
        return stretches
