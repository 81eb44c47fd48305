"""The one reader of tables, for series and for asset sections."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

from gepcli.case.text import read_text
from gepcli.case.tree import NUMBER
from gepcli.errors import CaseError, Fault, Place

_TOTAL = re.compile(r"\s*((grand )?totals?|sum):?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Cells as text, so that a name such as `NA` or `01` stays what it is."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def place(self, row: int | None = None) -> Place:
        return Place(str(self.path), 1 if row is None else self.lines[row], self.path.parent)

    def header_below(self, column: str) -> str:
        """A sentence for a table whose header stands under a title; else nothing."""
        top = zip(self.lines[:10], self.rows, strict=False)
        line = next((line for line, cells in top if column in map(str.strip, cells)), None)
        return "" if line is None else f"The header seems to be on line {line}. Remove the lines above it."


def read_table(path: Path, named_at: Place) -> Table:
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise CaseError([Fault(named_at, f"{path} is a spreadsheet, an unknown kind of table. Save it as CSV.")])
    reader = csv.reader(io.StringIO(read_text(path, named_at), newline=""), strict=True, skipinitialspace=True)
    records, line = [], 1
    try:
        for cells in reader:
            records.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise CaseError([Fault(Place(str(path), line), f"this is not CSV: {error}. Check the quotes.")]) from None
    while records and not "".join(records[-1][1]).strip():
        records.pop()
    if len(records) < 2:
        raise CaseError([Fault(Place(str(path), 1), "a table needs a header line and at least one row below it.")])
    header = [name.strip() for name in records[0][1]]
    rows = [cells if "".join(cells).strip() else [""] * len(header) for _, cells in records[1:]]
    table = Table(path, header, rows, [line for line, _ in records[1:]])
    if faults := _shape_faults(table) or _total_faults(table):
        raise CaseError(faults)
    return table


def _shape_faults(table: Table) -> list[Fault]:
    header = table.header
    if len(header) == 1 and (";" in header[0] or "\t" in header[0]):
        return [Fault(table.place(), "columns are separated by semicolons or tabs. Save the table with commas.")]
    faults = [
        Fault(table.place(), f"two columns are named {name}. Remove or rename one.")
        for name in dict.fromkeys(header)
        if name and header.count(name) > 1
    ]
    ragged = [row for row, cells in enumerate(table.rows) if len(cells) != len(header)]
    if ragged:
        others = f" So do {len(ragged) - 1} more rows." if len(ragged) > 1 else ""
        cells = len(table.rows[ragged[0]])
        missing = f", so column {header[cells]} has no value" if cells < len(header) else ""
        message = (
            f"this row has {cells} cells, but the header has {len(header)}{missing}.{others} "
            "Write the header on line 1, and numbers with a decimal point and no thousands separator."
        )
        faults.append(Fault(table.place(ragged[0]), message))
    return faults


def _total_faults(table: Table) -> list[Fault]:
    """A spreadsheet's row of totals would pass for one more plant, or one more step."""
    if len(table.rows) < 3 or not any(map(_TOTAL.fullmatch, table.rows[-1])):
        return []
    for column in zip(*table.rows, strict=True):
        *above, last = (float(cell) if NUMBER.match(cell.strip()) else 0.0 for cell in column)
        if last and math.isclose(sum(above), last, rel_tol=1e-3, abs_tol=0.5):  # a total is often shown rounded
            return [Fault(table.place(len(above)), "this row is the total of those above it. Remove it.")]
    return []
