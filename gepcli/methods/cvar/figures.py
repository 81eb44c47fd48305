"""What `cvar` adds to a result: the samples, the shares of additions, and each candidate's net benefit."""

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.rules.cvar import CARBON, ELECTRICITY
from gepcli.case.schema.cvar import Cvar
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath
from gepcli.model.costs import fuel_cost
from gepcli.model.risk import quota_value
from gepcli.model.risk_measure import cvar, value_at_risk
from gepcli.results.tables import COSTS, cost_table, table
from gepcli.system.system import System
from gepcli.uncertainty.price_trends import Trends
from gepcli.uncertainty.prices import Futures

_PERIOD_YEARS = 5
_NOTHING_MW = 1e-6


def risk_figures(keys: Cvar, net_cost: float, shortfalls: Floats) -> dict[str, float]:
    """`net_cost` is the expected one. `var` and `cvar` are in the measure of the case."""
    base, worst = net_cost * (keys.measure == "net-cost"), cvar(shortfalls, keys.confidence)
    return {
        "expected_profit": -net_cost,
        "mean_profit": -net_cost - float(shortfalls.mean()),
        "profit_deviation": float(shortfalls.std()),
        "tail_profit": -net_cost - worst,
        "var": base + value_at_risk(shortfalls, keys.confidence),
        "cvar": base + worst,
    }


def costs_with_quota(system: System, arrays: xr.Dataset) -> pd.DataFrame:
    values = (system.yearly(system.spec.carbon_price) * quota_value(system)).values.ravel()
    rows: list[dict[str, object]] = [
        {"term": "free_quota", "asset": "system", "year": year, "cost": -value}
        for year, value in zip(system.years.tolist() or [None], values, strict=True)
        if value
    ]
    costs = cost_table(system, arrays.assign(demand=system.loads["demand"]))
    return pd.concat([costs, table(COSTS, rows)], ignore_index=True)


def sample_arrays(system: System, futures: Futures, trends: Trends, profits: Floats) -> xr.Dataset:
    """The profit of each sample, the samples of every uncertain price, and the mean capital costs."""
    samples = pd.RangeIndex(futures.count, name="sample")
    years = [system.years] if len(system.years) else []

    def array(values: Floats, coords: list[pd.Index], units: str, description: str) -> xr.DataArray:
        shaped = values.reshape([len(index) for index in coords])
        return xr.DataArray(shaped, coords=coords, attrs={"units": units, "description": description})

    def named(paths: list[KeyPath], dim: str) -> pd.Index:
        return pd.Index([path[1] for path in paths], name=dim, dtype=object)

    arrays = {"sample_profit": array(profits, [samples], "currency", "The plan's discounted profit in each sample.")}
    uncertain = [path for path in futures.prices if futures.loading(path, trends).any()]
    for path, units in ((CARBON, "currency/t"), (ELECTRICITY, "currency/MWh")):
        if path in uncertain:
            about = f"The samples of `{path[0]}`."
            arrays[f"sampled_{path[0]}"] = array(futures.values(path, trends), [samples, *years], units, about)
    for name, key, dim, units in (
        ("sampled_fuel_price", "price", "fuel", "currency/fuel unit"),
        ("sampled_capex", "capex", "uncertain_candidate", "currency/MW"),
    ):
        if paths := [path for path in uncertain if path[-1] == key]:
            values = np.stack([futures.values(path, trends) for path in paths], axis=-1)
            about = f"The samples of each `{key}` that is uncertain."
            arrays[name] = array(values, [samples, *years, named(paths, dim)], units, about)
    if paths := [path for path in futures.prices if path[-1] == "capex"]:
        means = np.stack([futures.mean(path, trends) for path in paths], axis=-1)
        about = "The mean capital cost, after progress and learning."
        arrays["capex"] = array(means, [*years, named(paths, "priced_candidate")], "currency/MW", about)
    return xr.Dataset(arrays)


