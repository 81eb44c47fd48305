"""What is promised ahead, and the deviations from it (Bødal, Botterud and Korpås 2022; eq. as in Wang et al. 2021)."""

import pandas as pd
from linopy import Variable

from gepcli.model.dispatch import Dispatch
from gepcli.model.linear import linear
from gepcli.model.storage import Sharing
from gepcli.system.system import System, names

SCHEDULED = {"market": "market_import", "generator": "generator_output"}
"""What follows a day-ahead schedule, by its family."""


def scheduled(system: System, family: str) -> pd.Index:
    """Those that pay for leaving their schedule. For the rest, a schedule would bind nothing."""
    table = system.markets if family == "market" else system.generators
    return names(table, family, table["regulation_premium"] > 0)


def cyclic_stores(system: System) -> pd.Index:
    """Those that must end each period at the level that they began it with. One step does that by itself."""
    table = system.storage
    return names(
        table, "storage", table["soc_initial"].isnull() & table["initial_energy"].isnull() & (len(system.steps) > 1)
    )


def add_schedules(dispatch: Dispatch, sharing: Sharing) -> list[Dispatch]:
    """Eq. 19 and 20: what flows is the schedule plus a deviation. A cyclic store's last level is a promise too.

    With foresight the schedule is free, so these rows cost nothing. The rolling dispatch ties it and prices the rest.
    """
    for family, name in SCHEDULED.items():
        if len(members := scheduled(dispatch.system, family)):
            _add_deviations(dispatch, family, dispatch.variable(name).sel({family: members}))
    if len(stores := cyclic_stores(dispatch.system)):
        _add_deviations(dispatch, "storage", dispatch.variable("level").sel(storage=stores).isel(step=[-1]))
    return []


def _add_deviations(dispatch: Dispatch, family: str, flow: Variable) -> None:
    coords = [flow.labels.get_index(dim) for dim in flow.dims]
    schedule = dispatch.model.add_variables(coords=coords, name=f"{family}_schedule")
    up, down = (dispatch.model.add_variables(0, coords=coords, name=f"{family}_{way}") for way in ("up", "down"))
    dispatch.constrain(f"{family}_deviation", linear((1.0, flow), (-1.0, schedule), (-1.0, up), (1.0, down)) == 0)
