"""What serves in which month: capacity that exists, by its dates, and what a plan builds, by its lifetime."""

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


def in_service(system: System, plan: pd.DataFrame, month: int) -> tuple[Floats, Floats]:
    """MW by asset and MWh by store, on the first of a month of the system's year. A row with no month means January."""
    assets = system.assets
    index = assets.get_index("asset")
    row = index.get_indexer(pd.Index(plan["asset"]))
    first = plan["month"].fillna(1).to_numpy(float)
    exists, serving = np.ones(len(index), bool), first <= month
    if system.year is not None:
        now = month_number(system.year, month)
        serving = new_serves(system, row, month_number(plan["year"].to_numpy(float), first), now)
        exists = (assets["commissioned"].values <= now) & (now < assets["retired"].values)

    def new(column: str) -> Floats:
        sizes = serving * np.nan_to_num(plan[column].to_numpy(float)).clip(min=0)
        return np.bincount(row, sizes, len(index)).astype(float)

    stores = index.get_indexer(system.storage.get_index("storage"))
    energy = system.storage["installed_energy"].values * exists[stores] + new("new_mwh")[stores]
    return assets["installed"].values * exists + new("new_mw"), energy
