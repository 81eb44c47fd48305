"""Yearly values in each year of a horizon, and the rules on years and dates."""

import math
from collections.abc import Iterator

import numpy as np

from gepcli.case.schema.assets import Asset, Build, Storage
from gepcli.case.schema.case import Spec
from gepcli.case.schema.horizon import JULY, Horizon, month_number, parsed_date
from gepcli.case.schema.values import Growth, Paths, Yearly, expected
from gepcli.case.tree import KeyPath
from gepcli.errors import ResultError

_LONGEST = 200


def in_year(value: Yearly, horizon: Horizon | None, year: int | None) -> float:
    """The mean of a yearly value. With no year, that of the first or only one."""
    if horizon is None:
        return expected(value)
    year = horizon.first if year is None else year
    if isinstance(value, Growth):
        return value.start * math.exp(min(value.growth * (year - horizon.first), 600))
    if isinstance(value, Paths):
        return math.fsum(path[min(year - horizon.first, len(path) - 1)] for path in value.paths) / len(value.paths)
    if isinstance(value, dict):
        years, values = zip(*sorted((int(given), amount) for given, amount in value.items()), strict=True)
        return float(np.interp(year, years, values))
    return value


def planned_years(spec: Spec) -> list[int | None]:
    """Every year of a sound horizon, or else the one year that has no number."""
    horizon = spec.horizon
    if horizon is None or not 0 <= horizon.last - horizon.first < _LONGEST:
        return [None]
    return list(range(horizon.first, horizon.last + 1))


def judged_years(spec: Spec, year: int | None) -> list[int | None]:
    """The year that a user asks a plan to be judged in, or else each one that is modelled."""
    horizon = spec.horizon
    if year is None:
        return list(horizon.modelled) if horizon else [None]
    if horizon is None:
        raise ResultError("--year needs a case with a horizon. Leave it out.")
    if not horizon.first <= year <= horizon.last:
        raise ResultError(f"{year} is not in the plan's horizon. Give a year from {horizon.first} to {horizon.last}.")
    return [year]


def build_years(build: Build, horizon: Horizon) -> list[int]:
    """For each modelled year, the years of `max_per_year` that it may build: those it stands for, or 0 if too early."""
    earliest = parsed_date(build.earliest or "") or 0
    starts = horizon.modelled
    spans = np.diff([*starts, horizon.last + 1]).tolist()
    return [span * (earliest <= month_number(year, JULY)) for year, span in zip(starts, spans, strict=True)]


def broken_year_rules(spec: Spec) -> Iterator[tuple[KeyPath, str]]:
    if (horizon := spec.horizon) is not None:
        if horizon.last < horizon.first:
            yield ("horizon", "last"), f"is before first, {horizon.first}. Swap them."
        elif horizon.last - horizon.first >= _LONGEST:
            yield ("horizon", "last"), f"is {_LONGEST} years or more after first. Shorten the horizon."
        years = horizon.years or [horizon.first]
        if years != sorted(set(years)) or years[0] != horizon.first or years[-1] > max(horizon.last, horizon.first):
            yield ("horizon", "years"), f"must start at {horizon.first}, rise, and end by {horizon.last}."
    for section, name, asset in spec.assets():
        yield from (((section, name, *path), problem) for path, problem in _dates(asset, horizon))


def _dates(asset: Asset, horizon: Horizon | None) -> Iterator[tuple[KeyPath, str]]:
    earliest = asset.build.earliest if asset.build else None
    dates = {("commissioned",): asset.commissioned, ("retired",): asset.retired, ("build", "earliest"): earliest}
    exists = asset.capacity or (isinstance(asset, Storage) and asset.energy)
    for path, date in dates.items():
        if date is None:
            continue
        if parsed_date(date) is None:
            yield path, f"is {date}, but must be a year or a month, such as 2031 or 2031-04."
        elif horizon is None:
            yield path, "is a date, but the case has no horizon to place it in. Add one, or remove the date."
        elif len(path) == 1 and not exists:
            yield path, "dates the capacity that exists, and there is none. For a candidate, use build.earliest."
    start, end = (parsed_date(date or "") for date in (asset.commissioned, asset.retired))
    if start is not None and end is not None and end <= start:
        yield ("retired",), f"is not after commissioned, {asset.commissioned}. Correct one."


def most_new(build: Build, horizon: Horizon | None = None) -> float:
    """In all the years that are planned."""
    years = 1 if horizon is None else sum(build_years(build, horizon))
    by_years = (math.inf if build.max_per_year is None else build.max_per_year) * years if years else 0.0
    return by_years if build.max is None else min(build.max, by_years)
