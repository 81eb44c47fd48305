"""Policies: a floor or a ceiling on one measure of some assets, in each year."""

from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model

from gepcli.case.schema.case import Spec
from gepcli.case.schema.policies import OF_OPERATION, Policy
from gepcli.case.selection import is_within, selected
from gepcli.model.costs import penalties
from gepcli.model.dependable import Dependable
from gepcli.model.dispatch import Dispatch
from gepcli.model.investment import Fleet, bare
from gepcli.model.limits import LIMIT, ON_FLEET, emission_rates, generation_rates, over_the_year
from gepcli.system.system import System

POLICY = LIMIT + "policies."
"""With a policy's name and `.min` or `.max`, it names its rows."""
MISSED = "policy_missed"


def policy_of(row: str) -> tuple[str, str] | None:
    """The policy's name and the side, if these are a policy's rows."""
    name, _, side = row.removeprefix(POLICY).rpartition(".")
    return (name, side) if row.startswith(POLICY) else None


def is_on_fleet(spec: Spec, row: str) -> bool:
    """Whether a limit's rows hold only what is built and closed."""
    policy = policy_of(row)
    return spec.policies[policy[0]].measure not in OF_OPERATION if policy else row.removeprefix(LIMIT) in ON_FLEET


def add_policies(model: Model, fleet: Fleet, dispatch: Dispatch | None = None) -> None:
    """`floor - missed <= measure <= ceiling + missed`. With no dispatch, only the policies on the fleet."""
    system = fleet.system
    if (penalty := penalties(system)).ndim:
        may_miss = xr.concat(
            [applies_in(system, system.spec.policies[name]) for name in penalty["policy"].values], penalty["policy"]
        )
        fleet.quantities[MISSED] = model.add_variables(0, bare(xr.where(may_miss, np.inf, 0.0)), name=MISSED)
    for name, policy in system.spec.policies.items():
        applies = applies_in(system, policy)
        if not applies.any() or (measure := _measure(model, fleet, dispatch, name)) is None:
            continue
        for side, bound in bounds_of(system, name).items():
            reached, sign = measure, 1.0 if side == "min" else -1.0
            if policy.penalty is not None:
                reached = reached + sign * fleet.quantities[MISSED].sel(policy=name, drop=True)
            at = {"year": system.years[applies.values]} if len(system.years) else {}
            reached, bound = reached.sel(at), bound.sel(at)
            model.add_constraints(reached >= bound if sign > 0 else reached <= bound, name=f"{POLICY}{name}.{side}")


def bounds_of(system: System, name: str) -> dict[str, xr.DataArray]:
    """A policy's `min` and its `max`, where it has them: the stricter of the amount and the share."""
    policy, found = system.spec.policies[name], {}
    for side, strictest in (("min", np.maximum), ("max", np.minimum)):
        amount, share = getattr(policy, side), getattr(policy, f"{side}_share")
        bounds = [system.yearly(amount)] if amount is not None else []
        bounds += [system.yearly(share) * _demand(system, name)] if share is not None else []
        if bounds:
            found[side] = cast(xr.DataArray, strictest(bounds[0], bounds[-1]))
    return found


def applies_in(system: System, policy: Policy) -> xr.DataArray:
    years = system.years.tolist() or [system.year]
    return system.peaks.copy(data=np.reshape([policy.applies(year) for year in years], system.peaks.shape))


def _demand(system: System, name: str) -> xr.DataArray:
    """What a policy's shares are of: the MWh of the loads in its buses, or their peak."""
    spec, policy = system.spec, system.spec.policies[name]
    if policy.measure not in OF_OPERATION:
        return system.loads["policy_peak"].sel(policy=name, drop=True)
    loads = [load for load, keys in spec.loads.items() if is_within(spec, policy, keys)]
    return system.over_year(system.loads["demand"].sel(load=loads).sum(["step", "load"]) * system.hours)


def _measure(model: Model, fleet: Fleet, dispatch: Dispatch | None, name: str) -> LinearExpression | None:
    system, policy = fleet.system, fleet.system.spec.policies[name]
    members = selected(system.spec, policy)

    def counts(names: pd.Index) -> xr.DataArray:
        return xr.DataArray([policy.weights.get(one, 1.0) * (one in members) for one in names], coords=[names])

    if policy.measure in OF_OPERATION:
        rates = generation_rates if policy.measure == "generation" else emission_rates
        counted = rates(system, lambda table, dim: counts(table.get_index(dim)))
        return None if dispatch is None else over_the_year(dispatch, **counted)
    if system.year is not None:  # one year of a horizon does not know what was built in it
        return None
    if policy.measure == "dependable":
        return Dependable.of(system, members, by_curves=False).in_model(model, fleet, f"policies.{name}")
    total: LinearExpression = (fleet.quantities[policy.measure] * counts(system.assets.get_index("asset"))).sum("asset")
    if policy.measure == "new_capacity" and (horizon := system.spec.horizon):
        return total / system.peaks.copy(data=horizon.rate_years)
    return total
