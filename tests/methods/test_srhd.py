"""`srhd-benders`: its windows and their seams, its accounts, its refusals and how it stops."""

import json

import numpy as np
import pytest

import gepcli
from benchmarks.bench_srhd import on_rts_wind, rolling_of
from gepcli.benders.inexact_cuts import beneath
from gepcli.benders.subproblem import Cut
from gepcli.control import Control
from gepcli.methods.registry import run
from tests.support import REPOSITORY, built, costs, near, once, series


def rolled(settings=None, **sections):
    """Every step is a day of its own, and counts once."""
    keys = {"day_hours": 1, "horizon_hours": 2, **(settings or {})}
    return once(method="srhd-benders", methods={"srhd-benders": keys}, **sections)


def windy(seed, steps=20, **store):
    """Days of four steps, with a slow plant, a store, a market and a wind farm."""
    draw = np.random.default_rng(seed)
    real = draw.uniform(0, 1, steps).round(2)
    return {
        "method": "srhd-benders",
        "methods": {"srhd-benders": {"horizon_hours": 60, "samples": 8, "scenarios": 3}},
        "time": {"step_hours": 6},
        "lost_load_cost": 1000,
        "loads": {"town": {"demand": draw.uniform(60, 120, steps).round().tolist()}},
        "generators": {"coal": {"capacity": 50, "marginal_cost": 35, "ramp": 0.05, "regulation_premium": 0.1}},
        "markets": {
            "grid": {"price": draw.uniform(10, 90, steps).round().tolist(), "max_import": 50, "max_export": 20}
            | {"regulation_premium": 0.3}
        },
        "renewables": {
            "wind": {
                "capacity": 80,
                "availability": real.tolist(),
                "forecast": {"point": (real + draw.normal(0, 0.2, steps)).clip(0, 1).round(2).tolist()},
            }
        },
        "storage": {
            "battery": {"capacity": 20, "energy": 300, "charge_efficiency": 0.9, "self_discharge": 0.002, **store}
        },
    }


def test_a_ramp_holds_across_the_seam_between_windows(solve):
    generators = {
        "slow": {"capacity": 100, "marginal_cost": 10, "ramp": 0.2},
        "peaker": {"capacity": 100, "marginal_cost": 100},
    }
    result = solve(rolled(loads={"town": {"demand": [50, 100]}}, generators=generators))
    assert series(result, "generator_output", "slow") == near([50, 70])
    assert series(result, "generator_output", "peaker") == near([0, 30])
    assert result.objective == near(4200)


@pytest.mark.parametrize(("cut", "objective"), [("a", 3750), ("b", (3750 + 4750) / 2)])
def test_deviations_pay_the_premium_on_the_size_of_the_price(solve, cut, objective):
    """Imports of 80 or 40 MW are expected, at 3 to 1, so 80 are scheduled. Then 90 are needed."""
    forecast = {"scenarios": [[0.2, 0], [0.6, 0]], "probabilities": [0.75, 0.25]}
    result = solve(
        rolled(
            {"cut": cut},
            loads={"town": {"demand": [100, 10]}},
            markets={"grid": {"price": [50, -10], "regulation_premium": 0.7}},
            renewables={
                "wind": {"capacity": 100, "availability": [0.1, 0], "curtailable": False, "forecast": forecast}
            },
        )
    )
    assert series(result, "schedule", "grid") == near([80, 10])
    assert series(result, "deviation", "grid") == near([10, 0])
    assert result.solution["deviation_band"].isel(step=0).values.ravel().tolist() == near([-40, -40, 0, 0, 0])
    figures = result.summary["metrics"]
    assert figures["expected_cost"] == near(70 * 50 + 0.25 * 40 * 35 - 100)
    assert figures["realised_cost"] == near(90 * 50 + 10 * 35 - 100)
    assert result.objective == near(objective)
    assert costs(result)["regulation"] == near(350)
    assert (result.status, result.summary["bound"], result.summary["gap"]) == ("feasible", None, None)


