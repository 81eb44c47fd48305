"""A system whose builds and retirements are given, and the keys of the case that they break."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.schema.case import KINDS
from gepcli.errors import CaseError, Fault, Place
from gepcli.system.system import System, names
from gepcli.system.vintages import accrued, closures, vintages

_SECTIONS = {kind: section for section, kind in KINDS.items()}
_ROUNDING = 1e-6


def own_rows(case: Case) -> pd.DataFrame | None:
    """Of a given plan. One with a column `future` has rows for each."""
    if (plan := case.plan) is None or not (futures := list(dict.fromkeys(filter(None, plan["future"])))):
        return plan
    if case.future not in futures:
        lacks = f"none for {case.future}" if case.future else "this run has none"
        remedy = "Pick one with --future, or keep one future's rows and empty that column."
        raise CaseError(
            [Fault(Place("--plan"), f"it has decisions for the futures {', '.join(futures)}, and {lacks}. {remedy}")]
        )
    return plan[plan["future"].isin([case.future, ""])]


def holding_plan(system: System) -> System:
    """Adds the columns `given_new`, `given_retired` and `given_new_energy`, and fixes what is in service by them."""
    if (plan := system.plan) is None:
        return system
    plan = plan[plan["asset"].isin(system.assets["asset"].values)]  # merge_buses leaves out lines and links
    assets, storage, stores = system.assets, system.storage, names(system.storage, "storage")

    def given(column: str) -> xr.DataArray:
        values = np.zeros((max(1, len(system.years)), assets.sizes["asset"]))
        year = system.years.get_indexer(pd.Index(plan["year"])) if len(system.years) else np.zeros(len(plan), int)
        np.add.at(
            values, (year, assets.get_index("asset").get_indexer(pd.Index(plan["asset"]))), plan[column].to_numpy(float)
        )
        return assets["existing"].copy(data=values.reshape(assets["existing"].shape))

    def of_stores(values: xr.DataArray) -> xr.DataArray:
        return values.sel(asset=stores.to_numpy()).rename(asset="storage")

    new, retired, new_energy = given("new_mw"), given("retired_mw"), of_stores(given("new_mwh"))
    serving, closed, serving_energy = new, retired, new_energy
    if len(system.years):
        serving, closed = accrued(new, vintages(system, assets["lifetime"])), accrued(retired, closures(system))
        serving_energy = accrued(new_energy, vintages(system, of_stores(assets["lifetime"])))
    capacity = (assets["existing"] - closed + serving).clip(min=0)
    energy = (storage["existing_energy"] - storage["mwh_per_mw"] * of_stores(closed) + serving_energy).clip(min=0)
    return replace(
        system,
        assets=assets.assign(given_new=new, given_retired=retired, least=capacity, most=capacity),
        storage=storage.assign(given_new_energy=new_energy, least_energy=energy, most_energy=energy),
    )


def breaches(system: System) -> Iterator[str]:
    """Where a given plan builds or closes what the assets' keys do not allow."""
    if system.plan is None:
        return
    assets, storage = system.assets, system.storage
    new, retired, size = assets["given_new"], assets["given_retired"], assets["unit_size"]

    def total(values: xr.DataArray) -> xr.DataArray:
        return values.sum("year") if "year" in values.dims else values

    def off_units(values: xr.DataArray, unit: xr.DataArray) -> xr.DataArray:
        return abs(values - unit * (values / unit.where(unit > 0)).round()).fillna(0)

    most = assets["most_new"] if len(system.years) else assets["most_new"].where(new <= assets["most_per_year"])
    allowed = assets["buildable"].where(assets["buildable"] < most) if len(system.years) else assets["most_per_year"]
    too_soon = (allowed == 0) & (assets["most_per_year"] > 0) & (most > 0)
    closed = retired.cumsum("year").where(retired > 0, 0) if len(system.years) else retired
    energy = storage["given_new_energy"].rename(storage="asset")
    stores = storage[["most_new_energy", "energy_unit_size", "duration"]].rename(storage="asset")
    excesses = {
        "build.max": total(new) - most,
        "build.min": assets["least_new"] - total(new),
        "build.earliest or lead_years": new.where(too_soon),
        "build.max_per_year": (new - allowed).where(~too_soon),
        "build.max_in_service": assets["most"] - assets["most_in_service"],
        "unit_size": off_units(new, size) + off_units(retired, size),
        "retire": closed - assets["retirable"],
        "build.max_energy": (total(energy) - stores["most_new_energy"]).where(stores["duration"] == 0),
        "energy_unit_size": off_units(energy, stores["energy_unit_size"]),
    }
    for key, excess in excesses.items():
        for place in np.argwhere((excess > _ROUNDING * system.typical_power).values):
            one = excess[tuple(place)]
            path = f"{_SECTIONS[assets['kind'].sel(asset=one['asset']).item()]}.{one['asset'].item()}.{key}"
            when = f" in {one['year'].item()}" if "year" in one.coords else ""
            unit = "MWh" if "energy" in key else "MW"
            yield f"The given plan breaks {path}{when} by {float(one):,.6g} {unit}. Change the plan, or that key."
