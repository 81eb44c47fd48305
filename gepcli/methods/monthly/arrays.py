"""A plan's labelled arrays: every month is checked, and the steps of some years are written."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.schema.horizon import JULY
from gepcli.case.series import Floats
from gepcli.methods.monthly.accounting import Accounts
from gepcli.methods.monthly.timeline import Month
from gepcli.results import check
from gepcli.results.cautions import emptier_stores
from gepcli.results.energy_account import drawdown
from gepcli.results.variables import described
from gepcli.system.months import MONTHS
from gepcli.system.system import System

_MOST_VALUES = 2_000_000
_OWN = {
    "period_month": ("month", "Where the series stand for every month: the month that the period belongs to."),
    "monthly_capacity": ("MW", "Capacity in service in the month."),
    "monthly_cycles": ("cycles", "The full cycles that a store counts for in the month's LOLE."),
    "monthly_output": ("MWh", "What a generator or a renewable gives in the month; 0 for other assets."),
}


def hourly_years(years: list[System]) -> list[int]:
    """The places of the years whose steps are written."""
    first = years[0]
    if (chosen := first.spec.methods.monthly_lp.hourly_years) is not None:
        return [at for at, system in enumerate(years) if system.year in chosen]
    series = first.assets.sizes["asset"] + first.loads.sizes["load"] + 2 * len(first.buses)
    small = len(years) * len(first.periods) * len(first.steps) * series <= _MOST_VALUES
    return list(range(0 if small else len(years) - 1, len(years)))


def check_months(accounts: Accounts) -> list[str]:
    """The shared checks, on each calendar month of all years at once. Returns the warnings of the energy account."""
    planner, portfolio = accounts.planner, accounts.portfolio
    first, given = planner.years[0], np.zeros(portfolio.energy.shape)
    stride = 1 if planner.months[0].share < 1 else 12  # series that stand for every month need only one check
    for month in planner.months[:stride]:
        dates = list(range(month.number - 1, len(portfolio.dates), stride))
        template = planner.operations[month.number].template
        demand = [month.of(planner.years[when // 12].loads["demand"].values) for when in dates]
        system = _side_by_side(template.system, demand, list(range(len(dates))))
        if not planner.alike:
            system = _with_series_of(system, [month.cut(planner.years[when // 12]) for when in dates])
        flows = {name: [accounts.merged[when][name] for when in dates] for name in accounts.merged[dates[0]]}
        arrays = _labelled(accounts, system, flows)
        capacity = [planner.merger.capacity(portfolio.capacity[when]) for when in dates]
        arrays["capacity"] = xr.DataArray(np.array(capacity), coords=[system.years, system.assets.get_index("asset")])
        arrays["energy_capacity"] = (("year", "storage"), portfolio.energy[dates])
        check.check_arrays(system, arrays := described(system, arrays), discrete=template.discrete)
        check.check_energy(system, arrays, cyclic=True)
        if "level" in arrays:
            given[dates] = drawdown(system, arrays, cyclic=True).transpose("year", ...).values
            given[dates] *= [[planner.months[when % len(planner.months)].share / month.share] for when in dates]
    by_year = xr.DataArray(given.reshape(len(planner.years), 12, given.shape[1]).sum(axis=1), dims=("year", "storage"))
    noise = 1e-6 * first.typical_power * float(first.weight.sum())
    return list(emptier_stores(first, by_year.assign_coords(storage=first.storage["storage"]), noise))


def solution_of(accounts: Accounts) -> xr.Dataset:
    planner, portfolio = accounts.planner, accounts.portfolio
    first, months = planner.years[0], planner.months
    as_given = sorted(months, key=lambda month: month.in_year.start)  # dated series may start in any month
    kept = [accounts.kept[12 * year + month.number - 1] for year in accounts.hourly for month in as_given]
    demand = [flows["demand"] for flows in kept]
    system = _side_by_side(_by_months(first, months), demand, [planner.years[at].year or 0 for at in accounts.hourly])
    if not planner.alike:
        system = _with_series_of(system, [_by_months(planner.years[at], months) for at in accounts.hourly])
    names = [name for name in kept[0] if name != "demand"]
    arrays = _labelled(accounts, system, {name: [flows[name] for flows in kept] for name in names})
    if arrays["price"].isnull().any():
        del arrays["price"]
    if months[0].share < 1:
        arrays["period_month"] = ("period", np.tile(np.repeat(MONTHS, len(first.periods)), len(accounts.hourly)))
    solution = described(system, arrays).drop_vars("year", errors="ignore")

    def by_month(values: Floats, dim: str = "asset") -> xr.DataArray:
        years = pd.Index([system.year or 0 for system in planner.years], name="year")
        members = (first.assets if dim == "asset" else first.storage).get_index(dim)
        coords = [years, pd.Index(MONTHS, name="month"), members]
        return xr.DataArray(values.reshape(len(years), len(MONTHS), len(members)), coords=coords)

    capacity, month = by_month(portfolio.capacity), JULY if first.year else MONTHS[-1]
    new_energy = portfolio.new[:, portfolio.stores] * first.storage["duration"].values
    sizes = {
        "capacity": capacity.sel(month=month, drop=True),
        "new_capacity": by_month(portfolio.new).sum("month"),
        "energy_capacity": by_month(portfolio.energy, "storage").sel(month=month, drop=True),
        "new_energy": by_month(new_energy, "storage").sum("month"),
        "monthly_capacity": capacity,
        "monthly_cycles": by_month(accounts.cycles, "storage"),
        "monthly_output": by_month(accounts.output),
    }
    labelled = described(first, xr.Dataset(sizes))
    solution = solution.assign({name: labelled[name] for name in sizes if name in labelled})
    for name in _OWN.keys() & set(solution.data_vars):
        solution[name].attrs = dict(zip(("units", "description"), _OWN[name], strict=True))
    return solution if first.year else solution.isel(year=0, drop=True, missing_dims="ignore").drop_vars("period_year")


def _by_months(system: System, months: list[Month]) -> System:
    """Series that stand for every month are repeated for each."""
    if months[0].share == 1:
        return system
    shares = np.array([month.share for month in months])
    periods = np.tile(np.arange(len(system.periods)), len(months))
    return system.on_periods(periods, np.outer(shares, system.weight.values).ravel())


def _side_by_side(system: System, demand: list[Floats], years: list[int]) -> System:
    """The periods of several years, one after another, as a horizon has them."""
    count = len(system.periods)
    system = system.on_periods(np.tile(np.arange(count), len(years)), np.tile(system.weight.values, len(years)))
    like = system.loads["demand"]
    return replace(
        system,
        loads=system.loads.assign(demand=like.copy(data=np.concatenate(demand).reshape(like.shape))),
        peaks=xr.DataArray(np.zeros(len(years)), coords=[pd.Index(years, name="year")]),
        year_index=xr.DataArray(np.repeat(np.arange(len(years)), count), coords=[system.periods]),
    )


def _with_series_of(system: System, years: list[System]) -> System:
    """Where more than demand changes from year to year."""
    for section, key, like in list(system.series()):
        values = np.concatenate([getattr(year, section)[key].values for year in years])
        system = replace(system, **{section: getattr(system, section).assign({key: like.copy(data=values)})})
    return system


def _labelled(accounts: Accounts, system: System, flows: dict[str, list[Floats]]) -> xr.Dataset:
    arrays = {}
    for name, months in flows.items():
        index = accounts.members(system, name)
        values = np.concatenate(months).reshape(len(system.periods), len(system.steps), len(index))
        arrays[name] = xr.DataArray(values, coords=[system.periods, system.steps, index])
    return xr.Dataset(arrays)