def test_the_deterministic_values_carry_energy_beyond_the_horizon(solve):
    """Only the first step is cheap, and its window ends two steps before the demand."""
    store = {"capacity": 10, "energy": 10, "soc_initial": 0}
    market = {"price": [10, 50, 50, 50], "max_export": 0}
    result = solve(
        rolled(loads={"town": {"demand": [0, 0, 0, 10]}}, markets={"grid": market}, storage={"store": store})
    )
    assert series(result, "level", "store") == near([10, 10, 10, 0])
    assert result.objective == near(100)


def test_a_cyclic_store_pays_for_energy_that_it_cannot_put_back(solve):
    """It starts full, and the wind that was to refill it fails in one scenario of two. Lost load is the only price."""
    forecast = {"scenarios": [[0, 1], [0, 0]]}
    result = solve(
        rolled(
            {"day_hours": 2, "horizon_hours": 4},
            lost_load_cost=100,
            loads={"town": {"demand": [20, 0]}},
            renewables={"wind": {"capacity": 10, "availability": [0, 1], "forecast": forecast}},
            storage={"store": {"capacity": 50, "energy": 50, "discharge_cost": 1}},
        )
    )
    assert result.summary["metrics"]["deterministic_cost"] == near(1010)
    assert result.summary["metrics"]["realised_cost"] >= 1010 - 1e-6
    assert result.objective == near(1010 + 0.5 * 10 * 99)


@pytest.mark.parametrize("store", [{}, {"soc_initial": 0.5, "soc_min": 0.1}])
@pytest.mark.slow
def test_with_a_perfect_forecast_and_a_long_horizon_storage_and_ramps_cost_the_same(solve, store):
    case = windy(0, steps=12, **store) | {"storage_model": "convex-hull"}
    case["methods"]["srhd-benders"]["horizon_hours"] = 96
    case["time"]["period_hours"] = 36
    wind = case["renewables"]["wind"]
    wind["forecast"] = {"scenarios": [wind["availability"]]}
    result = solve(case)
    assert result.summary["metrics"]["realised_cost"] == near(result.summary["metrics"]["deterministic_cost"])
    assert result.objective == near(solve(case, "deterministic").objective)


def stored_day(**store):
    wind = [1, 0, 0, 0, 0, 0]
    return {
        "loads": {"town": {"demand": 10}},
        "generators": {"gas": {"capacity": 10, "marginal_cost": 7}},
        "renewables": {"wind": {"capacity": 20, "availability": wind, "forecast": {"scenarios": [wind]}}},
        "storage": {"store": {"duration": 1, "soc_initial": 0, **store}},
    }


@pytest.mark.parametrize("horizon", [2, 3, 4])
def test_stored_energy_is_spent_once_however_far_the_windows_look(solve, horizon):
    """Wind serves the first day and, through the store, one more. Gas serves four."""
    result = solve(rolled({"horizon_hours": horizon}, **stored_day(capacity=10)))
    assert (result.objective, result.summary["metrics"]["generation_mwh"]) == near((4 * 70, 60))
    dear = stored_day(build={"max": 10, "annual_cost": 8})
    assert built(solve(rolled({"horizon_hours": horizon, "deterministic_cuts": False}, **dear))) == near({"store": 0})


def test_energy_that_was_expected_to_be_spent_and_was_not_is_paid_for(solve):
    """Day 2 is expected to be calm and to empty the store. It is not, so day 3 spends the same 10 MWh again."""
    case = stored_day(capacity=10) | {"generators": {"gas": {"capacity": 10, "marginal_cost": [9, 9, 7, 7]}}}
    case["renewables"]["wind"] |= {"availability": [1, 0.5, 0, 0], "forecast": {"scenarios": [[1, 0, 0, 0]]}}
    result = solve(rolled(**case))
    assert costs(result) == near({"marginal": 70, "stored_energy": 70})
    assert result.summary["metrics"]["expected_carried_mwh"] == near(10)
    assert "10 MWh more than was expected" in result.summary["warnings"][0]


def test_a_ramp_that_yesterday_did_not_foresee_is_paid_for(solve):
    """The slow plant must climb a day before the peak, into an export at a loss. No window has that day as tomorrow."""
    generators = {
        "slow": {"capacity": 100, "marginal_cost": 10, "ramp": 0.2},
        "peak": {"capacity": 99, "marginal_cost": 90},
    }
    keys = {"loads": {"town": {"demand": [0, 0, 0, 40]}}, "markets": {"dump": {"price": 0, "max_import": 0}}}
    result = solve(rolled(generators=generators, **keys))
    assert (result.objective, costs(result)["carried_output"]) == near((600, 200))


