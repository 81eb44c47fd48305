"""What is built and what is closed: the capacity and the energy capacity in service."""

from dataclasses import dataclass
from typing import Any, cast

import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model, Variable

from gepcli.solver.compile import Quantity
from gepcli.system.system import Labelled, System, names
from gepcli.system.vintages import accrued, closures, vintages


@dataclass(frozen=True)
class Size:
    """The capacity of each member of a family, and the range that the plan may choose it in."""

    variable: Variable
    least: xr.DataArray
    most: xr.DataArray


@dataclass(frozen=True)
class Fleet:
    """Over a horizon the variables have the dimension `year`, and sizes have `period` in its place."""

    system: System
    quantities: dict[str, Quantity]
    capacity: Variable
    energy_capacity: Variable

    def yearly_power(self, family: pd.Index) -> Variable:
        return of_family(self.capacity, family)

    def power(self, family: pd.Index) -> Size:
        return self._size(self.yearly_power(family), *(self.system.of_assets(end, family) for end in ("least", "most")))

    @property
    def energy(self) -> Size:
        table = self.system.storage
        return self._size(self.energy_capacity, table["least_energy"], table["most_energy"])

    def _size(self, variable: Variable, least: xr.DataArray, most: xr.DataArray) -> Size:
        in_periods = self.system.in_periods
        return Size(in_periods(variable), in_periods(least), in_periods(most))


def of_family(by_asset: Labelled, family: pd.Index) -> Labelled:
    chosen: Labelled = cast(Any, by_asset).sel(asset=family.to_numpy()).rename(asset=family.name)
    return chosen


def add_investment(model: Model, system: System) -> Fleet:
    """The capacities of the system's assets: in service = existing - retired + new that still serves.

    In one year with no retirement, what is new is just an expression of the capacity, so that a dispatch is tied to
    the plan by no more columns than there are assets. Otherwise it has variables of its own, by vintage.
    """
    assets, storage = system.assets, system.storage
    capacity = model.add_variables(bare(assets["least"]), bare(assets["most"]), name="capacity")
    energy = model.add_variables(bare(storage["least_energy"]), bare(storage["most_energy"]), name="energy_capacity")
    quantities: dict[str, Quantity] = {"capacity": capacity}
    added, added_energy = capacity - assets["existing"], energy - storage["existing_energy"]
    if assets["retirable"].any():
        quantities["retired_capacity"] = retired = _add_retirement(model, system)
        closed = accrued(retired, closures(system)) if len(system.years) else 1 * retired
        added = added + closed
        if storage.sizes["storage"]:
            added_energy = added_energy + of_family(closed, names(storage, "storage")) * storage["mwh_per_mw"]
    new: Quantity
    new_energy: Quantity
    if len(system.years):
        new, new_energy = _add_vintages(model, system, added, added_energy)
        least, most = 0 * assets["existing"], assets["buildable"]
    elif "retired_capacity" in quantities:
        # With retirement, the capacity in service no longer says what is new.
        least, most = assets["least_new"], assets["most_new"]
        new = _add_new(model, "new_capacity", added, least, most, assets.get("given_new"))
        ends = storage["least_new_energy"], storage["most_new_energy"], storage.get("given_new_energy")
        new_energy = _add_new(model, "new_energy", added_energy, *ends)
    else:
        new, new_energy = added, added_energy
        least, most = assets["least"] - assets["existing"], assets["most"] - assets["existing"]
    quantities["new_capacity"] = new
    if storage.sizes["storage"]:
        quantities |= {"energy_capacity": energy, "new_energy": new_energy}
    if system.plan is None:
        _add_units(model, system, new, new_energy, least, most)
    return Fleet(system, quantities, capacity, energy)


