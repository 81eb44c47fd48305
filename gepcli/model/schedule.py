"""One window of the rolling dispatch: today, then a fan of scenarios that share one schedule.

The equations are Bødal, Botterud and Korpås's (2022), numbered as in Wang et al. (2021).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Model, Variable

from gepcli.model.dispatch import SCENARIO, Conditions, Dispatch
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
_ENDING = "ending_"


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


def window_program(system: System, today: int, ahead: int, scenarios: int) -> Program:
    """The longest window, with no costs, an availability of 1 and every capacity open. See `cut_to`."""
    sharing = Sharing.HULL if system.spec.stores_as == "convex-hull" else Sharing.APART
    with strict_alignment():
        model = Model()
        fleet = add_investment(model, _opened(system))
        before = {
            name: model.add_variables(coords=[members], name=f"previous_{name}")
            for family, name in CARRIED.items()
            if len(members := names(system.storage if family == "storage" else system.generators, family))
        }
        if "level" in before:
            model.add_variables(coords=[names(system.storage, "storage")], name="first_level")
        for steps, count in ((today, 0), (ahead, scenarios)):
            stage = replace(fleet, system=_stage(fleet.system, pd.RangeIndex(steps, name="step")))
            dispatch = add_dispatch(model, stage, _conditions(stage.system, count), sharing)
            add_cost_curves(dispatch)
            add_schedules(dispatch)
            add_seam(dispatch, before)
            if "level" in before:
                add_endings(dispatch, system.storage)
            before = {name: dispatch.variable(name).isel(period=0, step=-1, drop=True) for name in before}
        return compile_model(model, (0 * dispatch.variable("lost_load")).sum(), system.typical_power)


def cut_to(window: Program, shape: Shape) -> Program:
    """The part of the longest window that has this shape. To cut one is far quicker than to build one."""

    def kept(blocks: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
        parts = {}
        for name, labels in blocks.items():
            in_fan = name.startswith(SCENARIO)
            steps = shape.ahead if in_fan else shape.today
            if "step" not in labels.dims:
                parts[name] = labels
            elif steps and not name.removeprefix(SCENARIO).startswith(_ENDING):
                parts[name] = labels.isel(step=labels["step"].values < steps)
            elif steps and shape.closes and (in_fan or not shape.ahead):
                parts[name] = labels.isel(step=[steps - 1])
        return parts

    columns, rows = kept(window.columns), kept(window.rows)
    for name in CARRIED.values():
        if not shape.today and name in window.columns:
            columns[f"previous_{name}"] = window.columns[name].isel(period=0, step=-1)
    return window.named_part(rows, columns)[0]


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


def add_endings(dispatch: Dispatch, table: xr.Dataset) -> None:
    """For a period that ends with any step: `soc_final`, and how far each store is from its first level."""
    stores, zero, free = names(table, "storage"), xr.DataArray(0.0), xr.DataArray(np.inf)
    level, energy = dispatch.variable("level"), dispatch.fleet.energy.variable
    dispatch.constrain(f"{_ENDING}low", level - table["final_low"].fillna(table["soc_initial"]).fillna(0) * energy >= 0)
    dispatch.constrain(f"{_ENDING}high", level - table["final_high"] * energy <= 0)
    missing, excess = (dispatch.add_variable(_ENDING + way, stores, zero, free) for way in ("missing", "excess"))
    dispatch.constrain(f"{_ENDING}return", level + missing - excess - dispatch.model.variables["first_level"] == 0)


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


def _stage(system: System, steps: pd.Index) -> System:
    """Stores start empty, for the seam to add what they hold, and end freely."""
    tables = {
        name: table.isel(step=np.zeros(len(steps), int)).assign_coords(step=steps) if "step" in table.dims else table
        for name in FAMILIES
        for table in [getattr(system, name)]
    }
    for name in ("generators", "renewables"):
        tables[name] = tables[name].assign(availability=xr.ones_like(tables[name]["availability"]))
    stores = system.storage
    empty = xr.zeros_like(stores["soc_initial"])
    tables["storage"] = stores.assign(soc_initial=empty, final_low=empty, final_high=empty + 1)
    return replace(system, steps=steps, **tables)


def _conditions(system: System, scenarios: int) -> Conditions:
    given = Conditions.as_given(system)
    if not scenarios:
        return given
    return replace(given, availability=given.availability.expand_dims(scenario=pd.RangeIndex(scenarios)))
