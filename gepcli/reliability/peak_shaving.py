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
    power: float,
    energy: float,
    *,
    cycles: float = 1.0,
    charge_efficiency: float = 1.0,
    discharge_efficiency: float = 1.0,
) -> Floats:
    """The load, in its own order, after a store discharges in the highest steps and charges in the lowest.

    `step_hours` is what each step counts for, and `cycles` is for all the steps together. `power` is at the grid, and
    `energy` is what lies between the lowest and the highest level (eq. 38). For several stores, apply it in turn.

    The paper moves full power in every working hour, so a large store would make a new peak out of the valley.
    Here neither side passes the level at which the two meet.
    """
    if power <= 0 or energy <= 0 or not len(net_load):
        return net_load
    hours = np.broadcast_to(np.asarray(step_hours, float), net_load.shape)
    rising = np.argsort(net_load, kind="stable")

    def at_full_power(order: np.ndarray, mwh: float) -> Floats:
        length = hours[order]
        left = mwh - power * (np.cumsum(length) - length)
        block = np.zeros(len(order))
        block[order] = np.clip(np.divide(left, length, out=np.zeros(len(order)), where=length > 0), 0, power)
        return block

    most_out = at_full_power(rising[::-1], cycles * energy * discharge_efficiency)
    most_in = at_full_power(rising, cycles * energy / charge_efficiency)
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
