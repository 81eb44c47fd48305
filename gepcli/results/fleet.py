"""The capacities that a case or a finished plan has in service."""

import numpy as np
import pandas as pd

from gepcli.case.schema.horizon import JULY, month_number
from gepcli.case.series import Floats
from gepcli.errors import ResultError
from gepcli.results.result import Result
from gepcli.system.system import System
from gepcli.system.years import within_lifetime


def built_system(result: Result, system: System, month: int = JULY) -> System:
    """One year's system with the capacities of `plan.csv`; over a horizon, those that serve on the first of `month`."""
    capacity, energy = in_service(system, checked_plan(result, system), month)
    return system.with_plan(
        system.assets["installed"].copy(data=capacity), system.storage["installed_energy"].copy(data=energy)
    )


def checked_plan(result: Result, system: System) -> pd.DataFrame:
    """The plan of a result, which its user may have edited."""
    if result.objective is None:
        raise ResultError(f"The result has no plan to judge: its status is {result.status}.")
    plan, assets = result.plan, system.assets
    candidates = assets["asset"].values[assets["candidate"].values]
    sizes = pd.concat([plan["new_mw"], plan["new_mwh"][plan["asset"].isin(system.storage["storage"].values)]])
    if system.year is None and result._case.method == "monthly-lp":  # a row for each month in which it is added
        rows, listed = "only candidates,", bool(plan["asset"].isin(candidates).all())
    elif system.year is None:
        rows, listed = "one row for each candidate of case.yaml,", sorted(plan["asset"]) == sorted(candidates)
    else:
        rows = "only candidates, each with a year and with no month or one from 1 to 12,"
        dated = plan["year"].notna() & plan["month"].fillna(1).between(1, 12)
        listed = bool((plan["asset"].isin(candidates) & dated).all())
    if not listed or not (np.isfinite(sizes) & (sizes >= -1e-6)).all():
        raise ResultError(f"plan.csv needs {rows} with sizes of at least 0.")
    return plan


def in_service(system: System, plan: pd.DataFrame, month: int) -> tuple[Floats, Floats]:
    """MW by asset and MWh by store, on the first of a month of the system's year. A row with no month means January."""
    assets = system.assets
    index = assets.get_index("asset")
    row = index.get_indexer(pd.Index(plan["asset"]))
    exists, serving = np.ones(len(index), bool), np.ones(len(plan), bool)
    if system.year is not None:
        now = month_number(system.year, month)
        built = month_number(plan["year"], plan["month"].fillna(1)).to_numpy(float)
        serving = within_lifetime(now - built, assets["lifetime"].values[row])
        exists = (assets["commissioned"].values <= now) & (now < assets["retired"].values)

    def new(column: str) -> Floats:
        sizes = serving * np.nan_to_num(plan[column].to_numpy(float)).clip(min=0)
        return np.bincount(row, sizes, len(index)).astype(float)

    stores = index.get_indexer(system.storage.get_index("storage"))
    energy = system.storage["installed_energy"].values * exists[stores] + new("new_mwh")[stores]
    return assets["installed"].values * exists + new("new_mw"), energy
