"""A validated, frozen case, and the one way to get one."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, get_args

import numpy as np

from gepcli.case.calendar import Calendar, Unworkable, calendar, rescaled_demand
from gepcli.case.compose import compose
from gepcli.case.futures import broken_future_rules, changed_system, differences, tree_of_future
from gepcli.case.rules.forecast import broken_forecast_rules
from gepcli.case.rules.keys import broken_rules
from gepcli.case.rules.method import Check, method_problems
from gepcli.case.rules.resources import broken_calendar_rules
from gepcli.case.rules.sampling import broken_sampling_rules
from gepcli.case.rules.series import broken_series_rules
from gepcli.case.schema.case import Spec
from gepcli.case.schema.settings import MethodName
from gepcli.case.schema.walk import yearly_values
from gepcli.case.series import Floats, SeriesReader, YearlySeries
from gepcli.case.tree import KeyPath, Node, suggestion
from gepcli.case.validation import validate
from gepcli.case.year_tables import with_year_tables
from gepcli.case.years import planned_years
from gepcli.errors import CaseError, Fault, Place

if TYPE_CHECKING:
    import pandas as pd

_NOT_BY_FUTURE = ("name", "method", "methods", "solver", "futures")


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
    scaled: Mapping[KeyPath, YearlySeries] = field(default_factory=dict, repr=False)
    """Each series that changes by year. `series` holds those of one year."""
    plan: "pd.DataFrame | None" = field(default=None, repr=False)
    """The builds and retirements to hold, where only the operation is to be optimised."""
    futures: Mapping[str, "Case"] = field(default_factory=dict, repr=False)
    """The case as each of its named futures has it."""
    future: str | None = field(default=None, repr=False)
    """The name of the future that this case is."""

    @property
    def method(self) -> str:
        return self.spec.method

    def by_method(self, method: str) -> "Case":
        if method not in (known := get_args(MethodName)):
            raise CaseError([Fault(Place("method"), f"{method} is not a method. {suggestion(str(method), known)}")])
        return replace(self, spec=self.spec.model_copy(update={"method": method}))

    def in_year(self, year: int | None) -> "Case":
        """With the series of a year of the horizon."""
        return replace(self, series={**self.series, **_in_year(self.scaled, self.spec, year)}) if self.scaled else self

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
            if values.ndim:
                points = self.scaled[path].points if path in self.scaled else {0: values}
                parent[path[-1]] = _written(parent[path[-1]], replacement, points)
        if self.calendar.start is not None:
            # The numbers carry no stamps, and are already cut to their span.
            time = {key: value for key, value in data.get("time", {}).items() if key != "end"}
            data["time"] = time | {"start": self.calendar.start.isoformat(" ")}
        data = {"format": self.spec.format, "name": self.name} | data
        shared = {key: value for key, value in data.items() if key not in _NOT_BY_FUTURE}
        for name, own in self.futures.items():
            changed = {key: value for key, value in own.with_series(replacement).items() if key not in _NOT_BY_FUTURE}
            wholes = {*own.series, *dict(yearly_values(own.spec))}
            cast(Any, data["futures"])[name]["set"] = differences(shared, changed, wholes)
        return data

    def input_hash(self) -> str:
        """The same for the same keys and numbers, wherever and however they were written."""
        data = self.with_series(lambda values: hashlib.sha256((values + 0.0).astype("<f8").tobytes()).hexdigest())
        plan = {} if self.plan is None else {"plan": self.plan.to_csv()}
        return hashlib.sha256(json.dumps(data | plan | {"method": self.method}, sort_keys=True).encode()).hexdigest()


def _written(given: Any, replacement: Callable[[Floats], Any], points: Mapping[int, Floats]) -> Any:
    """A series as it was given, with the replacement of its numbers in the place of its list or its file."""
    if isinstance(given, dict) and "values" in given:
        return given | {"values": _written(given["values"], replacement, points)}
    if isinstance(given, str):
        return given
    if 0 not in points:
        return {str(year): replacement(values) for year, values in points.items()}
    is_scaled = isinstance(given, dict) and isinstance(given.get("scale"), dict)
    return {"values": replacement(points[0]), "scale": given["scale"]} if is_scaled else replacement(points[0])


def _in_year(scaled: Mapping[KeyPath, YearlySeries], spec: Spec, year: int | None) -> dict[KeyPath, Floats]:
    return {path: series.in_year(spec.horizon, year) for path, series in scaled.items()}


def load_case(path: Path | Node, overrides: Mapping[str, Any], check: Check) -> Case:
    """Read a case, or raise with all its faults. `check` adds those that only higher layers know of."""
    faults: list[Fault] = []
    notes: list[str] = []
    root = compose(path, overrides, faults, notes)
    case = _read(root, path.stem if isinstance(path, Path) else "case", check, faults, notes)
    if faults or case is None:
        raise CaseError(faults)
    return case


def future_case(root: Node, name: str) -> Case:
    """The case of a future, from its whole tree."""
    faults: list[Fault] = []
    if (case := _read(root, name, lambda spec: (), faults, [])) is None or faults:
        raise CaseError(replace(fault, message=f"in future {name}, {fault.message}") for fault in faults)
    return case


def _futures(base: Case, faults: list[Fault], notes: list[str]) -> dict[str, Case]:
    """A fault or a note that the case has already, or that an earlier future has, is not told again."""
    futures, known = {}, {*faults, *notes}
    for name in base.spec.futures:
        problems: list[tuple[KeyPath, str]] = []
        own_faults: list[Fault] = []
        own_notes: list[str] = []
        root = tree_of_future(base.source, name, problems, notes)
        own = _read(root, base.name, lambda spec: (), own_faults, own_notes)
        if own is not None:
            futures[name], ours, theirs = own, base.calendar, own.calendar
            changed = list(changed_system(base.spec, own.spec)) if not own_faults and not faults else []
            changed += [f"the calendar, from {ours.steps:,} steps to {theirs.steps:,}"] * (ours.steps != theirs.steps)
            problems += [
                (("futures", name, "set"), f"changes {what}, which all futures share. Keep it.") for what in changed
            ]
        faults += [base.source.fault(at, problem) for at, problem in problems]
        faults += [replace(one, message=f"in future {name}, {one.message}") for one in own_faults if one not in known]
        notes += [note for note in own_notes if note not in known]
        known |= {*own_faults, *own_notes}
    return futures


def _read(source: Node, name: str, check: Check, faults: list[Fault], notes: list[str]) -> Case | None:
    """None if it has no calendar. With faults, it is only good for finding more."""
    root = source
    invalid: list[Fault] = []
    spec, removed = validate(root, invalid)
    if (filled := with_year_tables(root, spec, faults, notes)) is not root:
        spec, removed = validate(root := filled, invalid := [])
    faults += invalid
    reader = SeriesReader(spec, root, faults, notes)
    series = reader.read_all()
    scaled = reader.scaled
    by_year = {year: series | _in_year(scaled, spec, year) for year in planned_years(spec) if scaled}
    series |= _in_year(scaled, spec, None)
    problems = [*broken_rules(spec, removed), *broken_series_rules(spec, series)]
    for year, own in by_year.items():
        told = {at for at, _ in problems}
        problems += [(at, f"in {year} {what}") for at, what in broken_series_rules(spec, own) if at not in told]
    lengths = [len(values) for values in series.values() if values.ndim]
    steps = None
    if (lengths or not faults) and not any(path[0] == "time" for path in removed):
        try:
            steps = calendar(spec.time, max(lengths, default=1), reader.start)
        except Unworkable as error:
            problems.append((("time", error.key), f"{error.problem} {reader.cut}".rstrip()))
    problems += broken_sampling_rules(spec, steps, removed)
    problems += broken_future_rules(spec, removed)
    problems += broken_forecast_rules(spec, series, removed)
    problems += method_problems(spec, series, steps, check)
    problems += (*_unworkable_loads(spec, series, by_year, steps), *broken_calendar_rules(spec, steps)) if steps else ()
    faults += [root.fault(at, problem) for at, problem in problems if not _follows_from(removed, at)]
    if steps is None:
        return None
    for values in series.values():
        np.asarray(values).setflags(write=False)
    case = Case(spec.name or name, spec, series, steps, source, (), scaled)
    return replace(case, futures=_futures(case, faults, notes), notes=tuple(dict.fromkeys(notes)))


def _unworkable_loads(
    spec: Spec,
    series: Mapping[KeyPath, Floats],
    by_year: Mapping[int | None, Mapping[KeyPath, Floats]],
    steps: Calendar,
) -> Iterable[tuple[KeyPath, str]]:
    for name, load in spec.loads.items():
        for year in planned_years(spec):
            demand = by_year.get(year, series).get(("loads", name, "demand"))
            try:
                if demand is not None:
                    rescaled_demand(load, demand, steps.hours, spec.horizon, year)
            except Unworkable as error:
                yield ("loads", name, error.key), f"in {year} {error.problem}" if year else error.problem
                break


def _follows_from(removed: set[KeyPath], path: KeyPath) -> bool:
    return any(path[:length] in removed for length in range(1, len(path) + 1))
