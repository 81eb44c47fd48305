"""`deterministic`: plan for the series as given."""

from gepcli.methods.optimise import optimise
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.system.system import System


def plan(system: System, settings: Settings) -> Outcome:
    return optimise(Problem(system, Conditions.as_given(system), system.spec.stores_as), settings)
