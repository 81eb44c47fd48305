"""The one reader of tables, for series and for asset sections."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from gepcli.case.text import read_text
from gepcli.errors import CaseError, Fault, Place


@dataclass(frozen=True)
class Table:
    """Cells as text, so that a name such as `NA` or `01` stays what it is."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def place(self, row: int | None = None) -> Place:
        return Place(str(self.path), 1 if row is None else self.lines[row], self.path.parent)


def read_table(path: Path, named_at: Place) -> Table:
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise CaseError([Fault(named_at, f"{path} is a spreadsheet, an unknown kind of table. Save it as CSV.")])
    reader = csv.reader(io.StringIO(read_text(path, named_at), newline=""), strict=True, skipinitialspace=True)
    try:
        records = [(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise CaseError([Fault(Place(str(path), reader.line_num), f"this is not CSV: {error}.")]) from None
    while records and not "".join(records[-1][1]).strip():
        records.pop()
    if len(records) < 2:
        raise CaseError([Fault(Place(str(path), 1), "a table needs a header line and at least one row below it.")])
    header = [name.strip() for name in records[0][1]]
    rows = [cells or [""] * len(header) for _, cells in records[1:]]
    table = Table(path, header, rows, [line for line, _ in records[1:]])
    if faults := _shape_faults(table):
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
