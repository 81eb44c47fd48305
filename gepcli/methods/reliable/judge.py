"""Judge a plan as `gep adequacy` does."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from gepcli.adequacy.exposure import exceeded
from gepcli.adequacy.gauge import Cycles, Gauge
from gepcli.adequacy.year import Year, total
from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.results.assemble import Outcome
from gepcli.results.fleet import in_service
from gepcli.results.tables import PLAN, plan_table, table
from gepcli.results.variables import described
from gepcli.system.build import full_system
from gepcli.system.system import System


@dataclass(frozen=True, eq=False)
class Verdict:
    """On one modelled year of a plan."""

    gauge: Gauge
    year: Year
    amounts: Floats
    """Of each of the gauge's levers."""
    cycles: Cycles
    figures: dict[str, float]
    fails: bool


@dataclass(frozen=True, eq=False)
class Trial:
    outcome: Outcome
    verdicts: list[Verdict]
    """Empty where there is no plan."""

    @property
    def in_units(self) -> tuple[float, ...]:
        """The MW of what comes in whole units, year by year."""
        pairs = (pair for one in self.verdicts for pair in zip(one.gauge.levers, one.amounts.tolist(), strict=True))
        return tuple(mw for lever, mw in pairs if lever.size)

    @property
    def passes(self) -> bool:
        return bool(self.verdicts) and not any(verdict.fails for verdict in self.verdicts)


def gauges_of(case: Case, planned: System, control: Control) -> list[Gauge]:
    systems = [full_system(case, year) for year in planned.years.tolist() or [None]]
    nothing = table(PLAN, [])
    return [
        Gauge(planned, one, Year(case, one, partial(in_service, one, nothing), xr.Dataset()), control)
        for one in systems
    ]


def judged(case: Case, gauges: list[Gauge], outcome: Outcome) -> Trial:
    if not outcome.solution.found:
        return Trial(outcome, [])
    planned = outcome.problem.system
    solution = described(planned, outcome.arrays)
    plan = plan_table(planned, solution)
    built = [
        solution[name].values.reshape(len(gauges), -1) for name in ("new_capacity", "new_energy") if name in solution
    ]
    verdicts = []
    for gauge in gauges:
        year = Year(case, gauge.system, partial(in_service, gauge.system, plan), solution)
        amounts = np.array([np.vdot(lever.weights, np.hstack(built).clip(min=0)) for lever in gauge.levers])
        sizes = np.array([lever.size for lever in gauge.levers])
        amounts[sizes > 0] = (amounts[sizes > 0] / sizes[sizes > 0]).round() * sizes[sizes > 0]
        cycles = {
            (month.number, one.name): year.cycles(one, month) for month in year.months for one in month.supply.stores
        }
        figures = total(year.by_month())
        fails = bool(exceeded(gauge.limits, figures))
        fails = fails or (not all(gauge.limits.values()) and gauge.exposure(year.in_service, cycles).fails())
        verdicts.append(Verdict(gauge, year, amounts, cycles, figures, fails))
    return Trial(outcome, verdicts)
