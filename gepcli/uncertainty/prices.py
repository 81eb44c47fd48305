"""Equally likely futures of fuel, carbon and electricity prices, and of capital costs."""

import math
import zlib
from collections.abc import Iterator

import numpy as np

from gepcli.case.rules.cvar import has_futures, is_volatile, price_correlation, price_name, prices
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import Growth, Paths, Yearly
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath
from gepcli.case.years import in_year, planned_years
from gepcli.uncertainty.normals import mixing
from gepcli.uncertainty.price_trends import Trends, modelled_years
from gepcli.uncertainty.scenarios import Stream

_NOISE, _FLUCTUATION = "noise", "fluctuation"
_SEEDED = 2
"""Sets these streams apart from the weather's."""


class Futures:
    """A price is its mean plus multiples of `draws`, which have a mean of 0 and do not depend on what is built."""

    def __init__(self, spec: Spec, count: int, stream: Stream, values: dict[KeyPath, Yearly] | None = None) -> None:
        """`values` take the place of the case's prices."""
        self.spec, self.stream, self.prices = spec, stream, values or prices(spec)
        self.years = modelled_years(spec)
        self._span = len(planned_years(spec))
        self._means = {
            path: np.array([in_year(value, spec.horizon, int(year)) for year in self.years])
            for path, value in self.prices.items()
        }
        keys = spec.methods.cvar
        self._group = {name: group for group in keys.capital_costs for name in keys.members(group)}
        given = {path: value for path, value in self.prices.items() if isinstance(value, Paths) and has_futures(value)}
        volatile = {
            path: value
            for path, value in self.prices.items()
            if isinstance(value, Growth) and is_volatile(value) and self._span > 1
        }
        noises = list(self._noises())
        self.paths = max((len(value.paths) for value in given.values()), default=1)
        self.is_drawn = bool(volatile or noises)
        # Each given path must stay as likely as the others.
        self.count = self.paths * (math.ceil(count / self.paths) if self.is_drawn else 1)
        self.sources: list[KeyPath] = [*volatile, *given, *noises]
        self.draws = np.empty((self.count, len(self.sources), len(self.years)))
        if volatile:
            self._draw_motions(volatile)
        for at, (path, value) in enumerate(given.items(), len(volatile)):
            paths = np.array(value.paths)[:, : self._span]
            deviations = self._in_modelled_years(path, paths - paths.mean(axis=0))
            self.draws[:, at] = np.tile(deviations, (self.count // self.paths, 1))
        for at, source in enumerate(noises, len(volatile) + len(given)):
            self.draws[:, at] = self._noise(source)[:, self.years - self.years[0]]

    def mean(self, path: KeyPath, trends: Trends) -> Floats:
        return np.asarray(self._means[path] * self._trend(path, trends))

    def loading(self, path: KeyPath, trends: Trends) -> Floats:
        """By (source, year): how far a draw of 1 moves this price."""
        by_source = {path: self._trend(path, trends)}
        if path[-1] == "capex" and (group := self._group.get(str(path[1]))) is not None:
            cost, mean = self.spec.methods.cvar.capital_costs[group], self.mean(path, trends)
            spread = cost.deviation * mean + np.sqrt(cost.variance_ratio * cost.variance_unit * mean)
            by_source |= {(_NOISE, group): spread, (_FLUCTUATION, group): mean}
        nothing = np.zeros(len(self.years))
        return np.reshape([by_source.get(source, nothing) for source in self.sources], self.draws.shape[1:])

    def values(self, path: KeyPath, trends: Trends) -> Floats:
        """By (sample, year)."""
        values = np.tile(self.mean(path, trends), (self.count, 1))
        for at, loading in enumerate(self.loading(path, trends)):
            if loading.any():
                values += loading * self.draws[:, at]
        return values

    def _trend(self, path: KeyPath, trends: Trends) -> Floats:
        level = np.ones(len(self.years))
        return trends.get(str(path[1]), level) if path[-1] == "capex" else level

    def _noises(self) -> Iterator[KeyPath]:
        for group, cost in self.spec.methods.cvar.capital_costs.items():
            if cost.deviation or cost.variance_ratio:
                yield _NOISE, group
            if cost.learning and cost.learning.fluctuation and cost.learning.last < self.years[-1]:
                yield _FLUCTUATION, group

    def _random(self, name: str) -> np.random.Generator:
        """Each source has its own stream, so that adding another leaves it as it was."""
        return np.random.default_rng([self.spec.seed, self.stream, zlib.crc32(name.encode()), _SEEDED])

    def _draw_motions(self, volatile: dict[KeyPath, Growth]) -> None:
        """Geometric Brownian motion (Lu et al. 2016, eq. 1 and 8), which is certain in the first year."""
        shape = (self.count, self._span - 1)
        steps = np.stack([self._random(price_name(path)).standard_normal(shape) for path in volatile], axis=-1)
        steps = steps @ mixing(price_correlation(self.spec, self.prices))
        for at, (path, value) in enumerate(volatile.items()):
            logarithm = (value.volatility * steps[..., at] - value.volatility**2 / 2).cumsum(axis=1)
            means = np.array([in_year(value, self.spec.horizon, year) for year in planned_years(self.spec)])
            self.draws[:, at] = self._in_modelled_years(path, means * np.expm1(np.pad(logarithm, ((0, 0), (1, 0)))))

    def _in_modelled_years(self, path: KeyPath, deviations: Floats) -> Floats:
        """From (sample, real year). Capex is paid as in the year of building, and other prices in every real year.

        So a modelled year takes the discounted mean of those that it stands for, which keeps all their risk.
        """
        starts, discounts = self.years - self.years[0], (1.0 + self.spec.discount_rate) ** -np.arange(self._span)
        if path[-1] == "capex" or len(starts) == self._span:
            return deviations[:, starts]
        return np.asarray(np.add.reduceat(deviations * discounts, starts, 1) / np.add.reduceat(discounts, starts))

    def _noise(self, source: KeyPath) -> Floats:
        """Eq. 5 and 7, or the fluctuations of eq. 4, which add up from year to year."""
        kind, group = source
        random, shape = self._random(f"{group}.{kind}"), (self.count, self._span)
        stage = self.spec.methods.cvar.capital_costs[str(group)].learning
        if kind == _NOISE or stage is None:
            return random.standard_normal(shape)
        mature = self.years[0] + np.arange(self._span) > max(stage.last, self.years[0])
        return np.asarray((1 + mature * stage.fluctuation * random.uniform(-1, 1, shape)).cumprod(axis=1) - 1)
