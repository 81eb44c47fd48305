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


def over_horizon(case: Case, like: System) -> System:
    """Each modelled year has the periods of `like`."""
    horizon = case.spec.horizon
    return side_by_side([on_periods_of(case, like, year) for year in horizon.modelled]) if horizon else like


def side_by_side(each: list[System]) -> System:
    """One system from those of single years. Their periods follow one another, and what else differs is by `year`."""
    years, count = pd.Index([one.year for one in each], name="year"), len(each[0].periods)
    periods = pd.RangeIndex(count * len(years), name="period")

    def joined(columns: list[xr.Variable]) -> xr.Variable:
        along = "period" if "period" in columns[0].dims else "year"
        if along == "year" and all(map(columns[0].equals, columns[1:])):
            return columns[0]
        return cast(xr.Variable, xr.Variable.concat(columns, along))

    def table(name: str) -> xr.Dataset:
        tables: list[xr.Dataset] = [getattr(one, name) for one in each]
        columns = {key: joined([one.variables[key] for one in tables]) for key in tables[0]}
        dims = {dim for column in columns.values() for dim in column.dims}
        coords = {**tables[0].indexes, "period": periods, "year": years}
        return xr.Dataset(columns, {dim: index for dim, index in coords.items() if dim in dims})

    def by_period(values: list[Any]) -> xr.DataArray:
        return xr.DataArray(np.concatenate(values), coords=[periods])

    peaks = xr.DataArray([one.peak for one in each], coords=[years])
    tables: dict[str, Any] = {name: table(name) for name in (*FAMILIES, "assets", "segments")}
    tables |= {name: by_period([getattr(one, name).values for one in each]) for name in ("weight", "source_period")}
    placed = by_period([np.full(count, place) for place in range(len(years))])
    return _with_ranges(replace(each[0], **tables, year=None, peak=float(peaks.max()), peaks=peaks, year_index=placed))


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
    horizon, none = system.spec.horizon, xr.zeros_like(system.peaks)
    assets = system.assets.assign({key: none + system.assets[key] for key in ("existing", "annuity")})
    storage = system.storage.assign({key: none + system.storage[key] for key in ("existing_energy", "energy_annuity")})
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
    by_then = (yearly.where(span > 0, 0) * span).cumsum("year").shift(year=1, fill_value=0) + yearly.where(span > 0, 0)

    def in_service(new: xr.DataArray, lifetime: xr.DataArray, total: xr.DataArray) -> xr.DataArray:
        return new.rename(year="vintage").where(vintages(system, lifetime) > 0, 0).sum("vintage").clip(max=total)

    new = in_service(buildable, assets["lifetime"], assets["most_new"])
    assets = assets.assign(
        buildable=buildable, buildable_by_then=by_then, least=assets["existing"], most=assets["existing"] + new
    )

    def of_stores(values: xr.DataArray) -> xr.DataArray:
        return values.sel(asset=storage["storage"].values).rename(asset="storage")

    hours = storage["duration"].where(storage["duration"] > 0)
    by_itself = storage["most_new_energy"].where(of_stores(span) > 0, 0)
    energy = (hours * of_stores(buildable)).fillna(by_itself).transpose("year", ...)
    most = storage["existing_energy"] + in_service(energy, of_stores(assets["lifetime"]), storage["most_new_energy"])
    storage = storage.assign(buildable_energy=energy, least_energy=storage["existing_energy"], most_energy=most)
    return replace(system, assets=assets, storage=storage)
