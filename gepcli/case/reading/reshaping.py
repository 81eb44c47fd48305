"""Tables made from tables: several files joined, some of their rows, and a row for each day laid end to end."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.records import JOINT
from gepcli.case.reading.stamps import DAY
from gepcli.case.reading.table import Table

_EDGE = 300
"""Rows at the ends of a file, in which it may overlap the next."""


def joined(tables: list[Table], is_dated: bool) -> Table:
    """With the columns that all have. A dated row that another file has too, at one of its ends, is taken once."""
    first = tables[0]
    if len(tables) == 1:
        return first
    if any((table.header, table.joint) != (first.header, first.joint) for table in tables):
        shared = [name for name in first.header if name and all(len(table.find(name)) == 1 for table in tables)]
        tables = [_columns(table, [table.find(name)[0] for name in shared]) for table in tables]
    seen: set[str] = set()
    for number, table in enumerate(tables if is_dated else ()):
        ends = {*table.texts[:_EDGE], *table.texts[-_EDGE:]}
        if twice := ends & seen:
            tables[number] = _rows(table, [row for row, text in enumerate(table.texts) if text not in twice])
        seen |= ends
    starts = [0, *accumulate(len(table.texts) for table in tables)]
    return replace(
        tables[0],
        texts=[text for table in tables for text in table.texts],
        lines=[line for table in tables for line in table.lines],
        empty=[
            (start + row, line, has_cells)
            for start, table in zip(starts, tables, strict=False)
            for row, line, has_cells in table.empty
        ],
        notes=[note for table in tables for note in table.notes],
        files=[(start, table.path) for start, table in zip(starts, tables, strict=False)],
    )


def _columns(table: Table, columns: list[int]) -> Table:
    rows = (text.split(table.joint) for text in table.texts)
    texts = [JOINT.join(cells[at] for at in columns) for cells in rows]
    return replace(table, header=[table.header[at] for at in columns], texts=texts, joint=JOINT)


def _rows(table: Table, rows: list[int]) -> Table:
    files = [(bisect_left(rows, first), path) for first, path in table.files]
    texts, lines = [table.texts[row] for row in rows], [table.lines[row] for row in rows]
    return replace(table, texts=texts, lines=lines, files=files, empty=[], notes=list(table.notes))


def groups(table: Table, column: int) -> dict[str, list[int]]:
    """The rows of each value in a column."""
    rows = defaultdict(list)
    for row, cell in enumerate(table.column(column)):
        rows[cell].append(row)
    stripped: dict[str, list[int]] = defaultdict(list)
    for cell, own in rows.items():
        stripped[cell.strip()] += own
    return dict(stripped)


def having(rows: dict[str, list[int]], value: str) -> set[int]:
    """Of `groups`, the rows of this very value; else of those that differ from it only in case or spacing."""
    alike = [value] if value in rows else [other for other in rows if folded(other) == folded(value)]
    return {row for other in alike for row in rows[other]}


def some_rows(table: Table, rows: set[int]) -> Table:
    return _rows(table, sorted(rows))


def steps_a_day(columns: int) -> int | None:
    """Some tables have columns for the extra hour of the day on which clocks go back."""
    count = columns * 24 // 25 if columns % 25 == 0 else columns
    return None if DAY % count else count


def end_to_end(table: Table, dates: list[int], steps: range, is_zoned: bool) -> Table:
    """The columns of `dates`, then the number of each step in its day, and then its value.

    Empty cells are left out where a day may not have that step: beyond the usual ones, or where clocks change.
    """
    count = steps_a_day(len(steps)) or len(steps)
    texts: list[str] = []
    lines, firsts = [], []
    for row, text in enumerate(table.texts):
        cells, is_inner = text.split(table.joint), is_zoned and 0 < row < len(table.texts) - 1
        firsts.append(len(texts))
        for number, at in enumerate(steps, 1):
            if cells[at].strip() or not (number > count or is_inner):
                texts.append(JOINT.join([*(cells[date] for date in dates), str(number), cells[at]]))
                lines.append(table.lines[row])
    header = [*(table.header[at] for at in dates), "step", f"{table.header[steps[0]]} to {table.header[steps[-1]]}"]
    files, empty = (
        [(firsts[row], path) for row, path in table.files if row < len(firsts)],
        [(firsts[row], line, has_cells) for row, line, has_cells in table.empty],
    )
    return replace(
        table,
        header=header,
        texts=texts,
        lines=lines,
        joint=JOINT,
        files=files,
        empty=empty,
        steps_a_day=count,
        notes=list(table.notes),
    )
