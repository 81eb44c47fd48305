"""Every method reaches the optimum of a plain mixed-integer programme on random cases."""

import pytest

from tests.oracles.random_cases import STORAGE_MODELS, random_case, surplus_case
from tests.oracles.reference import METHODS, optimum
from tests.support import near, plan_of, seeds


def assert_agrees(case, result):
    expected = optimum(case)
    assert result.status == expected.status
    if expected.status == "optimal":
        assert result.objective == near(expected.cost)
        assert result.costs["cost"].sum() == near(expected.cost)
        assert result.summary["bound"] <= expected.cost + 1e-6 * abs(expected.cost)
        # Optimal plans may differ, so price the one that was returned.
        assert optimum(case, plan=plan_of(result)).cost == near(expected.cost)


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("method", METHODS)
def test_random_case(solve, method, seed):
    case = random_case(seed, method)
    assert_agrees(case, solve(case))


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("storage_model", STORAGE_MODELS)
@pytest.mark.parametrize("method", METHODS)
def test_case_in_which_losing_energy_pays(solve, method, storage_model, seed):
    case = surplus_case(seed, method, storage_model)
    assert_agrees(case, solve(case))


@pytest.mark.parametrize("method", METHODS)
def test_the_surplus_cases_tell_the_storage_models_apart(method):
    def distinct(seed):
        discrete, hull, continuous = (optimum(surplus_case(seed, method, model)).cost for model in STORAGE_MODELS)
        return discrete > hull + 1 and hull > continuous + 1

    assert any(distinct(seed) for seed in range(2))


@pytest.mark.parametrize("method", METHODS)
def test_most_random_cases_are_feasible(method):
    assert sum(optimum(random_case(seed, method)).status == "optimal" for seed in range(10)) >= 8
