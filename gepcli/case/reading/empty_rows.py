"""Tell an empty row that only spaces a table out from one that is a missing step."""

from gepcli.case.reading.numbers import is_number
from gepcli.case.reading.table import Table

_MOST_COUNTERS = 8


def holes(table: Table, notes: list[str]) -> list[tuple[int, int]]:
    """For series without time stamps: the row below each empty one that may be a missing step, and its line."""
    if not table.empty:
        return []
    breaks = {row for row, _, _ in table.empty}
    jumps = [
        found for at in range(len(table.header))[:_MOST_COUNTERS] if (found := _jumps(table, at, breaks)) is not None
    ]
    columns = [cells for cells in table.sample if any(map(str.strip, cells))]
    if len(columns) < 2:
        return [(row, line) for row, line, _ in table.empty]
    if jumps:
        return [(row, line) for row, line, _ in table.empty if row in min(jumps, key=len)]
    labelled = any(all(cell.strip() and not is_number(cell) for cell in cells) for cells in columns)
    if found_holes := [(row, line) for row, line, has_cells in table.empty if has_cells and not labelled]:
        return found_holes
    notes.append(
        f"{table.path}:{table.empty[0][1]}: {len(table.empty)} empty row(s) were skipped, not taken for missing steps. "
        "If that is right, set `skip_empty_rows: true` beside `file`."
    )
    return []


def _jumps(table: Table, column: int, breaks: set[int]) -> set[int] | None:
    """The rows at which a column that counts the steps leaves some out. None for any other column."""
    cells = [cell.strip() for cell in table.column(column)]
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells) or int(cells[0]) > 1:
        return None
    rises = {row: int(cells[row]) - int(cells[row - 1]) for row in range(1, len(cells))}
    jumps = {row for row, rise in rises.items() if rise != 1}
    return jumps if rises and jumps <= breaks and min(rises.values()) > 0 else None
