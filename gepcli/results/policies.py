"""`policies.csv`: where each policy and limit stands in each year, and its price."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.schema.case import Spec
from gepcli.case.schema.policies import UNITS
from gepcli.case.selection import selected
from gepcli.model.dependable import Dependable
from gepcli.model.formulation import Formulation
from gepcli.model.limits import LIMIT, LIMIT_UNITS
from gepcli.model.policies import MISSED, policy_of
from gepcli.results.tables import table, yearly_metrics
from gepcli.solver.program import Solution
from gepcli.system.system import System

POLICIES = {"policy": "str", "year": "Int64"} | dict.fromkeys(("value", "min", "max", "missed", "price"), "float64")
_ROUNDING, _SLACK = 1e-6, 1e-4


def policy_table(formulation: Formulation, found: Solution, arrays: xr.Dataset) -> pd.DataFrame:
    """Amounts are in the units of the model's row, such as MW for a margin, and a price is the size of its dual."""
    system, program, x = formulation.system, formulation.program, formulation.point(found)
    if MISSED in program.columns:
        x[program.columns[MISSED].values] = 0
    existing = np.zeros(len(x))
    if "new_capacity" not in program.columns:  # rows on what is new then hold all capacity, with what exists added
        existing[program.columns["capacity"].values] = system.assets["existing"].values
        existing[program.columns["energy_capacity"].values] = system.storage["existing_energy"].values
    rows: dict[tuple[str, int | None], dict[str, Any]] = {}
    for name, block in program.rows.items():
        policy, key = policy_of(name), name.removeprefix(LIMIT)
        if not name.startswith(LIMIT) or "generator" in block.dims:
            continue
        at = block.values.ravel()
        side = policy[1] if policy else "min" if key == "reserve_margin" else "max"
        value = block.copy(data=(program.matrix[at] @ x).reshape(block.shape))
        bound = block.copy(data=(program.row_lower if side == "min" else program.row_upper)[block.values])
        if (system.spec.policies[policy[0]].measure if policy else key) in ("new_capacity", "budget"):
            value, bound = (one - (program.matrix[at] @ existing).reshape(block.shape) for one in (value, bound))
        elif key in ("co2_intensity", "fuel_share"):  # their rows hold the excess over a share of all generation
            bound = bound + _shares(system, key, block) * yearly_metrics(system, arrays)["generation_mwh"]
            value = value + bound
        elif key == "reserve_margin" or (policy and system.spec.policies[policy[0]].measure == "dependable"):
            members = selected(system.spec, system.spec.policies[policy[0]]) if policy else None
            value = 0 * value + Dependable.of(system, members, by_curves=not policy).of_plan(arrays)
        dual = found.row_dual[block.values] if found.row_dual.size else np.full(block.shape, np.nan)
        price = (block.copy(data=dual) * (1 if side == "min" else -1)).clip(min=0) + 0.0
        price = price / system.worth if "year" in block.dims else price
        for place in np.ndindex(block.shape):
            labels = {dim: block[dim].values[index] for dim, index in zip(block.dims, place, strict=True)}
            year = labels.pop("year", None)
            label = policy[0] if policy else ".".join([name, *map(str, labels.values())])
            row = rows.setdefault((label, year), {"policy": label, "year": year, "missed": 0.0, "price": 0.0})
            amount, limit = (float(one.transpose(*block.dims).values[place]) for one in (value, bound))
            short = limit - amount if side == "min" else amount - limit
            may_miss = policy and system.spec.policies[policy[0]].penalty is not None
            row |= {"value": amount, side: limit}
            row["missed"] += short if may_miss and short > _ROUNDING * max(abs(limit), system.typical_power) else 0.0
            # An interior point leaves a trace of a price on a row that does not bind.
            binds = short > -_SLACK * max(abs(limit), system.typical_power)
            row["price"] += float(price.transpose(*block.dims).values[place]) * binds
    return table(POLICIES, list(rows.values()))


def unit_of(spec: Spec, name: str) -> str:
    """Of a row of `policies.csv`."""
    return UNITS[spec.policies[name].measure] if name in spec.policies else LIMIT_UNITS[name.split(".")[1]]


def missed_policies(system: System, policies: pd.DataFrame) -> Iterator[str]:
    for name, rows in policies[policies["missed"] > 0].groupby("policy", sort=False):
        years = f" in {', '.join(map(str, rows['year']))}" if len(system.years) else ""
        amount = f"{'up to ' * (len(rows) > 1)}{rows['missed'].max():,.0f} {unit_of(system.spec, str(name))}"
        yield f"The plan misses policies.{name}{years} by {amount}, and pays its penalty."


def _shares(system: System, key: str, block: xr.DataArray) -> xr.DataArray:
    stated = getattr(system.spec.limits, key)
    if "fuel" not in block.dims:
        return system.yearly(stated)
    return xr.concat([system.yearly(stated[fuel]) for fuel in block["fuel"].values], block["fuel"])
