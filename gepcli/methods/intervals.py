"""`interval` and `bi-interval`: plan for every availability and demand inside intervals (Wang et al. 2022)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.methods.decomposed import Decomposed
from gepcli.methods.failure_share import WidthSearch
from gepcli.methods.optimise import optimise
from gepcli.model.adequacy import ReliabilityCut
from gepcli.model.dispatch import SCENARIO, Conditions, Dispatch
from gepcli.model.envelope import add_ties
from gepcli.model.formulation import Problem, add_dispatch
from gepcli.model.storage import Sharing
from gepcli.model.uncertainty_set import UncertaintySet, conditions_at
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Flags
from gepcli.system.system import System
from gepcli.uncertainty.scenarios import CERTAIN, Scenarios, has_intervals

_AFFINE = "With so many uncertain buses, each must have a response of its own. The method robust asks for less."


def plan_interval(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    system = scenarios.over_horizon()
    return _plan(system, settings, promised_sets(system), required)


def plan_bi_interval(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    whole, keys = scenarios.over_horizon(), scenarios.case.spec.methods.bi_interval

    def plan(system: System) -> Outcome:
        return _plan(system, settings, promised_sets(system), required)

    if keys.failure_share is None or not scenarios.is_uncertain:
        return plan(whole)
    return WidthSearch(scenarios, plan, settings, keys.failure_share).run(whole)


def promised_sets(system: System) -> list[UncertaintySet]:
    curtailable = system.renewables["curtailable"]
    if system.spec.method != "bi-interval":
        return [UncertaintySet(system, "outer", curtailable)]
    outer = UncertaintySet(system, "outer", curtailable | True, system.spec.methods.bi_interval.max_shed)
    return [UncertaintySet(system, "inner", curtailable), outer]


def covering(system: System, boxes: list[UncertaintySet]) -> Problem:
    """The costed dispatch, and one more at each point of each set (eq. 14 and 24).

    They share the fleet. `add_ties` orders those of a set so that a blend of them serves all that it holds.
    """
    conditions = conditions_at({name: (box, high) for box in boxes for name, high in box.points.items()})

    def add_bounding_dispatches(costed: Dispatch, sharing: Sharing) -> list[Dispatch]:
        bounding = add_dispatch(costed.model, costed.fleet, conditions, sharing)
        for box in boxes:
            if box.sites:
                add_ties(bounding, box, sharing)
        return [bounding]

    return Problem(system, Conditions.as_given(system, firm=True), system.spec.stores_as, add_bounding_dispatches)


def _plan(
    system: System, settings: Settings, boxes: list[UncertaintySet], required: Sequence[ReliabilityCut]
) -> Outcome:
    problem = replace(covering(system, boxes), required=required)
    if len(system.buses) > 1:  # a network's dispatches are large, and have few capacities between them
        outcome = (by_periods := Decomposed(only_if_faster=True)).described(optimise(problem, settings, by_periods))
    else:
        outcome = optimise(problem, settings)
    if not has_intervals(system):
        outcome.warnings.append(f"{CERTAIN} interval, so {system.spec.method} covers none.")
    if not all(box.by_corners for box in boxes):
        outcome.details["policy"] = "affine"
        outcome.diagnosis += [_AFFINE] * (outcome.solution.status == "infeasible" and not required)
    if outcome.solution.found:
        outcome.arrays = _with_both_ends(system, outcome.arrays, boxes)
    return outcome


def _with_both_ends(system: System, arrays: xr.Dataset, boxes: list[UncertaintySet]) -> xr.Dataset:
    """At the high ends, what may be curtailed was modelled as low. The rest of its power is curtailed there."""
    source: dict[str, str] = {}
    points: dict[str, tuple[UncertaintySet, Flags]] = {}
    for box in boxes:
        low, high = (f"{box.interval}_{end}" for end in ("low", "high"))
        own = {low: box.points[low], high: np.ones_like(box.varying)} | box.mixed
        source |= {name: name if name in box.points else low for name in own}
        points |= {name: (box, flags) for name, flags in own.items()}
    conditions = conditions_at(points)
    arrays = arrays.sel(scenario=list(source.values())).assign_coords(scenario=conditions.scenarios[0])
    arrays = with_conditions(arrays, conditions)
    if "renewable_output" in arrays:
        available = conditions.availability * system.of_family(arrays["capacity"], arrays.get_index("renewable"))
        arrays[SCENARIO + "curtailment"] = available - arrays[SCENARIO + "renewable_output"]
    return arrays


def with_conditions(arrays: xr.Dataset, conditions: Conditions) -> xr.Dataset:
    faced = {"renewable_availability": conditions.availability, "demand": conditions.demand}
    return arrays.assign({SCENARIO + name: one for name, one in faced.items() if one is not None and one.size})
