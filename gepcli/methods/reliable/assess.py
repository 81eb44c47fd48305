"""Judge a plan as `gep adequacy` does."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.reliability.fleet_risk import exceeded
from gepcli.reliability.fleet_screen import FleetScreen
from gepcli.reliability.year import FleetYear, total
from gepcli.results.assemble import Outcome
from gepcli.results.tables import PLAN, plan_table, table
from gepcli.results.variables import described
from gepcli.system.build import full_system
from gepcli.system.system import System


@dataclass(frozen=True, eq=False)
class AssessedYear:
    """On one modelled year of a plan."""

    screen: FleetScreen
    year: FleetYear
    amounts: Floats
    """Of each of the screen's candidates."""
    figures: dict[str, float]
    fails: bool


@dataclass(frozen=True, eq=False)
class AssessedPlan:
    outcome: Outcome
    verdicts: list[AssessedYear]
    """Empty where there is no plan."""

    @property
    def in_units(self) -> tuple[float, ...]:
        """The MW of what comes in whole units, year by year."""
        pairs = (
            pair for one in self.verdicts for pair in zip(one.screen.candidates, one.amounts.tolist(), strict=True)
        )
        return tuple(mw for candidate, mw in pairs if candidate.size)

    @property
    def passes(self) -> bool:
        return bool(self.verdicts) and not any(verdict.fails for verdict in self.verdicts)


def screens_of(case: Case, planned: System, control: Control) -> list[FleetScreen]:
    systems = [full_system(case, year) for year in planned.years.tolist() or [None]]
    return [
        FleetScreen(planned, FleetYear(case.calendar, one, table(PLAN, []), xr.Dataset()), control) for one in systems
    ]


def decisions_of(solution: xr.Dataset, years: int) -> Floats:
    """By modelled year, as a `ReliabilityCut` counts them."""
    decided = [solution.get("new_capacity", xr.DataArray([])), solution.get("new_energy", xr.DataArray([]))]
    decided.append(solution.get("retired_capacity", 0 * decided[0]))
    return np.hstack([one.values.reshape(years, one.size // years) for one in decided]).clip(min=0)


def judged(case: Case, screens: list[FleetScreen], outcome: Outcome) -> AssessedPlan:
    if not outcome.solution.found:
        return AssessedPlan(outcome, [])
    planned = outcome.problem.system
    solution = described(planned, outcome.arrays)
    plan = plan_table(planned, solution)
    decisions = decisions_of(solution, len(screens))
    verdicts = []
    for screen in screens:
        year = FleetYear(case.calendar, screen.system, plan, solution)
        amounts = np.array([np.vdot(one.weights, decisions) + one.undecided for one in screen.candidates]).clip(min=0)
        sizes = np.array([candidate.size for candidate in screen.candidates])
        amounts[sizes > 0] = (amounts[sizes > 0] / sizes[sizes > 0]).round() * sizes[sizes > 0]
        figures = total(year.by_month())
        fails = bool(exceeded(screen.limits, figures))
        fails = fails or (not all(screen.limits.values()) and screen.risk(year.in_service, year.cycles).fails())
        verdicts.append(AssessedYear(screen, year, amounts, figures, fails))
    return AssessedPlan(outcome, verdicts)
