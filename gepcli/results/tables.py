"""The plan, the costs, the metrics and the dispatch, worked out from the arrays of a solution."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.model.costs import cost_terms
from gepcli.model.dependable import Dependable
from gepcli.results.variables import with_unit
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
    "technology": "str",
    "retired_mw": "float64",
}
COSTS = {"term": "str", "asset": "str", "year": "Int64", "cost": "float64"}
ENERGY = {"year": "Int64", "source": "str", "kind": "str", "energy_mwh": "float64"}
CANDIDATES = {"asset": "str", "year": "Int64"} | dict.fromkeys(
    ("new_mw", "hours", "cost", "earnings", "shortfall"), "float64"
)
Counted = Sequence[tuple[float, xr.Dataset]]
"""Dispatches, each with its share."""
_TIME = ("period", "step")


def table(columns: dict[str, str], rows: list[dict[str, object]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns)).astype(columns)


def plan_table(system: System, solution: xr.Dataset) -> pd.DataFrame:
    """One row for each asset that can be built or closed; over a horizon, in each modelled year."""
    rows: list[dict[str, object]] = []
    assets = system.assets[["unit_size", "kind", "at", "technology"]].to_dataframe()
    built = solution[[name for name in ("new_capacity", "new_energy", "retired_capacity") if name in solution]]
    listed = [name for _, name, asset in system.spec.assets() if asset.build or asset.retire]
    for year in system.years.tolist() or [None]:
        in_year: Any = {name: values.sel({"year": year} if year else {}).to_series() for name, values in built.items()}
        for name, asset in assets[assets.index.isin(listed)].iterrows():
            new = float(in_year["new_capacity"][name])
            units = round(new / asset["unit_size"]) if asset["unit_size"] else None
            closed = float(in_year["retired_capacity"][name]) if "retired_capacity" in in_year else 0.0
            rows.append(
                {
                    "asset": name,
                    "kind": asset["kind"],
                    "bus": asset["at"] or None,
                    "year": year,
                    "new_mw": new if units is None else units * asset["unit_size"],
                    "new_mwh": float(in_year["new_energy"][name]) if asset["kind"] == "storage" else None,
                    "new_units": units,
                    "technology": asset["technology"],
                    "retired_mw": round(closed / size) * size if (size := asset["unit_size"]) else closed,
                }
            )
    return table(PLAN, rows)


def cost_table(system: System, solution: xr.Dataset) -> pd.DataFrame:
    """One row for each term, each asset, load or bus, and each modelled year that it is not zero for."""
    totals: dict[tuple[str, str, int | None], float] = {}
    for cost in cost_terms(system):
        if cost.quantity in solution:
            paid = cost.rate * solution[cost.quantity]
            if "step" in paid.dims:
                paid = system.over_year(paid.sum("step", skipna=False))
            if "paid_in" in paid.dims:
                paid = paid.sum("year", skipna=False).rename(paid_in="year")
            paid = paid.transpose("year", ..., missing_dims="ignore")
            keys = itertools.product(system.years.tolist() or [None], paid[paid.dims[-1]].values.tolist())
            for (year, name), value in zip(keys, paid.values.ravel(), strict=True):
                totals[cost.term, name, year] = totals.get((cost.term, name, year), 0.0) + value
    return table(COSTS, [dict(zip(COSTS, (*key, cost), strict=True)) for key, cost in totals.items() if cost])


def emissions(system: System, solution: xr.Dataset) -> dict[str, xr.DataArray]:
    """The CO2 of a year, by generator and by market."""
    sources = {
        "generator_co2": (solution.get("generator_output"), system.generators),
        "market_co2": (solution["market_import"].clip(min=0) if "market_import" in solution else None, system.markets),
    }
    return {
        name: (system.over_year(power.sum("step") * system.hours) * own["emission_rate"]).transpose(..., power.dims[-1])
        for name, (power, own) in sources.items()
        if power is not None
    }


def _blend(counted: Counted, figures: Callable[[xr.Dataset], dict[str, xr.DataArray]]) -> dict[str, xr.DataArray]:
    each = [{name: share * values for name, values in figures(arrays).items()} for share, arrays in counted]
    return {name: sum((one[name] for one in each[1:]), values) for name, values in each[0].items()}


def with_yearly_arrays(system: System, solution: xr.Dataset, counted: Counted) -> xr.Dataset:
    """Adds what the tables by year need, and could not work out from the other arrays."""
    added = _blend(counted, partial(emissions, system)) | {"peak_demand": system.peaks}
    if "capacity" in solution:
        added["dependable_capacity"] = Dependable.of(system).by_asset(solution)
    return solution.assign({name: with_unit(name, values) for name, values in added.items()})


def yearly_metrics(system: System, solution: xr.Dataset) -> dict[str, xr.DataArray]:
    def yearly(power: xr.DataArray) -> xr.DataArray:
        energy = power * system.hours
        return system.over_year(energy.sum([dim for dim in energy.dims if dim != "period"]))

    def array(name: str) -> xr.DataArray:
        return solution[name] if name in solution else xr.DataArray(0.0)

    flexible = {}
    if "interrupted" in solution:
        shifted = (solution["demand_fall"] - solution["demand_rise"]).clip(min=0)
        flexible = {"shifted_mwh": yearly(shifted), "interrupted_mwh": yearly(solution["interrupted"])}
    kept_inflow = system.storage["inflow"] - solution["spill"] if "spill" in solution else xr.DataArray(0.0)
    return {
        "co2": sum(
            (own.sum([own.dims[-1]]) for own in emissions(system, solution).values()), yearly(xr.DataArray(0.0))
        ),
        "demand_mwh": yearly(array("demand")),
        "generation_mwh": yearly(array("generator_output")) + yearly(array("renewable_output")) + yearly(kept_inflow),
        "lost_load_mwh": yearly(array("lost_load")),
        "curtailment_mwh": yearly(array("curtailment").clip(min=0)),
        "simultaneous_storage_mwh": yearly(array("charge").clip(max=array("discharge"))),
    } | flexible


def metrics(system: System, solution: xr.Dataset) -> dict[str, float]:
    """Over a horizon, the totals of all its years."""
    years = system.stands_for.sum("real_year") if len(system.years) else 1
    return {name: float((values * years).sum()) for name, values in yearly_metrics(system, solution).items()}


def years_table(system: System, solution: xr.Dataset, counted: Counted) -> pd.DataFrame:
    """The figures of each modelled year, for one such year."""
    figures = {"peak_mw": system.peaks, **_blend(counted, partial(yearly_metrics, system))}
    if "capacity" in solution:
        dependable = solution["dependable_capacity"].sum("asset")
        figures |= {
            "reserve_margin": dependable / system.peaks.where(system.peaks > 0) - 1,
            "dependable_mw": dependable,
        }
    return xr.Dataset(figures).to_dataframe().reset_index()


def with_cost_figures(years: pd.DataFrame, inflation: float) -> pd.DataFrame:
    years = years.assign(cost_per_mwh=years["cost"] / years["demand_mwh"].where(years["demand_mwh"] > 0))
    since = (years["year"] - years["year"].min()).astype(float)
    return years.assign(nominal_cost=years["cost"] * (1 + inflation) ** since) if inflation else years


def dispatch_table(solution: xr.Dataset) -> pd.DataFrame:
    """One row for each step. A heading starts with its quantity, so a spreadsheet never takes it for a formula."""
    if "future" in solution.dims:
        each = {name: dispatch_table(solution.sel(future=name, drop=True)) for name in solution["future"].values}
        stacked: pd.DataFrame = pd.concat(each, names=["future"])
        return stacked.reset_index("future").dropna(subset="weight").reset_index(drop=True)
    periods, steps = solution.sizes["period"], solution.sizes["step"]
    columns = {"year": np.repeat(solution["period_year"].values, steps)} if "period_year" in solution else {}
    columns |= {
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
