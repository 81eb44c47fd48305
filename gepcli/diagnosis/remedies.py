"""The smallest changes that would give an infeasible case a plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.case.schema.case import KINDS
from gepcli.model.formulation import Formulation, Problem
from gepcli.model.limits import GENERATION, LIMIT
from gepcli.model.policies import policy_of
from gepcli.solver.elastic import Violation, least_violation, row_sizes
from gepcli.solver.highs import Settings
from gepcli.solver.program import rows_of

_SHOWN = 5
_MOST_ENTRIES = 200_000
_NO_DUAL = 1e-7
_DIGITS = 5


def value_within_reach(formulation: Formulation, name: str, row: xr.DataArray, violation: Violation) -> str:
    """The value of a limit's key that the nearest plan meets, rounded to the safe side."""
    system, key, x = formulation.system, name.removeprefix(LIMIT), violation.nearest.x
    short, at = float(violation.amounts[int(row)]), {dim: row[dim].item() for dim in row.coords}

    def here(values: xr.DataArray) -> float:
        return float(values.sel({dim: label for dim, label in at.items() if dim in values.dims}).max())

    def generation() -> float:
        blocks = [formulation.program.columns.get(name) for name in GENERATION]
        by_period = [block.copy(data=x[block.values]) * system.hours for block in blocks if block is not None]
        return sum(here(system.over_year(made.sum(set(made.dims) - {"period"}))) for made in by_period)

    if "generator" in at:
        stated, sizes = here(system.generators[key]), formulation.program.columns["capacity"]
        per_unit = system.year_hours * here(sizes.copy(data=x[sizes.values]).rename(asset="generator"))
    else:
        given = getattr(system.spec.limits, key, None)
        if given is None:
            return ""
        stated = here(system.yearly(next((given[label] for dim, label in at.items() if dim != "year"), given)))
        by_generation = key in ("co2_intensity", "fuel_share")
        per_unit = here(system.peaks) if key.endswith("reserve_margin") else generation() if by_generation else 1.0
    if per_unit <= 0:
        return ""
    reached = stated - short / per_unit
    step = 10.0 ** (math.floor(math.log10(max(abs(reached), 1e-9))) + 1 - _DIGITS)
    safe = step * (math.floor(reached / step + 1e-6) if short > 0 else math.ceil(reached / step - 1e-6))
    together = ", together with the others named here" * bool(np.count_nonzero(violation.amounts) > 1)
    return f" A value of {safe + 0.0:.{_DIGITS + 7}g} is within reach{together}."


def obstacles(formulation: Formulation, violation: Violation) -> Iterator[str]:
    """The other limits that hold the nearest plan back: those with a dual, which are the rest of the conflict."""
    program, nearest = formulation.program, violation.nearest
    if not nearest.row_dual.size:
        return
    named = []
    for name, block in program.rows.items():
        rows = block.values.ravel()
        if name.startswith(LIMIT) and not violation.amounts[rows].any():
            named += [f"policies.{policy[0]}" if (policy := policy_of(name)) else name] * bool(
                (np.abs(nearest.row_dual[rows]) * row_sizes(program, rows) > _NO_DUAL).any()
            )
    candidates = formulation.system.assets["candidate"] & (formulation.system.plan is None)
    for block_name in ("capacity", "new_capacity"):
        if block_name in program.columns:
            block = program.columns[block_name]
            held = block.copy(data=(nearest.reduced_cost[: len(program.cost)] * program.unit < -_NO_DUAL)[block.values])
            capped = (held & candidates).any(set(held.dims) - {"asset"})
            named += [f"the build limit of {asset}" for asset in capped["asset"].values[capped.values]]
    if named := list(dict.fromkeys(named)):
        yield f"It would also help to ease {', '.join(named[:_SHOWN])}{' and others' * (len(named) > _SHOWN)}."


def smallest_additions(problem: Problem, settings: Settings) -> Iterator[str]:
    """The fewest MW beyond what exists or may be built that would balance every bus, leaving the limits aside."""
    system = problem.system
    assets, storage = system.assets, system.storage
    entries = len(system.periods) * len(system.steps) * assets.sizes["asset"]
    if len(system.years) or system.plan is not None or not 0 < entries <= _MOST_ENTRIES:
        return
    far = 1e3 * system.typical_power
    energy = storage["most_energy"].where(storage["duration"] == 0, np.inf)
    open_ended = replace(
        system,
        assets=assets.assign(most=assets["most"].clip(min=far), least=assets["least"] + assets["retirable"]).assign(
            {key: 0 * assets[key] for key in ("unit_size", "retirable")}
        ),
        storage=storage.assign(most_energy=energy),
    )
    program = replace(problem, system=open_ended, limited=False).formulate(tight=True).program
    columns, first = program.columns["capacity"].values, len(program.row_lower)
    capped = program.with_rows(rows_of(len(program.cost), (1.0, columns)), -np.inf, assets["most"].values)
    found = least_violation(capped, first + np.arange(len(columns)), np.empty(0, int), settings)
    if found is None or not (more := -found.amounts[first:]).any():
        return
    sections = {kind: section for section, kind in KINDS.items()}
    changes = [
        f"{sections[assets['kind'].values[at]]}.{assets['asset'].values[at]}."
        f"{'build.max' if assets['candidate'].values[at] else 'capacity'} by {more[at]:,.6g} MW"
        for at in np.argsort(-more, kind="stable")[: np.count_nonzero(more)]
    ]
    others = f", and {len(changes) - _SHOWN} more" * (len(changes) > _SHOWN)
    yield f"The smallest addition that balances every bus: raise {', '.join(changes[:_SHOWN])}{others}."
