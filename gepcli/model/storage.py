"""Stores: power limits and the level from step to step (Wang et al. 2022, eq. 6)."""

from enum import Enum

import numpy as np
import xarray as xr

from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import Term, linear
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


def add_storage(dispatch: Dispatch, sharing: Sharing) -> None:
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
    along = "period" if "carry_hours" in table else "step"
    if along == "period":
        place = xr.DataArray(np.arange(len(system.periods)), coords=[system.periods])
        first, last = first & (place == 0), last & (place == len(place) - 1)
        retention = retention ** (hours / system.step_hours)
    initial = table["soc_initial"]
    if not dispatch.conditions.cyclic:
        initial = initial.fillna((table["soc_min"] + table["soc_max"]) / 2)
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
    kept: list[Term] = [(-retention * ~(restarts | filled | linked), level.roll({along: 1}))]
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
