"""How two results, or two sweeps, differ. It needs only `summary.json` and `plan.csv`, and no numerical library."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gepcli.errors import ResultError
from gepcli.results.folder import SUMMARY_FILE, read_summary
from gepcli.results.summary import FORMAT
from gepcli.studies.sweep_folder import read_index

SAME = "same"
VERDICTS = ("points", "status", "cost", "plan", "metrics", SAME)
"""The gravest first. So `plan` means a different plan at equal cost."""
Plan = dict[tuple[str, str, str, str], float]
"""By column, asset, date and future."""


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float

    def allows(self, one: float, other: float) -> bool:
        return math.isclose(one, other, rel_tol=self.relative, abs_tol=self.absolute)


@dataclass(frozen=True)
class Difference:
    kind: str
    item: str
    first: float | str | None
    second: float | str | None
    point: Mapping[str, Any] | None = None
    """The settings of a sweep's point."""


@dataclass(frozen=True)
class _Figures:
    status: str
    objective: float | None = None
    plan: Plan | None = None
    metrics: Mapping[str, Any] | None = None


def verdict(found: list[Difference]) -> str:
    return min((each.kind for each in found), key=VERDICTS.index, default=SAME)


def differences(first: Path, second: Path, tolerance: Tolerance) -> list[Difference]:
    one, other = read_index(first), read_index(second)
    if one is None and other is None:
        return _between(_read(first), _read(second), tolerance, None)
    if one is None or other is None:
        sweep, result = (second, first) if one is None else (first, second)
        raise ResultError(f"{sweep} is a sweep, and {result} is not. Give two results or two sweeps.")
    ones, others = ({point["folder"]: point for point in index} for index in (one, other))
    found = []
    for name, point in (others | ones).items():
        if name in ones and name in others:
            sides = _read_point(first, ones[name]), _read_point(second, others[name])
            found += _between(*sides, tolerance, point["settings"])
        else:
            left, right = ("present" if name in side else "absent" for side in (ones, others))
            found.append(Difference("points", "point", left, right, point["settings"]))
    return found


def _between(one: _Figures, other: _Figures, tolerance: Tolerance, point: Mapping[str, Any] | None) -> list[Difference]:
    found = [] if one.status == other.status else [Difference("status", "status", one.status, other.status, point)]
    if one.objective is None or other.objective is None:
        return found
    pairs = [("cost", "objective", one.objective, other.objective)]
    plan, other_plan = one.plan or {}, other.plan or {}
    # A row that one plan lacks builds nothing there.
    for key in plan | other_plan:
        item = f"{key[0]}:{key[1]} {key[2]}".rstrip() + f" in {key[3]}" * bool(key[3])
        pairs.append(("plan", item, plan.get(key, 0.0), other_plan.get(key, 0.0)))
    # Summaries may gain metrics, which must not fail every stored baseline.
    metrics, other_metrics = numbers(one.metrics or {}), numbers(other.metrics or {})
    pairs += [("metrics", name, value, other_metrics[name]) for name, value in metrics.items() if name in other_metrics]
    return found + [Difference(*pair, point) for pair in pairs if not tolerance.allows(*pair[2:])]


def numbers(figures: Mapping[str, Any]) -> dict[str, float]:
    return {name: value for name, value in figures.items() if isinstance(value, int | float) and math.isfinite(value)}


def _read_point(sweep: Path, point: Mapping[str, Any]) -> _Figures:
    return _Figures(point["status"]) if point["status"] in ("pending", "crashed") else _read(sweep / point["folder"])


def _read(folder: Path) -> _Figures:
    summary = read_summary(folder)
    if summary is None:
        raise ResultError(
            f"{folder} is not a result: it has no {SUMMARY_FILE} of gep's. Give what `gep solve` or `gep sweep` wrote."
        )
    if summary["format"] > FORMAT:
        raise ResultError(f"{folder} has result format {summary['format']}, and this gep reads {FORMAT}. Upgrade gep.")
    try:
        if summary["objective"] is None:
            return _Figures(str(summary["status"]))
        objective, metrics = _finite(summary["objective"]), dict(summary["metrics"])
        return _Figures(str(summary["status"]), objective, read_plan(folder), metrics)
    except (KeyError, TypeError, ValueError) as error:
        raise ResultError(f"{folder / SUMMARY_FILE} cannot be read (a key is missing or wrong). Restore it.") from error


def read_plan(folder: Path) -> Plan:
    plan: Plan = {}
    try:
        with (path := folder / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = csv.DictReader(file, restval="")
            if missing := {"asset", "year", "month", "new_mw", "new_mwh"} - set(rows.fieldnames or ()):
                raise ValueError(f"it has no column {min(missing)}")
            for row in rows:
                date = "-".join(f"{round(_finite(row[part])):02}" for part in ("year", "month") if row[part])
                closes = ["retired_mw"] * bool(row.get("retired_mw") and _finite(row["retired_mw"]))
                for column in (column for column in ("new_mw", "new_mwh", *closes) if row[column]):
                    key = column, row["asset"].removeprefix("'"), date, row.get("future", "").removeprefix("'")
                    plan[key] = plan.get(key, 0.0) + _finite(row[column])
    except (OSError, ValueError, csv.Error) as error:
        raise ResultError(f"{path} cannot be read ({error}). Restore it, or solve the case again.") from error
    return plan


def read_built(folder: Path) -> dict[tuple[str, str], float]:
    """By column of the plan and asset, over all years, as the mean over any futures."""
    built: dict[tuple[str, str], float] = {}
    plan, shares = read_plan(folder), {"": 1.0}
    try:
        if any(future for *_, future in plan):
            with (folder / "futures.csv").open(encoding="utf-8-sig", newline="") as file:
                shares = {row["future"].removeprefix("'"): _finite(row["probability"]) for row in csv.DictReader(file)}
        for (column, asset, _, future), value in plan.items():
            built[column, asset] = built.get((column, asset), 0.0) + shares[future] * value
    except (OSError, KeyError, ValueError, csv.Error) as error:
        raise ResultError(f"{folder / 'futures.csv'} cannot be read. Restore it, or solve the case again.") from error
    return built


def _finite(text: Any) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{text} is not a number")
    return value
