"""`time.reduce` by density peaks."""

import math
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import gepcli
from gepcli.system.build import full_system
from gepcli.uncertainty.density_peaks import clusters, shape_distance
from gepcli.uncertainty.reduce import reduced
from tests.support import near, seeds
from tests.uncertainty.test_reduce import days

SHAPES = np.array([[20, 20, 90], [90, 20, 20], [50, 50, 50], [20, 90, 20], [150, 160, 170]])


@pytest.fixture
def reduce(write_case):
    return lambda case, count: reduced(full_system(gepcli.load(write_case(case))), count, "density-peaks")


def distances(net_load):
    """Eq. 1 of Li et al. (2019), as it is printed."""
    return np.array(
        [[math.dist(a, b) * math.sqrt((a @ a) * (b @ b)) / (a @ b) for b in net_load] for a in np.array(net_load)]
    )


def transport(distance, probability, kept, kept_probability=None):
    """The least cost of moving all probability onto the kept periods, in given amounts or in any."""
    rows, amounts = np.kron(np.eye(len(probability)), np.ones(len(kept))), probability
    if kept_probability is not None:
        rows = np.vstack([rows, np.tile(np.eye(len(kept)), len(probability))])
        amounts = np.r_[probability, kept_probability]
    return linprog(distance[:, list(kept)].ravel(), A_eq=rows, b_eq=amounts).fun


def blobs(seed, sizes):
    """Days scattered closely around a few shapes, in random order, and the shape of each."""
    random = np.random.default_rng(seed)
    kinds = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    return SHAPES[kinds] + random.normal(0, 1, (len(kinds), 3)), kinds


def test_the_distance_is_the_euclidean_one_over_the_cosine():
    distance = shape_distance(np.array([[3.0, 4], [4, 3], [6, 8]]))
    turned, scaled, both = math.sqrt(2) * 25 / 24, 5, math.sqrt(29) * 25 / 24
    assert distance == near(np.array([[0, turned, scaled], [turned, 0, both], [scaled, both, 0]]))


def test_net_loads_that_are_opposed_square_or_nil_are_far_apart_but_not_endlessly():
    distance = shape_distance(np.array([[3.0, 4], [-3, -4], [-4, 3], [0, 0], [-6, -8]]))
    assert distance[0] == near([0, 1000, 100 * math.sqrt(50), 500, 1500])
    assert distance[1, 4] == near(5)
    assert np.array_equal(distance, distance.T) and not distance.diagonal().any()


def test_days_of_surplus_and_of_shortage_are_told_apart_by_net_load(reduce):
    wind = [[1, 1], [0, 0], [0.98, 1], [0.02, 0], [1, 0.98], [0, 0.02], [0, 0]]
    system = reduce(days([[25, 25]] * 7, wind), None)
    assert (system.source_period.values.tolist(), system.weight.values.tolist()) == ([0, 1], [3, 4])


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("sizes", [(30, 30), (40, 20, 10), (25, 20, 30, 15, 20)])
def test_obvious_clusters_are_found_and_counted(seed, sizes):
    points, kinds = blobs(seed, sizes)
    labels = clusters(shape_distance(points), np.ones(len(kinds)), len(kinds))
    assert np.array_equal(labels[:, None] == labels, kinds[:, None] == kinds)


def test_without_a_count_each_cluster_gives_one_period_with_its_weight(solve):
    points, kinds = blobs(0, (12, 8, 6))
    case = days(points)
    case["time"]["reduce"] = {"by": "density-peaks"}
    result = solve(case)
    kept = kinds[result.solution["source_period"].values]
    assert dict(zip(kept, result.solution["weight"].values, strict=True)) == {0: 12, 1: 8, 2: 6}
    assert result.summary["details"]["clusters"] == 3
    expected = transport(distances(points), np.full(26, 1 / 26), result.solution["source_period"].values)
    assert result.summary["metrics"]["kantorovich_distance"] == near(expected)


@pytest.mark.parametrize("seed", seeds(4))
def test_the_reported_distance_is_that_of_the_transport_problem_and_no_weights_do_better(reduce, seed):
    random = np.random.default_rng(seed)
    demand, wind, weights = random.uniform(60, 100, (14, 4)), random.random((14, 4)), random.integers(1, 40, 14)
    system = reduce(days(demand, wind, weights.tolist()), 2 + seed % 8)
    distance, probability, kept = distances(demand - 50 * wind), weights / weights.sum(), system.source_period.values
    assert len(kept) == 2 + seed % 8
    assert system.reduction["distance"] == near(transport(distance, probability, kept))
    assert system.reduction["distance"] == near(
        transport(distance, probability, kept, system.weight.values / weights.sum())
    )


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("count", [1, 3])
def test_the_periods_are_those_that_brute_force_finds(reduce, seed, count):
    points, _ = blobs(seed, (5, 4, 4))
    weights = np.random.default_rng(seed).integers(1, 9, 13)
    distance = distances(points)
    best = min(combinations(range(13), count), key=lambda kept: weights @ distance[:, kept].min(axis=1))
    assert tuple(reduce(days(points, weights=weights.tolist()), count).source_period.values) == best


@pytest.mark.parametrize(("demand", "weights"), [([[5, 5]] * 4, [4]), ([[5, 5]], [1]), ([[0, 0], [0, 0]], [2])])
def test_periods_that_are_all_alike_are_one_cluster(reduce, demand, weights):
    system = reduce(days(demand), None)
    assert (system.weight.values.tolist(), system.reduction["distance"]) == (weights, 0)
