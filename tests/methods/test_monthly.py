"""`monthly-lp` on cases that can be worked by hand."""

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.adequacy import adequacy
from gepcli.studies.stress import stress
from tests.support import built, costs, near, solve_case, write_case

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def case(demand=100, years=1, **sections):
    horizon = {"first": 2030, "last": 2029 + years}
    load = demand if isinstance(demand, dict) else {"demand": demand}
    return {"method": "monthly-lp", "horizon": horizon, "loads": {"town": load}, **sections}


def unit(size, marginal_cost, annual_cost=1200, build=None, **keys):
    build = {"annual_cost": annual_cost, **(build or {})}
    return {"unit_size": size, "marginal_cost": marginal_cost, "build": build, **keys}


def added(result):
    return list(result._tables["additions"][["year", "month", "asset", "reason"]].itertuples(index=False, name=None))


def by_day(by_month):
    return np.repeat(by_month, DAYS).astype(float).tolist()


def test_a_unit_comes_in_the_month_whose_peak_needs_it_and_pays_from_then(tmp_path):
    demand = by_day([100, 100, 100, 120] + [100] * 8)
    generators = {"old": {"capacity": 125, "marginal_cost": 10}, "new": unit(50, 20, fixed_om=120)}
    keys = {"time": {"step_hours": 24}, "discount_rate": 0.25, "limits": {"reserve_margin": 0.25}}
    result = solve_case(tmp_path, case(demand, 2, generators=generators, **keys))
    assert added(result) == [(2030, 4, "new", "reserve_margin")]
    assert result.plan[["year", "month", "new_mw", "new_units"]].values.tolist() == [[2030, 4, 50, 1]]
    paid = 50 * (9 / 12 + 0.8)
    assert costs(result) == near(
        {"investment": 1200 * paid, "fixed_om": 120 * paid, "marginal": 1.8 * 240 * sum(demand)}
    )
    assert result._tables["months"]["reserve_margin"][2:5].tolist() == near([0.25, 175 / 120 - 1, 0.75])
    assert (result.summary["bound"], result.summary["gap"]) == (None, None)


def test_dated_series_keep_their_own_months(tmp_path):
    demand, time = [120] * 31 + [100] * 334, {"step_hours": 24, "start": "2021-07-01"}
    generators = {"old": {"capacity": 100}, "new": unit(50, 20)}
    result = solve_case(tmp_path, case(demand, generators=generators, time=time))
    assert added(result) == [(2030, 7, "new", "unserved_demand")]
    assert result.solution["generator_output"].sum("generator").values[0] == near(demand)
    with pytest.raises(gepcli.CaseError, match="end in the month that they start in"):
        solve_case(tmp_path, case(demand, generators=generators, time=time | {"start": "2021-07-15"}))


def test_units_follow_retirements_lifetimes_and_their_own_limits(tmp_path):
    generators = {
        "old": {"capacity": 100, "retired": "2030-03"},
        "late": unit(50, 1, build={"earliest": "2030-04"}),
        "rationed": unit(50, 2, build={"max_per_year": 50, "lifetime": 1}),
        "barred": unit(50, 3, technology="nuclear"),
        "dear": unit(50, 4),
    }
    result = solve_case(tmp_path, case(100, 2, generators=generators, limits={"new_capacity": {"nuclear": 49}}))
    dates = [(2030, 3, "rationed"), (2030, 3, "dear"), (2031, 3, "late")]
    assert added(result) == [(*date, "unserved_demand") for date in dates]
    assert costs(result)["investment"] == near(50 * 100 * (12 + 22 + 10))


@pytest.mark.parametrize(("factor", "winner"), [(0.8, "base"), (0.1, "peak")])
def test_candidates_are_ranked_by_levelised_cost(tmp_path, factor, winner):
    generators = {"base": unit(100, 10, 175_200), "peak": unit(100, 60, 43_800)}
    keys = {"monthly-lp": {"capacity_factor": factor}}
    (row,) = solve_case(tmp_path, case(generators=generators, methods=keys))._tables["additions"].itertuples()
    assert (row.asset, row.levelised_cost) == (winner, near(min(10 + 20 / factor, 60 + 5 / factor)))


