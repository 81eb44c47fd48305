"""The reshaping of load by a store, by hand and by its invariants."""

import numpy as np
import pytest

from gepcli.reliability.peak_shaving import cycles_of, shaved
from tests.support import near, seeds

LOAD = np.array([50.0, 100, 10, 90, 20, 80, 30, 60])


def test_the_highest_and_lowest_hours_move_by_the_full_power():
    assert shaved(LOAD, 1, 10, 10, cycles=2).tolist() == near([50, 90, 20, 80, 30, 80, 30, 60])


def test_losses_shorten_the_discharge_and_lengthen_the_charge():
    reshaped = shaved(LOAD, 1, 10, 20, charge_efficiency=0.8, discharge_efficiency=0.75)
    assert reshaped.tolist() == near([50, 90, 20, 85, 30, 80, 35, 60])


def test_a_step_uses_up_the_hours_that_it_counts_for():
    assert shaved(np.array([10.0, 100, 90]), [4, 0.5, 2], 10, 15).tolist() == near([13.75, 90, 85])


def test_a_large_store_levels_the_load_and_makes_no_new_peak():
    assert shaved(LOAD, 1, 1000, 5000).tolist() == near([55] * 8)


def test_cycles_round_up_and_are_at_least_one():
    assert [cycles_of(stored, 10) for stored in (0, 10, 20.0000001, 21)] == [1, 1, 2, 3]


@pytest.mark.parametrize("seed", seeds(20))
def test_a_store_keeps_its_ratings_and_makes_no_energy(seed):
    random = np.random.default_rng(seed)
    load, hours = random.uniform(-20, 100, 50), random.uniform(0.2, 3, 50)
    power, energy = 10 ** random.uniform(0, 2.5), 10 ** random.uniform(0, 3.5)
    reshaped = shaved(load, hours, power, energy, cycles=3, charge_efficiency=0.9, discharge_efficiency=0.7)
    charged, discharged = (hours @ (sign * (reshaped - load)).clip(min=0) for sign in (1, -1))
    assert 0.9 * charged == near(discharged / 0.7)
    assert 0 < 0.9 * charged <= 3 * energy + 1e-6
    assert np.abs(reshaped - load).max() <= power + 1e-9
    assert load.min() <= reshaped.min() <= reshaped.max() <= load.max()
