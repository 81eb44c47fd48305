"""Marginal capacity credit: the firm MW that a little more of something is worth, at the limits."""

import math

import numpy as np

from gepcli.adequacy.gauge import Cycles, Gauge
from gepcli.case.series import Floats

_STEP = 0.01
"""Of the peak, for what has no units."""
_COUNTS = (1, 3, 8)
_HOURS = 4.0
"""Of a store that has no size yet."""


def slopes(gauge: Gauge, amounts: Floats, cycles: Cycles) -> Floats:
    """The firm MW for each MW or MWh of each lever, around these amounts."""
    levers = gauge.levers
    steps = np.array([lever.size or _STEP * gauge.peak * (_HOURS if lever.is_energy else 1) for lever in levers])
    # Power is worth nothing without energy, nor energy without power, so a small store is judged at some of both.
    around = np.where(
        [lever.store is not None and not lever.size for lever in levers], amounts.clip(min=steps), amounts
    )

    def deficit(change: Floats) -> float:
        return gauge.exposure(gauge.fleet(around + change), cycles).deficit()

    here, found = deficit(0 * steps), []
    for lever, amount, step, move in zip(levers, around, steps, np.diag(steps), strict=True):
        if lever.size:  # one unit that may fail can be worth nothing where several are worth much
            counts = [count for count in _COUNTS if count == 1 or amount + count * step <= lever.most]
            found.append(max((here - deficit(count * move)) / (count * step) for count in counts))
        elif amount >= step:
            found.append((deficit(-move) - deficit(move)) / (2 * step))
        else:
            found.append((here - deficit(move)) / step)
    return np.array(found).round(6).clip(min=0)


def credits(gauge: Gauge, fleet: Floats, cycles: Cycles, names: list[str]) -> list[float]:
    """For one more unit of each asset, as a share of its size. NaN where the limits would hold with no plant at all."""
    before, found = gauge.exposure(fleet, cycles).deficit(), []
    for name in names:
        place, more = gauge.place[name], fleet.copy()
        more[:, place] += (step := gauge.sizes[place] or _STEP * gauge.peak)
        if name in gauge.energy_place:
            mw, mwh = fleet[:, place].max(), fleet[:, gauge.energy_place[name]].max()
            hours = gauge.system.spec.storage[name].duration or (mwh / mw if min(mw, mwh) > 1e-6 else _HOURS)
            more[:, gauge.energy_place[name]] += hours * step
        gain = before - gauge.exposure(more, cycles).deficit() if math.isfinite(before) else math.nan
        found.append(round(gain / step, 4) + 0.0)
    return found
