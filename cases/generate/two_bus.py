"""The series of the two-bus case: a northern town, its market's price, and wind with quantile forecasts.

Every constant here is assumed. Wind is drawn from the same model that the forecasts are worked out from, so each
quantile is exceeded as often as it says.
"""

import numpy as np
import pandas as pd
from scipy import special, stats

from cases.generate.weather import _WEIBULL_SHAPE, Floats, _farm_output

HOURS = 8760
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_YEARLY_DEMAND = 1e6  # MWh
_MEAN_SPEED = 8.5  # m/s
_WIND_MEMORY = 20.0  # h
_FORESEEN = (0.85, 0.7, 0.55)  # the share of the weather's variance that is known 1, 2 and 3 days ahead


def two_bus() -> pd.DataFrame:
    stream, hour = np.random.RandomState(6), np.arange(HOURS)
    winter = np.cos(2 * np.pi * (hour / 24 - 20) / 365)
    daytime = -np.cos(2 * np.pi * (hour - 2) / 24) - 0.4 * np.cos(4 * np.pi * (hour - 2) / 24)
    cold = noise(stream, 72.0)
    demand = 1 + 0.17 * winter + 0.06 * daytime + 0.025 * cold
    price = 35 * (1 + 0.15 * winter + 0.12 * daytime + 0.05 * cold + 0.1 * noise(stream, 48.0))
    series = {"demand": (demand * _YEARLY_DEMAND / demand.sum()).round(2), "price": price.round(2)}

    # The weather is a sum of independent parts, of which each day's wait reveals one more.
    shares = -np.diff([1, *_FORESEEN, 0])
    parts = np.array([np.sqrt(share) * noise(stream, _WIND_MEMORY) for share in shares])
    weibull = stats.weibull_min(_WEIBULL_SHAPE)

    def output(weather: Floats) -> Floats:
        speed = _MEAN_SPEED * (1 + 0.15 * winter) * weibull.ppf(special.ndtr(weather)) / weibull.mean()
        return _farm_output(speed.clip(max=16)).round(3)  # no stops in storms, so more wind never gives less

    series["wind"] = output(parts.sum(axis=0))
    for days, known in enumerate(_FORESEEN, start=1):
        for level in LEVELS:
            unknown = np.sqrt(1 - known) * special.ndtri(level)
            series[f"day{days}_q{round(100 * level):02}"] = output(parts[days:].sum(axis=0) + unknown)
    return pd.DataFrame(series)


def noise(stream: np.random.RandomState, memory: float) -> Floats:
    """Standard normal, with the autocorrelation exp(-lag / memory)."""
    values, kept = stream.standard_normal(HOURS), np.exp(-1 / memory)
    for hour in range(1, HOURS):
        values[hour] = kept * values[hour - 1] + np.sqrt(1 - kept**2) * values[hour]
    return values
