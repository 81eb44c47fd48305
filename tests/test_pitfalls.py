"""Mistakes that have been reported against other planning tools, each reduced to a case that can be worked by hand."""

import re

import pytest

import gepcli
from tests.support import built, costs, near, once, series


def refusal(path):
    with pytest.raises(gepcli.CaseError) as caught:
        gepcli.load(path)
    return str(caught.value)


def test_weights_multiply_costs_but_not_the_level_of_a_store(solve):
    result = solve(
        once(
            time={"weights": [365]},
            loads={"town": {"demand": [0, 9]}},
            generators={"plant": {"capacity": 100, "marginal_cost": 10, "availability": [1, 0]}},
            storage={"battery": {"capacity": 100, "energy": 1e4, "charge_efficiency": 0.9, "soc_initial": 0}},
        )
    )
    assert series(result, "level", "battery") == near([9, 0])
    assert result.objective == near(36_500)


def surplus(**sections):
    return once(
        loads={"town": {"demand": 5}},
        renewables={"wind": {"capacity": 15, "availability": 1, "curtailment_cost": 100}},
        storage={"battery": {"capacity": 100, "energy": 100, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}},
        **sections,
    )


def test_a_continuous_store_burns_a_surplus_and_the_result_says_so(solve):
    result = solve(surplus(storage_model="continuous"))
    assert series(result, "charge", "battery") == near([10 / 0.19])
    assert series(result, "discharge", "battery") == near([8.1 / 0.19])
    assert result.objective == near(0)
    assert result.summary["metrics"]["simultaneous_storage_mwh"] == near(8.1 / 0.19)
    assert any("discharg" in warning for warning in result.summary["warnings"])


def test_by_default_a_store_cannot_burn_a_surplus(solve):
    result = solve(surplus())
    assert result.objective == near(1000)
    assert result.summary["metrics"]["simultaneous_storage_mwh"] == near(0)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(("rate", "annuity"), [(0, 50), (0.05, 80.2426)])
def test_an_annuity_exists_at_a_discount_rate_of_zero(solve, rate, annuity):
    plant = {"build": {"capex": 1000, "lifetime": 20}}
    result = solve(once(discount_rate=rate, loads={"town": {"demand": 1}}, generators={"plant": plant}))
    assert result.objective == near(annuity)


@pytest.mark.parametrize(
    "table",
    ["hour,town\n1,10\n2,\n3,10\n", "hour,town\n1,10\n2,NaN\n3,10\n", "hour,town\n1,10\n2\n3,10\n", "town\n10\n\n10\n"],
    ids=["empty cell", "NaN", "short row", "empty line"],
)
def test_a_hole_in_a_series_is_refused_with_its_file_column_and_row(write_case, table):
    write_case(table, "load.csv")
    message = refusal(write_case(once(loads={"all": {"demand": {"file": "load.csv", "column": "town"}}})))
    assert "load.csv:3:" in message
    assert "town" in message


def test_a_leap_year_has_all_its_hours_and_one_annuity(solve, write_case):
    write_case("town\n" + "1\n" * 8784, "load.csv")
    result = solve(
        {
            "loads": {"town": {"demand": {"file": "load.csv", "column": "town"}}},
            "generators": {"plant": {"marginal_cost": 1, "build": {"annual_cost": 100}}},
        }
    )
    assert costs(result) == near({"investment": 100, "marginal": 8784})


def test_plain_yaml_scalars_mean_what_they_look_like(solve):
    result = solve("""
        time: {weights: [1]}
        buses: [NO, off, 12:30]
        loads:
          oslo: {bus: NO, demand: 010}
        generators:
          on: {bus: NO, capacity: 1e6, fixed_om: 1e-3, marginal_cost: 2}
    """)
    assert set(result.solution["bus"].values) == {"NO", "off", "12:30"}
    assert series(result, "generator_output", "on") == near([10])
    assert result.solution["capacity"].sel(asset="on").item() == 1_000_000
    assert result.objective == near(1020)


def test_a_time_of_day_is_not_a_number(write_case):
    message = refusal(write_case("loads:\n  town: {demand: 1}\ngenerators:\n  gas:\n    capacity: 12:30\n"))
    assert "case.yaml:5:" in message
    assert "12:30" in message


def test_names_in_tables_stay_as_written(solve, write_case, tmp_path):
    write_case("name,bus,demand\nnull,NA,3\n007,01,4\n", "loads.csv")
    write_case("name,bus,marginal_cost,build.annual_cost\nNone,NA,1,10\n1.10,01,2,10\n", "generators.csv")
    result = solve(once(buses=["NA", "01"], loads="loads.csv", generators="generators.csv"))
    assert result.objective == near(70 + 3 + 8)
    result.write(tmp_path / "out")
    for each in (result, gepcli.read(tmp_path / "out")):
        assert set(each.solution["bus"].values) == {"NA", "01"}
        assert set(each.solution["load"].values) == {"null", "007"}
        assert dict(zip(each.plan["asset"], each.plan["bus"], strict=True)) == {"None": "NA", "1.10": "01"}


def test_an_unknown_key_is_refused_with_its_line_and_the_nearest_key(write_case):
    message = refusal(write_case("loads:\n  town: {demand: 1}\ngenerators:\n  gas:\n    marginal_cots: 5\n"))
    assert re.search(r"case\.yaml:5: .*marginal_cots.*marginal_cost", message)


def test_a_repeated_key_is_refused_with_its_line(write_case):
    text = "loads:\n  town: {demand: 1}\ngenerators:\n  gas: {capacity: 1}\n  gas: {capacity: 2}\n"
    assert re.search(r"case\.yaml:5: .*gas", refusal(write_case(text)))