def _add_units(
    model: Model, system: System, new: Quantity, new_energy: Quantity, least: xr.DataArray, most: xr.DataArray
) -> None:
    """New capacity comes in whole units, between `least` and `most` MW, and with the energy of its duration."""
    assets, storage = system.assets, system.storage
    if len(whole := names(assets, "asset", (assets["unit_size"] > 0) & (most > least))):
        size = assets["unit_size"].sel(asset=whole)
        fewest, most = (bare((end.sel(asset=whole) / size).round()) for end in (least, most))
        units = model.add_variables(fewest, most, name="new_units", integer=True)
        model.add_constraints(new.sel(asset=whole) - size * units == 0, name="whole_units")
    size = storage["energy_unit_size"]
    if len(whole := names(storage, "storage", (size > 0) & (storage["most_energy"] > storage["least_energy"]))):
        none = bare(xr.zeros_like(storage["least_energy"].sel(storage=whole)))
        units = model.add_variables(none, name="new_energy_units", integer=True)
        in_units = new_energy.sel(storage=whole) - size.sel(storage=whole) * units
        model.add_constraints(in_units == 0, name="whole_energy_units")
    if len(timed := names(storage, "storage", storage["duration"] > 0)):
        power = new.sel(asset=timed.to_numpy()).rename(asset="storage")
        hours = storage["duration"].sel(storage=timed)
        model.add_constraints(new_energy.sel(storage=timed) - hours * power == 0, name="duration")


def _add_retirement(model: Model, system: System) -> Variable:
    """The MW closed at the start of each year. All years together close at most what exists."""
    assets = system.assets
    if system.plan is not None:
        return model.add_variables(
            bare(assets["given_retired"]), bare(assets["given_retired"]), name="retired_capacity"
        )
    most = assets["retirable"]
    retired = model.add_variables(0, bare(most), name="retired_capacity")
    if len(system.years):
        closing = names(assets, "asset", most > 0)
        once = retired.sel(asset=closing).sum("year") <= most.sel(asset=closing).max("year")
        model.add_constraints(once, name="retired_once")
    if len(whole := names(assets, "asset", (most > 0) & (assets["unit_size"] > 0))):
        size = assets["unit_size"].sel(asset=whole)
        units = model.add_variables(0, bare((most.sel(asset=whole) / size).round()), name="retired_units", integer=True)
        model.add_constraints(retired.sel(asset=whole) - size * units == 0, name="whole_retired_units")
    return retired


def _add_new(
    model: Model,
    name: str,
    added: LinearExpression,
    least: xr.DataArray,
    most: xr.DataArray,
    given: xr.DataArray | None,
    serves: xr.DataArray | None = None,
) -> Variable:
    """What is built. `added` is what is in service beyond what exists and is not closed."""
    least, most = (bare(end if given is None else given) for end in (least, most))
    new = model.add_variables(least, most, name=name)
    if new.size:
        model.add_constraints(added - (new if serves is None else accrued(new, serves)) == 0, name=f"{name}_in_service")
    return new


def _add_vintages(
    model: Model, system: System, added: LinearExpression, added_energy: LinearExpression
) -> tuple[Variable, Variable]:
    """What is built in a year serves from that year for its lifetime (Diewvilai and Audomvongseree 2021, eq. 3)."""
    assets, storage = system.assets, system.storage

    def built(
        name: str, more: LinearExpression, most: xr.DataArray, given: xr.DataArray | None, life: xr.DataArray
    ) -> Variable:
        return _add_new(model, name, more, xr.zeros_like(most), most, given, vintages(system, life))

    lifetime = system.of_assets("lifetime", names(storage, "storage"))
    new = built("new_capacity", added, assets["buildable"], assets.get("given_new"), assets["lifetime"])
    new_energy = built(
        "new_energy", added_energy, storage["buildable_energy"], storage.get("given_new_energy"), lifetime
    )
    if system.plan is not None:
        return new, new_energy
    for name, total, most in (("max", new, assets["most_new"]), ("max_energy", new_energy, storage["most_new_energy"])):
        if len(at := most.get_index(most.dims[0])[((most > 0) & (most < float("inf"))).values]):
            model.add_constraints(total.sel({at.name: at}).sum("year") <= most.sel({at.name: at}), name=f"build_{name}")
    if len(at := names(assets, "asset", assets["least_new"] > 0)):
        model.add_constraints(new.sel(asset=at).sum("year") >= assets["least_new"].sel(asset=at), name="build_min")
    return new, new_energy


def bare(values: xr.DataArray) -> xr.DataArray:
    """Without its name, and with any years first: linopy takes the order of dimensions from the coordinates."""
    ordered = values.transpose("year", ..., missing_dims="ignore")
    return xr.DataArray(ordered.values, coords=[ordered.get_index(dim) for dim in ordered.dims])
