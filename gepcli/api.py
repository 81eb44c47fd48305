"""The functions of the public Python interface. A study is imported when it is called, as some are slow to import."""

import math
import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from gepcli.case.case import Case, load_case
from gepcli.case.mappings import override, tree_of
from gepcli.case.plan import with_plan_from
from gepcli.case.rules.method import Check
from gepcli.case.tree import Node
from gepcli.control import Control
from gepcli.errors import Place, path_of, wrong_argument
from gepcli.methods.registry import refusals, run
from gepcli.report.saving import with_report
from gepcli.results.files import write_table
from gepcli.results.futures import of_future, one_future
from gepcli.results.result import Result, read_result
from gepcli.studies.observer import Observer
from gepcli.uncertainty.futures import in_future

Folder = str | os.PathLike[str]
Source = Case | Folder | Mapping[str, Any]


def load(path: Source, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case, or raise `CaseError` with all its faults. `overrides` maps dotted keys to values, like `--set`.

    `path` may also be a `Case`, or a mapping with a case's keys. Its sections may be DataFrames with a row for each
    asset, and its series and yearly values may be pandas Series.
    """
    return _loaded(path, overrides, refusals)


def solve(
    case: Source, method: str | None = None, *, plan: Result | Folder | None = None, future: str | None = None
) -> Result:
    """Plan a case, by its own method or by `method`. A case with no plan raises nothing: see `Result.status`.

    With `plan`, a result or a table like its `plan.csv`, only the operation is optimised. With `future`, that
    future is planned alone.
    """
    if not isinstance(case, Case):
        case = load(case, None if method is None else {"method": method})
    elif method is not None:
        case = case.by_method(method)
    if isinstance(plan, Result):
        with tempfile.TemporaryDirectory() as folder:
            if plan.objective is None:
                raise wrong_argument("plan", plan, "a result that has a plan")
            write_table(plan.plan, Path(folder, "plan.csv"))
            case = with_plan_from(case, Path(folder))
    elif plan is not None:
        case = with_plan_from(case, path_of(plan, "plan"))
    case = case if future is None else in_future(case, future)
    with _Caller(draws=False).solving() as control:
        return with_report(run(case, control), warnings.warn)


def read(folder: Folder) -> Result:
    """Read a result folder, or raise `ResultError`."""
    return with_report(read_result(path_of(folder, "folder")), warnings.warn)


def stress(
    result: Result | Folder,
    *,
    samples: int = 1000,
    real_days: bool = False,
    enforce_limits: bool = False,
    rolling: bool = False,
    year: int | None = None,
    future: str | None = None,
) -> pd.DataFrame:
    """Dispatch a plan on fresh samples, or on its real periods. A row for each year, with the keys of `--json`."""
    from gepcli.studies.stress import judged, years_to_judge

    plan, count = one_future(_result(result), future), None if real_days else _whole("samples", samples, 1)
    with _Caller(draws=False).solving() as control:
        years = years_to_judge(plan._case) if year is None else [_whole("year", year)]
        reports = [judged(plan, count, control, one, limited=enforce_limits, rolling=rolling) for one in years]
    _warn(text for report in reports for text in report.pop("warnings"))
    return pd.json_normalize(reports)


def adequacy(
    subject: Source | Result,
    *,
    year: int | None = None,
    samples: int = 0,
    by_month: bool = False,
    future: str | None = None,
    by_zone: bool = False,
) -> pd.DataFrame:
    """LOLE and EENS of a case or a plan, by year or by month. `samples` adds a Monte Carlo of the worst year.

    `by_zone` simulates each year across the zones. A row with no `zone` counts the hours in which any is short.
    """
    from gepcli.studies import adequacy as studies

    if isinstance(subject, str | os.PathLike) and Path(subject).is_dir():
        subject = read(subject)
    elif not isinstance(subject, Case | Result):
        subject = _loaded(subject, None, lambda spec: ())
    if _whole("samples", samples) and by_month:
        raise wrong_argument("samples", samples, "0 with by_month, as the Monte Carlo gives whole years")
    if by_zone and by_month:
        raise wrong_argument("by_month", by_month, "False with by_zone, as the Monte Carlo gives whole years")
    report = (studies.by_zone if by_zone else studies.adequacy)(
        of_future(subject, future), Control(), year=None if year is None else _whole("year", year), samples=int(samples)
    )
    _warn(report["warnings"])
    if by_zone:
        return pd.DataFrame(report["zones"])
    simulated = {report["year"]: {"monte_carlo": report["monte_carlo"]}} if samples else {}
    return pd.json_normalize(
        [row | simulated.get(row["year"], {}) for row in report["months" if by_month else "years"]]
    )


def compare(
    case: Source | Sequence[Source],
    methods: Sequence[str] = (),
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    samples: int = 1000,
    out: Folder | None = None,
) -> pd.DataFrame:
    """Plan by each method, for all values in `vary`, and stress the plans. `out` keeps their folders and a page.

    For a case with futures, `attrs["regret"]` holds the rows of `regret.csv`.
    """
    from gepcli.studies.compare import Comparison, compared_files
    from gepcli.studies.sweep_points import cell, text

    values = {
        key: {text(cell(node)): node for node in nodes} for key, nodes in _varied({} if vary is None else vary).items()
    }
    cases: Sequence[Any] = case if isinstance(case, list | tuple) and case else [case]
    loads = {
        str(one if isinstance(one, str | os.PathLike) else at): partial(load, one) for at, one in enumerate(cases, 1)
    }
    variants = compared_files(loads, _names("methods", methods), values)
    with _folder(out) as folder:
        return Comparison(variants, _whole("samples", samples), folder, _Caller(draws=out is not None)).run(None, None)


def sweep(
    case: Source,
    vary: Mapping[str, Iterable[Any]],
    *,
    out: Folder | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Plan for every combination of the values in `vary`: in turn, on `jobs` workers, or on a `scheduler`'s."""
    from gepcli.studies.sweep import sweep as study
    from gepcli.studies.sweep_points import Axis, grid_of
    from gepcli.studies.sweep_tables import table_of

    if not (varied := _varied(vary)):
        raise wrong_argument("vary", vary, "a mapping with at least one key")
    if not isinstance(scheduler, str | None):
        raise wrong_argument("scheduler", scheduler, "an address such as tcp://HOST:PORT")
    axes = [Axis(key, [key], [{key: one} for one in own], [one.place for one in own]) for key, own in varied.items()]
    grid, jobs = grid_of(axes, None, ()), None if jobs is None else _whole("jobs", jobs, 1)
    with _folder(out) as folder:
        rows = study(lambda point: load(case, point), grid, folder, _Caller(draws=out is not None), scheduler, jobs)
    return table_of(grid, rows).drop(columns=["folder"] * (out is None))


def alternatives(case: Source, *, within: float = 0.05, technologies: Sequence[str] = ()) -> pd.DataFrame:
    """The least and the most of each technology within a share of the best cost, as in `alternatives.csv`."""
    from gepcli.studies.alternatives import alternatives as study

    case, names = case if isinstance(case, Case) else load(case), _names("technologies", technologies)
    with _Caller(draws=False).solving() as control:
        found = study(case, _share("within", within), names, control)
    _warn([*found.warnings(), *found.best.summary["diagnosis"]])
    return found.table()


def diff(first: Result | Folder, second: Result | Folder, *, rtol: float = 1e-6, atol: float = 1e-6) -> pd.DataFrame:
    """A row for each way in which two results, or two sweeps' folders, differ. It is empty if they are the same."""
    from gepcli.studies.diff import Difference, Tolerance, differences

    with _folder(None) as scratch:
        sides = {"first": first, "second": second}
        for name, side in sides.items():
            if isinstance(side, Result):
                replace(side, summary=dict(side.summary), _add_report=None).write(scratch / name)
                sides[name] = scratch / name
        one, other = (path_of(side, name, "a Result or its folder") for name, side in sides.items())
        found = differences(one, other, Tolerance(_share("rtol", rtol), _share("atol", atol)))
    return pd.DataFrame(map(asdict, found), columns=[one.name for one in fields(Difference)])


class _Caller(Observer):
    def warn(self, message: str) -> None:
        _warn([message])


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=3)


