"""`chance-constrained`: each renewable uses a share of its energy in all but a few periods (Li et al. 2019)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.diagnosis.utilisation import why_out_of_reach
from gepcli.methods.decomposed import Decomposed
from gepcli.methods.optimise import optimise
from gepcli.model.adequacy import ReliabilityCut
from gepcli.model.chance import EXEMPT, chance_problem, probabilities
from gepcli.results.assemble import Outcome
from gepcli.results.tables import cost_table
from gepcli.solver.highs import Settings
from gepcli.system.system import System, names
from gepcli.system.years import over_horizon
from gepcli.uncertainty.scenarios import Scenarios

_DAILY = {
    "investment": ("investment", "energy_investment"),
    "om": ("fixed_om", "fixed_energy_om", "charge", "discharge"),
    "fuel": ("marginal", "fuel", "cost_curve"),
    "loss": ("storage_loss",),
}


def plan(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    """The cheapest plan whose exempt periods weigh at most `risk` in each year (eq. 20 and 21).

    Once the plan and the exemptions are fixed the periods are independent, so `benders` solves them one by one.
    """
    system = over_horizon(scenarios.case, scenarios.system)
    keys = system.spec.methods.chance_constrained
    problem = replace(chance_problem(system, keys.utilisation, keys.risk), required=required)
    explain = partial(why_out_of_reach, Decomposed())
    if keys.algorithm == "benders":
        outcome = Decomposed(keys.cuts == "published").plan(problem, settings, explain=explain)
    else:
        outcome = optimise(problem, settings, explain=explain)
        outcome.details["algorithm"] = "monolithic"
    if outcome.solution.found:
        _add_utilisation(outcome, keys.utilisation)
        _add_use_of_assets(system, outcome.arrays)
        outcome.metrics |= _daily_costs(system, outcome.arrays)
    if EXEMPT not in outcome.formulation.program.columns:
        outcome.warnings.append("No renewable may be curtailed, so the chance constraint has nothing to limit.")
    return outcome


def _add_utilisation(outcome: Outcome, target: float) -> None:
    """A period counts as exempt only if the target is really missed in it. The probability is the worst year's."""
    system, arrays = outcome.problem.system, outcome.arrays
    exempt = xr.zeros_like(system.weight, dtype=bool)
    if "renewable_output" in arrays:
        used, spilt = arrays["renewable_output"].sum("step"), arrays["curtailment"].sum("step").clip(min=0)
        noise = 1e-6 * system.typical_power
        arrays["utilisation"] = _share(used, used + spilt, noise).fillna(1.0)
        exempt = (used < target * (used + spilt) - noise * math.sqrt(len(system.steps))).any("renewable")
    arrays["exempt"] = exempt
    outcome.metrics["exempt_probability"] = float(system.over_year(probabilities(system) * exempt).max())
    outcome.details["exempt_periods"] = np.unique(system.source_period.values[exempt.values]).tolist()


def _add_use_of_assets(system: System, arrays: xr.Dataset) -> None:
    """Line loading, and by storage technology ECUL and PCUL (their eq. 45 and 46). NaN where there is no capacity."""

    def capacity(family: pd.Index) -> xr.DataArray:
        return system.of_family(arrays["capacity"], family)

    noise = 1e-6 * system.typical_power
    if "line_flow" in arrays:
        arrays["line_loading"] = _share(abs(arrays["line_flow"]), capacity(names(system.lines, "line")), noise)
    if "level" in arrays:
        stores = names(system.storage, "storage")
        technology = system.of_assets("technology", stores).values
        kinds = pd.Index(list(dict.fromkeys(technology)), name="technology", dtype=object)
        member = xr.DataArray(1.0 * (technology[:, None] == kinds.to_numpy()), coords=[stores, kinds])
        level, charge, discharge, energy = (
            system.in_periods(arrays[name]) @ member for name in ("level", "charge", "discharge", "energy_capacity")
        )
        arrays["ecul"] = _share(level.max("step") - level.min("step"), energy, noise)
        arrays["pcul"] = _share(charge.clip(min=discharge), capacity(stores) @ member, noise)


def _share(part: xr.DataArray, whole: xr.DataArray, noise: float) -> xr.DataArray:
    return part / whole.where(whole > noise)


def _daily_costs(system: System, arrays: xr.Dataset) -> dict[str, float | None]:
    """Over a horizon, the level daily costs that have the same present value."""
    costs = cost_table(system, arrays.assign(demand=system.loads["demand"]))
    daily = costs["cost"].to_numpy() / (float(system.worth.sum()) * system.year_hours / 24)
    parts = {part: float(daily[np.isin(costs["term"], terms)].sum()) for part, terms in _DAILY.items()}
    parts["other"] = float(daily[~np.isin(costs["term"], np.concatenate(list(_DAILY.values())))].sum())
    return {f"daily_{part}_cost": cost for part, cost in (parts | {"total": float(daily.sum())}).items()}
