"""`gep stress` fails a sample exactly when the reference model cannot dispatch it, and costs the rest as that does."""

import json

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.control import Control
from gepcli.errors import ResultError
from gepcli.methods.registry import planned_scenarios
from gepcli.milp.redispatch import MEASURES, Redispatch
from gepcli.solver.highs import Settings
from gepcli.studies.stress import built_system, confidence_interval, stress, stress_real_periods
from gepcli.uncertainty.scenarios import Stream
from tests.oracles.random_cases import STORAGE_MODELS, random_case, surplus_case
from tests.oracles.reference import Reference, Rules
from tests.support import near, once, plan_of, series


def drawn(result, count):
    """The first stress samples, by (sample, period, step, renewable)."""
    weather = planned_scenarios(result._case)
    return np.stack([weather.draw(Stream.STRESS, period, count) for period in weather.system.periods], axis=1)


def reference_costs(case, plan, samples, *, cyclic):
    """The operating cost of each sample; NaN where it cannot be dispatched."""
    costs = []
    for sample in samples:
        model = Reference(case | {"electricity_price": 0}, plan)
        availability = {name: sample[..., at].ravel() for at, name in enumerate(case["renewables"])}
        cost = model.dispatch(availability, Rules(may_cycle=cyclic)).cost
        _, point = model.lp.minimise(cost)
        costs.append(np.nan if point is None else cost.at(point))
    return np.array(costs)


def assert_agrees_sample_by_sample(case, result, count):
    samples = drawn(result, count)
    expected = reference_costs(case, plan_of(result), samples, cyclic=True)
    redispatch = Redispatch(
        built_system(result, planned_scenarios(result._case).system), Settings(gap=1e-8), cyclic=True
    )
    measured = dict(
        zip(MEASURES, redispatch.run(lambda period, *_: samples[:, period], count).sum(axis=1).T, strict=False)
    )
    failed = np.isnan(expected)
    assert 0 < failed.sum() < count
    assert (measured["failed"] > 0).tolist() == failed.tolist()
    assert not measured["undecided"].any()
    assert measured["cost"][~failed] == near(expected[~failed])


def windy(demand=100, gas=60, **wind):
    """Between 20 and 80 MW of wind, and gas that exists, in an hour that occurs ten times."""
    return once(
        time={"weights": [10]},
        loads={"town": {"demand": demand}},
        generators={"gas": {"capacity": gas, "marginal_cost": 3, "emission_rate": 0.5, "fixed_om": 7}},
        renewables={"wind": {"capacity": 100, "availability": 0.5, "uncertainty": {"outer": 0.6}} | wind},
    )


@pytest.mark.parametrize("storage_model", STORAGE_MODELS)
def test_stores_that_must_absorb_a_surplus(solve, storage_model):
    case = surplus_case(0, "deterministic", storage_model)
    assert_agrees_sample_by_sample(case, solve(case), 20)


@pytest.mark.parametrize("seed", [0, 9])
def test_a_network_with_every_kind_of_cost(solve, seed):
    case = random_case(seed)
    assert case["lines"] and case["links"]
    assert_agrees_sample_by_sample(case, solve(case), 15)


def test_an_interval_plan_fails_no_sample(solve):
    case = surplus_case(2, "interval")
    report = stress(solve(case), 100, Control())
    assert (report["samples"], report["failures"], report["warnings"]) == (100, 0, [])
    assert (report["lost_load_mwh"], report["forced_curtailment_mwh"]) == near((0, 0))


@pytest.mark.parametrize(("method", "cost"), [("deterministic", 0), ("interval", 5)])
def test_stores_start_as_in_the_method_of_the_plan(solve, method, cost):
    """A cyclic store starts full. One that starts midway has 5 of the 10 MWh that the first hour needs."""
    case = once(
        loads={"town": {"demand": [10, 0]}},
        generators={"gas": {"capacity": 10, "marginal_cost": 1}},
        renewables={"sun": {"capacity": 40, "availability": [0, 0.5], "uncertainty": {"outer": 0.1}}},
        storage={"battery": {"capacity": 10, "energy": 10}},
    )
    assert stress(solve(case, method), 3, Control())["mean_cost"] == near(cost)


