"""Random networks cost the same, and have the same prices, as in PyPSA."""

import pytest

from tests.oracles.pypsa_network import solve_with_pypsa
from tests.oracles.random_cases import network_case
from tests.oracles.reference import optimum, unique_prices
from tests.support import near, seeds, series

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")


@pytest.mark.parametrize("seed", seeds(3))
def test_cost_and_prices_agree(solve, seed):
    case = network_case(seed)
    cost, prices = solve_with_pypsa(case)
    assert optimum(case).cost == near(cost), "the two oracles disagree with each other"

    result = solve(case)
    assert result.status == "optimal"
    assert result.objective == near(cost)

    # Where the cost has a kink, any price between its two slopes is right, and solvers differ.
    places = list(unique_prices(case))
    assert places
    ours = {bus: series(result, "price", bus) for bus in case["buses"]}
    assert {(bus, t): ours[bus][t] for bus, t in places} == near({(bus, t): prices[bus][t] for bus, t in places})
