"""`deterministic`: plan for the series as given."""

from collections.abc import Sequence

from gepcli.methods.algorithms import plan_by
from gepcli.model.adequacy import ReliabilityCut
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.system.system import System
from gepcli.system.years import over_horizon
from gepcli.uncertainty.scenarios import Scenarios


def plan(scenarios: Scenarios, settings: Settings, required: Sequence[ReliabilityCut] = ()) -> Outcome:
    system = over_horizon(scenarios.case, scenarios.system)
    return plan_as_given(system, settings, system.spec.methods.deterministic.algorithm, required)


def plan_as_given(
    system: System, settings: Settings, algorithm: str, required: Sequence[ReliabilityCut] = ()
) -> Outcome:
    problem = Problem(system, Conditions.as_given(system), system.spec.stores_as, required=required)
    return plan_by(algorithm, problem, settings)
