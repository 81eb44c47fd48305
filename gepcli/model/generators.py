"""Plants whose output is chosen: output limits, ramps and convex cost curves."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Variable

from gepcli.model.commitment import running
from gepcli.model.dispatch import Dispatch
from gepcli.model.investment import Size
from gepcli.model.linear import Term, among, linear
from gepcli.system.system import System, names

Pick = Callable[[str], Variable]


def output_limits(system: System) -> tuple[xr.DataArray, xr.DataArray]:
    """The least and the most that generators give, as shares of their capacity."""
    table = system.generators
    least = table["min_dispatch"].clip(min=table["min_output"]) if "min_dispatch" in table else table["min_output"]
    return least, table["availability"].clip(min=least)


def add_generators(dispatch: Dispatch) -> None:
    """Wang et al. (2022), eq. 5a and 5b."""
    system, table = dispatch.system, dispatch.system.generators
    size = dispatch.fleet.power(names(table, "generator"))
    output = dispatch.add_share("generator_output", size, *output_limits(system))
    dispatch.inject(output, system.incidence(table["at"]))


def slow_generators(system: System) -> pd.Index:
    """Those that cannot cross their whole range in a step, one way or the other."""
    table = system.generators
    slowest = np.fmin(table["ramp_up"].values, table["ramp_down"].values) * system.step_hours
    return names(table, "generator", (1 - table["min_output"]) > slowest)


def add_ramp_limits(
    dispatch: Dispatch, before: Variable, after: Variable, name: str = "ramp", of: Pick | None = None
) -> None:
    """Bound the change from a step of `before` to the next step of `after`, within each period.

    `of` picks the commitment that goes with them. A unit starts to, and stops from, one step's ramp or its minimum.
    """
    system, table = dispatch.system, dispatch.system.generators
    slow = slow_generators(system)
    if not len(slow) or len(system.steps) < 2:
        return

    def later(variable: Variable) -> Variable:
        cut: Variable = variable.isel(step=slice(1, None))
        return cut

    previous = before.sel(generator=slow).isel(step=slice(None, -1)).assign_coords(step=system.steps[1:])
    change = (1.0, later(after.sel(generator=slow))), (-1.0, previous)
    up, down = ((table[key].sel(generator=slow) * system.step_hours).fillna(1) for key in ("ramp_up", "ramp_down"))
    capacity = dispatch.fleet.power(slow).variable
    rise: list[Term] = [(-up, capacity)]
    fall: list[Term] = [(down, capacity)]
    if "committed" in table:
        of = of or dispatch.variable
        online = among(later(of("online")), slow, capacity)
        started, stopped = (among(later(of(switched)), slow) for switched in ("started", "stopped"))
        least = table["min_stable"].sel(generator=slow)
        rise = [(-up, online), (up - up.clip(min=least), started), (least, stopped)]
        fall = [(down, online), (-down - least, started), (down.clip(min=least), stopped)]
    dispatch.constrain(f"{name}_up", linear(*change, *rise) <= 0)
    dispatch.constrain(f"{name}_down", linear(*change, *fall) >= 0)


def add_cost_curves(dispatch: Dispatch) -> None:
    """The convex cost of each generator that has a curve, as the quantity `curve_cost`.

    output = minimum + the sum of segments, each at most its width times what is on. Their slopes rise, so the cheapest
    fills first, and no binary is needed.
    """
    system, pieces = dispatch.system, dispatch.system.segments
    table = system.generators
    curved = names(table, "generator", table["generator"].isin(pieces["owner"]) | (table["base_cost"] != 0))
    if not len(curved):
        return
    table, size = table.sel(generator=curved), running(dispatch, curved)
    at_minimum = linear((table["base_cost"] * xr.ones_like(system.bus_demand.isel(bus=0, drop=True)), size.variable))
    dispatch.quantities["curve_cost"] = at_minimum
    if not len(segments := names(pieces, "segment")):
        return
    owner = curved.get_indexer(pd.Index(pieces["owner"].values))

    def by_segment(values: xr.DataArray) -> xr.DataArray:
        return values.isel(generator=owner).rename(generator="segment").assign_coords(segment=segments)

    capacity = size.variable.isel(generator=owner).rename(generator="segment").assign_coords(segment=segments)
    filled = dispatch.add_share(
        "segment_output", Size(capacity, by_segment(size.least), by_segment(size.most)), high=pieces["width"]
    )
    del dispatch.quantities["segment_output"]
    owns = xr.DataArray(1.0 * (pieces["owner"].values[:, None] == curved.to_numpy()), coords=[segments, curved])
    output = dispatch.variable("generator_output").sel(generator=curved)
    least = table["min_output"] + table.get("min_stable", 0.0)
    dispatch.constrain("cost_curve", linear((1.0, output), (-least, size.variable)) + filled @ -owns == 0)
    dispatch.quantities["curve_cost"] = filled @ (owns * pieces["slope"]) + at_minimum
