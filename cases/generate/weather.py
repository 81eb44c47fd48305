"""Synthetic wind and sun, hour by hour from 1 January. Every constant here is assumed.

Each model maps correlated normal noise onto a distribution: Weibull for wind speed, Beta for the sky's clearness.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.float64]

_WIND_MEMORY = 20.0  # h
_WEIBULL_SHAPE = 2.2
_CUT_IN, _RATED, _CUT_OUT = 3.0, 12.0, 25.0  # m/s
_SPREAD_IN_FARM = 0.15  # standard deviation of the turbines' speeds, as a share of their mean
_FARM_YIELD = 0.9  # after wakes, outages and cables

_CLOUD_MEMORY = 12.0  # h
_CLEARNESS_CONCENTRATION = 4.0  # the sum of the Beta distribution's two parameters
_SOLAR_YIELD = 0.85  # after heat, dirt and inverters


@dataclass(frozen=True)
class WindSite:
    mean_speed: float
    """At hub height, in m/s."""
    windiest_day: int = 15
    seasonal_swing: float = 0.15
    """Amplitude over the year, as a share of the mean speed."""
    windiest_hour: int = 2
    daily_swing: float = 0.08


@dataclass(frozen=True)
class SolarSite:
    latitude: float
    """In degrees north. The panels face south, tilted by as much."""
    clearness: float
    """The mean share of a cloudless sky's light that arrives."""
    noon: float = 12.0
    """The clock time at which the sun is highest."""


def wind(sites: Sequence[WindSite], hours: int, seed: int, correlation: float = 0.0) -> list[Floats]:
    """Each farm's availability. `correlation` is that of the weather at any two sites, from 0 to below 1."""
    hour = np.arange(hours)
    weibull = stats.weibull_min(_WEIBULL_SHAPE)
    farms = []
    for site, rank in zip(sites, _ranks(len(sites), hours, seed, correlation, _WIND_MEMORY), strict=True):
        season = 1 + site.seasonal_swing * np.cos(2 * np.pi * (hour / 24 - site.windiest_day) / 365)
        day = 1 + site.daily_swing * np.cos(2 * np.pi * (hour - site.windiest_hour) / 24)
        farms.append(_farm_output(site.mean_speed * season * day * weibull.ppf(rank) / weibull.mean()))
    return farms


def solar(sites: Sequence[SolarSite], hours: int, seed: int, correlation: float = 0.0) -> list[Floats]:
    """Each plant's availability. `correlation` is that of the clouds at any two sites, from 0 to below 1."""
    plants = []
    for site, rank in zip(sites, _ranks(len(sites), hours, seed, correlation, _CLOUD_MEMORY), strict=True):
        clear, cloudy = _CLEARNESS_CONCENTRATION * np.array([site.clearness, 1 - site.clearness])
        plants.append(_SOLAR_YIELD * _clear_sky(site, hours) * stats.beta.ppf(rank, clear, cloudy))
    return plants


def _ranks(sites: int, hours: int, seed: int, correlation: float, memory: float) -> Floats:
    """Uniform values by site and hour, from normal noise whose autocorrelation is exp(-lag / memory)."""
    # NumPy keeps the stream of RandomState the same in every version, which it does not promise for Generator.
    shocks = np.random.RandomState(seed).standard_normal((hours, sites))
    noise = shocks @ np.linalg.cholesky(correlation + (1 - correlation) * np.eye(sites)).T
    kept = np.exp(-1 / memory)
    for hour in range(1, hours):
        noise[hour] = kept * noise[hour - 1] + np.sqrt(1 - kept**2) * noise[hour]
    return special.ndtr(noise.T)


def _farm_output(speed: Floats) -> Floats:
    """The mean of a cubic power curve over turbines that each see a slightly different speed."""
    offsets = special.ndtri((np.arange(25) + 0.5) / 25)
    speeds = np.outer(speed, 1 + _SPREAD_IN_FARM * offsets)
    output = np.clip((speeds**3 - _CUT_IN**3) / (_RATED**3 - _CUT_IN**3), 0, 1) * (speeds < _CUT_OUT)
    return _FARM_YIELD * output.mean(axis=1)


def _clear_sky(site: SolarSite, hours: int) -> Floats:
    """Light on the panels in the middle of each hour, in kW/m²: the beam, and a tenth of it as diffuse light."""
    time = np.arange(hours) + 0.5
    latitude = np.radians(site.latitude)
    declination = np.radians(23.45) * np.sin(2 * np.pi * (time / 24 + 285) / 365)
    on_panel = np.cos(declination) * np.cos(2 * np.pi * (time - site.noon) / 24)
    on_ground = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * on_panel
    air_mass = 1 / np.maximum(on_ground, 1e-6)
    beam = 1.353 * 0.7 ** (air_mass**0.678)
    return beam * (np.maximum(on_panel, 0) + 0.1)
