"""Representative periods, scaled so that each series has its yearly mean."""

from dataclasses import replace
from typing import Any

import numpy as np

from gepcli.case.series import Floats
from gepcli.system.system import System

INTERVALS = ("inner_low", "inner_high", "outer_low", "outer_high")
"""Columns that follow from the availability, or else from series of the case that count by themselves."""
_RULES = ("min_dispatch", "soc_range_low", "soc_range_high", "fixed_level", "plant_factor")
"""Scaled, these could contradict other keys."""
_HALVINGS, _MOST_FACTOR = 50, 1000.0


def rescaled(few: System, whole: System, kept: list[int]) -> System:
    """One factor scales each series in all periods but those `kept`, and no value leaves the year's range.

    A series that goes below 0 is shifted instead. An availability takes its intervals with it.
    """
    tables: dict[str, Any] = {}
    free = ~np.isin(few.periods, kept)[:, None, None]
    for section, key, series in whole.series():
        real, table = series.values, tables.get(section, getattr(few, section))
        if key in INTERVALS or key in _RULES or not np.ptp(real, axis=(0, 1)).any():
            continue
        wanted, lowest = _mean(real, whole), real.min(axis=(0, 1))
        base = np.where(lowest < 0, np.ptp(real, axis=(0, 1)), 0.0)

        def changed(column: str, factor: Floats, section: str = section, base: Floats = base) -> Floats:
            own, year = (getattr(one, section)[column].values for one in (few, whole))
            moved = np.where(base > 0, own + base * np.log(factor), own * factor)
            return np.asarray(np.where(free, moved.clip(year.min(axis=(0, 1)), year.max(axis=(0, 1))), own))

        low, high = np.full(len(wanted), 1 / _MOST_FACTOR), np.full(len(wanted), _MOST_FACTOR)
        for _ in range(_HALVINGS):
            is_short = _mean(changed(key, factor := np.sqrt(low * high)), few) < wanted
            low, high = np.where(is_short, factor, low), np.where(is_short, high, factor)
        factor = np.where(np.ptp(real, axis=(0, 1)) > 0, factor, 1.0)
        columns = (key, *INTERVALS) if (section, key) == ("renewables", "availability") else (key,)
        tables[section] = table.assign({one: table[one].copy(data=changed(one, factor)) for one in columns})
    return replace(few, **tables)


def _mean(values: Floats, system: System) -> Floats:
    return np.asarray(np.average(values.mean(axis=1), axis=0, weights=system.weight.values))
