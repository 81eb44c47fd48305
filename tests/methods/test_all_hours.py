"""A plan from representative periods on all the real ones: by hand, and against the same case solved whole."""

import numpy as np
import pytest

import gepcli
from gepcli.benders.pool import CutPool
from gepcli.methods import all_hours as checking
from gepcli.report.result import result_page
from gepcli.solver.highs import Settings
from tests.oracles import random_cases, random_plans
from tests.support import EXACT, built, near, seeds

METHODS = ("deterministic", "stochastic", "interval", "robust", "bi-interval", "chance-constrained")


def days(demand, wind, **sections):
    """Days of one step. The peak's day is kept, and stands for all."""
    time = {"period_hours": 1, "weights": 1, "reduce": {"periods": 1}}
    gas = {"marginal_cost": 10, "emission_rate": 1, "build": {"annual_cost": 1}}
    plants = {"generators": {"gas": gas}, "renewables": {"wind": {"capacity": 100, "availability": wind}}}
    return {"time": time, "solver": EXACT, "loads": {"town": {"demand": demand}}} | plants | sections


def all_hours(result):
    return [result.summary["metrics"].get(f"all_hours_{key}") for key in ("cost", "lost_load_mwh", "failed_share")]


def warned(result):
    return " ".join(result.summary["warnings"])


def test_the_real_cost_is_said_first(gep, write_case):
    case = days([100, 50, 30], 0.2)
    result = gepcli.solve(case)
    assert (result.objective, all_hours(result)) == (near(80 + 3 * 800), near([80 + 800 + 300 + 100, 0, 0]))
    sentence = "On all hours the plan costs 1,280, which is 48.4 % less than planned."
    assert sentence in warned(result)
    assert result_page(result).sentences[0].startswith(sentence)
    assert gep("solve", write_case(case), "--no-report").stdout.splitlines()[1] == sentence
    assert all_hours(gepcli.solve(gepcli.load(case, {"time.reduce.check": False}))) == [None] * 3


def test_a_near_cost_raises_no_alarm():
    assert gepcli.solve(days([100, 99, 98], 0.2)).summary["warnings"] == []


@pytest.mark.parametrize(("lost_load_cost", "cost"), [(None, None), (50, 80 + 10 * (80 + 40) + 50 * 30)])
def test_a_day_that_was_left_out_loses_load(lost_load_cost, cost):
    case = days([100, 90], 0.2, lost_load_cost=lost_load_cost)
    case["generators"]["gas"]["availability"] = [1, 0.5]
    assert all_hours(gepcli.solve(case)) == [cost and near(cost), near(30), 0.5 * (cost is None)]


@pytest.mark.parametrize(("clean", "cost"), [(100, 10 * 120 + 30 * 40), (10, None)])
def test_yearly_limits_are_enforced(clean, cost):
    """The planned day is served by water. On the other, gas may give only 120 of the 160 MWh."""
    case = days([200, 160], 0, limits={"co2": 120})
    case["generators"] = {
        "water": {"capacity": 200, "availability": [1, 0]},
        "gas": {"capacity": 200, "marginal_cost": 10, "emission_rate": 1},
        "clean": {"capacity": clean, "marginal_cost": 30},
    }
    result = gepcli.solve(case)
    assert all_hours(result)[0] == (cost and near(cost))
    assert ("cannot keep limits.co2, by 30" in warned(result)) == (cost is None)


@pytest.mark.parametrize("method", ["interval", "robust", "bi-interval"])
def test_a_windy_day_breaks_the_promise_of_must_take_wind(method):
    case = days([100, 100, 100, 100], [0.2, 0.5, 0.6, 0.95], method=method)
    case["renewables"]["wind"] |= {"curtailable": False, "capacity": 104, "uncertainty": {"inner": 0.1, "outer": 0.1}}
    result = gepcli.solve(case)
    assert all_hours(result)[2] == 0.25
    assert "does not cover the intervals in 1 of 4 periods" in warned(result)


