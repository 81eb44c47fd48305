"""`stochastic`: plan for the mean cost over draws of each period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gepcli.methods.deterministic import plan_as_given
from gepcli.model.adequacy import ReliabilityCut
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.system.system import System
from gepcli.uncertainty.scenarios import CERTAIN, Scenarios, Stream


def plan(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    keys = scenarios.system.spec.methods.stochastic
    outcome = plan_as_given(sampled_system(scenarios), settings, keys.algorithm, required)
    outcome.details["samples"] = keys.samples
    if not scenarios.is_uncertain and scenarios.case.future is None:
        outcome.warnings.append(f"{CERTAIN}, so every sample is the series itself.")
    return outcome


def sampled_system(scenarios: Scenarios) -> System:
    return scenarios.over_horizon(lambda year: sampled(year, scenarios.system.spec.methods.stochastic.samples))


def sampled(scenarios: Scenarios, samples: int) -> System:
    """Each period becomes `samples` periods that share its weight, so yearly limits hold for the mean."""
    system = scenarios.system
    drawn = np.concatenate([scenarios.draw(Stream.PLANNING, period, samples) for period in system.periods])
    many = system.on_periods(np.repeat(system.periods, samples), np.repeat(system.weight.values / samples, samples))
    weather, demand = np.split(drawn, [many.renewables.sizes["renewable"]], axis=-1)
    renewables = many.renewables.assign(availability=many.renewables["availability"].copy(data=weather))
    loads = many.loads.assign(demand=many.loads["demand"].copy(data=demand)) if demand.size else many.loads
    return replace(many, renewables=renewables, loads=loads, samples=samples)
