"""The pages and the workbook of a folder, from its files: a result's, a stress test's, a comparison's or a sweep's."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from gepcli.case.case import Case, load_case
from gepcli.case.export import CASE_FILE
from gepcli.errors import ResultError
from gepcli.report.page import Page
from gepcli.report.saving import drawings
from gepcli.report.studies.compare import compare_page
from gepcli.report.studies.plans import Entry
from gepcli.report.studies.stress import stress_page
from gepcli.results.folder import REPORT_FILE, STRESS_FIGURES, STRESS_FILE, read_summary
from gepcli.results.futures import one_future
from gepcli.results.result import Result, read_result
from gepcli.studies.compare import REGRET_FILE, TABLE_FILE, label_of
from gepcli.studies.diff import read_built
from gepcli.studies.sweep_folder import INDEX_FILE, read_index


def drawings_of(folder: Path) -> dict[str, Callable[[], Page | bytes]]:
    """By the name of each file."""
    if read_summary(folder) is None:
        if (points := read_index(folder)) is not None:
            return {REPORT_FILE: partial(_sweep, folder, points)}
        if (folder / TABLE_FILE).is_file():
            return {REPORT_FILE: partial(_comparison, folder)}
    result = read_result(folder)
    tested = {STRESS_FILE: partial(_stress, folder, result)} if (folder / STRESS_FIGURES).exists() else {}
    return drawings(result) | tested


def _stress(folder: Path, result: Result) -> Page:
    saved = json.loads((folder / STRESS_FIGURES).read_bytes())
    return stress_page(one_future(result, saved["future"]), saved["report"])


def _case(folder: Path) -> Case:
    return load_case(folder / CASE_FILE, {}, lambda spec: ())


def _sweep(folder: Path, points: list[dict[str, Any]]) -> Page:
    from gepcli.studies.sweep import page_of
    from gepcli.studies.sweep_tables import SweepRow

    rows = [SweepRow(point["settings"], point["folder"], status=point["status"]) for point in points]
    kinds: dict[object, Path] = {}
    for row in rows:
        if row.has_folder and (summary := read_summary(folder / row.folder)):
            row.fill(summary, folder)
            kinds.setdefault(frozenset(asset for _, asset in row.built), folder / row.folder)
    if not (cases := list(map(_case, kinds.values()))):
        raise ResultError(f"{folder} holds no solved point. Run the sweep again.")
    keys = list(dict.fromkeys(key for row in rows for key in row.settings))
    name = json.loads((folder / INDEX_FILE).read_bytes()).get("name", folder.name if "name" in keys else cases[0].name)
    return page_of(name, keys, rows, [case.spec for case in cases])


def _table(path: Path, texts: Callable[[list[str]], list[str]]) -> pd.DataFrame:
    """`texts` picks the columns of text from the header."""
    header = pd.read_csv(path, nrows=0).columns.tolist()
    kinds = dict.fromkeys(texts(header), "str")
    table = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""])
    table = table.assign(**{name: table[name].str.removeprefix("'") for name in kinds if name in table})
    return table.rename(columns=lambda name: name.removeprefix("'"))


def _comparison(folder: Path) -> Page:
    table = _table(folder / TABLE_FILE, lambda header: [*header[: header.index("status")], "message"])
    header = table.columns.tolist()
    keys, entries, cases = header[1 : header.index("status")], [], []
    for number, cells in enumerate(table.to_dict("records"), 1):
        row: dict[str, Any] = {str(key): None if pd.isna(value) else value for key, value in cells.items()}
        own, settings = folder / f"{number}-{row['method']}", {key: row[key] for key in keys if row[key] is not None}
        built = {} if row["objective"] is None else read_built(own)
        told = [row["message"]] if row.get("message") else []
        if "message" not in row and row["objective"] is not None:
            told = (read_summary(own) or {}).get("warnings", [])
        entries.append(Entry(label_of(row["method"], settings), settings, row["status"], row, built, told))
        cases.append(_case(own))
    regrets = {}
    if (folder / REGRET_FILE).exists():
        stacked = _table(folder / REGRET_FILE, lambda _: ["plan", "future", "variant", "diagnosis"])
        regrets = {str(label): own for label, own in stacked.groupby("variant", sort=False)}
    return compare_page(cases[0].name, entries, [case.spec for case in cases], regrets)
