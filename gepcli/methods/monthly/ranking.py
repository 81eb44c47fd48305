"""The order in which candidates are tried (Diewvilai and Audomvongseree 2021, eq. 39 and 40)."""

import math

import numpy as np

from gepcli.case.years import in_year
from gepcli.methods.monthly.portfolio import Portfolio
from gepcli.methods.monthly.timeline import Month
from gepcli.model.costs import fuel_cost
from gepcli.system.system import System


def levelised_costs(portfolio: Portfolio, when: int) -> dict[int, float]:
    """Each candidate's cost for a MWh at its capacity factor, the cheapest first. Equals keep the case's order."""
    system, table = portfolio.years[when // 12], portfolio.table
    keys, running = system.spec.methods.monthly_lp, running_costs(system)
    fleet = {name: portfolio.capacity[when, portfolio.names.index(name)] for name in running}
    charging = sum(running[name] * mw for name, mw in fleet.items()) / (sum(fleet.values()) or 1)
    costs = {}
    for asset in np.flatnonzero(table["candidate"] & (table["unit_size"] > 0)).tolist():
        name = portfolio.names[asset]
        yearly, hourly = portfolio.yearly_cost(asset, when), running.get(name, 0.0)
        if name in system.spec.renewables and "marginal_cost" in system.renewables:
            hourly = float(system.renewables["marginal_cost"].sel(renewable=name).mean())
        if store := system.spec.storage.get(name):
            charged = 1 / (store.charge_efficiency * store.discharge_efficiency)
            hourly = charged * (charging + store.charge_cost) + store.discharge_cost + (charged - 1) * store.loss_cost
        factor = keys.capacity_factors.get(name) or _capacity_factor(system, name)
        costs[asset] = yearly / (factor * system.year_hours) + hourly if factor > 0 else math.inf
    return dict(sorted(costs.items(), key=lambda entry: entry[1]))


def running_costs(system: System) -> dict[str, float]:
    """Each generator's mean cost for a MWh at full output."""
    table, pieces = system.generators, system.segments
    marginal = ((table["marginal_cost"] + fuel_cost(system)).sum("step") * system.hours).sum(
        "period"
    ) / system.year_hours
    costs = marginal + system.yearly(system.spec.carbon_price) * table["emission_rate"]
    by_name = dict(zip(table["generator"].values, (costs + table["base_cost"]).values.tolist(), strict=True))
    for owner, cost in zip(pieces["owner"].values, (pieces["width"] * pieces["slope"]).values, strict=True):
        by_name[owner] += cost
    return by_name


def _capacity_factor(system: System, name: str) -> float:
    """A renewable gives what the weather does. All else runs at the stated factor, or at the most that it can."""
    spec, stated = system.spec, system.spec.methods.monthly_lp.capacity_factor
    if store := spec.storage.get(name):
        daily = (store.duration or 0) * (store.soc_max - store.soc_min) * store.discharge_efficiency
        return min(stated, daily / 24, 0.5)
    if name not in spec.generators and name not in spec.renewables:
        return stated
    table, dim = (system.generators, "generator") if name in spec.generators else (system.renewables, "renewable")
    mean = float((table["availability"].sel({dim: name}) * system.hours).sum()) / system.year_hours
    if name in spec.renewables:
        return mean
    monthly = spec.generators[name].monthly
    return min(stated, mean, float(np.mean(monthly.plant_factor)) if monthly and monthly.plant_factor else 1.0)


def must_run(system: System, name: str) -> bool:
    """Whether more of an asset can make a dispatch impossible."""
    spec = system.spec
    if unit := spec.generators.get(name):
        return (unit.min_output > 0 and not unit.commitment) or unit.min_dispatch is not None
    if link := spec.links.get(name):
        return link.min_dispatch is not None
    return name in spec.storage or (name in spec.renewables and not spec.renewables[name].curtailable)


def crowds_later_months(portfolio: Portfolio, months: list[Month], asset: int, when: int) -> bool:
    """Whether, in some month of its life, a unit's minimum output would not fit the demand or its fuel's share.

    No later addition could mend that.
    """
    spec = portfolio.years[0].spec
    unit = spec.generators.get(portfolio.names[asset])
    if unit is None or not unit.min_output or unit.commitment:
        return False
    generators = [spec.generators.get(name) for name in portfolio.names]
    least = np.array([one.min_output if one and not one.commitment else 0.0 for one in generators])
    alike = np.array([generator is not None and generator.fuel == unit.fuel for generator in generators])
    exports = float(portfolio.years[0].markets["max_export"].sum())
    life, more = portfolio.life(asset, when), portfolio.unit(asset)[0]
    for year, system in enumerate(portfolio.years):
        demand = system.loads["demand"].values.sum(axis=-1).ravel() + exports
        limit = spec.limits.fuel_share.get(unit.fuel or "")
        for month in months:
            if not life.start <= (later := 12 * year + month.number - 1) < life.stop:
                continue
            output, load = least * (portfolio.capacity[later] + more), demand[month.in_year]
            if output.sum() > load.min() + portfolio.capacity[later, portfolio.stores].sum():
                return True
            mean = float(np.average(load, weights=month.hours))
            if limit is not None and output @ alike > in_year(limit, spec.horizon, system.year) * mean:
                return True
    return False
