"""Stores: power limits and the level from step to step (Wang et al. 2022, eq. 6)."""

from enum import Enum

import numpy as np
import xarray as xr

from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import Term, linear, picked
from gepcli.model.seasonal import add_seasons
from gepcli.system.system import names


class Sharing(Enum):
    """How charge and discharge share a store. No row forbids both at once: that is left to the search."""

    APART = "each is at most the capacity"
    HULL = "their sum is at most the capacity"
    TIGHT = "as HULL, with every linear consequence of never doing both at once"


def level_bounds(table: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The shares of the energy capacity that a level stays between."""
    if "soc_range_low" not in table:
        return table["soc_min"], table["soc_max"]
    return table["soc_range_low"].clip(min=table["soc_min"]), table["soc_range_high"].clip(max=table["soc_max"])


def midway(table: xr.Dataset) -> xr.DataArray:
    """Where the interval methods start a store that states no first level, as a share of its energy capacity."""
    return ((table["soc_min"] + table["soc_max"]) / 2).where(table["initial_energy"].isnull())


def add_storage(dispatch: Dispatch, sharing: Sharing) -> None:
    """Charge, discharge and level of every store, with `sharing` as the limit on the two flows together.

    Eq. 6c: level = retention * previous + hours * (efficiency * charge + inflow - discharge / efficiency). A period's
    first step takes as `previous` its own last level, the stated start, or what a seasonal store arrives with.
    """
    system, table = dispatch.system, dispatch.system.storage
    power, energy = dispatch.fleet.power(names(table, "storage")), dispatch.fleet.energy
    shared = sharing is not Sharing.APART
    charge, discharge = (
        dispatch.add_share(way, power, high=table.get(rating, 1.0), capped_elsewhere=shared and rating not in table)
        for way, rating in (("charge", "charge_rating"), ("discharge", "discharge_rating"))
    )
    dispatch.inject(linear((1.0, discharge), (-1.0, charge)), system.incidence(table["at"]))
    if shared:
        dispatch.constrain("storage_power", linear((1.0, charge), (1.0, discharge), (-1.0, power.variable)) <= 0)

    step = xr.DataArray(np.arange(len(system.steps)), coords=[system.steps])
    first, last = step == 0, step == len(system.steps) - 1
    hours, retention = table.get("carry_hours", system.step_hours), table["retention"]
    if carried := "carry_hours" in table:
        order = system.layout.values
        first, last = (step * 0 + system.weight["period"].isin(order[..., end]) > 0 for end in (0, -1))
        retention = retention ** (hours / system.step_hours)
    initial = table["soc_initial"]
    if not dispatch.conditions.cyclic:
        initial = initial.fillna(midway(table))
    low, high = level_bounds(table)
    low = low.clip(min=last * table["final_low"].fillna(initial).fillna(0))
    high = high.clip(max=xr.where(last, table["final_high"], 1))
    level = dispatch.add_share("level", energy, low, high)
    if "fixed_level" in table:
        # Steps with no fixed level get 0 = 0, so that every step has the same rows.
        fixed = table["fixed_level"].sel(storage=names(table, "storage", table["fixed_level"].notnull()))
        held = level.sel(storage=fixed.get_index("storage"))
        dispatch.constrain("fixed_level", held * (1.0 * fixed.notnull()) == fixed.fillna(0))

    stored: Term = (-hours * table["charge_efficiency"], charge)
    taken: list[Term] = [(hours / table["discharge_efficiency"], discharge)]
    if "inflow" in table:
        used = dispatch.add_variable("used_inflow", names(table, "storage"), 0.0, table["inflow"], written=False)
        taken.append((-hours, used))
        dispatch.quantities["spill"] = linear((-1.0, used)) + table["inflow"]
    filled, given = first & table["initial_energy"].notnull(), first * table["initial_energy"].fillna(0)
    restarts = first & initial.notnull()
    linked = first & table["seasonal"]
    before = picked(level, "period", system.previous_period) if carried else level.roll(step=1)
    kept: list[Term] = [(-retention * ~(restarts | filled | linked), before)]
    if linked.any():
        kept.append((-retention * linked, add_seasons(dispatch, level, low, high)))
    if restarts.any():
        kept.append((-retention * initial.fillna(0) * restarts, energy.variable))
    dispatch.constrain("level_balance", linear((1.0, level), *kept, stored, *taken) == given)

    if sharing is Sharing.TIGHT:
        # A step's charge must fit above the previous level, and its discharge below it.
        dispatch.constrain("charge_fits", linear((1.0, level), *taken, (-table["soc_max"], energy.variable)) <= given)
        floor = retention * table["soc_min"] * ~filled
        dispatch.constrain("discharge_fits", linear((1.0, level), stored, (-floor, energy.variable)) >= 0)
