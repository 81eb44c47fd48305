"""The time stamps of a table, from whichever columns hold them, and what in them is likely to be misread."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from gepcli.case.reading.numbers import plain_text
from gepcli.case.reading.stamps import DAY, BadStamp, Seconds, Stamps, read_stamps
from gepcli.case.reading.table import Table
from gepcli.case.reading.timeline import REPEATS, Timeline, in_year, on_leap_day, span, timeline
from gepcli.case.schema.values import Column
from gepcli.case.tree import KeyPath, Node
from gepcli.errors import CaseError, Fault

_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_ENDING = re.compile(r"(?<![a-z])(ending|ended|end|he|bis|hourending|settlementdate)(?![a-z])")
_MOST_GROUPS = 500


@dataclass(frozen=True, eq=False)
class Clock:
    """The time stamps of one table. `source` is the first series that names them, and `path` its place."""

    path: KeyPath
    source: Column
    table: Table
    columns: list[int]
    line: Timeline
    zone: ZoneInfo | None
    at_end: bool


def stamp_fault(table: Table, columns: list[int], bad: BadStamp) -> Fault:
    text = " ".join(table.cell(bad.row, at).strip() for at in columns).strip()
    names = " and ".join(table.header[at] for at in columns)
    return Fault(table.place(bad.row), f"column {names} holds {text[:50] or 'nothing'}, {bad.problem}")


def read_clock(path: KeyPath, source: Column, table: Table, columns: list[int], root: Node, step: int) -> Clock:
    try:
        zone = ZoneInfo(source.timezone) if source.timezone else None
    except (KeyError, ValueError, OSError):
        problem = f"is {source.timezone}, which is unknown. Name a zone such as Europe/Berlin, Asia/Bangkok or UTC."
        raise CaseError([root.fault((*path, "timezone"), problem)]) from None
    try:
        stamps = stamps_of(source, table, columns)
        # An interval, and the number of a period, say themselves where it starts.
        at_end = source.stamps == "end" and stamps.midnight is None and not stamps.are_intervals
        line = (_typical if source.typical_year else timeline)(stamps, zone, at_end, step, table.first_rows)
    except BadStamp as bad:
        if bad.problem.startswith(REPEATS) and (groups := grouping(table, columns)):
            remedy = (
                f"The file has several series: pick one with `where: {{{groups[0]}: {groups[1][0]}}}` beside `file`."
            )
            bad.problem = f"{REPEATS} {remedy}"
        raise CaseError([stamp_fault(table, columns, bad)]) from None
    table.notes.extend(f"{table.place()}: the {text}" for text in _doubts(source, table, columns, stamps, line, step))
    return Clock(path, source, table, columns, line, zone, at_end)


def stamps_of(source: Column, table: Table, columns: list[int]) -> Stamps:
    """A date, in one column or three, and then a time of day, an hour and a minute, or the number of a period."""
    cells = [list(map(plain_text, table.column(at))) if len(columns) > 1 else table.column(at) for at in columns]
    if len(cells) >= 3 + (source.across is not None):
        cells[:3] = [["-".join(parts) for parts in zip(*cells[:3], strict=True)]]
    dates, *times = cells
    if len(times) == 2:
        times = [[f"{hour}:{minute:0>2}" for hour, minute in zip(*times, strict=True)]]
    elif times and all(cell.isdecimal() and cell.isascii() and len(cell) < 5 for cell in set(times[0])):
        numbers = np.array(times[0], dtype=np.int64)
        if (
            numbers.max() <= 25 * max(_PERIODS_A_DAY) // 24
            and len(times[0][0]) < 4
            and (numbers % 100).any() | (numbers.max() < 100)
        ):
            return read_stamps(dates, source.date_order, source.era, _counted(numbers, table.steps_a_day))
        times = [[f"{cell:0>4}" for cell in times[0]]]
    cells_joined = [" ".join(parts) for parts in zip(dates, *times, strict=True)] if times else dates
    return read_stamps(cells_joined, source.date_order, source.era)


def _counted(numbers: Seconds, known: int | None) -> Seconds:
    """The time since midnight. A day has a few more periods than usual when clocks go back."""
    count = known or next(count for count in _PERIODS_A_DAY if numbers.max() <= count * 25 // 24)
    return (numbers - min(1, numbers.min())) * (DAY // count)


def _typical(stamps: Stamps, zone: ZoneInfo | None, at_end: bool, step: int, files: list[int]) -> Timeline:
    """By its own clock, in one year. It is laid on other dates once those are known."""
    lengths, counts = np.unique(np.abs(np.diff(stamps.wall)), return_counts=True)
    starts = stamps.wall - at_end * (int(lengths[counts.argmax()]) if len(lengths) else step)
    wall = in_year(starts, 2000 if on_leap_day(starts).any() else 2001)
    plain = replace(stamps, wall=wall, offsets=[None] * len(wall), order_matters=False, midnight=None)
    line, offset = timeline(plain, None, False, step, files), stamps.offsets[0]
    shift = offset if isinstance(offset, int) else 0
    return replace(
        line, instants=line.instants - shift, zoned=zone is not None or isinstance(offset, int), shuffled=False
    )


def grouping(table: Table, columns: list[int]) -> tuple[str, list[str]] | None:
    """A column whose few values each have rows of their own for the same times, as areas do; and those values."""
    times = list(zip(*map(table.column, columns), strict=True))
    if (repeats := len(times) / len(set(times))) < 1.4:
        return None
    for at, name in enumerate(table.header):
        if name and at not in columns and len(set(table.sample[at])) <= _MOST_GROUPS:
            values = list(dict.fromkeys(cells := [cell.strip() for cell in table.column(at)]))
            if 1 < len(values) <= 2 * repeats and len(set(zip(times, cells, strict=True))) > 0.99 * len(times):
                return name, values
    return None


def seems_to_end(table: Table, columns: list[int], stamps: Stamps, line: Timeline) -> str:
    """Why stamps that were read as starts look like ends, if they do."""
    if stamps.midnight is not None or stamps.are_intervals or line.interval >= DAY:
        return ""
    if stamps.has_24:
        return "include 24:00"
    if any(_ENDING.search(table.header[at].lower()) for at in columns):
        return f"are headed {table.header[columns[-1]]}"
    return "run from just after midnight to midnight" * bool(
        line.wall[0] % DAY == line.interval and line.wall[-1] % DAY == 0
    )


def _doubts(
    source: Column, table: Table, columns: list[int], stamps: Stamps, line: Timeline, step: int
) -> Iterator[str]:
    yield from (f"dates {note}" for note in stamps.notes)
    if line.shuffled:
        yield "rows are not in order of time, and were sorted."
    if "stamps" not in source.model_fields_set and (why := seems_to_end(table, columns, stamps, line)):
        yield (
            f"stamps {why}, but were read as the starts of their intervals, which may be {span(line.interval)} late. "
            "Beside `file`, set `stamps: end`, or `stamps: start` if that is right."
        )
    if (
        stamps.midnight is not None
        and table.steps_a_day is None
        and (stamps.wall - stamps.midnight).max() < 0.9 * DAY - line.interval
    ):
        yield f"numbers of the periods fill no day, and were taken to be {span(line.interval)} apart."
    if line.interval > step:
        yield (
            f"stamps are {span(line.interval)} apart, so each value holds for "
            f"{line.interval / step:g} steps. For steps of that length, set time.step_hours."
        )
