"""The fan of scenarios that each day's forecast gives."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from gepcli.case.case import Case
from gepcli.case.rules.forecast import chances, forecasts, quantile_tables, whole_steps
from gepcli.case.rules.sampling import correlation_matrix
from gepcli.case.rules.series import GIVEN
from gepcli.case.schema.forecast import Forecast
from gepcli.case.series import Floats
from gepcli.system.build import full_system
from gepcli.uncertainty.normals import tied
from gepcli.uncertainty.scenario_reduction import fast_forward
from gepcli.uncertainty.scenarios import Entry, rescaling

_STREAM = 7  # apart from the streams of `Scenarios`
_LEARNT_LEVELS = np.linspace(0, 1, 41)
_MOST_CLASSES, _LEAST_IN_CLASS = 10, 100


@dataclass(frozen=True, eq=False)
class Fan:
    availability: Floats
    """By scenario, step and renewable."""
    probabilities: Floats
    demand_error: Floats
    """By scenario, step and load: its MW beyond the realised demand. With no forecast of demand, there are no loads."""


class Forecaster:
    """A fan depends on the case's seed and on its own day, and never on realised availability from its start on.

    The one exception is a renewable or a load without a forecast, which is taken to be known.
    """

    def __init__(self, case: Case, year: int | None = None) -> None:
        self.case, self.keys = case.in_year(year) if year else case, case.spec.methods.srhd_benders
        self.farms = len(case.spec.renewables)
        has_loads = any(load.forecast for load in case.spec.loads.values())
        self.forecasts = {at: one for at, one in forecasts(case.spec).items() if has_loads or at[0] == "renewables"}
        self.tops: dict[Entry, float] = dict.fromkeys(self.forecasts, 1.0)
        """What counts as 1, so that demand is drawn and compared as a share, like availability."""
        self.megawatts = np.empty(0)
        if has_loads:
            scales, demand = [], full_system(case, year).loads["demand"]
            for name in case.spec.loads:
                own = [values for path, values in self.case.series.items() if path[:2] == ("loads", name)]
                self.tops["loads", name] = top = 2 * max(float(values.max()) for values in own) or 1.0
                scales.append(top * rescaling(self.case.series["loads", name, "demand"], demand.sel(load=name).values))
            self.megawatts = np.array(scales)
        self.day = whole_steps(self.keys.day_hours, case.calendar.step_hours)
        self.ahead = whole_steps(self.keys.horizon_hours, case.calendar.step_hours) - self.day
        given = [forecast for forecast in self.forecasts.values() if forecast is not None]
        listed = next((chances(one) for one in given if len(one.scenarios or ()) > 1), np.ones(1))
        self.is_drawn = any(forecast.scenarios is None for forecast in given)
        # Drawn paths take the given scenarios in turn, and share their probabilities.
        possible = np.flatnonzero(listed)
        self.listed = np.resize(possible, max(len(possible), self.keys.samples * self.is_drawn))
        self.probabilities = listed[self.listed] / np.bincount(self.listed)[self.listed]
        is_reduced = self.is_drawn or "scenarios" in self.keys.model_fields_set
        self.count = min(len(self.listed), self.keys.scenarios) if is_reduced else len(self.listed)

    def fan(self, start: int, steps: int) -> Fan:
        """For `steps` steps from step `start` of the case's series, as seen on the day before."""
        ranks = self._ranks(start) if self.is_drawn else np.empty((0, 0, len(self.forecasts)))
        paths = np.empty((len(self.listed), steps, len(self.forecasts)))
        furthest = 0
        for at, (entry, forecast) in enumerate(self.forecasts.items()):
            if forecast is None:
                paths[..., at] = self._series(entry, GIVEN[entry[0]])[start : start + steps]
                continue
            reach = self.ahead
            if forecast.reach_hours is not None:
                reach = min(reach, whole_steps(forecast.reach_hours, self.case.calendar.step_hours) - self.day)
            known = min(reach, steps)
            paths[:, :known, at] = self._paths(entry, forecast, start, known, ranks[:, :known, at])
            if known < steps:
                # Persistence: x more steps, at the mean of the last x.
                paths[:, known:, at] = paths[:, max(0, 2 * reach - self.ahead) : known, at].mean(axis=1)[:, None]
            furthest = max(furthest, known)
        # Only what was forecast decides, so that horizons beyond it are compared on the same scenarios.
        kept, probabilities = fast_forward(paths[:, :furthest], self.probabilities, self.count)
        # Calm to windy, so that a scenario resembles the one whose basis it starts from on the next day.
        supply = np.where(np.arange(len(self.forecasts)) < self.farms, 1, -1)
        order = (paths[kept] * supply).sum(axis=(1, 2)).argsort(kind="stable")
        weather, demand = np.split(paths[kept[order]], [self.farms], axis=-1)
        for at, entry in enumerate(list(self.forecasts)[self.farms :]):
            demand[..., at] -= self._series(entry, "demand")[start : start + steps]
        return Fan(weather, probabilities[order], demand * self.megawatts)

    def _series(self, entry: Entry, *path: str | int) -> Floats:
        return np.broadcast_to(self.case.series[*entry, *path] / self.tops[entry], self.case.calendar.steps).clip(0, 1)

    def _paths(self, entry: Entry, forecast: Forecast, start: int, steps: int, ranks: Floats) -> Floats:
        span = slice(start, start + steps)
        if forecast.scenarios is not None:
            given = np.array(
                [self._series(entry, "forecast", "scenarios", k)[span] for k in range(len(forecast.scenarios))]
            )
            return given[self.listed % len(given)]
        if forecast.point is not None:
            point, real = self._series(entry, "forecast", "point"), self._series(entry, GIVEN[entry[0]])
            return _at_ranks(_LEARNT_LEVELS, learnt_quantiles(point[:start], real[:start], point[span]), ranks)
        paths = np.empty_like(ranks)
        tables = {int(path[1]) if path[1:] else 1: (path, levels) for path, levels in quantile_tables(forecast)}
        for days, (path, levels) in sorted(tables.items()):
            levels = sorted(levels, key=float)
            quantiles = np.array([self._series(entry, "forecast", *path, level)[span] for level in levels])
            later = slice((days - 1) * self.day, None)
            paths[:, later] = _at_ranks(np.array(levels, float), quantiles[:, later], ranks[:, later])
        return paths

    def _ranks(self, start: int) -> Floats:
        """A Gaussian copula (Pinson et al. 2009), by sample, step and entry. Each entry has its own stream."""
        spec, between = self.case.spec, np.eye(len(self.forecasts))
        between[: self.farms, : self.farms] = correlation_matrix(spec)
        names = (name if section == "renewables" else f"{section}.{name}" for section, name in self.forecasts)
        streams = (np.random.default_rng([spec.seed, _STREAM, start, zlib.crc32(name.encode())]) for name in names)
        normals = np.stack([stream.standard_normal((self.ahead, len(self.listed))) for stream in streams], axis=-1)
        kept = np.array([one.autocorrelation if one else 0 for one in self.forecasts.values()]) ** spec.time.step_hours
        return np.asarray(ndtr(tied(normals.swapaxes(0, 1), between, kept)))


