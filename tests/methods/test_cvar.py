"""`cvar` on cases that can be worked by hand, and what it refuses."""

import json
import re

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.errors import CaseError, ResultError
from gepcli.methods.registry import planned_scenarios, run
from gepcli.studies.compare import ComparedCase, judged
from gepcli.studies.stress import stress, stress_real_periods
from tests.support import REPOSITORY, built, costs, near, once

PROVINCE = REPOSITORY / "cases" / "province-cvar"


def hour(keys=None, **more):
    """One MWh, from a fuel that costs 0, 0, 0 or 100, or from a new plant at a certain 40."""
    case = once(
        method="cvar",
        methods={"cvar": {"confidence": 0.75, **(keys or {})}},
        loads={"town": {"peak": 1, "energy": 1}},
        fuels={"oil": {"price": {"paths": [[0], [0], [0], [100]]}}},
        generators={"risky": {"capacity": 1, "fuel": "oil", "heat_rate": 1}, "safe": {"build": {"annual_cost": 40}}},
    )
    return case | more


@pytest.mark.parametrize(("confidence", "var", "cvar"), [(0, 0, 25), (0.5, 0, 50), (0.6, 0, 62.5), (0.75, 0, 100)])
def test_the_cvar_of_four_equally_likely_costs(solve, confidence, var, cvar):
    result = solve(hour({"confidence": confidence}))
    metrics = result.summary["metrics"]
    assert [result.objective, metrics["expected_profit"], metrics["var"], metrics["cvar"]] == near([25, -25, var, cvar])
    assert result.solution["sample_profit"].values == near([0, 0, 0, -100])


def test_a_limit_buys_certainty_at_the_price_of_risk(solve):
    result = solve(hour({"limit": 70, "frontier": 3}))
    assert (result.objective, built(result)) == (near(32.5), near({"safe": 0.5}))
    assert result.summary["metrics"]["risk_price"] == near(15 / 60)
    frontier = result._tables["frontier"][["cvar", "expected_profit", "new_mw:safe"]]
    assert frontier.to_numpy() == near(np.array([[40, -40, 1], [70, -32.5, 0.5], [100, -25, 0]]))


def test_a_limit_out_of_reach_exits_3_and_states_the_lowest_cvar(gep, write_case):
    finished = gep("solve", write_case(hour({"limit": 39})), "--json")
    assert finished.returncode == 3
    assert "The lowest CVaR that can be reached is 40." in finished.stderr
    assert json.loads(finished.stdout)["metrics"]["lowest_cvar"] == near(40)


def test_a_limit_bounds_trade_that_would_grow_for_ever(solve):
    """Each MW sold costs 2 + 25 and earns 30, but loses 72 in the tail."""
    plant = {"fuel": "oil", "heat_rate": 1, "build": {"annual_cost": 2}}
    trade = {"loads": {}, "generators": {"risky": plant}, "markets": {"grid": {"price": 30, "max_import": 0}}}
    assert solve(hour({}, **trade)).status == "unbounded"
    result = solve(hour({"limit": 720}, **trade))
    assert (result.objective, built(result)) == (near(-30), near({"risky": 10}))


def test_series_become_yearly_figures_with_a_warning(solve):
    result = solve(
        hour(
            {"free_quota": 5},
            carbon_price=2,
            electricity_price=50,
            loads={"a": {"demand": [1, 5]}, "b": {"demand": [3, 1]}},
            generators={
                "gas": {"marginal_cost": [10, 30], "emission_rate": 1, "ramp": 0.1, "build": {"annual_cost": 7}}
            },
            renewables={"sun": {"capacity": 4, "availability": [0, 0.5]}},
            limits={"reserve_margin": 0},
        )
    )
    assert costs(result) == near({"investment": 42, "marginal": 160, "carbon": 16, "revenue": -500, "free_quota": -10})
    assert re.search("yearly figures.*ramp.*gas", result.summary["warnings"][0])
    assert result._tables["net_benefit"]["net_benefit"].tolist() == near([2 * (50 - 20 - 2) - 7])
    assert stress_real_periods(result, Control())["failures"] == 0
    row = judged(ComparedCase(result._case, {}), result, planned_scenarios(result._case), 3, Control())
    assert (row["failures"], row["mean_cost"]) == (0, near(4 * 12 + 4 * 32))


def test_each_modelled_year_stands_for_those_up_to_the_next(solve):
    result = solve(
        hour(
            {"confidence": 0.5, "free_quota": 1},
            horizon={"first": 2030, "last": 2032, "years": [2030, 2031]},
            discount_rate=1,
            fuels={"oil": {"price": {"paths": [[8, 4, 995], [8, 12, 1003]]}}},
            carbon_price={"paths": [[0, 0, 0], [0, 4, 4]]},
        )
    )
    assert result.solution["sample_profit"].values == near([-8 - 0.75 * 4, -8 - 0.75 * (12 - 4)])
    report = stress(result, 10, Control())
    assert [report[key] for key in ("samples", "failures", "mean_cost", "cvar")] == near([10, 0, 8, 14])
    result.plan.loc[0, "new_mw"] = 5
    with pytest.raises(ResultError, match="no longer matches"):
        stress(result, 10, Control())


