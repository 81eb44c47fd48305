"""Figures that futures share, and regrets beside costs."""

import pytest

import gepcli
from tests.report.cases import text_of
from tests.support import EXACT, near, once

FUELS = once(
    method="stochastic",
    loads={"town": {"demand": 100}},
    fuels={"gas": {"price": 50}},
    generators={"old": {"capacity": 100, "fuel": "gas", "heat_rate": 1}, "new": {"build": {"annual_cost": 56}}},
    futures={"low": {"set": {"fuels.gas.price": 10}}, "high": {"set": {"fuels.gas.price": 90}}},
)
REGRET = FUELS | {"methods": {"stochastic": {"criterion": "regret"}}}


def test_a_shared_candidate_earns_the_mean_of_its_futures(solve):
    assert solve(FUELS).tables["candidates"]["shortfall"].tolist() == near([56 - 50] * 2)


def test_a_cap_that_the_futures_meet_alike_has_one_price(solve):
    plants = FUELS["generators"] | {"old": {"capacity": 100, "marginal_cost": 20, "emission_rate": 1}}
    case = FUELS | {"generators": plants, "limits": {"co2": 40}, "futures": {"a": {"probability": 0.7}, "b": {}}}
    assert solve(case).tables["policies"]["price"].tolist() == near([56 - 20] * 2)


def test_each_future_levelises_at_its_own_rate(solve):
    futures = {name: {"set": {"discount_rate": rate}} for name, rate in (("a", 0), ("b", 0.5))}
    result = solve(FUELS | {"horizon": {"first": 2030, "last": 2034}, "discount_rate": 0.1, "futures": futures})
    assert result.summary["metrics"]["levelised_cost"] == near(50)


def test_a_regret_is_not_shown_as_a_cost(write_case, tmp_path):
    gepcli.sweep(write_case(FUELS), {"methods.stochastic.criterion": ["mean", "regret"]}, out=tmp_path / "out")
    # Regrets of 46 x and 34 (100 - x) meet at 42.5 MW.
    assert f"to {5000 + 6 * 42.5:,.0f}" in text_of(tmp_path / "out" / "report.html")


def test_a_regret_is_not_measured_against_other_hours(solve):
    time = {"period_hours": 1, "weights": [1, 1, 1], "reduce": {"periods": 1}}
    result = solve(REGRET | {"time": time, "loads": {"town": {"demand": [100, 10, 10]}}})
    mw = result.plan["new_mw"].iloc[0]
    served = sum(max(0, demand - mw) for demand in (100, 10, 10))
    assert result.summary["metrics"]["all_hours_cost"] == pytest.approx(56 * mw + 50 * served, rel=1e-3)


@pytest.mark.parametrize("future", [None, "low"])
def test_rows_of_a_future_that_the_case_lacks_are_warned_of(write_case, future):
    plan = write_case("asset,new_mw,future\nnew,5,low\nnew,5,high\nnew,5,High\n", "plan.csv")
    warnings = gepcli.solve(write_case(FUELS), plan=plan, future=future).summary["warnings"]
    assert any("the future High are left out" in text for text in warnings)


def test_the_weights_that_discounting_gives_change_no_cost(solve):
    old = {"capacity": 10, "fixed_om": 100, "retire": {"earliest": 2032, "cost": 7}}
    case = {"solver": EXACT, "discount_rate": 0.25, "generators": {"old": old}, "loads": {"town": {"demand": 0}}}
    horizon = {"first": 2030, "last": 2033, "years": [2030, 2032], "weights": [1.8, 0.64 + 0.512]}
    assert solve(case | {"horizon": horizon}).objective == near(1000 * 1.8 + 70 * 0.64)