def night_peak(dependable, **keys):
    sun = {"availability": [0, 0.5], "unit_size": 10, "dependable": dependable, "build": {"annual_cost": 50_000}}
    generators = {"old": {"capacity": 100, "marginal_cost": 50}, "gas": unit(10, 50, 70_000)}
    return case([100, 40], generators=generators, renewables={"sun": sun}, limits={"reserve_margin": 0.1}) | keys


@pytest.mark.parametrize(
    ("dependable", "plan", "warns"),
    [(0.005, {"gas": 10}, False), (0.05, {"sun": 200}, True), (0.25, {"sun": 40}, False)],
)
def test_a_unit_that_is_hardly_firm_goes_last_or_is_warned_of(tmp_path, dependable, plan, warns):
    """Up to 80 MW the sun saves more fuel than it costs. Beyond that it is curtailed."""
    result = solve_case(tmp_path, night_peak(dependable))
    assert built(result) == plan
    assert (
        any("overbuilds sun" in warning and "gas would" in warning for warning in result.summary["warnings"]) == warns
    )


def test_infeasible_is_claimed_only_where_no_plan_could_exist(tmp_path):
    """Two units are needed in the second year, and one may come each year: a plan that looks ahead exists."""
    generators = {"old": {"capacity": 100, "retired": 2031}, "gas": unit(50, 1, build={"max_per_year": 50})}
    for keys in ({}, {"limits": {"reserve_margin": 0}}, {"limits": {"lole_hours": 0}}):
        assert solve_case(tmp_path, case(100, 2, generators=generators, **keys)).status == "no_solution"
    assert solve_case(tmp_path, case(100, 2, generators=generators), "deterministic").status == "optimal"
    late = generators | {"gas": unit(50, 1, build={"max_per_year": 50, "earliest": 2031})}
    for keys in ({}, {"limits": {"reserve_margin": 0}}):
        assert solve_case(tmp_path, case(100, 2, generators=late, **keys)).status == "infeasible"


def test_the_budget_passes_over_a_unit_that_it_cannot_pay_for(tmp_path):
    generators = {"base": unit(100, 1, 2000), "peak": unit(100, 60, 1000)}
    result = solve_case(tmp_path, case(100, 2, generators=generators, limits={"budget": 399_999}))
    assert result.plan["asset"].tolist() == ["peak"]


def test_lole_is_held_against_the_whole_years_load(tmp_path):
    """Three units at 0.1: fewer than two work with 0.028, which only December's 150 MW feel, and none with 0.001."""
    generators = {"coal": unit(100, 10, capacity=200, forced_outage_rate=0.1)}
    demand, keys = by_day([100] * 11 + [150]), {"time": {"step_hours": 24}, "limits": {"lole_hours": 100}}
    result = solve_case(tmp_path, case(demand, generators=generators, **keys))
    assert added(result) == [(2030, 1, "coal", "lole_hours")]
    assert result._tables["additions"]["value"][0] == near(0.01 * 8016 + 0.19 * 744)
    assert result.summary["metrics"]["lole_hours"] == near(0.001 * 8016 + 0.028 * 744)
    months = result._tables["months"]
    assert months["lole_hours"][[0, 11]].tolist() == near([0.744, 0.028 * 744])
    assert months["lole_hours_last_12_months"][11] == near(0.001 * 8016 + 0.028 * 744)


