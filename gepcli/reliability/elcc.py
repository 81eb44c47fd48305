"""Marginal capacity credit: the firm MW that a little more of something is worth, at the limits."""

import math

import numpy as np

from gepcli.case.series import Floats
from gepcli.reliability.fleet_screen import FleetScreen
from gepcli.reliability.net_load import Cycles

_STEP = 0.01
"""Of the peak, for what has no units."""
_COUNTS = (1, 3, 8)
_HOURS = 4.0
"""Of a store that has no size yet."""


def slopes(screen: FleetScreen, amounts: Floats, cycles: Cycles | None) -> Floats:
    """The firm MW for each MW or MWh of each candidate, around these amounts."""
    candidates = screen.candidates
    steps = np.array(
        [candidate.size or _STEP * screen.peak * (_HOURS if candidate.is_energy else 1) for candidate in candidates]
    )
    # Power is worth nothing without energy, nor energy without power, so a small store is judged at some of both.
    around = np.where(
        [candidate.store is not None and not candidate.size for candidate in candidates],
        amounts.clip(min=steps),
        amounts,
    )

    def deficit(change: Floats) -> float:
        return screen.risk(screen.fleet(around + change), cycles).deficit()

    here, found = deficit(0 * steps), []
    for candidate, amount, step, move in zip(candidates, around, steps, np.diag(steps), strict=True):
        if candidate.size:  # one unit that may fail can be worth nothing where several are worth much
            counts = [count for count in _COUNTS if count == 1 or amount + count * step <= candidate.most]
            found.append(max((here - deficit(count * move)) / (count * step) for count in counts))
        elif amount >= step:
            found.append((deficit(-move) - deficit(move)) / (2 * step))
        else:
            found.append((here - deficit(move)) / step)
    return np.array(found).round(6).clip(min=0)


def credits(screen: FleetScreen, fleet: Floats, cycles: Cycles | None, names: list[str]) -> list[float]:
    """For one more unit of each asset, as a share of its size. NaN where the limits would hold with no plant at all."""
    before, found = screen.risk(fleet, cycles).deficit(), []
    for name in names:
        place, more = screen.place[name], fleet.copy()
        more[:, place] += (step := screen.sizes[place] or _STEP * screen.peak)
        if name in screen.energy_place:
            mw, mwh = fleet[:, place].max(), fleet[:, screen.energy_place[name]].max()
            hours = screen.system.spec.storage[name].duration or (mwh / mw if min(mw, mwh) > 1e-6 else _HOURS)
            more[:, screen.energy_place[name]] += hours * step
        gain = before - screen.risk(more, cycles).deficit() if math.isfinite(before) else math.nan
        found.append(round(gain / step, 4) + 0.0)
    return found