@pytest.mark.parametrize("method", ["interval", "robust", "bi-interval"])
def test_a_day_that_is_served_only_as_forecast_breaks_the_promise(method):
    """The peak's day needs 90 MW of gas. On the other 67.5 MW of it run, against 60 as forecast and 70 at worst."""
    case = days([100, 80], 0.2, method=method)
    case["generators"]["gas"]["availability"] = [1, 0.75]
    case["renewables"]["wind"]["uncertainty"] = {"inner": 0.5, "outer": 0.5}
    result = gepcli.solve(case)
    assert (built(result)["gas"], all_hours(result)[2]) == (near(90), 0.5)
    assert "does not cover the intervals in 1 of 2 periods" in warned(result)


@pytest.mark.parametrize(("seed", "share"), [(0, 0.9), (1, 0.55), (2, 0.3)])
def test_limits_are_shared_among_the_days_of_long_years(seed, share):
    """Enough days for prices to be guessed from a sample. Coal gives way to gas, on its cheapest days first."""
    random, count = np.random.default_rng(seed), 230
    demand, price = random.uniform(50, 100, count), random.uniform(20, 400, count)
    limits = {2030: share * demand.sum(), 2031: 0.95 * demand.sum()}
    case = days(demand.tolist(), 0, renewables={}, horizon={"first": 2030, "last": 2031}, discount_rate=0)
    case["generators"] = {
        "coal": {"capacity": 100, "marginal_cost": 10, "emission_rate": 1},
        "gas": {"capacity": 100, "marginal_cost": price.tolist(), "emission_rate": 0.5},
    }
    whole = gepcli.load(case | {"limits": {"co2": limits}}, {"time.reduce": None})
    formulation = checking._formulated(whole, None)
    check = checking.on_all_hours(formulation, {"capacity": np.full((2, 2), 100.0)}, Settings(gap=1e-7))
    if share < 0.5:
        assert check.cost is None
        excess = float(check.failures[0].removeprefix("cannot keep limits.co2, by ").replace(",", ""))
        assert excess == pytest.approx((0.5 - share) * demand.sum(), rel=0.06)
        return
    order, cost = np.argsort(price), 0
    for limit in limits.values():
        gas = np.diff(np.r_[0, demand[order].cumsum()].clip(max=2 * (demand.sum() - limit)))
        cost += 10 * demand.sum() + gas @ (price[order] - 10)
    assert check.cost == near(cost)


def test_the_check_is_the_same_whether_its_model_is_built_ahead_or_after():
    case = days([100, 50, 30], [0.2, 0.9, 0.1], limits={"co2": 250})
    assert all_hours(gepcli.solve(case)) == all_hours(gepcli.solve(gepcli.load(case, {"solver.time_limit": 600})))


@pytest.mark.parametrize("seed", seeds(2))
def test_cuts_that_are_kept_between_rounds_leave_the_bound_true(monkeypatch, seed):
    random, recalled, recall = np.random.default_rng(seed), [], CutPool.recall
    monkeypatch.setattr(CutPool, "recall", lambda *given: recalled.append(recall(*given)) or recalled[-1])
    wind = (random.uniform(0.2, 1, (60, 1)) * random.uniform(0.3, 1, (60, 3))).ravel()
    case = days(random.uniform(60, 100, 180).tolist(), wind.tolist(), method="chance-constrained")
    case["time"] = {"period_hours": 3, "weights": 1}
    case["renewables"]["wind"]["capacity"] = 130
    store = {"unit_size": 5, "duration": 2, "charge_efficiency": 0.8, "loss_cost": 20}
    case["storage"] = {"store": store | {"build": {"annual_cost": 40, "max": 400}}}
    case["methods"] = {"chance-constrained": {"utilisation": 0.97, "risk": 0.05, "algorithm": "monolithic"}}
    best = gepcli.solve(case)
    refining = {"time.reduce": {"periods": 2, "until": 0.003}, "methods.chance-constrained.algorithm": "benders"}
    refined = gepcli.solve(gepcli.load(case, refining))
    assert max(map(len, recalled)) > 0
    assert refined.summary["bound"] <= best.objective * (1 + 1e-7) <= refined.objective * (1 + 2e-7)
    assert (refined.status, refined.objective <= 1.0031 * refined.summary["bound"]) == ("optimal", True)
    assert refined.summary["metrics"]["exempt_probability"] <= 0.05 + 1e-9