def additions(system: System, new_capacity: Floats) -> pd.DataFrame:
    """New MW by modelled year (rows) and by the technologies that have candidates (columns)."""
    assets = system.assets
    by_asset = pd.DataFrame(new_capacity.reshape(max(1, len(system.years)), -1).T, index=assets["technology"].values)
    built = by_asset[assets["candidate"].values].groupby(level=0, sort=False).sum().T
    return built.where(built > _NOTHING_MW, 0.0)


def shares_table(system: System, new_capacity: Floats) -> pd.DataFrame:
    """Lu et al. (2016), eq. 23, for each year and each five years. Where nothing is built, there is no share."""
    built, horizon = additions(system, new_capacity), system.spec.horizon
    spans: list[tuple[str, int | None, int | None, pd.Series]] = [("year", None, None, built.iloc[0])]
    if horizon is not None:
        spans = [("year", year, year, built.iloc[at]) for at, year in enumerate(horizon.modelled)]
        for first in range(horizon.first, horizon.last + 1, _PERIOD_YEARS):
            last = min(first + _PERIOD_YEARS - 1, horizon.last)
            spans.append(("period", first, last, built[(system.years >= first) & (system.years <= last)].sum()))
    columns = {"span": "str", "first": "Int64", "last": "Int64", "technology": "str"}
    columns |= {"new_mw": "float64", "share": "float64"}
    rows: list[dict[str, object]] = [
        dict(zip(columns, (*span, technology, mw, mw / total if total else None), strict=True))
        for *span, new in spans
        for total in [new.sum()]
        for technology, mw in new.items()
    ]
    return table(columns, rows)


def benefit_table(system: System) -> pd.DataFrame:
    """Lu et al. (2016), Fig. 3: what a MW earns in the year of building, at mean prices and its full hours."""
    assets, generators, renewables = system.assets, system.generators, system.renewables
    years = max(1, len(system.years))

    def by_year(values: xr.DataArray) -> Floats:
        ordered = values.transpose("year", "period", ..., missing_dims="ignore")
        return ordered.values.reshape(years if {"year", "period"} & set(values.dims) else 1, -1)

    used = np.fmin(by_year(generators["availability"]), by_year(generators["max_capacity_factor"]))
    sold, carbon = (
        by_year(system.yearly(price)) for price in (system.spec.electricity_price, system.spec.carbon_price)
    )
    running = by_year(generators["marginal_cost"]) + by_year(fuel_cost(system))
    margin = used * (sold - running - carbon * by_year(generators["emission_rate"])) - _curve_costs(system, used)
    available = by_year(renewables["availability"])
    earned = sold - by_year(renewables.get("marginal_cost", xr.DataArray(0.0)))
    net = (
        system.year_hours * np.c_[margin, available * earned] - by_year(assets["annuity"]) - by_year(assets["fixed_om"])
    )
    hours = system.year_hours * np.c_[used, available]
    columns = {"technology": "str", "asset": "str", "year": "Int64", "hours": "float64", "net_benefit": "float64"}
    names = assets["technology"].values, assets["asset"].values
    rows: list[dict[str, object]] = [
        dict(zip(columns, (names[0][at], names[1][at], year, hours[row, at], net[row, at]), strict=True))
        for at in np.flatnonzero(assets["candidate"].values)
        for row, year in enumerate(system.years.tolist() or [None])
    ]
    return table(columns, rows)


def _curve_costs(system: System, used: Floats) -> Floats:
    """By (year, generator): the hourly cost on a `cost_curve` of a MW that runs at this share."""
    generators, pieces = system.generators, system.segments
    costs, left = generators["base_cost"].values + 0 * used, used - generators["min_output"].values
    owners = generators.get_index("generator").get_indexer(pd.Index(pieces["owner"].values))
    for at, width, slope in zip(owners, pieces["width"].values, pieces["slope"].values, strict=True):
        costs[:, at] += slope * left[:, at].clip(0, width)
        left[:, at] -= width
    return np.asarray(costs)
