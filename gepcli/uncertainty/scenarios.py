"""Samples of availability and demand, and the intervals that are derived from their distributions."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gepcli.case.case import Case
from gepcli.case.rules.sampling import correlation_matrix, history_block
from gepcli.case.rules.series import GIVEN, stated_band, uncertainties
from gepcli.case.schema.uncertainty import Band, Confidence, Distribution, Spread
from gepcli.case.series import Floats
from gepcli.system.build import full_system, on_periods_of
from gepcli.system.system import System
from gepcli.system.years import side_by_side
from gepcli.uncertainty.distributions import beta_quantiles, weibull_quantiles
from gepcli.uncertainty.normals import tied

Entry = tuple[str, str]
"""A section and a name."""
CERTAIN = "No renewable or load has an uncertainty"
_HISTORY_HOURS = 15 * 24
_ENDS = ("inner_low", "inner_high", "outer_low", "outer_high")


class Stream(IntEnum):
    """A plan is never judged on the samples that it was made for."""

    PLANNING = 0
    STRESS = 1
    CHOICE = 2
    CONFIRMATION = 3


class Scenarios:
    """The distribution of availability and demand in each period of `system`, whose intervals it completes."""

    def __init__(self, case: Case, system: System) -> None:
        self.case, self.system = case.in_year(system.year), system
        self.varies_demand = any(load.uncertainty.is_stated for load in case.spec.loads.values())
        entries = [one for one in uncertainties(case.spec) if self.varies_demand or one[0] == "renewables"]
        self.keys = {(section, name): keys for section, name, keys in entries}
        if self.varies_demand:
            self._add_stated_demand()
        for section in GIVEN:
            self._derive_intervals(section)

    @property
    def is_uncertain(self) -> bool:
        return has_intervals(self.system) or any(keys.drawn_from != "uniform" for keys in self.keys.values())

    def in_year(self, year: int | None) -> "Scenarios":
        return self if year == self.system.year else Scenarios(self.case, on_periods_of(self.case, self.system, year))

    def over_horizon(self, planned: Callable[["Scenarios"], System] = lambda year: year.system) -> System:
        """The system of all modelled years, each as `planned` makes it from that year's scenarios."""
        horizon = self.case.spec.horizon
        return side_by_side([planned(self.in_year(year)) for year in horizon.modelled]) if horizon else planned(self)

    def draw(self, stream: Stream, period: int, count: int, batch: int = 0) -> Floats:
        """By sample and step: each renewable's availability and then, if any demand is uncertain, each load's MW.

        A larger `count` begins with the samples of a smaller one.
        """
        from scipy.special import ndtr  # slow to import, and most runs draw nothing

        seed = [self.case.spec.seed, stream, int(self.system.source_period[period]), batch]
        probability = ndtr(self._normals(seed, count))
        drawn = np.empty_like(probability)
        for at, (path, keys) in enumerate(self.keys.items()):
            low, high = (self._column(path, f"outer_{end}")[period] for end in ("low", "high"))
            if keys.drawn_from == "history":
                values = self._from_history(path, period, np.random.default_rng(seed), count)
            elif keys.distribution is None or keys.drawn_from == "uniform":
                values = low + probability[..., at] * (high - low)
            else:
                values = self._quantiles(path, keys.distribution, period, probability[..., at])
            drawn[..., at] = values if keys.outer is None else values.clip(low, high)
        return drawn

    def _normals(self, seed: list[int], count: int) -> Floats:
        """A Gaussian copula. Each entry has its own stream, so that adding another leaves it as it was."""
        steps, farms = len(self.system.steps), len(self.case.spec.renewables)
        normals, between = np.empty((count, steps, len(self.keys))), np.eye(len(self.keys))
        for at, (_, name) in enumerate(self.keys):
            stream = np.random.default_rng([*seed, zlib.crc32(name.encode()), 1 + (at >= farms)])
            normals[..., at] = stream.standard_normal((count, steps))
        between[:farms, :farms] = correlation_matrix(self.case.spec)
        kept = np.array([keys.autocorrelation for keys in self.keys.values()]) ** self.system.step_hours
        return tied(normals, between, kept)

    def _column(self, path: Entry, key: str) -> Floats:
        """By (period, step)."""
        column = getattr(self.system, path[0])[key]
        return np.asarray(column.values[..., column.get_index(column.dims[-1]).get_loc(path[1])])

    def _planned(self, series: Floats) -> Floats:
        """A series of the case, by planned period and step."""
        whole = np.broadcast_to(series, self.case.calendar.steps).reshape(-1, len(self.system.steps))
        return np.asarray(whole[self.system.source_period.values])

    @cached_property
    def _demand(self) -> xr.DataArray:
        return full_system(self.case, self.system.year).loads["demand"]

    def _real(self, path: Entry) -> Floats:
        """All steps of the year."""
        if path[0] == "loads":
            return self._demand.sel(load=path[1]).values.ravel()
        return np.broadcast_to(self.case.series[*path, "availability"], self.case.calendar.steps).clip(0, 1)

    def _quantiles(self, path: Entry, keys: Distribution, period: int | slice, probability: Floats) -> Floats:
        mean = self._column(path, GIVEN[path[0]])[period]
        if path[0] == "loads":  # halfway up its range, a beta distribution is even and close to a normal one
            return np.asarray(mean + np.abs(mean) * (2 * beta_quantiles(keys, np.array(0.5), probability) - 1))
        if keys.type == "beta":
            return beta_quantiles(keys, mean.clip(0, 1), probability)
        scale = self.case.series.get((*path, "uncertainty", "distribution", "scale"))
        speeds = None if scale is None else self._planned(scale)[period]
        return weibull_quantiles(keys, mean.clip(0, 1), speeds, probability)

    def _history(self, path: Entry, period: int) -> list[tuple[Floats, Floats]]:
        """For each block of the period, the real blocks that could take its place, and their probabilities."""
        calendar = self.case.calendar
        length = history_block(calendar) or calendar.period_steps
        real = self._real(path).reshape(-1, length)
        weights = np.repeat(calendar.weights, calendar.period_steps // length)
        donors: list[NDArray[np.intp]]
        if "represented_by" in self.system.reduction:
            donors = [np.flatnonzero(self.system.reduction["represented_by"] == period)]
        else:
            reach = max(1, round(_HISTORY_HOURS / (length * calendar.step_hours)))
            blocks = [int(self.system.source_period[period])] if len(calendar.weights) > 1 else range(len(real))
            donors = [np.unique((block + np.arange(-reach, reach + 1)) % len(real)) for block in blocks]
        return [(real[near], weights[near] / weights[near].sum()) for near in donors]

    def _from_history(self, path: Entry, period: int, stream: np.random.Generator, count: int) -> Floats:
        """Every entry gets the same stream, and so the same real days."""
        history = self._history(path, period)
        picks = stream.random((count, len(history))).T
        return np.hstack(
            [
                real[np.searchsorted(chances.cumsum(), pick).clip(max=len(real) - 1)]
                for (real, chances), pick in zip(history, picks, strict=True)
            ]
        )

    def _central(self, path: Entry, interval: Confidence | Spread) -> Floats:
        """By end, period and step."""
        share = interval.spread if isinstance(interval, Spread) else interval.confidence
        ends, distribution = np.array([(1 - share) / 2, (1 + share) / 2]), self.keys[path].distribution
        if isinstance(interval, Confidence) and distribution is not None and distribution.type != "history":
            return self._quantiles(path, distribution, slice(None), ends[:, None, None])
        by_period = [
            np.hstack([np.quantile(real, ends, 0, weights=odds, method="inverted_cdf") for real, odds in history])
            for history in (self._history(path, period) for period in self.system.periods)
        ]
        return np.stack(by_period, axis=1)

    def _add_stated_demand(self) -> None:
        """A band is rescaled with its load."""
        table = self.system.loads
        bands = np.stack([table["demand"].values] * len(_ENDS))
        for at, (name, load) in enumerate(self.case.spec.loads.items()):
            path, demand = ("loads", name), table["demand"].values[..., at]
            for level, first in (("inner", 0), ("outer", 2)):
                interval = getattr(load.uncertainty, level)
                band = stated_band(path, level, interval, {(*path, "demand"): demand})
                if isinstance(interval, Band) and (given := self.case.series.get((*path, "demand"))) is not None:
                    ends = (self.case.series[*path, "uncertainty", level, end] for end in ("low", "high"))
                    scale = rescaling(given, self._real(path))
                    low, high = (demand + scale * self._planned(end - given) for end in ends)
                    band = low, high
                if band is not None:
                    bands[first::2, ..., at], bands[first + 1 :: 2, ..., at] = band
        self._assign("loads", bands)

    def _derive_intervals(self, section: str) -> None:
        """A derived interval is widened to hold the series itself, and kept in order with the other one."""
        table = getattr(self.system, section)
        derived = [
            (at, path, level, interval)
            for at, path in enumerate(path for path in self.keys if path[0] == section)
            for level, interval in enumerate((self.keys[path].inner, self.keys[path].outer))
            if isinstance(interval, Confidence | Spread)
        ]
        if not derived:
            return
        bands = np.stack([table[name].values for name in _ENDS])
        for at, path, level, interval in derived:
            low, high = self._central(path, interval)
            given, band = table[GIVEN[section]].values[..., at], bands[..., at]
            low, high = np.minimum(low, given), np.maximum(high, given)
            if level:
                band[2:] = np.minimum(low, band[0]), np.maximum(high, band[1])
            elif isinstance(self.keys[path].outer, Confidence | Spread | None):
                band[:] = low, high, low, high
            else:
                band[:2] = low.clip(band[2], band[3]), high.clip(band[2], band[3])
        self._assign(section, bands)

    def _assign(self, section: str, bands: Floats) -> None:
        table = getattr(self.system, section)
        columns = {name: table[GIVEN[section]].copy(data=band) for name, band in zip(_ENDS, bands, strict=True)}
        self.system = replace(self.system, **{section: table.assign(columns)})


def has_intervals(system: System) -> bool:
    tables = [table for table in (system.renewables, system.loads) if "outer_low" in table]
    return any((table["outer_low"] < table["outer_high"]).any() for table in tables)


def rescaling(given: Floats, scaled: Floats) -> float:
    """The MW that one more unit of a load's series stands for, once `peak` and `energy` have rescaled it."""
    if np.ptp(given):
        return float(np.ptp(scaled) / np.ptp(given))
    return float(scaled.max() / given.max()) if given.any() else 1.0
