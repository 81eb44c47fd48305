"""The keys that imports need, worked by hand where PyPSA has nothing to compare with."""

import pytest

import gepcli
from gepcli.errors import CaseError
from tests.support import near, once


def town(**store):
    return once(
        loads={"town": {"demand": [10, 10]}},
        generators={"gas": {"capacity": 99, "marginal_cost": [1, 5]}},
        storage={"dam": {"capacity": 10, "energy": 4, **store}},
    )


@pytest.mark.parametrize("model", ["discrete", "convex-hull"])
@pytest.mark.parametrize(
    ("store", "cost"),
    [
        ({"inflow": [30, 3], "charge_rating": 0}, 3 * 5),
        ({"initial_energy": 9}, 5 + 6 * 5),
        ({"charge_rating": [0.1, 1]}, 11 + 9 * 5),
        ({"soc_range": {"high": [0.5, 1]}, "holding_cost": 1}, 12 + 8 * 5 + 2),
        ({"fixed_levels": {2: 3}}, 11 + 9 * 5),
    ],
)
def test_storage_keys_hold_in_the_other_storage_models(store, cost, model, solve):
    assert solve(town(**store) | {"storage_model": model}).objective == near(cost)


def test_a_method_refuses_a_key_that_it_cannot_honour(write_case):
    case = gepcli.load(write_case(town(initial_energy=1)))
    with pytest.raises(CaseError, match="initial_energy cannot be planned by monthly-lp"):
        gepcli.solve(case, "monthly-lp")


@pytest.mark.parametrize(
    ("store", "message"),
    [
        ({"charge_rating": [1, 2]}, "is 2 in step 2, but must be from 0 to 1"),
        ({"fixed_levels": {3: 1}}, "past the last step"),
        ({"initial_energy": 1, "soc_initial": 0}, "both given"),
        ({"carry_hours": 2}, "needs periods of one step"),
    ],
)
def test_keys_that_do_not_fit_are_refused(store, message, solve):
    with pytest.raises(CaseError, match=message):
        solve(town(**store))
