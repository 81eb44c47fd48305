"""Judge a `cvar` plan on price paths that it has not seen. Its capacities and yearly outputs stay as planned."""

from typing import Any

import numpy as np
import xarray as xr

from gepcli.case.rules.cvar import CARBON
from gepcli.case.series import Floats
from gepcli.errors import ResultError
from gepcli.methods.cvar.figures import risk_figures
from gepcli.methods.cvar.yearly import yearly_system
from gepcli.model.costs import FIXED_TERMS
from gepcli.model.risk import Exposure, quota_value
from gepcli.results.check import tolerance
from gepcli.results.result import Result
from gepcli.results.tables import cost_table, plan_table, yearly_metrics
from gepcli.system.system import System
from gepcli.uncertainty.price_trends import Trends, capital_trends
from gepcli.uncertainty.prices import Futures
from gepcli.uncertainty.scenarios import Stream

_NOT_OPERATING = (*FIXED_TERMS, "revenue")


def on_fresh_prices(result: Result, samples: int, year: int | None) -> tuple[dict[str, Any], Floats]:
    """The report, and the operating cost in `year` of each sample that does not fail. No price makes one fail."""
    if result.objective is None:
        raise ResultError(f"The result has no plan to judge: its status is {result.status}.")
    case, arrays = result._case, result.solution
    keys, system = case.spec.methods.cvar, yearly_system(case)
    _check_plan(result, system)
    futures = Futures(case.spec, samples, Stream.STRESS)
    exposure, trends = Exposure(system, futures), _planned_trends(futures, arrays)
    fresh = risk_figures(keys, result.objective, exposure.shortfalls(arrays, trends))
    at = 0 if year is None else int(np.searchsorted(system.years, year, side="right")) - 1
    failed = float(arrays["lost_load"].isel(period=at).max()) > tolerance(system, arrays)
    yearly = {name: float(values.values.ravel()[at]) for name, values in yearly_metrics(system, arrays).items()}
    report: dict[str, Any] = {
        "name": case.name,
        "method": case.method,
        "year": year,
        "samples": samples,
        "failures": samples * failed,
        "failure_share": float(failed),
        "failure_interval": None,
        **{name: yearly[name] for name in ("lost_load_mwh", "curtailment_mwh", "co2")},
        "forced_curtailment_mwh": 0.0,
        "limits": {},
        "cvar": fresh["cvar"],
        "risk": {
            **{name: getattr(keys, name) for name in ("measure", "confidence", "limit")},
            "futures": futures.count,
            "planned": {name: result.summary["metrics"].get(name) for name in fresh},
            "fresh": fresh,
        },
        "warnings": [],
    }
    if not futures.is_drawn:
        report["warnings"].append(
            f"Nothing is drawn at random: the figures are exact, for the plan's own {futures.count:,} future(s)."
        )
    elif keys.limit is not None and fresh["cvar"] > keys.limit + 1e-7 * abs(keys.limit):
        report["warnings"].append(
            f"On fresh paths the CVaR is {fresh['cvar'] - keys.limit:,.6g} above the limit. Both figures are "
            "estimates, which come closer with more --samples and more methods.cvar.samples."
        )
    if case.calendar.steps > 1:
        report["warnings"].append("Only prices vary here. To try the plan on the hours of its series, add --real-days.")
    return report, np.empty(0) if failed else _operating_costs(exposure, arrays, at)


def _check_plan(result: Result, system: System) -> None:
    """The outputs in `solution.nc` hold only for the plan and the case that they were found for."""
    planned, plan = plan_table(system, result.solution) if _fits(result, system) else None, result.plan
    if planned is None or len(plan) != len(planned) or not np.allclose(plan["new_mw"], planned["new_mw"], atol=1e-6):
        raise ResultError(
            "plan.csv or case.yaml no longer matches the yearly outputs in solution.nc, which are part of a cvar plan. "
            "Restore it, or solve the case again."
        )


def _fits(result: Result, system: System) -> bool:
    arrays = result.solution
    same_assets = (
        arrays["asset"].values.tolist() == system.assets["asset"].values.tolist() if "asset" in arrays else True
    )
    return same_assets and arrays.sizes["period"] == len(system.periods)


def _planned_trends(futures: Futures, arrays: xr.Dataset) -> Trends:
    """Those that the plan was costed at, whether or not its learning settled."""
    trends = dict(capital_trends(futures.spec))
    for path in futures.prices:
        if path[-1] == "capex" and (name := str(path[1])) in trends:
            stated, planned = futures.mean(path, {}), arrays["capex"].sel(priced_candidate=name).values.ravel()
            trends[name] = np.divide(planned, stated, out=np.ones(len(stated)), where=stated > 0)
    return trends


def _operating_costs(exposure: Exposure, arrays: xr.Dataset, at: int) -> Floats:
    """In one modelled year, undiscounted, and before revenue and the free quota."""
    system, futures = exposure.system, exposure.futures
    costs = cost_table(system, arrays)
    costs = costs[costs["year"] == system.years[at]] if len(system.years) else costs
    total = np.full(futures.count, costs["cost"][~costs["term"].isin(_NOT_OPERATING)].sum())
    amounts = exposure.amounts(arrays)
    for path, by_year in exposure.by_price.items():
        if path == CARBON or path[0] == "fuels":
            paid = (by_year @ amounts + (path == CARBON) * quota_value(system).values)[at]
            total += paid * (futures.values(path, {})[:, at] - futures.mean(path, {})[at])
    return np.asarray(total / system.worth.values.ravel()[at])
