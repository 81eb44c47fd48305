"""Rules on the keys of `monthly-lp`."""

from collections.abc import Mapping
from datetime import time

import numpy as np

from gepcli.case.calendar import Calendar, Unworkable
from gepcli.case.calendar import calendar as calendar_of
from gepcli.case.rules import Problems
from gepcli.case.schema.assets import Asset, Branch, Generator
from gepcli.case.schema.case import Spec
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath, suggestion
from gepcli.case.years import in_year, planned_years

METHOD = "monthly-lp"
_SETTINGS = ("methods", METHOD)
_SHORTEST_YEAR, _LONGEST_YEAR = 8736, 8784
_ROUNDING = 1e-3


def broken_monthly_rules(spec: Spec, series: Mapping[KeyPath, Floats], calendar: Calendar | None) -> Problems:
    for section, name, asset in spec.assets():
        yield from (((section, name, "monthly", key), problem) for key, problem in _by_month(asset, calendar))
    if spec.method == METHOD:
        yield from (*_settings(spec), *_new_stores(spec))
        yield from (*_misfits(calendar), *_distance_days(spec, calendar)) if calendar else ()


def by_days(spec: Spec, steps: Calendar) -> tuple[Spec, Calendar]:
    """The case cut into days, where `distance_days` of them are to stand for the rest."""
    if spec.methods.monthly_lp.distance_days is None or len(steps.weights) > 1:
        return spec, steps
    days = spec.time.model_copy(update={"period_hours": 24.0, "weights": float(steps.weights[0])})
    return spec.model_copy(update={"time": days}), calendar_of(days, steps.steps, steps.start)


def _distance_days(spec: Spec, calendar: Calendar) -> Problems:
    try:
        by_days(spec, calendar)
    except Unworkable:
        yield (*_SETTINGS, "distance_days"), "needs series of whole days to choose from. Remove it, to take every step."


def _new_stores(spec: Spec) -> Problems:
    for name, store in spec.storage.items():
        if store.build and store.duration is None:
            problem = f"is missing, and {METHOD} adds power and energy together. Give it in the place of energy."
            yield ("storage", name, "duration"), problem
        if store.build and store.energy_unit_size is not None:
            problem = f"cannot be held by {METHOD}, whose units are unit_size times duration. Remove it."
            yield ("storage", name, "energy_unit_size"), problem


def _by_month(asset: Asset, calendar: Calendar | None) -> list[tuple[str, str]]:
    keys, problems = asset.monthly, []
    if keys and keys.dependable is not None and isinstance(asset, Branch):
        problems.append(("dependable", "has no effect, as lines and links never count towards the margin. Remove it."))
    if keys is None or keys.plant_factor is None:
        return problems
    if not isinstance(asset, Generator):
        problem = "limits the daily energy of a generator, which this is not. Remove it."
    elif min(keys.plant_factor) < asset.min_output and not asset.commitment:
        problem = f"falls to {min(keys.plant_factor):g}, below min_output. Raise it, or lower min_output."
    elif calendar and not spans_a_year(calendar):
        problem = "needs the month of each step. Give series that span a year, or a time.sequence that does."
    elif calendar and not _holds_whole_days(calendar):
        problem = "limits each day, which the steps or periods cut across. Give whole days, from midnight."
    else:
        return problems
    return [*problems, ("plant_factor", problem)]


def spans_a_year(calendar: Calendar) -> bool:
    steps = len(calendar.sequence) * calendar.period_steps or calendar.steps
    return steps * calendar.step_hours >= _SHORTEST_YEAR - _ROUNDING


def _holds_whole_days(calendar: Calendar) -> bool:
    day = round(24 / calendar.step_hours)
    at_midnight = calendar.start is None or calendar.start.time() == time()
    return at_midnight and abs(day * calendar.step_hours - 24) < _ROUNDING and calendar.period_steps % day == 0


def _misfits(calendar: Calendar) -> Problems:
    """Series that cannot be cut into months. A short one that is weighted to a year stands for every month."""
    span, stamps = calendar.steps * calendar.step_hours, calendar.stamps
    if span > _LONGEST_YEAR + _ROUNDING:
        yield ("method",), f"is {METHOD}, which repeats one year of series, but these span {span:g} h. Shorten them."
        return
    if span < _SHORTEST_YEAR - _ROUNDING and (calendar.weights != 1).any():
        return
    day = round(24 / calendar.step_hours)
    cuts_a_month, crosses = span > 31 * 24 + _ROUNDING, bool(day % calendar.period_steps)
    if stamps is not None:
        months = stamps.astype("datetime64[M]").astype(np.int64)
        cuts_a_month = months[-1] > months[0]
        crosses = bool(np.ptp(months.reshape(-1, calendar.period_steps), axis=1).any())
        if months[-1] - months[0] >= 12:
            problem = f"is {METHOD}, but the series end in the month that they start in."
            yield ("method",), f"{problem} Cut them to whole months, with time.start and time.end."
    if cuts_a_month and abs(day * calendar.step_hours - 24) > _ROUNDING:
        yield ("time", "step_hours"), "makes steps that run from one month into the next. It must divide 24 h."
    elif cuts_a_month and crosses and len(calendar.weights) > 1:
        problem = "makes periods that run from one month into the next."
        yield ("time", "period_hours"), f"{problem} Remove it, and each month is one period."


def _settings(spec: Spec) -> Problems:
    keys, years = spec.methods.monthly_lp, planned_years(spec)
    candidates = [name for _, name, asset in spec.assets() if asset.build]
    for name in keys.capacity_factors.keys() - candidates:
        yield (*_SETTINGS, "capacity_factors", name), f"is not a candidate. {suggestion(name, candidates)}"
    for at, year in enumerate(keys.hourly_years or ()):
        if year not in years:
            yield (*_SETTINGS, "hourly_years", at), f"is {year}, which is not a year of the horizon. Remove it."
    if keys.distance_days is not None and not keys.distance:
        yield (*_SETTINGS, "distance_days"), "has no effect without distance. Set that to true, or remove this."
    technologies = [renewable.technology or name for name, renewable in spec.renewables.items()]
    for name, variant in keys.variants.items():
        path = (*_SETTINGS, "variants", name)
        for technology in variant.availability.keys() - technologies:
            offer = suggestion(technology, technologies)
            yield (*path, "availability", technology), f"is no renewable's technology. {offer}"
        for key in ("load", "fuel_price"):
            if (least := min(in_year(getattr(variant, key), spec.horizon, year) for year in years)) <= 0:
                yield (*path, key), f"is {least:g}, but must be a factor above 0. For 3 % less, give 0.97."