def test_every_figure_of_a_case_that_is_worked_by_hand(solve):
    result = solve(windy(demand=70, gas=40, curtailable=False) | {"lost_load_cost": 4, "limits": {"co2": 120}})
    wind, report = 100 * drawn(result, 200).ravel(), stress(result, 200, Control())
    gas, passes = np.clip(70 - wind, 0, 40), (wind >= 30) & (wind <= 70)
    costs, spilt = 10 * 3 * gas[passes], 10 * (wind - 70).clip(min=0).mean()
    expected = {
        "failures": (~passes).sum(),
        "failure_share": (~passes).mean(),
        "mean_cost": costs.mean(),
        "cost_deviation": costs.std(),
        "cost_p05": np.quantile(costs, 0.05, method="inverted_cdf"),
        "cost_p95": np.quantile(costs, 0.95, method="inverted_cdf"),
        "lost_load_mwh": 10 * (30 - wind).clip(min=0).mean(),
        "curtailment_mwh": spilt,
        "forced_curtailment_mwh": spilt,
        "co2": 5 * gas.mean(),
    }
    assert {key: report[key] for key in expected} == near(expected)
    assert report["failure_interval"][0] < 1 / 3 < report["failure_interval"][1]
    assert report["limits"]["co2"] == near({"broken_share": (gas > 24).mean(), "mean_excess": 5 * gas.mean() - 120})


def test_limits_are_reported_and_not_enforced(solve):
    case = windy(gas=80) | {"limits": {"co2": 250, "max_reserve_margin": 5}}
    case["generators"]["gas"]["max_capacity_factor"] = 0.75
    case["generators"]["hydro"] = {"capacity": 100, "marginal_cost": 9}  # could keep both limits, at a price
    result = solve(case)
    gas, report = 100 - 100 * drawn(result, 100).ravel(), stress(result, 100, Control())
    assert (report["failures"], report["mean_cost"]) == (0, near(30 * gas.mean()))
    broken = {name: use["broken_share"] for name, use in report["limits"].items()}
    assert broken == near({"co2": (gas > 50).mean(), "max_capacity_factor.gas": (gas > 60).mean()})


def test_a_sample_draws_every_period_and_batches_do_not_repeat(solve):
    result = solve(windy(demand=[100, 100], gas=50) | {"time": {"period_hours": 1}})
    first, twice = (stress(result, count, Control()) for count in (250, 500))
    assert first["failures"] == (drawn(result, 250) < 0.5).any(axis=1).sum()
    assert twice["failure_interval"][0] < 0.75 < twice["failure_interval"][1]
    assert twice["mean_cost"] != near(first["mean_cost"])


def test_a_stochastic_plan_is_judged_on_samples_that_it_has_not_seen(solve):
    case = windy(gas=0) | {"methods": {"stochastic": {"samples": 30}}}
    case["generators"]["gas"]["build"] = {"annual_cost": 1}
    result = solve(case, "stochastic")
    seen = np.array(series(result, "renewable_availability", "wind"))
    assert stress(result, 30, Control())["mean_cost"] != pytest.approx(30 * (100 - 100 * seen).mean(), rel=1e-4)
    assert not np.isin(drawn(result, 30), seen).any()


def test_a_plan_that_is_exactly_large_enough_passes_and_a_smaller_one_fails(solve):
    case = once(
        loads={"town": {"demand": 100 / 3}}, generators={"gas": {"marginal_cost": 3, "build": {"annual_cost": 1}}}
    )
    result = solve(case)
    for size, failures, cost in [(33.333333, 0, near(100)), (33.33, 4, None)]:
        result.plan["new_mw"] = size
        report = stress(result, 4, Control())
        assert (report["failures"], report["mean_cost"]) == (failures, cost)
    assert "every sample is the series itself" in report["warnings"][0]


