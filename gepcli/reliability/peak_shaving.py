"""What a store does to the load duration curve (Diewvilai and Audomvongseree 2021, eq. 34 to 38).

It pays no regard to the order of the hours, so the LOLE that follows from it is an estimate.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from gepcli.case.series import Floats

_HALVINGS = 60


def cycles_of(stored: float, energy: float) -> int:
    """Eq. 37: the cycles of a dispatch that put `stored` MWh into a store with `energy` usable MWh."""
    return max(1, math.ceil(stored / energy - 1e-6)) if energy > 0 else 1


def shaved(
    net_load: Floats,
    step_hours: ArrayLike,
    power: ArrayLike,
    energy: float,
    *,
    charge_power: ArrayLike | None = None,
    cycles: float = 1.0,
    charge_efficiency: float = 1.0,
    discharge_efficiency: float = 1.0,
) -> Floats:
    """The load, in its own order, after a store discharges in the highest steps and charges in the lowest.

    `step_hours` is what each step counts for, and `cycles` is for all the steps together. `power` is at the grid, by
    step or for all, and holds for charging too unless `charge_power` is given. `energy` is what lies between the
    lowest and the highest level (eq. 38). For several stores, apply it in turn.

    The paper moves full power in every working hour, so a large store would make a new peak out of the valley.
    Here neither side passes the level at which the two meet.
    """
    given = (step_hours, power, power if charge_power is None else charge_power)
    hours, power_out, power_in = (np.broadcast_to(np.asarray(one, float), net_load.shape).clip(min=0) for one in given)
    if energy <= 0 or not power_out.any() or not power_in.any():
        return net_load
    rising = np.argsort(net_load, kind="stable")

    def at_full_power(order: np.ndarray, mw: Floats, mwh: float) -> Floats:
        length, mw = hours[order], mw[order]
        left = mwh - (np.cumsum(mw * length) - mw * length)
        block = np.zeros(len(order))
        block[order] = np.clip(np.divide(left, length, out=np.zeros(len(order)), where=length > 0), 0, mw)
        return block

    most_out = at_full_power(rising[::-1], power_out, cycles * energy * discharge_efficiency)
    most_in = at_full_power(rising, power_in, cycles * energy / charge_efficiency)
    working = np.flatnonzero(most_out + most_in)
    load, length, lowest, highest = net_load[working], hours[working], -most_out[working], most_in[working]
    low, high = float(net_load.min()), float(net_load.max())
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        change = np.minimum(np.maximum(level - load, lowest), highest)
        gained = length @ np.where(change > 0, change * charge_efficiency, change / discharge_efficiency)
        if abs(gained) <= 1e-13 * cycles * energy:
            break
        low, high = (low, level) if gained > 0 else (level, high)
    reshaped = net_load.astype(float)
    reshaped[working] += change
    return reshaped