def _loaded(source: Source, overrides: Mapping[str, Any] | None, check: Check) -> Case:
    given = {
        key: override(key, value) for key, value in _dotted("overrides", {} if overrides is None else overrides).items()
    }
    if isinstance(source, Case):
        case = load_case(source.source, {"name": source.name, "method": source.method} | given, check)
        return replace(case, notes=tuple(dict.fromkeys([*source.notes, *case.notes])))
    wanted = "a path, a mapping or a Case"
    return load_case(tree_of(source) if isinstance(source, Mapping) else path_of(source, "case", wanted), given, check)


def _result(result: Result | Folder) -> Result:
    return result if isinstance(result, Result) else read(path_of(result, "result", "a Result or its folder"))


@contextmanager
def _folder(out: Folder | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gep-") as scratch:
        yield Path(scratch) if out is None else path_of(out, "out")


def _dotted(name: str, values: Any) -> Mapping[str, Any]:
    if not hasattr(values, "items") or not all(isinstance(key, str) for key, _ in values.items()):
        raise wrong_argument(name, values, "a mapping from dotted keys, such as limits.co2")
    return dict(values.items())


def _varied(vary: Any) -> dict[str, list[Node]]:
    varied = {}
    for key, values in _dotted("vary", vary).items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable) or not (given := list(values)):
            raise wrong_argument(f"vary[{key!r}]", values, "a list of values")
        varied[key] = [Node.of(override(key, value), Place(f"vary[{key!r}]")) for value in given]
    return varied


def _names(name: str, value: Any) -> list[str]:
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(one, str) for one in names):
        raise wrong_argument(name, value, "a list of names")
    return names


def _whole(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise wrong_argument(name, value, f"a whole number from {least} up")
    return int(value)


def _share(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise wrong_argument(name, value, "a number from 0 up, such as 0.05")
    return float(value)
