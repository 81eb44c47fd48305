"""How far a monthly plan's cost is from that of the many-year MILP."""

from dataclasses import replace

from gepcli.case.case import Case
from gepcli.case.rules.monthly import by_days
from gepcli.methods import deterministic
from gepcli.results.assemble import Outcome, assemble
from gepcli.solver.highs import Settings
from gepcli.system.build import full_system
from gepcli.uncertainty.reduce import reduced
from gepcli.uncertainty.scenarios import Scenarios

_NO_LOLE = "The many-year MILP leaves out limits.lole_hours, so milp_distance includes the cost of that limit."


def add_distance(outcome: Outcome, case: Case, settings: Settings) -> None:
    """The MILP counts whole years and holds limits by year, so it gives no bound."""
    spec, steps = by_days(case.spec, case.calendar)
    changes = {"method": "deterministic", "storage_model": spec.stores_as}
    spec = spec.model_copy(update={**changes, "limits": spec.limits.model_copy(update={"lole_hours": None})})
    case = replace(case, spec=spec, calendar=steps)
    system, days = full_system(case), case.spec.methods.monthly_lp.distance_days
    scenarios = Scenarios(case, system if days is None else reduced(system, days))
    result = assemble(case, deterministic.plan(scenarios, settings), 0.0)
    outcome.details["milp_status"] = result.status
    if result.objective is None:
        outcome.metrics |= dict.fromkeys(("milp_objective", "milp_gap", "milp_distance", "milp_added_mw"))
        why = " ".join(result.summary["diagnosis"])
        outcome.warnings.append(f"The many-year MILP gave no plan to measure the distance from. {why}")
        return
    own = outcome.solution.objective
    outcome.metrics |= {
        "milp_objective": result.objective,
        "milp_gap": result.summary["gap"],
        "milp_distance": (own - result.objective) / max(abs(result.objective), 1e-9),
        "milp_added_mw": float(result.plan["new_mw"].sum()),
    }
    outcome.tables["milp_plan"] = result.plan
    if result.status == "feasible":
        outcome.warnings.append("The many-year MILP was stopped early, so milp_distance is from its best plan so far.")
    if outcome.problem.system.spec.limits.lole_hours is not None:
        outcome.warnings.append(_NO_LOLE)
