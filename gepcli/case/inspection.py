"""What a table of series seems to hold, and the keys that read it. Each guess is tried on the reader itself."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

from gepcli.case.reading.clock import grouping
from gepcli.case.reading.code_pages import folded
from gepcli.case.reading.delimited import SEPARATORS
from gepcli.case.reading.numbers import is_number
from gepcli.case.reading.reshaping import steps_a_day
from gepcli.case.reading.stamps import DAY, is_stamp, is_time_of_day, shown
from gepcli.case.reading.table import Table, read_records, read_table
from gepcli.case.reading.timeline import span
from gepcli.case.schema.settings import Time
from gepcli.case.schema.values import Column, Source
from gepcli.case.series import Floats
from gepcli.case.series_files import SeriesFiles, headed_multiple, headed_unit
from gepcli.case.tree import Node
from gepcli.errors import CaseError, Fault, Place

_PARTS = (
    ("year", "yr", "jahr", "ปี"),
    ("month", "mo", "monat", "เดือน"),
    ("day", "dy", "tag", "วัน"),
    ("hour", "hr", "period", "stunde", "he", "hour ending", "ชั่วโมง"),
    ("minute", "min", "นาที"),
)
_ZONE_WORDS = {
    "UTC": "UTC",
    "GMT": "UTC",
    "CET/CEST": "Europe/Brussels",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
}
_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "America/Chicago",
    "Australia/Sydney",
    "Pacific/Auckland",
    "Asia/Shanghai",
    "Asia/Kolkata",
)
"""One for each common pair of clock changes, and for each word that several zones use."""
_REMEDIES: dict[str, tuple[str, Any]] = {
    "`typical_year: true`": ("typical_year", True),
    "`stamps: end`, or": ("stamps", "end"),
    "`header_line`": ("header_line", None),
    "`time.leap_day: drop`": ("leap_day", "drop"),
    "`gaps: interpolate`": ("gaps", "interpolate"),
}
_MOST_SERIES = 12


@dataclass
class Inspection:
    facts: dict[str, str] = field(default_factory=dict)
    time: dict[str, Any] = field(default_factory=dict)
    """The case's keys under `time`."""
    series: dict[str, dict[str, Any]] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)
    open: list[str] = field(default_factory=list)
    """What the file does not settle, or what is wrong with it."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Reading:
    values: Floats | None
    faults: list[str]
    notes: list[str]
    files: SeriesFiles


def inspect(paths: list[Path], sheet: str | None = None, columns: list[str] | None = None) -> Inspection:
    found = Inspection()
    table, above = _table(paths[0], sheet)
    named = [name for name in table.header if name]
    found.facts = {
        "header": f"line {table.header_line}",
        "columns": ", ".join(named[:40]) + ", ..." * (len(named) > 40),
    }
    keys: dict[str, Any] = {"file": [path.as_posix() for path in paths] if len(paths) > 1 else paths[0].as_posix()}
    keys |= {"sheet": sheet} if sheet else {}
    times = _time_columns(table)
    steps = _steps_across(table, times)
    if all(re.fullmatch(r"[(\[]?[kMG]Wh?[)\]]?", name, re.IGNORECASE) for name in named) and above.strip():
        problem = "this row holds units. Remove it, and add them to the headers, as in Load (MW)."
        raise CaseError([Fault(Place(str(paths[0]), table.header_line), problem)])
    if not all(table.header[at] for at in times):
        problem = "the column of stamps has no header in this row. Name it; or if the row holds units, remove the row."
        raise CaseError([Fault(Place(str(paths[0]), table.header_line), problem)])
    if times:
        keys["time"] = [table.header[at] for at in times] if len(times) > 1 else table.header[times[0]]
        said = " ".join([*(table.header[at] for at in times), above])
        keys |= next(
            (
                {"timezone": zone}
                for word, zone in _ZONE_WORDS.items()
                if re.search(rf"(?<![A-Z]){word}(?![A-Z]| ?[-+]\d)", said)
            ),
            {},
        )
    group = grouping(table, times) if times else None
    others = {*times, *(table.find(group[0]) if group else ())}
    numeric = [name for at, name in enumerate(table.header) if name and at not in others and _is_numeric(table, at)]
    own: dict[str, dict[str, Any]] = {name: {"column": name} | _unit(name) for name in columns or numeric}
    if steps and not columns:
        own = {paths[0].stem: {"across": [table.header[steps[0]], table.header[steps[-1]]]}}
    if group:
        found.facts["groups"] = f"{group[0]}: {', '.join(group[1][:40])}"
        own = {
            value if len(own) == 1 else f"{value} {name}": one | {"where": {group[0]: value}}
            for value in group[1]
            for name, one in own.items()
        }
    if not own:
        raise CaseError([Fault(table.place(), "no column holds numbers. For a table of assets, use gep check.")])
    for name, one in list(own.items())[:_MOST_SERIES]:
        keys = _settle(found, name, keys, one, table.header_line)
    if len(own) > _MOST_SERIES:
        found.notes.append(
            f"{len(own) - _MOST_SERIES} more series are read in the same way. --column shows any of them."
        )
    if not times:
        found.facts["stamps"] = "none, so each row is one step of time.step_hours"
        found.open.append("The length of a step. Set time.step_hours if it is not an hour.")
    found.open, found.notes = list(dict.fromkeys(found.open)), list(dict.fromkeys(found.notes))
    return found


def _unit(header: str) -> dict[str, Any]:
    unit, multiple = headed_unit(header), headed_multiple(header)
    return ({"unit": unit} if unit not in (None, "MW") else {}) | ({"scale": round(multiple)} if multiple != 1 else {})


def _is_numeric(table: Table, at: int) -> bool:
    cells = [cell for cell in table.sample[at] if cell.strip()] or list(filter(str.strip, table.column(at)))
    return bool(cells) and sum(map(is_number, cells)) >= len(cells) / 2


def _table(path: Path, sheet: str | None) -> tuple[Table, str]:
    """Under the header that has the longest run of rows of data below it; and the text above that."""
    place, failure = Place("FILE"), None
    best: tuple[int, int, int, Any, list[str], str] = 0, 0, 0, None, [], ""
    separators: list[Any] = [None, *SEPARATORS]
    for separator in separators:
        try:
            records = read_records(path, place, Source.model_construct(sheet=sheet, separator=separator), (), None, [])
        except CaseError as error:
            failure = failure or error
            continue
        top = records.top()
        rows = [(row, len(cells), _is_data(cells)) for row, cells in enumerate(top) if any(map(str.strip, cells))]
        for number, (row, _, is_data) in enumerate(rows):
            names = [cell.strip() for cell in top[row] if cell.strip()]
            fitting = [holds_data and width >= len(names) for _, width, holds_data in rows[number + 1 :]]
            if not is_data and (run := [*fitting, False].index(False), len(names)) > best[:2]:
                best = run, len(names), records.lines[row], separator, names, " ".join(map(" ".join, top[:row]))
    if not best[0]:
        raise failure or CaseError([Fault(Place(str(path)), "no header with rows of numbers below it was found.")])
    form = Source.model_construct(sheet=sheet, header_line=best[2], separator=best[3])
    return read_table(path, place, form, best[4], None), best[5]


def _is_data(cells: list[str]) -> bool:
    """A header may number its columns, or name their times of day."""
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    counts = len(numbers) > 3 and any(
        [int(cell) if cell.isdecimal() else -1 for cell in numbers] == list(range(first, first + len(numbers)))
        for first in (0, 1)
    )
    has_stamp = any(is_stamp(cell) for cell in cells[:8] if not is_number(cell))
    return has_stamp or (bool(numbers) and not counts and (len(numbers) > 1 or len(cells) < 4))


def _time_columns(table: Table) -> list[int]:
    names = [folded(name) for name in table.header]
    parts = [next((at for at, name in enumerate(names) if name in words), None) for words in _PARTS]
    if len(spelt := [at for at in takewhile(lambda at: at is not None, parts) if at is not None]) >= 3:
        return spelt

    def all_are(test: Any, at: int) -> bool:
        return bool(cells := [cell for cell in table.sample[at] if cell.strip()]) and all(map(test, cells))

    says_time = [bool(re.search("date|time|datum|zeit|day", name)) for name in names]
    dated = [at for at in range(len(names)) if all_are(is_stamp, at) and (says_time[at] or not all_are(is_number, at))]
    if not dated:
        return []
    first = dated[0]
    if len(set(cells := table.column(first)[:200])) > len(cells) / 2 or any(
        ":" in cell and "0:00" not in cell for cell in cells
    ):
        return [first]
    for at in range(len(names)):
        own = [cell.strip() for cell in table.column(at)[:600]]
        numbers = (
            sorted({int(cell) for cell in own}) if all(cell.isdecimal() and cell.isascii() for cell in own) else []
        )
        counts = len(numbers) > 1 and numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[-1] + 1))
        if at != first and ((all_are(is_time_of_day, at) and len(set(own)) > 1) or (counts and numbers[-1] <= 300)):
            return [first, at]
    return [first]


def _steps_across(table: Table, times: list[int]) -> list[int]:
    """The columns of a table with a row for each day: those whose headers differ only in their numbers."""
    if len(times) not in (1, 3) or any(":" in cell and "0:00" not in cell for cell in table.sample[times[0]]):
        return []
    shapes = [re.sub(r"\d+", "0", name) if re.search(r"\d", name) else "" for name in table.header]
    steps = [at for at, shape in enumerate(shapes) if shape and shapes.count(shape) >= 24]
    return steps if steps and steps == list(range(steps[0], steps[-1] + 1)) and steps_a_day(len(steps)) else []


def _read(keys: dict[str, Any], time: dict[str, Any]) -> _Reading:
    path, faults, notes = ("profiles", "series"), [], []  # type: ignore[var-annotated]
    files = SeriesFiles(
        Time.model_validate(time), Node.of({"profiles": {"series": keys}}, Place("the series")), faults, notes
    )
    values = files.read({path: Column.model_validate(keys)}).get(path)
    return _Reading(values, [str(fault) for fault in faults], notes, files)


def _settle(
    found: Inspection, name: str, shared: dict[str, Any], own: dict[str, Any], header_line: int
) -> dict[str, Any]:
    """Follows the reader's advice until the series is read. Returns the keys that the file's other series need too."""
    shared = dict(shared)
    reading = _read(shared | own, found.time)
    while change := next(_changes(found, reading, shared | own, header_line), None):
        for key, value in change.items():
            (found.time if key in Time.names() else own if key == "gaps" else shared)[key] = value
        reading = _read(shared | own, found.time)
    found.series[name] = {"file": shared["file"]} | own | shared
    found.open += reading.faults
    found.notes += reading.notes
    if reading.values is None:
        return shared
    hours, values = found.time.get("step_hours", 1), reading.values
    unit = f"in {own['unit']}, read as MW" if "unit" in own else "in MW" if headed_unit(own.get("column", "")) else ""
    unit = unit or ("likely a share of capacity" if values.min() >= 0 and values.max() <= 1 else "with no unit given")
    found.figures[name] = (
        f"{unit}; {len(values):,} steps, sum {values.sum() * hours:,.6g} over the hours, peak {values.max():,.6g}"
    )
    if (window := reading.files.window) is not None and "stamps" not in found.facts:
        line, ends = window.first, " that end their intervals" * (shared.get("stamps") == "end")
        found.facts["stamps"] = f"from {shown(line.wall[0])} to {shown(line.wall[-1] + line.interval)}{ends}"
        found.facts["step"] = span(line.interval)
        found.facts["zone"] = shared.get("timezone") or ("as the stamps say" if line.zoned else "not given")
        found.facts["gaps"] = f"{(line.end - line.start) // line.interval - len(line.rows)} rows missing"
        if line.interval != 3600 and "unit" not in own and "no unit" in unit:
            found.open.append(
                f"Whether the values are power, or energy in each {span(line.interval)}. For energy, add unit: MWh."
            )
    return shared


def _changes(found: Inspection, reading: _Reading, keys: dict[str, Any], header_line: int) -> Iterator[dict[str, Any]]:
    """The keys that the reader asks for, and that are not set yet."""
    faults, told = " ".join(reading.faults), " ".join([*reading.faults, *reading.notes])
    if "no such column" in faults and "header_line" not in keys:
        yield {"header_line": header_line}
    if (orders := re.findall(r"`date_order: (\S+)`", faults)) and "date_order" not in keys:
        found.open.append(f"The order of day and month: {' or '.join(orders)}. The first is taken; correct date_order.")
        yield {"date_order": orders[0]}
    if "`decimal: point`" in told and "decimal" not in keys:
        found.open.append("Whether the point or the comma is the decimal mark. The point is taken; correct decimal.")
        yield {"decimal": "point"}
    found.open += ["The era of years with two digits. Add era: buddhist or era: common."] * ("`era" in told)
    if "`timezone`" in faults and "timezone" not in keys:
        yield from _zones(found, keys)
    for words, (key, value) in _REMEDIES.items():
        if words in told and key not in keys | found.time:
            yield {key: value or header_line}
    clocks = [clock for clock in reading.files.clocks.values() if not isinstance(clock, CaseError)]
    if (
        clocks
        and "step_hours" not in found.time
        and (clocks[0].line.interval >= DAY or "whole steps" in faults or "do not fit" in faults)
    ):
        yield {"step_hours": clocks[0].line.interval / 3600}


def _zones(found: Inspection, keys: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The first zone, with stamps as starts or else as ends, in which no row is missing, skipped or there twice."""
    for ends in ({}, {"stamps": "end"}):
        for zone in _ZONES:
            window = (reading := _read(keys | ends | {"timezone": zone}, found.time)).files.window
            line = window and window.first
            if (
                line
                and line.end - line.start == len(line.rows) * line.interval
                and "skipped" not in " ".join(reading.faults)
            ):
                found.open.append(f"The time zone. The clocks change as in {zone}, which is taken; name your own.")
                yield ends | {"timezone": zone}
                return
