"""Read the series that lie in tables: each file once, and all its columns together."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from gepcli.case.compose import locate
from gepcli.case.reading.columns import Numbers, read_columns
from gepcli.case.reading.dated import Clock, Window, read_clock, stated_time, step_seconds
from gepcli.case.reading.empty_rows import holes
from gepcli.case.reading.numbers import is_number
from gepcli.case.reading.stamps import as_datetime
from gepcli.case.reading.table import Table, read_table
from gepcli.case.schema.settings import Time
from gepcli.case.schema.values import LARGEST, Column, Source
from gepcli.case.tree import KeyPath, Node, suggestion
from gepcli.case.year_tables import year_column
from gepcli.errors import CaseError, Fault, Place

MAX_VALUES = 250_000_000
"""In all different series together: 2 GB."""
_ONLY_WITH_TIME = ("date_order", "timezone", "stamps", "gaps")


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
        scale = source.fixed_scale
        return id(self.table), self.at, self.clock, scale, source.normalize, source.gaps, source.skip_empty_rows


def _time_names(source: Column) -> list[str]:
    return [source.time] if isinstance(source.time, str) else source.time or []


class SeriesFiles:
    def __init__(self, time: Time, root: Node, faults: list[Fault], notes: list[str]) -> None:
        self.time, self.root, self.faults, self.notes = time, root, faults, notes
        self.clocks: dict[tuple[object, ...], Clock | CaseError] = {}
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
                            shared[each.identity] = self.scaled(each, self.values(each, columns[each.at]))
                        series[each.path] = shared[each.identity]
        return series

    def find_all(self, sources: dict[KeyPath, Column]) -> Iterator[_Found]:
        files: dict[tuple[object, ...], list[KeyPath]] = {}
        for path, source in sources.items():
            form = (getattr(source, key) for key in Source.names() if key != "file")
            files.setdefault((locate(source.file, self.root.place_of((*path, "file"))), *form), []).append(path)
        for paths in files.values():
            first, place = sources[paths[0]], self.root.place_of((*paths[0], "file"))
            wanted = {name for path in paths for name in (sources[path].column, *_time_names(sources[path])) if name}
            with self.collecting():
                table = read_table(locate(first.file, place), place, first, wanted, labels=None)
                for path in paths:
                    with self.collecting():
                        yield self.find(path, sources[path], table)

    def find(self, path: KeyPath, source: Column, table: Table) -> _Found:
        times = [self.column((*path, "time"), name, table) for name in _time_names(source)]
        unused = ("skip_empty_rows",) if times else _ONLY_WITH_TIME
        for key in source.model_fields_set.intersection(unused):
            remedy = "with `time`, where the stamps show gaps" if times else "without `time`, the column of stamps"
            self.faults.append(self.root.fault((*path, key), f"has no meaning {remedy}. Remove it."))
        if source.column is not None:
            at = self.column((*path, "column"), source.column, table)
        else:
            at = self.only_column(path, table, times)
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
        key = (id(table), *times, source.date_order, source.timezone, source.stamps)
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
            self.window = Window(clocks, self.time, self.root, self.notes)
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

    def values(self, each: _Found, column: Numbers) -> NDArray[np.float64]:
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
        return column.values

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
