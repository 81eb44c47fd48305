"""Buying and selling at given prices."""

import pytest

from tests.support import built, costs, near, once, series


def test_a_market_is_used_both_ways_up_to_its_limits(solve):
    result = solve(
        once(
            time={"step_hours": 0.5, "weights": [4]},
            loads={"town": {"demand": 50}},
            generators={"gas": {"capacity": 100, "marginal_cost": 30}},
            markets={"grid": {"price": [-20, 10, 80], "max_import": 35, "max_export": 15}},
        )
    )
    assert series(result, "market_import", "grid") == near([35, 35, -15])
    assert costs(result) == near({"market": 2 * (-700 + 350 - 1200), "marginal": 2 * 30 * (15 + 15 + 65)})


def test_a_market_without_limits_sets_the_price_and_can_make_the_cost_negative(solve):
    gas = {"capacity": 100, "marginal_cost": 30}
    result = solve(once(loads={"town": {"demand": 10}}, generators={"gas": gas}, markets={"grid": {"price": [20, 80]}}))
    assert series(result, "price", "system") == near([20, 80])
    assert result.objective == near(200 + 3000 - 7200)


def test_lost_load_cannot_be_sold(solve):
    market = {"price": 500, "max_import": 0, "max_export": 100}
    result = solve(once(lost_load_cost=100, loads={"town": {"demand": 10}}, markets={"grid": market}))
    assert series(result, "market_import", "grid") == near([0])
    assert result.objective == near(1000)


@pytest.mark.parametrize("size", [{}, {"unit_size": 10}], ids=["linear", "whole units"])
def test_a_profit_without_limit_is_reported_as_unbounded(solve, size):
    gas = {"marginal_cost": 30, "build": {"annual_cost": 10}} | size
    result = solve(once(loads={"town": {"demand": 10}}, generators={"gas": gas}, markets={"grid": {"price": 80}}))
    assert (result.status, result.objective) == ("unbounded", None)


def test_a_market_backs_up_wind_in_the_interval_methods(solve):
    result = solve(
        once(
            loads={"town": {"demand": 100}},
            generators={"gas": {"marginal_cost": 90, "build": {"annual_cost": 100}}},
            renewables={"wind": {"capacity": 100, "availability": 0.5, "uncertainty": {"outer": 0.6}}},
            markets={"grid": {"price": 40, "max_import": 65, "max_export": 0}},
        ),
        "interval",
    )
    assert built(result) == near({"gas": 15})
    assert result.objective == near(1500 + 50 * 40)
