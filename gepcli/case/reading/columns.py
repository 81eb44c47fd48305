"""The numbers in chosen columns of a table."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.numbers import EXACT, shown_marks, why_not
from gepcli.case.reading.table import Table
from gepcli.case.schema.values import LARGEST
from gepcli.errors import Fault

_BLOCK_CELLS = 200_000
_MOST_TOLD = 3
_MISSING = {"", "nan", "na", "n/a", "#n/a", "n/e", "null", "-"}


@dataclass
class Numbers:
    """A column's values, with NaN for each cell that gave none."""

    table: Table
    at: int
    values: NDArray[np.float64]
    mark: str | None = None
    shown: set[str] = field(default_factory=set)

    def faults(self, used: NDArray[np.intp], allow_missing: bool = False) -> Iterator[Fault]:
        """For the cells without a number in the rows that are used."""
        rows = np.unique(used[np.isnan(self.values[used])]).tolist()
        if allow_missing:
            rows = [row for row in rows if self.table.cell(row, self.at).strip().lower() not in _MISSING]
        for told, row in enumerate(rows[:_MOST_TOLD], 1):
            cell = self.table.cell(row, self.at)
            found = f"holds {cell.strip()[:40]}" if cell.strip() else "is empty"
            remedy = why_not(cell, self.mark)
            if cell.strip().lower() in _MISSING:
                remedy = "and needs a number. Fill it in, or set `time` and `gaps: interpolate` beside `file`."
            elif rows == [0] and not cell.startswith("#") and not any(map(str.isdigit, cell)):
                remedy += " If this is a row of units, remove it."
            more = f" So do {len(rows) - told} later rows." if told == _MOST_TOLD < len(rows) else ""
            where = f"column {self.table.header[self.at]}, row {self.table.lines[row]} (value {row + 1})"
            yield Fault(self.table.place(row), f"{where} {found}, {remedy}{more}")


def read_columns(table: Table, columns: list[int]) -> dict[int, Numbers]:
    """All the columns in one pass, a block of rows at a time."""
    values = np.empty((len(columns), len(table.texts)))
    read = [Numbers(table, at, row) for at, row in zip(columns, values, strict=True)]
    size = max(1, _BLOCK_CELLS // len(table.header))
    blocks = [slice(start, start + size) for start in range(0, len(table.texts), size)]
    if not _read_plain(table, read, blocks, values):
        _read_cells(table, read, blocks)
    for column in read:
        column.values[~(np.abs(column.values) < LARGEST)] = np.nan
    return {column.at: column for column in read}


def _read_plain(table: Table, read: list[Numbers], blocks: list[slice], values: NDArray[np.float64]) -> bool:
    """The fast way, for numbers with no separator but the table's one decimal mark."""
    mark = table.decimal_mark(set()) or ("." if table.assumes_point else None)
    if mark is None or not read:
        return not read
    swap = str.maketrans(",.", ".?")
    with suppress(ValueError):
        for block in blocks:
            texts = table.texts[block]
            if mark == ",":
                if table.joint == "," or any(EXACT in text for text in texts):
                    return False
                texts = [text.translate(swap) for text in texts]
            if not all(map(str.strip, texts)):  # NumPy would skip the row
                return False
            found = np.loadtxt(texts, delimiter=table.joint, comments=None, usecols=[c.at for c in read], ndmin=2)
            if len(found) != len(texts):
                return False
            values[:, block] = found.T
        return True
    return False


def _read_cells(table: Table, read: list[Numbers], blocks: list[slice]) -> None:
    def cells() -> Iterator[tuple[Numbers, slice, list[str]]]:
        for block in blocks:
            rows = [text.split(table.joint) for text in table.texts[block]]
            yield from ((column, block, [row[column.at] for row in rows]) for column in read)

    for column, _, texts in cells():
        # Once the mark is known, a cell with the other one is a fault whichever way it is found.
        column.shown = column.shown or shown_marks(set(texts))
    for column in read:
        column.mark = table.decimal_mark(column.shown)
    for column, block, texts in cells():
        known = {text: table.value(text, column.mark) for text in set(texts)}
        column.values[block] = [math.nan if (value := known[text]) is None else value for text in texts]