@pytest.mark.parametrize("years", [[2030], [2030, 2034], [2030, 2031, 2037]])
def test_years_that_are_not_modelled_keep_their_price_risk(solve, years):
    """The output is the same in every year, so the shortfall cannot depend on which are modelled."""
    case = hour({"measure": "shortfall", "samples": 200}, horizon={"first": 2030, "last": 2039}, discount_rate=0.1)
    case["fuels"] = {"oil": {"price": {"start": 8, "growth": 0.02, "volatility": 0.2}}}
    every = solve(case).summary["metrics"]["cvar"]
    case["horizon"]["years"] = years
    assert solve(case).summary["metrics"]["cvar"] == near(every)
    assert every > 10


def test_a_fleet_below_the_peak_is_warned_of_and_a_margin_mends_it(solve):
    case = hour(loads={"town": {"peak": 3, "energy": 1}})
    (warning,) = solve(case).summary["warnings"]
    assert re.search("2 MW below the peak.*limits.reserve_margin", warning)
    held = solve(case | {"limits": {"reserve_margin": 0}})
    assert (built(held), held.summary["warnings"]) == (near({"safe": 2}), [])


def test_learning_is_also_tried_from_learnt_costs_and_proves_nothing(solve):
    """One MW doubles `new`, to 0.75 x 120 against the 100 of `plain`. Each pays a tenth in each of two years."""
    learning = {"first": 2030, "last": 2031, "start_capacity": 1, "rate": 0.25}
    plants = {name: {"build": {"capex": capex, "lifetime": 10}} for name, capex in (("plain", 100), ("new", 120))}

    def case(**keys):
        keys["capital_costs"] = {"new": {"learning": learning}}
        return hour(keys, horizon={"first": 2030, "last": 2031}, fuels={}, generators=plants)

    for result in (solve(case()), solve(case(limit=19))):
        assert (result.status, result.objective, result.summary["details"]["ran_to_end"]) == (
            "feasible",
            near(18),
            True,
        )
    beyond = solve(case(limit=17))
    assert (beyond.status, beyond.summary["metrics"]["lowest_cvar"]) == ("no_solution", near(18))
    assert solve(case() | {"limits": {"budget": 17}}).status == "no_solution"
    assert solve(case() | {"limits": {"new_capacity": {"plain": 0, "new": 0.5}, "budget": 17}}).status == "infeasible"


def learner(rounds=30, **more):
    """The load doubles twice, so the second year's MW cost 0.8 of the first's, and the third's 0.64."""
    learning = {"first": 2031, "last": 2032, "start_capacity": 1}
    return hour(
        {"capital_costs": {"new": {"learning": learning}}, "learning_rounds": rounds, **more.pop("keys", {})},
        horizon={"first": 2030, "last": 2032},
        loads={"town": {"demand": 1, "peak": {2030: 1, 2031: 3, 2032: 7}}},
        fuels={},
        generators={"new": {"build": {"capex": 1000, "lifetime": 10}}},
        **more,
    )


def test_learning_settles_within_limits_that_only_learnt_costs_meet(solve):
    result = solve(learner(keys={"limit": 900}, limits={"budget": 900}))
    assert result.solution["capex"].values.ravel() == near([1000, 800, 640])
    assert (result.status, result.objective) == ("feasible", near(300 + 2 * 2 * 80 + 4 * 64))
    assert result.summary["details"]["learning_settled"]
    assert result.summary["details"]["ran_to_end"]
    assert result.summary["gap"] is None


def test_learning_that_has_not_settled_says_so(solve):
    result = solve(learner(rounds=1))
    assert result.status == "feasible"
    assert any("did not settle" in warning for warning in result.summary["warnings"])
    assert solve(learner(rounds=1, keys={"limit": 900})).status == "no_solution"


def test_a_run_that_is_stopped_before_the_limit_is_met_has_no_plan(write_case):
    control = Control()
    control.interrupted.set()
    assert run(gepcli.load(write_case(hour({"limit": 70}))), control).status == "no_solution"


TWO_BUSES = {"buses": ["a", "b"], "generators": {}, "loads": {"town": {"bus": "a", "demand": 1}}}
VOLATILE = {name: {"price": {"start": 1, "volatility": 0.1}} for name in ("oil", "gas", "coal")}


