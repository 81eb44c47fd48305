"""`stochastic` over futures: each planned alone for its least cost, and then all together under one criterion."""

import io
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.control import Control, relative_gap, with_share
from gepcli.methods.algorithms import plan_by
from gepcli.methods.all_hours import add_check, over_futures
from gepcli.methods.model_file import write_model_of
from gepcli.methods.reliable.assess import judged, screens_of
from gepcli.methods.reliable.report import reported
from gepcli.methods.reliable.search import ReliableSearch, credit_cut
from gepcli.methods.stochastic import sampled_system
from gepcli.milp.overlap import Pairs
from gepcli.model.adequacy import ReliabilityCut, risk_limits
from gepcli.model.dispatch import Conditions
from gepcli.model.futures import Criterion, Joint, JointProblem, KeptProblem, decisions
from gepcli.results.assemble import Outcome, assemble, stopped_early
from gepcli.results.candidates import add_candidates
from gepcli.results.futures import merged
from gepcli.results.result import Result
from gepcli.results.shared_decisions import pooled
from gepcli.results.tables import PLAN, plan_table, table
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.uncertainty.futures import Leaf, leaves
from gepcli.uncertainty.reduce import planned_system
from gepcli.uncertainty.scenarios import Scenarios
from gepcli.workers.executor import Executor, executor
from gepcli.workers.threads import cores, in_parallel

_TIE, _ROUNDING = 1e-6, 1e-9
"""The most and the least that the criterion may give way, as a share of the mean cost, when ties are broken."""
_NAMED, _RELIABILITY_ROUNDS = 3, 40
_BY_CREDITS = (
    "The plan meets the loss-of-load limits in each future, but was found by capacity credits, and is not proven best."
)
_UNRELIABLE = (
    "No plan was found that meets the loss-of-load limits in all futures. Ease them, or allow more to be built."
)
_NO_BEST = "The run was stopped before each future was planned alone, which regret is measured against."
_STOPPED = "The run was stopped before it had a plan whose stores never charge and discharge at once."
_UNBROKEN_TIES = (
    "The search for the lowest mean cost among equally good plans did not end, so the futures that do not set the "
    "criterion may cost more than they need to."
)


@dataclass(frozen=True)
class Alone:
    """A future planned for itself."""

    solution: Solution
    plan: pd.DataFrame
    diagnosis: Sequence[str] = ()
    required: Sequence[ReliabilityCut] = ()
    """The rows by which it met its loss-of-load limits."""


def plan_futures(case: Case, settings: Settings, model_file: Path | None = None) -> Result:
    keys, control = case.spec.methods.stochastic, settings.control
    control.stage("laying out the futures")
    futures = leaves(case)
    free = [replace(leaf.case, plan=None) for leaf in futures]
    problems = [_problem(own) for own in free]
    alone = _each_alone(
        list(zip(free, problems, strict=True)),
        replace(settings, gap=settings.gap / (4 if keys.criterion == "regret" else 1)),
    )
    best = np.array([one.solution.objective if one.solution.found else np.nan for one in alone])
    criterion = Criterion.of(keys, np.array([leaf.probability for leaf in futures]), best)

    def without_plan(solution: Solution, diagnosis: list[str]) -> Result:
        outcome = Outcome(problems[0], problems[0].formulate(), solution, xr.Dataset(), diagnosis)
        return assemble(case, outcome, control.elapsed)

    if failed := _failures(futures, alone, "by itself"):
        return without_plan(*failed)
    if np.isnan(criterion.reference).any():
        return without_plan(Solution("no_solution"), [_NO_BEST])
    if case.plan is None:
        whole, parts, bound = _reliably(futures, problems, criterion, alone, settings)
        if model_file is not None:
            whole.warnings += write_model_of(whole, model_file)
        if not whole.solution.found:
            lead = ["Each future has a plan by itself, but no decisions that they share suit them all."]
            return without_plan(whole.solution, lead * (whole.solution.status == "infeasible") + whole.diagnosis)
    else:
        control.stage("pricing the plan in each future")
        parts = in_parallel(lambda leaf: _planned(leaf.case, _problem(leaf.case), _aside(settings)), futures)
        if failed := _failures(futures, parts, "under the given plan", all_of_them=True):
            return without_plan(*failed)
        whole = replace(
            parts[0], warnings=list(_foresight(futures, parts)), details=parts[0].details | {"plan": "given"}
        )
        bound = criterion.value(np.array([one.solution.bound for one in parts]))
    for leaf, part in zip(futures, parts, strict=True):
        add_check(leaf.case, part, settings)
        add_candidates(part, control)
    control.stage("checking the plan")
    results = [assemble(leaf.case, part, 0.0) for leaf, part in zip(futures, parts, strict=True)]
    proven = all(one.solution.status == "optimal" for one in alone)
    whole.warnings += ["Not every future's own least cost is proven, so regrets may be understated."] * (not proven)
    result = merged(case, futures, results, [one.plan for one in alone], best, criterion, whole, bound, control.elapsed)
    if isinstance(whole.formulation, Joint):
        result = pooled(result, futures, whole.formulation.weights(whole.solution))
    over_futures(summary := result.summary, results, criterion.value)
    is_proven = summary["gap"] is not None and summary["gap"] <= settings.gap + 10 * _ROUNDING
    if not is_proven or whole.solution.status != "optimal" or (keys.criterion == "regret" and not proven):
        summary["status"] = "feasible"
        summary["warnings"] += whole.solution.notes or [stopped_early(control)]
    return result


