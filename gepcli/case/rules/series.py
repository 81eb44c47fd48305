"""Rules on the numbers of series, and the intervals that the keys of `uncertainty` stand for."""

from collections.abc import Mapping

import numpy as np

from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.case.schema.uncertainty import Interval, Uncertainty
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath

_TOLERANCE = 1e-9
OPTIONAL_SERIES: dict[str, dict[tuple[str, ...], tuple[float, float, float]]] = {
    "generators": {("min_dispatch",): (0, 0, 1)},
    "renewables": {("marginal_cost",): (0, -np.inf, np.inf)},
    "storage": {
        ("charge_rating",): (1, 0, 1),
        ("discharge_rating",): (1, 0, 1),
        ("inflow",): (0, 0, np.inf),
        ("soc_range", "low"): (0, 0, 1),
        ("soc_range", "high"): (1, 0, 1),
        ("carry_hours",): (np.nan, 0, np.inf),
    },
    "lines": {("availability",): (1, 0, 1)},
    "links": {("availability",): (1, 0, 1), ("min_dispatch",): (0, -1, 1), ("marginal_cost",): (0, -np.inf, np.inf)},
}
"""For each key: the value of an entry that leaves it out, and the least and the most it may be."""
_ABOVE: dict[KeyPath, KeyPath] = {("min_dispatch",): ("availability",), ("soc_range", "low"): ("soc_range", "high")}


GIVEN = {"renewables": "availability", "loads": "demand"}
"""The series that may be uncertain, by section."""


def uncertainties(spec: Spec) -> list[tuple[str, str, Uncertainty]]:
    return [(section, name, entry.uncertainty) for section in GIVEN for name, entry in getattr(spec, section).items()]


def stated_band(
    path: tuple[str, str], level: str, interval: Interval | None, series: Mapping[KeyPath, Floats]
) -> tuple[Floats, Floats] | None:
    """The lowest and highest values of a renewable or a load, where the case gives them as a number or as series."""
    if isinstance(interval, float) and (given := series.get((*path, GIVEN[path[0]]))) is not None:
        top = 1 if path[0] == "renewables" else np.inf
        return given * (1 - np.sign(given) * interval), np.minimum(top, given * (1 + np.sign(given) * interval))
    low, high = (series.get((*path, "uncertainty", level, side)) for side in ("low", "high"))
    return None if low is None or high is None else (low, high)


def broken_series_rules(spec: Spec, series: Mapping[KeyPath, Floats]) -> Problems:
    for path, values in series.items():
        if path[0] not in ("profiles", "loads") and path[-1] in ("availability", "low", "high"):
            remedy = "but must be a share from 0 to 1. For a file in MW, set normalize or scale."
            for at in _first((values < -_TOLERANCE) | (values > 1 + _TOLERANCE)):
                yield path, f"is {values.flat[at]:g}{in_step(values, at)}, {remedy}"
        elif limits := OPTIONAL_SERIES.get(str(path[0]), {}).get(tuple(map(str, path[2:]))):
            _, least, most = limits
            span = f"from {least:g} to {most:g}" if np.isfinite(most) else f"at least {least:g}"
            for at in _first((values < least - _TOLERANCE) | (values > most + _TOLERANCE)):
                yield path, f"is {values.flat[at]:g}{in_step(values, at)}, but must be {span}. Correct it."
        if (upper := _ABOVE.get(path[2:])) and (high := series.get((*path[:2], *upper))) is not None:
            for at in _first(crossed := values > high + _TOLERANCE):
                yield path, f"must not be above {upper[-1]}, but is{in_step(crossed, at)}. Correct it."
        if path[2:] == ("uncertainty", "distribution", "scale"):
            for at in _first(values < 0):
                yield path, f"is {values.flat[at]:g}{in_step(values, at)}, but a wind speed must be at least 0."
    steps = max((values.size for values in series.values()), default=1)
    for name, store in spec.storage.items():
        for step in store.fixed_levels:
            if step.isascii() and step.isdecimal() and len(step) < 10 and int(step) > steps:
                yield (
                    ("storage", name, "fixed_levels", step),
                    f"is past the last step of the series, {steps}. Remove it.",
                )
    for name, generator in spec.generators.items():
        if generator.commitment:  # it is off where it could not give its minimum
            continue
        available = series.get(("generators", name, "availability"), np.ones(()))
        for at in _first((available >= 0) & (available < generator.min_output - _TOLERANCE)):
            problem = f"is above the availability{in_step(available, at)}, {available.flat[at]:g}."
            remedy = "Lower it, give it by step as min_dispatch, or let the plant be switched off with commitment: {}."
            yield ("generators", name, "min_output"), f"{problem} {remedy}"
    for section, name, keys in uncertainties(spec):
        path = (section, name, "uncertainty")
        bands = {
            level: band
            for level in ("inner", "outer")
            if (band := stated_band((section, name), level, getattr(keys, level), series))
        }
        for level, (low, high) in bands.items():
            for at in _first(crossed := (low > high + _TOLERANCE) & ((low <= 1) | (section == "loads"))):
                yield (*path, level), f"has low above high{in_step(crossed, at)}. Swap or correct them."
        if len(bands) == 2:
            (inner_low, inner_high), (outer_low, outer_high) = bands.values()
            outside = (inner_low < outer_low - _TOLERANCE) | (inner_high > outer_high + _TOLERANCE)
            for at in _first(outside):
                yield (*path, "inner"), f"reaches outside outer{in_step(outside, at)}. Make outer the wider one."


def _first(where: np.ndarray) -> list[int]:
    return [int(at) for at in np.flatnonzero(where)[:1]]


def in_step(values: np.ndarray, at: int) -> str:
    return f" in step {at + 1}" if values.ndim else ""
