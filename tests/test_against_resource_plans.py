"""Random mixes of the keys of a resource plan reach the optimum of the plain mixed-integer programme."""

import itertools

import pytest

from tests.oracles.horizon import least_cost, with_values
from tests.oracles.random_plans import YEARS, resource_plan
from tests.oracles.years import in_year
from tests.support import near, seeds
from tests.test_against_horizon import assert_agrees


@pytest.mark.parametrize("seed", seeds(4))
def test_random_mix(solve, seed):
    case = resource_plan(seed)
    assert_agrees(case, solve(case))


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("algorithm", ["benders", "interior"])
def test_random_mix_by_another_algorithm(solve, algorithm, seed):
    case = resource_plan(seed + 10, whole=algorithm == "benders")
    result = solve(with_values(case, {"methods.deterministic.algorithm": algorithm, "solver.gap": 1e-7}))
    assert result.summary["details"]["algorithm"].startswith(algorithm)
    assert_agrees(case, result)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("method", ["stochastic", "interval", "robust", "bi-interval", "chance-constrained"])
def test_random_mix_under_uncertainty(solve, method, seed):
    """Where all may be curtailed, the lowest availability is the worst corner, and `robust` is `interval`."""
    case = resource_plan(f"{method} {seed}", method)
    if method in ("interval", "robust", "bi-interval"):
        case["loads"]["mill"].get("interrupt", {}).pop("max_hours", None)
    assert_agrees(case | {"method": "interval"} if method == "robust" else case, solve(case))


@pytest.mark.parametrize("seed", seeds(2))
def test_retirement_in_whole_units_is_the_best_of_all_dates(solve, seed):
    """Each choice of dates is a case with a plant for each unit, which knows no `retire`."""
    case = resource_plan(f"units {seed}", whole=False)
    keys = {"capacity": 40, "unit_size": 20, "fixed_om": {2030: 1e5, 2033: 4e5}, "retire": {"cost": 5e4}}
    coal = case["generators"]["coal"] = case["generators"]["coal"] | keys
    coal.pop("retired", None)
    unit = {key: value for key, value in coal.items() if key != "retire"} | {"capacity": 20}

    def cost(dates):
        plants = {f"unit{at}": unit | {"retired": date} for at, date in enumerate(dates)}
        others = {name: item for name, item in case["generators"].items() if name != "coal"}
        closing = sum(20 * 5e4 * (1 + case.get("discount_rate", 0)) ** (2030 - date) for date in dates if date < 2099)
        return (least_cost(case | {"generators": others | plants}).cost or float("inf")) + closing

    best = min(map(cost, itertools.combinations_with_replacement([*YEARS, 2099], 2)))
    assert solve(case).objective == near(best)


@pytest.mark.parametrize("seed", seeds(3))
def test_a_price_lies_between_the_finite_differences_of_the_cost(solve, seed):
    case = resource_plan(f"prices {seed}", whole=False)
    case["policies"] = {
        "clean": {"measure": "generation", "of": ["winds", "sun"], "min": {2030: 1e5, 2033: 5e5}, "penalty": 70},
        "cap": {"measure": "co2", "in": ["north"], "max": 5e4},
        "firm": {"measure": "capacity", "of": ["backstop"], "min": {2030: 30, 2033: 60}},
        "rate": {"measure": "new_capacity", "of": ["winds"], "max": 8},
    }
    prices, cost = solve(case).tables["policies"].set_index(["policy", "year"])["price"], least_cost(case).cost
    year, span = [(2030, (0, 1)), (2032, (2,)), (2033, (3, 4))][seed % 3]
    worth = sum((1 + case.get("discount_rate", 0)) ** -age for age in span)
    for name, policy in case["policies"].items():
        side, sign = ("min", 1) if "min" in policy else ("max", -1)
        amounts = {each: in_year(policy[side], each, 2030) for each in YEARS}
        slopes = []
        for nudge in (-1e-3 * amounts[year], 1e-3 * amounts[year]):
            nudged = with_values(case, {f"policies.{name}.{side}": amounts | {year: amounts[year] + sign * nudge}})
            slopes.append((least_cost(nudged).cost - cost) / nudge / worth)
        assert slopes[0] * (1 - 1e-4) - 1e-3 <= prices[name, year] <= slopes[1] * (1 + 1e-4) + 1e-3, name
    assert (prices.loc[list(case["policies"])] > 0).any()
