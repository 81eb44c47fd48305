"""The files of a result folder."""

import json
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from pydantic import ValidationError

from gepcli.case.case import Case, load_case
from gepcli.case.export import CASE_FILE, SERIES_FILE, write_case
from gepcli.drafts import replace_file
from gepcli.errors import CaseError, ResultError
from gepcli.netcdf import open_netcdf, write_netcdf
from gepcli.results.folder import SUMMARY_FILE, read_summary
from gepcli.results.policies import POLICIES
from gepcli.results.summary import FORMAT, Summary
from gepcli.results.tables import CANDIDATES, COSTS, ENERGY, PLAN, dispatch_table, table

SOLUTION_FILE = "solution.nc"
DISPATCH_FILE = "dispatch.csv"
_COLUMNS = {"plan": PLAN, "costs": COSTS}
_FORMULA = re.compile(r"\s*[=+\-@']")


def as_json(data: Mapping[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """A text or heading that a spreadsheet would run as a formula gets an apostrophe before it."""
    safe = frame.copy(deep=False)
    for name in frame.select_dtypes(["str", "object"]).columns:
        safe[name] = frame[name].map(_inert)
    safe.rename(columns=_inert).to_csv(path, index=False, lineterminator="\n")


def replace_table(frame: pd.DataFrame, path: Path) -> None:
    """For a table that stands alone, and not in a folder that is swapped in whole."""
    replace_file(path, partial(write_table, frame))


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write(
    folder: Path, case: Case, summary: Mapping[str, Any], solution: xr.Dataset, tables: Mapping[str, pd.DataFrame]
) -> None:
    """All but the summary. With no plan there is no `plan.csv`, which would read as: build nothing."""
    write_case(case, folder)
    has_plan = summary["objective"] is not None
    for name, frame in tables.items():
        if has_plan or name not in _COLUMNS:
            write_table(frame, folder / f"{name}.csv")
    if has_plan:
        write_table(dispatch_table(solution), folder / DISPATCH_FILE)
        write_arrays(solution, folder / SOLUTION_FILE)


def write_summary(folder: Path, summary: Mapping[str, Any]) -> list[str]:
    """It comes last, as it lists the folder's files. Returns their names."""
    names = sorted([SUMMARY_FILE, *(path.name for path in folder.iterdir())])
    (folder / SUMMARY_FILE).write_text(as_json({**summary, "files": names}), encoding="utf-8")
    return names


def write_arrays(solution: xr.Dataset, path: Path) -> None:
    # A series that was one number takes no space in memory, and should take none on disk.
    constant = [
        name for name, values in solution.data_vars.items() if values.size > 10_000 and 0 in values.data.strides
    ]
    packed = {name: {"zlib": True, "complevel": 1, "shuffle": False} for name in constant}
    write_netcdf(solution.drop_encoding(), path, packed)


def read(folder: Path) -> tuple[Case, dict[str, Any], xr.Dataset, dict[str, pd.DataFrame]]:
    summary = read_summary(folder)
    if summary is None:
        raise ResultError(f"{folder} is not a result: it has no {SUMMARY_FILE} of gep's. Give what `gep solve` wrote.")
    if summary["format"] > FORMAT:
        raise ResultError(f"{folder} has result format {summary['format']}, and this gep reads {FORMAT}. Upgrade gep.")
    part = SUMMARY_FILE
    try:
        Summary.model_validate(summary)
        tables = {name: table(columns, []) for name, columns in _COLUMNS.items()}
        has_plan, solution = summary["objective"] is not None, xr.Dataset()
        for part in dict.fromkeys([*(f"{name}.csv" for name in _COLUMNS if has_plan), *summary["files"]]):
            if part.endswith(".csv") and part not in (DISPATCH_FILE, SERIES_FILE):
                tables[Path(part).stem] = _read_table(folder / Path(part).name)
        if has_plan:
            with open_netcdf(folder / (part := SOLUTION_FILE)) as opened:
                solution = opened.load().drop_encoding()
        case = load_case(folder / (part := CASE_FILE), {}, lambda spec: ())
    except (OSError, ValueError, TypeError, KeyError, CaseError) as error:
        cause = "a key is missing or wrong" if isinstance(error, ValidationError) else str(error).strip()
        raise ResultError(f"{folder / part} cannot be read ({cause}). Restore it, or solve the case again.") from error
    return case, summary, solution, tables


def _read_table(path: Path) -> pd.DataFrame:
    columns: Any = (
        _COLUMNS | {"policies": POLICIES, "best_plans": PLAN, "energy": ENERGY, "candidates": CANDIDATES}
    ).get(path.stem)
    frame = pd.read_csv(path, dtype=(columns or {}) | {"future": "str"}, keep_default_na=False, na_values=[""])
    for name in map(str, frame.select_dtypes("str")):
        frame[name] = frame[name].str.removeprefix("'")
    if path.stem == "plan":  # format 1 may lack these
        frame = frame.assign(
            **{name: frame.get(name, default) for name, default in (("technology", None), ("retired_mw", 0.0))}
        )
    return frame[[*columns, *{"future"} & {*frame}]].astype(columns) if columns else frame
