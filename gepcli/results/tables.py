"""The plan, the costs, the metrics and the dispatch, worked out from the arrays of a solution."""

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.model.costs import cost_terms
from gepcli.system.system import System

PLAN = {
    "asset": "str",
    "kind": "str",
    "bus": "str",
    "year": "Int64",
    "month": "Int64",
    "new_mw": "float64",
    "new_mwh": "float64",
    "new_units": "Int64",
}
COSTS = {"term": "str", "asset": "str", "year": "Int64", "cost": "float64"}
_TIME = ("period", "step")


def table(columns: dict[str, str], rows: list[dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def plan_table(system: System, solution: xr.Dataset) -> pd.DataFrame:
    rows: list[dict[str, object]] = []
    assets = system.assets.to_dataframe()
    for name, asset in assets[assets["candidate"]].iterrows():
        new = float(solution["new_capacity"].sel(asset=name))
        units = round(new / asset["unit_size"]) if asset["unit_size"] else None
        rows.append(
            {
                "asset": name,
                "kind": asset["kind"],
                "bus": asset["at"] or None,
                "new_mw": new if units is None else units * asset["unit_size"],
                "new_mwh": float(solution["new_energy"].sel(storage=name)) if asset["kind"] == "storage" else None,
                "new_units": units,
            }
        )
    return table(PLAN, rows)


def cost_table(system: System, solution: xr.Dataset) -> pd.DataFrame:
    """One row for each term and each asset, load or bus that it is not zero for."""
    totals: dict[tuple[str, str], float] = {}
    for cost in cost_terms(system):
        if cost.quantity in solution:
            paid = cost.rate * solution[cost.quantity]
            by_name = paid.sum([dim for dim in _TIME if dim in paid.dims], skipna=False).to_series()
            for name, value in by_name.items():
                totals[cost.term, str(name)] = totals.get((cost.term, str(name)), 0.0) + value
    return table(COSTS, [{"term": term, "asset": name, "cost": cost} for (term, name), cost in totals.items() if cost])


def metrics(system: System, solution: xr.Dataset) -> dict[str, float]:
    def yearly(power: xr.DataArray | float) -> float:
        return float((power * system.hours).sum())

    def array(name: str) -> xr.DataArray:
        return solution[name] if name in solution else xr.DataArray(0.0)

    return {
        "co2": yearly(array("generator_output") * system.generators["emission_rate"]),
        "demand_mwh": yearly(array("demand")),
        "generation_mwh": yearly(array("generator_output")) + yearly(array("renewable_output")),
        "lost_load_mwh": yearly(array("lost_load")),
        "curtailment_mwh": yearly(array("curtailment").clip(min=0)),
        "simultaneous_storage_mwh": yearly(array("charge").clip(max=array("discharge"))),
    }


def dispatch_table(solution: xr.Dataset) -> pd.DataFrame:
    """One row for each step. A heading starts with its quantity, so a spreadsheet never takes it for a formula."""
    periods, steps = solution.sizes["period"], solution.sizes["step"]
    columns = {
        "period": np.repeat(solution["period"].values, steps),
        "step": np.tile(solution["step"].values, periods),
        "weight": np.repeat(solution["weight"].values, steps),
    }
    for quantity, values in solution.data_vars.items():
        if values.ndim == 3 and values.dims[:2] == _TIME and values.attrs["units"] in ("MW", "MWh", "currency/MWh"):
            if quantity == "marginal_cost":
                continue
            flat = values.values.reshape(periods * steps, -1).round(6) + 0.0
            columns |= {f"{quantity}:{name}": flat[:, at] for at, name in enumerate(values[values.dims[2]].values)}
    return pd.DataFrame(columns)
