"""Plan several variants of one case, and judge all the plans on the same samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gepcli.case.case import Case
from gepcli.case.schema.case import KINDS
from gepcli.control import Control
from gepcli.methods.registry import planned_scenarios
from gepcli.report.saving import with_report
from gepcli.results.result import Result
from gepcli.studies.redispatch import NoDispatchError
from gepcli.studies.stress import confidence_interval, stress
from gepcli.studies.transfer import Packed, solved_on_worker
from gepcli.uncertainty.scenarios import Scenarios

_STRESS = ("samples", "failures", "mean_cost", "lost_load_mwh", "forced_curtailment_mwh", "warnings")


@dataclass(frozen=True)
class ComparedCase:
    case: Case
    settings: dict[str, str]
    """The values of the keys that vary, as the user wrote them."""

    @property
    def label(self) -> str:
        return " ".join([self.case.method, *(f"{key}={value}" for key, value in self.settings.items())])


def judged(variant: ComparedCase, result: Result, weather: Scenarios, samples: int, control: Control) -> dict[str, Any]:
    """One row of the comparison, with any `warnings` of its stress. Stores start as in the interval methods."""
    row: dict[str, Any] = {"method": variant.case.method, **variant.settings, "status": result.status}
    row |= {"objective": result.objective, "gap": result.summary["gap"]}
    if result.objective is None:
        return row
    plan, costs = result.plan, result.costs
    invested = costs[costs["term"].isin(["investment", "energy_investment"])]
    for kind in KINDS.values():
        if len(own := plan[plan["kind"] == kind]):
            row[f"investment_{kind}"] = float(invested["cost"][invested["asset"].isin(own["asset"])].sum())
            row[f"new_{kind}_mw"] = float(own["new_mw"].sum())
    if (plan["kind"] == "storage").any():
        row["new_storage_mwh"] = float(plan["new_mwh"].sum())
    row |= {"investment": float(invested["cost"].sum()), "co2": result.summary["metrics"]["co2"]}
    if samples:
        own_weather = weather if shares_weather(weather.case, variant.case) else planned_scenarios(variant.case)
        try:
            report = stress(result, samples, control, weather=own_weather, cyclic=False)
        except NoDispatchError as error:  # a store that was planned as cyclic may not manage from midway
            report = {"samples": samples, "failures": samples, "warnings": [f"Every sample fails. {error}"]}
        row |= {key: report.get(key) for key in _STRESS}
        row["failure_low"], row["failure_high"] = confidence_interval(report["failures"], samples)
    return row


def judged_on_worker(variant: ComparedCase, first: Case, samples: int, draws: bool) -> tuple[Packed, dict[str, Any]]:
    """Samples follow from a case and its seed, so each worker draws those of the first variant for itself."""
    result = solved_on_worker(variant.case)
    row = judged(variant, result, planned_scenarios(first), samples, Control())
    warn = row.setdefault("warnings", []).append
    return Packed.of(with_report(result, warn) if draws else result), row


def shares_weather(one: Case, other: Case) -> bool:
    """Whether samples drawn for one case make sense for the other."""
    paths = [("renewables", name, "availability") for name in one.spec.renewables]
    return (
        list(one.spec.renewables) == list(other.spec.renewables)
        and np.array_equal(one.calendar.hours, other.calendar.hours)
        and one.calendar.period_steps == other.calendar.period_steps
        and all(np.array_equal(one.series[path], other.series[path]) for path in paths)
    )
