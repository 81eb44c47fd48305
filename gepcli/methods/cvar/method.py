"""`cvar`: the most expected profit within a limit on the CVaR, from yearly energy balances (Lu et al. 2016)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.rules.cvar import is_volatile
from gepcli.diagnosis.infeasibility import why_infeasible, why_unbounded
from gepcli.errors import SolverError
from gepcli.methods.cvar import figures
from gepcli.methods.cvar.frontier import trace
from gepcli.methods.cvar.planner import Plan, RiskPlanner
from gepcli.methods.cvar.yearly import simplifications, unmet_peaks, with_trends, yearly_system
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.model.risk import Exposure
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.uncertainty.prices import Futures
from gepcli.uncertainty.scenarios import Scenarios, Stream

_THIN_TAIL = 10
_DIGITS = 9


def plan(scenarios: Scenarios, settings: Settings) -> Outcome:
    case, control = scenarios.case, settings.control
    keys = case.spec.methods.cvar
    control.stage("building the model")
    system = yearly_system(case)
    problem = Problem(system, Conditions.as_given(system), case.spec.stores_as)
    formulation = problem.formulate()
    control.stage("drawing samples")
    futures = Futures(case.spec, keys.samples, Stream.PLANNING)
    planner = RiskPlanner(formulation, Exposure(system, futures), settings)
    control.stage("solving")
    found = planner.within(keys.limit)
    system = with_trends(system, found.trends)
    formulation = replace(formulation, system=system, program=planner.program(found.trends))
    outcome = Outcome(replace(problem, system=system), formulation, found.solution, xr.Dataset())
    outcome.warnings += [*simplifications(case, system), *_sampling_doubts(futures)]
    outcome.details |= {name: getattr(keys, name) for name in ("algorithm", "measure", "confidence", "limit")}
    outcome.details |= {"samples": futures.count, "cuts": planner.master.cuts}
    if planner.learns:
        outcome.details |= {"learning_rounds": found.rounds, "learning_settled": found.solution.found and found.settled}
    if found.solution.found and found.within_limit:
        _add_plan(outcome, planner, found)
    else:
        _explain(outcome, planner, found)
    if keys.frontier and found.solution.found:
        frontier, warnings = trace(planner, keys.frontier)
        outcome.warnings += warnings
        if frontier is not None:
            outcome.tables["frontier"] = frontier
    return outcome


def _sampling_doubts(futures: Futures) -> Iterator[str]:
    keys = futures.spec.methods.cvar
    if not futures.sources:
        certain = " A volatility acts from the second year." * any(map(is_volatile, futures.prices.values()))
        yield f"No price or cost is uncertain, so there is one future and no risk.{certain}"
    elif futures.count != keys.samples and "samples" in keys.model_fields_set:
        yield f"There are {futures.count:,} samples, not {keys.samples:,}, so that the paths are equally likely."
    if futures.is_drawn and (tail := (1 - keys.confidence) * futures.count) < _THIN_TAIL - 1e-9:
        yield f"The tail holds only {tail:.3g} sample(s), so the CVaR is a rough estimate. Raise methods.cvar.samples."


def _add_plan(outcome: Outcome, planner: RiskPlanner, found: Plan) -> None:
    system, keys, solution = outcome.problem.system, planner.keys, found.solution
    arrays = outcome.formulation.arrays(solution)
    shortfalls = planner.exposure.shortfalls(arrays, found.trends)
    risk = figures.risk_figures(keys, solution.objective, shortfalls)
    size = np.abs(shortfalls).max() + np.abs(outcome.formulation.program.cost) @ np.abs(solution.x)
    if keys.limit is not None and risk["cvar"] > keys.limit + 1e-7 * (size + abs(keys.limit)):
        raise SolverError(
            f"The solver's answer was rejected: its CVaR is {risk['cvar']:.12g}, above the limit. "
            "Remove any tolerances from solver.options."
        )
    profits = -solution.objective - shortfalls
    outcome.arrays = arrays.assign(figures.sample_arrays(system, planner.exposure.futures, found.trends, profits))
    outcome.metrics |= {**risk, "risk_price": found.risk_price}
    outcome.warnings += unmet_peaks(system, arrays)
    outcome.costs = figures.costs_with_quota(system, arrays)
    outcome.tables |= {
        "samples": pd.DataFrame({"sample": np.arange(len(profits)), "profit": profits}),
        "shares": figures.shares_table(system, arrays["new_capacity"].values),
        "net_benefit": figures.benefit_table(system),
    }
    if planner.learns:  # the plan is the best at these costs, but building more to bring them down might pay
        outcome.solution = replace(solution, status="feasible", bound=-math.inf)
        outcome.details["ran_to_end"] = found.settled and solution.status == "optimal"
    if not found.settled:
        note = (
            f"Learning did not settle in {found.rounds} round(s): the plan leads to capital costs that differ by up to "
            f"{100 * found.mismatch:.3g} % from those it was made and costed for. "
            f"Raise {'solver.time_limit' if planner.settings.control.stopped else 'methods.cvar.learning_rounds'}."
        )
        outcome.solution = replace(outcome.solution, notes=(note,))


def _explain(outcome: Outcome, planner: RiskPlanner, found: Plan) -> None:
    settings, status = planner.settings, found.solution.status
    if not found.within_limit and status != "infeasible":
        # Other capital costs might allow a plan, so learning proves nothing.
        outcome.solution = Solution("no_solution" if planner.learns else "infeasible")
        none = "was found with" if planner.learns else "has"
        outcome.diagnosis = [f"methods.cvar.limit is {planner.keys.limit:.12g}, and no plan {none} a CVaR that low."]
        if not found.settled:
            outcome.diagnosis.append(
                "Learning did not settle. Raise methods.cvar.learning_rounds or solver.time_limit."
            )
        elif found.solution.found:
            outcome.metrics["lowest_cvar"] = found.risk
            outcome.diagnosis.append(_lowest(found, planner))
    elif status == "infeasible":
        settings.control.stage("finding out why there is no plan")
        outcome.diagnosis = why_infeasible(outcome.problem, outcome.formulation, settings)
        if found.lacks_budget:
            outcome.solution = Solution("no_solution")
            outcome.diagnosis.append(
                "That holds for the capital costs that were tried. More learning might lower them."
            )
    elif status == "unbounded":
        outcome.diagnosis, _ = why_unbounded(outcome.formulation, settings)
    else:
        outcome.diagnosis = ["The run was stopped before it found a plan within the limits. Ease the solver's limits."]


def _lowest(found: Plan, planner: RiskPlanner) -> str:
    """Rounded up, so that the figure can be given as the limit."""
    decimals = _DIGITS - 1 - math.floor(math.log10(abs(found.risk) or 1))
    step = 10.0**-decimals
    lowest = np.format_float_positional(round(math.ceil(found.risk / step - 1e-3) * step, decimals) + 0.0, trim="-")
    proven = found.solution.status == "optimal" and not planner.learns
    sentence = f"The lowest CVaR that {'can be reached' if proven else 'was found'} is {lowest}"
    if (
        found.risk - found.solution.bound > 1e-6 * abs(found.risk) > 0
        and planner.master.program.integer.any()
        and not planner.learns
    ):
        sentence += f", to within the solver's gap: none is below {found.solution.bound:.{_DIGITS}g}"
    if planner.learns:
        sentence += ", at the capital costs that this plan's own building leads to"
    return f"{sentence}. Raise the limit to that, or add candidates whose costs are more certain."
