"""When to use water and flexible demand, so that the load that is left to the other plants is as level as it can be."""

import numpy as np

from gepcli.case.series import Floats

_HALVINGS = 46
_MOST_DRY_SPELLS = 16
_ROUNDING = 1e-13


def daily_schedule(load: Floats, day: np.ndarray, most: Floats, allowed: Floats) -> Floats:
    """The MW in each step of a plant that gives at most `most`, and over each day at most the sum of `allowed`.

    It shaves each day's load down to one level. Where an outage lasts the day, no schedule leaves less unserved.
    """
    water = np.bincount(day, allowed)
    low, high = np.full(len(water), (load - most).min()), np.full(len(water), load.max())
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        fits = np.bincount(day, np.minimum(np.maximum(load - level[day], 0), most)) <= water
        low, high = np.where(fits, low, level), np.where(fits, level, high)
    return np.where((np.bincount(day, most) <= water)[day], most, np.clip(load - low[day], 0, most))


def levelled(load: Floats, window: np.ndarray, lowest: Floats, highest: Floats, hours: Floats, fall: float) -> Floats:
    """The change in each step, within its bounds, that brings each window nearest to one level and cuts `fall` MWh."""
    low, high = (np.full(window.max() + 1, end) for end in ((load + lowest).min(), (load + highest).max()))
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        fits = np.bincount(window, hours * np.clip(level[window] - load, lowest, highest)) >= -fall
        low, high = np.where(fits, low, level), np.where(fits, level, high)
    return np.asarray(np.clip(low[window] - load, lowest, highest))


def reservoir_schedule(load: Floats, hours: Floats, most: Floats, inflow: Floats, energy: Floats) -> Floats:
    """The MW in each step of a reservoir that holds `energy`, and ends the steps as full as it began them.

    The load is shaved to the lowest level that the water allows. Steps in which the reservoir then runs dry are
    settled, and the level falls further in the rest. At the end, what would be spilled is used where it can be.
    """
    release, free = np.zeros(len(load)), np.ones(len(load), bool)

    def drawdown(level: float) -> tuple[Floats, Floats, float]:
        """The release, the MWh below full after each step, and what the release exceeds the inflow by."""
        tried = np.where(free, np.minimum(np.maximum(load - level, 0), most), release)
        drawn = np.cumsum(hours * (tried - inflow))
        from_full = drawn - np.minimum.accumulate(np.minimum(drawn, 0))
        return tried, np.maximum(from_full, from_full[-1] + drawn), drawn[-1]

    for spell in range(1, _MOST_DRY_SPELLS + 1):
        rounding = spell * _ROUNDING * float(hours @ (most + inflow))
        low, high = float((load - most).min()), float(load.max())
        for halving in range(_HALVINGS):
            _, depth, excess = drawdown(level := (low + high) / 2 if halving else low)
            low, high = (low, level) if max(excess, (depth - energy).max()) <= rounding else (level, high)
            if high == low:
                break
        (_, deeper, excess), (release, depth, _) = drawdown(low), drawdown(high)
        if excess > rounding or not (dry := deeper - energy > rounding).any():
            break
        turns = np.flatnonzero(dry | (deeper <= 0))
        free &= ~dry[turns[np.searchsorted(turns, np.arange(len(load))) % len(turns)]]
    kept = np.divide(np.roll(depth, 1) - depth, hours, out=np.zeros(len(load)), where=hours > 0)
    return np.asarray(np.minimum(most, np.maximum(release, inflow - kept)))