def test_real_days_find_what_the_representative_days_missed(solve, tmp_path):
    case = windy(demand=[100, 10, 90, 95], availability=[0.4, 0.2, 0.5, 0.5], curtailable=False)
    case["time"] = {"period_hours": 1, "weights": [1, 2, 3, 4], "reduce": {"periods": 1}}
    solve(case).write(tmp_path / "result")
    done = CliRunner().invoke(app, ["stress", str(tmp_path / "result"), "--real-days", "--json"])
    report = json.loads(done.stdout)
    assert (done.exit_code, report["samples"], report["failures"], report["failed_periods"]) == (0, 4, 1, [1])
    assert (report["failure_share"], report["forced_curtailment_mwh"]) == near((0.2, 2 * 10))
    assert report["mean_cost"] == near(10 * 3 * (60 + 3 * 40 + 4 * 45) / 8)
    assert report == stress_real_periods(gepcli.read(tmp_path / "result"), Control())


def test_the_command_prints_the_figures_of_a_result_folder(solve, tmp_path):
    result = solve(windy())
    result.write(tmp_path / "result")
    (tmp_path / "case.yaml").unlink()
    failures = (drawn(result, 40) < 0.4).sum()
    text, as_json = (
        CliRunner().invoke(app, ["stress", str(tmp_path / "result"), "--samples", "40", *flag]).stdout
        for flag in ([], ["--json"])
    )
    assert f"{failures} of 40 samples fail" in text
    assert json.loads(as_json)["failures"] == failures


def test_a_result_without_a_plan_is_refused(solve):
    with pytest.raises(ResultError, match="no plan to judge: its status is infeasible"):
        stress(solve(windy(gas=10)), 1, Control())


@pytest.mark.parametrize(("failures", "samples"), [(0, 1000), (1, 1000), (46, 1000), (7, 7), (0, 1)])
def test_the_confidence_interval_is_the_exact_binomial_one(failures, samples):
    expected = stats.binomtest(failures, samples).proportion_ci(0.95, "exact")
    assert confidence_interval(failures, samples) == pytest.approx(list(expected))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("rule", "lost", "cost"),
    [
        ({"limits": {"co2": 120}}, 30, None),
        ({"limits": {"co2": 155}}, 0, 10 * 155 + 30 * 5),
        ({"policies": {"cap": {"measure": "co2", "max": 120, "penalty": 50}}}, 0, 10 * 150 + 30 * 10 + 50 * 30),
    ],
)
def test_enforced_limits_forbid_the_gas_that_a_plan_passes_by(rule, lost, cost):
    generators = {
        "water": {"capacity": 200, "availability": [1, 0]},
        "gas": {"capacity": 200, "marginal_cost": 10, "emission_rate": 1},
        "clean": {"capacity": 10, "marginal_cost": 30},
    }
    time = {"period_hours": 1, "weights": 1, "reduce": {"periods": 1}}
    result = gepcli.solve({"time": time, "loads": {"town": {"demand": [200, 160]}}, "generators": generators} | rule)
    free, held = (gepcli.stress(result, real_days=True, enforce_limits=flag).iloc[0] for flag in (False, True))
    assert (free["failures"], free["co2"]) == (0, near(160))
    assert (held["failures"], held["lost_load_mwh"], held["mean_cost"]) == (lost > 0, near(lost), cost and near(cost))


@pytest.mark.parametrize(("forecast", "regulation"), [(0.2, 0), (0.5, 0.5 * 10 * 30)])
def test_a_rolling_dispatch_pays_for_a_forecast_that_misses(gep, tmp_path, forecast, regulation):
    """Gas is scheduled for the forecast wind, and pays half its price again for each MWh that it adds."""
    wind = {"capacity": 100, "availability": 0.2, "forecast": {"scenarios": [forecast]}}
    gas = {"marginal_cost": 10, "regulation_premium": 0.5, "build": {"annual_cost": 1}}
    case = once(loads={"town": {"demand": [100] * 48}}, renewables={"wind": wind}, generators={"gas": gas})
    gepcli.solve(case | {"limits": {"co2": 1}}).write(tmp_path / "plan")
    report = json.loads(gep("stress", "plan", "--rolling", "--json").stdout)
    assert (report["failures"], report["mean_cost"]) == (0, near(48 * (800 + regulation)))
