"""`algorithm: benders` against a reference model and cases worked by hand."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from gepcli.workers import threads
from tests.methods.test_chance import windy_network
from tests.methods.test_stochastic import on_its_samples
from tests.oracles.random_cases import Dice, random_case, surplus_case
from tests.oracles.reference import Inputs, optimum, unique_prices
from tests.support import EXACT, built, near, plan_of, seeds, series


def by(case, algorithm="benders", method="deterministic", **settings):
    return case | {"method": method, "methods": {method: {"algorithm": algorithm, **settings}}}


def assert_optimal(case, result):
    expected = optimum(case)
    assert result.status == expected.status
    if expected.status == "optimal":
        assert result.objective == near(expected.cost)
        assert result.summary["bound"] <= expected.cost + 1e-6 * abs(expected.cost)
        assert optimum(case, plan=plan_of(result)).cost == near(expected.cost)
        assert result.summary["details"]["algorithm"].startswith("benders")


def greenfield(seed, periods=5, steps=3):
    """Nothing exists, no load may be lost and nothing has a largest size."""
    dice = Dice(f"greenfield {seed}", (periods,), (steps,))
    battery = {"duration": 2, "charge_efficiency": 0.9, "build": {"annual_cost": 25e3}}
    return dice.case() | {
        "storage_model": "continuous",
        "loads": {"town": {"demand": dice.series(30, 100)}},
        "generators": {
            "coal": {"marginal_cost": 20, "emission_rate": 1, "build": {"annual_cost": 150e3}},
            "gas": {"marginal_cost": 70, "emission_rate": 0.4, "build": {"annual_cost": 40e3}},
        },
        "renewables": {"wind": {"availability": dice.series(0, 1), "build": {"annual_cost": 130e3}}},
        "storage": {"battery": battery},
    }


def two_loads(**sections):
    return {
        "time": {"period_hours": 1, "weights": [0.5, 0.5]},
        "solver": EXACT,
        "loads": {"town": {"demand": [50, 100]}},
        "generators": {"plant": {"build": {"annual_cost": 10}}},
        **sections,
    }


@pytest.mark.parametrize("seed", seeds(4))
def test_random_case(solve, seed):
    case = random_case(seed)
    assert_optimal(case, solve(by(case)))


@pytest.mark.parametrize("seed", seeds(2))
def test_random_stochastic_case(solve, seed):
    case = by(random_case(seed), method="stochastic", samples=3)
    result = solve(case)
    assert_optimal(on_its_samples(case, result), result)


def test_discrete_storage_is_exact_where_losing_energy_pays(solve):
    case = surplus_case(0, "deterministic")
    assert optimum(case).cost > optimum(case | {"storage_model": "continuous"}).cost + 1
    assert_optimal(case, solve(by(case)))


def test_a_plan_that_loses_load_is_chosen_where_that_is_cheaper(solve):
    result = solve(by(two_loads(lost_load_cost=15)))
    assert (built(result), result.objective) == (near({"plant": 50}), near(875))
    assert result.summary["details"]["algorithm"] == "benders"


def test_demand_is_met_however_rare_the_period_and_dear_the_capacity(solve):
    case = two_loads(time={"period_hours": 1, "weights": [8760, 1e-3]})
    case["generators"]["plant"] = {"marginal_cost": 0.01, "build": {"annual_cost": 1e7}}
    result = solve(by(case))
    assert (result.status, built(result)) == ("optimal", near({"plant": 100}))
    assert result.summary["details"]["algorithm"] == "benders"


def test_a_penalty_does_not_hide_a_small_shortfall(solve):
    case = two_loads()
    case["generators"]["plant"]["build"]["max"] = 99.9
    result = solve(by(case))
    assert (result.status, result.objective) == ("infeasible", None)
    assert "short of 0.1 MW" in result.summary["diagnosis"][0]


def test_a_yearly_limit_is_shared_among_the_periods(solve):
    """75 MWh in all, of which coal may give 60. The clean plant gives the rest with 15 MW in both periods."""
    case = two_loads(limits={"co2": 60})
    case["generators"]["coal"] = {"capacity": 100, "emission_rate": 1}
    result = solve(by(case))
    assert (built(result), result.objective) == (near({"plant": 15}), near(150))
    assert result.summary["details"]["algorithm"] == "benders"


def test_a_case_without_candidates_is_dispatched(solve):
    result = solve(by(two_loads(generators={"plant": {"capacity": 100, "marginal_cost": -4}})))
    assert (result.status, result.objective, result.summary["bound"]) == ("optimal", near(-300), near(-300))


def test_an_unbounded_case_is_named_so(solve):
    result = solve(by(two_loads(markets={"abroad": {"price": 11}})))
    assert result.status == "unbounded" and "plant" in result.summary["diagnosis"][0]


@pytest.mark.parametrize(("seed", "limits"), [(0, {}), (1, {"co2": 5e4})])
def test_prices_are_those_of_the_whole_problem(solve, seed, limits):
    case = greenfield(seed) | {"limits": limits}
    result, expected = solve(by(case)), unique_prices(case)
    assert result.summary["details"]["prices"] == "within the gap"
    prices = series(result, "price", "system")
    assert len(expected) >= 10 and max(expected.values()) > 71  # scarcity rents are among them
    assert [prices[step] for _, step in expected] == pytest.approx(list(expected.values()), rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(2))
def test_what_is_built_earns_its_cost_at_the_prices(solve, seed):
    case = greenfield(seed, periods=40)
    result, inputs = solve(by(case)), Inputs(case)
    prices, sizes = np.array(series(result, "price", "system")), built(result)
    sold = {name: series(result, "generator_output", name) for name in ("coal", "gas")}
    sold["wind"] = series(result, "renewable_output", "wind")
    sold["battery"] = np.subtract(series(result, "discharge", "battery"), series(result, "charge", "battery"))
    assert sum(size > 1 for size in sizes.values()) >= 3
    for _, name, item in inputs.assets():
        earned = inputs.hours * (prices - item.get("marginal_cost", 0)) @ sold[name]
        assert earned == pytest.approx(item["build"]["annual_cost"] * sizes[name], abs=1e-6 * result.objective)


def test_with_whole_units_prices_are_those_with_the_units_fixed(solve):
    """Two units of 40 MW serve the first load at their own cost. The peaker's last MW is built for half an hour."""
    base = {"marginal_cost": 2, "unit_size": 40, "build": {"annual_cost": 10}}
    result = solve(by(two_loads(generators={"base": base, "peak": {"marginal_cost": 30, "build": {"annual_cost": 3}}})))
    assert built(result) == near({"base": 80, "peak": 20})
    assert series(result, "price", "system") == near([2, 30 + 3 / 0.5])


