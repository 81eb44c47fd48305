"""Retirement, credits, lead times, flexible demand, connections and capacity credits, against hand values."""

import pytest

import gepcli
from tests.support import built, costs, near, once, series

SHARED = ["deterministic", "bi-interval", "robust", "chance-constrained"]


def years(first=2030, last=2032, **sections):
    return once(horizon={"first": first, "last": last}, loads={"town": {"demand": 100}}) | sections


def by_year(result, asset, column="new_mw"):
    return result.plan[result.plan["asset"] == asset][column].tolist()


def coal_and_gas(**coal):
    """Coal saves 10 a MW in running against gas, which exists too, so it closes once its upkeep is above that."""
    plant = {"capacity": 100, "marginal_cost": 20, "fixed_om": {2030: 5, 2031: 30}, "retire": True}
    return years(generators={"coal": plant | coal, "gas": {"capacity": 100, "marginal_cost": 30}})


@pytest.mark.parametrize("method", [*SHARED, "cvar", "srhd-benders"])
def test_a_plant_closes_once_its_upkeep_outweighs_what_it_saves(solve, method):
    result = solve(coal_and_gas(), method)
    assert result.objective == near(2500 + 3000 + 3000)
    assert by_year(result, "coal", "retired_mw") == near([0, 100, 0])


def test_a_closed_plant_never_reopens(solve):
    result = solve(coal_and_gas(fixed_om={2030: 15, 2031: 0}))
    assert result.objective == near(3500 + 2000 + 2000)


def test_closing_is_paid_once_in_its_year_and_not_before_earliest(solve):
    result = solve(coal_and_gas(retire={"earliest": 2032, "cost": 8}) | {"discount_rate": 0.25})
    assert costs(result)["retirement"] == near(800 * 0.64)
    assert result.objective == near(2500 + 5000 * 0.8 + 3800 * 0.64)
    assert result._tables["years"]["cost"].tolist() == near([2500, 5000, 3800])


def test_reaching_the_retired_date_is_free_and_what_was_closed_is_not_taken_off_twice(solve):
    assert solve(coal_and_gas(retired=2031, retire={"cost": 1000})).objective == near(8500)
    assert solve(coal_and_gas(retired=2032)).objective == near(8500)


def test_whole_units_close(solve):
    case = coal_and_gas(unit_size=50)
    case["generators"]["gas"]["capacity"] = 70
    assert by_year(solve(case), "coal", "retired_mw") == near([0, 50, 0])


def test_one_year_can_close_and_build_the_same_asset(solve):
    gas = {"capacity": 150, "fixed_om": 10, "retire": {"cost": 4}, "build": {"min": 20, "annual_cost": 1}}
    result = solve(once(loads={"town": {"demand": 100}}, generators={"gas": gas}))
    assert (built(result), built(result, "retired_mw")) == (near({"gas": 20}), near({"gas": 70}))
    assert result.objective == near(1000 + 280 + 20)


def test_a_store_closes_with_its_share_of_the_energy(solve):
    store = {"capacity": 10, "energy": 40, "fixed_energy_om": 1, "retire": {"cost": 3}}
    result = solve(years(last=2030, generators={"gas": {"capacity": 100}}, storage={"old": store}))
    assert (result.objective, float(result.solution["energy_capacity"].sum())) == near((30, 0))


@pytest.mark.parametrize("method", [*SHARED, "cvar", "srhd-benders", "monthly-lp"])
def test_the_annuity_has_the_assets_own_rate_and_credit(solve, method):
    build = {"capex": 2100, "lifetime": 2, "discount_rate": 0.1, "investment_credit": 0.3, "max": 100}
    case = {"loads": {"town": {"demand": [100, 100]}}, "generators": {"gas": {"unit_size": 100, "build": build}}}
    assert solve(case, method).objective == near(100 * 1210 * 0.7)


def test_nothing_serves_within_its_lead_time(solve):
    generators = {"old": {"capacity": 100, "marginal_cost": 9}, "new": {"build": {"annual_cost": 1, "lead_years": 2}}}
    assert by_year(solve(years(generators=generators)), "new") == near([0, 0, 100])


def test_a_full_site_is_rebuilt(solve):
    site = {"capacity": 60, "retired": 2031, "build": {"annual_cost": 1, "lifetime": 1, "max_in_service": 60}}
    result = solve(years(generators={"site": site, "gas": {"capacity": 100, "marginal_cost": 9}}))
    assert by_year(result, "site") == near([0, 60, 60])


def test_build_rates_can_count_the_years_behind(solve):
    generators = {
        "old": {"capacity": 100, "marginal_cost": 9},
        "new": {"build": {"max_per_year": {2030: 10, 2033: 20}}},
    }
    horizon = {"first": 2030, "last": 2036, "years": [2030, 2033], "build_rates": "behind"}
    result = solve(years(generators=generators, horizon=horizon))
    assert (by_year(result, "new"), result.summary["warnings"]) == (near([10, 60]), [])


