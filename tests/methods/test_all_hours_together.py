"""The check where periods cannot be judged apart: limits with penalties, risk or whole units, and seasonal stores."""

import pytest

import gepcli
from gepcli.milp import whole_year
from tests.methods.test_all_hours import all_hours, days, warned
from tests.support import near

CAVERN = {"cavern": {"seasonal": True, "capacity": 1e-6, "energy": 1e-6}}
CLEAN = {"capacity": 100, "marginal_cost": 30}
COAL = {"capacity": 100, "marginal_cost": 10, "emission_rate": 1, "min_output": 0.8, "commitment": {}}


def said(result):
    return result.summary["details"]["all_hours"]


def chance(wind, risk, wind_cost=0, **sections):
    own = {"chance-constrained": {"utilisation": 1, "risk": risk, "algorithm": "monolithic"}}
    case = days([100] * len(wind), wind, method="chance-constrained", methods=own, **sections)
    case["time"]["reduce"]["periods"] = 2
    case["generators"] = {"gas": {"capacity": 100, "marginal_cost": 10}}
    case["renewables"]["wind"]["marginal_cost"] = wind_cost
    return case


@pytest.mark.parametrize(("fuel", "penalty"), [(10, 50_000), (0, 50)])
def test_a_policy_can_always_be_kept_by_paying(fuel, penalty):
    case = days([100, 90, 80], 0, policies={"cap": {"measure": "co2", "max": 20_000, "penalty": penalty}})
    case["time"]["weights"] = 100
    case["generators"] = {"gas": {"capacity": 100, "marginal_cost": fuel, "emission_rate": 1}}
    assert all_hours(gepcli.solve(case))[0] == near(27_000 * fuel + 7_000 * penalty)


def test_risk_is_spent_on_the_curtailment_that_a_floor_needs():
    """Gas must give 240 MWh. With all the wind taken it could give 180."""
    case = chance([0.5, 0.5, 0.6, 0.6], risk=0.5)
    case["generators"]["gas"]["min_capacity_factor"] = 0.6
    assert all_hours(gepcli.solve(case)) == near([2400, 0, 0])


def test_the_exempt_days_are_those_that_save_most_together():
    """The first day saves most for its weight, but leaves no room for the second, which saves 4 x 80 x 20."""
    case = chance([0.9, 0.8, 0.1], risk=0.4, wind_cost=30)
    case["time"]["weights"] = [1, 4, 5]
    assert all_hours(gepcli.solve(case))[0] == near(10 * 1000 + 20 * (90 + 5 * 10))


def test_risk_is_spent_beside_a_seasonal_store():
    case = chance([0.9, 0.9, 0.1, 0.1], risk=0.5, wind_cost=30, storage=CAVERN)
    assert all_hours(gepcli.solve(case))[0] == near(4000 + 20 * 20)


def committed():
    """Coal gives 80 MW or more, so 130 t allow it one day, and the fullest is best."""
    plants = {"coal": COAL, "clean": CLEAN}
    return days([100, 90, 80], 0, generators=plants, commitment_model="whole", limits={"co2": 130})


def test_whole_units_share_a_limit():
    result = gepcli.solve(committed())
    assert all_hours(result)[0] == near(100 * 10 + 170 * 30)
    assert "at most" not in said(result)


def test_a_cost_that_is_not_proven_least_says_so(monkeypatch):
    monkeypatch.setattr(whole_year, "_SMALL", 0)
    result = gepcli.solve(committed())
    assert all_hours(result)[0] >= 100 * 10 + 170 * 30 - 1e-6
    assert "costs at most" in said(result)
    assert "A better dispatch may exist" in said(result)


def test_trade_that_only_a_yearly_limit_bounds():
    markets = {"north": {"price": 10, "emission_rate": 1, "max_export": 0}, "south": {"price": 20, "max_import": 0}}
    case = days([100, 90, 80], 0, generators={}, markets=markets, limits={"co2": 500})
    assert all_hours(gepcli.solve(case)) == near([500 * 10 - 230 * 20, 0, 0])


def test_linked_days_fail_one_by_one():
    case = days([100] + [90] * 9, 0, storage=CAVERN)
    case["generators"]["gas"]["availability"] = [1] * 9 + [0.5]
    result = gepcli.solve(case)
    assert all_hours(result) == [None, near(40), 0.1]
    assert "cannot be run in 1 of 10 periods" in warned(result)


def test_linked_days_name_the_limit_that_they_break():
    case = days([200, 160], 0, storage=CAVERN, limits={"co2": 120})
    case["generators"] = {
        "water": {"capacity": 200, "availability": [1, 0]},
        "gas": {"capacity": 200, "emission_rate": 1},
    }
    result = gepcli.solve(case)
    assert all_hours(result) == [None, 0, 0]
    assert "cannot keep limits.co2, by 40" in warned(result)


def test_a_plan_that_cost_nothing_is_compared_in_money():
    case = days([100, 90], 0, generators={"water": {"capacity": 100, "availability": [1, 0]}, "clean": CLEAN})
    assert "costs 2,700, against 0 as planned" in warned(gepcli.solve(case))


def test_a_refined_plan_has_the_same_metrics():
    result = gepcli.solve(gepcli.load(days([100, 50], 0.2), {"time.reduce.until": 1e-6}))
    assert all_hours(result) == near([80 + 1100, 0, 0])
