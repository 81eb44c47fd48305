"""Availability and curtailment of renewables."""

import pytest

from tests.support import built, costs, near, once, series


def beside_gas(wind, **sections):
    return once(
        loads={"town": {"demand": [40, 40]}},
        generators={"gas": {"capacity": 100, "marginal_cost": 50}},
        renewables={"wind": {"availability": [0.8, 0.2]} | wind},
        **sections,
    )


def test_a_surplus_is_curtailed_and_paid_for_by_the_weighted_mwh(solve):
    result = solve(beside_gas({"capacity": 100, "curtailment_cost": 3}, time={"step_hours": 2, "weights": [5]}))
    assert series(result, "renewable_output", "wind") == near([40, 20])
    assert series(result, "curtailment", "wind") == near([40, 0])
    assert series(result, "price", "system") == near([-3, 50])
    assert costs(result) == near({"curtailment": 1200, "marginal": 10_000})
    assert result.summary["metrics"]["curtailment_mwh"] == near(400)


@pytest.mark.parametrize(
    ("wind", "new"),
    [({}, 200), ({"curtailable": False}, 50), ({"curtailment_cost": 10}, 50)],
    ids=["free", "forbidden", "dear"],
)
def test_curtailment_decides_how_much_is_worth_building(solve, wind, new):
    # Beyond 50 MW, one more MW saves 0.2 MWh of gas, worth 10, and spills 0.8 MWh.
    assert built(solve(beside_gas(wind | {"build": {"annual_cost": 5}}))) == near({"wind": new})


def test_a_surplus_that_may_not_be_curtailed_is_infeasible_even_if_load_may_be_lost(solve):
    assert solve(beside_gas({"capacity": 100, "curtailable": False}, lost_load_cost=1000)).status == "infeasible"


def test_a_series_is_normalized_and_then_scaled(solve, write_case):
    write_case("west\n600\n150\n", "wind.csv")
    availability = {"file": "wind.csv", "column": "west", "normalize": True, "scale": 0.8}
    result = solve(beside_gas({"capacity": 10, "availability": availability}))
    assert series(result, "renewable_output", "wind") == near([8, 2])
