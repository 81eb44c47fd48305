"""Bring series with time stamps onto the steps of the case."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.clock import Clock, stamp_fault
from gepcli.case.reading.columns import Numbers
from gepcli.case.reading.records import MAX_ROWS
from gepcli.case.reading.stamps import DAY, BadStamp, Seconds, as_datetime, read_stamps, shown
from gepcli.case.reading.timeline import Timeline, in_year, missing, on_leap_day, skipped_by, span
from gepcli.case.reading.zones import local_offsets, offsets_at
from gepcli.case.schema.settings import Time
from gepcli.case.tree import KeyPath, Node, dotted
from gepcli.errors import CaseError, Fault

_MOST_GAPS_TOLD, _HOUR = 3, 3600


def step_seconds(time: Time) -> int:
    return max(1, round(time.step_hours * 3600))


def stated_time(time: Time, key: str, root: Node) -> tuple[int, int | None] | None:
    """`time.start` or `time.end`: what the clock shows, and its offset if it has one."""
    if (text := getattr(time, key)) is None:
        return None
    try:
        stamps = read_stamps([f"{text}-01-01" if len(text) == 4 else text], "year-first")
    except BadStamp:
        stamps = None
    if stamps is None or stamps.order_matters or isinstance(offset := stamps.offsets[0], str):
        raise CaseError([root.fault(("time", key), f"is {text}, but must be like 2030-01-01 or 2030-01-01 06:00.")])
    return int(stamps.wall[0]), offset


class Window:
    """The span that all dated series are cut to. Dates follow the clock of the first of them."""

    def __init__(
        self, clocks: list[Clock], lenient: Collection[Clock], time: Time, root: Node, notes: list[str]
    ) -> None:
        """The series of the `lenient` clocks may lack up to a day at either end."""
        self.clocks, self.lenient, self.time, self.root, self.notes = clocks, lenient, time, root, notes
        self.step, self.cut = step_seconds(time), ""
        self.lines = {clock: self.on_the_hour(clock) for clock in clocks}
        dated = [clock for clock in clocks if not clock.source.typical_year]
        if not dated:  # a typical year then gives the dates, in the year of time.start
            stated = stated_time(time, "start", root)
            year = as_datetime(stated[0] if stated else self.lines[clocks[0]].wall[0]).year
            self.lines[clocks[0]] = _in_its_year(self.lines[clocks[0]], clocks[0].zone, year)
        self.dated = dated or clocks[:1]
        self.first = self.lines[self.dated[0]]
        self.refuse(self.clock_problems())
        self.start = self.stated("start", -self.shared_end(lambda line: -line.start))
        self.end = self.stated("end", self.shared_end(lambda line: line.end))
        self.refuse(self.span_problems())
        for clock in (clock for clock in clocks if clock not in self.dated):
            self.lines[clock] = _laid_on(self.lines[clock], clock.zone, self.start, self.end)
            if not len(self.lines[clock].rows):
                self.refuse(
                    iter([(clock.path, f"has none of the days {self.between(self.start, self.end)}. Add them.")])
                )
        self.refuse(self.grid_problems())
        self.grids: dict[Clock, tuple[Seconds, NDArray[np.intp]]] = {}
        self.steps = len(self.instants(self.step))
        if not self.steps:
            self.refuse(iter([(("time", "leap_day"), "leaves nothing of the series. Remove it.")]))
        for clock in self.dated:
            line = self.lines[clock]
            lost = max((self.start - line.start) * (time.start is None), (line.end - self.end) * (time.end is None))
            if lost > DAY * (clock in lenient):
                remedy = ", or fill the shorter ones with `gaps: interpolate`" * (lost <= DAY)
                self.cut = (
                    f"{clock.table.path} runs {self.between(line.start, line.end)}, and was cut to the time that all "
                    f"series share, {self.between(self.start, self.end)}. "
                    f"Set time.start and time.end to say so{remedy}."
                )
                notes.append(self.cut)

    def on_the_hour(self, clock: Clock) -> Timeline:
        """Hourly values stamped inside their hour, as at ten past, stand for it, unless they fit as they are."""
        line, stated = clock.line, stated_time(self.time, "start", self.root)
        past = int(line.wall[0] % _HOUR)
        fits = any(other.line.interval < _HOUR and past % max(other.line.interval, 900) == 0 for other in self.clocks)
        if (
            line.interval != _HOUR
            or not past
            or fits
            or (self.step < _HOUR and past % self.step == 0)
            or (stated and stated[0] % _HOUR)
        ):
            return line
        if "stamps" in clock.source.model_fields_set:
            return line
        self.notes.append(f"{clock.table.place()}: the stamps are {span(past)} past the hour, and stand for that hour.")
        return replace(line, instants=line.instants - past, wall=line.wall - past)

    def reach(self, clock: Clock) -> int:
        """How far beyond its ends a series may be held."""
        line = self.lines[clock]
        return min(DAY, (line.end - line.start) // 2) * (clock in self.lenient)

    def shared_end(self, end: Callable[[Timeline], int]) -> int:
        """That of the strict series, or else of the first; and no later than any that could not be held so long."""
        strict = [clock for clock in self.dated if clock not in self.lenient] or self.dated[:1]
        wanted = min(end(self.lines[clock]) for clock in strict)
        return min(
            wanted,
            *(own if wanted - (own := end(self.lines[clock])) > self.reach(clock) else wanted for clock in self.dated),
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
        zoned = next((clock for clock in self.clocks if self.lines[clock].zoned), None)
        for clock in self.clocks:
            if zoned and not self.lines[clock].zoned:
                problem = f"has stamps of no time zone, but those of {dotted(zoned.path)} have one."
                yield clock.path, f"{problem} Set `timezone` beside `file`, such as UTC or Europe/Berlin."
            if max(self.step, self.lines[clock].interval) % min(self.step, self.lines[clock].interval):
                problem = (
                    f"has stamps {span(self.lines[clock].interval)} apart, which do not fit steps of {span(self.step)}."
                )
                yield clock.path, f"{problem} Set time.step_hours to a multiple."

    def span_problems(self) -> Iterator[tuple[KeyPath, str]]:
        if self.time.start is not None and self.time.end is not None and self.end <= self.start:
            yield ("time", "end"), "is not after time.start. It is the moment at which the last step ends."
            return
        if self.time.start is None and self.time.end is None and self.end <= self.start:
            late, early = (
                max(self.dated, key=lambda c: self.lines[c].start),
                min(self.dated, key=lambda c: self.lines[c].end),
            )
            problem = f"runs {self.between(self.lines[late].start, self.lines[late].end)}, but {dotted(early.path)}"
            remedy = "They share no time. To lay one on the other's dates, set `typical_year: true` beside its `file`."
            yield late.path, f"{problem} {self.between(self.lines[early].start, self.lines[early].end)}. {remedy}"
            return
        for clock in self.dated:
            line, reach = self.lines[clock], self.reach(clock)
            short = max(line.start - self.start, self.end - line.end)
            if short > reach or self.start >= line.end or self.end <= line.start:
                runs, hold = (
                    self.between(line.start, line.end),
                    ", or set `gaps: interpolate`" * (0 < short <= DAY and not reach),
                )
                yield (
                    clock.path,
                    f"runs {runs}, which does not cover time.start and time.end. Move them inside it{hold}.",
                )

    def grid_problems(self) -> Iterator[tuple[KeyPath, str]]:
        steps = f"steps of {span(self.step)} {self.between(self.start, self.end)}"
        for clock in self.clocks:
            unit = min(self.step, self.lines[clock].interval)
            if (self.end - self.start) // unit > MAX_ROWS:
                yield clock.path, f"would have over the limit of {MAX_ROWS:,} values. Raise time.step_hours."
                return
            if (self.start - self.lines[clock].start) % unit:
                problem = f"starts at {shown(self.lines[clock].wall[0])}, so its values straddle the {steps}."
                yield clock.path, f"{problem} Shorten time.step_hours, or check its `timezone`."
                return
        unit = min(self.step, *(self.lines[clock].interval for clock in self.clocks))
        if (self.end - self.start) % unit or len(self.instants(unit)) * unit % self.step:
            remedy = "Complete the last step, or set time.start and time.end to whole steps."
            yield (
                min(self.clocks, key=lambda clock: self.lines[clock].end).path,
                f"does not fill whole {steps}. {remedy}",
            )

    def instants(self, unit: int) -> Seconds:
        instants = np.arange(self.start, self.end, unit, dtype=np.int64)
        if self.time.leap_day == "keep":
            return instants
        at = (np.searchsorted(self.first.instants, instants, side="right") - 1).clip(min=0)
        return instants[~on_leap_day(instants + (self.first.wall - self.first.instants)[at])]

    def grid(self, clock: Clock) -> tuple[Seconds, NDArray[np.intp]]:
        """The start of the interval that each part of each step lies in, and its row, or -1 in a gap."""
        if clock not in self.grids:
            line = self.lines[clock]
            instants = self.instants(min(self.step, line.interval))
            instants -= (instants - line.start) % line.interval
            at = np.searchsorted(line.instants, instants).clip(max=len(line.instants) - 1)
            self.grids[clock] = instants, np.where(line.instants[at] == instants, line.rows[at], -1)
        return self.grids[clock]

    def values(self, clock: Clock, column: Numbers, interpolate: bool) -> tuple[NDArray[np.float64], int]:
        """The mean of the column over each step, and the seconds that each of its values stands for."""
        line, table, (instants, rows) = self.lines[clock], clock.table, self.grid(clock)
        name, (source, stride) = f"column {table.header[column.at]}", _sparse_rows(clock, column)
        if stride > 1:
            rows = np.where(rows < 0, -1, source[rows])
            self.notes.append(
                f"{table.path}: {name} has a value every {span(stride * line.interval)}, which holds that long."
            )
        faults = list(column.faults(rows[rows >= 0], allow_missing=interpolate))
        timed = [BadStamp(row, skipped_by(clock.zone)) for row in line.skipped if abs(column.values[row]) > 0]
        if not interpolate and (rows < 0).any():
            timed += missing(line, np.unique(instants[rows < 0]), _MOST_GAPS_TOLD)
        if faults := faults + [stamp_fault(table, clock.columns, bad) for bad in timed[: _MOST_GAPS_TOLD + 1]]:
            raise CaseError(faults)
        values = np.where(rows < 0, np.nan, column.values[rows])
        if (holes := np.isnan(values)).any():
            given = column.values[source[line.rows]]
            times, filled = line.instants[~np.isnan(given)], np.unique(instants[holes])
            if not len(times) or max(times[0] - filled[0], filled[-1] - times[-1]) > DAY:
                problem = f"{name} has no value within a day of here. Fill it in, or set time.start and time.end."
                raise CaseError([Fault(table.place(max(0, rows[holes].max())), problem)])
            first = shown(filled[0] + line.offset_at(filled[0]))
            if holes.mean() > 0.5 and np.diff(times).max(initial=0) > DAY:
                problem = (
                    f"{name} lacks {holes.mean():.0%} of its values, from {first}, which is too many to interpolate."
                )
                raise CaseError(
                    [Fault(table.place(), f"{problem} Add them, or cut the series with time.start and time.end.")]
                )
            values[holes] = np.interp(instants[holes], times, given[~np.isnan(given)])
            held = int(((filled < times[0]) | (filled > times[-1])).sum())
            ends = f" Of them, {held} beyond its ends hold the nearest value." * bool(held)
            share = f" That is {holes.mean():.0%} of the series." * bool(holes.mean() > 0.05)
            self.notes.append(
                f"{table.path}: {len(filled)} value(s) of {name} were interpolated, from {first}.{ends}{share}"
            )
        return values.reshape(self.steps, -1).mean(axis=1), stride * line.interval


def _sparse_rows(clock: Clock, column: Numbers) -> tuple[NDArray[np.intp], int]:
    """Where only every n-th row of an hour has a value: the row that each takes it from, and n."""
    line, source = clock.line, np.arange(len(column.values))
    known = line.instants[~np.isnan(column.values[line.rows])]
    length = int(np.gcd.reduce(np.diff(known))) if len(known) > 2 else 0
    if not line.interval < length <= _HOUR or _HOUR % length:
        return source, 1
    before = (length - line.interval) * clock.at_end
    valued = line.instants - (line.instants - known[0] + before) % length + before
    at = np.searchsorted(line.instants, valued).clip(max=len(valued) - 1)
    source[line.rows] = np.where(line.instants[at] == valued, line.rows[at], line.rows)
    return source, length // line.interval


def _in_its_year(line: Timeline, zone: ZoneInfo | None, year: int) -> Timeline:
    first, last = in_year(line.wall.take([0, -1]), year).tolist()
    ends = np.array([first, last + line.interval])
    start, end = ends - (local_offsets(ends, zone)[0] if zone else line.offset_at(line.start))
    return _laid_on(line, zone, int(start), int(end))


def _laid_on(line: Timeline, zone: ZoneInfo | None, start: int, end: int) -> Timeline:
    """A typical year's rows on these dates. If it has no 29 February, that day repeats the 28th."""
    offset = int(offsets_at(np.array([start]), zone)[0]) if zone else line.offset_at(line.start)
    instants = np.arange(start - (start + offset - line.wall[0]) % line.interval, end, line.interval, dtype=np.int64)
    wall = instants + (offsets_at(instants, zone) if zone else offset)
    wanted = in_year(wall.astype(np.int64), as_datetime(line.wall[0]).year)
    at = np.searchsorted(line.wall, wanted).clip(max=len(line.wall) - 1)
    found = line.wall[at] == wanted
    return replace(line, instants=instants[found], wall=wall[found], rows=line.rows[at[found]])
