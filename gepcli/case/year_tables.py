"""Read the yearly values that lie in tables."""

import re

import numpy as np

from gepcli.case.compose import UNREADABLE, locate
from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.columns import read_columns
from gepcli.case.reading.table import Table, read_table
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import YearTable
from gepcli.case.schema.walk import yearly_values
from gepcli.case.tree import KeyPath, Node, replaced, suggestion
from gepcli.errors import CaseError, Fault

_YEAR = re.compile(r"\s*((?:19|2[0-2])[0-9]{2})(?:\.0)?\s*")
Cells = list[tuple[str, int, int]]
"""For each value: the text of its year, its row and its column."""


def with_year_tables(root: Node, spec: Spec, faults: list[Fault], notes: list[str]) -> Node:
    """The tree with the years and numbers of each such table in its place."""
    for path, source in yearly_values(spec):
        if isinstance(source, YearTable):
            try:
                values = _read(root, path, source, notes)
            except CaseError as error:
                faults.extend(error.faults)
                root = replaced(root, path, Node(UNREADABLE, root.place_of(path)))
                continue
            years = sorted(map(int, values))
            if spec.horizon and (years[0] > spec.horizon.first or years[-1] < spec.horizon.modelled[-1]):
                problem = f"has only the years {years[0]} to {years[-1]}, and stays flat outside them. Add the others."
                notes.append(str(root.fault(path, problem)))
            root = replaced(root, path, Node(values, root.place_of(path)))
    return root


def year_column(table: Table) -> int | None:
    """The first column that holds a year in each row, and no year twice."""
    for at in sorted(range(len(table.header)), key=lambda at: folded(table.header[at]) not in ("year", "years")):
        years = [_YEAR.fullmatch(cell) for cell in table.column(at)]
        if all(years) and len({year[1] for year in years if year}) == len(years):
            return at
    return None


def _read(root: Node, path: KeyPath, source: YearTable, notes: list[str]) -> dict[str, Node]:
    def refusal(problem: str) -> CaseError:
        return CaseError([root.fault(path, problem)])

    name = source.column or source.row
    if name is None or (source.column and source.row):
        raise refusal("needs either `column`, where the table's rows are years, or `row`, where its columns are.")
    place = root.place_of((*path, "file"))
    table = read_table(locate(source.file, place), place, source, [name] * bool(source.column), [name])
    try:
        cells = _down(table, name) if source.column else _across(table, name)
    except LookupError as error:
        raise refusal(error.args[0]) from None
    columns = read_columns(table, sorted({at for _, _, at in cells}))
    if faults := [fault for _, row, at in cells for fault in columns[at].faults(np.array([row]), allow_missing=True)]:
        raise CaseError(faults)
    values = {year: (float(columns[at].values[row]) * source.scale, row) for year, row, at in cells}
    if len(blank := [year for year, (value, _) in values.items() if np.isnan(value)]) == len(values):
        raise refusal(f"has no number in {table.path}. Fill them in.")
    notes += table.doubts()
    if blank:
        notes.append(str(root.fault(path, f"is blank for {', '.join(blank)} in {table.path}, and is interpolated.")))
    return {year: Node(value, table.place(row)) for year, (value, row) in values.items() if year not in blank}


def _down(table: Table, name: str) -> Cells:
    if len(found := table.find(name)) != 1 or table.header.count(name) > 1:
        offer = "Rename one." if found else suggestion(name, filter(None, table.header))
        raise LookupError(
            f"names {name}, but {table.path} has {'several such columns' if found else 'no such column'}. {offer}"
        )
    if (years := year_column(table)) is None or years == found[0]:
        remedy = "Give each row one year, such as 2030, in a column of its own; or name a `row`, if years run across."
        raise LookupError(f"is a yearly value, but {table.path} has no column of different years. {remedy}")
    return [(cell.strip()[:4], row, found[0]) for row, cell in enumerate(table.column(years))]


def _across(table: Table, name: str) -> Cells:
    years = {at: year[1] for at, header in enumerate(table.header) if (year := _YEAR.fullmatch(header))}
    if not years or len(set(years.values())) < len(years):
        remedy = "Head each column with one year, such as 2030; set `header_line`; or name a `column`."
        raise LookupError(f"is a yearly value, but the header of {table.path} has no different years. {remedy}")
    labels = [[cell for at, cell in enumerate(row) if cell and at not in years] for row in table.rows]
    rows = [row for row, own in enumerate(labels) if folded(name) in map(folded, own)]
    if len(rows) != 1:
        offer = "Give each a label of its own." if rows else suggestion(name, [own[0] for own in labels if own])
        raise LookupError(
            f"names {name}, but {table.path} has {'several such rows' if rows else 'no such row'}. {offer}"
        )
    return [(year, rows[0], at) for at, year in years.items()]
