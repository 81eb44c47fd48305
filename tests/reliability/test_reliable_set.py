"""The corners of a reliable set against every fleet, with no model solved."""

import itertools

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.methods.registry import planned_scenarios
from gepcli.methods.reliable.assess import screens_of
from gepcli.reliability.elcc import slopes
from gepcli.reliability.reliable_set import ReliableSet
from tests.methods.test_reliable_enumeration import random_case
from tests.oracles import enumeration
from tests.support import near, once, seeds


@pytest.mark.parametrize("seed", seeds(4))
def test_no_reliable_fleet_is_ever_ruled_out_and_in_the_end_all_others_are(write_case, seed):
    keys = random_case(seed, {"lole_hours": 20} if seed % 4 < 2 else {"eens_mwh": 500}, steps=3)
    case = gepcli.load(write_case(keys))
    fleet_set = ReliableSet(screens_of(case, planned_scenarios(case).system, Control())[0], 1.0, None)
    names = ("small", "medium", "large")
    fleets = list(itertools.product(range(5), repeat=3))
    figures = [enumeration.figures(keys, None, dict(zip(names, fleet, strict=True))) for fleet in fleets]
    reliable = np.array([all(one[key] <= limit for key, limit in keys["limits"].items()) for one in figures])
    built = np.c_[np.zeros(len(fleets)), np.array(fleets) * [keys["generators"][name]["unit_size"] for name in names]]
    for effort in (1, 5, 10, 20, 1e6):
        fleet_set.explore(np.zeros(3, np.int64), effort)
        rows = fleet_set.necessary()
        allowed = ((np.c_[built, 0 * built] @ rows.weights.T)[:, None] >= rows.options - 1e-9).all(axis=2).any(axis=1)
        assert allowed[reliable].all()
    assert 0 < reliable.sum() < len(fleets)
    assert allowed.tolist() == reliable.tolist()


def test_units_that_are_of_use_only_together_are_not_written_off(write_case):
    gas = {"unit_size": 40, "forced_outage_rate": 0.1, "build": {"annual_cost": 1}}
    keys = once(loads={"town": {"demand": 100}}, generators={"gas": gas}, limits={"lole_hours": 0.01})
    case = gepcli.load(write_case(keys))
    (screen,) = screens_of(case, planned_scenarios(case).system, Control())
    # One unit carries nothing so reliably. Of eight, four or more are out with a chance of 0.5 %, so they carry five.
    assert slopes(screen, np.zeros(1), None).tolist() == near([5 / 8])
