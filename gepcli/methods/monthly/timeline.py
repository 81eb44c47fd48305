"""The months of a horizon: their steps, and each year's system."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.case.years import planned_years
from gepcli.model.costs import FIXED_TERMS, cost_terms
from gepcli.system.build import full_system
from gepcli.system.months import MONTHS, month_shares
from gepcli.system.system import FAMILIES, System

Flows = dict[str, Floats]
"""The quantities of a month's dispatch, each by (step, member)."""
Rates = list[tuple[str, str, Floats]]
"""For each operating cost: its term, its quantity, and its rate by (period, step, member)."""
_IN_EVERY_TEMPLATE = ("demand", "fuel_cost", "energy_annuity", "existing_energy", "least_energy", "most_energy")
"""The columns that may differ between the years that one template serves."""


@dataclass(frozen=True, eq=False)
class Month:
    """A month of the calendar, which every year shares. Steps are counted through all its periods."""

    number: int
    periods: slice
    steps: slice
    in_year: slice
    """Its steps among those of the year."""
    share: float
    """What falls in this month of the weight of its steps: 1, unless they stand for every month."""
    hours: Floats

    def of(self, values: Floats) -> Floats:
        """From (period, step, member) over the year to (step, member) in this month."""
        return values[self.periods, self.steps].reshape(len(self.hours), values.shape[-1])

    def cut(self, system: System) -> System:
        """A year's system on this month alone."""
        periods = pd.RangeIndex(len(system.periods[self.periods]), name="period")
        steps = pd.RangeIndex(len(system.steps[self.steps]), name="step")

        def part(table: Any) -> Any:
            table = table.isel(period=self.periods, step=self.steps, missing_dims="ignore")
            return table.assign_coords({index.name: index for index in (periods, steps) if index.name in table.dims})

        tables = {name: part(getattr(system, name)) for name in (*FAMILIES, "source_period")}
        return replace(system, weight=self.share * part(system.weight), steps=steps, **tables)


def months_of(system: System) -> list[Month]:
    """Those that the series reach. Series of one period are cut, so that each month is a period."""
    length, months = len(system.steps), []
    hours = np.repeat(system.hours.values, length)
    by_month = month_shares(len(hours), system.step_hours, system.weight.values, system.stamps)
    for number, shares in zip(MONTHS, by_month, strict=True):
        if len(own := np.flatnonzero(shares)):
            steps = slice(int(own[0]), int(own[-1]) + 1)
            whole = slice(steps.start // length, steps.stop // length), slice(None)
            periods, within = (slice(0, 1), steps) if len(system.periods) == 1 else whole
            months.append(Month(number, periods, within, steps, float(shares.max()), (shares * hours)[steps]))
    return months


def yearly_systems(case: Case, first: System) -> list[System]:
    """One for each year. They share the columns that do not change, to spare memory."""
    systems = [first]
    for year in planned_years(case.spec)[1:]:
        own = full_system(case, year)
        changed = {name: _changed(first, own, name) for name in (*FAMILIES, "assets")}
        tables = {name: getattr(first, name).assign(columns) for name, columns in changed.items()}
        systems.append(replace(first, year=year, peak=own.peak, peaks=own.peaks, **tables))
    return systems


def _changed(first: System, other: System, table: str) -> dict[str, xr.Variable]:
    """Intervals are left out, as `first` may have derived its own."""
    before, after = getattr(first, table).variables, getattr(other, table).variables
    return {
        key: new for key, new in after.items() if not key.startswith(("inner", "outer")) and not new.equals(before[key])
    }


def share_a_dispatch(years: list[System]) -> bool:
    """Whether the years differ only in demand and prices, so that one template of each month serves them all."""
    changed = (key for year in years[1:] for table in FAMILIES for key in _changed(years[0], year, table))
    return all(key in _IN_EVERY_TEMPLATE and "shift_share" not in years[0].loads for key in changed)


def operating_rates(system: System) -> Rates:
    def by_step(rate: xr.DataArray) -> Floats:
        sizes = {"period": len(system.periods), "step": len(system.steps)} | dict(rate.sizes)
        values: Floats = rate.variable.set_dims(sizes).values
        return values if values.ndim == 3 else values[..., None]

    return [(c.term, c.quantity, by_step(c.rate)) for c in cost_terms(system) if c.term not in FIXED_TERMS]


def date_of(system: System, month: int) -> str:
    return f"month {month}" if system.year is None else f"{system.year}-{month:02}"
