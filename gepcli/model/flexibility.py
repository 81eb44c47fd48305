"""Demand that can be shifted or interrupted."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from gepcli.model.dispatch import Conditions, Dispatch
from gepcli.model.linear import linear, product
from gepcli.system.system import System, names

FLEXIBLE = ("demand_fall", "demand_rise", "interrupted")
MAX_HOURS = "interrupt.max_hours"


def highest_demand(system: System, conditions: Conditions) -> xr.DataArray:
    """Of each load in each step, with all that could be shifted into it."""
    table = system.by_period.loads
    return conditions.demand_in(system) + table.get("shift_share", 0.0) * table["demand"].clip(min=0)


def add_flexibility(dispatch: Dispatch) -> LinearExpression | None:
    """Returns by how much each bus's demand falls, which its balance counts as supply."""
    table = dispatch.system.loads
    if "shift_share" not in table:
        return None
    loads, demand = names(table, "load"), table["demand"].clip(min=0)
    fall, rise = (
        dispatch.add_variable(name, loads, 0.0, table["shift_share"] * demand)
        for name in ("demand_fall", "demand_rise")
    )
    interrupted = dispatch.add_variable("interrupted", loads, 0.0, table["interrupt_share"] * demand)
    steps = dispatch.system.steps
    for length in np.unique(table["shift_steps"].values[table["shift_share"].values > 0]).astype(int):
        at = {"load": names(table, "load", table["shift_steps"] == length)}
        window = xr.DataArray(np.arange(len(steps)) // length, coords=[steps], name=f"window_{length}")
        moved = linear((1.0, fall.sel(at)), (-1.0, rise.sel(at)))
        dispatch.constrain(f"shift_{length}", moved.groupby(window).sum() == 0)
    system = dispatch.fleet.system
    if len(limited := names(table, "load", table["interrupt_hours"].notnull())):
        keys = system.loads[["interrupt_hours", "interrupt_share", "peak"]].sel(load=limited)
        energy = system.over_year(linear((system.hours, interrupted.sel(load=limited))).sum("step"))
        dispatch.constrain(MAX_HOURS, energy <= keys["interrupt_hours"] * keys["interrupt_share"] * keys["peak"])
    relief = product(linear((1.0, fall), (-1.0, rise), (1.0, interrupted)), system.incidence(table["at"]))
    return relief
