"""`robust`: add the worst corners of `outer` one by one (column-and-constraint generation, Zeng and Zhao 2013).

The plan for some corners bounds the cost from below, and the `interval` plan bounds it from above.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.control import relative_gap
from gepcli.methods.intervals import covering, plan_interval, with_conditions
from gepcli.methods.optimise import optimise
from gepcli.methods.robust.worst_case import Verdict, imbalance, worst_corner
from gepcli.milp.fixed import HotDispatch, Period, periods_of
from gepcli.model.adequacy import ReliabilityCut
from gepcli.model.dispatch import SCENARIO, Conditions, Dispatch
from gepcli.model.formulation import Problem, add_dispatch
from gepcli.model.storage import Sharing
from gepcli.model.uncertainty_set import UncertaintySet, conditions_at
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
    box = UncertaintySet(system, "outer", system.renewables["curtailable"])
    half = replace(settings, gap=settings.gap / 2)
    interval = plan_interval(scenarios, half if box.sites else settings, required)
    if not box.sites or control.stopped:
        return _bracketed(interval, interval, -math.inf if box.sites else interval.solution.bound, 1, settings)
    lowest = np.zeros((len(system.periods), len(system.steps), len(box.varying)), bool)
    corners, bound = [lowest, lowest | box.varying], -math.inf
    while True:
        control.forget_bounds()
        conditions = conditions_at({f"corner_{at + 1}": (box, corner) for at, corner in enumerate(corners)})
        master = optimise(replace(_serving(system, conditions), required=required), half)
        bound = max(bound, master.solution.bound)
        if master.solution.status in ("infeasible", "unbounded"):
            return master
        if not master.solution.found or _within_gap(interval.solution, bound, settings):
            break
        control.stage(f"looking for worst case {len(corners) + 1}")
        verdicts = verdicts_of(box, master.arrays, settings)
        if all(verdict.proven for verdict in verdicts.values()):
            if master.solution.objective >= interval.solution.objective:
                break
            master.arrays = with_conditions(master.arrays, conditions)
            _note_proof(master, [period for period, verdict in verdicts.items() if verdict.corners_only])
            return _bracketed(master, interval, bound, len(corners), settings)
        worst = {period: verdict.corner for period, verdict in verdicts.items() if verdict.corner is not None}
        if not worst or len(corners) == _MOST_CORNERS:
            break
        corners.append(lowest.copy())
        for period, is_high in worst.items():
            corners[-1][period] = is_high
    return _bracketed(interval, interval, bound, len(corners), settings)


def _within_gap(solution: Solution, bound: float, settings: Settings) -> bool:
    return solution.found and relative_gap(solution.objective, bound) <= max(settings.gap, 1e-9)


def _serving(system: System, conditions: Conditions) -> Problem:
    """Each corner has a dispatch of its own, which knows the whole period in advance."""

    def add_corners(costed: Dispatch, sharing: Sharing) -> list[Dispatch]:
        return [add_dispatch(costed.model, costed.fleet, conditions, sharing)]

    return Problem(system, Conditions.as_given(system, firm=True), system.spec.stores_as, add_corners)


def verdicts_of(
    box: UncertaintySet, plan: xr.Dataset, settings: Settings, *, serves_low: bool = True
) -> dict[int, Verdict]:
    """For each period that the plan does not cover whole by the interval method's own proof.

    The search starts from the low end, and raises fixed columns: a renewable's output, or for less demand, lost load.
    `serves_low` says that the plan was made for that end, which then needs no proof.
    """
    system, farms = box.system, len(box.curtailable)
    built = system.with_plan(plan["capacity"], plan.get("energy_capacity"))
    noise, load_buses = _NOISE * system.typical_power, system.incidence(system.loads["at"]).values > 0
    (calm, heavy), (windy, light) = box.at(np.zeros_like(box.varying)), box.at(box.varying)
    sizes = built.of_family(built.assets["most"], names(system.renewables, "renewable")).values[..., None, :]
    rises = np.concatenate([(windy - calm).values * sizes, system.at_buses(heavy - light).values], axis=-1)

    def split(problem: Problem) -> list[Period]:
        return periods_of(replace(problem, limited=False).formulate(tight=True))

    def is_covered(period: Period) -> bool:
        tied = HotDispatch(period, imbalance(period, SCENARIO), replace(settings, gap=0.5), slack=noise / 4)
        return (serves_low and not (rises[period.index] > noise).any()) or tied.solve().objective <= noise

    def search(period: Period) -> Verdict:
        if not (varies := rises[period.index] > noise).any():
            return Verdict()
        outputs = np.hstack([period.columns_of(name) for name in ("renewable_output", "lost_load")])[varies]
        verdict = worst_corner(period, outputs, rises[period.index][varies], noise, settings)
        if verdict.corner is None:
            return verdict
        corner = varies.copy()
        corner[varies] = verdict.corner
        return Verdict(np.c_[corner[:, :farms], corner[:, farms:] @ load_buses.T])

    covered = in_parallel(is_covered, split(covering(built, [replace(box, system=built)])))
    if all(covered):
        return {}
    lowest = replace(Conditions.as_given(built, firm=True), availability=calm, demand=heavy)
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