def test_a_chance_limit_is_counted_on_the_real_days_and_then_held():
    case = days([100] * 10, [0.5] * 7 + [0.6, 0.8, 1.0], method="chance-constrained")
    case["methods"] = {"chance-constrained": {"utilisation": 1, "risk": 0.1}}
    case["renewables"]["wind"] |= {"capacity": 0, "build": {"annual_cost": 1, "max": 200}}
    assert "misses its utilisation in 30.0 % of the periods" in warned(gepcli.solve(case))
    refined = gepcli.solve(gepcli.load(case, {"time.reduce.until": 1e-6}))
    assert (refined.status, built(refined)["wind"]) == ("optimal", near(100 / 0.8))


@pytest.fixture
def many_periods(monkeypatch):
    class Dice(random_cases.Dice):
        def __init__(self, seed, **_):
            super().__init__(seed, periods=(9 if seed.startswith("plan") else 20,), steps=(4,))

    for module in (random_cases, random_plans):
        monkeypatch.setattr(module, "Dice", Dice)


def drawn(seed):
    """Prices that change within the year leave no periods alike, so most cases do without."""
    method = METHODS[seed % 6]
    if (seed + seed // 6) % 3 == 1:
        case = random_cases.surplus_case(seed, method)
        case["storage"].pop("dam", None)
    elif (seed + seed // 6) % 3 == 2:
        case = random_plans.resource_plan(seed, method)
    else:
        case = random_cases.random_case(seed, method)
    for entry in (*case["generators"].values(), *case.get("markets", {}).values()) if seed % 5 else ():
        entry |= {key: abs(entry[key][0]) for key in ("marginal_cost", "price") if isinstance(entry.get(key), list)}
    for load in case["loads"].values() if method == "robust" else ():
        load.get("interrupt", {}).pop("max_hours", None)
    for farm in case["renewables"].values():
        farm.get("build", {}).setdefault("max", 200)
    own = {
        "stochastic": {"samples": 2},
        "chance-constrained": {"utilisation": 0.9, "risk": 0.2, "algorithm": "monolithic"},
    }
    return case | {"methods": case.get("methods", {}) | own, "solver": {"gap": 1e-3}}


@pytest.mark.parametrize("seed", seeds(4))
def test_the_check_and_the_refinement_agree_with_the_whole_model(many_periods, seed):
    case = drawn(seed)
    best = gepcli.solve(case)
    few = gepcli.solve(gepcli.load(case, {"time.reduce.periods": 3}))
    refined = gepcli.solve(gepcli.load(case, {"time.reduce": {"periods": 2, "until": 0.02}}))
    assert refined.status == best.status
    if best.objective is not None:
        rounding = 1e-6 * abs(best.objective)
        assert refined.summary["bound"] <= best.objective + rounding
        assert best.summary["bound"] - rounding <= refined.objective
        assert refined.objective <= refined.summary["bound"] + 0.02 * abs(refined.objective) + rounding
    if few.objective is not None:
        held, said = gepcli.solve(case, plan=few), few.summary["details"]["all_hours"]
        assert any(word in said for word in ("cannot", "does not", "misses")) == (held.objective is None), said
        if held.objective is not None:
            assert all_hours(few)[0] == pytest.approx(held.objective, rel=3e-3)


def test_a_seasonal_store_is_checked_and_refined_through_the_year():
    """Three bright days fill the store for a dark one."""
    store = {"seasonal": True, "capacity": 100, "build": {"annual_energy_cost": 1}}
    case = days([60, 60, 60, 60], [0.8, 0.8, 0.8, 0], storage={"cavern": store}, lost_load_cost=100, generators={})
    case["renewables"]["wind"]["availability"] = [0.9, 0.9, 0.6, 0]
    assert all_hours(gepcli.solve(case))[:2] == near([100 * 60, 60])
    refined = gepcli.solve(gepcli.load(case, {"time.reduce.until": 0.01}))
    assert (refined.objective, refined.summary["bound"]) == near((60, 60))


def test_each_future_is_checked():
    futures = {"low": {}, "high": {"set": {"loads.town.demand": [120, 50, 30]}}}
    case = days([100, 50, 30], 0.2, futures=futures, method="stochastic")
    assert all_hours(gepcli.solve(case))[0] == near(100 + (1200 + 1400) / 2)
    assert gepcli.solve(gepcli.load(case, {"time.reduce.until": 1e-6})).objective == near(100 + 1300)