def test_the_log_brackets_the_optimum_and_ends_within_the_gap(solve, tmp_path):
    case = greenfield(0) | {"solver": {"gap": 0.01}, "electricity_price": 100}
    case["generators"]["gas"]["unit_size"] = 5
    result, least = solve(by(case)), optimum(case).cost
    result.write(tmp_path / "out")
    log = pd.read_csv(tmp_path / "out" / "iterations.csv")
    assert list(log) == ["iteration", "stage", "cost", "best", "bound", "cuts", "seconds"]
    assert log["iteration"].tolist() == list(range(1, result.summary["details"]["iterations"] + 1))
    assert [stage for stage, _ in itertools.groupby(log["stage"])][:3] == ["first", "relaxed", "whole"]
    best, bound = log["best"].dropna(), log["bound"].dropna()
    assert best.is_monotonic_decreasing and bound.is_monotonic_increasing
    assert least < 0 and best.iloc[-1] == near(result.objective)
    assert bound.iloc[-1] - 1e-3 <= result.summary["bound"] <= least + 1e-3 <= result.objective + 2e-3
    assert result.objective - result.summary["bound"] <= 0.01 * abs(result.objective)


@pytest.mark.parametrize(("hours", "algorithm"), [(24, "monolithic"), (3000, "benders")])
def test_auto_decomposes_only_a_long_series(solve, hours, algorithm):
    case = greenfield(0, periods=hours // 24, steps=24) | {"solver": {"gap": 1e-3}}
    assert solve(case).summary["details"]["algorithm"] == algorithm


@pytest.mark.parametrize("case", [by(greenfield(2, periods=12)), windy_network(0)], ids=["deterministic", "chance"])
def test_the_result_is_the_same_on_any_number_of_cores(solve, monkeypatch, case):
    results = []
    for cores in (1, 5):
        with ThreadPoolExecutor(cores) as pool:
            monkeypatch.setattr(threads, "_pool", lambda process, pool=pool: pool)
            results.append(solve(case | {"solver": {"gap": 0.01}}))
    one, many = results
    assert one.summary["details"]["iterations"] == many.summary["details"]["iterations"] > 2
    assert one.solution.equals(many.solution) and one.summary["bound"] == many.summary["bound"]
