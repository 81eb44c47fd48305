"""From the risk in each step to LOLE and EENS."""

import numpy as np

from gepcli.case.calendar import Calendar
from gepcli.case.series import Floats
from gepcli.reliability.risk import Risk
from gepcli.reliability.supply import Steps

INDICES = ("lole_hours", "lole_days", "eens_mwh")
_MOST_DAYS = 366


def days_of(calendar: Calendar) -> tuple[Steps, Floats]:
    """The day of each step, and the days of a year that the step stands for.

    Periods of one weight run on as one series; otherwise each starts a day. A part of a day counts as a day, by its
    weight, unless a year would then have too many: then, as for a single step, it counts by its hours.
    """
    run = calendar.steps if np.ptp(calendar.weights) == 0 else calendar.period_steps
    within = np.floor((np.arange(calendar.steps) % run * calendar.step_hours + 1e-3) / 24)
    starts = (np.diff(within, prepend=-1) != 0) | (np.arange(calendar.steps) % run == 0)
    day = np.cumsum(starts) - 1
    by_weight = calendar.hours / calendar.step_hours / np.bincount(day)[day]
    fits = calendar.step_hours <= 24 and by_weight.sum() <= _MOST_DAYS + 1e-6
    return day, by_weight if fits else calendar.hours / 24


def indices(risk: Risk, hours: Floats, day: Steps, days: Floats) -> dict[str, float]:
    """A day counts with the probability of its worst step, which for a steady fleet is that of its peak."""
    worst = np.zeros(day.max() + 1)
    np.maximum.at(worst, day, risk.probability)
    figures = (hours @ risk.probability, days @ worst[day], hours @ risk.shortfall)
    return dict(zip(INDICES, map(float, figures), strict=True))
