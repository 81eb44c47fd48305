"""Retirements, connections and flexible demand in adequacy and the other studies, against values worked by hand."""

import itertools

import numpy as np
import pytest
import yaml

import gepcli
from tests.support import near, once, seeds

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
HALF_DAYS = {"step_hours": 12}


def town(demand, **sections):
    load = {"demand": demand} | {key: sections.pop(key) for key in ("shift", "interrupt") if key in sections}
    return {"time": HALF_DAYS, "loads": {"town": load}, "generators": {"gas": {"capacity": 60}}} | sections


def hybrid(capacity, **battery):
    return {
        "renewables": {"sun": {"capacity": 100, "availability": [1, 0]}},
        "storage": {"battery": {"capacity": 40, "duration": 12, "soc_initial": 0} | battery},
        "connections": {"poi": {"assets": ["sun", "battery"], "capacity": capacity}},
    }


@pytest.mark.parametrize(
    ("case", "short"),
    [
        (town([100, 40], interrupt={"share": 0.25, "cost": 1}), 15),
        (town([100, 40], interrupt={"share": 0.25, "cost": 1, "max_hours": 876}), 40 - 25 / 5),
        (town([100, 50], shift={"share": 0.3, "window_hours": 24}), 40 - 10),
        (town([100, 20], shift={"share": 0.3, "window_hours": 24}), 40 - 6),
        (town([100, 60], **hybrid(30)), 10),
        (town([20, 100], **hybrid(30)), 10),
        (town([20, 100], **hybrid(50)), 0),
    ],
)
def test_flexible_demand_and_hybrids_leave_this_many_mw_unserved_for_half_the_year(case, short):
    (row,) = gepcli.adequacy(case, samples=1).to_dict("records")
    assert row["peak_mw"] == 100
    assert (row["eens_mwh"], row["monte_carlo.eens_mwh"]) == pytest.approx((4380 * short,) * 2, abs=0.01)
    assert (row["lole_hours"] == 0) == (short == 0)


@pytest.mark.parametrize("seed", seeds(3))
def test_units_that_fail_behind_a_connection_match_enumeration(seed):
    random = np.random.default_rng(seed)
    demand, wind = random.uniform(40, 130, 2), random.uniform(0.2, 1, 2)
    failing = {"forced_outage_rate": 0.2, "repair_hours": 12}
    generators = {"gas": {"capacity": 60, **failing}, "engines": {"capacity": 60, "unit_size": 30, **failing}}
    case = town(demand.tolist(), generators=generators)
    case["renewables"] = {"wind": {"capacity": 50, "availability": wind.tolist(), **failing}}
    case["connections"] = {"poi": {"assets": ["wind", "engines"], "capacity": 55}}
    eens = sum(
        np.prod(np.where(up, 0.8, 0.2))
        * 4380
        * (demand - 60 * up[0] - np.minimum(55, 30 * (up[1] + up[2]) + 50 * wind * up[3])).clip(min=0).sum()
        for up in itertools.product((0, 1), repeat=4)
    )
    (row,) = gepcli.adequacy(case, samples=300).to_dict("records")
    assert (row["eens_mwh"], row["monte_carlo.eens_mwh"]) == (near(eens), pytest.approx(eens, rel=0.04))


def old_coal(**sections):
    """One 50 MW unit serves the load. Each is out a tenth of the time, and costs 500 a year to keep."""
    coal = {"capacity": 200, "unit_size": 50, "forced_outage_rate": 0.1, "fixed_om": 10, "retire": True}
    return {"solver": {"gap": 1e-8}, "loads": {"town": {"demand": 50}}, "generators": {"coal": coal}} | sections


def test_what_is_retired_is_gone_from_its_year_on(tmp_path):
    case = old_coal(horizon={"first": 2030, "last": 2031})
    case["generators"]["coal"]["retire"] = {"earliest": 2031}
    result = gepcli.solve(case)
    assert gepcli.adequacy(result)["lole_hours"].tolist() == near([8760 * 0.1**4, 8760 * 0.1])
    assert gepcli.stress(result, samples=1)["failures"].tolist() == [0, 0]
    result.write(tmp_path / "before")
    result.plan.loc[result.plan["year"] == 2031, "retired_mw"] = 180.0
    assert gepcli.stress(result, samples=1)["lost_load_mwh"].tolist() == near([0, 30 * 8760])
    found = gepcli.diff(tmp_path / "before", result)
    assert found[["item", "first", "second"]].values.tolist() == [["retired_mw:coal 2031", 150, 180]]


@pytest.mark.parametrize("horizon", [{}, {"horizon": {"first": 2030, "last": 2031}}])
@pytest.mark.parametrize(
    ("limit", "new_cost", "retired", "new"), [(100, 20, 100, 0), (10, 20, 50, 0), (10, 14, 100, 50)]
)
def test_a_loss_of_load_limit_keeps_units_open_or_replaces_them(horizon, limit, new_cost, retired, new):
    """Two old units lose 87.6 h, and three 8.76. New ones are out 5 % of the time: with two old ones, 4.38 h."""
    case = old_coal(limits={"lole_hours": limit}, discount_rate=0, **horizon)
    gas = {"unit_size": 50, "forced_outage_rate": 0.05, "build": {"annual_cost": new_cost - 5, "max": 50}}
    case["generators"]["gas"] = gas
    result = gepcli.solve(case)
    assert (result.status, result.plan["retired_mw"].sum(), result.plan["new_mw"].sum()) == (
        "optimal",
        retired + new * (limit == 100),
        new,
    )
    assert result.summary["metrics"]["lole_hours"] <= limit


def test_alternatives_range_over_retirement():
    table = gepcli.alternatives(old_coal(), within=1.5).dropna(subset="value")
    assert table[["unit", "value", "retired_mw:coal"]].values.tolist() == [["MW retired", n, n] for n in (100, 150)]


def test_stress_keeps_to_a_connection_and_measures_the_hours_of_interruption():
    case = once(**town([100, 60], interrupt={"share": 0.1, "cost": 1, "max_hours": 12}, **hybrid(30)))
    result = gepcli.solve(case | {"time": {"step_hours": 12, "weights": [1]}})
    (row,) = gepcli.stress(result, real_days=True).to_dict("records")
    assert (row["failures"], row["mean_cost"], row["limits.interrupt.max_hours.town.mean_excess"]) == near((0, 120, 0))


def test_a_credit_curve_falls_as_the_peak_moves_to_the_night(gep, write_case):
    """Sun gives half its size by day, so its first 80 MW bring the day's 100 MW down to the night's 60."""
    case = town([100, 60], renewables={"sun": {"availability": [0.5, 0], "build": {"annual_cost": 1}}})
    done = gep("credits", write_case(case), "--up-to", 200)
    credits = yaml.safe_load(done.stdout)
    assert credits == {"capacity_credits": {"sun": [[0, 0.5], [80, 0]]}}
    plan = gepcli.solve(case | credits | {"limits": {"reserve_margin": -0.1}, "lost_load_cost": 0}).plan
    assert plan["new_mw"].tolist() == near([60])