def test_small_units_are_added_across_a_plateau_of_lole_and_sun_is_no_help_at_night(tmp_path):
    sun = {"availability": [1, 0], "unit_size": 10, "build": {"annual_cost": 1}}
    generators = {"old": {"capacity": 100}, "engine": unit(10, 50)}
    keys = {"renewables": {"sun": sun}, "limits": {"lole_hours": 1}}
    result = solve_case(tmp_path, case([50, 130], generators=generators, **keys))
    assert added(result) == [(2030, 1, "engine", "lole_hours")] * 3


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"fuel_share": {"coal": {2030: 1, 2031: 0.6}}}, "fuel_share.coal"),
        ({"co2_intensity": {2030: 1, 2031: 0.6}}, "co2_intensity"),
    ],
)
def test_only_a_unit_that_relieves_the_broken_limit_is_added(tmp_path, limits, reason):
    coal = unit(50, 10, capacity=100, fuel="coal", emission_rate=1)
    keys = {"generators": {"coal": coal, "clean": unit(50, 30)}, "fuels": {"coal": {}}, "limits": limits}
    result = solve_case(tmp_path, case(100, 2, **keys))
    assert added(result) == [(2031, 1, "clean", reason)]
    years = result._tables["years"]
    assert years["fuel_share:coal"].tolist() == years["co2_intensity"].tolist() == near([1, 0.6])
    assert years["average_cost"].tolist() == near([10, 18 + 50 * 1200 / 876_000])
    assert result.solution["price"].values[[0, -1]].ravel().tolist()[1] == near(18)


def test_a_shortage_is_not_met_with_a_fuel_that_is_at_its_share(tmp_path):
    generators = {"gas": unit(50, 10, capacity=50, fuel="gas"), "other": unit(50, 30)}
    keys = {"fuels": {"gas": {}}, "limits": {"fuel_share": {"gas": 0.5}}}
    assert solve_case(tmp_path, case(generators=generators, **keys)).plan["asset"].tolist() == ["other"]


def test_a_must_run_unit_that_a_later_month_has_no_room_for_goes_last(tmp_path):
    generators = {"base": unit(100, 1, min_output=0.9), "peak": unit(100, 50)}
    demand = {"demand": 1, "peak": {2030: 100, 2031: 80}}
    assert solve_case(tmp_path, case(demand, 2, generators=generators)).plan["asset"].tolist() == ["peak"]


def test_a_unit_is_added_for_reserves_as_demand_grows(tmp_path):
    generators = {"old": {"capacity": 115, "marginal_cost": 1}, "new": unit(10, 2)}
    load = {"demand": 1, "peak": {2030: 100, 2031: 110}}
    result = solve_case(tmp_path, case(load, 2, generators=generators, reserves={"up": {"of_demand": 0.1}}))
    assert added(result) == [(2031, 1, "new", "reserves")]
    assert result.solution["reserve_needed"].values.ravel()[[0, -1]].tolist() == near([10, 11])


def test_a_store_that_ends_each_month_emptier_is_warned_of_with_its_energy(tmp_path):
    storage = {"store": {"capacity": 5, "energy": 50, "soc_initial": 1, "soc_final": [0, 1]}}
    keys = {"time": {"step_hours": 24}, "generators": {"gas": {"capacity": 100, "marginal_cost": 1}}}
    result = solve_case(tmp_path, case([100] * 365, storage=storage, **keys))
    assert any("Store store gives 600 MWh a year" in warning for warning in result.summary["warnings"])


def test_a_store_is_added_where_only_it_helps(tmp_path):
    battery = {"unit_size": 10, "duration": 2, "build": {"annual_cost": 100, "annual_energy_cost": 10}}
    generators = {"atom": {"capacity": 100, "min_output": 0.9}, "gas": unit(10, 0, 0)}
    result = solve_case(tmp_path, case([75, 105], generators=generators, storage={"battery": battery}))
    plan = result.plan.set_index("asset")
    assert plan.loc["battery", ["new_mw", "new_mwh"]].tolist() == [20, 40]
    assert costs(result) == near({"investment": 2000, "energy_investment": 400})


