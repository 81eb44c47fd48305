"""Samples of renewable availability, and the intervals that are derived from their distributions."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from gepcli.case.case import Case
from gepcli.case.rules.sampling import correlation_matrix, history_block
from gepcli.case.schema.uncertainty import Confidence, Distribution, Spread
from gepcli.case.series import Floats
from gepcli.system.build import on_periods_of
from gepcli.system.system import System
from gepcli.system.years import side_by_side
from gepcli.uncertainty.distributions import beta_quantiles, weibull_quantiles
from gepcli.uncertainty.normals import tied

_HISTORY_HOURS = 15 * 24


class Stream(IntEnum):
    """A plan is never judged on the samples that it was made for."""

    PLANNING = 0
    STRESS = 1


class Scenarios:
    """The distribution of every renewable's availability in each period of `system`, whose intervals it completes."""

    def __init__(self, case: Case, system: System) -> None:
        self.case, self.system = case.in_year(system.year), system
        self.keys = {name: renewable.uncertainty for name, renewable in case.spec.renewables.items()}
        self._derive_intervals()

    @property
    def is_uncertain(self) -> bool:
        table = self.system.renewables
        drawn = any(keys.drawn_from != "uniform" for keys in self.keys.values())
        return drawn or bool((table["outer_low"] < table["outer_high"]).any())

    def in_year(self, year: int | None) -> "Scenarios":
        return self if year == self.system.year else Scenarios(self.case, on_periods_of(self.case, self.system, year))

    def over_horizon(self, planned: Callable[["Scenarios"], System] = lambda year: year.system) -> System:
        """The system of all modelled years, each as `planned` makes it from that year's scenarios."""
        horizon = self.case.spec.horizon
        return side_by_side([planned(self.in_year(year)) for year in horizon.modelled]) if horizon else planned(self)

    def draw(self, stream: Stream, period: int, count: int, batch: int = 0) -> Floats:
        """Availability by (sample, step, renewable). A larger `count` begins with the samples of a smaller one."""
        from scipy.special import ndtr  # slow to import, and most runs draw nothing

        seed = [self.case.spec.seed, stream, int(self.system.source_period[period]), batch]
        table = self.system.renewables.isel(period=period)
        probability = ndtr(self._normals(seed, count))
        drawn = np.empty_like(probability)
        for at, (name, keys) in enumerate(self.keys.items()):
            low, high = table["outer_low"].values[:, at], table["outer_high"].values[:, at]
            if keys.drawn_from == "history":
                values = self._from_history(name, period, np.random.default_rng(seed), count)
            elif keys.distribution is None or keys.drawn_from == "uniform":
                values = low + probability[..., at] * (high - low)
            else:
                values = self._quantiles(name, keys.distribution, period, probability[..., at])
            drawn[..., at] = values if keys.outer is None else values.clip(low, high)
        return drawn

    def _normals(self, seed: list[int], count: int) -> Floats:
        """A Gaussian copula. Each renewable has its own stream, so that adding another leaves it as it was."""
        steps = len(self.system.steps)
        normals = np.empty((count, steps, len(self.keys)))
        for at, name in enumerate(self.keys):
            stream = np.random.default_rng([*seed, zlib.crc32(name.encode()), 1])
            normals[..., at] = stream.standard_normal((count, steps))
        kept = np.array([keys.autocorrelation for keys in self.keys.values()]) ** self.system.step_hours
        return tied(normals, correlation_matrix(self.case.spec), kept)

    def _series(self, *path: str) -> Floats:
        return np.broadcast_to(self.case.series["renewables", *path], self.case.calendar.steps)

    def _quantiles(self, name: str, keys: Distribution, period: int, probability: Floats) -> Floats:
        def in_period(*path: str) -> Floats:
            return np.asarray(self._series(name, *path).reshape(-1, len(self.system.steps))[source])

        source = int(self.system.source_period[period])
        mean = in_period("availability").clip(0, 1)
        if keys.type == "beta":
            return beta_quantiles(keys, mean, probability)
        scale = None if keys.scale is None else in_period("uncertainty", "distribution", "scale")
        return weibull_quantiles(keys, mean, scale, probability)

    def _history(self, name: str, period: int) -> list[tuple[Floats, Floats]]:
        """For each block of the period, the real blocks that could take its place, and their probabilities."""
        calendar = self.case.calendar
        length = history_block(calendar) or calendar.period_steps
        real = self._series(name, "availability").clip(0, 1).reshape(-1, length)
        weights = np.repeat(calendar.weights, calendar.period_steps // length)
        donors: list[NDArray[np.intp]]
        if "represented_by" in self.system.reduction:
            donors = [np.flatnonzero(self.system.reduction["represented_by"] == period)]
        else:
            reach = max(1, round(_HISTORY_HOURS / (length * calendar.step_hours)))
            blocks = [int(self.system.source_period[period])] if len(calendar.weights) > 1 else range(len(real))
            donors = [np.unique((block + np.arange(-reach, reach + 1)) % len(real)) for block in blocks]
        return [(real[near], weights[near] / weights[near].sum()) for near in donors]

    def _from_history(self, name: str, period: int, stream: np.random.Generator, count: int) -> Floats:
        """Every renewable gets the same stream, and so the same real days."""
        history = self._history(name, period)
        picks = stream.random((count, len(history))).T
        return np.hstack(
            [
                real[np.searchsorted(chances.cumsum(), pick).clip(max=len(real) - 1)]
                for (real, chances), pick in zip(history, picks, strict=True)
            ]
        )

    def _central(self, name: str, interval: Confidence | Spread, period: int) -> Floats:
        share = interval.spread if isinstance(interval, Spread) else interval.confidence
        ends, distribution = np.array([(1 - share) / 2, (1 + share) / 2]), self.keys[name].distribution
        if isinstance(interval, Confidence) and distribution is not None and distribution.type != "history":
            return self._quantiles(name, distribution, period, ends[:, None])
        history = self._history(name, period)
        return np.hstack([np.quantile(real, ends, 0, weights=odds, method="inverted_cdf") for real, odds in history])

    def _derive_intervals(self) -> None:
        """A derived interval is widened to hold the series itself, and kept in order with the other one."""
        table = self.system.renewables
        names = [f"{level}_{end}" for level in ("inner", "outer") for end in ("low", "high")]
        derived = [
            (at, name, level, interval)
            for at, (name, keys) in enumerate(self.keys.items())
            for level, interval in enumerate((keys.inner, keys.outer))
            if isinstance(interval, Confidence | Spread)
        ]
        if not derived:
            return
        bands = np.stack([table[name].values for name in names])
        for at, name, level, interval in derived:
            low, high = np.stack([self._central(name, interval, period) for period in self.system.periods], axis=1)
            given, band = table["availability"].values[..., at], bands[..., at]
            low, high = np.minimum(low, given), np.maximum(high, given)
            if level:
                band[2:] = np.minimum(low, band[0]), np.maximum(high, band[1])
            elif isinstance(self.keys[name].outer, Confidence | Spread | None):
                band[:] = low, high, low, high
            else:
                band[:2] = low.clip(band[2], band[3]), high.clip(band[2], band[3])
        columns = {name: table[name].copy(data=band) for name, band in zip(names, bands, strict=True)}
        self.system = replace(self.system, renewables=table.assign(columns))
