"""The rows of a file before its header is known, and where that header is."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import islice

from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.numbers import is_number

JOINT = "\x01"
"""Joins cells that were quoted or came from a spreadsheet, and so may hold any separator."""
MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
TOP_ROWS = 100
"""The header is looked for in this many rows."""


@dataclass(frozen=True)
class Records:
    """One text for each row. Ten years of 500 columns would take gigabytes as one text for each cell."""

    texts: list[str]
    lines: list[int]
    joint: str
    separator: str
    """What the file has between its cells; empty for a spreadsheet or a single column."""

    def top(self) -> list[list[str]]:
        return [text.split(self.joint, MAX_COLUMNS) for text in islice(self.texts, TOP_ROWS)]


def joined(cells: list[str]) -> str:
    text = JOINT.join(cells)
    return text if text.count(JOINT) < len(cells) else JOINT.join(cell.replace(JOINT, "\ufffd") for cell in cells)


def filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def named_header(top: list[list[str]], wanted: Collection[str]) -> tuple[int, int] | None:
    """The row that holds the most of the wanted names, and how many it holds."""
    names = set(map(folded, wanted))
    words = {name for name in names if not is_number(name)}
    best: tuple[int, int] | None = None
    titles_only = True
    for row, cells in enumerate(top):
        given = filled(cells)
        # A column may be called 1, but a 1 among the data must not pass for that header.
        hits = len((names if titles_only else words).intersection(map(folded, given)))
        # A title may be the very name of a column, or a line such as `Name: our fleet`.
        wider = best is not None and len(given) > len(filled(top[best[0]])) and not any(map(is_number, given))
        if hits and (best is None or hits > best[1] or (hits == best[1] and wider)):
            best = row, hits
        if best and best[1] == len(names) and row > best[0] and len(given) > 2 and any(map(is_number, given)):
            break
        titles_only = titles_only and (not given or _is_title(top, row))
    return best


def first_header(top: list[list[str]]) -> int:
    """Where no name tells: the first row that is not empty and not a title."""
    return next((row for row, cells in enumerate(top) if filled(cells) and not _is_title(top, row)), 0)


def _is_title(top: list[list[str]], row: int) -> bool:
    """Whether a row stands above the header. In doubt it does not, since its rows of data would be lost."""
    given = filled(top[row])
    if len(given) != 1 or is_number(given[0]):
        return False
    below = [(at, cells) for at, cells in enumerate(map(filled, top[row + 1 :]), row + 1) if cells]
    if len(below) < 2:
        return False
    at, after = below[0]
    if any(len(cells) > 1 for _, cells in below):
        return not all(map(is_number, after)) and (len(after) == 1 or not is_number(after[0])) and _heads(top, row)
    apart = at > row + 1 or given[0].lstrip().startswith(("#", "```"))
    return apart and not is_number(after[0]) and not re.match(r"\s*(n/?a|nan|null|-+|#.*[!?A])\s*$", after[0], re.I)


def _heads(top: list[list[str]], row: int) -> bool:
    """A lone cell to the right of the rows below is a header whose first columns have no names."""
    starts = [next(at for at, cell in enumerate(cells) if cell.strip()) for cells in top[row:] if filled(cells)]
    return starts[0] <= min(starts[1:])
