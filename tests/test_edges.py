"""Settings at the edge of their range, and the sentences for stores that cannot keep their levels."""

import pytest

import gepcli
from tests.support import once, solve_case, write_case

TOWN = {"loads": {"town": {"demand": [10, 20]}}, "generators": {"gas": {"capacity": 30}}}


def test_one_weight_serves_all_periods(tmp_path):
    case = gepcli.load(write_case(tmp_path, TOWN | {"time": {"period_hours": 1, "weights": 5}}))
    assert case.calendar.weights.tolist() == [5, 5]


def test_a_store_that_cannot_fill_up_is_not_told_to_come_down(tmp_path):
    store = {"capacity": 1, "energy": 10, "soc_initial": 0, "soc_final": [1, 1]}
    (sentence,) = solve_case(tmp_path, once(**TOWN, storage={"b": store})).summary["diagnosis"]
    assert "cannot reach its required level" in sentence


def test_a_store_that_cannot_empty_is_told_to_come_down(tmp_path):
    store = {"capacity": 1, "energy": 10, "soc_initial": 1, "soc_final": [0, 0]}
    (sentence,) = solve_case(tmp_path, once(**TOWN, storage={"b": store})).summary["diagnosis"]
    assert "cannot come down to its required level" in sentence


def test_an_absurd_step_is_refused(tmp_path):
    with pytest.raises(gepcli.CaseError):
        gepcli.load(write_case(tmp_path, TOWN | {"time": {"step_hours": 1e-320, "period_hours": 1}}))
