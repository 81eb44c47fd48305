"""Say, in the planner's words, why a case has no plan."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.diagnosis.remedies import obstacles, smallest_additions, value_within_reach
from gepcli.milp.overlap import LINKS, STORES, Pairs
from gepcli.model.dispatch import SCENARIO
from gepcli.model.formulation import Formulation, Problem
from gepcli.model.limits import LIMIT, ON_FLEET
from gepcli.model.reserves import REQUIRED
from gepcli.solver.elastic import Violation, least_violation, runaway
from gepcli.solver.highs import Settings, Solver

_SHOWN = 5
_CONFLICT_SECONDS = 10.0
_NOTHING = np.empty(0, int)
_UNITS = {"co2": "t", "co2_intensity": "t", "fuel_use": "fuel units", "budget": "in annuities"}
_IN_MW = ("reserve_margin", "max_reserve_margin", "new_capacity")
_DISCRETE = (
    "Demand and the limits can be met only if storage charges and discharges at once, to get rid of a surplus. "
    "Let renewables be curtailed, lower minimum outputs, or allow more storage."
)


def why_infeasible(problem: Problem, formulation: Formulation, settings: Settings) -> list[str]:
    """Limits give way first, then reserves, then balances, then anything: the first that is enough names the cause."""
    program = formulation.program
    limits = program.rows_named(lambda name: name.startswith(LIMIT))
    balances = program.rows_named(lambda name: name.removeprefix(SCENARIO) == "balance")
    levels = program.rows_named(lambda name: name.endswith("level_balance"))
    reserves = program.rows_named(lambda name: name == REQUIRED)
    order = [limits, reserves, balances, levels]
    stages = [(rows, np.concatenate([_NOTHING, *order[:place]])) for place, rows in enumerate(order)]
    for version in [program.relaxed(), program] if program.integer.any() else [program]:
        for rows, ignored in stages:
            violation = least_violation(version, rows, ignored, settings) if len(rows) else None
            if violation is not None and violation.amounts.any():
                whole = ["Capacity comes in whole units here; with any size allowed, there is a plan."]
                mends = smallest_additions(problem, settings) if rows is balances else obstacles(formulation, violation)
                return [*_sentences(formulation, violation), *mends, *whole * bool(version.integer.any())]
            if violation is not None:
                break
    if settings.control.stopped:
        return ["No plan meets the case, and the run was stopped before the cause was found."]
    solver = Solver(program.relaxed().aimless(), settings)
    if solver.solve().status == "infeasible":
        rows = solver.conflict(_CONFLICT_SECONDS)
        named = [name for name, block in program.rows.items() if np.isin(block.values, rows).any()]
        return [f"No plan meets the case. These rules cannot all hold: {', '.join(named) or 'none was singled out'}."]
    if problem.discrete and not program.integer.any():
        return [_DISCRETE]
    by_units = Solver(program.aimless(), settings).solve().status == "infeasible"
    if problem.discrete and not by_units:
        return [_DISCRETE]
    return ["No whole number of units meets the case." if by_units else "The case misses by no more than rounding."]


def why_unbounded(formulation: Formulation, settings: Settings) -> tuple[list[str], bool]:
    """The cause, and whether it rests on storage that charges and discharges at once."""
    netted = Pairs.of(formulation, STORES, LINKS)
    endless = runaway(formulation.program, settings, netted.sides.ravel())
    named = [
        str(label)
        for block in ("capacity", "energy_capacity", "market_import")
        if (columns := formulation.program.columns.get(block)) is not None
        for label in columns[columns.dims[-1]].values[endless[columns.values].any(axis=tuple(range(columns.ndim - 1)))]
    ]
    growing = ", ".join(dict.fromkeys(named)) or "trade or capacity"
    cause = f"The cost falls without limit as {growing} grows. Give build.max, max_import or max_export."
    pairs = Pairs.of(formulation, STORES)
    return [cause], bool(endless[pairs.sides].all(axis=0).any())


def _sentences(formulation: Formulation, violation: Violation) -> Iterator[str]:
    for name, rows in formulation.program.rows.items():
        amounts = violation.amounts[rows.values].ravel()
        worst_first = sorted(np.flatnonzero(amounts), key=lambda at: -abs(round(amounts[at], 6)))
        for at in worst_first[:_SHOWN]:
            row = rows[np.unravel_index(at, rows.shape)]
            mend = value_within_reach(formulation, name, row, violation) if name.startswith(LIMIT) else ""
            yield _sentence(name, row, amounts[at], _when(formulation, row)) + mend
        if (more := len(worst_first) - _SHOWN) > 0:
            yield f"There {'is 1 more' if more == 1 else f'are {more:,} more'} like these."
        if worst_first and name.endswith("balance") and not name.endswith("level_balance"):
            yield _remedy(formulation, amounts)
            return


def _sentence(name: str, row: xr.DataArray, amount: float, when: str) -> str:
    size = f"{abs(amount):,.0f}" if abs(amount) >= 1e5 else f"{abs(amount):,.6g}"
    if name.endswith("level_balance"):
        change = "reach" if amount < 0 else "come down to"
        return f"Store {row['storage'].item()} cannot {change} its required level{when}: it misses by {size} MWh."
    if name.endswith("balance"):
        state = f"is short of {size} MW" if amount > 0 else f"has {size} MW too much"
        return f"At best, bus {row['bus'].item()} {state}{when}."
    if name == REQUIRED:
        remedy = "Ease it, add candidates that can hold it, or set reserves.shortfall_cost."
        return f"At best, reserves.{row['direction'].item()} is short of {size} MW{when}. {remedy}"
    key = name.removeprefix(LIMIT)
    labels = [str(label.item()) for dim, label in row.coords.items() if dim != "year"]
    in_year = f" in {row['year'].item()}" if "year" in row.coords else ""
    path = ["generators", *labels, key] if "generator" in row.coords else [name, *labels]
    unit = _UNITS.get(key, "MW" if key in _IN_MW else "MWh")
    remedy = "Ease it." if key in ON_FLEET and key != "reserve_margin" else "Ease it, or add candidates."
    return f"{'.'.join(path)} cannot be met{in_year}: the nearest plan misses it by {size} {unit}. {remedy}"


def _when(formulation: Formulation, row: xr.DataArray) -> str:
    system = formulation.system
    when = f" in step {int(row['step']) + 1}" if "step" in row.coords else ""
    if "period" in row.coords and (len(system.periods) > max(1, len(system.years)) or system.reduction):
        when += f" of period {int(system.source_period[int(row['period'])]) + 1}"
    if "period" in row.coords and system.year_index is not None:
        when += f" in {system.years[int(system.year_index[int(row['period'])])]}"
    return when + (f", with availability at {row['scenario'].item()}" if "scenario" in row.coords else "")


def _remedy(formulation: Formulation, amounts: Floats) -> str:
    remedies = []
    if (amounts > 0).any():
        may_shed = ", or set lost_load_cost" if formulation.conditions[""].cyclic else ""
        remedies.append(f"Add supply or candidates that can reach it{may_shed}.")
    if (amounts < 0).any():
        remedies.append("Lower minimum outputs, let renewables be curtailed, or add storage or a market.")
    return " ".join(remedies)
