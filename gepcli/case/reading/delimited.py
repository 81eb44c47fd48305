"""Cut text into rows and cells, at commas, semicolons or tabs."""

import csv
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from gepcli.case.reading.numbers import is_number
from gepcli.case.reading.records import JOINT, TOP_ROWS, Records, filled, first_header, joined, named_header
from gepcli.errors import CaseError, Fault, Place

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|"}
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t]*', re.IGNORECASE)


def split_lines(text: str) -> list[str]:
    if "\r" in text:
        # A doubled carriage return comes of translating line ends twice.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


def delimited(lines: list[str], path: Path, wanted: Collection[str], separator: str | None, decimal: bool) -> Records:
    """`decimal` says that the case states the decimal mark."""
    if declared := _DECLARED.fullmatch(lines[0]):
        lines[0] = ""
    mark = SEPARATORS[separator] if separator else declared[1] if declared else _separator(lines, wanted, decimal)
    joint = mark or JOINT
    if not any('"' in line for line in lines):
        return Records(lines, list(range(1, len(lines) + 1)), joint, mark)
    reader = csv.reader((line + "\n" for line in lines), delimiter=joint, strict=True, skipinitialspace=True)
    texts, starts = [], [1]
    try:
        for cells in reader:
            texts.append(joined(cells))
            starts.append(reader.line_num + 1)
    except csv.Error as error:
        remedy = "Check the quotes. To pass over a title, set `header_line` beside `file`."
        fault = Fault(Place(str(path), starts[-1]), f"this is not CSV: {error}. {remedy}")
        raise CaseError([fault]) from None
    return Records(texts, starts[:-1], JOINT, mark)


def _top(lines: list[str], mark: str) -> list[list[str]]:
    try:
        return list(csv.reader((line[:1_000_000] for line in lines[:TOP_ROWS]), delimiter=mark, skipinitialspace=True))
    except csv.Error:
        return []


def _separator(lines: list[str], wanted: Collection[str], decimal: bool) -> str:
    """The separator that gives the wanted header and rows as wide as it; empty for a single column."""
    scores = {}
    for mark in SEPARATORS.values():
        if not any(mark in line for line in lines[:TOP_ROWS]) or not (top := _top(lines, mark)):
            continue
        row, hits = named_header(top, wanted) or (first_header(top), 0)
        widths = Counter(len(cells) for cells in top[row + 1 :] if filled(cells))
        if len(top[row]) > 1 and max(widths, default=2) > 1:
            # In a tie the comma loses: it also stands in names and numbers, where the others do not.
            scores[mark] = hits, widths[len(top[row])] == widths.total(), mark != ",", len(top[row])
    top = _top(lines, JOINT)
    row, hits = named_header(top, wanted) or (first_header(top), 0)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is not None and scores[best][0] >= hits:
        return best
    # Under one name, 1,5 then 2,5 may be a row number beside a value. As two cells, they are refused.
    cells = [cells[0] for cells in top[row + 1 :] if filled(cells)]
    firsts = [cell.partition(",")[0].strip() for cell in cells if "," in cell]
    counts = any(firsts == [str(at + start) for at in range(len(cells))] for start in (0, 1))
    commas_in_numbers = all(is_number(cell) for cell in cells if "," in cell)
    return "" if commas_in_numbers and (decimal or not counts) else ","
