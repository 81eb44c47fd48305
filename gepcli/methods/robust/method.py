"""`robust`: add the worst corners of `outer` one by one (column-and-constraint generation, Zeng and Zhao 2013).

The plan for some corners bounds the cost from below, and the `interval` plan bounds it from above.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.series import Floats
from gepcli.control import relative_gap
from gepcli.methods.intervals import Promise, covering, plan_interval
from gepcli.methods.optimise import optimise
from gepcli.methods.robust.worst_case import Verdict, imbalance, worst_corner
from gepcli.milp.fixed import HotDispatch, Period, periods_of
from gepcli.model.adequacy import ReliabilityCut
from gepcli.model.dispatch import SCENARIO, Conditions, Dispatch
from gepcli.model.formulation import Problem, add_dispatch
from gepcli.model.storage import Sharing
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.system.system import System, names
from gepcli.uncertainty.scenarios import Scenarios
from gepcli.workers.threads import in_parallel

_MOST_CORNERS = 30
_NOISE = 2e-7
_EVERYTHING, _CORNERS = "every availability inside outer", "every corner of outer"


def plan(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    """Plans for the corners found so far, then looks in each period for one that this plan cannot serve.

    It ends when there is none, or when the bound from the corners meets the cost of the `interval` plan.
    """
    system, control = scenarios.over_horizon(), settings.control
    table = system.renewables
    # More of what may be curtailed does no harm, so only the rest is ever high in a worst case.
    low, high = table["outer_low"], table["outer_low"].where(table["curtailable"], table["outer_high"])
    half = replace(settings, gap=settings.gap / 2)
    interval = plan_interval(scenarios, half if (high > low).any() else settings, required)
    if not (high > low).any() or control.stopped:
        bound = -math.inf if (high > low).any() else interval.solution.bound
        return _bracketed(interval, interval, bound, 1, settings)
    corners, bound = [low.values, high.values], -math.inf
    while True:
        control.forget_bounds()
        master = optimise(replace(_serving(system, corners), required=required), half)
        bound = max(bound, master.solution.bound)
        if master.solution.status in ("infeasible", "unbounded"):
            return master
        if not master.solution.found or _within_gap(interval.solution, bound, settings):
            break
        control.stage(f"looking for worst case {len(corners) + 1}")
        verdicts = _verdicts(system, master, high.values - low.values, settings)
        if all(verdict.proven for verdict in verdicts.values()):
            if master.solution.objective >= interval.solution.objective:
                break
            drawn = xr.concat([low.copy(data=corner) for corner in corners], master.arrays.get_index("scenario"))
            master.arrays[SCENARIO + "renewable_availability"] = drawn
            _note_proof(master, [period for period, verdict in verdicts.items() if verdict.corners_only])
            return _bracketed(master, interval, bound, len(corners), settings)
        worst = {period: verdict.corner for period, verdict in verdicts.items() if verdict.corner is not None}
        if not worst or len(corners) == _MOST_CORNERS:
            break
        corners.append(low.values.copy())
        for period, is_high in worst.items():
            corners[-1][period] = np.where(is_high, high.values[period], low.values[period])
    return _bracketed(interval, interval, bound, len(corners), settings)


def _within_gap(solution: Solution, bound: float, settings: Settings) -> bool:
    return solution.found and relative_gap(solution.objective, bound) <= max(settings.gap, 1e-9)


def _serving(system: System, corners: list[Floats]) -> Problem:
    """Each corner has a dispatch of its own, which knows the whole period in advance."""
    index = pd.Index([f"corner_{number + 1}" for number in range(len(corners))], name="scenario", dtype=object)
    given = Conditions.as_given(system, firm=True)
    conditions = replace(given, availability=xr.concat([given.availability.copy(data=one) for one in corners], index))

    def add_corners(costed: Dispatch, sharing: Sharing) -> list[Dispatch]:
        return [add_dispatch(costed.model, costed.fleet, conditions, sharing)]

    return Problem(system, given, system.spec.stores_as, add_corners)


def _verdicts(system: System, master: Outcome, widths: Floats, settings: Settings) -> dict[int, Verdict]:
    """For each period that the plan does not cover whole by the interval method's own proof."""
    built = system.with_plan(master.arrays["capacity"], master.arrays.get("energy_capacity"))
    table, noise = system.renewables, _NOISE * system.typical_power
    rises = widths * built.of_family(built.assets["most"], names(table, "renewable")).values[..., None, :]

    def split(problem: Problem) -> list[Period]:
        return periods_of(replace(problem, limited=False).formulate(tight=True))

    def is_covered(period: Period) -> bool:
        tied = HotDispatch(period, imbalance(period, SCENARIO), replace(settings, gap=0.5), slack=noise / 4)
        return not (rises[period.index] > noise).any() or tied.solve().objective <= noise

    def search(period: Period) -> Verdict:
        varies = rises[period.index] > noise
        outputs = period.columns_of("renewable_output")[varies]
        verdict = worst_corner(period, outputs, rises[period.index][varies], noise, settings)
        if verdict.corner is None:
            return verdict
        corner = varies.copy()
        corner[varies] = verdict.corner
        return Verdict(corner)

    covered = in_parallel(is_covered, split(covering(built, [Promise("outer", table["curtailable"])])))
    if all(covered):
        return {}
    lowest = replace(Conditions.as_given(built, firm=True), availability=table["outer_low"])
    doubtful = [period for period in split(Problem(built, lowest, system.spec.stores_as)) if not covered[period.index]]
    return dict(zip((period.index for period in doubtful), in_parallel(search, doubtful), strict=True))


def _note_proof(outcome: Outcome, by_corners: list[int]) -> None:
    if by_corners:
        outcome.details["proven_for"] = _CORNERS
        outcome.warnings.append(
            f"In {len(by_corners)} period(s) the plan is proven for every corner of outer, but not for what lies "
            "between corners, which can be harder for discrete storage. The method interval proves all of outer."
        )


def _bracketed(chosen: Outcome, interval: Outcome, bound: float, corners: int, settings: Settings) -> Outcome:
    found = chosen.solution
    chosen.details = {
        "proven_for": _EVERYTHING if found.found else None,
        "worst_cases": corners,
        "interval_objective": interval.solution.objective if interval.solution.found else None,
    } | chosen.details
    if found.found:
        done = _within_gap(found, bound, settings)
        open_gap = "The gap between the worst cases found and the plan that is proven could not be closed."
        notes = () if done or settings.control.stopped else found.notes or (open_gap,)
        chosen.solution = replace(found, status="optimal" if done else "feasible", bound=bound, notes=notes)
    elif found.status == "infeasible" and bound < math.inf:
        chosen.solution = Solution("no_solution", bound=bound)
        chosen.diagnosis.insert(0, "No plan could be proven for all corners, nor ruled out. For the method interval:")
    elif found.status == "no_solution":
        chosen.solution = replace(found, bound=bound)  # the interval method's own bound may lie above the optimum
    return chosen
