"""Where steps fall in the year. Series without dates start on 1 January, and 8,784 h of them make a leap year."""

import numpy as np
from numpy.typing import NDArray

from gepcli.case.calendar import Stamps
from gepcli.case.series import Floats

MONTHS = range(1, 13)
_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LEAP_YEAR_HOURS = 8784
_SHORTEST_YEAR_HOURS = 8736
_ROUNDING = 1e-3
"""In hours: a step of five minutes cannot be written exactly."""


def month_hours(span: float) -> Floats:
    """The hours of each month, in the calendar of series that span this many hours."""
    leap = abs(span - _LEAP_YEAR_HOURS) < 0.5
    return np.asarray(24.0 * (np.array(_DAYS) + leap * (np.array(MONTHS) == 2)), float)


def month_of_steps(steps: int, step_hours: float, stamps: Stamps = None) -> NDArray[np.int64]:
    """The month, from 1, in which each step starts. After 31 December the next year begins."""
    if stamps is not None:
        return stamps.astype("datetime64[M]").astype(np.int64) % 12 + 1
    ends = np.cumsum(month_hours(steps * step_hours))
    starts = (np.arange(steps) * step_hours + _ROUNDING) % ends[-1]
    return np.asarray(np.searchsorted(ends, starts, side="right") + 1, np.int64)


def follows_calendar(steps: int, step_hours: float, weights: Floats) -> bool:
    """Whether the steps are real hours with a month each, and not a sample that stands for the whole year."""
    return steps * step_hours >= _SHORTEST_YEAR_HOURS - _ROUNDING or bool((weights == 1).all())


def month_shares(steps: int, step_hours: float, weights: Floats, stamps: Stamps = None) -> Floats:
    """By (month, step): the share of a step's weight that falls in the month. A sample falls in all, by their days."""
    if follows_calendar(steps, step_hours, weights):
        return np.asarray(np.equal.outer(np.array(MONTHS), month_of_steps(steps, step_hours, stamps)), float)
    hours = month_hours(0)
    return np.outer(hours / hours.sum(), np.ones(steps))
