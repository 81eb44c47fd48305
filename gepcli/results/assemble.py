"""From what a method found to a checked result."""

import math
import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.control import Control, relative_gap
from gepcli.model.formulation import STORES, Formulation, Problem
from gepcli.results import check
from gepcli.results.annual import Annual
from gepcli.results.cautions import cautions, free_energy
from gepcli.results.policies import missed_policies, policy_table
from gepcli.results.result import Result
from gepcli.results.summary import FORMAT, Metrics, Summary
from gepcli.results.tables import (
    COSTS,
    PLAN,
    Counted,
    cost_table,
    metrics,
    plan_table,
    table,
    with_cost_figures,
    with_yearly_arrays,
    years_table,
)
from gepcli.results.variables import described
from gepcli.solver.program import Solution
from gepcli.system.surprises import doubts
from gepcli.version import __version__


@dataclass
class Outcome:
    """What a method hands over. It may add to `arrays` and to the fields after it."""

    problem: Problem
    formulation: Formulation
    solution: Solution
    arrays: xr.Dataset
    diagnosis: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    metrics: dict[str, float | None] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    costs: pd.DataFrame | None = None
    """The rows of `costs.csv`, where they are not those of the dispatch in `arrays`."""
    plan: pd.DataFrame | None = None
    """The rows of `plan.csv`, from a method that solves no one model, and so labels and checks its own results."""
    counted: Counted = ()
    """The dispatches that the costs are a blend of, where that is not the one in `arrays`."""
    bought_energy: xr.DataArray | float = 0.0
    """By store, the MWh a year that `costs` pays for outright."""


def assemble(case: Case, outcome: Outcome, seconds: float) -> Result:
    system, found, program = outcome.problem.system, outcome.solution, outcome.formulation.program
    solution, plan, costs = xr.Dataset(), table(PLAN, []), table(COSTS, [])
    figures: dict[str, Any] = {}
    objective, warnings = None, [*doubts(case), *system.reduction.get("warnings", ()), *outcome.warnings]
    if outcome.plan is not None and outcome.costs is not None:
        solution, plan, costs, objective = outcome.arrays, outcome.plan, outcome.costs, math.fsum(outcome.costs["cost"])
    elif found.found:
        solution = described(system, outcome.arrays)
        counted = outcome.counted or [(1.0, solution)]
        solution = with_yearly_arrays(system, solution, counted)
        plan = plan_table(system, solution)
        costs = cost_table(system, solution) if outcome.costs is None else outcome.costs
        check.check_rows(program, found.x)
        check.check_arrays(system, solution, discrete=STORES in outcome.formulation.exclusive)
        cyclic = outcome.problem.conditions.cyclic
        check.check_energy(system, solution, cyclic=cyclic, bought=outcome.bought_energy)
        warnings += free_energy(system, solution, cyclic=cyclic)
        noise = 1e-6 * float(np.abs(program.cost * program.unit).max())
        check.check_total(costs["cost"].to_numpy(), found.objective, noise)
        objective, figures = math.fsum(costs["cost"]), metrics(system, solution)
        if len(system.years):
            outcome.tables.setdefault("years", years_table(system, solution, counted))
        if len(policies := policy_table(outcome.formulation, found, solution)):
            outcome.tables["policies"] = policies
            warnings += missed_policies(system, policies)
        warnings += [*cautions(system, solution, figures), *found.notes]
    if objective is not None:
        annual = Annual(case.spec, solution, plan, costs, outcome.tables)
        if case.spec.horizon and (years := outcome.tables.get("years")) is not None:
            years = years.assign(cost=annual.yearly_costs("term").sum().to_numpy(float))
            outcome.tables["years"] = with_cost_figures(years, case.spec.inflation)
        outcome.tables["energy"] = annual.energy_table()
        figures["levelised_cost"] = objective / demand if (demand := annual.discounted_demand) > 0 else None
    bound = found.bound if math.isfinite(found.bound) else None
    if bound is not None and objective is not None:
        bound = objective if bound >= found.objective else min(bound, objective)
    details = {"storage_model": outcome.problem.storage_model, "prices": "exact" if "price" in solution else None}
    if system.reduction.get("clusters"):
        details["clusters"] = system.reduction["clusters"]
    if "distance" in system.reduction:
        figures["kantorovich_distance"] = system.reduction["distance"]
    summary = Summary(
        format=FORMAT,
        name=case.name,
        method=case.method,
        status=found.status,
        objective=objective,
        bound=bound,
        gap=None if bound is None or objective is None else relative_gap(objective, bound),
        currency=case.spec.currency,
        seconds=round(seconds, 3),
        warnings=warnings,
        diagnosis=outcome.diagnosis,
        metrics=Metrics(**(figures | outcome.metrics)),
        details=details | outcome.details,
        versions={"gep": __version__, "python": platform.python_version()}
        | {name: version(name) for name in ("linopy", "highspy")},
        input_hash=case.input_hash(),
    )
    return Result(summary.model_dump(), plan, costs, solution, case, outcome.tables)


def stopped_early(control: Control) -> str:
    cause = "its time limit" if control.stopped else "a solver option"
    cause = "Ctrl-C or a signal" if control.interrupted.is_set() else cause
    return f"The search was stopped by {cause}. The plan is valid, but may not be the best."
