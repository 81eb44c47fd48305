"""No result is written unchecked. These checks read the arrays that are about to be written, not the model."""

from collections.abc import Iterator
from typing import cast

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.errors import SolverError
from gepcli.model.connections import NET_OUTPUT, behind, ratings
from gepcli.model.dispatch import SCENARIO
from gepcli.results.energy_account import drawdown, net_output
from gepcli.solver.program import Program
from gepcli.system.system import System, names

_TOLERANCE = 1e-6
Excesses = Iterator[tuple[str, xr.DataArray]]


def tolerance(system: System, solution: xr.Dataset) -> float:
    """The MW below which a difference is the solver's rounding."""
    flows = [abs(values).max() for values in solution.data_vars.values() if "step" in values.dims and _is_mw(values)]
    return _TOLERANCE * max(system.typical_power, *map(float, flows))


def check_arrays(system: System, solution: xr.Dataset, *, discrete: bool) -> None:
    allowed = tolerance(system, solution)
    for prefix in ("", SCENARIO):
        if prefix + "lost_load" in solution:
            for rule, excess in _excesses(system.by_period, solution, prefix, discrete):
                if not (worst := float(np.max(excess.values, initial=0))) <= allowed:
                    _reject(f"{prefix}{rule} is broken by {worst:.6g}")


def check_energy(system: System, solution: xr.Dataset, *, cyclic: bool, bought: xr.DataArray | float = 0.0) -> None:
    """The yearly energy account. Each bus balances in each step, so only a store could make energy from nothing.

    `bought` is the MWh a year that the costs pay for outright, by store.
    """
    allowed = tolerance(system, solution) * max(system.year_hours, len(system.periods) * len(system.steps))
    for prefix in ("", SCENARIO):
        if prefix + "level" in solution:
            excess = net_output(system, solution, prefix) - drawdown(system, solution, prefix, cyclic=cyclic)
            if not (worst := float(np.max((excess - bought).values))) <= allowed:
                _reject(f"{prefix}storage gives {worst:.6g} MWh a year more than it takes in or starts with")


def check_rows(program: Program, x: Floats) -> None:
    """Every row of the model, limits included, in the case's own units."""
    x = np.clip(np.where(program.integer, x.round(), x), program.lower, program.upper)
    activity, size = program.matrix @ x, abs(program.matrix) @ (np.abs(x) + 64 * program.unit * ~program.integer)
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    for name, rows in program.rows.items():
        at = rows.values.ravel()
        if not (excess[at] <= _TOLERANCE * (size[at] + 1e-3)).all():
            _reject(f"{name} is broken by {excess[at].max():.6g}")


def check_total(costs: Floats, objective: float, noise: float) -> None:
    if not abs(costs.sum() - objective) <= _TOLERANCE * np.abs(costs).sum() + noise:
        _reject(f"its costs sum to {costs.sum():.12g}, not to {objective:.12g}")


def _reject(reason: str) -> None:
    raise SolverError(
        f"The solver's answer was rejected: {reason}. Remove any tolerances from solver.options, "
        "and look for numbers in the case that are many orders of magnitude away from the rest."
    )


def _is_mw(values: xr.DataArray) -> bool:
    return bool(values.attrs.get("units") == "MW")


