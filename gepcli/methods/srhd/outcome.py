"""The result of `srhd-benders`: the realised dispatch, the costs that the cut counts, and the deterministic plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.series import Floats
from gepcli.methods.srhd.record import BANDS, Pass, Record
from gepcli.methods.srhd.year import Year
from gepcli.model.schedule import SCHEDULED, scheduled
from gepcli.results.assemble import Outcome
from gepcli.results.tables import COSTS, cost_table, metrics, plan_table, table
from gepcli.results.variables import SHARE, VARIABLES
from gepcli.solver.program import Program, Solution
from gepcli.system.system import names

_EXPECTED = ("generator_output", "renewable_output", "curtailment", "level", "market_import", "lost_load")
_NOISE = 1e-6
_NOTABLE = 1e-4  # of the cost


def add_plan(outcome: Outcome, year: Year, done: Pass, cut: str) -> None:
    counted = done.counted(cut)
    outcome.formulation = replace(outcome.formulation, program=_open_ended(year))
    outcome.solution = Solution("feasible", sum(share * record.cost for share, record in counted), x=done.realised.x)
    accounts = {record: _arrays(year, record) for record in (done.realised, done.expected)}
    outcome.arrays = accounts[done.realised].drop_vars("demand")
    duals = sum(share * record.duals for share, record in counted)
    outcome.arrays["price"] = year.labelled(np.asarray(duals / year.hours[:, None]), year.system.buses)
    outcome.details["prices"] = "from the windows"
    for name, values, units, description in _own_arrays(year, done, accounts[done.expected]):
        outcome.arrays[name] = values.assign_attrs(units=units, description=description)

    costs = {record: _costs(year, record, arrays) for record, arrays in accounts.items()}
    shares = pd.concat([costs[record].assign(cost=share * costs[record]["cost"]) for share, record in counted])
    summed = shares.groupby(["term", "asset"], sort=False)[["cost"]].sum().reset_index()
    outcome.costs = summed.reindex(columns=list(COSTS)).astype(COSTS)
    figures = {
        record: metrics(year.system, arrays) | {"simultaneous_storage_mwh": record.overlap}
        for record, arrays in accounts.items()
    }
    for name in figures[done.realised]:
        outcome.metrics[name] = sum(share * figures[record][name] for share, record in counted)
    for account, record in (("realised", done.realised), ("expected", done.expected)):
        outcome.metrics |= {
            f"{account}_cost": record.cost,
            f"{account}_lost_load_mwh": figures[record]["lost_load_mwh"],
            f"{account}_deviation_mwh": float((year.hours @ record.regulation).sum()),
        }
    outcome.warnings += _cautions(year, done, figures[done.expected]["lost_load_mwh"])


def add_comparison(outcome: Outcome, year: Year, foreseen: Outcome, done: Pass | None) -> None:
    """The deterministic plan: its cost with foresight, and under rolling dispatch where that could run it."""
    outcome.tables["deterministic_plan"] = plan_table(year.system, foreseen.arrays)
    outcome.metrics["deterministic_cost"] = foreseen.solution.objective
    for account in ("realised", "expected"):
        record: Record | None = getattr(done, account, None)
        cost = None if record is None or record.broken else record.cost
        outcome.metrics[f"deterministic_plan_{account}_cost"] = cost
    if done is not None and (done.realised.broken or done.expected.broken):
        outcome.warnings.append(f"The deterministic plan fails under rolling dispatch. {why_broken(year, done)[0]}")


def why_broken(year: Year, done: Pass) -> list[str]:
    record = done.expected if done.expected.broken else done.realised
    start, rule, amount = record.broken or (0, "", 0.0)
    period, step = divmod(start, year.period_steps)
    when = f"On the day from step {step + 1}"
    if len(year.system.periods) > 1:
        when += f" of period {int(year.system.source_period[period]) + 1}"
    when += ", in one of its scenarios," if record is done.expected else ", as realised,"
    size = f"{abs(amount):,.6g}"
    if rule == "level_balance":
        return [f"{when} a store misses its required level by {size} MWh.", "Widen soc_final, or lower soc_min."]
    if rule != "balance":
        return [f"{when} a generator misses its ramp by {size} MW.", "Raise ramp, or the method's horizon_hours."]
    if amount > 0:
        return [f"{when} a bus is short of {size} MW.", "Add supply or candidates, or set lost_load_cost."]
    remedy = "Lower minimum outputs, let renewables be curtailed, or add storage or a market."
    return [f"{when} a bus has {size} MW too much.", remedy]


def _open_ended(year: Year) -> Program:
    """The deterministic rows, which the realised dispatch is checked against, without a cyclic store's return."""
    program, cyclic = year.program, np.isnan(year.system.storage["soc_initial"].values)
    rows = year.rows_of("level_balance")[:: year.period_steps, cyclic]
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(program, row_lower=lower, row_upper=upper)


