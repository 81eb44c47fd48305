"""Turn every series of a case into numbers."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gepcli.case.compose import locate
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import LARGEST, Column, Series
from gepcli.case.schema.walk import values_of
from gepcli.case.tables import Table, read_table
from gepcli.case.tree import NUMBER, KeyPath, Node, dotted, suggestion
from gepcli.errors import CaseError, Fault

Floats = NDArray[np.float64]


class SeriesReader:
    """Reads each file once. A series with a fault is left out of the answer."""

    def __init__(self, spec: Spec, root: Node, faults: list[Fault]) -> None:
        self.spec, self.root, self.faults = spec, root, faults
        self.tables: dict[Path, Table | None] = {}
        self.columns: dict[tuple[Path, str], Floats | None] = {}
        self.profiles: dict[str, Floats | None] = {}

    def read_all(self) -> dict[KeyPath, Floats]:
        """Each series by its key path. A constant has no dimension."""
        read = {path: self.read(path, value) for path, value in values_of(Column, self.spec)}
        series = {path: values for path, values in read.items() if values is not None}
        lengths = {path: len(values) for path, values in series.items() if values.ndim}
        for usual, _ in Counter(lengths.values()).most_common(1):
            example = dotted(next(path for path, length in lengths.items() if length == usual))
            for path, length in lengths.items():
                if length != usual:
                    self.fault(path, f"has {length} values, but {example} has {usual}. Give all series one length.")
                    del series[path]
        return series

    def fault(self, path: KeyPath, problem: str) -> None:
        self.faults.append(self.root.fault(path, problem))

    def read(self, path: KeyPath, value: Series) -> Floats | None:
        if len(path) == 2 and path[0] == "profiles":
            return self.profile(path, str(path[1]))
        return self.numbers(path, value)

    def numbers(self, path: KeyPath, value: Series) -> Floats | None:
        if isinstance(value, str):
            return self.profile(path, value)
        return self.from_file(path, value) if isinstance(value, Column) else np.array(value, dtype=float)

    def profile(self, path: KeyPath, name: str) -> Floats | None:
        chain = [name]
        while isinstance(target := self.spec.profiles.get(chain[-1]), str):
            if target in chain:
                self.fault(("profiles", target), "refers back to itself. Give it numbers or a file.")
                return None
            path = ("profiles", chain[-1])
            chain.append(target)
        name = chain[-1]
        if target is None:
            written = self.root.child("profiles")
            if not (written and written.child(name)):
                self.fault(path, _no_profile(name, list(self.spec.profiles)))
            return None
        if name not in self.profiles:
            self.profiles[name] = self.numbers(("profiles", name), target)
        return self.profiles[name]

    def from_file(self, path: KeyPath, source: Column) -> Floats | None:
        table = self.table(path, source)
        if table is None:
            return None
        name = table.header[0] if source.column is None and len(table.header) == 1 else source.column
        if name is None or name not in table.header:
            problem = "is missing" if name is None else f"is {name}, but {table.path} has no such column"
            remedy = (name and table.header_below(name)) or suggestion(name or "", filter(None, table.header))
            self.fault((*path, "column"), f"{problem}. {remedy}")
            return None
        if source.column is None and NUMBER.match(name):
            self.fault(path, f"reads {table.path}, whose first line is a number. Add a header, or name it as column.")
            return None
        if (table.path, name) not in self.columns:
            self.columns[table.path, name] = self.column(table, name)
        values = self.columns[table.path, name]
        if values is None:
            return None
        if source.normalize and values.max() <= 0:
            self.fault((*path, "normalize"), f"cannot divide by the largest value, {values.max():g}. Remove it.")
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            scaled: Floats = (values / values.max() if source.normalize else values) * source.scale
        if not (np.abs(scaled) < LARGEST).all():
            self.fault((*path, "scale"), "makes the series too large to compute with. Check its unit.")
            return None
        return scaled

    def table(self, path: KeyPath, source: Column) -> Table | None:
        place = self.root.place_of((*path, "file"))
        file = locate(source.file, place)
        if file not in self.tables:
            try:
                self.tables[file] = read_table(file, place)
            except CaseError as error:
                self.tables[file] = None
                self.faults.extend(error.faults)
        return self.tables[file]

    def column(self, table: Table, name: str) -> Floats | None:
        at = table.header.index(name)
        cells = [row[at].strip() for row in table.rows]
        values = np.array([float(cell) if NUMBER.match(cell) else math.nan for cell in cells])
        bad = np.flatnonzero(~(np.abs(values) < LARGEST))
        self.faults.extend(_cell_faults(table, name, cells, bad.tolist()))
        return None if bad.size else values


def _no_profile(name: str, profiles: list[str]) -> str:
    """Any text reads as a profile's name, though it is more often a mistyped number or a file."""
    if name.lower().endswith(".csv"):
        return f"is {name}, which is not a series. Write {{file: {name}, column: NAME}}."
    offer = f" {suggestion(name, profiles)}" if profiles else ""
    return (
        f"is {name}, which is neither a plain number nor an entry under `profiles`.{offer} "
        "A series is a number without quotes or units, a [list], {file, column} or a profile's name."
    )


def _cell_faults(table: Table, name: str, cells: list[str], rows: list[int]) -> Iterator[Fault]:
    shown = rows[:3]
    for row in shown:
        found = f"holds {cells[row][:40]}" if cells[row] else "is empty"
        more = f" So do {len(rows) - len(shown)} later rows." if row == shown[-1] and rows != shown else ""
        where = f"column {name}, row {table.lines[row]} (value {row + 1})"
        yield Fault(table.place(row), f"{where} {found}, and needs a plain number with a decimal point.{more}")
