"""A validated, frozen case, and the one way to get one."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from gepcli.case.calendar import Calendar, Unworkable, calendar, rescaled_demand
from gepcli.case.compose import compose
from gepcli.case.rules.forecast import broken_forecast_rules
from gepcli.case.rules.keys import broken_rules
from gepcli.case.rules.method import Check, method_problems
from gepcli.case.rules.sampling import broken_sampling_rules
from gepcli.case.rules.series import broken_series_rules
from gepcli.case.schema.case import Spec
from gepcli.case.schema.settings import MethodName
from gepcli.case.series import Floats, SeriesReader
from gepcli.case.tree import KeyPath, Node, suggestion
from gepcli.case.validation import validate
from gepcli.case.years import planned_years
from gepcli.errors import CaseError, Fault, Place


@dataclass(frozen=True, eq=False)
class Case:
    """One power system and how to plan it. Only `name` and `method` are public."""

    name: str
    spec: Spec = field(repr=False)
    series: Mapping[KeyPath, Floats] = field(repr=False)
    calendar: Calendar = field(repr=False)
    source: Node = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    """What was assumed or changed in reading its files."""

    @property
    def method(self) -> str:
        return self.spec.method

    def by_method(self, method: str) -> "Case":
        if method not in (known := get_args(MethodName)):
            raise CaseError([Fault(Place("method"), f"{method} is not a method. {suggestion(str(method), known)}")])
        return replace(self, spec=self.spec.model_copy(update={"method": method}))

    def refuse(self, problems: Iterable[tuple[KeyPath, str]]) -> None:
        """Raise one error for all the problems, if there are any."""
        if faults := [self.source.fault(path, problem) for path, problem in problems]:
            raise CaseError(faults)

    def with_series(self, replacement: Callable[[Floats], Any]) -> dict[str, Any]:
        """The keys that were given, with each series of numbers replaced."""
        data = self.spec.model_dump(by_alias=True, exclude_unset=True)
        for path, values in self.series.items():
            parent: Any = data
            for part in path[:-1]:
                parent = parent[part]
            if values.ndim and not isinstance(parent[path[-1]], str):
                parent[path[-1]] = replacement(values)
        if self.calendar.start is not None:
            # The numbers carry no stamps, and are already cut to their span.
            time = {key: value for key, value in data.get("time", {}).items() if key != "end"}
            data["time"] = time | {"start": self.calendar.start.isoformat(" ")}
        return {"format": self.spec.format, "name": self.name} | data

    def input_hash(self) -> str:
        """The same for the same keys and numbers, wherever and however they were written."""
        data = self.with_series(lambda values: hashlib.sha256((values + 0.0).astype("<f8").tobytes()).hexdigest())
        return hashlib.sha256(json.dumps(data | {"method": self.method}, sort_keys=True).encode()).hexdigest()


def load_case(path: Path | Node, overrides: Mapping[str, Any], check: Check) -> Case:
    """Read a case, or raise with all its faults. `check` adds those that only higher layers know of."""
    faults: list[Fault] = []
    notes: list[str] = []
    root = compose(path, overrides, faults, notes)
    spec, removed = validate(root, faults)
    reader = SeriesReader(spec, root, faults, notes)
    series = reader.read_all()
    problems = [*broken_rules(spec, removed), *broken_series_rules(spec, series)]
    lengths = [len(values) for values in series.values() if values.ndim]
    steps = None
    if (lengths or not faults) and not any(path[0] == "time" for path in removed):
        try:
            steps = calendar(spec.time, max(lengths, default=1), reader.start)
        except Unworkable as error:
            problems.append((("time", error.key), error.problem))
    problems += broken_sampling_rules(spec, steps, removed)
    problems += broken_forecast_rules(spec, series, removed)
    problems += method_problems(spec, series, steps, check)
    problems += _unworkable_loads(spec, series, steps) if steps else ()
    faults += [root.fault(at, problem) for at, problem in problems if not _follows_from(removed, at)]
    if faults or steps is None:
        raise CaseError(faults)
    for values in series.values():
        np.asarray(values).setflags(write=False)
    name = spec.name or (path.stem if isinstance(path, Path) else "case")
    return Case(name, spec, series, steps, root, tuple(dict.fromkeys(notes)))


def _unworkable_loads(spec: Spec, series: Mapping[KeyPath, Floats], steps: Calendar) -> Iterable[tuple[KeyPath, str]]:
    for name, load in spec.loads.items():
        demand = series.get(("loads", name, "demand"))
        for year in planned_years(spec):
            try:
                if demand is not None:
                    rescaled_demand(load, demand, steps.hours, spec.horizon, year)
            except Unworkable as error:
                yield ("loads", name, error.key), f"in {year} {error.problem}" if year else error.problem
                break


def _follows_from(removed: set[KeyPath], path: KeyPath) -> bool:
    return any(path[:length] in removed for length in range(1, len(path) + 1))