def test_discrete_storage_may_not_burn_a_surplus(tmp_path):
    store = {"capacity": 200, "duration": 1, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    burning = case(90, generators={"atom": {"capacity": 100, "min_output": 1}}, storage={"store": store})
    assert "at once" in solve_case(tmp_path, burning).summary["warnings"][0]
    result = solve_case(tmp_path, burning | {"storage_model": "discrete"})
    assert result.status == "infeasible"
    assert "exceeds demand, by 10 MW" in result.summary["diagnosis"][0]


def test_demand_is_shed_at_its_price_only_when_nothing_helps(tmp_path):
    result = solve_case(tmp_path, case(generators={"gas": unit(40, 0, 0, build={"max": 80})}, lost_load_cost=1000))
    assert costs(result) == near({"lost_load": 20 * 8760 * 1000})
    assert "unserved" in result.summary["warnings"][0]


def test_equal_units_are_loaded_in_turn_and_only_those_that_run_spin(tmp_path):
    generators = {name: {"capacity": 100, "unit_size": 50, "marginal_cost": 10} for name in "abc"}
    result = solve_case(tmp_path, case([120, 200], generators=generators))
    assert result.solution["generator_output"].values[0].tolist() == [near([100, 20, 0]), near([100, 100, 0])]
    year = result._tables["years"].iloc[0]
    assert (year["least_spinning_reserve_mw"], year["mean_spinning_reserve_mw"]) == (near(0), near(15))


HYDRO = {
    "dam": {"capacity": 100, "monthly": {"plant_factor": [0.25] * 6 + [0.1] * 6}},
    "base": {"capacity": 100, "marginal_cost": 10},
    "peak": {"capacity": 100, "marginal_cost": 50},
}


@pytest.mark.parametrize("method", ["monthly-lp", "deterministic"])
def test_hydro_cuts_each_days_peak_with_that_months_water(tmp_path, method):
    """It has 50 MW for the dear half of each day until June, and then 20 MW."""
    result = solve_case(tmp_path, case([80, 150] * 365, generators=HYDRO, time={"step_hours": 12}), method)
    assert result.objective == near(12 * (365 * 1800 + 184 * 30 * 50))
    assert result.solution["generator_output"].sel(generator="dam").values[0, 360:364] == near([0, 50, 0, 20])


def test_the_milp_on_representative_days_sees_each_days_water(tmp_path):
    keys = {"time": {"step_hours": 12}, "methods": {"monthly-lp": {"distance": True, "distance_days": 2}}}
    result = solve_case(tmp_path, case([80, 150] * 181 + [81, 150] * 184, generators=HYDRO, **keys))
    assert result.summary["metrics"]["milp_distance"] == near(0)


def test_dependable_factors_by_month_and_the_distance_from_the_milp(tmp_path):
    dam = {"capacity": 120, "monthly": {"dependable": [1] * 9 + [0.5] * 3}}
    keys = {"limits": {"reserve_margin": 0.1}, "methods": {"monthly-lp": {"distance": True}}}
    result = solve_case(tmp_path, case(generators={"dam": dam, "gas": unit(50, 10)}, **keys))
    assert added(result) == [(2030, 10, "gas", "reserve_margin")]
    metrics = result.summary["metrics"]
    assert (result.objective, metrics["milp_objective"], metrics["milp_distance"]) == near((15_000, 60_000, -0.75))


def test_variants_give_the_weighted_range_of_each_figure(tmp_path):
    variants = {
        "same": {"weight": 2},
        "high": {"load": {2030: 1, 2031: 1.2}, "fuel_price": 2},
        "sunny": {"availability": {"sun": 1.5}},
    }
    keys = {
        "generators": {"gas": unit(10, 0, 0, capacity=60, fuel="gas", heat_rate=1)},
        "renewables": {"sun": {"capacity": 100, "availability": 0.4}},
        "fuels": {"gas": {"price": 1}},
    }
    result = solve_case(tmp_path, case(100, 2, methods={"monthly-lp": {"variants": variants}}, **keys))
    assert result._tables["variants"]["objective"].tolist() == near([8760 * mw for mw in (120, 280, 80)])
    ranges = result._tables["ranges"].set_index(["figure", "year"])
    assert ranges.loc["added_mw", 2031].tolist() == near([0, 5, 20])
    assert ranges.loc["fuel_share:gas", 2030].tolist() == near([0.4, 0.55, 0.6])
    assert result.summary["metrics"]["expected_objective"] == near(8760 * 150)


def test_a_variant_with_no_plan_is_named(tmp_path):
    keys = {"monthly-lp": {"variants": {"boom": {"load": 2}}}}
    result = solve_case(tmp_path, case(generators={"old": {"capacity": 100}}, methods=keys))
    assert (result.status, result.summary["diagnosis"][0]) == ("infeasible", "The variant boom has no plan.")


def test_it_exits_3_with_the_month_and_the_limit(tmp_path, gep):
    generators = {"old": {"capacity": 120, "retired": "2031-05"}, "gas": unit(100, 1, build={"max": 100})}
    path = write_case(tmp_path, case(100, 2, generators=generators, limits={"reserve_margin": 0.1}))
    run = gep("solve", path, "--out", tmp_path / "out")
    assert run.returncode == 3
    assert all(words in run.stderr for words in ("2031-05", "limits.reserve_margin", "gas is held back by build.max"))


@pytest.mark.parametrize("horizon", [True, False])
def test_it_exits_0_and_other_commands_read_its_result(tmp_path, gep, horizon):
    keys = {
        "generators": {"coal": unit(60, 10, forced_outage_rate=0.1), "gas": unit(60, 50, capacity=60)},
        "storage": {"store": {"capacity": 10, "duration": 1}},
    }
    written = case([50, 100], **keys) | ({} if horizon else {"horizon": None})
    out = tmp_path / "out"
    if horizon:
        assert gep("solve", write_case(tmp_path, written), "--out", out).returncode == 0
    else:
        solve_case(tmp_path, written).write(out)
    result = gepcli.read(out)
    assert all({"units", "description"} <= set(array.attrs) for array in result.solution.values())
    assert result.costs["cost"].sum() == near(result.objective)
    assert adequacy(result, Control())["lole_hours"] == near(result._tables["years"]["lole_hours"][0])
    assert stress(result, 1, Control())["failures"] == 0


def test_a_run_that_is_stopped_has_no_plan(tmp_path):
    result = solve_case(tmp_path, case(generators={"gas": unit(100, 1)}, solver={"time_limit": 1e-6}))
    assert (result.status, result.objective) == ("no_solution", None)


YEAR = [1] * 365
FACTORS = {"monthly": {"plant_factor": [0.5] * 12}}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"limits": {"co2": 1}}, "limits.co2"),
        ({"limits": {"fuel_use": {"gas": 1}}, "fuels": {"gas": {}}}, "limits.fuel_use"),
        ({"limits": {"max_reserve_margin": 1}}, "limits.max_reserve_margin"),
        ({"time": {"period_hours": 1, "reduce": {"periods": 1}}}, "time.reduce"),
        ({"time": {"step_hours": 24, "period_hours": 120}, "loads": {"town": {"demand": YEAR}}}, "time.period_hours"),
        ({"time": {"step_hours": 730}, "loads": {"town": {"demand": [1] * 12}}}, "time.step_hours"),
        ({"horizon": {"first": 2030, "last": 2035, "years": [2030, 2033]}}, "horizon.years"),
        ({"generators": {"gas": {"build": {}}}}, "gas.unit_size"),
        ({"generators": {"gas": unit(1, 1, build={"min": 1})}}, "gas.build.min"),
        ({"generators": {"gas": {"max_capacity_factor": 0.5}}}, "gas.max_capacity_factor"),
        ({"storage": {"store": {"unit_size": 1, "build": {}}}}, "store.duration"),
        ({"storage": {"store": {"energy": 1, "initial_energy": 1}}}, "store.initial_energy"),
        ({"generators": {"dam": FACTORS}}, "dam.monthly.plant_factor needs"),
        ({"renewables": {"sun": {"availability": 1, **FACTORS}}}, "sun.monthly.plant_factor"),
        ({"methods": {"monthly-lp": {"variants": {"a": {"availability": {"sun": 1}}}}}}, "a.availability.sun"),
        ({"methods": {"monthly-lp": {"variants": {"a": {"load": -0.03}}}}}, "a.load"),
        ({"methods": {"monthly-lp": {"capacity_factors": {"gas": 1}}}}, "capacity_factors.gas"),
        ({"methods": {"monthly-lp": {"hourly_years": [1999]}}}, "hourly_years"),
        ({"methods": {"monthly-lp": {"distance": True, "distance_days": 1}}}, "distance_days needs"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(tmp_path, changes, key):
    with pytest.raises(gepcli.CaseError, match=rf"case.yaml:\d+: \S*{key}"):
        gepcli.load(write_case(tmp_path, case() | changes))
