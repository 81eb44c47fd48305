"""The size of a system and its currency do not change its plan."""

import pytest

from tests.support import built, once, series


def system(mw, money):
    """Worked by hand at mw = money = 1: 12 MW of wind, 2 units of gas, and 1 MWh lost."""
    return once(
        lost_load_cost=100 * money,
        loads={"town": {"demand": [10 * mw, 17 * mw, 8 * mw]}},
        generators={"gas": {"unit_size": 5 * mw, "marginal_cost": 10 * money, "build": {"annual_cost": 30 * money}}},
        renewables={"wind": {"availability": [1, 0.5, 0.25], "build": {"max": 12 * mw, "annual_cost": 1 * money}}},
    )


@pytest.mark.parametrize(
    ("mw", "money"),
    [(1, 1), (1e4, 35_000), (1e-6, 1), (1e-3, 1e-6)],
    ids=["plain", "170 GW in baht", "17 W", "17 kW in millions"],
)
def test_the_plan_and_the_prices_of_a_milp_scale_with_the_case(solve, mw, money):
    result = solve(system(mw, money))
    assert result.status == "optimal"
    assert built(result) == pytest.approx({"gas": 10 * mw, "wind": 12 * mw}, rel=1e-7, abs=0)
    assert result.objective / (mw * money) == pytest.approx(12 + 10 * 30 + 15 * 10 + 100)
    assert [price / money for price in series(result, "price", "system")] == pytest.approx([0, 100, 10], abs=1e-6)


def test_a_tiny_shortfall_is_not_taken_for_rounding(solve):
    result = solve(once(loads={"sensor": {"demand": 2e-8}}, generators={"cell": {"capacity": 1e-8}}))
    assert result.status == "infeasible"


def test_a_huge_penalty_does_not_drown_small_costs(solve):
    plants = {"dear": {"capacity": 10, "marginal_cost": 0.0011}, "cheap": {"capacity": 10, "marginal_cost": 0.001}}
    result = solve(once(lost_load_cost=1e9, loads={"town": {"demand": 15}}, generators=plants))
    assert result.objective == pytest.approx(10 * 0.001 + 5 * 0.0011)
