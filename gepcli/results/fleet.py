"""The capacities that a finished plan has in service."""

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.schema.horizon import JULY, month_number
from gepcli.errors import ResultError
from gepcli.results.result import Result
from gepcli.system.system import System


def built_system(result: Result, system: System, month: int = JULY) -> System:
    """One year's system with the capacities of `plan.csv`; over a horizon, those that serve on the first of `month`."""
    if result.objective is None:
        raise ResultError(f"The result has no plan to dispatch: its status is {result.status}.")
    plan, assets, stores = result.plan, system.assets, system.storage["storage"].values
    candidates = assets["asset"].values[assets["candidate"].values]
    sizes = pd.concat([plan["new_mw"], plan["new_mwh"][plan["asset"].isin(stores)]])
    dated = system.year is not None
    listed = plan["asset"].isin(candidates).all() if dated else sorted(plan["asset"]) == sorted(candidates)
    if not listed or not (np.isfinite(sizes) & (sizes >= -1e-6)).all() or (dated and plan["year"].isna().any()):
        rows = "only candidates, each with a year," if dated else "one row for each candidate of case.yaml,"
        raise ResultError(f"plan.csv needs {rows} with sizes of at least 0.")
    exists = xr.ones_like(assets["installed"], dtype=bool)
    if dated:
        now = month_number(system.year, month)
        age = now - month_number(plan["year"], plan["month"].fillna(1)).to_numpy(float)
        plan = plan[(age >= 0) & (age < 12 * assets["lifetime"].sel(asset=plan["asset"].to_numpy(object)).values)]
        exists = (assets["commissioned"] <= now) & (now < assets["retired"])

    def plus(existing: xr.DataArray, column: str) -> xr.DataArray:
        new = plan[column].clip(lower=0).groupby(plan["asset"]).sum()
        return existing + new.reindex(existing[existing.dims[0]].values, fill_value=0.0).to_numpy()

    energy = system.storage["installed_energy"] * exists.sel(asset=stores).values
    return system.with_plan(plus(assets["installed"] * exists, "new_mw"), plus(energy, "new_mwh"))
