"""One solved case with every kind of asset, for the tests of this folder to share."""

import pytest

import gepcli
from tests.support import solve_case, write_case

EVERYTHING = """
    name: Tromsø
    time: {period_hours: 3, weights: [200, 165]}
    buses: [north, "01"]
    loads:
      town: {bus: north, demand: [50, 90, 140, 60, 120, 80]}
    generators:
      "=SUM(A1)": {bus: north, unit_size: 25, marginal_cost: 60, emission_rate: 0.4, build: {annual_cost: 900}}
      NA: {bus: "01", capacity: 20, min_output: 0.5, marginal_cost: 30, build: {max: 5, annual_cost: 1}}
    renewables:
      风电, "west": {bus: "01", availability: [1, 0.5, 0, 0.9, 0.1, 0.3], build: {max: 70, annual_cost: 100}}
    storage:
      "'t Zand": {bus: north, duration: 2, charge_efficiency: 0.9, build: {min: 10, max: 10, annual_cost: 10}}
    lines:
      ac: {from: north, to: "01", reactance: 1, capacity: 60}
    links:
      dc: {from: "01", to: north, capacity: 20, efficiency: 0.9, reversible: true}
    markets:
      -abroad: {bus: north, price: 70, max_import: 5, max_export: 5}
"""


@pytest.fixture(scope="session")
def case(tmp_path_factory):
    return gepcli.load(write_case(tmp_path_factory.mktemp("everything"), EVERYTHING))


@pytest.fixture(scope="session")
def result(case):
    return gepcli.solve(case)


@pytest.fixture(scope="session")
def no_plan(tmp_path_factory):
    return solve_case(tmp_path_factory.mktemp("infeasible"), "loads: {town: {demand: 1}}")


@pytest.fixture
def folder(result, tmp_path):
    """The result, written."""
    result.write(tmp_path / "out")
    return tmp_path / "out"
