"""`time.reduce` by medoids."""

from itertools import combinations

import numpy as np
import pytest

import gepcli
from gepcli.system.build import full_system
from gepcli.uncertainty.medoids import medoids
from gepcli.uncertainty.reduce import reduced
from tests.support import built, near, seeds


def days(demand, wind=None, weights=None):
    """A case with one period for each row."""
    case = {
        "time": {"period_hours": len(demand[0]), "weights": weights or [1] * len(demand)},
        "loads": {"town": {"demand": np.ravel(demand).tolist()}},
        "generators": {"gas": {"marginal_cost": 10, "build": {"annual_cost": 100}}},
    }
    if wind is not None:
        case["renewables"] = {"wind": {"capacity": 50, "availability": np.ravel(wind).tolist()}}
    return case


@pytest.fixture
def reduce(write_case):
    return lambda case, count: reduced(full_system(gepcli.load(write_case(case))), count)


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=-1)


def total(distance, weights, chosen):
    return weights @ distance[:, list(chosen)].min(axis=1)


def test_the_highest_net_load_is_kept_rather_than_the_highest_demand(reduce):
    system = reduce(days([[100, 90], [60, 80], [70, 70]], wind=[[1, 1], [1, 0], [0.5, 0.5]]), 1)
    assert (system.source_period.values.tolist(), system.weight.values.tolist()) == ([1], [3])


@pytest.mark.parametrize("seed", seeds(4))
def test_each_period_is_a_real_one_with_the_weights_of_those_it_stands_for(reduce, seed):
    random = np.random.default_rng(seed)
    demand, wind, weights = random.uniform(50, 100, (12, 3)), random.random((12, 3)), random.integers(1, 40, 12)
    count = 1 + seed % 11
    system = reduce(days(demand, wind, weights.tolist()), count)
    kept, represented_by = system.source_period.values, system.reduction["represented_by"]
    assert (demand - 50 * wind).max(axis=1).argmax() in kept
    assert represented_by[kept].tolist() == list(range(count))
    assert system.weight.values.tolist() == [weights[represented_by == at].sum() for at in range(count)]
    assert system.weight.sum() == weights.sum()
    assert np.array_equal(system.loads["demand"].values[..., 0], demand[kept])
    assert np.array_equal(system.renewables["availability"].values[..., 0], wind[kept])


@pytest.mark.parametrize("seed", seeds(3))
def test_two_periods_are_those_that_brute_force_finds(reduce, seed):
    random = np.random.default_rng(seed)
    demand, weights = random.uniform(50, 100, (10, 3)), random.integers(1, 40, 10)
    pairs = [pair for pair in combinations(range(10), 2) if demand.max(axis=1).argmax() in pair]
    best = min(pairs, key=lambda pair: total(distances(demand), weights, pair))
    assert tuple(reduce(days(demand, weights=weights.tolist()), 2).source_period.values) == best


@pytest.mark.parametrize("seed", seeds(12))
def test_no_choice_that_differs_by_one_medoid_is_better(seed):
    random = np.random.default_rng(seed)
    distance, weights = distances(random.random((11, 2))), random.uniform(1, 5, 11)
    chosen = set(medoids(distance, weights, 4, [0]))
    neighbours = [other for other in combinations(range(11), 4) if 0 in other and len(chosen - set(other)) <= 1]
    assert (len(chosen), 0 in chosen) == (4, True)
    assert total(distance, weights, chosen) == near(min(total(distance, weights, other) for other in neighbours))


@pytest.mark.parametrize(("count", "kept"), [(3, 3), (4, 4), (99, 4)])
def test_periods_that_are_all_alike_each_keep_some_weight(reduce, count, kept):
    weights = reduce(days([[5, 5]] * 4), count).weight.values
    assert (len(weights), weights.min() > 0, weights.sum()) == (kept, True, 4)


def test_repeated_days_reduce_without_error(solve):
    low, middle, high = [10, 20], [30, 35], [40, 90]
    case = days([low, middle, low, high, middle, low])
    case["time"]["reduce"] = {"periods": 3}
    result = solve(case)
    assert built(result) == near({"gas": 90})
    assert result.objective == near(90 * 100 + 10 * (3 * 30 + 2 * 65 + 130))
    assert result.summary["metrics"]["kantorovich_distance"] == 0


def test_rescaled_medoids_keep_the_means_and_the_extreme_days_of_every_year():
    random = np.random.default_rng(0)
    demand, wind, price = random.uniform(50, 90, 120), random.uniform(0.1, 0.9, 120), random.normal(10, 30, 120)
    demand[9], wind[9], wind[20:24], wind[40:44], demand[40:44] = 150, 0.1, 0, 1, 50
    case = {
        "time": {"period_hours": 4, "reduce": {"periods": 7, "by": "rescaled-medoids"}},
        "horizon": {"first": 2030, "last": 2031},
        "loads": {"town": {"demand": demand, "peak": {2030: 150, 2031: 300}}},
        "renewables": {
            "wind": {"capacity": 90, "availability": wind, "curtailable": False, "uncertainty": {"outer": 0.2}}
        },
        "markets": {"abroad": {"price": price}},
    }
    solution = gepcli.solve(case, "interval").solution.isel(period=slice(7, None))
    real = {"demand": 2 * demand, "renewable_availability": wind, "market_price": price}
    for name, series in real.items():
        planned = solution[name].values[..., 0]
        assert np.average(planned.mean(axis=1), weights=solution["weight"]) == pytest.approx(series.mean())
        for day in (2, 5, 10):
            assert planned[solution["source_period"] == day][0] == pytest.approx(series[4 * day : 4 * day + 4])
    low = solution["scenario_renewable_availability"].sel(scenario="outer_low")
    assert (low <= solution["renewable_availability"]).all()
