"""Turn every series of a case into numbers."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import cast

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading import timeline
from gepcli.case.reading.dated import step_seconds
from gepcli.case.schema.case import Spec
from gepcli.case.schema.horizon import Horizon
from gepcli.case.schema.values import Column, Scaled, Series, Yearly, is_by_year
from gepcli.case.schema.walk import values_of
from gepcli.case.series_files import SeriesFiles
from gepcli.case.tree import KeyPath, Node, dotted, suggestion
from gepcli.case.years import in_year
from gepcli.errors import Fault

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class YearlySeries:
    """A series that changes by year: a straight line between those of some years, times some factors."""

    points: Mapping[int, Floats]
    factors: tuple[Yearly, ...]

    def in_year(self, horizon: Horizon | None, year: int | None) -> Floats:
        years = sorted(self.points)
        weights = [np.interp(year or (horizon.first if horizon else 0), years, unit) for unit in np.eye(len(years))]
        scale = math.prod(in_year(factor, horizon, year) for factor in self.factors)
        return np.asarray(scale * sum(weight * self.points[at] for weight, at in zip(weights, years, strict=True)))


class SeriesReader:
    """A series with a fault is left out of the answer. What was assumed in reading goes to `notes`."""

    def __init__(self, spec: Spec, root: Node, faults: list[Fault], notes: list[str]) -> None:
        self.spec, self.root, self.faults, self.notes = spec, root, faults, notes
        self.from_files: dict[KeyPath, Floats] = {}
        self.profiles: dict[str, Floats | None] = {}
        self.scaled: dict[KeyPath, YearlySeries] = {}
        self.by_year: dict[int, dict[int, Floats]] = {}
        """Of a series that is given for each of some years, by the `id` of the first."""
        self.cut = ""
        """Says so if dated series were cut to the time that they share."""
        self.start: datetime | None = None
        """When the first step begins, if the case or its series say so."""

    def read_all(self) -> dict[KeyPath, Floats]:
        """Each series by its key path. A constant has no dimension."""
        given = dict(values_of(Column, self.spec))
        files = SeriesFiles(self.spec.time, self.root, self.faults, self.notes)
        inner = {(*path, "values"): value.values for path, value in given.items() if isinstance(value, Scaled)}
        inner |= {
            (*path, year): own for path, value in given.items() if is_by_year(value) for year, own in value.items()
        }
        sources = {path: value for path, value in (given | inner).items() if isinstance(value, Column)}
        self.from_files = files.read(sources)
        self.start, self.cut = files.start, files.window.cut if files.window else ""
        read = {path: self.read(path, value) for path, value in given.items()}
        series = {path: self.without_leap_days(values) for path, values in read.items() if values is not None}
        self.scaled = {
            path: YearlySeries(self.by_year.get(id(read[path])) or {0: values}, scales(self.spec, given[path]))
            for path, values in series.items()
            if changes_by_year(self.spec, given[path])
        }
        lengths = {path: len(values) for path, values in series.items() if values.ndim}
        for usual, _ in Counter(lengths.values()).most_common(1):
            example = dotted(next(path for path, length in lengths.items() if length == usual))
            for path, length in lengths.items():
                if length != usual:
                    remedy = "Give all series one length."
                    if path in self.from_files:
                        remedy += " Series from tables are averaged and aligned if each names its `time` column."
                    self.fault(path, f"has {length} values, but {example} has {usual}. {remedy}")
                    del series[path]
                    self.scaled.pop(path, None)
        return series

    def without_leap_days(self, values: Floats) -> Floats:
        """For `leap_day: drop`. A series with no stamps is known to hold those days if it ends on its anniversary."""
        time, start = self.spec.time, self.start
        if start is None or time.leap_day == "keep" or not values.ndim or len(values) * time.step_hours > 2e6:
            return values
        seconds = np.datetime64(start, "s").astype(np.int64) + step_seconds(time) * np.arange(len(values) + 1)
        is_whole = timeline.in_year(seconds[-1:], start.year)[0] == seconds[0]
        return (
            values[~timeline.on_leap_day(seconds[:-1])]
            if is_whole and timeline.on_leap_day(seconds[:-1]).any()
            else values
        )

    def fault(self, path: KeyPath, problem: str) -> None:
        self.faults.append(self.root.fault(path, problem))

    def read(self, path: KeyPath, value: Series) -> Floats | None:
        if len(path) == 2 and path[0] == "profiles":
            return self.profile(path, str(path[1]))
        return self.numbers(path, value)

    def numbers(self, path: KeyPath, value: Series) -> Floats | None:
        if isinstance(value, str):
            return self.profile(path, value)
        if isinstance(value, Scaled):
            if isinstance(value.values, Column) and not isinstance(value.values.scale, float):
                self.fault((*path, "values", "scale"), "changes by year inside another scale. Give only the outer one.")
            return self.numbers((*path, "values"), value.values)
        if isinstance(value, Column):
            return self.from_files.get(path)
        if isinstance(value, dict) and is_by_year(value):
            return self.for_years(path, value)
        return np.array(value if isinstance(value, float | list) else 1.0, dtype=float)

    def for_years(self, path: KeyPath, given: Mapping[str, Series]) -> Floats | None:
        read = {int(year): self.numbers((*path, year), own) for year, own in given.items()}
        found = {year: self.without_leap_days(values) for year, values in read.items() if values is not None}
        if self.spec.horizon is None or any(scales(self.spec, own) for own in given.values()):
            self.fault(path, "has a series for each year, which needs a horizon, and no scale that changes by year.")
        elif len({len(values) for values in found.values() if values.ndim}) > 1:
            self.fault(path, "has series of different lengths. Give each year one of the same length.")
        elif len(found) == len(read):
            years = dict(zip(found, np.broadcast_arrays(*found.values()), strict=True))
            self.by_year[id(first := next(iter(years.values())))] = years
            return first
        return None

    def profile(self, path: KeyPath, name: str) -> Floats | None:
        chain = [name]
        while isinstance(inner := getattr(target := self.spec.profiles.get(chain[-1]), "values", target), str):
            if inner in chain:
                self.fault(("profiles", inner), "refers back to itself. Give it numbers or a file.")
                return None
            path = ("profiles", chain[-1])
            chain.append(inner)
        name = chain[-1]
        if target is None:
            written = self.root.child("profiles")
            if not (written and written.child(name)):
                self.fault(path, _no_profile(name, list(self.spec.profiles)))
            return None
        if name not in self.profiles:
            self.profiles[name] = self.numbers(("profiles", name), target)
        return self.profiles[name]


def scales(spec: Spec, value: Series, depth: int = 0) -> tuple[Yearly, ...]:
    """The factors of a series that are applied year by year. A circle of profiles is a fault of its own."""
    if isinstance(value, str):
        return scales(spec, spec.profiles.get(value, 0.0), depth + 1) if depth <= len(spec.profiles) else ()
    if isinstance(value, Scaled):
        return value.scale, *scales(spec, value.values, depth)
    if isinstance(value, Column):
        return () if isinstance(value.scale, float) else (value.scale,)
    return () if isinstance(value, float | list) or is_by_year(value) else (cast(Yearly, value),)


def changes_by_year(spec: Spec, value: Series, depth: int = 0) -> bool:
    if isinstance(value, str):
        return depth <= len(spec.profiles) and changes_by_year(spec, spec.profiles.get(value, 0.0), depth + 1)
    return is_by_year(value) or bool(scales(spec, value))


def _no_profile(name: str, profiles: list[str]) -> str:
    """Any text reads as a profile's name, though it is more often a mistyped number or a file."""
    if name.lower().endswith((".csv", ".tsv", ".xlsx")):
        return f"is {name}, which is not a series. Write {{file: {name}, column: NAME}}."
    offer = f" {suggestion(name, profiles)}" if profiles else ""
    return (
        f"is {name}, which is neither a plain number nor an entry under `profiles`.{offer} "
        "A series is a number without quotes or units, a [list], {file, column} or a profile's name."
    )
