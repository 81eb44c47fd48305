"""The least and the most new capacity of each technology, among the plans that cost nearly the least."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gepcli.case.case import Case
from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.case.tree import suggestion
from gepcli.control import Control, with_share
from gepcli.drafts import check_table
from gepcli.errors import CaseError, Fault, GepError, Place
from gepcli.methods import registry
from gepcli.model.adequacy import risk_limits
from gepcli.model.formulation import Formulation
from gepcli.results.assemble import Outcome, assemble
from gepcli.results.result import Result
from gepcli.solver.compile import evaluate
from gepcli.solver.program import Solution
from gepcli.studies.mga import LEAST, MOST, NearOptimal, Total
from gepcli.system.system import names

COLUMNS = ("technology", "unit", "end", "status", "value", "bound", "best_value", "cost", "cost_gap")
ENDS = {"least": LEAST, "most": MOST}


@dataclass(frozen=True)
class End:
    """`value` is that of `result`'s plan, and no plan lies beyond `bound`. An unbounded end has none of the three."""

    technology: str
    unit: str
    end: str
    status: str
    best_value: float
    value: float | None = None
    bound: float | None = None
    result: Result | None = None

    @property
    def label(self) -> str:
        return f"{self.end} {self.unit} of {self.technology}"

    def figures(self) -> dict[str, Any]:
        return {name: getattr(self, name, None) for name in COLUMNS} | _cost(self.result)


@dataclass(frozen=True)
class Alternatives:
    best: Result
    ceiling: float | None = None
    ends: Sequence[End] = ()

    @property
    def status(self) -> str:
        return "feasible" if any(end.status == "feasible" for end in self.ends) else self.best.status

    def warnings(self) -> Iterator[str]:
        yield from (known := self.best.summary["warnings"])
        if self.best.status == "feasible":
            yield "The best plan is not proven, so the ceiling may be too high and the ranges too wide."
        for end in self.ends:
            own = end.result.summary["warnings"] if end.result else ()
            yield from (f"With the {end.label}: {warning}" for warning in own if warning not in known)
        if unproven := [end.label for end in self.ends if end.status == "feasible"]:
            yield (
                f"Not proven: the {', the '.join(unproven)}. Each lies between its value and its bound. "
                "To search on, set a longer solver.time_limit or name fewer technologies."
            )

    def table(self) -> pd.DataFrame:
        """The best plan and then each end, with a column for all that a plan may build."""
        best = dict.fromkeys(COLUMNS) | {"end": "best", "status": self.best.status} | _cost(self.best)
        return pd.DataFrame([best | _built(self.best), *(end.figures() | _built(end.result) for end in self.ends)])

    def report(self, within: float) -> dict[str, Any]:
        """As JSON holds it."""
        keys = ("name", "method", "currency", "objective", "bound", "gap", "diagnosis")
        return {key: self.best.summary[key] for key in keys} | {
            "status": self.status,
            "within": within,
            "ceiling": self.ceiling,
            "warnings": list(self.warnings()),
            "plan": _records(self.best),
            "ends": [end.figures() | {"plan": end.result and _records(end.result)} for end in self.ends],
        }


def check_place(table: Path) -> None:
    check_table(table, lambda header: header.startswith(",".join([*COLUMNS, "new_mw:"])))


def refusals(spec: Spec) -> Problems:
    if spec.plans_futures:
        yield ("method",), "plans several futures, and alternatives are sought in one. Choose deterministic."
    if spec.method not in registry.ONE_MODEL:
        others = ", ".join(registry.ONE_MODEL)
        yield ("method",), f"is {spec.method}, which has no single model to search for alternatives. Choose {others}."
    for key in risk_limits(spec):
        yield ("limits", key), "cannot be held by gep alternatives. Remove it, or use limits.reserve_margin."


