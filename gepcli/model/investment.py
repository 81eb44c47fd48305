"""What is built: the capacity and the energy capacity in service."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr
from linopy import Model, Variable

from gepcli.solver.compile import Quantity
from gepcli.system.system import System, names


@dataclass(frozen=True)
class Size:
    """The capacity of each member of a family, and the range that the plan may choose it in."""

    variable: Variable
    least: xr.DataArray
    most: xr.DataArray


@dataclass(frozen=True)
class Fleet:
    system: System
    quantities: dict[str, Quantity]
    capacity: Variable
    energy_capacity: Variable

    def power(self, family: pd.Index) -> Size:
        variable = self.capacity.sel(asset=family.to_numpy()).rename(asset=family.name)
        return Size(variable, self.system.of_assets("least", family), self.system.of_assets("most", family))

    @property
    def energy(self) -> Size:
        return Size(self.energy_capacity, self.system.storage["least_energy"], self.system.storage["most_energy"])


def add_investment(model: Model, system: System) -> Fleet:
    assets, storage = system.assets, system.storage
    capacity = model.add_variables(bare(assets["least"]), bare(assets["most"]), name="capacity")
    energy = model.add_variables(bare(storage["least_energy"]), bare(storage["most_energy"]), name="energy_capacity")
    quantities: dict[str, Quantity] = {"capacity": capacity, "new_capacity": capacity - assets["existing"]}
    fleet = Fleet(system, quantities, capacity, energy)
    if len(whole := names(assets, "asset", (assets["unit_size"] > 0) & (assets["most"] > assets["least"]))):
        table = assets.sel(asset=whole)
        least, most = (((table[end] - table["existing"]) / table["unit_size"]).round() for end in ("least", "most"))
        units = model.add_variables(bare(least), bare(most), name="new_units", integer=True)
        in_units = capacity.sel(asset=whole) - table["unit_size"] * units
        model.add_constraints(in_units == table["existing"], name="whole_units")
    if storage.sizes["storage"]:
        quantities |= {"energy_capacity": energy, "new_energy": energy - storage["existing_energy"]}
    if len(timed := names(storage, "storage", storage["duration"] > 0)):
        hours = storage["duration"].sel(storage=timed)
        model.add_constraints(energy.sel(storage=timed) - hours * fleet.power(timed).variable == 0, name="duration")
    return fleet


def bare(values: xr.DataArray) -> xr.DataArray:
    """Without its name, which linopy would take for the name of a bound."""
    return values.rename(None)
