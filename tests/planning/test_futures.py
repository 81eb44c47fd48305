"""One plan for several futures, against hand values."""

import json

import pandas as pd
import pytest

import gepcli
from gepcli.control import Control
from gepcli.methods import futures as method
from gepcli.methods.registry import run
from gepcli.results.folder import checkpoint_for
from gepcli.studies.diff import Tolerance, differences
from tests.support import built, near, once


def newsvendor(futures=None, **keys):
    """A MW costs 4, and a MWh that is missing 10. Demand is 100, or with a chance of a quarter 200."""
    futures = futures or {
        "low": {"probability": 0.75},
        "high": {"probability": 0.25, "set": {"loads.town.demand": 200}},
    }
    plants = {"loads": {"town": {"demand": 100}}, "generators": {"gas": {"build": {"annual_cost": 4}}}}
    return once(**plants, lost_load_cost=10, futures=futures, method="stochastic", methods={"stochastic": keys})


def column(result, name, table="futures"):
    return result.tables[table][name].tolist()


@pytest.mark.parametrize("algorithm", ["monolithic", "benders", "interior"])
@pytest.mark.parametrize(
    ("keys", "mw", "objective"),
    [
        ({}, 100, 650),
        ({"criterion": "cvar", "confidence": 0.5, "weight": 0.5}, 100, 775),
        ({"criterion": "cvar", "confidence": 0.75, "weight": 1}, 200, 800),
        ({"criterion": "worst"}, 200, 800),
        ({"criterion": "regret"}, 160, 240),
    ],
)
def test_each_criterion_has_its_plan(solve, algorithm, keys, mw, objective):
    result = solve(newsvendor(algorithm=algorithm, **keys))
    assert (result.status, result.objective, built(result)["gas"]) == ("optimal", near(objective), near(mw))
    costs = [4 * mw, 4 * mw + 10 * (200 - mw)]
    assert [*column(result, "cost"), *column(result, "best_cost")] == near([*costs, 400, 800])
    assert result.costs.groupby("future", sort=False)["cost"].sum().tolist() == near(costs)
    assert result.summary["metrics"].get("value_of_information") == (None if keys else near(150))


def test_a_future_that_does_not_set_the_criterion_wastes_nothing_and_has_its_own_prices(solve):
    case = newsvendor(criterion="worst")
    case["generators"]["gas"]["marginal_cost"] = 1
    result = solve(case)
    assert column(result, "cost") == near([900, 1000])
    assert float(result.solution["price"].sel(future="low").sum()) == near(1)


def tree(lead=0, **dear):
    def demand(*values):
        return {"loads.town.demand": dict(zip((2030, 2031, 2032), values, strict=True))}

    futures = {
        "base": {"known_from": 2031},
        "boom": {"known_from": 2031, "set": demand(100, 150, 150)},
        "dear": {"known_from": 2032, "branch_of": "boom", "set": demand(100, 150, 300)} | dear,
    }
    case = newsvendor(futures) | {"horizon": {"first": 2030, "last": 2032}, "lost_load_cost": 100}
    case["generators"] = {"old": {"capacity": 100}, "gas": {"build": {"annual_cost": 4, "lead_years": lead}}}
    return case


def builds(result):
    return {name: rows["new_mw"].round(4).tolist() for name, rows in result.plan.groupby("future")}


def test_each_future_adapts_once_it_is_known(solve):
    result = solve(tree())
    assert builds(result) == {"base": [0, 0, 0], "boom": [0, 50, 0], "dear": [0, 50, 150]}
    assert (result.summary["metrics"]["value_of_information"], result.summary["warnings"]) == (near(0), [])


def test_a_lead_time_moves_each_decision_to_an_earlier_node(solve):
    assert builds(solve(tree(lead=1))) == {"base": [0, 50, 0], "boom": [0, 50, 150], "dear": [0, 50, 150]}


def test_futures_that_differ_before_they_are_known_are_warned_of(solve):
    warnings = solve(tree(set={"loads.town.demand": {2030: 100, 2032: 300}})).summary["warnings"]
    assert "futures.dear and boom differ in loads.town.demand in 2031" in warnings[0]


def test_retirement_is_shared_too(solve):
    case = newsvendor() | {"generators": {"coal": {"capacity": 200, "unit_size": 100, "fixed_om": 2, "retire": True}}}
    result = solve(case)
    assert (column(result, "retired_mw", "plan"), column(result, "best_cost")) == (near([0, 0]), near([200, 400]))


