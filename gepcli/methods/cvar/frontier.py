"""The efficient frontier: the most expected profit at each level of risk (Lu et al. 2016, Fig. 5)."""

import numpy as np
import pandas as pd

from gepcli.methods.cvar.figures import additions
from gepcli.methods.cvar.planner import Plan, RiskPlanner
from gepcli.solver.compile import evaluate


def trace(planner: RiskPlanner, points: int) -> tuple[pd.DataFrame | None, list[str]]:
    """Plans at evenly spaced limits from least risk to most profit, and warnings about any that are missing."""
    control = planner.settings.control
    control.stage("tracing the frontier")
    richest, safest = planner.richest(), planner.safest()
    for end, plan in (("most profit", richest), ("least risk", safest)):
        if not plan.solution.found:
            cause = "the run was stopped" if control.stopped else f"the search for {end} is {plan.solution.status}"
            return None, [f"There is no frontier, as {cause}."]
    limits = np.linspace(min(safest.risk, richest.risk), richest.risk, points).tolist()
    plans = [richest]
    for limit in limits[-2:0:-1]:
        plans.append(planner.within(limit))
        control.advance(len(plans) / points)
    plans.append(safest)
    rows = [
        _row(planner, limit, plan)
        for limit, plan in zip(limits, reversed(plans), strict=True)
        if plan.solution.found and plan.within_limit
    ]
    warnings = []
    if len(rows) < points:
        cause = "the run was stopped" if control.stopped else "no plan was found for the others"
        warnings.append(f"The frontier has {len(rows)} of its {points} points, as {cause}.")
    if unproven := sum(one.solution.status == "feasible" or not one.settled for one in plans):
        warnings.append(f"{unproven} point(s) of the frontier were stopped early, or their learning did not settle.")
    table = pd.DataFrame(rows).astype({"risk_price": "float64"})
    profit = table["expected_profit"]
    if planner.learns and (profit.cummax() - profit > max(1e-6, planner.settings.gap) * profit.abs()).any():
        warnings.append("A tighter limit on the frontier has more profit, as what it builds brings capital costs down.")
    return table, warnings


def _row(planner: RiskPlanner, limit: float, plan: Plan) -> dict[str, object]:
    new = evaluate(planner.formulation.quantities["new_capacity"], plan.solution.x).values
    built = additions(planner.system, new).sum()
    return {
        "limit": limit,
        "cvar": plan.risk,
        "expected_profit": -plan.solution.objective,
        "risk_price": plan.risk_price,
        "status": "feasible" if planner.learns else plan.solution.status,
        **{f"new_mw:{technology}": mw for technology, mw in built.items()},
    }
