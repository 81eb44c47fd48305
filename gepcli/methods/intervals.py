"""`interval` and `bi-interval`: plan for every availability inside intervals (Wang et al. 2022)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd
import xarray as xr

from gepcli.methods.optimise import optimise
from gepcli.model.adequacy import ReliabilityCut
from gepcli.model.dispatch import SCENARIO, Conditions, Dispatch
from gepcli.model.envelope import add_ties
from gepcli.model.formulation import Problem, add_dispatch
from gepcli.model.storage import Sharing
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.system.system import System
from gepcli.uncertainty.scenarios import Scenarios


@dataclass(frozen=True)
class Promise:
    """What a plan must be able to do for every availability inside one interval."""

    interval: str
    curtailable: xr.DataArray
    max_shed: float = 0.0

    @property
    def ends(self) -> tuple[str, ...]:
        """Where anything may be curtailed, the low end's dispatch serves the high end too, on any network."""
        return ("low",) if self.curtailable.all() else ("low", "high")


def plan_interval(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    system = scenarios.over_horizon()
    return _plan(system, settings, [Promise("outer", system.renewables["curtailable"])], required)


def plan_bi_interval(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    system = scenarios.over_horizon()
    curtailable = system.renewables["curtailable"]
    outer = Promise("outer", curtailable | True, system.spec.methods.bi_interval.max_shed)
    return _plan(system, settings, [Promise("inner", curtailable), outer], required)


def covering(system: System, promises: list[Promise]) -> Problem:
    """The costed dispatch, and one more at each end of each promise's interval (eq. 14 and 24).

    They share the fleet. `add_ties` orders each pair so that a blend of the two serves everything between them.
    """
    scenarios = [(promise, f"{promise.interval}_{end}") for promise in promises for end in promise.ends]
    index = pd.Index([name for _, name in scenarios], name="scenario", dtype=object)
    conditions = Conditions(
        availability=xr.concat([system.renewables[name] for name in index], index),
        curtailable=xr.concat([promise.curtailable for promise, _ in scenarios], index),
        max_shed=xr.DataArray([promise.max_shed for promise, _ in scenarios], coords=[index]),
        cyclic=False,
    )

    def add_bounding_dispatches(costed: Dispatch, sharing: Sharing) -> list[Dispatch]:
        bounding = add_dispatch(costed.model, costed.fleet, conditions, sharing)
        if tied := [promise.interval for promise in promises if "high" in promise.ends]:
            add_ties(bounding, tied, sharing)
        return [bounding]

    return Problem(system, Conditions.as_given(system, firm=True), system.spec.stores_as, add_bounding_dispatches)


def _plan(system: System, settings: Settings, promises: list[Promise], required: Sequence[ReliabilityCut]) -> Outcome:
    outcome = optimise(replace(covering(system, promises), required=required), settings)
    table = system.renewables
    if (table["outer_low"] == table["outer_high"]).all():
        outcome.warnings.append(f"No renewable has an uncertainty interval, so {system.spec.method} covers none.")
    if outcome.solution.found:
        outcome.arrays = _with_both_ends(system, outcome.arrays, promises)
    return outcome


def _with_both_ends(system: System, arrays: xr.Dataset, promises: list[Promise]) -> xr.Dataset:
    """Fill in the high ends that were not modelled: the low end's dispatch, with the extra power curtailed."""
    source = {
        f"{promise.interval}_{end}": f"{promise.interval}_{end if end in promise.ends else 'low'}"
        for promise in promises
        for end in ("low", "high")
    }
    index = pd.Index(list(source), name="scenario", dtype=object)
    arrays = arrays.sel(scenario=list(source.values())).assign_coords(scenario=index)
    if "renewable_output" in arrays:
        availability = xr.concat([system.renewables[name] for name in index], index)
        capacity = system.of_family(arrays["capacity"], arrays.get_index("renewable"))
        arrays[SCENARIO + "renewable_availability"] = availability
        arrays[SCENARIO + "curtailment"] = availability * capacity - arrays[SCENARIO + "renewable_output"]
    return arrays
