"""Rules on forecasts."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from gepcli.case.rules import Problems
from gepcli.case.rules.series import GIVEN, in_step
from gepcli.case.schema.case import Spec
from gepcli.case.schema.forecast import Forecast
from gepcli.case.series import Floats
from gepcli.case.tree import NUMBER, KeyPath

_FORMS = ("scenarios", "quantiles", "point")
_ONLY_WITH = {"probabilities": ("scenarios",), "days_ahead": ("quantiles",), "autocorrelation": ("quantiles", "point")}
_TOLERANCE = 1e-9
_ROUNDING = 2e-3  # three times 0.333 passes


def forecasts(spec: Spec) -> dict[tuple[str, str], Forecast | None]:
    """By section and name."""
    return {(section, name): one.forecast for section in GIVEN for name, one in getattr(spec, section).items()}


def whole_steps(hours: float, step_hours: float) -> int:
    return int(hours / step_hours + 1e-4)


def broken_window_rules(spec: Spec) -> Problems:
    """The days and windows of `srhd-benders` must fit the steps."""
    keys, path, step = spec.methods.srhd_benders, ("methods", "srhd-benders"), spec.time.step_hours
    if spec.method != path[1]:
        return
    day = whole_steps(keys.day_hours, step)
    if not day or abs(day * step - keys.day_hours) > 1e-4 * keys.day_hours:
        yield (*path, "day_hours"), f"is {keys.day_hours:g}, but must be a multiple of the step, {step:g} h."
        return
    if whole_steps(keys.horizon_hours, step) < 2 * day:
        problem = f"is {keys.horizon_hours:g}, but must hold today and the day that is scheduled"
        yield (*path, "horizon_hours"), f"{problem}. Give at least {2 * keys.day_hours:g}."
    for entry, forecast in forecasts(spec).items():
        if forecast and (reach := forecast.reach_hours) and whole_steps(reach, step) <= day:
            problem = f"is {reach:g}, which ends with today. Count from the start of today"
            yield (*entry, "forecast", "reach_hours"), f"{problem}: give more than {keys.day_hours:g}."


def chances(forecast: Forecast) -> Floats:
    """The probability of each of the forecast's own scenarios."""
    given = np.array(forecast.probabilities or [1.0] * len(forecast.scenarios or ()))
    return np.asarray(given / given.sum())


def quantile_tables(forecast: Forecast) -> Iterator[tuple[KeyPath, list[str]]]:
    """Where each table of quantiles is under `forecast`, and its probabilities as they were written."""
    if forecast.quantiles is not None:
        yield ("quantiles",), list(forecast.quantiles)
    for days, later in forecast.days_ahead.items():
        yield ("days_ahead", days, "quantiles"), list(later.quantiles)


def broken_forecast_rules(spec: Spec, series: Mapping[KeyPath, Floats], removed: set[KeyPath]) -> Problems:
    listed: tuple[str, Floats] | None = None
    for (section, name), forecast in forecasts(spec).items():
        path = (section, name, "forecast")
        if forecast is None or any(gone[:3] == path for gone in removed):
            continue
        own = {at[3:]: values for at, values in series.items() if at[:3] == path}
        problems = [*_of_keys(forecast), *_of_numbers(forecast, own, 1 if section == "renewables" else np.inf)]
        yield from (((*path, *at), problem) for at, problem in problems)
        if not problems and len(forecast.scenarios or ()) > 1:
            first, shared = listed = listed or (name, chances(forecast))
            same = "and the same place in each list is the same future"
            if len(own_chances := chances(forecast)) != len(shared):
                problem = f"has {len(own_chances)} entries, but {first} has {len(shared)}, {same}. Give both as many."
                yield (*path, "scenarios"), problem
            elif not np.allclose(own_chances, shared, atol=_ROUNDING):
                yield (*path, "probabilities"), f"differ from those of {first}, {same}. Give both the same."


def _of_keys(forecast: Forecast) -> Problems:
    forms = [form for form in _FORMS if getattr(forecast, form) is not None]
    if len(forms) != 1:
        yield (), f"has {' and '.join(forms) or 'no forecast in it'}. Give one of scenarios, quantiles and point."
        return
    for name, fitting in _ONLY_WITH.items():
        if name in forecast.model_fields_set and forms[0] not in fitting:
            yield (name,), f"has no meaning for a forecast by {forms[0]}. Remove it."
    if forecast.scenarios is not None and (given := forecast.probabilities) is not None:
        if len(given) != (count := len(forecast.scenarios)):
            yield ("probabilities",), f"has {len(given)} entries for {count} scenario(s). Give one for each."
        elif abs(sum(given) - 1) > _ROUNDING:
            yield ("probabilities",), f"sum to {sum(given):g}. Make them sum to 1."
    for days in forecast.days_ahead:
        if not (days.isdecimal() and int(days) >= 2):
            yield ("days_ahead", days), "must be a whole number of days, from 2. One day ahead is `quantiles` itself."


def _of_numbers(forecast: Forecast, series: Mapping[KeyPath, Floats], most: float) -> Problems:
    remedy = f"but must be {'a share from 0 to 1. For a file in MW, set scale' if most == 1 else 'at least 0'}."
    for path, values in series.items():
        for at in np.flatnonzero((values < -_TOLERANCE) | (values > most + _TOLERANCE))[:1]:
            yield path, f"is {values.flat[at]:g}{in_step(values, at)}, {remedy}"
    for path, levels in quantile_tables(forecast):
        if wrong := [level for level in levels if not (NUMBER.match(level) and 0 <= float(level) <= 1)]:
            yield from (((*path, level), "is not a probability. Name it like 0.1 or 0.9.") for level in wrong)
            continue
        if len(set(map(float, levels))) < max(2, len(levels)):
            yield path, "needs two or more probabilities, each once. For a single forecast, use point."
            continue
        for low, high in pairwise(sorted((level for level in levels if (*path, level) in series), key=float)):
            crossed = series[*path, low] > series[*path, high] + _TOLERANCE
            for at in np.flatnonzero(crossed)[:1]:
                yield (*path, high), f"is below the quantile {low}{in_step(crossed, at)}. Sort them in each step."
