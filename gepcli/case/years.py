"""Yearly values in each year of a horizon, and the rules on years and dates."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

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
        rate = value.growth if value.compounding == "continuous" else math.log(max(1 + value.growth, 1e-300))
        return value.start * math.exp(min(rate * (year - horizon.first), 600))
    if isinstance(value, Paths):
        return math.fsum(path[min(year - horizon.first, len(path) - 1)] for path in value.paths) / len(value.paths)
    if isinstance(value, dict):
        years, values = zip(*sorted((int(given), amount) for given, amount in value.items()), strict=True)
        return float(np.interp(year, years, values))
    return expected(value)


def in_all_years(value: Yearly | None, spec: Spec) -> list[float]:
    return [] if value is None else [in_year(value, spec.horizon, year) for year in planned_years(spec)]


def planned_years(spec: Spec) -> list[int | None]:
    """Every year of a sound horizon, or else the one year that has no number."""
    horizon = spec.horizon
    if horizon is None or not 0 <= horizon.last - horizon.first < _LONGEST:
        return [None]
    return list(range(horizon.first, horizon.last + 1))


def discount_factors(spec: Spec) -> NDArray[np.float64]:
    """What a cost counts in each of `planned_years`."""
    factors = (1 + spec.discount_rate) ** -np.arange(len(planned_years(spec)), dtype=float)
    if (horizon := spec.horizon) and horizon.weights:
        starts = np.subtract(horizon.modelled, horizon.first)
        factors *= np.repeat(horizon.weights / np.add.reduceat(factors, starts), np.diff([*starts, len(factors)]))
    return factors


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


def earliest_month(build: Build, horizon: Horizon | None) -> int:
    """The number of the first month in which new capacity can serve, by its date and its lead time."""
    led = month_number(horizon.first + build.lead_years) if horizon and build.lead_years else 0
    return max(parsed_date(build.earliest or "") or 0, led)


def first_year(month: int) -> int:
    """The first year whose 1 July is not before a month."""
    return -int((month_number(0, JULY) - month) // 12)


def build_years(build: Build, horizon: Horizon) -> list[int]:
    """For each modelled year, the years of `max_per_year` that it may build; 0 if it is too early."""
    first = first_year(earliest_month(build, horizon))
    return [
        0
        if not first <= year <= (build.latest or year)
        else min(span, year - first + 1)
        if horizon.build_rates == "behind"
        else span
        for year, span in zip(horizon.modelled, horizon.rate_years, strict=True)
    ]


def broken_year_rules(spec: Spec) -> Iterator[tuple[KeyPath, str]]:
    if (horizon := spec.horizon) is not None:
        if horizon.last < horizon.first:
            yield ("horizon", "last"), f"is before first, {horizon.first}. Swap them."
        elif horizon.last - horizon.first >= _LONGEST:
            yield ("horizon", "last"), f"is {_LONGEST} years or more after first. Shorten the horizon."
        years = horizon.years or [horizon.first]
        if years != sorted(set(years)) or years[0] != horizon.first or years[-1] > max(horizon.last, horizon.first):
            yield ("horizon", "years"), f"must start at {horizon.first}, rise, and end by {horizon.last}."
        if horizon.weights is not None and len(horizon.weights) != len(horizon.modelled):
            yield ("horizon", "weights"), f"needs one entry for each of {len(horizon.modelled)} modelled years."
    for section, name, asset in spec.assets():
        yield from (((section, name, *path), problem) for path, problem in _dates(asset, horizon))


def _dates(asset: Asset, horizon: Horizon | None) -> Iterator[tuple[KeyPath, str]]:
    earliest = asset.build.earliest if asset.build else None
    dates = {("commissioned",): asset.commissioned, ("retired",): asset.retired, ("build", "earliest"): earliest}
    dates["retire", "earliest"] = asset.retire.earliest if asset.retire else None
    exists = asset.capacity or (isinstance(asset, Storage) and asset.energy)
    for path, date in dates.items():
        if date is None:
            continue
        if parsed_date(date) is None:
            yield (
                path,
                f"is {date}, but must be a year or a month, such as 2031 or 2031-04, or a day: 2031-04-30.",
            )
        elif horizon is None:
            yield path, "is a date, but the case has no horizon to place it in. Add one, or remove the date."
        elif len(path) == 1 and not exists:
            yield path, "dates the capacity that exists, and there is none. For a candidate, use build.earliest."
    if asset.build and asset.build.latest is not None and horizon is None:
        yield ("build", "latest"), "is a year, but the case has no horizon to place it in. Add one, or remove the year."
    start, end = (parsed_date(date or "") for date in (asset.commissioned, asset.retired))
    if start is not None and end is not None and end <= start:
        yield ("retired",), f"is not after commissioned, {asset.commissioned}. Correct one."


def most_new(build: Build, horizon: Horizon | None = None) -> float:
    """In all the years that are planned."""
    rate = math.inf if build.max_per_year is None else build.max_per_year
    spans = zip(horizon.modelled, build_years(build, horizon), strict=True) if horizon else [(None, 1)]
    by_years = sum(in_year(rate, horizon, year) * span for year, span in spans if span)
    return by_years if build.max is None else min(build.max, by_years)


def most_new_at_once(build: Build, horizon: Horizon | None) -> float:
    """A bound on the new capacity in service in any one year."""
    return min(most_new(build, horizon), math.inf if build.max_in_service is None else build.max_in_service)
