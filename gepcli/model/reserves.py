"""Operating reserves: power that generators and stores could add or withdraw at short notice."""

import numpy as np
import pandas as pd
import xarray as xr
from linopy import merge

from gepcli.case.schema.operation import Requirement, Reserves
from gepcli.model.commitment import running
from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import Term, linear
from gepcli.model.seasonal import extreme_levels
from gepcli.model.storage import level_bounds
from gepcli.system.system import System, names

REQUIRED, SHORTFALL = "reserves", "reserve_shortfall"
_SIGNS = {"up": 1.0, "down": -1.0}


def requirements(system: System) -> dict[str, Requirement]:
    asked = {direction: getattr(system.spec.reserves, direction, None) for direction in _SIGNS}
    return {direction: keys for direction, keys in asked.items() if keys is not None}


def _by_direction(system: System, key: str) -> xr.DataArray:
    asked = requirements(system)
    directions = pd.Index(list(asked), name="direction", dtype=object)
    return xr.DataArray([getattr(one, key) for one in asked.values()], coords=[directions])


def stated_reserves(system: System) -> xr.DataArray:
    """The MW that are needed whatever renewables give."""
    demand = system.loads["demand"].sum("load").clip(min=0)
    return _by_direction(system, "mw") + _by_direction(system, "of_demand") * demand


def add_reserves(dispatch: Dispatch, keys: Reserves) -> None:
    """In each step and direction: held + shortfall >= mw + of_demand * demand + of_renewables * their output.

    What each generator and store holds is a variable, limited by the room that its dispatch leaves. It is never
    called, so it changes no balance and no level.
    """
    of_renewables = _by_direction(dispatch.system, "of_renewables")
    directions = of_renewables.get_index("direction")
    short = dispatch.add_variable(SHORTFALL, directions, 0.0, 0.0 if keys.shortfall_cost is None else np.inf)
    needed = linear((0.0, short)) + stated_reserves(dispatch.system)
    if "renewable_output" in dispatch.quantities:
        needed = needed + linear((of_renewables, dispatch.variable("renewable_output"))).sum("renewable")
    dispatch.quantities["reserve_needed"] = needed
    held = [linear((1.0, short))]
    for direction in directions:
        is_it = 1.0 * (of_renewables["direction"] == direction)
        for dim, flow, add in (
            ("generator", "generator_output", _from_generators),
            ("storage", "level", _from_storage),
        ):
            if flow in dispatch.quantities:
                name = f"{dim}_reserve_{direction}"
                add(dispatch, name, _SIGNS[direction], keys)
                held.append(linear((is_it, dispatch.variable(name))).sum(dim))
    dispatch.constrain(REQUIRED, merge(held) - needed >= 0)


def _from_generators(dispatch: Dispatch, name: str, sign: float, keys: Reserves) -> None:
    """Within the ramp of what is on, and between its minimum and what is available."""
    table = dispatch.system.generators
    family = names(table, "generator")
    online, output = running(dispatch, family), dispatch.variable("generator_output")
    reach = table["ramp_up" if sign > 0 else "ramp_down"] * keys.response_hours
    reserve = dispatch.add_share(name, online, high=reach.fillna(1).clip(max=table["max_reserve"]))
    called: tuple[Term, Term] = (1.0, output), (sign, reserve)
    if sign > 0:
        dispatch.constrain(f"{name}_room", linear(*called, (-table["availability"], online.variable)) <= 0)
        return
    least = table["min_output"] + table.get("min_stable", 0.0)
    dispatch.constrain(f"{name}_room", linear(*called, (-least, online.variable)) >= 0)
    if "min_dispatch" in table:
        capacity = dispatch.fleet.power(family).variable
        dispatch.constrain(f"{name}_floor", linear(*called, (-table["min_dispatch"], capacity)) >= 0)


def _from_storage(dispatch: Dispatch, name: str, sign: float, keys: Reserves) -> None:
    """Within its power, counting a flow that it could stop, and within what its level after the step allows."""
    table = dispatch.system.storage
    power, energy = dispatch.fleet.power(names(table, "storage")), dispatch.fleet.energy.variable
    reserve = dispatch.add_share(name, power, high=table["max_reserve"].fillna(2))
    rating = table.get("discharge_rating" if sign > 0 else "charge_rating", 1.0)
    net = (sign, dispatch.variable("discharge")), (-sign, dispatch.variable("charge"))
    dispatch.constrain(f"{name}_room", linear(*net, (1.0, reserve), (-rating, power.variable)) <= 0)
    (lowest, highest), (low, high) = extreme_levels(dispatch), level_bounds(table)
    if sign > 0:
        drawn = keys.duration_hours / table["discharge_efficiency"]
        dispatch.constrain(f"{name}_energy", linear(*lowest, (-drawn, reserve), (-low, energy)) >= 0)
    else:
        stored = keys.duration_hours * table["charge_efficiency"]
        dispatch.constrain(f"{name}_energy", linear(*highest, (stored, reserve), (-high, energy)) <= 0)
