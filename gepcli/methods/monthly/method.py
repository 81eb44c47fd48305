"""The method `monthly-lp`."""

from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.uncertainty.weather import Weather


def refusals(spec: Spec) -> Problems:
    yield ("method",), "is monthly-lp, which this version cannot plan by. Choose another method."


def plan(weather: Weather, settings: Settings) -> Outcome:
    raise ValueError(weather.case.method)