def learnt_quantiles(forecasts: Floats, outcomes: Floats, wanted: Floats) -> Floats:
    """By level and step: each wanted forecast plus the errors of past forecasts of about its size."""
    if not len(forecasts):
        return np.tile(wanted, (len(_LEARNT_LEVELS), 1))
    classes = min(_MOST_CLASSES, max(1, len(forecasts) // _LEAST_IN_CLASS))
    # An edge is a past forecast and belongs to the class below it. So none is empty, and zeros stay together.
    edges = np.unique(np.quantile(forecasts, np.arange(1, classes + 1) / classes, method="lower"))[:-1]
    past, errors = np.searchsorted(edges, forecasts), outcomes - forecasts
    by_class = np.array([np.quantile(errors[past == at], _LEARNT_LEVELS) for at in range(len(edges) + 1)])
    return np.asarray((wanted + by_class[np.searchsorted(edges, wanted)].T).clip(0, 1))


def _at_ranks(levels: Floats, quantiles: Floats, ranks: Floats) -> Floats:
    """Linear between the quantiles, and on along the outermost pieces as far as 0 or 1."""
    piece = (np.searchsorted(levels, ranks) - 1).clip(0, len(levels) - 2)
    low, high = (np.take_along_axis(quantiles, piece + end, axis=0) for end in (0, 1))
    return np.asarray((low + (high - low) * (ranks - levels[piece]) / np.diff(levels)[piece]).clip(0, 1))
