"""Costs and series that change by year, from YAML and from a planner's tables."""

import pytest

import gepcli
from tests.support import near, once

YEARS = {"first": 2030, "last": 2031}
MANY_YEARS = ["stochastic", "cvar", "monthly-lp"]


def case(gas, **sections):
    plants = {"loads": {"town": {"demand": [100, 100]}}, "generators": {"cc": {"capacity": 100} | gas}}
    return {"horizon": YEARS, "solver": {"gap": 1e-8}} | plants | sections


@pytest.mark.parametrize("method", MANY_YEARS)
@pytest.mark.parametrize(
    ("gas", "sections", "per_mwh"),
    [
        ({"marginal_cost": {2030: 10, 2031: 30}}, {}, 40),
        ({"marginal_cost": {"values": [10, 30], "scale": {2030: 1, 2031: 2}}}, {}, 60),
        ({"marginal_cost": {"values": "p", "scale": 3}}, {"profiles": {"p": {2030: 1, 2031: 2}}}, 9),
        ({"marginal_cost": {"start": 100, "growth": 0.1, "compounding": "yearly"}}, {}, 210),
        ({"fixed_om": {2030: 8760, 2031: 17520}}, {}, 3),
        ({"fuel": "f", "heat_rate": {2030: 7, 2031: 8}}, {"fuels": {"f": {"price": 2}}}, 30),
        ({"emission_rate": {2030: 1, 2031: 0.5}}, {"carbon_price": 10}, 15),
        ({"availability": {2030: 1, 2031: 0.5}}, {"markets": {"m": {"price": {2030: 1, 2031: 8}, "max_export": 0}}}, 4),
    ],
)
def test_a_value_changes_by_year(solve, method, gas, sections, per_mwh):
    assert solve(case(gas, **sections), method).objective == near(876_000 * per_mwh)


@pytest.mark.parametrize("method", ["deterministic", "cvar", "monthly-lp"])
def test_demand_and_the_cost_of_losing_it_change_by_year(solve, method):
    loads = {"town": {"demand": {"values": [100, 100], "scale": {2030: 1.5, 2031: 2}}}}
    result = solve(case({}, loads=loads, lost_load_cost={2030: 1, 2031: 3}), method)
    assert result.objective == near(8760 * (50 + 300))


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("year,coal,gas\n2030,1,4\n2031,1,5\n", {"column": "gas"}),
        ("Jahr;Gas\n2029;3,0\n2030;\n2031;5,0\n", {"column": "gas"}),
        ("fuel,2030,2031\ncoal,1,1\ngas,4,5\n", {"row": "gas"}),
        ("Price forecast,,,\n,unit,2030,2031\nGas,ct/GJ,400,500\n", {"row": "gas", "scale": 0.01}),
    ],
)
def test_a_forecast_comes_from_a_table_and_the_result_stands_alone(solve, tmp_path, table, keys):
    (tmp_path / "forecast.csv").write_text(table)
    fuels = {"gas": {"price": {"file": "forecast.csv"} | keys}}
    markets = {"hub": {"price": {2030: 25, 2031: 70}, "max_import": 50, "max_export": 0}}
    result = solve(case({"fuel": "gas", "heat_rate": 7}, fuels=fuels, markets=markets))
    assert result.objective == near(8760 * (50 * 25 + 50 * 28 + 100 * 35))
    result.write(tmp_path / "out")
    (tmp_path / "forecast.csv").unlink()
    assert gepcli.solve(tmp_path / "out" / "case.yaml").summary["input_hash"] == result.summary["input_hash"]


def test_a_series_from_a_file_keeps_its_yearly_scale_in_the_result(solve, tmp_path):
    (tmp_path / "cost.csv").write_text("cost\n" + "10\n30\n" * 30)
    (tmp_path / "index.csv").write_text("year,cpi\n2030,1\n2031,2\n")
    cost = {"file": "cost.csv", "scale": {"file": "index.csv", "column": "cpi"}}
    solve(case({"marginal_cost": cost}, loads={"town": {"demand": 100}})).write(tmp_path / "out")
    assert gepcli.solve(tmp_path / "out" / "case.yaml").objective == near(876_000 * 60)