@pytest.mark.parametrize("keys", [{}, {"lost_load_cost": 100}])
def test_a_cyclic_store_gives_nothing_on_a_calm_day(solve, keys):
    """The realised wind is in surplus, so stored energy has no value there. The calm scenario needs all the gas."""
    wind = {"capacity": 30, "availability": [0, 1], "forecast": {"scenarios": [[0, 1], [0, 0]]}}
    keys = keys | {"generators": {"gas": {"marginal_cost": 7, "build": {"annual_cost": 3, "max": 20}}}}
    keys |= {"renewables": {"wind": wind}, "storage": {"store": {"capacity": 10, "energy": 20}}}
    result = solve(rolled({"day_hours": 2, "horizon_hours": 4}, loads={"town": {"demand": 10}}, **keys))
    assert (built(result), result.objective) == (near({"gas": 10}), near(30 + 0.5 * 140))


def test_a_failed_policy_proves_no_infeasibility(solve):
    """With foresight the store is kept for the last day. A forecast of wind that never comes spends it."""
    wind = {"capacity": 10, "availability": [0, 0], "forecast": {"scenarios": [[0, 1]]}}
    keys = {"renewables": {"wind": wind}, "storage": {"store": {"capacity": 10, "energy": 10}}}
    keys["storage"]["store"] |= {"soc_initial": 1, "soc_final": [0, 1]}
    keys["generators"] = {"gas": {"capacity": 10, "marginal_cost": [2, 1]}}
    assert solve(rolled(loads={"town": {"demand": [10, 20]}}, **keys)).status == "no_solution"


@pytest.mark.parametrize(("cut", "objective"), [("a", 3 * (125 - 22)), ("b", 1.5 * (125 - 22 + 120 - 20))])
def test_demand_is_scheduled_by_its_forecast_and_rescaled_with_it(solve, cut, objective):
    """Demand is 10 MW in 2030 and 20 in 2031. It was expected to be half of that or, twice as likely, 1.4 times.

    The higher is scheduled. So for each 10 MW, 110 + 15 are expected, and 100 + 20 realised, less the revenue.
    """
    forecast = {"scenarios": [[0.5], [1.4]], "probabilities": [1 / 3, 2 / 3]}
    keys = {"loads": {"town": {"demand": [1], "peak": {2030: 10, 2031: 20}, "forecast": forecast}}}
    keys |= {"markets": {"grid": {"price": 10, "regulation_premium": 0.5}}, "horizon": {"first": 2030, "last": 2031}}
    result = solve(rolled({"cut": cut}, electricity_price=2, **keys))
    assert series(result, "schedule", "grid") == near([14, 28])
    assert series(result, "expected_demand", "town") == near([11, 22])
    assert result.objective == near(objective)


def test_capacity_is_built_for_the_forecast_s_demand_and_its_reserve(solve):
    load = {"demand": [10, 10], "forecast": {"scenarios": [[10, 8], [10, 20]]}}
    keys = {"loads": {"town": load}, "generators": {"gas": {"marginal_cost": 1, "build": {"annual_cost": 3}}}}
    result = solve(rolled(reserves={"up": {"of_demand": 0.1}}, **keys))
    assert (built(result), result.objective) == (near({"gas": 22}), near(66 + 10 + 14))
    shedding = solve(rolled(lost_load_cost=4, **keys))
    assert (built(shedding), shedding.objective) == (near({"gas": 10}), near(30 + 10 + 9 + 20))
    rolling = shedding._tables["cutting_planes"].query("loop == 'rolling'")
    assert np.interp(10, rolling["mw"], rolling["operating_cost"]) == pytest.approx(39, rel=0.01)


def test_expected_output_is_not_cut_to_the_realised_wind(solve):
    wind = {"capacity": 10, "availability": [0.2], "forecast": {"scenarios": [[0.8]]}, "curtailment_cost": 1}
    result = solve(rolled(loads={"town": {"demand": 10}}, markets={"grid": {"price": 5}}, renewables={"wind": wind}))
    assert (series(result, "expected_renewable_output", "wind"), result.objective) == (near([8]), near(10))


