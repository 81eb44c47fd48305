"""Lines of whole circuits, whose reactance acts only while they are in service (Bahiense et al. 2001)."""

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Variable

from gepcli.case.circuits import open_flows
from gepcli.model.dispatch import Dispatch
from gepcli.model.flexibility import highest_demand
from gepcli.model.investment import bare
from gepcli.model.linear import among, linear, picked
from gepcli.system.system import names


def add_circuits(dispatch: Dispatch, flow: Variable) -> Variable:
    """Splits the `flow` of each line among its circuits, and returns what obeys the voltage law in its place.

    That is the driven flow, which one closed circuit carries: |carried - driven| <= widest * (1 - closed), and
    |carried| <= size * closed. An open circuit thus leaves the angles of its buses free.
    """
    system = dispatch.system
    lines = names(system.lines, "line", system.lines["circuit_size"] > 0)
    table = system.lines.sel(line=lines)
    bounds = open_flows(system.spec, float(highest_demand(system, dispatch.conditions).clip(min=0).sum("load").max()))
    widest = xr.DataArray([bounds[name] for name in lines], coords=[lines])
    driven = dispatch.add_variable("driven_flow", lines, -widest, widest, written=False)

    counts = table["most_circuits"].values.astype(int).clip(min=1)
    circuits = pd.RangeIndex(counts.sum(), name="circuit")
    owner = xr.DataArray(np.repeat(np.arange(len(lines)), counts), coords=[circuits])
    rank = owner.copy(data=np.concatenate([1 + np.arange(count) for count in counts]))
    owns = 1.0 * (owner == xr.DataArray(np.arange(len(lines)), coords=[lines]))

    def of_circuits(values: xr.DataArray) -> xr.DataArray:
        return values.drop_vars("line").isel(line=owner)

    size, widest = of_circuits(table["circuit_size"]), of_circuits(widest)
    sure, possible = (
        rank * size <= of_circuits(system.of_assets(end, lines)) + 1e-6 * size for end in ("least", "most")
    )
    closed = dispatch.model.add_variables(bare(1.0 * sure), bare(1.0 * possible), name="circuit_closed", integer=True)
    in_service = linear((size, closed)) @ owns + linear((-1.0, dispatch.fleet.yearly_power(lines)))
    dispatch.constrain("whole_circuits", in_service == 0)
    if len(later := circuits[rank.values > 1]):
        # Circuits are alike, so they close in order.
        earlier = picked(closed, "circuit", xr.DataArray(later - 1, coords=[later]))
        dispatch.constrain("circuit_order", linear((1.0, closed.sel(circuit=later)), (-1.0, earlier)) <= 0)

    closed = system.in_periods(closed)
    carried = dispatch.add_variable("circuit_flow", circuits, -size, size, written=False)
    for side, sign in (("max", 1.0), ("min", -1.0)):
        dispatch.constrain(f"circuit_flow_{side}", linear((sign, carried), (-size, closed)) <= 0)
        apart = linear((sign, carried), (-sign, picked(driven, "line", owner)), (widest, closed))
        dispatch.constrain(f"circuit_law_{side}", apart <= widest)
    dispatch.constrain("circuit_sum", linear((1.0, carried)) @ owns + linear((-1.0, flow.sel(line=lines))) == 0)
    return among(driven, names(system.lines, "line"), flow)
