"""Assets that share a point of interconnection."""

import pandas as pd
import xarray as xr
from linopy import merge

from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import linear, product
from gepcli.system.system import System

NET_OUTPUT = {"generator_output": 1.0, "renewable_output": 1.0, "discharge": 1.0, "charge": -1.0}


def behind(system: System, family: pd.Index) -> xr.DataArray:
    """By (member, connection): 1 where the member is behind it."""
    connections = system.spec.connections
    within = [[1.0 * (name in one.assets) for one in connections.values()] for name in family]
    return xr.DataArray(within, coords=[family, pd.Index(list(connections), name="connection", dtype=object)])


def ratings(system: System) -> xr.DataArray:
    """The MW of each connection; over a horizon, by year."""
    connections = system.spec.connections
    index = pd.Index(list(connections), name="connection", dtype=object)
    return xr.concat([system.yearly(one.capacity) for one in connections.values()], index)


def add_connections(dispatch: Dispatch) -> None:
    """The joint net output stays within the rating, both ways, also if the reserves that they hold are called."""
    system = dispatch.system
    if not system.spec.connections:
        return
    for way, side in (("up", 1.0), ("down", -1.0)):
        terms = []
        flows = {name: side * sign for name, sign in NET_OUTPUT.items()}
        for name, sign in (flows | {f"generator_reserve_{way}": 1.0, f"storage_reserve_{way}": 1.0}).items():
            if name in dispatch.quantities:
                flow = dispatch.variable(name)
                within = behind(system, flow.labels.get_index(flow.dims[-1]))
                if (members := within.any("connection").values).any():
                    terms.append(product(linear((sign, flow.isel({flow.dims[-1]: members}))), within[members]))
        dispatch.constrain(f"connection_{way}", merge(terms) <= system.in_periods(ratings(system)))
