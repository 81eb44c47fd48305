"""`srhd-benders`: the two loops of Bødal, Botterud and Korpås (2022)."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd
import xarray as xr

from gepcli.benders.estimated import Estimated
from gepcli.benders.saved import Remembered
from gepcli.benders.subproblem import Unsuited
from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.control import Stopped
from gepcli.methods.decomposed import first_guess
from gepcli.methods.optimise import optimise
from gepcli.methods.srhd.loops import FirstLoop, RollingCost, on_availability
from gepcli.methods.srhd.outcome import add_comparison, add_plan, why_broken
from gepcli.methods.srhd.record import Pass
from gepcli.methods.srhd.rolling import RollingDispatch
from gepcli.methods.srhd.year import Year
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.uncertainty.forecast import Forecaster, whole_steps
from gepcli.uncertainty.scenarios import Scenarios

_STOPPED = (
    "The run was stopped before the rolling dispatch had passed any plan. "
    "Ease the limits on the run, or lower the method's scenarios or horizon_hours."
)
_UNSETTLED = (
    "The cost under rolling dispatch has no floor that the search could find. "
    "Give build.max, max_import and max_export."
)


def refusals(spec: Spec) -> Problems:
    yield from _misfits(spec)


def _misfits(spec: Spec) -> Problems:
    keys, path, step = spec.methods.srhd_benders, ("methods", "srhd-benders"), spec.time.step_hours
    day = whole_steps(keys.day_hours, step)
    if not day or abs(day * step - keys.day_hours) > 1e-4 * keys.day_hours:
        yield (*path, "day_hours"), f"is {keys.day_hours:g}, but must be a multiple of the step, {step:g} h."
        return
    if whole_steps(keys.horizon_hours, step) < 2 * day:
        problem = f"is {keys.horizon_hours:g}, but must hold today and the day that is scheduled"
        yield (*path, "horizon_hours"), f"{problem}. Give at least {2 * keys.day_hours:g}."
    for name, farm in spec.renewables.items():
        if farm.forecast and (reach := farm.forecast.reach_hours) and whole_steps(reach, step) <= day:
            problem = f"is {reach:g}, which ends with today. Count from the start of today"
            yield ("renewables", name, "forecast", "reach_hours"), f"{problem}: give more than {keys.day_hours:g}."


def plan(weather: Scenarios, settings: Settings) -> Outcome:
    system, control = weather.system, settings.control
    keys = system.spec.methods.srhd_benders
    model = system.spec.stores_as if system.spec.storage else "convex-hull"
    problem, first = Problem(system, Conditions.as_given(system), model), FirstLoop()
    foreseen = optimise(problem, settings, first)
    if not foreseen.solution.found:
        return replace(foreseen, solution=Solution(foreseen.solution.status))
    split, year = first.engine.split, Year(foreseen.formulation)
    outcome = Outcome(problem, foreseen.formulation, Solution("no_solution"), xr.Dataset())
    logs = {"deterministic": first.engine.log}
    try:
        control.forget_bounds()
        control.stage("drawing scenarios")
        rolling = RollingDispatch(year, Forecaster(weather.case), settings)
    except Stopped:
        return replace(outcome, diagnosis=[_STOPPED])
    policy = Remembered(RollingCost(rolling, split, keys.cut), control)
    search: Estimated[Callable[[], Pass]] = Estimated(split, settings, policy, keys.max_passes)
    if keys.deterministic_cuts and len(split.shared):
        # Cuts on the realised weather would not bound the expected cost. By Jensen's inequality, these do.
        share, on_mean = (1.0 if keys.cut == "a" else 0.5), first
        if abs((mean := share * rolling.mean_forecast + (1 - share) * year.wind) - year.wind).max(initial=0) > 1e-12:
            control.stage("adding cuts for the mean forecast")
            on_mean = FirstLoop(foreseen.solution.x)
            on_mean(on_availability(problem, mean).formulate(), settings)
            logs["mean forecast"] = on_mean.engine.log
            control.forget_bounds()
        search.borrow(on_mean.cuts_for(split))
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
        "scenarios": rolling.days[0].shape.scenarios,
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
        outcome.solution = Solution("infeasible" if ended else "no_solution")
        outcome.diagnosis = why_broken(year, best) if best else [_STOPPED]
        return outcome
    add_plan(outcome, year, best, keys.cut)
    add_comparison(outcome, year, foreseen, reference)
    if not ended and not control.stopped:
        cause = "reached max_passes" if len(search.log) == keys.max_passes else "found no floor under the cost"
        outcome.solution = replace(outcome.solution, notes=(f"The search {cause}. A better plan may exist.",))
    return outcome