def test_discrete_stores_burn_no_surplus_in_any_future(solve):
    futures = {"calm": {}, "windy": {"set": {"renewables.wind.availability": 1}}}
    wind = {"capacity": 120, "availability": 0.5, "curtailment_cost": 50}
    store = {"capacity": 50, "energy": 50, "charge_efficiency": 0.5}
    for criterion, objective in (("mean", 160 + 1000 / 2), ("worst", 1000)):
        case = newsvendor(futures, criterion=criterion) | {"renewables": {"wind": wind}, "storage": {"b": store}}
        result = solve(case)
        assert (result.objective, result.summary["metrics"]["simultaneous_storage_mwh"]) == near((objective, 0))


def test_a_limit_on_lole_holds_in_each_future(solve):
    """Two units of three that are each out a tenth of the time miss 200 MW with a chance of 0.028."""
    case = newsvendor() | {"limits": {"lole_hours": 0.05}}
    case["generators"]["gas"] |= {"unit_size": 100, "forced_outage_rate": 0.1}
    result = solve(case)
    assert (built(result)["gas"], *column(result, "best_cost")) == near((300, 800, 1200))
    assert result.summary["metrics"]["lole_hours"] == near(0.028)
    assert result.summary["bound"] <= result.objective


def test_a_future_that_has_no_plan_is_named(solve):
    case = newsvendor() | {"lost_load_cost": None}
    case["generators"]["gas"]["build"]["max"] = 150
    result = solve(case)
    assert (result.status, result.summary["diagnosis"][0][:37]) == (
        "infeasible",
        "Future high has no plan by itself. At",
    )


def test_futures_that_no_shared_plan_suits_are_told_apart_from_that(solve):
    result = solve(newsvendor() | {"limits": {"reserve_margin": 0, "max_reserve_margin": 0.5}})
    assert result.status == "infeasible"
    assert "no decisions that they share" in result.summary["diagnosis"][0]
    assert "misses it by 50 MW" in result.summary["diagnosis"][1]


def test_other_methods_say_that_they_plan_the_case_as_written(solve, tmp_path):
    result = solve(newsvendor(), "deterministic")
    assert (result.objective, "plans the case as written" in result.summary["warnings"][0]) == (near(400), True)
    alone = gepcli.solve(tmp_path / "case.yaml", future="high")
    assert (alone.objective, alone.summary["warnings"]) == (near(800), [])


def test_a_result_stands_alone_and_its_plan_costs_its_objective(solve, tmp_path):
    (tmp_path / "series.csv").write_text("low,high\n" + "100,200\n50,100\n" * 30)
    (tmp_path / "futures.csv").write_text(
        "name,probability,loads.town.demand.column,lost_load_cost\n1,0.75,,\n2,,high,7\n"
    )
    case = newsvendor("futures.csv", criterion="regret") | {
        "loads": {"town": {"demand": {"file": "series.csv", "column": "low"}}}
    }
    case["generators"]["gas"]["build"]["annual_cost"] = 100
    result = solve(case)
    assert column(result, "best_cost") == near([10_000, 20_000])
    result.write(folder := tmp_path / "out")
    (tmp_path / "series.csv").unlink()
    assert column(gepcli.read(folder), "future") == ["1", "2"]
    assert gepcli.solve(folder / "case.yaml").summary["input_hash"] == result.summary["input_hash"]
    assert gepcli.solve(folder / "case.yaml", plan=folder).objective == near(result.objective)
    assert gepcli.solve(folder / "case.yaml", plan=folder, future="2").objective == near(column(result, "cost")[1])
    assert gepcli.adequacy(folder, future="2")["peak_mw"].tolist() == [200]
    with pytest.raises(gepcli.ResultError, match="Pick one with --future: 1, 2"):
        gepcli.stress(folder)


def test_given_paths_become_futures(solve):
    case = newsvendor(paths=2) | {"futures": None}
    case["loads"]["town"] = {"demand": 1, "peak": {"paths": [[100], [100], [100], [200]]}}
    result = solve(case)
    assert (column(result, "probability"), result.objective) == (near([0.75, 0.25]), near(650))


