"""Read the series that lie in tables: each file once, and all its columns together."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gepcli.case.compose import locate
from gepcli.case.reading.clock import Clock, read_clock
from gepcli.case.reading.columns import Numbers, read_columns
from gepcli.case.reading.dated import Window, stated_time, step_seconds
from gepcli.case.reading.empty_rows import holes
from gepcli.case.reading.numbers import is_number
from gepcli.case.reading.reshaping import end_to_end, groups, having, joined, some_rows, steps_a_day
from gepcli.case.reading.stamps import as_datetime, shown
from gepcli.case.reading.table import Table, read_table
from gepcli.case.reading.timeline import Timeline, span
from gepcli.case.schema.settings import Time
from gepcli.case.schema.values import LARGEST, Column, Source
from gepcli.case.tree import KeyPath, Node, suggestion
from gepcli.case.year_tables import year_column
from gepcli.errors import CaseError, Fault, Place

MAX_VALUES = 250_000_000
"""In all different series together: 2 GB."""
_ONLY_WITH_TIME = ("date_order", "era", "typical_year", "timezone", "stamps", "gaps")
_IN_MW = {"k": 1e-3, "M": 1.0, "G": 1e3}
_HEADED = re.compile(r"(?<![A-Za-z/])(?<!per[ _])(?<!/ )([kMG])W(h?)(?![A-Za-z/])", re.IGNORECASE)
_MULTIPLES = {
    "億|亿": 1e8,
    r"百万|millions?(?: of)?|(?:[(\[]|in )10\^?6": 1e6,
    "万|萬": 1e4,
    r"千|thousands?(?: of)?|'000|(?:[(\[]|in |x ?)(?:1[,. ]?000|10\^3)": 1e3,
}
_LEAST_RUN = 6


@dataclass(frozen=True)
class _Found:
    """A series whose columns are found."""

    path: KeyPath
    source: Column
    table: Table
    at: int
    clock: Clock | None

    @property
    def identity(self) -> tuple[object, ...]:
        """Series that agree in this have the same numbers, and share them."""
        source = self.source
        scaling = source.fixed_scale, source.normalize, source.unit
        return id(self.table), self.at, self.clock, *scaling, source.gaps, source.skip_empty_rows


def _in_mw(unit: str, seconds: float) -> float:
    return _IN_MW[unit[0]] * (3600 / seconds if unit.endswith("h") else 1)


def headed_unit(header: str) -> str | None:
    """The unit of power or energy that a header names, unless it is that of a price."""
    found = _HEADED.search(header)
    return found and f"{found[1].upper().replace('K', 'k')}W{found[2].lower()}"


def headed_multiple(header: str) -> float:
    """How many of its unit a header counts in, as in `1000 MWh` or `万kW`."""
    found = _HEADED.search(header)
    before = header[: found.start()].rstrip() if found else ""
    return next((factor for words, factor in _MULTIPLES.items() if re.search(f"(?:{words})$", before, re.I)), 1.0)


def _time_names(source: Column) -> list[str]:
    return [source.time] if isinstance(source.time, str) else source.time or []


def _headers(source: Column) -> list[str]:
    return list(filter(None, [source.column, *(source.across or ()), *source.where, *_time_names(source)]))


class SeriesFiles:
    def __init__(self, time: Time, root: Node, faults: list[Fault], notes: list[str]) -> None:
        self.time, self.root, self.faults, self.notes = time, root, faults, notes
        self.clocks: dict[tuple[object, ...], Clock | CaseError] = {}
        self.groups: dict[tuple[int, int], dict[str, list[int]]] = {}
        self.tables: list[Table] = []
        """Every table that was read or made, so that no `id` comes twice."""
        self.holes: dict[int, list[tuple[int, int]]] = {}
        self.window: Window | None = None
        self.start: datetime | None = None

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except CaseError as error:
            self.faults.extend(error.faults)

    def refusal(self, path: KeyPath, problem: str) -> CaseError:
        return CaseError([self.root.fault(path, problem)])

    def read(self, sources: dict[KeyPath, Column]) -> dict[KeyPath, NDArray[np.float64]]:
        found = list(self.find_all(sources))
        with self.collecting():
            self.set_dates(found, any(source.time for source in sources.values()))
        series: dict[KeyPath, NDArray[np.float64]] = {}
        with self.collecting():
            found = [each for each in found if self.window or not each.clock]
            self.check_size(found)
            shared: dict[tuple[object, ...], NDArray[np.float64]] = {}
            for table in {id(each.table): each.table for each in found}.values():
                own = [each for each in found if each.table is table]
                columns = read_columns(table, sorted({each.at for each in own}))
                self.notes += table.doubts()
                for each in own:
                    with self.collecting():
                        if each.identity not in shared:
                            shared[each.identity] = self.scaled(
                                each, self.in_mw(each, *self.values(each, columns[each.at]))
                            )
                        series[each.path] = shared[each.identity]
        return series

    def find_all(self, sources: dict[KeyPath, Column]) -> Iterator[_Found]:
        files: dict[tuple[object, ...], list[KeyPath]] = {}
        for path, source in sources.items():
            with self.collecting():
                form = (getattr(source, key) for key in Source.names() if key != "file")
                files.setdefault((self.paths(path, source), *form), []).append(path)
        for paths in files.values():
            first, place = sources[paths[0]], self.root.place_of((*paths[0], "file"))
            wanted = {name for path in paths for name in _headers(sources[path])}
            with self.collecting():
                each_file = [
                    read_table(file, place, first, wanted, labels=None) for file in self.paths(paths[0], first)
                ]
                for table in each_file[1:] if len(each_file) > 1 else ():
                    for name in (name for name in wanted if each_file[0].find(name)):
                        self.column(paths[0], name, table)
                whole, made = joined(each_file, all(sources[path].time for path in paths)), {}
                for path in paths:
                    with self.collecting():
                        source = sources[path]
                        key = repr((source.where, source.across and (source.across, source.time, source.timezone)))
                        if key not in made:
                            made[key] = self.reshaped(path, source, whole)
                        self.tables += [whole, made[key]]
                        yield self.find(path, source, made[key])

    def paths(self, path: KeyPath, source: Column) -> tuple[Path, ...]:
        place, found = self.root.place_of((*path, "file")), []
        for name in [source.file] if isinstance(source.file, str) else source.file:
            if not re.search(r"[*?[]", name) or "\0" in name or os.path.lexists(locate(name, place)):
                found.append(locate(name, place))
            elif not (matches := sorted(glob.glob(name, root_dir=place.folder))):  # noqa: PTH207
                raise self.refusal((*path, "file"), f"is {name}, which matches no file in {place.folder}. Correct it.")
            elif source.time is None and len(matches) > 1:
                problem = f"matches {len(matches)} files, whose order is open. Name their `time` column, or list them."
                raise self.refusal((*path, "file"), problem)
            else:
                found += [locate(match, place) for match in matches]
        return tuple(found)

    def reshaped(self, path: KeyPath, source: Column, table: Table) -> Table:
        """The rows of `where`; with `across`, as a row for each step."""
        kept: set[int] | None = None
        for name, value in source.where.items():
            at = self.column((*path, "where", name), name, table)
            if (id(table), at) not in self.groups:
                self.groups[id(table), at] = groups(table, at)
            rows = having(self.groups[id(table), at], value)
            if not (kept := rows if kept is None else kept & rows):
                offer = "Correct it, or the others." if rows else suggestion(value, self.groups[id(table), at])
                raise self.refusal((*path, "where", name), f"is {value}, which leaves no row of {table.path}. {offer}")
        table = table if kept is None else some_rows(table, kept)
        if source.across is None:
            return table
        first, last = (self.column((*path, "across"), name, table) for name in source.across)
        count = steps_a_day(last - first + 1) if last > first else None
        if source.column is not None or count is None:
            problem = (
                "and column are both given. Keep one."
                if source.column
                else f"spans {last - first + 1} columns, which do not divide a day. Name the first and the last."
            )
            raise self.refusal((*path, "across"), problem)
        if source.time is None and abs(count * self.time.step_hours - 24) > 1e-2:
            problem = f"has {count} steps a day. Name the dates as `time`, or set time.step_hours to {24 / count:.6g}."
            raise self.refusal((*path, "across"), problem)
        dates = [self.column((*path, "time"), name, table) for name in _time_names(source)]
        if len(dates) not in (0, 1, 3):
            raise self.refusal(
                (*path, "time"), "names each row's day beside `across`: give the date, or [year, month, day]."
            )
        return end_to_end(table, dates, range(first, last + 1), source.timezone is not None)

    def find(self, path: KeyPath, source: Column, table: Table) -> _Found:
        times = [self.column((*path, "time"), name, table) for name in _time_names(source)]
        times += [len(times)] * bool(source.across and times)
        unused = ("skip_empty_rows",) if times else _ONLY_WITH_TIME
        for key in source.model_fields_set.intersection(unused):
            remedy = "with `time`, where the stamps show gaps" if times else "without `time`, the column of stamps"
            self.faults.append(self.root.fault((*path, key), f"has no meaning {remedy}. Remove it."))
        if source.unit != "MW" and path[-1] in ("price", "marginal_cost"):
            self.faults.append(
                self.root.fault((*path, "unit"), "is that of power or energy, and this is a price. Use `scale`.")
            )
        if source.across is not None:
            at = len(table.header) - 1
        elif source.column is not None:
            at = self.column((*path, "column"), source.column, table)
        else:
            at = self.only_column(path, table, [*times, *(at for name in source.where for at in table.find(name))])
        if not times and table.find("year") and len(table.texts) <= 200 and year_column(table) in table.find("year"):
            problem = f"is a series, so the years of {table.path} are read as steps. For a value by year, write"
            self.notes.append(
                str(self.root.fault(path, f"{problem} {{values: 1, scale: {{file: ..., column: ...}}}}."))
            )
        return _Found(path, source, table, at, self.clock(path, source, table, times) if times else None)

    def column(self, path: KeyPath, name: str, table: Table) -> int:
        matches = table.find(name)
        if len(matches) > 1:
            names = " and ".join(table.header[at] for at in matches)
            raise self.refusal(path, f"is {name}, but {table.path} has both {names}. Spell it as one of them.")
        if not matches:
            remedy = suggestion(name, filter(None, table.header))
            if not name.isascii() and not all(map(str.isascii, table.header)):
                remedy += " If these names are garbled, set `encoding` beside `file`."
            raise self.refusal(path, f"is {name}, but {table.path} has no such column. {remedy}")
        return matches[0]

    def only_column(self, path: KeyPath, table: Table, times: list[int]) -> int:
        used = [name or any(map(str.strip, cells)) for name, cells in zip(table.header, table.sample, strict=True)]
        others = [at for at, is_used in enumerate(used) if is_used and at not in times]
        if len(others) != 1 or not table.header[others[0]]:
            raise self.refusal((*path, "column"), f"is missing. {suggestion('', filter(None, table.header))}")
        if is_number(table.header[others[0]]):
            problem = f"reads {table.path}, whose first line is a number. Add a header, or name it as column."
            raise self.refusal(path, problem)
        return others[0]

    def clock(self, path: KeyPath, source: Column, table: Table, times: list[int]) -> Clock:
        key = (id(table), *times, source.date_order, source.timezone, source.stamps, source.era, source.typical_year)
        if key not in self.clocks:
            try:
                self.clocks[key] = read_clock(path, source, table, times, self.root, step_seconds(self.time))
            except CaseError as error:
                self.clocks[key] = error
        if isinstance(clock := self.clocks[key], CaseError):
            raise CaseError(clock.faults)
        return clock

    def set_dates(self, found: list[_Found], any_dated: bool) -> None:
        if clocks := list(dict.fromkeys(each.clock for each in found if each.clock)):
            lenient = set(clocks) - {each.clock for each in found if each.source.gaps == "refuse"}
            self.window = Window(clocks, lenient, self.time, self.root, self.notes)
            self.start = self.window.first_stamp
        elif not any_dated:
            if self.time.end is not None:
                raise self.refusal(("time", "end"), "cuts series that name their `time` column; none does. Remove it.")
            if start := stated_time(self.time, "start", self.root):
                self.start = as_datetime(start[0])
            elif "leap_day" in self.time.model_fields_set:
                raise self.refusal(
                    ("time", "leap_day"), "needs dates. Name a series' `time` column, or set time.start."
                )

    def check_size(self, found: list[_Found]) -> None:
        steps = self.window.steps if self.window else 0
        sizes = {each.identity: max(len(each.table.texts), steps * bool(each.clock)) for each in found}
        if sum(sizes.values()) > MAX_VALUES:
            problem = f"is one of {len(sizes):,} series that together pass the limit of {MAX_VALUES:,} values."
            raise self.refusal(found[-1].path, f"{problem} Shorten them, or let assets share `profiles`.")

    def values(self, each: _Found, column: Numbers) -> tuple[NDArray[np.float64], float]:
        """By step, and the seconds that each value in the table stands for."""
        if each.clock and self.window:
            return self.window.values(each.clock, column, each.source.gaps == "interpolate")
        table = each.table
        faults = list(column.faults(np.arange(len(table.texts))))
        if not each.source.skip_empty_rows:
            if id(table) not in self.holes:
                self.holes[id(table)] = holes(table, self.notes)
            for above, (row, line) in enumerate(self.holes[id(table)][:3]):
                where = f"column {table.header[each.at]}, row {line} (value {row + above + 1})"
                remedy = "If the row is no step, remove it, or set `skip_empty_rows: true` beside `file`."
                faults.append(Fault(Place(str(table.path), line), f"{where} is empty, and needs a number. {remedy}"))
        if faults:
            raise CaseError(faults)
        return column.values, 3600 * self.time.step_hours

    def in_mw(self, each: _Found, values: NDArray[np.float64], seconds: float) -> NDArray[np.float64]:
        source, header = each.source, each.table.header[each.at]
        factor = _in_mw(source.unit, seconds)
        entry = self.root.child(each.path[0])
        entry = entry and entry.child(each.path[1])
        is_rescaled = (
            source.normalize or source.scale != 1 or any(entry and entry.child(key) for key in ("peak", "energy"))
        )
        headed = None if is_rescaled or "unit" in source.model_fields_set else headed_unit(header)
        is_share = each.path[-1] not in ("demand", "inflow") and np.abs(values).max() <= 1
        if source.unit.endswith("h") and each.clock and self.window:
            self.check_even(each, self.window.lines[each.clock], seconds)
        if (multiple := headed_multiple(header)) != 1 and not is_rescaled:
            problem = f"is headed {header}, but was read as {source.unit}. Beside `file`, set `scale: {multiple:.0f}`"
            self.notes.append(str(self.root.fault(each.path, f"{problem} and `unit: {headed_unit(header)}`.")))
        elif headed and _in_mw(headed, seconds) != 1 and not is_share:
            ratio = 1 / _in_mw(headed, seconds)
            problem = f"is headed {header}, in rows of {span(seconds)}, but was read as MW: {ratio:.4g} times as much."
            self.notes.append(
                str(self.root.fault(each.path, f"{problem} Beside `file`, set `unit: {headed}`, or `unit: MW`."))
            )
        return values if factor == 1 else values * factor

    def check_even(self, each: _Found, line: Timeline, seconds: float) -> None:
        """A stretch of longer intervals looks like gaps, and its energies would be taken for those of short ones."""
        assert self.window
        instants = line.instants[(line.instants >= self.window.start) & (line.instants < self.window.end)]
        if len(steps := np.diff(instants)) >= _LEAST_RUN:
            runs = sliding_window_view(steps, _LEAST_RUN)
            if len(found := np.flatnonzero((steps[: len(runs)] > seconds) & (runs == runs[:, :1]).all(axis=1))):
                start = instants[found[0]]
                problem = (
                    f"is energy in rows of {span(seconds)}, but from {shown(start + line.offset_at(start))} in rows of "
                    f"{span(steps[found[0]])}. Turn the values into MW, or keep one stretch by time.start and time.end."
                )
                raise self.refusal(each.path, problem)

    def scaled(self, each: _Found, values: NDArray[np.float64]) -> NDArray[np.float64]:
        source = each.source
        scale = source.fixed_scale
        if not source.normalize and scale == 1:
            return values
        if source.normalize and values.max() <= 0:
            problem = f"cannot divide by the largest value, {values.max():g}. Remove it."
            raise self.refusal((*each.path, "normalize"), problem)
        with np.errstate(over="ignore", invalid="ignore"):
            scaled: NDArray[np.float64] = (values / values.max() if source.normalize else values) * scale
        if not (np.abs(scaled) < LARGEST).all():
            raise self.refusal((*each.path, "scale"), "makes the series too large to compute with. Check its unit.")
        return scaled