def alternatives(case: Case, within: float, technologies: Sequence[str], control: Control) -> Alternatives:
    case.refuse(refusals(case.spec))
    registry.check_solvable(case)
    control.start(case.spec.solver.time_limit)
    weather, settings = registry.planned_scenarios(case), registry.settings_of(case, control)
    assets, chosen = weather.system.assets, [name for _, name, one in case.spec.assets() if one.build or one.retire]
    technologies = _chosen(technologies, assets["technology"].values[assets["asset"].isin(chosen).values].tolist())
    # A search with a time limit uses all of it, and would leave none for the ends.
    outcome = registry.METHODS[case.method].plan(weather, replace(settings, control=with_share(control, 0.5)))
    best = assemble(case, outcome, control.elapsed)
    if best.objective is None:
        return Alternatives(best)
    totals = [total for technology in technologies for total in _totals(outcome.formulation, technology)]
    control.forget_bounds()
    near = NearOptimal(outcome, within, totals, settings)
    wanted = [(total, end) for total in totals for end in ENDS]
    bounds = []
    for done, (total, end) in enumerate(wanted):
        if not control.stopped:
            control.stage(f"finding the {end} {total.unit} of {total.technology}, end {done + 1} of {len(wanted)}")
        bounds.append(near.explore(total, ENDS[end], 1 / (len(wanted) - done)))
    control.stage("checking the plans")
    results, ends = {outcome.solution: best}, []
    for (total, end), bound in zip(wanted, bounds, strict=True):
        unbounded = End(total.technology, total.unit, end, "unbounded", _rounded(total.at(outcome.solution.x)))
        if bound is None:
            ends.append(unbounded)
            continue
        plan = near.furthest(total, sign := ENDS[end])
        if plan not in results:
            results[plan] = _checked(case, outcome, plan)
        value, status = total.at(plan.x), "optimal" if near.is_proven(total, sign, bound) else "feasible"
        limit = _rounded(sign * min(sign * bound, sign * value)) if math.isfinite(bound) else None
        ends.append(replace(unbounded, status=status, value=_rounded(value), bound=limit, result=results[plan]))
    return Alternatives(best, near.ceiling, ends)


def _chosen(asked: Sequence[str], candidates: list[str]) -> list[str]:
    known = list(dict.fromkeys(candidates))
    if not known:
        raise GepError(
            "The case has nothing to build or retire, so it has no alternatives. Give an asset the key build."
        )
    for name in asked:
        if name not in known:
            problem = f"{name} is not the technology of any candidate. {suggestion(name, known)}"
            raise CaseError([Fault(Place("--technology"), problem)])
    return list(dict.fromkeys(asked)) or known


def _totals(formulation: Formulation, technology: str) -> Iterator[Total]:
    """Its power, and its energy too where a store's is sized apart, and what is retired of it."""
    system, program = formulation.system, formulation.program

    def total(unit: str, new: str, in_service: str, members: pd.Index) -> Total:
        # A model of one year has columns only for what is in service.
        block, chosen = program.columns.get(new, program.columns[in_service]), {members.name: members}
        existing = -evaluate(formulation.quantities[new], np.zeros(len(program.cost))).sel(chosen).sum()
        return Total(technology, unit, block.sel(chosen).values.ravel(), float(existing))

    own = (system.assets["technology"] == technology) & system.assets["candidate"]
    if len(assets := names(system.assets, "asset", own)):
        yield total("MW", "new_capacity", "capacity", assets)
    closable = (system.assets["technology"] == technology) & (system.assets["retirable"] > 0)
    if len(closing := names(system.assets, "asset", closable)):
        yield total("MW retired", "retired_capacity", "retired_capacity", closing)
    stores = system.storage.isel(storage=np.isin(system.storage["storage"], assets))
    if (stores["duration"] == 0).any():
        yield total("MWh", "new_energy", "energy_capacity", names(stores, "storage"))


def _checked(case: Case, best: Outcome, plan: Solution) -> Result:
    """By all the checks that any result must pass."""
    conditions = best.formulation.conditions.items()
    weather = {f"{prefix}renewable_availability": one.availability for prefix, one in conditions if prefix}
    return assemble(
        case, Outcome(best.problem, best.formulation, plan, best.formulation.arrays(plan).assign(weather)), 0
    )


def _records(result: Result) -> Any:
    return result.plan.astype(object).where(result.plan.notna(), None).to_dict("records")


def _rounded(amount: float) -> float:
    return max(0.0, round(amount, 9))


def _cost(result: Result | None) -> dict[str, float | None]:
    return {"cost": result.objective, "cost_gap": result.summary["gap"]} if result else {}


def _built(result: Result | None) -> dict[str, float]:
    """A heading starts with its quantity, so a spreadsheet never takes it for a formula."""
    closable = [name for _, name, asset in result._case.spec.assets() if asset.retire] if result else []
    return {
        ":".join(str(part) for part in (size, row["year"], row["asset"]) if pd.notna(part)): _rounded(row[size])
        for row in (result.plan.to_dict("records") if result else ())
        for size in ("new_mw", "new_mwh", *["retired_mw"] * (row["asset"] in closable))
        if pd.notna(row[size])
    }
