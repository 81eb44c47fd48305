"""Say, in the planner's words, why a case has no plan."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gepcli.case.schema.case import KINDS
from gepcli.case.schema.policies import UNITS
from gepcli.case.series import Floats
from gepcli.diagnosis.remedies import obstacles, smallest_additions, value_within_reach
from gepcli.milp.overlap import Pairs
from gepcli.model.dispatch import SCENARIO
from gepcli.model.formulation import LINKS, STORES, Formulation, Problem
from gepcli.model.limits import LIMIT, LIMIT_UNITS, ON_FLEET
from gepcli.model.policies import policy_of
from gepcli.model.reserves import REQUIRED
from gepcli.solver.elastic import Violation, least_violation, runaway
from gepcli.solver.highs import Settings, Solver

_SHOWN = 5
_CONFLICT_SECONDS = 10.0
_NOTHING = np.empty(0, int)
_KEYS = {
    "ramp": "ramp",
    "fixed_level": "fixed_levels",
    "daily_energy": "monthly.plant_factor",
    "min_up": "commitment.min_up_hours",
    "min_down": "commitment.min_down_hours",
    "online_output_min": "min_output",
    "generator_output_min": "min_output",
    "generator_output_max": "availability",
    "level_min": "soc_min",
    "level_max": "soc_max",
    "min_flow": "min_flow",
    "max_flow": "max_flow",
    "line_flow": "capacity",
    "voltage_law": "shift_flow",
    "link_flow_min": "min_dispatch",
    "build_min": "build.min",
    "connection": "capacity",
}
"""The key of an asset that each of these rows holds, by the start of the row's name."""
_SECTIONS = {kind: section for section, kind in KINDS.items()}
_ONLY_BY_OVERLAP = {
    STORES: "storage charges and discharges at once",
    LINKS: "a link sends both ways at once",
}


def why_infeasible(problem: Problem, formulation: Formulation, settings: Settings) -> list[str]:
    """Limits give way first, then reserves, balances, levels and assets' keys. The first that is enough is named."""
    program = formulation.program
    limits = formulation.rows_named(lambda name: name.startswith(LIMIT))
    balances = formulation.rows_named(lambda name: name.removeprefix(SCENARIO) == "balance")
    levels = formulation.rows_named(lambda name: name.endswith("level_balance"))
    reserves = formulation.rows_named(lambda name: name == REQUIRED)
    order = [limits, reserves, balances, levels, formulation.rows_named(lambda name: bool(_key(name)))]
    stages = [(rows, np.concatenate([_NOTHING, *order[:place]])) for place, rows in enumerate(order)]
    for version in [program.relaxed(), program] if program.integer.any() else [program]:
        for rows, ignored in stages:
            violation = least_violation(version, rows, ignored, settings) if len(rows) else None
            if violation is not None and violation.amounts.any():
                whole = ["Capacity comes in whole units here; with any size allowed, there is a plan."]
                if len(formulation.parts) > 1:
                    told = (
                        (part.system.future, text) for part in formulation.parts for text in _sentences(part, violation)
                    )
                    return [f"In future {name}: {text}" for name, text in told][: 2 * _SHOWN]
                part = formulation.parts[0]
                mends = smallest_additions(problem, settings) if rows is balances else obstacles(part, violation)
                return [*_sentences(part, violation), *mends, *whole * bool(version.integer.any())]
            if violation is not None:
                break
    if settings.control.stopped:
        return ["No plan meets the case, and the run was stopped before the cause was found."]
    solver = Solver(program.relaxed().aimless(), settings)
    if solver.solve().status == "infeasible":
        rows = solver.conflict(_CONFLICT_SECONDS)
        blocks = [(block, np.isin(block.values, rows)) for block in program.rows.values()]
        named = {_asset(formulation, block[tuple(at)]) for block, held in blocks for at in np.argwhere(held)} - {""}
        return [
            f"No plan meets the case: the keys of {', '.join(sorted(named)) or 'its assets'} contradict each other."
        ]
    by_units = program.integer.any() and Solver(program.aimless(), settings).solve().status == "infeasible"
    if problem.discrete and not by_units:
        how = " or ".join(_ONLY_BY_OVERLAP[kind] for kind in problem.exclusive)
        return [
            f"Demand and the limits can be met only if {how}, to get rid of a surplus. "
            "Let renewables be curtailed, lower minimum outputs, or allow more storage."
        ]
    return ["No whole number of units meets the case." if by_units else "The case misses by no more than rounding."]


