"""`srhd-benders`: the two loops of Bødal, Botterud and Korpås (2022)."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from gepcli.benders.inexact_cuts import InexactBenders
from gepcli.benders.subproblem import Unsuited
from gepcli.control import Stopped
from gepcli.methods.decomposed import first_guess
from gepcli.methods.optimise import optimise
from gepcli.methods.srhd.loops import FirstLoop, RollingCost, on_forecast
from gepcli.methods.srhd.outcome import add_comparison, add_plan, why_broken
from gepcli.methods.srhd.planes import cutting_planes
from gepcli.methods.srhd.rolling import RollingDispatch
from gepcli.methods.srhd.staircase import Staircase
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.model.schedule import add_schedules
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.uncertainty.scenarios import Scenarios

_STOPPED = (
    "The run was stopped before the rolling dispatch had passed any plan. "
    "Ease the limits on the run, or lower the method's scenarios or horizon_hours."
)
_NO_PROOF = "The rolling dispatch failed for each plan that was tried. Another plan, or a longer horizon_hours, may do."
_UNSETTLED = (
    "The cost under rolling dispatch has no floor that the search could find. "
    "Give build.max, max_import and max_export."
)


def plan(scenarios: Scenarios, settings: Settings) -> Outcome:
    """The first loop plans with foresight. The second goes on from its plan, with a cut for each rolling dispatch."""
    system, control = scenarios.over_horizon(), settings.control
    keys = system.spec.methods.srhd_benders
    model = system.spec.stores_as if system.spec.storage else "convex-hull"
    problem, first = Problem(system, Conditions.as_given(system), model, add_schedules), FirstLoop()
    foreseen = optimise(problem, settings, first)
    if not foreseen.solution.found:
        return replace(foreseen, solution=Solution(foreseen.solution.status))
    split, layout = first.engine.split, Staircase(foreseen.formulation)
    outcome = Outcome(problem, foreseen.formulation, Solution("no_solution"), xr.Dataset())
    logs = {"deterministic": first.engine.log}
    try:
        control.forget_bounds()
        control.stage("drawing scenarios")
        rolling = RollingDispatch(layout, scenarios.case, settings)
    except Stopped:
        return replace(outcome, diagnosis=[_STOPPED])
    policy = RollingCost(rolling, split, keys.cut)
    search = InexactBenders(split, settings, policy.estimate, keys.max_passes, is_convex=policy.is_convex)
    if keys.deterministic_cuts and len(split.shared):
        # Cuts on the realised weather would not bound the expected cost. By Jensen's inequality, these do.
        share, on_mean = (1.0 if keys.cut == "a" else 0.5), first
        wind, error = rolling.mean_forecast()
        mean = share * wind + (1 - share) * layout.wind
        if abs(mean - layout.wind).max(initial=0) > 1e-12 or error.any():
            control.stage("adding cuts for the mean forecast")
            on_mean = FirstLoop(foreseen.solution.x)
            on_mean(on_forecast(problem, mean, share * error).formulate(), settings)
            logs["mean forecast"] = on_mean.engine.log
            control.forget_bounds()
        search.borrowed = on_mean.cuts_for(split)
        del on_mean

    control.stage("rolling dispatch")
    point = foreseen.solution.x[split.shared]
    point[split.master.integer] = point[split.master.integer].round()
    try:
        ended = search.search(point, None if keys.deterministic_cuts else first_guess(foreseen.formulation))
    except Unsuited:
        return replace(outcome, diagnosis=[_UNSETTLED])
    logs["rolling"] = search.log
    rows = [{"loop": loop, **row} for loop, log in logs.items() for row in log]
    outcome.tables["iterations"] = pd.DataFrame(rows).drop(columns="stage", errors="ignore")
    outcome.details = {
        "algorithm": "benders",
        "ran_to_end": ended,
        "cut": keys.cut,
        "horizon_hours": keys.horizon_hours,
        "scenarios": len(rolling.days[0].fan.probabilities),
        "iterations": len(rows),
        "deterministic_iterations": len(rows) - len(search.log),
        "passes": len(search.log),
        "dropped_cuts": search.dropped,
    }
    try:
        shown = search.found or (search.nearest if ended else None)
        best, reference = (one.detail() if one else None for one in (shown, search.reference))
    except Stopped:
        return replace(outcome, diagnosis=[_STOPPED])
    if search.found is None or best is None:
        outcome.solution = Solution("infeasible" if ended and not layout.links_steps else "no_solution")
        outcome.diagnosis = [*why_broken(layout, best), *[_NO_PROOF] * layout.links_steps] if best else [_STOPPED]
        return outcome
    add_plan(outcome, layout, best, keys.cut)
    add_comparison(outcome, layout, foreseen, reference)
    cuts = {"deterministic": first.engine.master.cuts, "rolling": search.master.cuts[len(search.borrowed) :]}
    if (planes := cutting_planes(layout, split, cuts, outcome.solution.x, foreseen.solution.x)) is not None:
        outcome.tables["cutting_planes"] = planes
    if not ended and not control.stopped:
        cause = "reached max_passes" if len(search.log) == keys.max_passes else "found no floor under the cost"
        outcome.solution = replace(outcome.solution, notes=(f"The search {cause}. A better plan may exist.",))
    return outcome
