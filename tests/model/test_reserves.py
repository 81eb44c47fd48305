"""Operating reserves, worked by hand and against a model of single units."""

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.stress import stress
from tests.model import test_commitment, test_seasonal
from tests.oracles.operation import least_cost
from tests.support import built, costs, near, once, seeds, series


def town(reserves, coal=(), **sections):
    """Coal alone meets the 100 MW, and has 10 MW to spare."""
    generators = {
        "coal": {"capacity": 110, "marginal_cost": 10, **dict(coal)},
        "gas": {"marginal_cost": 50, "build": {"annual_cost": 100}},
    }
    return once(reserves=reserves, loads={"town": {"demand": [100]}}, **{"generators": generators, **sections})


@pytest.mark.parametrize(
    ("reserves", "coal", "gas"),
    [
        ({"up": {"mw": 5, "of_demand": 0.2}}, {}, 15),
        ({"up": {"mw": 25}}, {"availability": 100 / 110}, 25),
        ({"up": {"mw": 25}, "response_hours": 0.5}, {"ramp": 0.1}, 25 - 5.5),
        ({"up": {"mw": 25}}, {"max_reserve": 0}, 25),
    ],
)
def test_upward_reserve_lies_within_headroom_and_ramp(solve, reserves, coal, gas):
    result = solve(town(reserves, coal))
    assert built(result) == near({"gas": gas})
    assert series(result, "reserve_needed", "up") == near([25])


def test_downward_reserve_keeps_a_plant_above_its_minimum(solve):
    """With w MW of wind, coal gives 100 - w, of which all above 55 can go: 45 - w = w / 2."""
    wind = {"wind": {"capacity": 100, "availability": 1}}
    result = solve(town({"down": {"of_renewables": 0.5}}, {"min_output": 0.5}, renewables=wind))
    assert series(result, "renewable_output", "wind") == near([30])


def test_only_units_that_are_on_hold_reserve(solve):
    coal = {"capacity": 200, "unit_size": 50, "min_output": 0.6, "commitment": {}}
    case = town({"up": {"mw": 80}}, coal, commitment_model="whole")
    assert built(solve(case)) == near({"gas": 30})


@pytest.mark.parametrize(("direction", "mwh"), [("up", 20 * 2 / 0.8 / 0.5), ("down", 20 * 2 * 0.9 / 0.5)])
def test_a_store_needs_the_power_and_the_energy(solve, direction, mwh):
    store = {
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.8,
        "soc_min": 0.25,
        "soc_max": 0.75,
        "build": {"annual_cost": 1, "annual_energy_cost": 1},
    }
    case = town({direction: {"mw": 20}, "duration_hours": 2}, {"max_reserve": 0}, storage={"battery": store})
    case["generators"].pop("gas")
    result = solve(case)
    assert (built(result), built(result, "new_mwh")) == (near({"battery": 20}), near({"battery": mwh}))


def test_a_shortfall_may_be_paid_for(solve):
    result = solve(town({"up": {"mw": 25}, "shortfall_cost": 30}))
    assert costs(result) == near({"marginal": 1000, "reserve_shortfall": 15 * 30})
    assert "short of its operating reserves by up to 15 MW" in result.summary["warnings"][0]


def test_a_reserve_out_of_reach_is_named(solve):
    case = town({"up": {"mw": 25}})
    case["generators"].pop("gas")
    result = solve(case)
    assert result.status == "infeasible"
    assert "reserves.up is short of 15 MW in step 1" in result.summary["diagnosis"][0]


@pytest.mark.parametrize("seed", seeds(5))
def test_agrees_with_single_units_and_real_steps(solve, seed):
    case = test_seasonal.random_case(seed) if seed % 2 else test_commitment.random_case(seed, groups=seed % 4 == 0)
    up, down = (
        {"mw": 5, "of_demand": share, "of_renewables": 0.2} for share in np.random.default_rng(seed).random(2).tolist()
    )
    case["reserves"] = {"up": up, "down": down, "response_hours": 0.5, "duration_hours": 3, "shortfall_cost": 200}
    assert solve(case).objective == near(least_cost(case))


@pytest.mark.parametrize("method", ["stochastic", "interval", "robust", "bi-interval", "chance-constrained"])
def test_other_methods_hold_it_too(solve, method):
    assert built(solve(town({"up": {"mw": 25}}), method)) == near({"gas": 15})


def test_a_stress_test_releases_reserve_before_it_sheds_load(solve):
    wind = {"wind": {"capacity": 100, "availability": 0.2, "uncertainty": {"outer": 0.5}}}
    result = solve(town({"up": {"mw": 30}}, renewables=wind))
    report = stress(result, 400, Control())
    assert report["failures"] == 0
    assert report["reserve_shortfall_mwh"] == pytest.approx(2.5, abs=0.5)  # wind is uniform from 10 to 30 MW
    assert report["mean_cost"] == pytest.approx(800, abs=10)


def test_yearly_balances_refuse_them(solve):
    with pytest.raises(gepcli.CaseError, match="reserves cannot be planned by cvar"):
        solve(town({"up": {"mw": 25}}), "cvar")
