"""Over a horizon, every hourly method reaches the optimum of a plain mixed-integer programme."""

import numpy as np
import pytest

from tests.oracles.horizon import least_cost
from tests.oracles.random_cases import Dice, horizon_case, over_years
from tests.oracles.reference import Inputs
from tests.oracles.years import in_year
from tests.support import EXACT, near, seeds

UNCERTAIN = ("stochastic", "interval", "robust", "bi-interval", "chance-constrained")


def draws_of(case, result):
    """The availabilities that `stochastic` drew, which must be the same in every year."""
    if case["method"] != "stochastic" or result.objective is None:
        return None
    drawn = result.solution["renewable_availability"].transpose("period", "step", "renewable")
    periods = len(Inputs(in_year(case, 2030, 2030)).periods)
    by_year = drawn.values.reshape(-1, periods, case["methods"]["stochastic"]["samples"], *drawn.shape[1:])
    assert (by_year == by_year[0]).all()
    names = drawn["renewable"].values
    return [dict(zip(names, draw.reshape(-1, len(names)).T, strict=True)) for draw in np.moveaxis(by_year[0], 1, 0)]


def assert_agrees(case, result):
    expected = least_cost(case, draws_of(case, result))
    assert result.status == expected.status
    if expected.status == "optimal":
        assert result.objective == near(expected.cost)
        assert result.costs["cost"].sum() == near(expected.cost)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("method", ["deterministic", "stochastic", "interval", "bi-interval", "chance-constrained"])
def test_random_horizon(solve, method, seed):
    case = horizon_case(seed, method)
    assert_agrees(case, solve(case))


@pytest.mark.parametrize("seed", seeds(2))
def test_robust_equals_every_corner_of_every_year(solve, seed):
    """Slow gas and a lossy store follow wind that may not be spilt, so that knowing a period in advance helps."""
    dice = Dice(f"robust {seed}", periods=(1,), steps=(3,))
    wind = {"capacity": 60, "availability": dice.series(0.2, 0.6), "curtailable": False, "uncertainty": {"outer": 0.5}}
    case = {
        "method": "robust",
        "solver": EXACT,
        "storage_model": "continuous",
        "discount_rate": 0.1,
        "time": {"weights": [1]},
        "loads": {"town": {"demand": dice.series(60, 100)}},
        "generators": {"gas": {"marginal_cost": 1, "ramp": 0.2, "build": {"annual_cost": 100}}},
        "renewables": {"wind": wind},
        "storage": {"battery": {"charge_efficiency": 0.8, "build": {"annual_cost": 10, "annual_energy_cost": 30}}},
    }
    case = over_years(case, dice)
    assert_agrees(case, solve(case))


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("method", UNCERTAIN)
def test_with_nothing_uncertain_each_method_costs_what_deterministic_does(solve, method, seed):
    """The interval methods lose no load and know each store's first level, so the case says the same."""
    case = horizon_case(seed + 3)
    case.pop("lost_load_cost", None)
    case["methods"] = {"stochastic": {"samples": 2}, "chance-constrained": {"utilisation": 0}}
    for item in case["renewables"].values():
        item.pop("uncertainty", None)
        item.get("build", {}).setdefault("max", 500)
    for item in case["storage"].values():
        item.setdefault("soc_initial", 0.5)
    result, expected = solve(case, method), least_cost(case)
    assert result.status == expected.status
    assert expected.cost is None or result.objective == near(expected.cost)
