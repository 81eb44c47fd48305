"""A system over a horizon: its modelled years side by side, and which vintage serves and pays in which of them."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.years import build_years
from gepcli.system.build import on_periods_of
from gepcli.system.given_plan import holding_plan
from gepcli.system.system import FAMILIES, System
from gepcli.system.vintages import vintages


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
    whole = replace(each[0], **tables, year=None, peak=float(peaks.max()), peaks=peaks, year_index=placed)
    return holding_plan(_with_ranges(whole))


def _with_ranges(system: System) -> System:
    """What may be built in each year, and so the least and the most in service."""
    horizon, none = system.spec.horizon, xr.zeros_like(system.peaks)
    assets = system.assets.assign(
        {key: none + system.assets[key] for key in ("existing", "annuity", "retirable", "retirement_cost")}
    )
    storage = system.storage.assign({key: none + system.storage[key] for key in ("existing_energy", "energy_annuity")})
    builds = {name: asset.build for _, name, asset in system.spec.assets()}
    spans = [
        build_years(build, horizon) if horizon and (build := builds[name]) else [0] * len(system.years)
        for name in assets["asset"].values
    ]
    span = assets["existing"].copy(data=np.reshape(spans, (-1, len(system.years))).T.astype(float))
    size = assets["unit_size"]
    rate = none + assets["most_per_year"]
    yearly = rate.where(size == 0, size * np.floor(rate / size.where(size > 0) + 1e-9))
    allowed = yearly.where(span > 0, 0) * span
    buildable = allowed.clip(max=assets["most_new"])
    by_then = allowed.cumsum("year")
    if horizon and horizon.build_rates == "ahead":
        by_then = by_then.shift(year=1, fill_value=0) + yearly.where(span > 0, 0)

    def in_service(new: xr.DataArray, lifetime: xr.DataArray, total: xr.DataArray) -> xr.DataArray:
        return new.rename(year="vintage").where(vintages(system, lifetime) > 0, 0).sum("vintage").clip(max=total)

    new = in_service(buildable, assets["lifetime"], assets["most_new"])
    assets = assets.assign(
        buildable=buildable,
        buildable_by_then=by_then,
        least=assets["existing"] - assets["retirable"],
        most=(assets["existing"] + new).clip(max=assets["most_in_service"]),
    )

    def of_stores(values: xr.DataArray) -> xr.DataArray:
        return values.sel(asset=storage["storage"].values).rename(asset="storage")

    hours = storage["duration"].where(storage["duration"] > 0)
    by_itself = storage["most_new_energy"].where(of_stores(span) > 0, 0)
    energy = (hours * of_stores(buildable)).fillna(by_itself).transpose("year", ...)
    most = storage["existing_energy"] + in_service(energy, of_stores(assets["lifetime"]), storage["most_new_energy"])
    least = (storage["existing_energy"] - storage["mwh_per_mw"] * of_stores(assets["retirable"])).clip(min=0)
    storage = storage.assign(buildable_energy=energy, least_energy=least, most_energy=most)
    return replace(system, assets=assets, storage=storage)
