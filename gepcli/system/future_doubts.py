"""Futures that are not planned for, or that differ before the plan may know it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from gepcli.case.case import Case
from gepcli.case.futures import decides_as
from gepcli.case.rules import Problems
from gepcli.case.schema.horizon import parsed_date
from gepcli.case.schema.policies import Policy
from gepcli.case.schema.values import Keys
from gepcli.case.schema.walk import yearly_values
from gepcli.case.tree import KeyPath, dotted
from gepcli.case.years import first_year, in_year

_SETTINGS = ("methods", "stochastic")


def future_doubts(case: Case) -> Problems:
    spec, keys = case.spec, case.spec.methods.stochastic
    if spec.method != "stochastic":
        if spec.futures:
            problem = f"are left aside: {spec.method} plans the case as written."
            yield ("futures",), f"{problem} Choose stochastic to plan for them all, or --future NAME for one."
        return
    if not spec.plans_futures and keys.criterion != "mean":
        yield (*_SETTINGS, "criterion"), "weighs futures, and the case has none. Add futures, or set paths."
    for key in sorted(keys.model_fields_set & {"confidence", "weight"}) if keys.criterion != "cvar" else ():
        yield (*_SETTINGS, key), "has an effect only with criterion: cvar."
    if keys.paths_known_from is not None and keys.paths is None:
        yield (*_SETTINGS, "paths_known_from"), "has an effect only with paths."
    yield from _early_differences(case)


def _early_differences(case: Case) -> Problems:
    """The last year counts only for futures that could be known by then."""
    spec = case.spec
    years = spec.horizon.modelled if spec.horizon and len(spec.futures) > 1 else []
    for year in years if any(one.known_from for one in spec.futures.values()) else years[:-1]:
        together = defaultdict(list)
        for name in spec.futures:
            together[decides_as(spec, name, year)].append(name)
        for first, *others in together.values():
            values = _values(case.futures[first], year) if others else {}
            for name in others:
                own = _values(case.futures[name], year)
                if path := next((path for path in values | own if values.get(path) != own.get(path)), None):
                    problem = f"and {first} differ in {dotted(path)} in {year}, but still decide together then."
                    effect = "The plan then knows less than its planner would, and may cost more."
                    yield ("futures", name), f"{problem} {effect} Let them differ later, or set an earlier known_from."
                    return


def _values(case: Case, year: int) -> dict[KeyPath, Any]:
    """What each key comes to in a year."""
    known = {path: in_year(value, case.spec.horizon, year) for path, value in yearly_values(case.spec)}
    known = {path: float(f"{value:.12g}") for path, value in known.items()}
    given = case.in_year(year).series
    series = {path: hash(values.tobytes()) for path, values in given.items()}

    def walk(value: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
        if path in series or path in known:
            yield path, series.get(path, known.get(path))
        elif isinstance(value, Keys | dict):
            for key, item in dict(value).items() if not isinstance(value, Policy) or value.applies(year) else ():
                yield from walk(item, (*path, key)) if key not in ("first", "last") else ()
        elif path[-1] in ("commissioned", "retired", "earliest"):
            yield path, year >= first_year(parsed_date(value) or 0) if value else path[-1] != "retired"
        else:
            yield path, value

    own_peaks: dict[KeyPath, float] = {
        ("loads", name, "peak"): float(f"{demand.max():.12g}")
        for name, load in case.spec.loads.items()
        if load.peak is None and load.energy is None and (demand := given.get(("loads", name, "demand"))) is not None
    }
    return {**dict(walk(case.spec, ())), **own_peaks}