def test_a_table_of_years_that_is_read_as_steps_is_warned_of(solve, tmp_path):
    (tmp_path / "f.csv").write_text("year,gas\n2030,4\n2031,5\n")
    result = solve(case({"marginal_cost": {"file": "f.csv", "column": "gas"}}))
    assert "are read as steps" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        ("year,gas\n2030,4\n2030,5\n", {"column": "gas"}, "no column of different years"),
        ("year,gas\n2030,4\n2031,four\n", {"column": "gas"}, "f.csv:3"),
        ("year,gas\n2030,4\n2031,-5\n", {"column": "gas"}, "must be at least 0"),
        ("fuel,2030\ngas,4\ngas,5\n", {"row": "gas"}, "several such rows"),
        ("fuel,2030\ngas,4\n", {"row": "gaz"}, "Did you mean gas?"),
        ("year,gas\n2030,4\n", {}, "either `column`"),
    ],
)
def test_a_table_that_leaves_doubt_is_refused(write_case, tmp_path, table, keys, words):
    (tmp_path / "f.csv").write_text(table)
    with pytest.raises(gepcli.CaseError) as refusal:
        gepcli.load(write_case(case({"fixed_om": {"file": "f.csv"} | keys})))
    assert (words in str(refusal.value), len(refusal.value.faults)) == (True, 1)


def test_a_share_that_a_later_year_scales_above_one_is_refused(write_case):
    with pytest.raises(gepcli.CaseError, match=r"availability in 2031 is 1\.2"):
        gepcli.load(write_case(case({"availability": {"values": [0.6, 0.5], "scale": {2030: 1, 2031: 2}}})))


@pytest.mark.parametrize("method", ["deterministic", "monthly-lp", "cvar"])
def test_a_fuel_price_changes_by_month(solve, method):
    fuels = {"gas": {"price": {2030: 1, 2031: 2}, "monthly": [2] + [1] * 11}}
    sections = {"fuels": fuels, "loads": {"town": {"demand": [100] * 365}}, "time": {"step_hours": 24}}
    assert solve(case({"fuel": "gas", "heat_rate": 1}, **sections), method).objective == near(3 * 2400 * (365 + 31))


def test_periods_in_order_have_the_months_of_the_days_that_they_stand_for(solve):
    time = {"step_hours": 24, "period_hours": 24, "weights": [62, 303], "sequence": "in-order"}
    hydro = {"capacity": 10, "monthly": {"plant_factor": [1] + [0] * 11}}
    generators = {"cc": {"capacity": 100, "fuel": "gas", "heat_rate": 1}, "hydro": hydro}
    fuels = {"gas": {"price": 1, "monthly": [3] + [1] * 11}}
    result = solve(once(time=time, loads={"town": {"demand": [100, 10]}}, generators=generators, fuels=fuels))
    assert (result.objective, result.summary["warnings"]) == (near(24 * (62 * 95 * 2 + 303 * 10)), [])


@pytest.mark.parametrize("method", ["deterministic", "cvar", "monthly-lp"])
def test_inflation_changes_only_the_nominal_cost(solve, method):
    result = solve(case({"marginal_cost": 1}, inflation=0.5), method)
    assert result.objective == near(2 * 876_000)
    assert result._tables["years"]["nominal_cost"].tolist() == near([876_000, 1_314_000])


def test_a_fleet_table_is_read_as_it_is(solve, tmp_path):
    rows = "Unit,Net MW,marginal_cost,retired,notes\nold,100,1,2030-12-31,see memo\nnew,100,2,2031-07-02,\n"
    (tmp_path / "fleet.csv").write_text(rows)
    table = {"file": "fleet.csv", "rename": {"Unit": "name", "Net MW": "capacity"}, "ignore": ["notes"]}
    assert solve(case({}, generators=table)).objective == near(3 * 876_000)
    with pytest.raises(gepcli.CaseError, match="give `ignore` or `rename`"):
        solve(case({}, generators=table | {"ignore": []}))
