"""Outage tables against enumeration and gen-adequacy."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from gen_adequacy import Generator, SingleNodeSystem
from scipy import stats

from gepcli.reliability.outage_table import OutageTable, units_of
from gepcli.reliability.risk import risk_of
from gepcli.reliability.supply import Plant
from tests.support import seeds


def exactly(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-13)


@pytest.mark.parametrize("seed", seeds(30))
def test_sizes_of_any_precision_match_enumeration_in_fractions(seed):
    random = np.random.default_rng(seed)
    kinds = [Fraction(int(random.integers(1, 50 * parts)), parts) for parts in (1, 4, 10, 1000, 3, 7, 999_983)]
    sizes = [kinds[kind] for kind in random.integers(0, 1 + seed % 7, random.integers(0, 9))]
    rates = random.choice([0, 0.02, 0.1, 0.1, 0.5, 1], len(sizes))
    states = [
        (sum(itertools.compress(sizes, working)), np.where(working, 1 - rates, rates).prod())
        for working in itertools.product([False, True], repeat=len(sizes))
    ]
    ties = [capacity for capacity, _ in states[:: 1 + len(states) // 8]]
    loads = [*ties, *map(Fraction, random.uniform(-5, 5 + sum(sizes), 8))]
    table = OutageTable.of([float(size) for size in sizes], rates)
    probability, shortfall = table.risk([float(load) for load in loads])
    assert table.resolution == 0
    assert probability == exactly([sum(p for capacity, p in states if capacity < load) for load in loads])
    expected = [sum(p * max(0, load - capacity) for capacity, p in states) for load in loads]
    assert shortfall == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("seed", seeds(3))
def test_large_fleets_match_gen_adequacy(seed):
    random = np.random.default_rng(seed)
    sizes, counts, rates = random.integers(4, 100, 30) / 2, random.integers(1, 9, 30), random.uniform(0.01, 0.15, 30)
    load = (random.uniform(0.5, 0.9, 200) * (sizes @ counts)).round()
    fleet = [Generator(size, 1 - rate, 1000, count) for size, rate, count in zip(sizes, rates, counts, strict=True)]
    other = SingleNodeSystem(fleet, load, resolution=0.5)
    table = OutageTable.of(sizes.repeat(counts), rates.repeat(counts))
    assert table.shortfall_probability(load).sum() == pytest.approx(other.lole(), rel=1e-7)
    assert table.expected_shortfall(load).mean() == pytest.approx(other.epns(), rel=1e-6)


def test_thousands_of_equal_units_follow_the_binomial():
    table = OutageTable.of(np.full(5000, 2.3), 0.05)
    working = np.array([4650, 4700, 4750, 4800])
    assert table.shortfall_probability(2.3 * working) == exactly(stats.binom.cdf(working - 1, 5000, 0.95))


def test_too_many_states_go_on_a_grid_that_keeps_the_mean():
    sizes = np.random.default_rng(0).uniform(20, 400, 18)
    exact, rounded = OutageTable.of(sizes, 0.1), OutageTable.of(sizes, 0.1, most_states=10_000)
    load = np.linspace(0.6, 0.9, 500) * sizes.sum()
    assert (exact.resolution, rounded.resolution) == (0, 1)
    assert rounded.expected_shortfall(1e4) == exactly(1e4 - 0.9 * sizes.sum())
    assert rounded.shortfall_probability(load).sum() == pytest.approx(exact.shortfall_probability(load).sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("capacity", "unit_size", "sizes"),
    [(130, 50, [50, 50, 30]), (0.3, 0.1, [0.1] * 3), (30, 50, [30]), (130, 0, [130]), (130, None, [130]), (0, 50, [])],
)
def test_an_asset_is_whole_units_and_a_remainder(capacity, unit_size, sizes):
    assert units_of(capacity, unit_size).tolist() == exactly(sizes)


@pytest.mark.parametrize(
    ("units", "patterns", "is_exact"), [(3, 80, True), (18, 4, True), (18, 80, False)], ids=["listed", "tables", "grid"]
)
def test_availability_that_varies_matches_enumeration(units, patterns, is_exact):
    random = np.random.default_rng(units)
    shares = np.c_[np.full(80, 0.9), random.uniform(0.5, 1, (patterns, 3))[np.arange(80) % patterns]]
    counts, sizes = (2, units, units, units), (40, 3.1, 4.7, 5.3)
    plants = [Plant("", np.full(counts[at], sizes[at]), 0.3, 50, None, shares[:, at]) for at in range(4)]
    working = np.array(list(itertools.product(*(range(count + 1) for count in counts))))
    chance = stats.binom.pmf(working, counts, 0.7).prod(axis=1)
    load = random.uniform(0.3, 0.6, 80) * np.dot(counts, sizes)
    short = load - (working * sizes) @ shares.T
    risk, near = risk_of(plants, load), 1e-7 if is_exact else 1e-3
    assert (risk.resolution == 0) == is_exact
    assert risk.probability.sum() == pytest.approx((chance @ (short > 0)).sum(), rel=near)
    assert risk.shortfall.sum() == pytest.approx((chance @ short.clip(min=0)).sum(), rel=near)