@pytest.mark.parametrize(
    ("case", "named"),
    [
        (hour(storage={"battery": {"capacity": 1, "duration": 2}}), "storage.battery cannot be planned by cvar"),
        (hour(**TWO_BUSES, lines={"ab": {"from": "a", "to": "b", "reactance": 1}}), "lines.ab cannot be planned"),
        (hour(**TWO_BUSES, links={"ab": {"from": "a", "to": "b"}}), "links.ab cannot be planned"),
        (hour(limits={"co2": {"paths": [[1], [2]]}}), "limits.co2.paths cannot be honoured"),
        (hour({"free_quota": {"start": 1, "volatility": 0.1}}), "free_quota.volatility cannot be honoured"),
        (hour(carbon_price={"paths": [[1], [2]]}), "has 2 paths, but fuels.oil.price has 4"),
        (hour(carbon_price={"start": 1, "volatility": 4}), "Did you mean 0.04?"),
        (hour({"confidence": 95}), "methods.cvar.confidence"),
        (hour({"free_quota": -1}), "free_quota is -1"),
        (hour({"yearly_availability": {"wind": 1}}), "wind is not under renewables"),
        (hour({"capital_costs": {"safe": {"deviation": 0.1}}}), "not a candidate with a build.capex"),
        (hour({"correlation": [{"between": ["oil", "carbon"], "value": 0.5}]}), "names carbon, which is not a price"),
        (hour({"correlation": -0.9}, fuels=VOLATILE), "contradict each other"),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_its_place(write_case, case, named):
    with pytest.raises(CaseError, match=rf"case\.yaml:\d+: .*{re.escape(named)}"):
        gepcli.load(write_case(case))


@pytest.fixture(scope="module")
def province():
    changes = {"methods.cvar.frontier": 8, "methods.cvar.samples": 1010}
    return gepcli.solve(gepcli.load(PROVINCE / "case.yaml", changes))


def test_the_provinces_limit_binds_on_a_tail_of_50_and_a_half_samples(province):
    metrics, profits = province.summary["metrics"], np.sort(province.solution["sample_profit"].values)
    assert metrics["expected_profit"] - (profits[:50].sum() + profits[50] / 2) / 50.5 == near(metrics["cvar"])
    assert metrics["cvar"] == near(province.summary["details"]["limit"])
    assert metrics["risk_price"] > 0


def test_the_profit_of_each_sample_follows_from_the_stored_prices(province):
    arrays, spec = province.solution, province._case.spec
    elapsed = np.arange(20)
    discount, output = 1.06**-elapsed, 8760 * arrays["generator_output"].isel(step=0)
    cost = province.costs.query("term in ('fixed_om', 'marginal', 'revenue')")["cost"].sum()
    emitted = -np.linspace(3.8e8, 2.5e8, 20)
    for name, plant in spec.generators.items():
        if plant.fuel:
            made = output.sel(generator=name).values
            cost += arrays["sampled_fuel_price"].sel(fuel=plant.fuel).values @ (plant.heat_rate * made * discount)
            emitted += plant.emission_rate * made
    cost += arrays["sampled_carbon_price"].values @ (emitted * discount)
    for _, name, asset in spec.assets():
        if asset.build:
            drawn = name in arrays["uncertain_candidate"]
            capex = arrays["sampled_capex"].sel(uncertain_candidate=name).values if drawn else asset.build.capex
            paid = 0.06 / (1 - 1.06**-asset.build.lifetime) * discount[::-1].cumsum()[::-1]
            cost += np.sum(capex * paid * arrays["new_capacity"].sel(asset=name).values, axis=-1)
    assert arrays["sample_profit"].values == near(-cost)


def test_a_tighter_limit_never_raises_the_provinces_profit(province):
    frontier = province._tables["frontier"]
    assert len(frontier) == 8
    assert (frontier[["cvar", "expected_profit"]].diff().iloc[1:] > 0).all(axis=None)
    assert frontier["cvar"].tolist() == near(frontier["limit"].tolist())


def test_shares_are_those_of_the_plan(province):
    plan, shares = province.plan, province._tables["shares"].set_index(["span", "first", "technology"])["share"]
    late = plan[plan["year"].between(2026, 2030)].groupby("asset")["new_mw"].sum()
    assert shares.sort_index().loc["period", 2026].to_dict() == near((late / late.sum()).to_dict())


def test_stress_draws_fresh_paths_for_a_plan_read_from_its_folder(province, gep, tmp_path):
    province.write(tmp_path / "result")
    finished = gep("stress", "result", "--samples", 1010, "--json")
    report = json.loads(finished.stdout)
    assert (finished.returncode, report["samples"], report["failures"]) == (0, 1010, 0)
    assert 1e-6 < abs(report["cvar"] / report["risk"]["planned"]["cvar"] - 1) < 0.15
    last = province.costs.groupby(["year", "term"])["cost"].sum()[2035][["fuel", "carbon", "marginal"]].sum()
    assert report["mean_cost"] == pytest.approx(last * 1.06**19, abs=4 * report["cost_deviation"] / 1010**0.5)
    with pytest.raises(ResultError, match="no real periods"):
        stress_real_periods(province, Control())
