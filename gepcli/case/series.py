"""Turn every series of a case into numbers."""

from collections import Counter
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import Column, Scaled, Series, Yearly
from gepcli.case.schema.walk import values_of
from gepcli.case.series_files import SeriesFiles
from gepcli.case.tree import KeyPath, Node, dotted, suggestion
from gepcli.errors import Fault

Floats = NDArray[np.float64]


class SeriesReader:
    """A series with a fault is left out of the answer. What was assumed in reading goes to `notes`."""

    def __init__(self, spec: Spec, root: Node, faults: list[Fault], notes: list[str]) -> None:
        self.spec, self.root, self.faults, self.notes = spec, root, faults, notes
        self.from_files: dict[KeyPath, Floats] = {}
        self.profiles: dict[str, Floats | None] = {}
        self.scales: dict[KeyPath, tuple[Yearly, ...]] = {}
        """For each series that changes by year, the factors that its numbers are still to be multiplied by."""
        self.start: datetime | None = None
        """When the first step begins, if the case or its series say so."""

    def read_all(self) -> dict[KeyPath, Floats]:
        """Each series by its key path. A constant has no dimension."""
        given = dict(values_of(Column, self.spec))
        files = SeriesFiles(self.spec.time, self.root, self.faults, self.notes)
        inner = {(*path, "values"): value.values for path, value in given.items() if isinstance(value, Scaled)}
        sources = {path: value for path, value in (given | inner).items() if isinstance(value, Column)}
        self.from_files = files.read(sources)
        self.start = files.start
        read = {path: self.read(path, value) for path, value in given.items()}
        series = {path: values for path, values in read.items() if values is not None}
        self.scales = {path: factors for path in series if (factors := scales(self.spec, given[path]))}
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
        return series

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
        return np.array(value if isinstance(value, float | list) else 1.0, dtype=float)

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
    return () if isinstance(value, float | list) else (value,)


def _no_profile(name: str, profiles: list[str]) -> str:
    """Any text reads as a profile's name, though it is more often a mistyped number or a file."""
    if name.lower().endswith((".csv", ".tsv", ".xlsx")):
        return f"is {name}, which is not a series. Write {{file: {name}, column: NAME}}."
    offer = f" {suggestion(name, profiles)}" if profiles else ""
    return (
        f"is {name}, which is neither a plain number nor an entry under `profiles`.{offer} "
        "A series is a number without quotes or units, a [list], {file, column} or a profile's name."
    )
