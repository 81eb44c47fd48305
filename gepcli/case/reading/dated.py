"""Bring series with time stamps onto the steps of the case."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.columns import Numbers
from gepcli.case.reading.records import MAX_ROWS
from gepcli.case.reading.stamps import BadStamp, Seconds, as_datetime, read_stamps, shown
from gepcli.case.reading.table import Table
from gepcli.case.reading.timeline import Timeline, missing, on_leap_day, span, timeline
from gepcli.case.schema.settings import Time
from gepcli.case.schema.values import Column
from gepcli.case.tree import KeyPath, Node, dotted
from gepcli.errors import CaseError, Fault

_MOST_GAPS_TOLD = 3


@dataclass(frozen=True, eq=False)
class Clock:
    """The time stamps of one table. `path` is the first series that names them."""

    path: KeyPath
    table: Table
    columns: list[int]
    line: Timeline


def _stamp_fault(table: Table, columns: list[int], bad: BadStamp) -> Fault:
    text = " ".join(table.cell(bad.row, at).strip() for at in columns).strip()
    names = " and ".join(table.header[at] for at in columns)
    return Fault(table.place(bad.row), f"column {names} holds {text[:50] or 'nothing'}, {bad.problem}")


def step_seconds(time: Time) -> int:
    return max(1, round(time.step_hours * 3600))


def read_clock(path: KeyPath, source: Column, table: Table, columns: list[int], root: Node, step: int) -> Clock:
    try:
        zone = ZoneInfo(source.timezone) if source.timezone else None
    except (KeyError, ValueError, OSError):
        problem = f"is {source.timezone}, which is unknown. Name a zone such as Europe/Berlin, Asia/Bangkok or UTC."
        raise CaseError([root.fault((*path, "timezone"), problem)]) from None
    cells = [" ".join(parts) for parts in zip(*map(table.column, columns), strict=True)]
    try:
        stamps = read_stamps(cells, source.date_order)
        line = timeline(stamps, zone, source.stamps == "end", step)
    except BadStamp as bad:
        raise CaseError([_stamp_fault(table, columns, bad)]) from None
    if stamps.note:
        table.notes.append(f"{table.place()}: the dates {stamps.note}")
    if line.shuffled:
        table.notes.append(f"{table.place()}: the rows are not in order of time, and were sorted.")
    if line.interval > step:
        table.notes.append(
            f"{table.place()}: the stamps are {span(line.interval)} apart, so each value holds for "
            f"{line.interval / step:g} steps. For steps of that length, set time.step_hours."
        )
    return Clock(path, table, columns, line)


def stated_time(time: Time, key: str, root: Node) -> tuple[int, int | None] | None:
    """`time.start` or `time.end`: what the clock shows, and its offset if it has one."""
    if (text := getattr(time, key)) is None:
        return None
    try:
        stamps = read_stamps([f"{text}-01-01" if len(text) == 4 else text], "year-first")
    except BadStamp:
        stamps = None
    if stamps is None or stamps.order_matters:
        raise CaseError([root.fault(("time", key), f"is {text}, but must be like 2030-01-01 or 2030-01-01 06:00.")])
    return int(stamps.wall[0]), stamps.offsets[0]


class Window:
    """The span that all dated series are cut to. Dates follow the clock of the first of them."""

    def __init__(self, clocks: list[Clock], time: Time, root: Node, notes: list[str]) -> None:
        self.clocks, self.time, self.root, self.notes = clocks, time, root, notes
        self.first, self.step = clocks[0].line, step_seconds(time)
        self.refuse(self.clock_problems())
        self.start = self.stated("start", max(clock.line.start for clock in clocks))
        self.end = self.stated("end", min(clock.line.end for clock in clocks))
        self.refuse(self.span_problems())
        self.refuse(self.grid_problems())
        self.grids: dict[Clock, tuple[Seconds, NDArray[np.intp]]] = {}
        self.steps = len(self.instants(self.step))
        if not self.steps:
            self.refuse(iter([(("time", "leap_day"), "leaves nothing of the series. Remove it.")]))
        for clock in clocks:
            line = clock.line
            if (time.start is None and line.start < self.start) or (time.end is None and line.end > self.end):
                notes.append(
                    f"{clock.table.path} runs {self.between(line.start, line.end)}, and was cut to the time that all "
                    f"series share, {self.between(self.start, self.end)}. Set time.start and time.end to say so."
                )

    @property
    def first_stamp(self) -> datetime:
        return as_datetime(self.start + self.first.offset_at(self.start))

    def refuse(self, problems: Iterator[tuple[KeyPath, str]]) -> None:
        if faults := [self.root.fault(path, problem) for path, problem in problems]:
            raise CaseError(faults)

    def between(self, start: int, end: int) -> str:
        return f"from {shown(start + self.first.offset_at(start))} to {shown(end + self.first.offset_at(end))}"

    def stated(self, key: str, default: int) -> int:
        if (stated := stated_time(self.time, key, self.root)) is None:
            return default
        wall, offset = stated
        if offset is not None and not self.first.zoned:
            self.refuse(iter([(("time", key), "has a UTC offset, but the series have none. Remove the offset.")]))
        return self.first.instant_of(wall) if offset is None else wall - offset

    def clock_problems(self) -> Iterator[tuple[KeyPath, str]]:
        if abs(self.step - self.time.step_hours * 3600) > 2e-3 * self.step:
            yield ("time", "step_hours"), "must be a whole number of seconds, since the series have time stamps."
        zoned = next((clock for clock in self.clocks if clock.line.zoned), None)
        for clock in self.clocks:
            if zoned and not clock.line.zoned:
                problem = f"has stamps of no time zone, but those of {dotted(zoned.path)} have one."
                yield clock.path, f"{problem} Set `timezone` beside `file`, such as UTC or Europe/Berlin."
            if max(self.step, clock.line.interval) % min(self.step, clock.line.interval):
                problem = f"has stamps {span(clock.line.interval)} apart, which do not fit steps of {span(self.step)}."
                yield clock.path, f"{problem} Set time.step_hours to a multiple."

    def span_problems(self) -> Iterator[tuple[KeyPath, str]]:
        if self.time.start is not None and self.time.end is not None and self.end <= self.start:
            yield ("time", "end"), "is not after time.start. It is the moment at which the last step ends."
            return
        if self.time.start is None and self.time.end is None and self.end <= self.start:
            late, early = max(self.clocks, key=lambda c: c.line.start), min(self.clocks, key=lambda c: c.line.end)
            problem = f"runs {self.between(late.line.start, late.line.end)}, but {dotted(early.path)}"
            remedy = "They share no time. To pair them row by row, remove `time` from one."
            yield late.path, f"{problem} {self.between(early.line.start, early.line.end)}. {remedy}"
            return
        for clock in self.clocks:
            line = clock.line
            if not (line.start <= self.start < line.end and line.start < self.end <= line.end):
                runs = self.between(line.start, line.end)
                yield clock.path, f"runs {runs}, which does not cover time.start and time.end. Move them inside it."

    def grid_problems(self) -> Iterator[tuple[KeyPath, str]]:
        steps = f"steps of {span(self.step)} {self.between(self.start, self.end)}"
        for clock in self.clocks:
            unit = min(self.step, clock.line.interval)
            if (self.end - self.start) // unit > MAX_ROWS:
                yield clock.path, f"would have over the limit of {MAX_ROWS:,} values. Raise time.step_hours."
                return
            if (self.start - clock.line.start) % unit:
                problem = f"starts at {shown(clock.line.wall[0])}, so its values straddle the {steps}."
                yield clock.path, f"{problem} Shift its stamps, or shorten time.step_hours."
                return
        unit = min(self.step, *(clock.line.interval for clock in self.clocks))
        if (self.end - self.start) % unit or len(self.instants(unit)) * unit % self.step:
            remedy = "Complete the last step, or set time.start and time.end to whole steps."
            yield min(self.clocks, key=lambda clock: clock.line.end).path, f"does not fill whole {steps}. {remedy}"

    def instants(self, unit: int) -> Seconds:
        instants = np.arange(self.start, self.end, unit, dtype=np.int64)
        if self.time.leap_day == "keep":
            return instants
        at = np.searchsorted(self.first.instants, instants, side="right") - 1
        return instants[~on_leap_day(instants + (self.first.wall - self.first.instants)[at])]

    def grid(self, clock: Clock) -> tuple[Seconds, NDArray[np.intp]]:
        """The start of the interval that each part of each step lies in, and its row, or -1 in a gap."""
        if clock not in self.grids:
            line = clock.line
            instants = self.instants(min(self.step, line.interval))
            instants -= (instants - line.start) % line.interval
            at = np.searchsorted(line.instants, instants)
            self.grids[clock] = instants, np.where(line.instants[at] == instants, line.rows[at], -1)
        return self.grids[clock]

    def values(self, clock: Clock, column: Numbers, interpolate: bool) -> NDArray[np.float64]:
        """The mean of the column over each step."""
        instants, rows = self.grid(clock)
        faults = list(column.faults(rows[rows >= 0], allow_missing=interpolate))
        if not interpolate and (rows < 0).any():
            gaps = missing(clock.line, np.unique(instants[rows < 0]), _MOST_GAPS_TOLD)
            faults += [_stamp_fault(clock.table, clock.columns, gap) for gap in gaps]
        if faults:
            raise CaseError(faults)
        values = np.where(rows < 0, np.nan, column.values[rows])
        if (holes := np.isnan(values)).any():
            given = column.values[clock.line.rows]
            known = ~np.isnan(given)
            if known.any():
                values[holes] = np.interp(instants[holes], clock.line.instants[known], given[known], np.nan, np.nan)
            name = f"column {clock.table.header[column.at]}"
            if np.isnan(values).any():
                problem = f"{name} has no value here and none beyond it to interpolate from. Fill it in."
                raise CaseError([Fault(clock.table.place(max(0, rows[np.isnan(values)].max())), problem)])
            filled = np.unique(instants[holes])
            first = shown(filled[0] + clock.line.offset_at(filled[0]))
            self.notes.append(f"{clock.table.path}: {len(filled)} value(s) of {name} were interpolated, from {first}.")
        means: NDArray[np.float64] = values.reshape(self.steps, -1).mean(axis=1)
        return means