def _arrays(year: Year, record: Record) -> xr.Dataset:
    arrays, farms = (
        year.formulation.arrays(Solution("feasible", x=record.x)),
        names(year.system.renewables, "renewable"),
    )
    if len(farms):
        capacity = arrays["capacity"].sel(asset=farms.to_numpy()).values
        arrays["curtailment"] = arrays["curtailment"] + year.labelled((record.wind - year.wind) * capacity, farms)
    return arrays.assign(demand=year.system.loads["demand"])


def _costs(year: Year, record: Record, arrays: xr.Dataset) -> pd.DataFrame:
    paying = [name for family in SCHEDULED for name in scheduled(year.system, family)]
    own = {
        "regulation": zip(paying, (year.premiums * record.regulation).sum(axis=0), strict=True),
        "stored_energy": zip(names(year.system.storage, "storage"), record.settlement, strict=True),
    }
    rows = [{"term": term, "asset": name, "cost": cost} for term, paid in own.items() for name, cost in paid if cost]
    return pd.concat([cost_table(year.system, arrays), table(COSTS, rows)])


def _own_arrays(year: Year, done: Pass, expected: xr.Dataset) -> Iterator[tuple[str, xr.DataArray, str, str]]:
    system, quantiles = year.system, pd.Index(BANDS, name="quantile")
    paying = [name for family in SCHEDULED for name in scheduled(system, family)]
    members = pd.Index(paying, name="scheduled", dtype=object)
    deviation = done.realised.x[year.flows] - done.schedule
    prices: Floats = done.realised.duals / year.hours[:, None]
    yield "schedule", year.labelled(done.schedule, members), "MW", "Import or output, as promised the day before."
    yield "deviation", year.labelled(deviation, members), "MW", "Realised import or output, less the schedule."
    yield "realised_price", year.labelled(prices, system.buses), "currency/MWh", "The price in real time."
    for name in _EXPECTED:
        if name in expected:
            yield f"expected_{name}", expected[name], VARIABLES[name][0], f"The mean `{name}` of the day's scenarios."
    banded = {
        "level": (names(system.storage, "storage"), "MWh"),
        "market_import": (names(system.markets, "market"), "MW"),
        "deviation": (members, "MW"),
        "renewable_availability": (names(system.renewables, "renewable"), SHARE),
    }
    for name, (family, units) in banded.items():
        values = year.labelled(done.bands[name], family, quantiles)
        yield f"{name}_band", values, units, f"Quantiles of `{name}` over the scenarios of the day before."


def _cautions(year: Year, done: Pass, expected_lost: float) -> Iterator[str]:
    spec, noise = year.system.spec, _NOISE * year.system.typical_power * float(year.hours.max())
    if known := [name for name, farm in spec.renewables.items() if farm.forecast is None]:
        yield f"Without a forecast, these are taken to be known in advance: {', '.join(known)}."
    if expected_lost > noise:
        yield f"Over its scenarios, the plan is expected to leave {expected_lost:,.6g} MWh of demand unserved."
    if (paid := float(done.realised.settlement.sum())) > _NOTABLE * abs(done.realised.cost):
        yield (
            f"Cyclic storage does not return to its first level. The difference is paid for, {paid:,.6g} at its "
            "deterministic value, as the cost stored_energy. To require the level instead, give soc_initial."
        )
