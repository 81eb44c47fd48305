"""Production credits, which the output of each vintage earns for some years."""

from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, merge

from gepcli.case.series import Floats
from gepcli.model.dispatch import Dispatch
from gepcli.model.generators import output_limits
from gepcli.model.investment import Size, bare
from gepcli.model.linear import linear, product
from gepcli.solver.program import Indices
from gepcli.system.system import System, names
from gepcli.system.vintages import accrued, paid_years, vintages


def credit_rates(system: System) -> xr.DataArray:
    """By (year, vintage, asset): the mean credit on a MWh, over the years that a modelled year stands for."""
    assets = system.assets
    if not len(system.years):
        return assets["credit_per_mwh"].expand_dims(year=1, vintage=1)
    earning = paid_years(system, assets["credit_years"].clip(max=assets["lifetime"]))
    may_build = assets.get("given_new", assets["buildable"]) > 0
    by_vintage = (earning * assets["credit_per_mwh"] * may_build).rename(year="vintage").rename(paid_in="year")
    return (by_vintage / system.worth * vintages(system, assets["lifetime"])).transpose("year", "vintage", "asset")


def add_production_credits(dispatch: Dispatch) -> None:
    """Vintages that earn alike in a year form a tranche, whose part of the asset's output earns their credit."""
    system = dispatch.fleet.system
    if not system.assets["credit_per_mwh"].any():
        return
    rates = credit_rates(system)
    credited = names(system.assets, "asset", rates > 0).rename("credited")
    limits = {"generator": output_limits(dispatch.system), "renewable": dispatch.conditions.output_limits}
    earned = [
        product(_earned(dispatch, rates.sel(asset=family.to_numpy()), family, low, high), _is_in(family, credited))
        for dim, (low, high) in limits.items()
        if len(family := high.get_index(dim).intersection(credited, sort=False).rename(dim))
    ]
    if earned:
        dispatch.quantities["production_credit"] = cast(LinearExpression, merge(earned))


def _earned(
    dispatch: Dispatch, rates: xr.DataArray, family: pd.Index, low: xr.DataArray, high: xr.DataArray
) -> LinearExpression:
    """By member, in currency/h. A tranche's part keeps to its own capacity, and leaves the others their minimum."""
    system, dim = dispatch.fleet.system, str(family.name)
    owner, rate, member = _tranches(rates.values.round(12))
    tranches, years = pd.RangeIndex(len(owner), name=f"{dim}_tranche"), [system.years] * bool(len(system.years))
    owners = family[owner].to_numpy()

    def of_owners(values: Any, along: str) -> Any:
        return values.sel({along: owners}).rename({along: tranches.name}).assign_coords({tranches.name: tranches})

    paid = xr.DataArray(rate if years else rate[0], coords=[*years, tranches])
    most = of_owners(system.assets["most"], "asset").where(paid > 0, 0)
    capacity = dispatch.model.add_variables(0, bare(most), name=f"credited_{dim}_capacity")
    new = of_owners(dispatch.fleet.quantities["new_capacity"], "asset")
    if years:
        new = accrued(new, xr.DataArray(member, coords=[system.years, system.years.rename("vintage"), tranches]))
    dispatch.constrain(f"credited_{dim}_capacity", capacity - new == 0)

    size = Size(system.in_periods(capacity), system.in_periods(xr.zeros_like(most)), system.in_periods(most))
    part = dispatch.add_share(name := f"credited_{dim}_output", size, of_owners(low, dim), of_owners(high, dim))
    del dispatch.quantities[name]
    owns, at = xr.DataArray(np.eye(len(family))[owner], coords=[tranches, family]), {dim: family}
    above_minimum = (
        (1.0, dispatch.variable(f"{dim}_output").sel(at)),
        (-low.sel(at), dispatch.fleet.power(family).variable),
    )
    claimed = linear((1.0, part), (-of_owners(low, dim), size.variable)) @ owns
    dispatch.constrain(name, linear(*above_minimum) - claimed >= 0)
    return product(linear((system.in_periods(paid), part)), owns)


def _tranches(rates: Floats) -> tuple[Indices, Floats, Floats]:
    """From (year, vintage, asset): each tranche's asset, its rate by year, and its members by (year, vintage)."""
    distinct = [[np.unique(own[own > 0]) for own in rates[..., at]] for at in range(rates.shape[-1])]
    owner = np.repeat(np.arange(len(distinct)), [max(map(len, by_year)) for by_year in distinct])
    rate = np.zeros((len(rates), len(owner)))
    for at, by_year in enumerate(distinct):
        for year, own in enumerate(by_year):
            rate[year, np.flatnonzero(owner == at)[: len(own)]] = own
    return owner, rate, 1.0 * ((rates[..., owner] == rate[:, None]) & (rate[:, None] > 0))


def _is_in(members: pd.Index, others: pd.Index) -> xr.DataArray:
    return xr.DataArray(1.0 * (members.to_numpy()[:, None] == others.to_numpy()), coords=[members, others])