def _key(name: str) -> str:
    return next((key for start, key in _KEYS.items() if name.removeprefix(SCENARIO).startswith(start)), "")


def _asset(formulation: Formulation, row: xr.DataArray) -> str:
    """The path of the asset that a row belongs to, if it belongs to one."""
    if "connection" in row.coords:
        return f"connections.{row['connection'].item()}"
    for name in (row[dim].item() for dim in (*_SECTIONS, "asset") if dim in row.coords):
        return f"{_SECTIONS[formulation.system.assets['kind'].sel(asset=name).item()]}.{name}"
    return ""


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
            yield _sentence(formulation, name, row, amounts[at]) + mend
        if (more := len(worst_first) - _SHOWN) > 0:
            yield f"There {'is 1 more' if more == 1 else f'are {more:,} more'} like these."
        if worst_first and name.endswith("balance") and not name.endswith("level_balance"):
            yield _remedy(formulation, amounts)
            return


def _sentence(formulation: Formulation, name: str, row: xr.DataArray, amount: float) -> str:
    when = _when(formulation, row)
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
    if key := _key(name):
        path, unit = _asset(formulation, row) or "lines.*", "MWh" if "storage" in row.coords else "MW"
        return f"{path}.{key} cannot be kept{when}: it is missed by {size} {unit}. Ease it, or what forces that."
    key = name.removeprefix(LIMIT)
    labels = [str(label.item()) for dim, label in row.coords.items() if dim != "year"]
    in_year = f" in {row['year'].item()}" if "year" in row.coords else ""
    is_given = formulation.system.plan is not None
    plan = "given" if is_given else "nearest"
    if policy := policy_of(name):
        unit, side = UNITS[formulation.system.spec.policies[policy[0]].measure], "below" if amount > 0 else "above"
        problem = f"policies.{policy[0]} cannot be met{in_year}: the {plan} plan is {size} {unit} {side} it."
        return f"{problem} Ease it, give it a penalty, or {'change the plan' if is_given else 'add candidates'}."
    parts = ["generators", *labels, key] if "generator" in row.coords else [name, *labels]
    unit = LIMIT_UNITS.get(key, "MWh")
    remedy = "Ease it." if key in ON_FLEET and key != "reserve_margin" else "Ease it, or add candidates."
    remedy = "Ease it, or change the plan." if is_given else remedy
    return f"{'.'.join(parts)} cannot be met{in_year}: the {plan} plan misses it by {size} {unit}. {remedy}"


def _when(formulation: Formulation, row: xr.DataArray) -> str:
    system = formulation.system
    when = f" in step {int(row['step']) + 1}" if "step" in row.coords else ""
    when += f" on day {int(row['day']) + 1}" if "day" in row.coords else ""
    if "period" in row.coords:
        period = int(row["period"])
        if system.layout.sizes["in_series"] > 1 or system.reduction:
            when += f" of period {int(system.source_period[period]) + 1}"
        when += f" in sample {period % system.samples + 1}" * (system.samples > 1) + system.in_year_of(period)
    return when + (f", with availability at {row['scenario'].item()}" if "scenario" in row.coords else "")


def _remedy(formulation: Formulation, amounts: Floats) -> str:
    remedies = []
    if (amounts > 0).any():
        may_shed = ", or set lost_load_cost" if formulation.conditions[""].cyclic else ""
        remedies.append(f"Add supply or candidates that can reach it{may_shed}.")
    if (amounts < 0).any():
        remedies.append("Lower minimum outputs, let renewables be curtailed, or add storage or a market.")
    return " ".join(remedies)
