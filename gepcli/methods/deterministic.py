"""`deterministic`: plan for the series as given."""

from gepcli.methods.optimise import optimise
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.uncertainty.weather import Weather


def plan(weather: Weather, settings: Settings) -> Outcome:
    system = weather.system
    return optimise(Problem(system, Conditions.as_given(system), system.spec.stores_as), settings)
