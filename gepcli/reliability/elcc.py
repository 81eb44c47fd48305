"""Capacity credit (ELCC): the firm MW that a little more of something is worth, at the limits."""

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
            more[:, screen.energy_place[name]] += _hours(screen, fleet, name) * step
        gain = before - screen.risk(more, cycles).deficit() if math.isfinite(before) else math.nan
        found.append(round(gain / step, 4) + 0.0)
    return found


def credit_curve(screen: FleetScreen, names: list[str], most: float, pieces: int) -> list[list[float]]:
    """[MW, share] from 0 to `most` MW of these assets, in their present proportions, beside the rest of the fleet.

    A piece's share is the firm MW that it saves at the limits, for each of its own. Where the shares would rise, the
    pieces are pooled. Empty where the limits would hold with no plant at all.
    """
    from scipy.optimize import isotonic_regression  # slow to import

    one = np.zeros(screen.in_service.shape[1])
    places = [screen.place[name] for name in names]
    present = screen.in_service[:, places].max(axis=0)
    one[places] = present / present.sum() if present.sum() > 1e-6 else 1 / len(names)
    for name in screen.energy_place.keys() & names:
        places.append(screen.energy_place[name])
        one[places[-1]] = one[screen.place[name]] * _hours(screen, screen.in_service, name)
    rest, sizes = screen.in_service.copy(), np.linspace(0, most, pieces + 1)
    rest[:, places] = 0
    deficits = np.array([screen.risk(rest + mw * one, {}).deficit() for mw in sizes])
    if not np.isfinite(deficits).all():
        return []
    shares = isotonic_regression(-np.diff(deficits) / np.diff(sizes), increasing=False).x.clip(0, 1).round(3) + 0.0
    starts = np.flatnonzero(np.diff(shares, prepend=2))
    return [[float(f"{sizes[at]:.6g}"), float(shares[at])] for at in starts]


def _hours(screen: FleetScreen, fleet: Floats, store: str) -> float:
    mw, mwh = fleet[:, screen.place[store]].max(), fleet[:, screen.energy_place[store]].max()
    return screen.system.spec.storage[store].duration or (mwh / mw if min(mw, mwh) > 1e-6 else _HOURS)
