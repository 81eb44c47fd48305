"""Steps, periods and weights, and demand rescaled on them."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.timeline import on_leap_day
from gepcli.case.schema.assets import Load
from gepcli.case.schema.horizon import Horizon
from gepcli.case.schema.settings import Time
from gepcli.case.series import Floats
from gepcli.case.years import in_year

Stamps = NDArray[np.datetime64] | None

YEAR_HOURS = 8760
_WHOLE_YEAR = (8736, 8784)


class Unworkable(ValueError):
    """The value of `key` does not fit the series."""

    def __init__(self, key: str, problem: str) -> None:
        self.key, self.problem = key, problem


@dataclass(frozen=True)
class Calendar:
    step_hours: float
    period_steps: int
    weights: Floats
    start: datetime | None = None
    """What the series' own clock shows when the first step begins. None for series without dates."""
    skips_leap_day: bool = False
    sequence: tuple[int, ...] = ()
    """For each real period in order, the period that stands for it, where the case says so."""

    @property
    def steps(self) -> int:
        return self.period_steps * len(self.weights)

    @property
    def hours(self) -> Floats:
        """The hours of a year that each step stands for."""
        return np.repeat(self.weights * self.step_hours, self.period_steps)

    @property
    def stamps(self) -> Stamps:
        """When each step begins, by a clock that never changes. None for series without dates."""
        if self.start is None:
            return None
        step = max(1, round(self.step_hours * 3600))
        first = np.datetime64(self.start, "s").astype(np.int64)
        spare = (self.steps // 365 + 86_400 // step + 1) * self.skips_leap_day
        seconds = first + step * np.arange(self.steps + spare)
        kept = seconds[~on_leap_day(seconds)] if self.skips_leap_day else seconds
        return kept[: self.steps].astype("datetime64[s]")


def calendar(time: Time, steps: int, start: datetime | None = None) -> Calendar:
    span = steps * time.step_hours
    period_hours = time.period_hours or span
    period_steps = round(period_hours / time.step_hours)
    if not period_steps or abs(period_steps * time.step_hours - period_hours) > 1e-4 * period_hours:
        raise Unworkable(
            "period_hours", f"is {period_hours:g}, but must be a multiple of the step, {time.step_hours:g} h."
        )
    if steps % period_steps:
        problem = f"is {period_hours:g}, but the series span {span:g} h. Choose a length that divides them."
        raise Unworkable("period_hours", problem)
    periods = steps // period_steps
    if isinstance(time.weights, list) and len(time.weights) != periods:
        raise Unworkable("weights", f"has {len(time.weights)} entries, but needs one for each of {periods} period(s).")
    default = 1.0 if _WHOLE_YEAR[0] <= span <= _WHOLE_YEAR[1] else YEAR_HOURS / span
    weights = np.ones(periods) * (time.weights or default)
    sequence = time.sequence
    if isinstance(sequence, str):
        if (weights != weights.round()).any() or weights.sum() > 1e6:
            raise Unworkable("sequence", "is in-order, which needs whole numbers as weights. Give time.weights.")
        sequence = np.repeat(np.arange(periods), weights.astype(int)).tolist()
    if sequence is not None:
        counts = _counts(sequence, periods)
        if time.weights is not None and (weights != counts).any():
            raise Unworkable("weights", "differs from the counts in sequence, which are the weights. Remove it.")
        weights = counts
    return Calendar(time.step_hours, period_steps, weights, start, time.leap_day == "drop", tuple(sequence or ()))


def _counts(sequence: list[int], periods: int) -> Floats:
    if max(sequence) >= periods:
        problem = f"names period {max(sequence)}, but the series hold {periods} period(s), counted from 0."
        raise Unworkable("sequence", f"{problem} Correct it, or set period_hours.")
    counts = np.bincount(sequence, minlength=periods).astype(float)
    if not counts.all():
        problem = f"never names period {counts.argmin()}, counted from 0."
        raise Unworkable("sequence", f"{problem} Name it, or take it out of the series.")
    return counts


def rescaled_demand(
    load: Load, demand: Floats, hours: Floats, horizon: Horizon | None = None, when: int | None = None
) -> Floats:
    """Demand that meets the load's `peak` and `energy` exactly, in the year `when`."""
    peak, energy = (None if value is None else in_year(value, horizon, when) for value in (load.peak, load.energy))
    if peak is None and energy is None:
        return demand
    demand = np.broadcast_to(demand, hours.shape)
    top, total, year = float(demand.max()), float(demand @ hours), float(hours.sum())
    if peak is None or energy is None:
        key, wanted, found = ("energy", energy, total) if peak is None else ("peak", peak, top)
        if found <= 0:
            raise Unworkable(key, f"cannot scale a demand whose own {key} is {found:g}. Give demand above 0.")
        return demand * ((wanted or 0.0) / found)
    if np.isclose(energy, peak * year, rtol=1e-12, atol=0):
        return np.full(hours.shape, peak)
    if energy > peak * year:
        raise Unworkable("energy", f"is more than the peak gives in every hour, {peak * year:g} MWh. Lower it.")
    if np.isclose(total, top * year, rtol=1e-12, atol=0):
        raise Unworkable("energy", "and peak cannot both be met by a flat demand. Give one, or a demand that varies.")
    factor = (peak * year - energy) / (top * year - total)
    scaled: Floats = peak + factor * (demand - top)
    if scaled.min() < -1e-9 * peak:
        problem = f"and peak make step {scaled.argmin() + 1} negative ({scaled.min():g} MW). Raise it, or lower peak."
        raise Unworkable("energy", problem)
    return np.maximum(scaled, 0)