def test_wind_after_a_day_changes_nothing_realised_up_to_that_day(write_case):
    case, known = windy(1), 12
    rolling, plan = rolling_of(write_case(case))
    wind = case["renewables"]["wind"]
    wind["availability"][known:] = [round(1 - value, 2) for value in wind["availability"][known:]]
    other, _ = rolling_of(write_case(case, "other.yaml"))
    before, after = rolling.run(plan), other.run(plan)
    flows = rolling.layout.by_step("generator_output", "renewable_output", "market_import", "charge", "level")
    first, second = (done.realised.x[flows] for done in (before, after))
    assert np.array_equal(first[:known], second[:known])
    assert np.array_equal(*(done.realised.x[rolling.layout.schedules[: known + 4]] for done in (before, after)))
    assert not np.allclose(first[known : known + 4], second[known : known + 4])


def test_a_second_pass_starts_from_each_days_basis_and_needs_no_pivot(write_case):
    case = windy(2)
    del case["generators"], case["storage"]
    rolling, plan = rolling_of(write_case(case))
    first, again = rolling.run(plan), rolling.run(plan)
    assert again.expected.cost == near(first.expected.cost)
    assert not any(window.held[2].highs.getInfo().simplex_iteration_count for window in rolling.windows.values())
    assert rolling.run(plan, cold=True).expected.cost == near(first.expected.cost)


def test_a_plan_with_storage_is_whole_and_no_worse_than_the_deterministic_one(solve, tmp_path):
    case = windy(3, capacity=0, energy=0, unit_size=2, energy_unit_size=25, soc_initial=0.5)
    case["storage"]["battery"]["build"] = {"annual_cost": 9000, "annual_energy_cost": 2000}
    case["renewables"]["wind"] |= {"unit_size": 3, "build": {"annual_cost": 150_000}}
    result = solve(case)
    figures, energy = result.summary["metrics"], built(result, "new_mwh")["battery"]
    assert energy > 0
    assert energy / 25 == near(round(energy / 25))
    assert result.objective <= figures["deterministic_plan_expected_cost"] + 1e-6
    assert figures["realised_cost"] >= (1 - 1e-3) * figures["deterministic_cost"]
    assert series(result, "level", "battery")[-1] >= 0.5 * energy - 1e-6
    result.write(tmp_path / "result")
    again = gepcli.read(tmp_path / "result")
    assert all({"units", "description"} <= set(values.attrs) for values in again.solution.data_vars.values())
    assert {"deterministic_plan.csv", "iterations.csv"} <= set(again.summary["files"])


def test_a_scenario_that_no_plan_can_serve_is_named(solve):
    wind = {"availability": [0.5, 0.5], "forecast": {"scenarios": [[0.5, 0.5], [0.5, 0.1]]}}
    wind["build"] = {"annual_cost": 10, "max": 400}
    result = solve(rolled(loads={"town": {"demand": 50}}, renewables={"wind": wind}))
    assert result.status == "infeasible"
    assert result.summary["diagnosis"][0] == "On the day from step 2, in one of its scenarios, a bus is short of 10 MW."


def expanding():
    wind = {
        "availability": [0.5, 0.5],
        "forecast": {"scenarios": [[0.9, 0.9], [0.1, 0.1]]},
        "build": {"annual_cost": 10},
    }
    return rolled(lost_load_cost=1000, loads={"town": {"demand": 50}}, renewables={"wind": wind})


def test_a_run_to_the_end_exits_0_and_can_be_solved_again_from_its_folder(gep, write_case, tmp_path):
    done = gep("solve", write_case(expanding()), "--json", "--no-report", "--out", "result")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["objective"], summary["warnings"]) == (0, near(5000), [])
    assert gepcli.load(tmp_path / "result" / "case.yaml").input_hash() == summary["input_hash"]


