"""What serves in which month: what exists, by its dates and a plan's retirements, and what the plan builds."""

from typing import Any

import numpy as np
import pandas as pd

from gepcli.case.schema.horizon import month_number
from gepcli.case.series import Floats
from gepcli.system.system import System
from gepcli.system.vintages import within_lifetime


def new_serves(system: System, asset: Any, built: Any, now: Any) -> Any:
    """Whether new capacity of the asset at this place, paid for from the month `built`, serves in the month `now`."""
    earliest, lifetime = (system.assets[key].values[asset] for key in ("earliest", "lifetime"))
    return (now >= earliest) & within_lifetime(now - built, lifetime)


def exists(system: System, month: int) -> Any:
    """By asset: whether the dates of its existing capacity let it serve in a month of the system's year."""
    commissioned, retired = (system.assets[key].values for key in ("commissioned", "retired"))
    if system.year is None:
        return np.ones(len(retired), bool)
    return (commissioned <= (now := month_number(system.year, month))) & (now < retired)


def in_service(system: System, plan: pd.DataFrame, month: int) -> tuple[Floats, Floats]:
    """MW by asset and MWh by store, on the first of a month of the system's year. A row with no month means January."""
    assets = system.assets
    index = assets.get_index("asset")
    row = index.get_indexer(pd.Index(plan["asset"]))
    first = plan["month"].fillna(1).to_numpy(float)
    serving = closed = first <= month
    if system.year is not None:
        now, decided = month_number(system.year, month), month_number(plan["year"].to_numpy(float), first)
        serving, closed = new_serves(system, row, decided, now), decided <= now

    def total(column: str, counts: Any) -> Floats:
        sizes = counts * np.nan_to_num(plan[column].to_numpy(float)).clip(min=0)
        return np.bincount(row, sizes, len(index)).astype(float)

    stores, there = index.get_indexer(system.storage.get_index("storage")), exists(system, month)
    retired = np.minimum(total("retired_mw", closed), assets["installed"].values)
    energy = system.storage["installed_energy"].values - system.storage["mwh_per_mw"].values * retired[stores]
    energy = energy.clip(min=0) * there[stores] + total("new_mwh", serving)[stores]
    return (assets["installed"].values - retired) * there + total("new_mw", serving), energy
