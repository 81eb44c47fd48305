"""Limits on the fleet as a whole, and on its operation over the year."""

from collections.abc import Callable, Iterator

import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model, merge
from linopy.constraints import ConstraintBase

from gepcli.model.costs import annuities
from gepcli.model.dependable import Dependable
from gepcli.model.dispatch import Dispatch
from gepcli.model.investment import Fleet
from gepcli.model.linear import linear
from gepcli.system.system import System, names

LIMIT = "limits."
"""Starts the name of every row that holds a limit of the user's."""
GENERATION = ("generator_output", "renewable_output", "used_inflow")
ON_FLEET = ("reserve_margin", "max_reserve_margin", "new_capacity", "budget")
LIMIT_UNITS = {
    "co2": "t",
    "co2_intensity": "t",
    "fuel_share": "MWh",
    "fuel_use": "fuel units",
    "budget": "in annuities",
}
LIMIT_UNITS |= dict.fromkeys(("reserve_margin", "max_reserve_margin", "new_capacity"), "MW")
"""Those of each limit's rows."""
_MEMBERS = dict(zip((*GENERATION, "market_purchase"), ("generator", "renewable", "storage", "market"), strict=True))
Counts = Callable[[xr.Dataset, str], xr.DataArray | float]
"""From a family's table and dimension to how much each member counts."""


def add_limits(model: Model, dispatch: Dispatch) -> None:
    for name, constraint in (*_on_fleet(model, dispatch.fleet), *_on_operation(dispatch), *_capacity_factors(dispatch)):
        model.add_constraints(constraint, name=LIMIT + name)


def _on_fleet(model: Model, fleet: Fleet) -> Iterator[tuple[str, ConstraintBase]]:
    """The name and rows of each limit that needs no dispatch, and so stays in the master of a decomposition.

    A margin is dependable MW against (1 + margin) * peak in each year. `new_capacity` and `budget` add up all years.
    """
    system, limits = fleet.system, fleet.system.spec.limits
    assets = system.assets
    if limits.reserve_margin is not None or limits.max_reserve_margin is not None:
        dependable = Dependable.of(system).in_model(model, fleet, "reserve_margin")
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


def over_the_year(dispatch: Dispatch, **rates: xr.DataArray) -> LinearExpression:
    """The year's MWh of the flows named, each counted at its rate by member."""
    system = dispatch.fleet.system
    total: LinearExpression = linear((0.0, dispatch.variable("lost_load").isel(step=0, bus=0, drop=True)))
    for name, rate in rates.items():
        if len(counted := names(rate.to_dataset(name="rate"), dim := _MEMBERS[name], rate != 0)):
            per_mw = system.hours * system.in_periods(rate.sel({dim: counted}))
            total = total + linear((per_mw, dispatch.variable(name).sel({dim: counted}))).sum(["step", dim])
    return system.over_year(total)


def generation_rates(system: System, counts: Counts = lambda table, dim: 1.0) -> dict[str, xr.DataArray]:
    """For `over_the_year`. A reservoir generates the inflow that it keeps."""
    tables = system.generators, system.renewables, system.storage
    return {
        name: xr.full_like(table["at"], name != "used_inflow" or "inflow" in table, float)
        * counts(table, _MEMBERS[name])
        for name, table in zip(GENERATION, tables, strict=True)
    }


def emission_rates(system: System, counts: Counts = lambda table, dim: 1.0) -> dict[str, xr.DataArray]:
    """For `over_the_year`."""
    tables = {"generator_output": system.generators, "market_purchase": system.markets}
    return {name: table["emission_rate"] * counts(table, _MEMBERS[name]) for name, table in tables.items()}


def _on_operation(dispatch: Dispatch) -> Iterator[tuple[str, ConstraintBase]]:
    """The name and rows of each limit on a year's dispatch, which with samples hold for their mean.

    A ratio such as CO2 / generation <= limit is written CO2 - limit * generation <= 0, which is linear.
    """
    system, limits = dispatch.fleet.system, dispatch.system.spec.limits
    table = system.generators

    def above(share: xr.DataArray, **rates: xr.DataArray) -> LinearExpression:
        """By how much a total exceeds a share of all generation."""
        generated = {name: rates.get(name, 0.0) - share * rate for name, rate in generation_rates(system).items()}
        return over_the_year(dispatch, **rates | generated)

    if limits.co2 is not None:
        yield "co2", over_the_year(dispatch, **emission_rates(system)) <= system.yearly(limits.co2)
    if limits.co2_intensity is not None:
        yield "co2_intensity", above(system.yearly(limits.co2_intensity), **emission_rates(system)) <= 0
    if limits.fuel_share:
        share = _by("fuel", {fuel: system.yearly(value) for fuel, value in limits.fuel_share.items()})
        yield "fuel_share", above(share, generator_output=1.0 * (table["burns"] == share["fuel"])) <= 0 * share
    if limits.fuel_use:
        most = _by("fuel", {fuel: system.yearly(value) for fuel, value in limits.fuel_use.items()})
        yield (
            "fuel_use",
            over_the_year(dispatch, generator_output=(table["burns"] == most["fuel"]) * table["heat_rate"]) <= most,
        )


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
