"""Lines under DC power flow, links, and the balance of each bus."""

from collections import deque

import numpy as np
import pandas as pd
import xarray as xr
from linopy import merge

from gepcli.case.series import Floats
from gepcli.model.circuits import add_circuits
from gepcli.model.dispatch import Dispatch
from gepcli.model.flexibility import add_flexibility
from gepcli.model.investment import Size
from gepcli.model.linear import linear
from gepcli.system.system import System, names


def add_lines(dispatch: Dispatch) -> None:
    """Flows within their ratings, under Kirchhoff's voltage law in its DC form.

    Around each cycle, the sum of reactance * (flow - shift_flow) is 0. That needs fewer rows and columns than an angle
    for each bus (Hörsch et al. 2018).
    """
    system, table = dispatch.system, dispatch.system.lines
    lines = names(table, "line")
    size, rated, share = dispatch.fleet.power(lines), ~table["unlimited"], table.get("availability", 1.0)
    size = Size(size.variable, size.least.where(rated, np.inf), size.most.where(rated, np.inf))
    flow = dispatch.add_share("line_flow", size, -share, share)
    for key, sign in (("min_flow", -1), ("max_flow", 1)):
        if len(held := names(table, "line", table[key].notnull())):
            dispatch.constrain(key, sign * flow.sel(line=held) <= sign * table[key].sel(line=held))
    dispatch.inject(flow, system.incidence(table["target"]) - system.incidence(table["source"]))
    if table["circuit_size"].any():
        flow = add_circuits(dispatch, flow)
    ends = (system.buses.get_indexer(pd.Index(table[end].values)).tolist() for end in ("source", "target"))
    if len(drops := cycles(*ends) * table["reactance"].values):
        drops /= np.abs(drops).max(axis=1, keepdims=True)
        around = xr.DataArray(drops.T, coords=[lines, pd.RangeIndex(len(drops), name="cycle")])
        dispatch.constrain("voltage_law", flow @ around == table["shift_flow"] @ around)


def transfer_factors(system: System) -> Floats:
    """By (line, bus): the PTDF. Only its differences between buses that lines join have a meaning."""
    table = system.lines
    ends = (system.incidence(table["source"]) - system.incidence(table["target"])).values
    driven = ends / table["reactance"].values[:, None]
    return np.asarray(driven @ np.linalg.pinv(ends.T @ driven, 1e-12, hermitian=True))


def cycles(sources: list[int], targets: list[int]) -> Floats:
    """A basis of short cycles, one to a row: 1 or -1 for each line that it runs along or against."""
    neighbours: dict[int, list[tuple[int, int, int]]] = {bus: [] for bus in (*sources, *targets)}
    found, island = [], np.arange(max(neighbours, default=0) + 1)
    for line, (source, target) in enumerate(zip(sources, targets, strict=True)):
        # The shortest way back over earlier lines. Each cycle has a line of its own, so they are independent.
        came_by, queue = {target: (target, line, 0)}, deque([target])
        closes_a_cycle = island[source] == island[target]
        island[island == island[source]] = island[target]
        while closes_a_cycle and source not in came_by:
            for other, way, sign in neighbours[bus := queue.popleft()]:
                if other not in came_by:
                    came_by[other] = (bus, way, sign)
                    queue.append(other)
        if source in came_by:
            cycle, bus = np.zeros(len(sources)), source
            cycle[line] = 1
            while bus != target:
                bus, way, sign = came_by[bus]
                cycle[way] = sign
            found.append(cycle)
        neighbours[source].append((target, line, 1))
        neighbours[target].append((source, line, -1))
    return np.reshape(found, (len(found), len(sources)))


def add_links(dispatch: Dispatch) -> None:
    """A flow for each link, of which the target gets `efficiency`, or each port its `conversion`.

    A reversible link has a second flow back, as losses make the two directions no one linear function. Under
    `link_model: discrete` they share the capacity, which is the convex hull of sending one way only.
    """
    system, table = dispatch.system, dispatch.system.links
    size = dispatch.fleet.power(names(table, "link"))
    source, target = system.incidence(table["source"]), system.incidence(table["target"])
    most = table.get("availability", 1.0)
    flow = dispatch.add_share("link_flow", size, table.get("min_dispatch", 0.0), most)
    dispatch.inject(flow, table["efficiency"] * target - source)
    if "conversion" in table:
        sent = flow.sel(link=table["port_link"].values).rename(link="port").assign_coords(port=table.get_index("port"))
        dispatch.inject(sent * table["conversion"], system.incidence(table["port_bus"]))
    if table["reversible"].any():
        back = dispatch.add_share("link_return_flow", size, high=most * table["reversible"])
        dispatch.inject(back, table["efficiency"] * source - target)
        if system.spec.has_discrete_links:
            dispatch.constrain("link_power", linear((1.0, flow), (1.0, back), (-most, size.variable)) <= 0)


def add_balance(dispatch: Dispatch) -> None:
    """Wang et al. (2022), eq. 4, at each bus. `lost_load` is in every row, so that no row is ever empty."""
    by_load = dispatch.conditions.demand_in(dispatch.system)
    demand = dispatch.system.at_buses(by_load)
    most = dispatch.conditions.max_shed * demand.clip(min=0)
    lost = dispatch.add_variable("lost_load", dispatch.system.buses, 0.0, most)
    if (relief := add_flexibility(dispatch)) is not None:
        dispatch.injections.append(relief)
        if dispatch.conditions.max_shed.any():  # or demand that is gone already could be shed, as a source of power
            drawn = dispatch.system.at_buses(by_load.clip(min=0))
            dispatch.constrain("demand_left", relief + lost <= drawn)
    dispatch.constrain("balance", merge([linear((1.0, lost)), *dispatch.injections]) == demand)
    dispatch.injections.clear()
