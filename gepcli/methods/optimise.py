"""Solve a problem under its storage model, and explain it if there is no plan."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import xarray as xr

from gepcli.diagnosis.infeasibility import why_infeasible, why_unbounded
from gepcli.methods.refinement import Refinement, pays
from gepcli.milp.discrete import DiscreteSearch
from gepcli.milp.overlap import Pairs
from gepcli.milp.single import Algorithm, solve_single
from gepcli.model.formulation import Formulation, Problem
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.system.given_plan import breaches

Explain = Callable[[Problem, Formulation, Settings], list[str]]
_OVERLAP_UNBOUNDED = (
    "That needs storage to charge and discharge at once. Whether discrete storage has a best plan is not known."
)
_STOPPED = "The run was stopped before it found a plan. Ease the solver's limits, or use time.reduce."


def optimise(
    problem: Problem, settings: Settings, algorithm: Algorithm = solve_single, explain: Explain = why_infeasible
) -> Outcome:
    if broken := list(breaches(problem.system)):
        return Outcome(problem, problem.formulate(), Solution("infeasible"), xr.Dataset(), broken)
    rounds: list[dict[str, Any]] = []
    formulation, solution = best_solution(problem, settings, algorithm, rounds)
    outcome = Outcome(problem, formulation, solution, formulation.arrays(solution) if solution.found else xr.Dataset())
    if rounds:
        outcome.tables["refinement"] = pd.DataFrame(rounds)
    if solution.status == "infeasible" and problem.required:  # the search that added those rows knows why
        return outcome
    if solution.status == "infeasible":
        settings.control.forget_bounds()
        settings.control.stage("finding out why there is no plan")
        outcome.diagnosis = explain(problem, formulation, settings)
    elif solution.status == "unbounded":
        outcome.diagnosis, by_overlap = why_unbounded(formulation, settings)
        if by_overlap and problem.discrete:
            outcome.solution = Solution("no_solution")
            outcome.diagnosis.append(_OVERLAP_UNBOUNDED)
    elif not solution.found:
        outcome.diagnosis = list(solution.notes or [_STOPPED])
    return outcome


def best_solution(
    problem: Problem, settings: Settings, algorithm: Algorithm, rounds: list[dict[str, Any]]
) -> tuple[Formulation, Solution]:
    """Any rounds of `time.reduce.until` are added to `rounds`."""
    settings.control.stage("building the model")
    refines = "groups" in problem.system.reduction
    formulation = problem.formulate(tight=refines)
    if not (refines and pays(formulation)):
        return _searched(formulation, lambda: problem.formulate(tight=True), settings, algorithm)
    refinement = Refinement(formulation, lambda few, own: _searched(few, lambda: few, own, algorithm)[1], settings)
    solution = refinement.run()
    rounds += refinement.log
    return formulation, solution


def _searched(
    formulation: Formulation, tight: Callable[[], Formulation], settings: Settings, algorithm: Algorithm
) -> tuple[Formulation, Solution]:
    """Discrete storage is first relaxed. Only where an overlap gains something does the search for it begin."""
    settings.control.stage("solving")
    settings.control.meanwhile()
    solution = algorithm(formulation, settings)
    overlaps = solution.found and Pairs.exclusive(formulation).overlapping(solution.x).any()
    if not (overlaps or (formulation.exclusive and solution.status == "unbounded")):
        return formulation, solution
    settings.control.forget_bounds()
    formulation = tight()
    return formulation, DiscreteSearch(formulation, settings, solution.bound).run()
