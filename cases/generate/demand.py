"""Hourly demand, computed from tables of factors."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Published: the load model of the IEEE Reliability Test System (1979), as given in gen-adequacy 0.5.0. In percent.
# fmt: off
_RTS_WEEKS = (
    86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4,
    75.0, 72.1, 80.0, 75.4, 83.7, 87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1,
    75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5, 78.0, 69.5, 72.4,
    72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2,
)
_RTS_DAYS = (93, 100, 98, 96, 94, 77, 75)
_RTS_HOURS = {  # on a weekday, then at the weekend
    "winter": (
        (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
        (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
    ),
    "summer": (
        (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
        (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
    ),
    "spring or fall": (
        (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
        (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
    ),
}

# Computed: means by hour and by month, against the yearly mean, of a published reconstruction of Gansu's demand in
# 2018 (doi:10.5281/zenodo.8322210, as distributed with PyPSA-China-PIK).
_GANSU_HOURS = (
    0.964, 0.930, 0.927, 0.927, 0.917, 0.904, 0.931, 0.984, 1.000, 1.004, 1.021, 1.028,
    1.071, 1.027, 1.017, 1.008, 1.010, 1.057, 1.084, 1.073, 1.054, 1.052, 1.013, 1.000,
)
_GANSU_MONTHS = (1.028, 0.967, 0.945, 0.940, 0.956, 1.019, 0.999, 0.983, 0.945, 1.017, 1.108, 1.092)
# fmt: on

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def rts_demand() -> Floats:
    """The 8,736 hours of the RTS year, which starts on a Monday, as shares of the peak."""
    days = [
        weekly * daily * np.array(_RTS_HOURS[_rts_season(week)][day >= 5])
        for week, weekly in enumerate(_RTS_WEEKS, start=1)
        for day, daily in enumerate(_RTS_DAYS)
    ]
    return np.concatenate(days) / 100**3


def _rts_season(week: int) -> str:
    if week <= 8 or week >= 44:
        return "winter"
    return "summer" if 18 <= week <= 30 else "spring or fall"


def gansu_demand() -> Floats:
    """8,760 hours as shares of the mean. All the days of a month are alike."""
    return by_month(_GANSU_MONTHS) * np.tile(_GANSU_HOURS, 365)


def by_month(values: ArrayLike) -> Floats:
    """Twelve values, each held through its month of a year of 8,760 hours."""
    return np.repeat(np.asarray(values, float), 24 * np.array(_MONTH_DAYS))
