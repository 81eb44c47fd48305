"""Text and tables as other programs write them: one header line, commas and decimal points."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from gepcli.case.series import Floats
from gepcli.errors import CaseError
from gepcli.importers.draft import refusal

MAX_BYTES = 2**30
_NUMBER = re.compile(r"\s*[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|infinity)\s*", re.IGNORECASE)
_MISSING = ("", "na", "nan", "n/a")
_TRUTHS = {"true": 1.0, "false": 0.0}


def read_source(path: Path, *, strict: bool = False) -> str:
    """Unless `strict`, bytes that are not UTF-8 are replaced: old MATPOWER files have them in comments."""
    try:
        if not path.is_file():
            raise refusal(path, None, "this is not a file. Check the path.")
        if path.stat().st_size > MAX_BYTES:
            raise refusal(path, None, "this file is over 1 GiB, the most that gep imports. Export less.")
        raw = path.read_bytes()
    except (OSError, ValueError) as error:
        raise refusal(path, None, f"this cannot be read ({error}). Check the path.") from None
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if utf16 else "utf-8-sig", "strict" if strict else "replace")
    except UnicodeDecodeError as error:
        raise refusal(path, raw.count(b"\n", 0, error.start) + 1, "this is not UTF-8. Save it as UTF-8.") from None


@dataclass(frozen=True)
class Sheet:
    """Columns of text, or of numbers where the file holds them so. `lines` has the line of each row, if any."""

    path: Path
    columns: dict[str, list[str] | Floats]
    lines: list[int] | list[None]

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, chosen: Any) -> "Sheet":
        columns = {
            name: [own[at] for at in chosen] if isinstance(own, list) else own[chosen]
            for name, own in self.columns.items()
        }
        return Sheet(self.path, columns, cast(list[int], [self.lines[at] for at in chosen]))

    def fault(self, row: int, problem: str) -> CaseError:
        return refusal(self.path, self.lines[row], problem)

    def cells(self, column: str) -> list[str] | Floats:
        if column not in self.columns:
            raise refusal(self.path, 1, f"there is no column {column}. Add it.")
        return self.columns[column]

    def texts(self, column: str) -> list[str]:
        cells = self.cells(column)
        return cells if isinstance(cells, list) else ["" if math.isnan(v) else f"{v:.17g}" for v in cells.tolist()]

    def numbers(self, column: str, *, complete: bool = False) -> Floats:
        """An empty cell is NaN. With `complete`, every cell must hold a finite number."""
        cells = self.cells(column)
        if isinstance(cells, list):
            cells = np.array([self.number(column, row) for row in range(len(cells))], dtype=float)
        for row in np.flatnonzero(~np.isfinite(cells))[: int(complete)]:
            raise self.fault(row, f"{column} has no finite value in row {row + 1}. Give it one.")
        return cells

    def number(self, column: str, row: int) -> float:
        cell = self.cells(column)[row]
        if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
            return float(cell)
        if (word := cell.strip().lower()) in _MISSING or word in _TRUTHS:
            return _TRUTHS.get(word, math.nan)
        raise self.fault(row, f"{column} holds {cell[:40]}, which is not a number. Write it with a decimal point.")


def read_sheet(path: Path) -> Sheet:
    reader = csv.reader(io.StringIO(read_source(path, strict=True), newline=""), strict=True)
    try:
        records = [(reader.line_num, cells) for cells in reader if cells]
    except csv.Error as error:
        raise refusal(path, reader.line_num, f"this is not CSV: {error}. Check the quotes.") from None
    if not records:
        raise refusal(path, 1, "this table has no header. Add one, or remove the file.")
    (_, header), *rows = records
    if len(header) == 1 and re.search("[;\t]", header[0]):
        raise refusal(path, 1, "columns are separated by semicolons or tabs. Save the table with commas.")
    for name, count in Counter(header).items():
        if count > 1:
            raise refusal(path, 1, f"{count} columns are named {name or 'nothing'}. Remove or rename one.")
    for line, cells in rows:
        if len(cells) != len(header):
            raise refusal(path, line, f"this row has {len(cells)} cells, but the header has {len(header)}. Mend it.")
    columns: dict[str, list[str] | Floats] = {name: [row[at] for _, row in rows] for at, name in enumerate(header)}
    return Sheet(path, columns, [line for line, _ in rows])