def test_a_repeated_column_is_refused(write_case):
    write_case("gas,gas\n1,2\n", "prices.csv")
    plant = {"capacity": 1, "marginal_cost": {"file": "prices.csv", "column": "gas"}}
    message = refusal(write_case(once(loads={"town": {"demand": 1}}, generators={"plant": plant})))
    assert "prices.csv" in message
    assert "gas" in message


def test_a_repeated_name_in_a_table_is_refused_with_its_line(write_case):
    write_case("name,capacity\ngas,1\ngas,2\n", "generators.csv")
    message = refusal(write_case(once(loads={"town": {"demand": 1}}, generators="generators.csv")))
    assert re.search(r"generators\.csv:3: .*gas", message)


def mainland_and_island(island_demand=None, **sections):
    loads = {"town": {"bus": "mainland", "demand": 10}}
    if island_demand is not None:
        loads["village"] = {"bus": "island", "demand": island_demand}
    plant = {"bus": "mainland", "capacity": 100, "marginal_cost": 1}
    return once(**{"buses": ["mainland", "island"], "loads": loads, "generators": {"plant": plant}} | sections)


def test_an_island_without_supply_loses_its_load(solve):
    result = solve(mainland_and_island(5, lost_load_cost=1000))
    assert series(result, "lost_load", "island") == near([5])
    assert result.objective == near(5010)


def test_an_island_without_supply_is_infeasible_if_all_demand_must_be_served(solve):
    result = solve(mainland_and_island(5))
    assert result.status == "infeasible"
    assert any("island" in sentence and "5 MW" in sentence for sentence in result.summary["diagnosis"])


def test_a_case_with_nothing_but_load_is_infeasible(solve):
    assert solve(once(loads={"town": {"demand": 5}})).status == "infeasible"


def test_an_empty_bus_does_no_harm(solve):
    assert solve(mainland_and_island()).objective == near(10)


def test_an_undefined_bus_is_refused(write_case):
    assert re.search(r"case\.yaml:\d+: .*island", refusal(write_case(mainland_and_island(5, buses=["mainland"]))))


def triangle(direct_reactance):
    return once(
        buses=["A", "B", "C"],
        loads={"town": {"bus": "B", "demand": 90}},
        generators={"plant": {"bus": "A", "capacity": 90}},
        lines={
            "direct": {"from": "A", "to": "B", "reactance": direct_reactance, "capacity": 100},
            "out": {"from": "A", "to": "C", "reactance": 0.1, "capacity": 100},
            "back": {"from": "B", "to": "C", "reactance": 0.1, "capacity": 100},
        },
    )


def test_flow_divides_by_reactance(solve):
    result = solve(triangle(0.1))
    assert [series(result, "line_flow", line)[0] for line in ("direct", "out", "back")] == near([60, 30, -30])


def test_a_reactance_of_zero_is_refused_by_name(write_case):
    assert re.search(r"case\.yaml:\d+: .*direct.*reactance", refusal(write_case(triangle(0))))


def test_an_infeasible_case_names_the_bus_the_step_and_the_shortfall(gep, write_case):
    loads, generators = {"homes": {"bus": "town", "demand": [50, 100]}}, {"plant": {"bus": "town", "capacity": 80}}
    finished = gep("solve", write_case(once(buses=["town"], loads=loads, generators=generators)), "--out", "out")
    assert finished.returncode == 3
    message = " ".join(finished.stderr.split())
    for part in ("town", "step 2", "20 MW"):
        assert part in message


def test_the_objective_and_the_written_costs_have_the_same_total(solve, tmp_path):
    plant = {"fuel": "gas", "heat_rate": 1, "fixed_om": 10, "build": {"annual_cost": 100}}
    result = solve(once(loads={"town": {"demand": 1}}, fuels={"gas": {"price": 1}}, generators={"plant": plant}))
    result.write(tmp_path / "out")
    for each in (result, gepcli.read(tmp_path / "out")):
        assert [each.objective, each.summary["objective"]] == near([111, 111])
        assert costs(each) == near({"investment": 100, "fixed_om": 10, "fuel": 1})


@pytest.mark.parametrize(
    "size", [{"capacity": 40}, {"unit_size": 20, "build": {"annual_cost": 1000}}], ids=["linear", "whole units"]
)
def test_a_price_is_per_mwh_whatever_the_weight_and_the_step(solve, size):
    time = {"step_hours": 2, "period_hours": 2, "weights": [365, 0.25]}
    result = solve(
        once(time=time, loads={"town": {"demand": [30, 10]}}, generators={"gas": {"marginal_cost": 50} | size})
    )
    assert series(result, "price", "system") == near([50, 50])


def test_a_ramp_holds_from_one_step_to_the_next(solve):
    slow, peaker = {"capacity": 100, "marginal_cost": 10, "ramp": 0.2}, {"capacity": 100, "marginal_cost": 100}
    result = solve(once(loads={"town": {"demand": [50, 100]}}, generators={"slow": slow, "peaker": peaker}))
    assert series(result, "generator_output", "slow") == near([50, 70])
    assert result.objective == near(4200)


def test_capacity_is_weighed_against_the_expected_cost_of_lost_load(solve):
    result = solve(
        once(
            time={"period_hours": 1, "weights": [0.5, 0.5]},
            lost_load_cost=15,
            loads={"town": {"demand": [50, 100]}},
            generators={"plant": {"build": {"annual_cost": 10}}},
        )
    )
    assert built(result) == near({"plant": 50})
    assert result.objective == near(875)