def _problem(case: Case) -> KeptProblem:
    system = sampled_system(Scenarios(case, planned_system(case)))
    return KeptProblem(system, Conditions.as_given(system), system.spec.stores_as)


def _aside(settings: Settings) -> Settings:
    """For a solve that shows no progress, and saves no cuts in the place of the main one's."""
    return replace(settings, control=replace(settings.control, listener=Control().listener, checkpoint=None))


def _planned(case: Case, problem: KeptProblem, settings: Settings) -> Outcome:
    def plan(settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
        return plan_by(case.spec.methods.stochastic.algorithm, _requiring(problem, required), settings)

    return ReliableSearch(case, plan, settings).run() if risk_limits(case.spec) else plan(settings)


def _requiring(problem: KeptProblem, required: Sequence[ReliabilityCut]) -> KeptProblem:
    return replace(problem, required=list(required)) if required else problem


def _alone(settings: Settings, future: tuple[Case, KeptProblem]) -> Alone:
    outcome, problem = _planned(*future, settings), future[1]
    found = outcome.solution
    plan = plan_table(problem.system, outcome.arrays) if found.found else table(PLAN, [])
    return Alone(
        Solution(found.status, found.objective, found.bound), plan, outcome.diagnosis, outcome.problem.required
    )


def _each_alone(problems: list[tuple[Case, KeptProblem]], settings: Settings) -> list[Alone]:
    """They may take half of a time limit. Each that is proven is saved, and taken up again by `--resume`."""
    control, done = settings.control, {}
    for number in range(len(problems)):
        saved = control.saved(f"future {number}")
        if saved and relative_gap(float(saved["objective"]), float(saved["bound"])) <= settings.gap + _ROUNDING:
            plan = pd.read_json(io.StringIO(str(saved["plan"])), orient="table", precise_float=True).astype(PLAN)
            done[number] = Alone(Solution("optimal", float(saved["objective"]), float(saved["bound"])), plan)
    control.stage("planning each future alone")
    aside, left = _aside(replace(settings, control=with_share(control, 0.5))), sorted({*range(len(problems))} - {*done})
    at_once = cores() if type(executor()) is Executor else len(problems)
    while batch := left[:at_once]:
        answers = executor().map(_alone, aside, [problems[number] for number in batch], lambda: None)
        for number, one in zip(batch, answers, strict=True):
            done[number], found = one, one.solution
            if found.status == "optimal":
                state = {
                    "objective": found.objective,
                    "bound": found.bound,
                    "plan": one.plan.to_json(orient="table", double_precision=15),
                }
                control.save(f"future {number}", state.copy)
        left = [] if aside.control.stopped else left[at_once:]
        control.advance(len(done) / len(problems))
    return [done.get(number) or Alone(Solution("no_solution"), table(PLAN, [])) for number in range(len(problems))]


def _failures(
    futures: list[Leaf], outcomes: Sequence[Alone | Outcome], when: str, *, all_of_them: bool = False
) -> tuple[Solution, list[str]] | None:
    """The futures with no plan, and why. One that was only stopped counts with `all_of_them`."""
    ends = ("infeasible", "unbounded", *["no_solution"] * all_of_them)
    failed = [(leaf, one) for leaf, one in zip(futures, outcomes, strict=True) if one.solution.status in ends]
    if not failed:
        return None
    told = [f"Future {leaf.name} has no plan {when}. {' '.join(one.diagnosis)}" for leaf, one in failed[:_NAMED]]
    told += [f"Neither has {', '.join(leaf.name for leaf, _ in failed[_NAMED:])}."] * (len(failed) > _NAMED)
    return Solution(min((one.solution.status for _, one in failed), key=ends.index)), told


def _reliably(
    futures: list[Leaf], problems: list[KeptProblem], criterion: Criterion, alone: list[Alone], settings: Settings
) -> tuple[Outcome, list[Outcome], float]:
    """As `_together`, asking a future that misses a loss-of-load limit for what it needed alone, and then for more.

    Those rows rest on capacity credits, and prove nothing. So the bound is the one that holds without them.
    """
    bounds = np.array([one.solution.bound for one in alone])
    whole, parts, bound = _together(futures, problems, criterion, bounds, settings)
    limited = [at for at, leaf in enumerate(futures) if risk_limits(leaf.case.spec)]
    screens = {at: screens_of(futures[at].case, problems[at].system, settings.control) for at in limited}
    cuts: list[list[ReliabilityCut]] = [[] for _ in futures]
    unsaved = replace(settings, control=replace(settings.control, checkpoint=None))
    for number in range(_RELIABILITY_ROUNDS if limited and parts else 0):
        trials = {at: judged(futures[at].case, screens[at], parts[at]) for at in limited}
        if all(trial.passes for trial in trials.values()):
            whole.solution = replace(whole.solution, notes=whole.solution.notes or (_BY_CREDITS,) * bool(number))
            whole.details["ran_to_end"] = not settings.control.stopped
            parts = [reported(trials[at]) if at in trials else part for at, part in enumerate(parts)]
            return whole, parts, max(bound, criterion.value(bounds))
        for at, trial in trials.items():
            margin = max(settings.gap, _TIE) / 16 * 2 ** (number / 2)
            if not (trial.passes or cuts[at]) and alone[at].required:
                cuts[at] += alone[at].required
            else:
                cuts[at] += [credit_cut(year, margin * year.screen.peak) for year in trial.verdicts if year.fails]
        whole, parts, _ = _together(futures, list(map(_requiring, problems, cuts)), criterion, bounds, unsaved)
        if not parts:
            break
    if any(cuts):
        return replace(whole, solution=Solution("no_solution", bound=bound), diagnosis=[_UNRELIABLE]), [], bound
    return whole, parts, bound


def _together(
    futures: list[Leaf], problems: list[KeptProblem], criterion: Criterion, bounds: Floats, settings: Settings
) -> tuple[Outcome, list[Outcome], float]:
    """The joint plan, each future's part of it, and a bound on the criterion.

    A criterion that gives the mean no weight leaves most futures' costs open. It is minimised first, with opposite
    flows left free, as those futures would waste energy by them. Then it is held, and the mean is minimised.
    """
    first, algorithm = problems[0], problems[0].system.spec.methods.stochastic.algorithm
    least = float((bounds - criterion.reference).min())
    joint = JointProblem(
        first.system, first.conditions, first.storage_model, leaves=futures, problems=problems, criterion=criterion
    )
    joint = replace(joint, least=least - _TIE * float(np.abs(bounds).max()))
    shift = float(criterion.probabilities @ criterion.reference)
    if criterion.weight < 0.99:
        whole = plan_by(algorithm, joint, settings)
        return whole, _parts(whole, problems), whole.solution.bound
    unsaved = replace(settings, control=replace(settings.control, checkpoint=None))
    for overlapping in (True, False) if joint.discrete else (True,):
        share = replace(unsaved, gap=settings.gap / 2, control=with_share(unsaved.control, 0.6))
        rough = plan_by(algorithm, replace(joint, overlapping=overlapping), share)
        if not rough.solution.found:
            return rough, [], -math.inf
        assert isinstance(rough.formulation, Joint)
        costs = np.array([one.objective for one in rough.formulation.split(rough.solution)])
        slack = float(np.clip(settings.gap / 4, _ROUNDING, _TIE)) * float(np.abs(costs).max())
        settings.control.forget_bounds()
        held = replace(joint, most=criterion.value(costs) + slack)
        whole = plan_by(algorithm, held, unsaved, lambda *_: [])
        if whole.solution.found:
            whole.warnings += [_UNBROKEN_TIES] * (whole.solution.status != "optimal")
            whole.solution = replace(whole.solution, status=rough.solution.status, notes=rough.solution.notes)
            return whole, _parts(whole, problems), rough.solution.bound - shift
        if settings.control.stopped:
            break
    assert isinstance(rough.formulation, Joint)
    if any(
        Pairs.exclusive(one).overlapping(own.x).any()
        for one, own in zip(rough.formulation.futures, rough.formulation.split(rough.solution), strict=True)
    ):
        return replace(rough, solution=Solution("no_solution"), diagnosis=[_STOPPED]), [], -math.inf
    rough.warnings.append(_UNBROKEN_TIES)
    return rough, _parts(rough, problems), rough.solution.bound - shift


def _parts(whole: Outcome, problems: list[KeptProblem]) -> list[Outcome]:
    joint = whole.formulation
    assert isinstance(joint, Joint)
    parts = zip(problems, joint.futures, joint.split(whole.solution), strict=True) if whole.solution.found else ()
    return [Outcome(problem, one, found, one.arrays(found)) for problem, one, found in parts]


def _foresight(futures: list[Leaf], parts: list[Outcome]) -> Iterator[str]:
    """A given plan whose futures decide apart before they are known."""
    at_node = defaultdict(list)
    for leaf, part in zip(futures, parts, strict=True):
        for name in part.arrays.keys() & {"new_capacity", "new_energy", "retired_capacity"}:
            keys = decisions(leaf, part.problem.system, str(name))
            for key, value in zip(keys, part.arrays[name].values.ravel(), strict=True):
                at_node[key].append(value)
    noise = 1e-6 * parts[0].problem.system.typical_power
    for (_, asset, year, _), values in at_node.items():
        if np.ptp(values) > noise:
            when = f" for {year}" if year else ""
            yield f"The given plan decides on {asset}{when} by future before that is known, so it looks too cheap."
            return