def test_sampled_paths_keep_the_mean_price_and_spread_around_it(solve):
    case = newsvendor(paths=4, paths_known_from=2031) | {"futures": None, "horizon": {"first": 2030, "last": 2031}}
    case["generators"]["gas"] |= {"fuel": "gas", "heat_rate": 1}
    result = solve(case | {"fuels": {"gas": {"price": {"start": 2, "volatility": 0.2}}}})
    assert result.objective == pytest.approx(2 * 600, rel=0.01)
    assert min(column(result, "cost")) < 1170 < 1230 < max(column(result, "cost"))


def test_futures_that_were_planned_alone_are_not_planned_again_on_resume(write_case, tmp_path, monkeypatch):
    case = gepcli.load(write_case(newsvendor(criterion="regret")))
    first = run(case, Control(checkpoint=(saved := checkpoint_for(tmp_path / "out", case))))
    saved.save()
    (again := checkpoint_for(tmp_path / "out", case)).load()
    monkeypatch.setattr(method, "_alone", None)
    resumed = run(case, Control(checkpoint=again))
    pd.testing.assert_frame_equal(resumed.tables["best_plans"], first.tables["best_plans"])
    assert resumed.objective == near(240)


def test_a_sweep_gives_the_mean_of_what_the_futures_build_and_a_diff_names_the_future(write_case, tmp_path):
    case = newsvendor() | {"horizon": {"first": 2030, "last": 2030}}
    for future in case["futures"].values():
        future["known_from"] = 2030
    points = gepcli.sweep(write_case(case), {"loads.town.demand": [100, 60]}, out=tmp_path / "out")
    assert points["new_mw:gas"].tolist() == near([125, 95])
    found = differences(*(tmp_path / "out" / folder for folder in points["folder"]), Tolerance(1e-6, 1e-6))
    assert [each.item for each in found if each.kind == "plan"] == ["new_mw:gas 2030 in low"]


def test_the_terminal_opens_with_what_all_futures_share(gep, write_case, tmp_path):
    write_case(tree(lead=1))
    done = gep("solve", "case.yaml", "--out", "out", "--write-model", "model.lp")
    assert done.returncode == 0, done.stderr
    assert done.stdout.index("In all futures") < done.stdout.index("Then, by future") < done.stdout.index("Knowing")
    assert "In every future, build 50 MW of gas." in (tmp_path / "out" / "report.html").read_text()
    assert "shared_decisions" in (tmp_path / "model.lp").read_text()


def test_compare_prices_each_plan_in_each_future(gep, write_case, tmp_path):
    write_case(newsvendor(criterion="regret"))
    write_case(newsvendor() | {"futures": None, "method": "deterministic"}, "plain.yaml")
    done = gep("compare", "case.yaml", "plain.yaml", "--out", "out", "--json", "--samples", "0")
    assert [row["case"] for row in json.loads(done.stdout)] == ["case.yaml", "plain.yaml"]
    regrets = pd.read_csv(tmp_path / "out" / "regret.csv").pivot(index="plan", columns="future", values="regret")
    assert regrets[["low", "high"]].to_numpy().ravel().tolist() == near([400, 0, 0, 600, 240, 240])


@pytest.mark.parametrize(
    ("futures", "words"),
    [
        ({"a": {"probability": 0.5}, "b": {"probability": 0.4}}, "sum to 0.9"),
        ({"a": {"branch_of": "b"}, "b": {"branch_of": "a"}}, "circle: a, b, a"),
        ({"a": {"branch_of": "c"}}, "not a future"),
        ({"a": {"known_from": 2030}}, "no horizon"),
        ({"a": {"set": {"generators.coal.capacity": 5}}}, "a future adds none"),
        ({"a": {"set": {"generators.gas": None}}}, "the names or the order of the generators"),
        ({"a": {"set": {"time.step_hours": 2}}}, "cannot differ between futures"),
        ({"a": {"set": {"loads.town.demand": [1, 2]}}}, "the calendar, from 1 steps to 2"),
        ({"a": {"set": {"generators.gas.capacity": -1}}}, "in future a, generators.gas.capacity is -1"),
    ],
)
def test_contradictions_are_refused_with_their_line(write_case, futures, words):
    with pytest.raises(gepcli.CaseError, match=r"case.yaml:\d+") as refusal:
        gepcli.load(write_case(newsvendor(futures)))
    assert words in str(refusal.value)


def test_a_set_that_drops_an_entrys_other_keys_is_warned_of(solve):
    result = solve(newsvendor({"a": {"set": {"generators.gas": {"capacity": 100}}}}))
    assert "drops build" in result.summary["warnings"][0]
