"""A system over a horizon: its modelled years side by side, and which vintage serves and pays in which of them."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.schema.horizon import JULY, month_number
from gepcli.case.years import build_years
from gepcli.system.build import on_periods_of
from gepcli.system.system import FAMILIES, System

_BY_YEAR = {
    "assets": ("existing", "annuity"),
    "storage": ("existing_energy", "energy_annuity"),
    "generators": ("fuel_cost",),
}


def over_horizon(case: Case, like: System) -> System:
    """Each modelled year has the periods of `like`, and the years' periods follow one another."""
    horizon = case.spec.horizon
    if horizon is None:
        return like
    years = pd.Index(horizon.modelled, name="year")
    each = [on_periods_of(case, like, year) for year in horizon.modelled]
    count = len(like.periods)
    system = each[0].on_periods(np.tile(np.arange(count), len(years)), np.tile(like.weight.values, len(years)))
    tables = {name: getattr(system, name) for name in (*FAMILIES, "assets")}
    for name, columns in _BY_YEAR.items():
        by_year = {column: xr.concat([getattr(one, name)[column] for one in each], years) for column in columns}
        tables[name] = tables[name].assign(by_year)
    demand = np.concatenate([one.loads["demand"].values for one in each])
    tables["loads"] = system.loads.assign(demand=system.loads["demand"].copy(data=demand))
    peaks = xr.DataArray([one.peak for one in each], coords=[years])
    placed = xr.DataArray(np.repeat(np.arange(len(years)), count), coords=[system.periods])
    system = replace(system, **tables, year=None, peak=float(peaks.max()), peaks=peaks, year_index=placed)
    return _with_ranges(system)


def within_lifetime(age: Any, lifetime: Any) -> Any:
    """Whether new capacity is in service at an age in months, given its lifetime in years."""
    return (age >= 0) & (age < 12 * lifetime)


def serves(built: xr.DataArray, year: xr.DataArray, lifetime: xr.DataArray) -> xr.DataArray:
    """Whether capacity that starts in the month numbered `built` is in service on 1 July of a year."""
    return cast(xr.DataArray, within_lifetime(month_number(year, JULY) - built, lifetime))


def vintages(system: System, lifetime: xr.DataArray) -> xr.DataArray:
    """By (year, vintage, ...): 1 where what is built in the modelled year `vintage` serves in the modelled `year`."""
    year = system.peaks["year"]
    return 1.0 * serves(month_number(year.rename(year="vintage")), year, lifetime)


def paid_years(system: System, lifetime: xr.DataArray) -> xr.DataArray:
    """By (paid_in, year, ...): the discounted years of service of what is built in `year`, among those of `paid_in`."""
    every = system.discounts["real_year"]
    paid = serves(month_number(system.peaks["year"]), every, lifetime) * system.discounts
    return (paid * system.stands_for.rename(year="paid_in")).sum("real_year")


def _with_ranges(system: System) -> System:
    """What may be built in each year, and so the least and the most in service."""
    assets, storage, horizon = system.assets, system.storage, system.spec.horizon
    builds = {name: asset.build for _, name, asset in system.spec.assets()}
    spans = [
        build_years(build, horizon) if horizon and (build := builds[name]) else [0] * len(system.years)
        for name in assets["asset"].values
    ]
    span = assets["existing"].copy(data=np.reshape(spans, (-1, len(system.years))).T.astype(float))
    size = assets["unit_size"]
    yearly = assets["most_per_year"].where(
        size == 0, size * np.floor(assets["most_per_year"] / size.where(size > 0) + 1e-9)
    )
    buildable = (yearly.where(span > 0, 0) * span).clip(max=assets["most_new"])

    def in_service(new: xr.DataArray, lifetime: xr.DataArray, total: xr.DataArray) -> xr.DataArray:
        return new.rename(year="vintage").where(vintages(system, lifetime) > 0, 0).sum("vintage").clip(max=total)

    new = in_service(buildable, assets["lifetime"], assets["most_new"])
    assets = assets.assign(buildable=buildable, least=assets["existing"], most=assets["existing"] + new)

    def of_stores(values: xr.DataArray) -> xr.DataArray:
        return values.sel(asset=storage["storage"].values).rename(asset="storage")

    hours = storage["duration"].where(storage["duration"] > 0)
    by_itself = storage["most_new_energy"].where(of_stores(span) > 0, 0)
    energy = (hours * of_stores(buildable)).fillna(by_itself).transpose("year", ...)
    most = storage["existing_energy"] + in_service(energy, of_stores(assets["lifetime"]), storage["most_new_energy"])
    storage = storage.assign(buildable_energy=energy, least_energy=storage["existing_energy"], most_energy=most)
    return replace(system, assets=assets, storage=storage)
