"""Plans, stress tests and adequacy agree on what serves when, whichever features meet."""

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.adequacy import adequacy
from gepcli.studies.stress import stress, stress_real_periods
from tests.support import built, near, seeds

YEAR = {"horizon": {"first": 2030, "last": 2030}}
DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def town(peak_month, **candidates):
    """120 MW against 100 MW, and against 150 MW in one month."""
    demand = np.repeat(100 + 50 * (np.arange(1, 13) == peak_month), DAYS).tolist()
    generators = {"old": {"capacity": 120, "marginal_cost": 1}, **candidates}
    return {"time": {"step_hours": 24}, "loads": {"town": {"demand": demand}}, "generators": generators}


def unit(cost, **build):
    return {"unit_size": 50, "marginal_cost": 1, "build": {"annual_cost": cost, **build}}


@pytest.mark.parametrize(("month", "chosen"), [(5, "dear"), (6, "late")])
def test_a_unit_counts_towards_lole_only_from_its_earliest_month(solve, month, chosen):
    case = town(month, late=unit(1e5, earliest="2030-06"), dear=unit(2e5)) | YEAR | {"lost_load_cost": 2}
    result = solve(case | {"limits": {"lole_hours": 1}})
    assert (result.status, built(result)) == ("optimal", {"late": 0, "dear": 0, chosen: 50})
    result.plan["new_mw"] = [50.0, 0.0]
    assert adequacy(result, Control())["lole_hours"] == 744 * (month == 5)
    assert "fleet of 1 July" in stress(result, 1, Control())["warnings"][0]


@pytest.mark.parametrize(("horizon", "time"), [(YEAR, {}), ({}, {"period_hours": 24})], ids=["dated", "days"])
def test_a_monthly_plan_is_judged_with_each_months_fleet(solve, horizon, time):
    case = town(11, gas=unit(1e5)) | horizon
    result = solve(case | {"time": case["time"] | time}, "monthly-lp")
    report = stress_real_periods(result, Control())
    assert (report["failures"], report["mean_cost"]) == (0, near(100 * 8760 + 50 * 720))
    result.plan["month"] = 12
    assert stress(result, 1, Control())["lost_load_mwh"] == near(30 * 720)
    assert adequacy(result, Control())["lole_hours"] == 720


def crossed(seed, method):
    """A small case with some of the features that the method takes."""
    random = np.random.default_rng(seed)

    def series(low, high):
        return random.uniform(low, high, 8).round(2).tolist()

    def failing():
        return {"unit_size": 40, "forced_outage_rate": 0.05}

    features = [
        {"horizon": {"first": 2030, "last": 2031}},
        {"horizon": {"first": 2030, "last": 2031}, "generators.old.retired": "2031-10"},
        {"horizon": {"first": 2030, "last": 2031}, "generators.cheap.build.earliest": "2031-05"},
        {"generators.old.availability": series(0.5, 1)},
        {"generators.old.ramp": 0.02},
        {"generators.old.min_output": 0.2},
        {"generators.old.commitment": {}, "generators.old.min_output": 0.5},
        {"generators.old.max_capacity_factor": 0.4},
        {"generators.old.cost_curve": {"quadratic": 0.1, "constant": 20}},
        {"renewables.sun": {"capacity": 30, "availability": series(0, 1), "curtailable": False}},
        {"renewables.wind": {"availability": series(0, 1), "unit_size": 20, "build": {"annual_cost": 3e4}}},
        {"storage.battery": {"unit_size": 10, "duration": 6, "charge_efficiency": 0.9, "build": {"annual_cost": 2e4}}},
        {"storage.dam": {"capacity": 30, "energy": 400, "inflow": series(0, 30), "charge_rating": 0}},
        {"storage.pump": {"capacity": 20, "energy": 200, "soc_initial": 0.3, "discharge_rating": series(0.3, 1)}},
        {"storage.cave": {"capacity": 20, "energy": 9e4, "seasonal": True}, "time.sequence": [0] * 200 + [1] * 165},
        {"time.weights": [300, 65]},
        {"markets.grid": {"price": series(10, 60), "max_import": 20, "max_export": 10}},
        {"reserves": {"up": {"mw": 10}}},
        {"limits.reserve_margin": 0.2},
        {"limits.lole_hours": 30},
        {"limits.lole_hours": 100},
        {"limits.eens_mwh": 900},
    ]
    case = {
        "method": method,
        "time": {"step_hours": 6, "period_hours": 24},
        "loads": {"town": {"demand": series(70, 160)}},
        "generators": {
            "old": {"capacity": 80, "marginal_cost": 20, **failing()},
            "cheap": {"marginal_cost": 30, "build": {"annual_cost": 5e4}, **failing()},
            "dear": {"marginal_cost": 40, "unit_size": 25, "build": {"annual_cost": 9e4}},
        },
    }
    return case, [features[at] for at in random.permutation(len(features))[:7]]


def accepted(path, features):
    """The case with each feature that is not refused."""
    case, taken = gepcli.load(path), {}
    for feature in features:
        try:
            case, taken = gepcli.load(path, taken | feature), taken | feature
        except gepcli.CaseError:
            continue
    return case, taken


@pytest.mark.parametrize(
    "method", ["deterministic", "stochastic", "interval", "robust", "bi-interval", "chance-constrained", "monthly-lp"]
)
@pytest.mark.parametrize("seed", seeds(1))
def test_a_plan_passes_its_own_series_and_has_the_lole_that_it_states(write_case, seed, method):
    keys, features = crossed([seed, len(method), ord(method[0])], method)
    case, taken = accepted(write_case(keys), features)
    result = gepcli.solve(case)
    assert result.objective is not None, taken
    for year in (2030, 2031) if "horizon" in taken else (None,):
        assert stress(result, 1, Control(), year=year)["failures"] == 0, taken
    metrics, report = result.summary["metrics"], adequacy(result, Control())
    for key in ("lole_hours", "eens_mwh"):
        worst = max(year[key] for year in report["years"])
        assert worst <= taken.get(f"limits.{key}", np.inf) * (1 + 1e-9), taken
        if key in metrics and method != "monthly-lp":
            assert worst == near(metrics[key]), taken


@pytest.mark.parametrize("seed", seeds(15))
def test_more_capacity_or_water_never_raises_the_risk(write_case, seed):
    keys, features = crossed(seed, "deterministic")
    case, taken = accepted(path := write_case(keys), features)
    before = adequacy(case, Control())
    more = [{"generators.old.capacity": 120}, {"generators.dear.capacity": 7}]
    for change in more + [{"storage.dam.inflow": 30}] * ("storage.dam" in taken):
        after = adequacy(gepcli.load(path, taken | change), Control())
        assert after["eens_mwh"] <= before["eens_mwh"] + 1e-6, taken
        assert after["lole_hours"] <= before["lole_hours"] + 1e-6 or change not in more, taken