def test_ctrl_c_and_max_passes_keep_the_best_plan_evaluated(write_case):
    def interrupt(progress):
        if progress.stage == "rolling dispatch" and progress.objective is not None:
            assert progress.bound is None
            control.interrupted.set()

    control, path = Control(interrupt), write_case(expanding())
    limited = gepcli.solve(gepcli.load(path, {"methods.srhd-benders.max_passes": 1}))
    for result, cause in ((run(gepcli.load(path), control), "Ctrl-C"), (limited, "max_passes")):
        assert (result.status, result.summary["details"]["ran_to_end"]) == ("feasible", False)
        assert built(result) == {"wind": near(100)}
        assert result.objective == near(1000 + 0.5 * 80 * 1000)
        assert any(cause in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("limits.co2", 0),
        ("limits.co2_intensity", 0.1),
        ("generators.coal.max_capacity_factor", 0.5),
        ("generators.coal.min_capacity_factor", 0.5),
        ("storage_model", "discrete"),
        ("methods.srhd-benders.horizon_hours", 47),
        ("methods.srhd-benders.day_hours", 20),
        ("renewables.wind.forecast.reach_hours", 24),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(write_case, key, value):
    with pytest.raises(gepcli.CaseError, match=key):
        gepcli.load(write_case(windy(0)), {key: value})


@pytest.mark.parametrize(
    "keys",
    [
        {"storage": {"store": {"capacity": 9, "energy": 30, "initial_energy": 20, "fixed_levels": {2: 25}}}},
        {"generators": {"gas": {"capacity": 30, "marginal_cost": 1, "commitment": {"start_cost": 90}}}},
        {
            "buses": ["a", "b"],
            "loads": {"town": {"bus": "a", "demand": [10, 20, 5]}},
            "markets": {"grid": {"bus": "b", "price": 5}},
            "lines": {
                "old": {"from": "a", "to": "b", "capacity": 12, "reactance": 1},
                "new": {"from": "a", "to": "b", "reactance": 2, "circuits": True, "unit_size": 5}
                | {"build": {"max": 15, "annual_cost": 1}},
            },
        },
    ],
)
def test_the_windows_hold_the_shared_blocks(solve, keys):
    case = rolled({"horizon_hours": 4}, loads={"town": {"demand": [10, 20, 5]}}, markets={"grid": {"price": [3, 9, 5]}})
    assert solve(case | keys).objective == near(solve(case | keys, "deterministic").objective)


def test_each_days_water_is_held(solve):
    dam = {"capacity": 10, "monthly": {"plant_factor": [0.25] * 6 + [0.5] * 6}}
    case = {"time": {"step_hours": 12}, "loads": {"town": {"demand": [10] * 730}}, "generators": {"dam": dam}}
    result = solve(case | {"markets": {"grid": {"price": 1}}}, "srhd-benders")
    assert result.objective == near(24 * (181 * 7.5 + 184 * 5))


def test_a_limit_on_the_fleet_is_held(solve):
    assert built(solve(expanding() | {"limits": {"budget": 3000}})) == {"wind": near(300)}


def test_a_contradicted_cut_is_tilted_and_only_then_lowered():
    cut, origin, weights = Cut(0, 10.0, np.array([-1.0]), False, np.empty(0)), np.zeros(1), np.ones(1)
    tilted = beneath(cut, origin, np.array([[0.0], [2.0]]), np.array([10.0, 4.0]), np.zeros(2), weights)
    assert (tilted.constant, tilted.slope[0]) == near((10, -3))
    points, found = np.array([[-1.0], [0.0], [1.0]]), np.array([8.0, 10.0, 8.0])
    lowered = beneath(cut, origin, points, found, np.zeros(3), weights)
    assert (lowered.constant + points @ lowered.slope <= found + 1e-9).all()


def test_it_runs_on_the_real_wind_of_rts_gmlc(shared, tmp_path):
    result = gepcli.solve(on_rts_wind(tmp_path, days=6, scenarios=3))
    figures = result.summary["metrics"]
    assert result.summary["details"]["ran_to_end"]
    assert figures["realised_deviation_mwh"] > 0
    assert figures["realised_cost"] > figures["deterministic_cost"]


def test_the_two_bus_demand_outgrows_the_line_in_winter_only():
    demand = gepcli.load(REPOSITORY / "cases" / "two-bus" / "full.yaml").series["loads", "demand", "demand"]
    assert demand.sum() == pytest.approx(1e6, rel=1e-5)
    assert demand[: 24 * 60].max() > 130 > demand[24 * 120 : 24 * 270].max()