def credited(per_mwh, length, **wind):
    build = {"annual_cost": 1, "max": 50, "production_credit": {"per_mwh": per_mwh, "years": length}}
    return {"gas": {"capacity": 100, "marginal_cost": 9}}, {"wind": {"availability": 1, "build": build} | wind}


@pytest.mark.parametrize("method", [*SHARED, "cvar"])
def test_a_production_credit_ends_and_is_not_earned_by_what_exists(solve, method):
    generators, renewables = credited({2030: 20, 2031: 0}, 2, capacity=30)
    result = solve(years(generators=generators, renewables=renewables), method)
    assert costs(result)["production_credit"] == near(-20 * 50 * 2)


def test_a_credit_that_ends_between_modelled_years_counts_for_its_own_years(solve):
    generators, renewables = credited({2030: 20, 2034: 0}, 3)
    horizon = {"first": 2030, "last": 2035, "years": [2030, 2034]}
    result = solve(years(generators=generators, renewables=renewables, horizon=horizon, discount_rate=0.25))
    assert costs(result)["production_credit"] == near(-1000 * (1 + 0.8 + 0.64))


def test_a_credit_is_earned_step_by_step_and_old_units_keep_their_minimum(solve):
    build = {"min": 50, "max": 50, "production_credit": {"per_mwh": 20, "years": 9}}
    generators = {"hydro": {"capacity": 50, "min_output": 0.2, "build": build}}
    result = solve(years(last=2030, loads={"town": {"demand": [100, 30]}}, generators=generators))
    assert result.objective == near(-20 * (50 + 20))


def flexible(demand, prices, **load):
    markets = {"hub": {"price": prices, "max_export": 0}}
    return once(loads={"town": {"demand": demand} | load}, markets=markets)


@pytest.mark.parametrize("method", [*SHARED, "monthly-lp"])
def test_demand_shifts_within_its_window_only(solve, method):
    case = flexible([100, 50, 100, 100], [10, 50, 90, 91], shift={"share": 0.2, "window_hours": 2, "cost": 2})
    result = solve(case, method)
    assert result.objective == near(1000 + 2500 + 9000 + 9100 - 10 * (40 - 2))
    assert result.summary["metrics"]["shifted_mwh"] == near(10)


def test_interruption_is_limited_by_its_hours_loses_revenue_and_is_no_lost_load(solve):
    case = flexible([100, 50, 80], [90, 70, 10], interrupt={"share": 0.2, "cost": 30, "max_hours": 1.25})
    result = solve(case | {"electricity_price": 5})
    assert series(result, "interrupted", "town") == near([20, 5, 0])
    assert result.objective == near(80 * 90 + 45 * 70 + 800 + 25 * 30 - 5 * 205)
    assert result.summary["metrics"]["lost_load_mwh"] == near(0)


def test_demand_that_is_interrupted_cannot_be_shed_as_well(solve):
    case = flexible(100, 500, interrupt={"share": 0.5}) | {"lost_load_cost": 100}
    case["markets"]["hub"]["max_export"] = 1000
    assert solve(case).objective == near(5000)


def hybrid(**sections):
    generators = {"gas": {"capacity": 100, "marginal_cost": 50}, "peaker": {"build": {"annual_cost": 90}}}
    generators["peaker"]["marginal_cost"] = 90
    storage = {"battery": {"duration": 4, "build": {"annual_cost": 60}}}
    case = once(loads={"town": {"demand": 100}}, generators=generators, storage=storage)
    return case | {"limits": {"reserve_margin": 0.5}} | sections


@pytest.mark.parametrize("method", [*SHARED, "srhd-benders"])
def test_a_connection_caps_the_dependable_capacity_behind_it(solve, method):
    result = solve(hybrid(connections={"poi": {"assets": ["battery"], "capacity": 10}}), method)
    assert built(result) == near({"battery": 10, "peaker": 40})


def test_a_margin_that_rests_on_capacity_behind_a_small_link_is_warned_of(solve, gep):
    case = hybrid(buses=["grid", "site"], links={"poi": {"from": "site", "to": "grid", "capacity": 10}})
    for section in ("loads", "generators", "storage"):
        for name, entry in case[section].items():
            entry["bus"] = "site" if name == "battery" else "grid"
    assert "met by 40 MW at bus site" in solve(case).summary["warnings"][0]
    assert "only 10 MW can leave it" in gep("check", "case.yaml").stderr


def test_a_connection_limits_the_net_output_both_ways(solve):
    case = flexible(0, [10, 0, 90]) | {"renewables": {"sun": {"capacity": 30, "availability": [1, 0, 0]}}}
    case["markets"]["hub"]["max_export"] = 99
    case["storage"] = {"battery": {"capacity": 50, "duration": 1}}
    assert solve(case | {"connections": {"poi": {"assets": ["sun", "battery"], "capacity": 12}}}).objective == near(
        -1200
    )


