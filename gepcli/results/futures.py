"""One result from those of several futures, and each future's from it again."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.series import Floats
from gepcli.errors import ResultError
from gepcli.model.adequacy import RISK_LIMITS
from gepcli.model.futures import Criterion
from gepcli.results.annual import Annual
from gepcli.results.assemble import Outcome
from gepcli.results.result import Result
from gepcli.system.surprises import doubts
from gepcli.uncertainty.futures import Leaf, in_future

FUTURES, OWN_PLANS = "futures", "best_plans"
SIZES = ["new_mw", "new_mwh", "retired_mw"]
_SPECK = 1e-6


def merged(
    case: Case,
    futures: Sequence[Leaf],
    results: Sequence[Result],
    own_plans: Sequence[pd.DataFrame],
    best: Floats,
    criterion: Criterion,
    whole: Outcome,
    bound: float,
    seconds: float,
) -> Result:
    """Tables gain the column `future`, and arrays that dimension. Metrics are means over the futures."""
    names, shares, keys = [leaf.name for leaf in futures], criterion.probabilities, case.spec.methods.stochastic
    costs = np.array([result.objective for result in results], float)
    # Within the gap, the joint plan can beat a future's own.
    best, objective, mean = np.minimum(best, costs), criterion.value(costs), float(shares @ costs)

    def stacked(frames: Sequence[pd.DataFrame | None]) -> pd.DataFrame:
        own = [frame.assign(future=name) for name, frame in zip(names, frames, strict=True) if frame is not None]
        return pd.concat(own, ignore_index=True).astype({"future": "str"})

    kinds = dict.fromkeys(name for result in results for name in result._tables)
    tables = whole.tables | {name: stacked([result._tables.get(name) for result in results]) for name in kinds}
    columns = {"future": names, "probability": shares, "cost": costs, "best_cost": best, "regret": costs - best}
    tables |= {FUTURES: pd.DataFrame(columns), OWN_PLANS: stacked(own_plans)}
    figures = pd.DataFrame([result.summary["metrics"] for result in results], dtype=float)
    metrics: dict[str, Any] = {str(key): shares @ own for key, own in figures.items()}
    metrics |= {key: figures[key].max() for key in RISK_LIMITS if key in figures}
    metrics |= {
        "expected_cost": mean,
        "expected_regret": shares @ (costs - best),
        "largest_regret": (costs - best).max(),
    }
    demands = [
        Annual(one._case.spec, one.solution, one.plan, one.costs, one._tables).discounted_demand for one in results
    ]
    metrics["levelised_cost"] = mean / demand if (demand := shares @ demands) > 0 else np.nan
    metrics |= {"value_of_information": metrics["expected_regret"]} if keys.criterion == "mean" else {}
    bound = min(bound, objective)
    scale = max(abs(mean if keys.criterion == "regret" else objective), 1e-9)
    details = results[0].summary["details"] | whole.details
    summary = results[0].summary | {
        "status": "optimal",
        "objective": objective,
        "bound": bound if math.isfinite(bound) else None,
        "gap": (objective - bound) / scale if math.isfinite(bound) else None,
        "seconds": round(seconds, 3),
        "warnings": _warnings([*doubts(case), *whole.warnings], names, results),
        "metrics": {key: None if np.isnan(value) else float(value) for key, value in metrics.items()},
        "details": details | {"solver": case.spec.solver.name, "criterion": keys.criterion, "futures": len(names)},
        "input_hash": case.input_hash(),
    }
    index = pd.Index(names, name="future", dtype=object)
    arrays = xr.concat(
        [one.solution for one in results], index, data_vars="all", join="outer", combine_attrs="override"
    )
    first = results[0].solution
    arrays = arrays.reindex({dim: own for dim, own in first.indexes.items() if len(own) == arrays.sizes[dim]})
    plan, paid = stacked([one.plan for one in results]), stacked([one.costs for one in results])
    return Result(summary, plan, paid, arrays, case, tables)


def _warnings(shared: list[str], names: list[str], results: Sequence[Result]) -> list[str]:
    """One of each kind, with the futures that it applies to."""
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for name, result in zip(names, results, strict=True):
        for text in result.summary["warnings"]:
            alike[re.sub(r"(?<= )[-+]?[\d,.]*\d", "", text)].setdefault(name, text)
    told = list(shared)
    for texts in alike.values():
        (first, text), *others = texts.items()
        if len(texts) == len(names) and len(set(texts.values())) == 1:
            told.append(text)
        elif text not in shared:
            listed = ", ".join(name for name, _ in others[:5]) + f" and {len(others) - 5} more" * (len(others) > 5)
            told.append(f"In future {first}: {text}" + f" The like holds in {listed}." * bool(others))
    return list(dict.fromkeys(told))


def has_futures(result: Result) -> bool:
    return FUTURES in result._tables and "future" in result.plan


def one_future(result: Result, name: str | None) -> Result:
    """As if that future alone had been planned, with the decisions that it has in this result."""
    if not has_futures(result):
        if name is not None:
            raise ResultError("--future picks one of a result's futures, and this has none. Leave it out.")
        return result
    futures = result._tables[FUTURES].set_index("future")
    if name not in futures.index:
        raise ResultError(f"The result has a plan for each future. Pick one with --future: {', '.join(futures.index)}.")

    def own(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[frame["future"] == name].drop(columns="future").reset_index(drop=True)

    arrays = result.solution.sel(future=name, drop=True)
    arrays = arrays.isel(period=arrays["weight"].notnull().values)
    arrays = arrays.drop_vars([key for key, values in arrays.items() if values.size and values.isnull().all()])
    tables = {key: own(frame) for key, frame in result._tables.items() if "future" in frame and key != FUTURES}
    summary = result.summary | {"objective": float(futures["cost"][str(name)]), "bound": None, "gap": None}
    plan, costs, case = own(result.plan), own(result.costs), in_future(result._case, str(name))
    return replace(result, summary=summary, plan=plan, costs=costs, solution=arrays, _case=case, _tables=tables)


def of_future(subject: Case | Result, name: str | None) -> Case | Result:
    if isinstance(subject, Result):
        return one_future(subject, name)
    return subject if name is None else in_future(subject, name)


def shared_and_own(plan: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that build or close something: once for those that all futures have alike, and then the others."""
    sizes = plan[SIZES].fillna(0)
    by_decision = sizes.groupby([plan["asset"], plan["year"]], dropna=False)
    spread = (by_decision.transform("max") - by_decision.transform("min")).max(axis=1)
    alike = (spread <= _SPECK * max(1.0, sizes.max().max())) & (
        by_decision["new_mw"].transform("size") == plan["future"].nunique()
    )
    acts = (sizes > _SPECK).any(axis=1)
    return plan[alike & acts].drop_duplicates(["asset", "year"]).drop(columns="future"), plan[~alike & acts]
