"""`stochastic` finds the best plan for the samples that it draws."""

import copy

import numpy as np
import pytest

from tests.oracles.random_cases import STORAGE_MODELS, random_case, surplus_case
from tests.oracles.reference import Inputs, optimum
from tests.support import built, near, once, plan_of, seeds, series


def sampling(case, samples):
    return case | {"method": "stochastic", "methods": {"stochastic": {"samples": samples}}}


def on_its_samples(case, result):
    """A deterministic case with a period for each sample. Only the availability is read from the result."""
    inputs, samples = Inputs(case), case["methods"]["stochastic"]["samples"]
    steps = [step for period in inputs.periods for _ in range(samples) for step in period]
    longer = copy.deepcopy(case) | {"method": "deterministic"}
    tables = [item for section in ("loads", "generators", "markets") for item in longer.get(section, {}).values()]
    for table in [longer.get("profiles", {}), *tables]:
        table |= {key: [values[step] for step in steps] for key, values in table.items() if isinstance(values, list)}
    for name, item in longer["renewables"].items():
        item["availability"] = series(result, "renewable_availability", name)
    weights = [inputs.hours[period[0]] / inputs.step_hours / samples for period in inputs.periods]
    longer["time"]["weights"] = np.repeat(weights, samples).tolist()
    return longer


def assert_best_for_its_samples(case, result):
    assert result.status == "optimal"
    longer = on_its_samples(case, result)
    assert result.objective == near(optimum(longer).cost)
    assert result.objective == near(optimum(longer, plan=plan_of(result)).cost)
    assert result.summary["bound"] == near(result.objective)


def windy(**sections):
    wind = {"capacity": 100, "availability": [0.5, 0.3], "uncertainty": {"outer": 0.6}}
    gas = {"marginal_cost": 1, "emission_rate": 1, "build": {"annual_cost": 100}}
    return once(loads={"town": {"demand": 100}}, generators={"gas": gas}, renewables={"wind": wind}, **sections)


def wind_of(result):
    return 100 * np.reshape(series(result, "renewable_availability", "wind"), (-1, 2))


@pytest.mark.parametrize("seed", seeds(3))
def test_random_case(solve, seed):
    case = sampling(random_case(seed), 3)
    assert_best_for_its_samples(case, solve(case))


@pytest.mark.parametrize("storage_model", STORAGE_MODELS)
def test_case_in_which_losing_energy_pays(solve, storage_model):
    case = sampling(surplus_case(0, storage_model=storage_model), 2)
    assert_best_for_its_samples(case, solve(case))


def test_backup_covers_the_worst_sample_and_costs_and_limits_are_means(solve):
    case = sampling(windy(limits={"co2": 100}), 20)
    case["generators"]["hydro"] = {"capacity": 30, "marginal_cost": 3}
    result = solve(case)
    wind = wind_of(result)
    assert wind.shape == (20, 2) and len(np.unique(wind)) == 40
    assert (abs(wind / [50, 30] - 1) <= 0.6).all()
    gas, rest = 100 - wind.min() - 30, (100 - wind).sum(axis=1).mean()
    assert built(result) == near({"gas": gas})
    assert result.summary["metrics"]["co2"] == near(100)
    assert result.objective == near(100 * gas + 100 + 3 * (rest - 100))
    assert result.solution["sample"].values.tolist() == list(range(20))


def test_the_same_seed_gives_the_same_plan_and_another_seed_another(solve):
    first, again, other = (solve(sampling(windy(seed=seed), 4)) for seed in (5, 5, 6))
    assert first.solution.equals(again.solution) and first.objective == again.objective
    assert not np.isin(wind_of(other), wind_of(first)).any()
    assert built(other) != near(built(first))


def test_each_representative_period_shares_its_weight_among_its_samples(solve):
    case = sampling(windy(time={"period_hours": 1, "weights": [1, 2, 9], "reduce": {"periods": 2}}), 3)
    case["renewables"]["wind"]["availability"] = [0.1, 0.11, 0.6]
    solution = solve(case).solution
    assert sorted(solution["weight"].values) == near([1, 1, 1, 3, 3, 3])
    assert solution["weight"].values[solution["represented_by"].values] == near([1, 1, 3])


def test_without_uncertainty_it_is_deterministic_and_says_so(solve):
    case = sampling(windy(), 3)
    del case["renewables"]["wind"]["uncertainty"]
    result = solve(case)
    assert result.objective == near(100 * 70 + 50 + 70)
    assert any("every sample is the series itself" in warning for warning in result.summary["warnings"])
