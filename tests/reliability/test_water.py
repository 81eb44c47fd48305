"""Inflow, ratings and plant factors in LOLE: by hand, against a linear programme, and against the simulation."""

import numpy as np
import pytest
from scipy.optimize import linprog

import gepcli
from gepcli.control import Control
from gepcli.reliability.hydro import daily_schedule, reservoir_schedule
from gepcli.studies.adequacy import adequacy
from tests.support import built, near, seeds

DAYS = {"step_hours": 24}
DAM = {"capacity": 60, "energy": 1000, "charge_rating": 0}


@pytest.fixture
def assess(write_case):
    return lambda case, **options: adequacy(gepcli.load(write_case(case)), Control(), **options)


def valley(demand=100, time=DAYS, **dam):
    """Gas gives 40 MW, and the rest must come from the dam."""
    sections = {"generators": {"gas": {"capacity": 40, "marginal_cost": 9}}, "storage": {"dam": DAM | dam}}
    return {"time": time, "loads": {"town": {"demand": demand}}, **sections}


@pytest.mark.parametrize(
    ("case", "eens"),
    [
        (valley(inflow=60), 0),
        (valley(inflow=45), 15 * 8760),
        (valley(inflow=75, discharge_efficiency=0.6), 15 * 8760),
        (valley(inflow=90, discharge_rating=0.5, soc_initial=0), 30 * 8760),
        (valley(inflow=50, energy=0), 10 * 8760),
        (valley(inflow=[300] * 73 + [0] * 292, energy=60 * 292 * 24), 0),
        (valley(inflow=[300] * 73 + [0] * 292, energy=60 * 192 * 24), 60 * 100 * 24),
        (valley([100, 40], {"step_hours": 12}, inflow=30), 0),
        (valley([100, 40], {"step_hours": 12}, inflow=30, energy=120), 20 * 4380),
        (valley([100, 0], {"step_hours": 12}, soc_initial=0), 60 * 4380),
        (valley([0, 80], {"step_hours": 12}, charge_rating=0.5, soc_initial=0), 10 * 4380),
        (valley([80, 0], {"step_hours": 12}, charge_rating=1, soc_range={"high": 0.24}), 20 * 4380),
    ],
)
def test_a_store_gives_what_its_water_and_ratings_allow(assess, case, eens):
    report = assess(case, samples=1)
    assert report["eens_mwh"] == pytest.approx(eens, abs=1e-3)
    assert (report["lole_hours"] == 0) == (eens == 0)
    assert report["monte_carlo"]["eens_mwh"] == pytest.approx(eens, rel=0.003, abs=1e-3)


def test_nothing_is_built_beside_a_reservoir_that_covers_demand(solve):
    case = valley([100, 70], {"step_hours": 12}, inflow=50) | {"limits": {"lole_hours": 3}}
    case["generators"]["peaker"] = {"unit_size": 10, "build": {"annual_cost": 1e6}}
    result = solve(case)
    assert (result.plan["new_mw"].sum(), result.summary["metrics"]["lole_hours"]) == (0, 0)


def river(factor, **hydro):
    generators = {"gas": {"capacity": 40}, "hydro": {"capacity": 60, "monthly": {"plant_factor": factor}, **hydro}}
    return {"time": {"step_hours": 12}, "loads": {"town": {"demand": [100, 40] * 365}}, "generators": generators}


@pytest.mark.parametrize(
    ("case", "lole", "eens"),
    [
        (river([0.5] * 12), 0, 0),
        (river([0.25] + [0.5] * 11), 372, 372 * 30),
        (river([0.5] * 12, forced_outage_rate=0.1, repair_hours=1e4), 438, 438 * 60),
        (river([0] * 12, forced_outage_rate=0.1, unit_size=0.2), 4380, 4380 * 60),
    ],
)
def test_a_plant_factor_is_spent_on_each_days_peak(assess, case, lole, eens):
    report = assess(case, samples=400)
    assert [report["lole_hours"], report["eens_mwh"]] == pytest.approx([lole, eens], abs=1e-3)
    assert not report["exact"]
    low, high = report["monte_carlo"]["eens_mwh_interval"] or (0, 0)
    assert low - 1e-3 <= eens <= high + 1e-3


@pytest.mark.parametrize("method", ["deterministic", "monthly-lp"])
def test_a_dry_month_calls_for_firm_capacity(solve, method):
    case = river([0.25] + [0.5] * 11) | {"limits": {"lole_hours": 3}, "lost_load_cost": 1}
    case["generators"]["peaker"] = {"unit_size": 10, "build": {"annual_cost": 1e6}}
    assert solve(case, method).plan["new_mw"].sum() == 30


def test_candidates_that_differ_only_in_water_are_told_apart(solve):
    case = river([0.5] * 12) | {"limits": {"lole_hours": 3}, "lost_load_cost": 1}
    case["generators"] = {
        name: {"unit_size": 50, "build": {"annual_cost": cost}, "monthly": {"plant_factor": [factor] * 12}}
        for name, cost, factor in (("dry", 1e5, 0.1), ("wet", 1.1e5, 0.9))
    }
    assert built(solve(case)) == {"dry": 0, "wet": 100}


def test_an_estimate_proves_no_fleet_unfit(solve):
    result = solve(valley(inflow=45) | {"limits": {"lole_hours": 3}, "lost_load_cost": 100})
    assert result.status == "no_solution"


@pytest.mark.parametrize("seed", seeds(30))
def test_a_reservoir_leaves_as_little_unserved_as_a_linear_programme(seed):
    random, steps = np.random.default_rng(seed), 14
    load, hours, most = random.uniform(0, 100, steps), random.uniform(1, 3, steps), random.uniform(20, 60, steps)
    inflow, energy = random.uniform(0, 70, steps) * (random.random(steps) < 0.5), random.uniform(0, 200)
    release = reservoir_schedule(load, hours, most, inflow, np.full(steps, energy))
    one, none = np.eye(steps), np.zeros((steps, steps))
    for firm in (0, 30, 60):  # the columns are release, level and shortfall
        rows = np.block([[np.diag(hours), one - np.roll(one, 1, axis=0), none], [-one, none, -one]])
        bounds = [*((0, mw) for mw in most), *[(0, energy)] * steps, *[(0, None)] * steps]
        best = linprog(np.r_[np.zeros(2 * steps), hours], rows, np.r_[hours * inflow, firm - load], bounds=bounds)
        assert hours @ (load - release - firm).clip(min=0) == near(best.fun)


def test_each_day_is_shaved_to_its_own_level():
    load, day = np.array([10.0, 6, 2, 5, 5, 5]), np.array([0, 0, 0, 1, 1, 1])
    assert daily_schedule(load, day, np.full(6, 4.0), np.full(6, 2.0)).tolist() == near([4, 2, 0, 2, 2, 2])
