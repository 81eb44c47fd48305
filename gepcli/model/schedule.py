"""One window of the rolling dispatch: today, then a fan of scenarios that share one schedule.

The equations are Bødal, Botterud and Korpås's (2022), numbered as in Wang et al. (2021).
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Model, Variable

from gepcli.model.dispatch import Conditions, Dispatch
from gepcli.model.formulation import add_dispatch
from gepcli.model.generators import add_cost_curves, add_ramp_limits
from gepcli.model.investment import Fleet, add_investment
from gepcli.model.storage import Sharing
from gepcli.solver.compile import compile_model, strict_alignment
from gepcli.solver.program import Program
from gepcli.system.system import FAMILIES, System, names

SCHEDULED = {"market": "market_import", "generator": "generator_output"}
"""What follows a schedule, by its family."""
CARRIED = {"storage": "level", "generator": "generator_output"}
"""What one step hands to the next."""


@dataclass(frozen=True)
class Shape:
    """The steps of today and of the fan, either of which may be 0, and whether the last one ends the period."""

    today: int
    ahead: int
    scenarios: int
    closes: bool


def scheduled(system: System, family: str) -> pd.Index:
    """Those that pay for leaving their schedule. For the rest, a schedule would bind nothing."""
    table = system.markets if family == "market" else system.generators
    return names(table, family, table["regulation_premium"] > 0)


def window_program(system: System, shape: Shape) -> Program:
    """With no costs, an availability of 1 and every capacity open: each day sets its own numbers."""
    sharing = Sharing.HULL if system.spec.stores_as == "convex-hull" else Sharing.APART
    with strict_alignment():
        model = Model()
        fleet = add_investment(model, _opened(system))
        before = {
            name: model.add_variables(coords=[members], name=f"previous_{name}")
            for family, name in CARRIED.items()
            if len(members := names(system.storage if family == "storage" else system.generators, family))
        }
        for steps, scenarios in ((shape.today, 0), (shape.ahead, shape.scenarios)):
            if steps:
                closes = shape.closes and bool(scenarios or not shape.ahead)
                stage = replace(fleet, system=_stage(fleet.system, pd.RangeIndex(steps, name="step"), closes))
                dispatch = add_dispatch(model, stage, _conditions(stage.system, scenarios), sharing)
                add_cost_curves(dispatch)
                add_schedules(dispatch)
                add_seam(dispatch, before)
                before = {name: dispatch.variable(name).isel(period=0, step=-1, drop=True) for name in before}
                if closes and "level" in before:
                    add_return(dispatch)
        return compile_model(model, (0 * dispatch.variable("lost_load")).sum(), system.typical_power)


def add_schedules(dispatch: Dispatch) -> None:
    """Eq. 19 and 20: what flows is the schedule plus a deviation. The schedule is the same in every scenario."""
    system, zero, free = dispatch.system, xr.DataArray(0.0), xr.DataArray(np.inf)
    for family, name in SCHEDULED.items():
        if len(members := scheduled(system, family)):
            coords = [system.periods, system.steps, members]
            schedule = dispatch.model.add_variables(coords=coords, name=f"{dispatch.prefix}{family}_schedule")
            up, down = (dispatch.add_variable(f"{family}_{way}", members, zero, free) for way in ("up", "down"))
            flow = dispatch.variable(name).sel({family: members})
            dispatch.constrain(f"{family}_deviation", flow - up + down - schedule == 0)


def add_seam(dispatch: Dispatch, before: dict[str, Variable]) -> None:
    """Eq. 21, corrected: levels and ramps go on from the step before, which for the fan is the last of today."""
    system = dispatch.system
    if "level" in before:
        first = xr.DataArray(system.steps == 0, coords=[system.steps])
        balance = dispatch.model.constraints[dispatch.prefix + "level_balance"]
        balance.update(lhs=balance.lhs - before["level"] * (system.storage["retention"] * first))
    if "generator_output" in before:
        pair = pd.Index([-1, 0], name="step")
        fleet: Fleet = replace(dispatch.fleet, system=replace(system, steps=pair))
        after = dispatch.variable("generator_output").isel(step=[0, 0]).assign_coords(step=pair)
        previous = before["generator_output"].expand_dims(step=pair)
        add_ramp_limits(replace(dispatch, fleet=fleet), previous, after, "seam_ramp")


def add_return(dispatch: Dispatch) -> None:
    """How far each store ends below or above the level that its period began with."""
    system, stores = dispatch.system, names(dispatch.system.storage, "storage")
    ending = replace(dispatch, fleet=replace(dispatch.fleet, system=replace(system, steps=system.steps[-1:])))
    zero, free = xr.DataArray(0.0), xr.DataArray(np.inf)
    missing, excess = (ending.add_variable(name, stores, zero, free) for name in ("missing_level", "excess_level"))
    first = dispatch.model.add_variables(coords=[stores], name="first_level")
    dispatch.constrain("return", dispatch.variable("level").isel(step=[-1]) + missing - excess - first == 0)


def _opened(system: System) -> System:
    """One period, in which every limit that a capacity sets is a row, so that it has a dual."""
    assets, storage = system.assets, system.storage
    none, no_energy = xr.zeros_like(assets["least"]), xr.zeros_like(storage["least_energy"])
    sized = system.with_plan(none, no_energy).on_periods([0], [1.0])
    return replace(
        sized,
        assets=sized.assets.assign(most=none + np.inf),
        storage=sized.storage.assign(most_energy=no_energy + np.inf, energy_unit_size=no_energy),
    )


def _stage(system: System, steps: pd.Index, closes: bool) -> System:
    """Stores start empty, for the seam to add what they hold, and end freely unless the period does."""
    tables = {
        name: table.isel(step=np.zeros(len(steps), int)).assign_coords(step=steps) if "step" in table.dims else table
        for name in FAMILIES
        for table in [getattr(system, name)]
    }
    for name in ("generators", "renewables"):
        tables[name] = tables[name].assign(availability=xr.ones_like(tables[name]["availability"]))
    stores = system.storage
    empty = xr.zeros_like(stores["soc_initial"])
    low = stores["final_low"].fillna(stores["soc_initial"]).fillna(0) if closes else empty
    tables["storage"] = stores.assign(
        soc_initial=empty, final_low=low, final_high=stores["final_high"] if closes else empty + 1
    )
    return replace(system, steps=steps, **tables)


def _conditions(system: System, scenarios: int) -> Conditions:
    given = Conditions.as_given(system)
    if not scenarios:
        return given
    return replace(given, availability=given.availability.expand_dims(scenario=pd.RangeIndex(scenarios)))
