"""Limits on the fleet as a whole, and on its operation over the year."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model
from linopy.constraints import ConstraintBase

from gepcli.case.schema.values import expected
from gepcli.model.dispatch import Dispatch
from gepcli.model.investment import Fleet
from gepcli.system.system import names

LIMIT = "limits."
"""Starts the name of every row that holds a limit of the user's."""
ON_FLEET = ("reserve_margin", "max_reserve_margin", "new_capacity", "budget")


def add_limits(model: Model, dispatch: Dispatch) -> None:
    for name, constraint in (*_on_fleet(dispatch.fleet), *_on_operation(dispatch), *_capacity_factors(dispatch)):
        model.add_constraints(constraint, name=LIMIT + name)


def _on_fleet(fleet: Fleet) -> Iterator[tuple[str, ConstraintBase]]:
    system, limits = fleet.system, fleet.system.spec.limits
    assets, new = system.assets, fleet.quantities["new_capacity"]
    if limits.reserve_margin is not None or limits.max_reserve_margin is not None:
        dependable = (assets["dependable"] * fleet.capacity).sum()
        if limits.reserve_margin is not None:
            yield "reserve_margin", dependable >= (1 + expected(limits.reserve_margin)) * system.peak
        if limits.max_reserve_margin is not None:
            yield "max_reserve_margin", dependable <= (1 + expected(limits.max_reserve_margin)) * system.peak
    if limits.new_capacity:
        most = _by("technology", limits.new_capacity)
        yield "new_capacity", new @ (1.0 * (assets["technology"] == most["technology"])) <= most
    if limits.budget is not None:
        spent = (assets["annuity"] * new).sum()
        if "new_energy" in fleet.quantities:
            spent = spent + (system.storage["energy_annuity"] * fleet.quantities["new_energy"]).sum()
        yield "budget", spent <= limits.budget


def _on_operation(dispatch: Dispatch) -> Iterator[tuple[str, ConstraintBase]]:
    system, limits = dispatch.system, dispatch.system.spec.limits
    table = system.generators

    def yearly(per_generator: xr.DataArray, per_renewable: xr.DataArray | float = 0.0) -> LinearExpression:
        """The year's generation, with each MWh counted at a rate."""
        total: LinearExpression = dispatch.variable("lost_load").isel(period=[0], step=[0], bus=[0]).sum() * 0
        per_renewable = per_renewable + xr.zeros_like(system.renewables["curtailment_cost"])
        for dim, rate in (("generator", per_generator), ("renewable", per_renewable)):
            if len(counted := names(rate.to_dataset(name="rate"), dim, rate != 0)):
                output = dispatch.variable(f"{dim}_output").sel({dim: counted})
                total = total + (output * (system.hours * rate.sel({dim: counted}))).sum(["period", "step", dim])
        return total

    if limits.co2 is not None:
        yield "co2", yearly(table["emission_rate"]) <= expected(limits.co2)
    if limits.co2_intensity is not None:
        allowed = expected(limits.co2_intensity)
        yield "co2_intensity", yearly(table["emission_rate"] - allowed, -allowed) <= 0
    if limits.fuel_share:
        share = _by("fuel", {fuel: expected(value) for fuel, value in limits.fuel_share.items()})
        yield "fuel_share", yearly((table["burns"] == share["fuel"]) - share, -share) <= 0 * share
    if limits.fuel_use:
        most = _by("fuel", {fuel: expected(value) for fuel, value in limits.fuel_use.items()})
        yield "fuel_use", yearly((table["burns"] == most["fuel"]) * table["heat_rate"]) <= most


def _capacity_factors(dispatch: Dispatch) -> Iterator[tuple[str, ConstraintBase]]:
    system, table = dispatch.system, dispatch.system.generators
    for key in ("min_capacity_factor", "max_capacity_factor"):
        if len(limited := names(table, "generator", table[key].notnull())):
            made = (dispatch.variable("generator_output").sel(generator=limited) * system.hours).sum(["period", "step"])
            full = system.year_hours * table[key].sel(generator=limited)
            above = made - full * dispatch.fleet.power(limited).variable
            yield key, above >= 0 if key.startswith("min") else above <= 0


def _by(dim: str, values: dict[str, float]) -> xr.DataArray:
    return xr.DataArray(list(values.values()), coords=[pd.Index(list(values), name=dim, dtype=object)])
