"""What is built: the capacity and the energy capacity in service."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr
from linopy import Model, Variable

from gepcli.solver.compile import Quantity
from gepcli.system.system import System, names
from gepcli.system.years import vintages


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


def of_family(variable: Variable, family: pd.Index) -> Variable:
    chosen: Variable = variable.sel(asset=family.to_numpy()).rename(asset=family.name)
    return chosen


def add_investment(model: Model, system: System) -> Fleet:
    assets, storage = system.assets, system.storage
    capacity = model.add_variables(bare(assets["least"]), bare(assets["most"]), name="capacity")
    energy = model.add_variables(bare(storage["least_energy"]), bare(storage["most_energy"]), name="energy_capacity")
    new: Quantity
    new_energy: Quantity
    if len(system.years):
        new, new_energy = _add_vintages(model, system, capacity, energy)
        most = assets["buildable"]
        least = 0 * assets["existing"]
    else:
        new, new_energy = capacity - assets["existing"], energy - storage["existing_energy"]
        least, most = assets["least"] - assets["existing"], assets["most"] - assets["existing"]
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
    quantities: dict[str, Quantity] = {"capacity": capacity, "new_capacity": new}
    if storage.sizes["storage"]:
        quantities |= {"energy_capacity": energy, "new_energy": new_energy}
    return Fleet(system, quantities, capacity, energy)


def _add_vintages(model: Model, system: System, capacity: Variable, energy: Variable) -> tuple[Variable, Variable]:
    """What is built in a year serves from that year for its lifetime (Diewvilai and Audomvongseree 2021, eq. 3)."""
    assets, storage = system.assets, system.storage

    def built(
        name: str, in_service: Variable, existing: xr.DataArray, most: xr.DataArray, life: xr.DataArray
    ) -> Variable:
        new = model.add_variables(0, bare(most), name=name)
        if new.size:
            serving = (new.rename(year="vintage") * vintages(system, life)).sum("vintage")
            model.add_constraints(in_service - serving == existing, name=f"{name}_in_service")
        return new

    lifetime = system.of_assets("lifetime", names(storage, "storage"))
    new = built("new_capacity", capacity, assets["existing"], assets["buildable"], assets["lifetime"])
    new_energy = built("new_energy", energy, storage["existing_energy"], storage["buildable_energy"], lifetime)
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
