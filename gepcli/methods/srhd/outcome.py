"""The result of `srhd-benders`: the realised dispatch, the costs that the cut counts, and the deterministic plan."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.methods.srhd.account import BANDS, Account, Pass
from gepcli.methods.srhd.staircase import Staircase
from gepcli.model.schedule import SCHEDULED, scheduled
from gepcli.results import check
from gepcli.results.assemble import Outcome
from gepcli.results.tables import COSTS, cost_table, metrics, plan_table, table
from gepcli.results.variables import EXPECTED_SHARE, SHARE, VARIABLES, described
from gepcli.solver.program import Solution
from gepcli.system.system import names

_EXPECTED: tuple[str, ...] = (
    "generator_output",
    "renewable_output",
    "curtailment",
    "level",
    "market_import",
    "lost_load",
    "demand",
)
_EXPECTED += ("charge", "discharge", "interrupted")
_KEYS = {"ramp_up": "ramp", "ramp_down": "ramp", "reserves": "reserves", "daily_energy": "monthly.plant_factor"}
_Described = tuple[str, xr.DataArray, str, str]
_NOISE = 1e-6
_NOTABLE = 1e-4  # of the cost
_UNLIKE = 0.01  # of the demand


def add_plan(outcome: Outcome, layout: Staircase, done: Pass, cut: str) -> None:
    counted, system = done.counted(cut), layout.system
    outcome.formulation = replace(outcome.formulation, program=done.realised.program)
    outcome.solution = Solution("feasible", sum(share * one.cost for share, one in counted), x=done.realised.x)
    accounts = {one: _arrays(layout, one) for one in (done.realised, done.expected)}
    check.check_rows(done.expected.program, done.expected.x)
    expected = described(system, accounts[done.expected])
    check.check_energy(system, expected, cyclic=True, bought=_bought(layout, done.expected))
    outcome.bought_energy = _bought(layout, done.realised)
    outcome.arrays = accounts[done.realised].drop_vars("demand")
    outcome.arrays["price"] = sum(share * accounts[one]["price"] for share, one in counted)
    outcome.counted = [(share, accounts[one]) for share, one in counted]
    outcome.arrays.attrs[EXPECTED_SHARE] = sum(share for share, one in counted if one is done.expected)
    outcome.details["prices"] = "from the windows"
    for name, values, units, description in _own_arrays(layout, done, accounts):
        outcome.arrays[name] = values.assign_attrs(units=units, description=description)

    costs = {one: _costs(layout, one, accounts[one]) for _, one in counted}
    shares = pd.concat([costs[one].assign(cost=share * costs[one]["cost"]) for share, one in counted])
    summed = shares.groupby(["term", "asset", "year"], sort=False, dropna=False)[["cost"]].sum().reset_index()
    outcome.costs = summed.astype(COSTS)
    years = system.stands_for.sum("real_year") if len(system.years) else xr.DataArray(1.0)
    hours = np.repeat((system.hours * system.in_periods(years)).values, layout.period_steps)
    figures = {
        one: metrics(system, accounts[one]) | {"simultaneous_storage_mwh": float(hours @ one.overlap)}
        for one in accounts
    }
    for name in figures[done.realised]:
        outcome.metrics[name] = sum(share * figures[one][name] for share, one in counted)
    for name, one in (("realised", done.realised), ("expected", done.expected)):
        up, down = one.x[layout.up], one.x[layout.down]
        outcome.metrics |= {
            f"{name}_cost": one.cost,
            f"{name}_lost_load_mwh": figures[one]["lost_load_mwh"],
            f"{name}_deviation_mwh": float((hours @ (np.abs(up - down) if one is done.realised else up + down)).sum()),
        }
    outcome.metrics["expected_carried_mwh"] = float((_bought(layout, done.expected) * years).sum())
    outcome.warnings += _cautions(layout, done, outcome.metrics)


def add_comparison(outcome: Outcome, layout: Staircase, foreseen: Outcome, done: Pass | None) -> None:
    """The deterministic plan: its cost with foresight, and under rolling dispatch where that could run it."""
    outcome.tables["deterministic_plan"] = plan_table(layout.system, foreseen.arrays)
    outcome.metrics["deterministic_cost"] = foreseen.solution.objective
    for account in ("realised", "expected"):
        record: Account | None = getattr(done, account, None)
        cost = None if record is None or record.broken else record.cost
        outcome.metrics[f"deterministic_plan_{account}_cost"] = cost
    if done is not None and (done.realised.broken or done.expected.broken):
        outcome.warnings.append(f"The deterministic plan fails under rolling dispatch. {why_broken(layout, done)[0]}")


def why_broken(layout: Staircase, done: Pass) -> list[str]:
    record = done.expected if done.expected.broken else done.realised
    start, rule, amount = record.broken or (0, "", 0.0)
    period, step = divmod(start, layout.period_steps)
    when = f"On the day from step {step + 1}"
    if len(layout.system.periods) > 1:
        when += f" of period {int(layout.system.source_period[period]) + 1}"
    when += layout.system.in_year_of(period)
    when += ", in one of its scenarios," if record is done.expected else ", as realised,"
    size = f"{abs(amount):,.6g}"
    if rule == "level_balance":
        return [f"{when} a store misses its required level by {size} MWh.", "Ease its levels, or add supply."]
    if rule != "balance":
        key = _KEYS.get(rule, "commitment")
        return [f"{when} {key} is missed by {size} MW.", "Ease it, or raise the method's horizon_hours."]
    if amount > 0:
        return [f"{when} a bus is short of {size} MW.", "Add supply or candidates, or set lost_load_cost."]
    remedy = "Lower minimum outputs, let renewables be curtailed, or add storage or a market."
    return [f"{when} a bus has {size} MW too much.", remedy]


def _bought(layout: Staircase, account: Account) -> xr.DataArray:
    """By store, the MWh a year that days begin with and the days before them did not leave."""
    carried = account.carried[layout.by_step("level_balance", rows=True)]
    by_step = layout.labelled(carried, names(layout.system.storage, "storage"))
    return layout.system.over_year(by_step.sum("step") * layout.system.weight)


def _arrays(layout: Staircase, account: Account) -> xr.Dataset:
    solution = Solution("feasible", x=account.x, row_dual=account.row_dual)
    arrays = replace(layout.formulation, program=account.program).arrays(solution)
    if len(farms := names(layout.system.renewables, "renewable")):
        arrays["curtailment"] += layout.labelled((account.wind - layout.wind) * account.x[layout.farms], farms)
    demand = layout.system.loads["demand"]
    return arrays.assign(demand=demand + account.demand_error.reshape(demand.shape))


def _costs(layout: Staircase, account: Account, arrays: xr.Dataset) -> pd.DataFrame:
    rows: list[dict[str, object]] = []
    for block, labels in layout.program.columns.items():
        if account.paid[labels.values].any():
            term = "stored_energy" if "storage" in labels.dims else "carried_output"
            term = "regulation" if block.rpartition("_")[0] in SCHEDULED and block not in VARIABLES else term
            paid = layout.system.over_year(labels.copy(data=account.paid[labels.values]).sum("step"))
            for at, cost in paid.transpose("year", ..., missing_dims="ignore").to_series().items():
                year, name = at if isinstance(at, tuple) else (None, at)
                rows += [{"term": term, "asset": name, "year": year, "cost": cost}] * bool(cost)
    return pd.concat([cost_table(layout.system, arrays), table(COSTS, rows)])


def _own_arrays(layout: Staircase, done: Pass, accounts: dict[Account, xr.Dataset]) -> Iterator[_Described]:
    system, x, expected = layout.system, done.realised.x, accounts[done.expected]
    paying = [name for family in SCHEDULED for name in scheduled(system, family)]
    members = pd.Index(paying, name="scheduled", dtype=object)
    schedule, deviation = (layout.labelled(v, members) for v in (x[layout.schedules], x[layout.up] - x[layout.down]))
    yield "schedule", schedule, "MW", "Import or output, as promised the day before."
    yield "deviation", deviation, "MW", "Realised import or output, less the schedule."
    yield "realised_price", accounts[done.realised]["price"], "currency/MWh", "The price in real time."
    for name in _EXPECTED:
        if name in expected and (name != "demand" or done.expected.demand_error.any()):
            yield f"expected_{name}", expected[name], VARIABLES[name][0], f"The mean `{name}` of the day's scenarios."
    banded = {
        "level": (names(system.storage, "storage"), "MWh"),
        "market_import": (names(system.markets, "market"), "MW"),
        "deviation": (members, "MW"),
        "renewable_availability": (names(system.renewables, "renewable"), SHARE),
    }
    for name, (family, units) in banded.items():
        values = layout.labelled(done.bands[name], family, pd.Index(BANDS, name="quantile"))
        yield f"{name}_band", values, units, f"Quantiles of `{name}` over the scenarios of the day before."


def _cautions(layout: Staircase, done: Pass, figures: Mapping[str, Any]) -> Iterator[str]:
    spec, noise = layout.system.spec, _NOISE * layout.system.typical_power * float(layout.hours.max())
    if known := [name for name, farm in spec.renewables.items() if farm.forecast is None]:
        yield f"Without a forecast, these are taken to be known in advance: {', '.join(known)}."
    if (lost := figures["expected_lost_load_mwh"]) > noise:
        yield f"Over its scenarios, the plan is expected to leave {lost:,.6g} MWh of demand unserved."
    for name, account in (("As realised", done.realised), ("In the scenarios", done.expected)):
        missed = np.hstack([layout.at_ends(block) for block in ("storage_up", "storage_down")])
        if (paid := float(account.paid[missed].sum())) > _NOTABLE * abs(account.cost):
            mwh = float(layout.system.weight.values @ account.x[missed].sum(axis=1)) / max(1, len(layout.system.years))
            yield (
                f"{name}, cyclic storage misses its first level by {mwh:,.6g} MWh a year, which costs {paid:,.6g} as "
                "stored_energy. Raise the method's horizon_hours or, to require a level, give soc_initial."
            )
    if abs(carried := figures["expected_carried_mwh"]) > max(noise, _UNLIKE * figures["demand_mwh"]):
        yield (
            f"Expected days begin from the realised levels, which hold {abs(carried):,.6g} MWh "
            f"{'more' if carried > 0 else 'less'} than was expected. That is settled at its deterministic value, "
            "as stored_energy. Check the forecast's bias."
        )
