"""Limits on the fleet as a whole, and on its operation over the year."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model, merge
from linopy.constraints import ConstraintBase

from gepcli.model.costs import annuities
from gepcli.model.dispatch import Dispatch
from gepcli.model.investment import Fleet
from gepcli.model.linear import linear
from gepcli.system.system import names

LIMIT = "limits."
"""Starts the name of every row that holds a limit of the user's."""
GENERATION = ("generator_output", "renewable_output", "used_inflow")
ON_FLEET = ("reserve_margin", "max_reserve_margin", "new_capacity", "budget")


def add_limits(model: Model, dispatch: Dispatch) -> None:
    for name, constraint in (*_on_fleet(dispatch.fleet), *_on_operation(dispatch), *_capacity_factors(dispatch)):
        model.add_constraints(constraint, name=LIMIT + name)


def _on_fleet(fleet: Fleet) -> Iterator[tuple[str, ConstraintBase]]:
    system, limits = fleet.system, fleet.system.spec.limits
    assets = system.assets
    if limits.reserve_margin is not None or limits.max_reserve_margin is not None:
        dependable = (assets["dependable"] * fleet.capacity).sum("asset")
        if limits.reserve_margin is not None:
            yield "reserve_margin", dependable >= (1 + system.yearly(limits.reserve_margin)) * system.peaks
        if limits.max_reserve_margin is not None:
            yield "max_reserve_margin", dependable <= (1 + system.yearly(limits.max_reserve_margin)) * system.peaks
    if limits.new_capacity:
        most = _by("technology", {name: xr.DataArray(value) for name, value in limits.new_capacity.items()})
        new = fleet.quantities["new_capacity"] * (1.0 * (assets["technology"] == most["technology"]))
        yield "new_capacity", new.sum([dim for dim in ("year", "asset") if dim in new.dims]) <= most
    if limits.budget is not None:
        paid = [cost for cost in annuities(system) if cost.quantity in fleet.quantities]
        spent = merge([(fleet.quantities[cost.quantity] * cost.whole_rate).sum() for cost in paid])
        yield "budget", spent <= limits.budget


def _on_operation(dispatch: Dispatch) -> Iterator[tuple[str, ConstraintBase]]:
    system, limits = dispatch.fleet.system, dispatch.system.spec.limits
    table = system.generators

    def yearly(per_generator: xr.DataArray, per_other: xr.DataArray | float = 0.0) -> LinearExpression:
        """The year's generation, with each MWh counted at a rate. A reservoir generates the inflow that it keeps."""
        total: LinearExpression = linear((0.0, dispatch.variable("lost_load").isel(step=0, bus=0, drop=True)))
        for name, dim, rate in (
            ("generator_output", "generator", per_generator),
            ("renewable_output", "renewable", per_other + xr.zeros_like(system.renewables["curtailable"], float)),
            ("used_inflow", "storage", per_other * xr.full_like(system.storage["soc_max"], "inflow" in system.storage)),
        ):
            if len(counted := names(rate.to_dataset(name="rate"), dim, rate != 0)):
                per_mw = system.hours * system.in_periods(rate.sel({dim: counted}))
                total = total + linear((per_mw, dispatch.variable(name).sel({dim: counted}))).sum(["step", dim])
        return system.over_year(total)

    if limits.co2 is not None:
        yield "co2", yearly(table["emission_rate"]) <= system.yearly(limits.co2)
    if limits.co2_intensity is not None:
        allowed = system.yearly(limits.co2_intensity)
        yield "co2_intensity", yearly(table["emission_rate"] - allowed, -allowed) <= 0
    if limits.fuel_share:
        share = _by("fuel", {fuel: system.yearly(value) for fuel, value in limits.fuel_share.items()})
        yield "fuel_share", yearly((table["burns"] == share["fuel"]) - share, -share) <= 0 * share
    if limits.fuel_use:
        most = _by("fuel", {fuel: system.yearly(value) for fuel, value in limits.fuel_use.items()})
        yield "fuel_use", yearly((table["burns"] == most["fuel"]) * table["heat_rate"]) <= most


def _capacity_factors(dispatch: Dispatch) -> Iterator[tuple[str, ConstraintBase]]:
    system, table = dispatch.fleet.system, dispatch.fleet.system.generators
    for key in ("min_capacity_factor", "max_capacity_factor"):
        if len(limited := names(table, "generator", table[key].notnull())):
            made = (dispatch.variable("generator_output").sel(generator=limited) * system.hours).sum("step")
            full = system.year_hours * table[key].sel(generator=limited)
            above = system.over_year(made) - full * dispatch.fleet.yearly_power(limited)
            yield key, above >= 0 if key.startswith("min") else above <= 0


def _by(dim: str, values: dict[str, xr.DataArray]) -> xr.DataArray:
    return xr.concat(list(values.values()), pd.Index(list(values), name=dim, dtype=object))
