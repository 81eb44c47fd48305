"""The capacities that a finished plan has in service."""

import numpy as np
import pandas as pd

from gepcli.case.schema.horizon import JULY
from gepcli.case.series import Floats
from gepcli.errors import ResultError
from gepcli.results.futures import one_future
from gepcli.results.result import Result
from gepcli.system.fleet import in_service
from gepcli.system.months import MONTHS
from gepcli.system.system import System


def built_system(result: Result, system: System, month: int = JULY) -> System:
    """One year's system with the capacities of `plan.csv` that serve on the first of `month`."""
    capacity, energy = in_service(system, checked_plan(result, system), month)
    return system.with_plan(
        system.assets["installed"].copy(data=capacity), system.storage["installed_energy"].copy(data=energy)
    )


def fleet_by_month(result: Result, system: System) -> Floats:
    """By (month, place): MW by asset, and then MWh by store."""
    plan = checked_plan(result, system)
    return np.array([np.concatenate(in_service(system, plan, month)) for month in MONTHS])


def checked_plan(result: Result, system: System) -> pd.DataFrame:
    """The plan of a result, which its user may have edited."""
    if result.objective is None:
        raise ResultError(f"The result has no plan to judge: its status is {result.status}.")
    plan, assets = one_future(result, None).plan, system.assets
    chosen = [name for _, name, asset in system.spec.assets() if asset.build or asset.retire]
    candidates = assets["asset"].values[assets["asset"].isin(chosen).values]
    sizes = pd.concat(
        [
            plan["new_mw"],
            plan["retired_mw"].fillna(0),
            plan["new_mwh"][plan["asset"].isin(system.storage["storage"].values)],
        ]
    )
    listed = bool((plan["asset"].isin(candidates) & plan["month"].fillna(1).between(1, 12)).all())
    if system.year is not None:
        rows, listed = "only candidates, each with a year,", listed and bool(plan["year"].notna().all())
    elif result._case.method == "monthly-lp":  # a row for each month in which it is added
        rows = "only candidates,"
    else:
        rows = "one row for each candidate of case.yaml,"
        listed = listed and sorted(plan["asset"]) == sorted(candidates)
    if not listed or not (np.isfinite(sizes) & (sizes >= -1e-6)).all():
        raise ResultError(f"plan.csv needs {rows} with sizes of at least 0, and no month or one from 1 to 12.")
    return plan
