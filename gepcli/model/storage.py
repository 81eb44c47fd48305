"""Stores: power limits and the level from step to step (Wang et al. 2022, eq. 6)."""

from enum import Enum

import numpy as np
import xarray as xr

from gepcli.model.dispatch import Dispatch
from gepcli.system.system import names


class Sharing(Enum):
    """How charge and discharge share a store. No row forbids both at once: that is left to the search."""

    APART = "each is at most the capacity"
    HULL = "their sum is at most the capacity"
    TIGHT = "as HULL, with every linear consequence of never doing both at once"


def add_storage(dispatch: Dispatch, sharing: Sharing) -> None:
    system, table = dispatch.system, dispatch.system.storage
    power, energy = dispatch.fleet.power(names(table, "storage")), dispatch.fleet.energy
    shared = sharing is not Sharing.APART
    charge = dispatch.add_share("charge", power, capped_elsewhere=shared)
    discharge = dispatch.add_share("discharge", power, capped_elsewhere=shared)
    dispatch.inject(discharge - charge, system.incidence(table["at"]))
    if shared:
        dispatch.constrain("storage_power", charge + discharge - power.variable <= 0)

    step = xr.DataArray(np.arange(len(system.steps)), coords=[system.steps])
    first, last = step == 0, step == len(system.steps) - 1
    initial = table["soc_initial"]
    if not dispatch.conditions.cyclic:
        initial = initial.fillna((table["soc_min"] + table["soc_max"]) / 2)
    low = table["soc_min"].clip(min=last * table["final_low"].fillna(initial).fillna(0))
    high = table["soc_max"].clip(max=xr.where(last, table["final_high"], 1))
    level = dispatch.add_share("level", energy, low, high)

    stored = (system.step_hours * table["charge_efficiency"]) * charge
    taken = (system.step_hours / table["discharge_efficiency"]) * discharge
    restarts = first & initial.notnull()
    kept = level.roll(step=1) * (table["retention"] * ~restarts)
    if restarts.any():
        kept = kept + (table["retention"] * initial.fillna(0) * restarts) * energy.variable
    dispatch.constrain("level_balance", level - kept - stored + taken == 0)

    if sharing is Sharing.TIGHT:
        # A step's charge must fit above the previous level, and its discharge below it.
        dispatch.constrain("charge_fits", level + taken - table["soc_max"] * energy.variable <= 0)
        floor = table["retention"] * table["soc_min"]
        dispatch.constrain("discharge_fits", level - stored - floor * energy.variable >= 0)