def _excesses(system: System, solution: xr.Dataset, prefix: str, discrete: bool) -> Excesses:
    def get(name: str) -> xr.DataArray | None:
        return solution.get(prefix + name)

    def capacity(values: xr.DataArray) -> xr.DataArray:
        return system.of_family(solution["capacity"], values.get_index(values.dims[-1]))

    def at(table: xr.Dataset, values: xr.DataArray, end: str = "at") -> xr.DataArray:
        return cast(xr.DataArray, xr.dot(values, system.incidence(table[end]), dim=[values.dims[-1]], optimize=True))

    demand = solution[SCENARIO + "demand"] if prefix and SCENARIO + "demand" in solution else system.loads["demand"]
    surplus = solution[prefix + "lost_load"] - system.at_buses(demand)
    if (interrupted := get("interrupted")) is not None:
        loads, shifted = system.loads, solution[prefix + "demand_fall"] - solution[prefix + "demand_rise"]
        surplus = surplus + at(loads, shifted + interrupted)
        yield "shifted demand", abs(shifted) - loads["shift_share"] * loads["demand"].clip(min=0)
        yield "the sum of shifted demand", abs(shifted.sum("step")) / len(system.steps)
        yield "interrupted demand", interrupted - loads["interrupt_share"] * loads["demand"].clip(min=0)
    if system.spec.connections:
        flows = [sign * flow for name, sign in NET_OUTPUT.items() if (flow := get(name)) is not None]
        net = sum((flow @ behind(system, flow.get_index(flow.dims[-1])) for flow in flows), xr.DataArray(0.0))
        yield "connection", abs(net) - system.in_periods(ratings(system))
    if (output := get("generator_output")) is not None:
        surplus = surplus + at(system.generators, output)
        yield "generator availability", output - system.generators["availability"] * capacity(output)
        yield "minimum output", system.generators["min_output"] * capacity(output) - output
        yield "minimum dispatch", system.generators.get("min_dispatch", 0.0) * capacity(output) - output
        if (online := get("online")) is not None:
            yield "capacity that is on", online - capacity(output)
            yield "output while on", output - system.generators["availability"] * online
            yield "minimum output while on", system.generators["min_stable"] * online - output
    if (output := get("renewable_output")) is not None:
        surplus = surplus + at(system.renewables, output)
        yield "renewable availability", output - solution[prefix + "renewable_availability"] * capacity(output)
    if (bought := get("market_import")) is not None:
        surplus = surplus + at(system.markets, bought)
    if (flow := get("line_flow")) is not None:
        surplus = surplus + at(system.lines, flow, "target") - at(system.lines, flow, "source")
        rating = system.lines.get("availability", 1.0) * capacity(flow)
        yield "line capacity", (abs(flow) - rating).where(~system.lines["unlimited"], 0)
    for name, start, end in (("link_flow", "source", "target"), ("link_return_flow", "target", "source")):
        if (flow := get(name)) is not None:
            surplus = surplus + at(system.links, flow * system.links["efficiency"], end) - at(system.links, flow, start)
            yield "link capacity", flow - system.links.get("availability", 1.0) * capacity(flow)
    if system.spec.has_discrete_links and (back := get("link_return_flow")) is not None:
        yield "one way at a time", back.clip(max=solution[prefix + "link_flow"])
    if (flow := get("link_flow")) is not None:
        yield "least link flow", system.links.get("min_dispatch", 0.0) * capacity(flow) - flow
        if "conversion" in system.links:
            sent = flow.sel(link=system.links["port_link"], drop=True)
            surplus = surplus + at(system.links, (sent * system.links["conversion"]).transpose(..., "port"), "port_bus")
    if (charge := get("charge")) is not None:
        table, discharge, level = system.storage, solution[prefix + "discharge"], solution[prefix + "level"]
        surplus = surplus + at(table, discharge - charge)
        yield "storage power", charge.clip(min=discharge) - capacity(charge)
        energy = system.in_periods(solution["energy_capacity"])
        yield "highest level", level - table["soc_max"] * energy
        yield "lowest level", table["soc_min"] * energy - level
        hours = table.get("carry_hours", system.step_hours)
        gained = hours * (charge * table["charge_efficiency"] - discharge / table["discharge_efficiency"])
        before = level.shift(step=1)
        if "carry_hours" in table:
            previous = system.previous_period
            before = level.copy(data=level.isel(period=previous.values).values).where(previous < previous["period"])
        drift = level - before * table["retention"] ** (hours / system.step_hours) - gained
        if (spill := get("spill")) is not None:
            drift = drift - hours * (table["inflow"] - spill)
        yield "level balance", abs(drift.where(before.notnull(), 0))
        if table["seasonal"].any():
            yield from _seasons(system, solution)
        if discrete:
            yield "discrete storage", charge.clip(max=discharge)
    yield "power balance", abs(surplus)


def _seasons(system: System, solution: xr.Dataset) -> Excesses:
    """Every step of every real period, from where the one before it ended."""
    stores = names(system.storage, "storage", system.storage["seasonal"])
    table, at = system.storage.sel(storage=stores), {"storage": stores}
    gains = solution["charge"].sel(at) * table["charge_efficiency"]
    gains = gains - solution["discharge"].sel(at) / table["discharge_efficiency"]
    if "spill" in solution:
        gains = gains + table["inflow"] - solution["spill"].sel(at)
    ends, energy = solution["seasonal_level"].sel(at).transpose(..., "storage"), solution["energy_capacity"].sel(at)
    by_step, sequence = gains.transpose("step", "period", "storage").values, system.sequence.values
    level = lowest = highest = ends.roll(real_period=1).values
    for gain in by_step:
        level = table["retention"].values * level + system.step_hours * gain[sequence]
        lowest, highest = np.minimum(lowest, level), np.maximum(highest, level)
    # Rounding adds up over the steps.
    yield "seasonal level balance", abs(ends - level) / np.sqrt(len(by_step))
    yield "highest seasonal level", (ends.copy(data=highest) - table["soc_max"] * energy) / np.sqrt(len(by_step))
    yield "lowest seasonal level", (table["soc_min"] * energy - ends.copy(data=lowest)) / np.sqrt(len(by_step))