def test_a_store_counts_by_its_usable_energy(solve):
    store = {"soc_min": 0.2, "dependable_hours": 4, "build": {"annual_cost": 10, "annual_energy_cost": 5}}
    result = solve(hybrid(storage={"battery": store}))
    assert (built(result)["battery"], built(result, "new_mwh")["battery"]) == near((50, 250))


def test_a_falling_credit_stops_a_technology_where_it_no_longer_pays(solve):
    result = solve(hybrid(capacity_credits={"battery": [[0, 1], [10, 0.8], [30, 0.5]]}))
    assert built(result) == near({"battery": 30, "peaker": 24})
    assert result._tables["policies"].iloc[0][["value", "min", "price"]].tolist() == near([150, 150, 90])


def test_imports_emit_and_exports_take_nothing_off(solve):
    markets = {"hub": {"price": [10, 50], "emission_rate": 0.5, "max_export": 40}}
    generators = {"hydro": {"capacity": 140, "marginal_cost": 30}}
    case = once(loads={"town": {"demand": 100}}, generators=generators, markets=markets, carbon_price=4)
    result = solve(case | {"limits": {"co2": 20}})
    assert result.objective == near(400 + 80 + 1800 + 4200 - 2000)
    assert result.summary["metrics"]["co2"] == near(20)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"capacity_credits": {"battery": [[0, 0.5], [10, 0.8]]}}, "rises from 0.5 to 0.8"),
        ({"capacity_credits": {"battery": [[5, 0.5]]}}, "Start at 0 MW"),
        ({"capacity_credits": {"batery": [[0, 0.5]]}}, "Did you mean battery?"),
        ({"connections": {"poi": {"assets": ["town"], "capacity": 1}}}, "no generator, renewable or store"),
        ({"generators": {"gas": {"retire": True}}}, "there is none"),
        ({"generators": {"gas": {"build": {"lead_years": 2}}}}, "no horizon"),
        ({"generators": {"gas": {"capacity": 5, "build": {"max_in_service": 2}}}}, "below the 5 MW"),
        ({"generators": {"gas": {"build": {"annual_cost": 2, "discount_rate": 0.1}}}}, "there is no capex"),
        ({"storage": {"b": {"build": {"production_credit": {"per_mwh": 1, "years": 1}}}}}, "renewables only"),
        ({"loads": {"town": {"demand": [1, 1, 1], "shift": {"share": 0.1, "window_hours": 1.5}}}}, "multiple of"),
        ({"limits": {"rps": 0.4}}, "measure: generation"),
        ({"limits": {"renewable_share": 0.4}}, "min_share"),
        ({"voll": 9000}, "lost_load_cost"),
        ({"generators": {"gas": {"vom": 3, "elcc": 1, "build": {"wacc": 0.1, "lead_time": 1}}}}, "lead_years"),
    ],
)
def test_contradictions_and_usual_words_are_answered_with_their_line(write_case, sections, words):
    with pytest.raises(gepcli.CaseError, match=r"case.yaml:\d+") as refusal:
        gepcli.load(write_case(hybrid() | sections))
    assert words in str(refusal.value)


@pytest.mark.parametrize("method", ["deterministic", "monthly-lp", "srhd-benders"])
def test_interruption_and_the_co2_of_imports_follow_a_growing_demand(solve, method):
    town = {"demand": [100, 50], "peak": {2030: 100, 2031: 200}, "interrupt": {"share": 0.2, "cost": 30}}
    markets = {"hub": {"price": [90, 10], "emission_rate": 0.5, "max_export": 0}}
    result = solve(years(last=2031, loads={"town": town}, markets=markets, carbon_price=4), method)
    assert result.objective == near(3 * (80 * 92 + 20 * 30 + 50 * 12))
    assert result.summary["metrics"]["co2"] == near(3 * 65)


def test_srhd_holds_a_policy_on_the_fleet_and_pays_its_penalty(solve):
    policy = {"measure": "capacity", "of": ["peaker"], "min": 30, "penalty": 7}
    assert solve(hybrid(limits={}, policies={"mandate": policy}), "srhd-benders").objective == near(5000 + 210)


def test_monthly_lp_keeps_to_a_site_and_to_each_years_build_rate(solve):
    def plan(**build):
        units = {"site": {"unit_size": 50, "build": {"annual_cost": 1} | build}}
        units["dear"] = {"unit_size": 50, "build": {"annual_cost": 9}}
        town = {"demand": 1, "peak": {2030: 50, 2031: 150}}
        return (
            solve(years(last=2031, generators=units, loads={"town": town}), "monthly-lp")
            .plan.groupby("asset")["new_mw"]
            .sum()
            .to_dict()
        )

    assert plan(max_in_service=100) == plan(max_per_year={2030: 150, 2031: 50}) == {"site": 100, "dear": 50}
