"""Units that are switched on and off."""

import numpy as np
import pandas as pd
import pypsa
import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.stress import stress
from tests.oracles.operation import least_cost
from tests.support import EXACT, built, costs, near, once, seeds, series


def coal_and_oil(demand, model="whole", coal=(), **commitment):
    return once(
        commitment_model=model,
        loads={"town": {"demand": demand}},
        generators={
            "coal": {"capacity": 100, "min_output": 0.5, "marginal_cost": 10, "commitment": commitment, **dict(coal)},
            "oil": {"capacity": 200, "marginal_cost": 50},
        },
    )


def random_case(seed, *, groups, cyclic=False):
    """Single units with ramps, or else groups of units, existing and new, without."""
    rng = np.random.default_rng(seed)
    hours = 1.0 if not groups else float(rng.choice([1, 2]))

    def unit(size, cost):
        keys = {
            "start_cost": int(rng.integers(600)),
            "min_up_hours": int(rng.integers(5)),
            "min_down_hours": int(rng.integers(5)),
        }
        if not cyclic:
            keys["initially_on"] = bool(rng.random() < 0.5)
        more = {"ramp": float(rng.choice([0.2, 0.6]))} if not groups else {"build": {"max": size, "annual_cost": 60}}
        least = float(rng.choice([0.3, 0.5]))
        return {
            "capacity": size * (1 + groups),
            "unit_size": size,
            "min_output": least,
            "marginal_cost": cost,
            "commitment": keys,
            **more,
        }

    return {
        "solver": EXACT,
        "commitment_model": "whole",
        "time": {"step_hours": hours, "period_hours": 5 * hours, "weights": [3, 2]} if groups else {"weights": [1]},
        "loads": {"town": {"demand": rng.integers(10, 100 * (1 + groups), 10).tolist()}},
        "generators": {"coal": unit(50, 10), "gas": unit(30, 25), "oil": {"capacity": 300, "marginal_cost": 70}},
    }


def test_the_minimum_holds_only_while_a_unit_is_on(solve):
    result = solve(coal_and_oil([80, 20, 80], start_cost=300))
    assert series(result, "online", "coal") == near([100, 0, 100])
    assert series(result, "online", "oil") == near([200] * 3)
    assert costs(result) == near({"marginal": 160 * 10 + 20 * 50, "start": 300})


def test_relaxed_commitment_switches_part_of_a_unit(solve):
    result = solve(coal_and_oil([80, 20, 80], "relaxed", start_cost_per_mw=3))
    assert series(result, "online", "coal") == near([80, 40, 80])
    assert result.objective == near(180 * 10 + 40 * 3)


@pytest.mark.parametrize(
    ("keys", "coal_mwh"),
    [({"min_down_hours": 2}, 160), ({"min_up_hours": 4}, 0), ({"min_up_hours": 4, "initially_on": True}, 240)],
)
def test_minimum_times(solve, keys, coal_mwh):
    assert sum(series(solve(coal_and_oil([80, 20, 80, 80], **keys)), "generator_output", "coal")) == near(coal_mwh)


def test_a_unit_is_off_where_it_could_not_give_its_minimum(solve):
    result = solve(coal_and_oil([80, 80], coal={"availability": [1, 0.3]}))
    assert series(result, "generator_output", "coal") == near([80, 0])


@pytest.mark.parametrize("model", ["whole", "relaxed"])
def test_a_cost_curve_is_paid_only_by_units_that_are_on(solve, model):
    curve = {"points": [[50, 900], [75, 1000], [100, 1300]]}
    result = solve(coal_and_oil([100, 0], model, coal={"marginal_cost": 0, "cost_curve": curve}))
    assert result.objective == near(1300)
    assert stress(result, 1, Control())["mean_cost"] == near(1300)


@pytest.mark.parametrize("seed", seeds(5))
def test_groups_agree_with_a_binary_for_each_unit(solve, seed):
    case = random_case(seed, groups=True)
    whole = solve(case).objective
    assert whole == near(least_cost(case))
    assert solve(case | {"commitment_model": "relaxed"}).objective <= whole * (1 + 1e-9)


@pytest.mark.parametrize("seed", seeds(4))
def test_the_units_of_a_cyclic_group_may_take_turns(solve, seed):
    """A unit need not do the same in each round of a period. With two units to a group, two rounds are a full turn."""
    case = random_case(seed, groups=True, cyclic=True)
    for name in ("coal", "gas"):
        case["generators"][name]["capacity"] /= 2
    time, demand = case["time"], np.reshape(case["loads"]["town"]["demand"], (2, 5))
    twice = {
        "time": time | {"period_hours": 2 * time["period_hours"], "weights": [1.5, 1]},
        "loads": {"town": {"demand": np.tile(demand, 2).ravel().tolist()}},
    }
    assert solve(case).objective == near(least_cost(case | twice, repeats=2))


@pytest.mark.parametrize("seed", seeds(3))
def test_single_units_agree_with_pypsa(solve, seed):
    case, network = random_case(seed, groups=False), pypsa.Network()
    network.set_snapshots(range(10))
    network.add("Carrier", "AC")
    network.add("Bus", "bus")
    network.add("Load", "town", bus="bus", p_set=pd.Series(case["loads"]["town"]["demand"]))
    for name, unit in case["generators"].items():
        fields = {"p_nom": unit["capacity"], "marginal_cost": unit["marginal_cost"]}
        if keys := unit.get("commitment"):
            keys["initially_on"], jump = True, max(unit["ramp"], unit["min_output"])
            fields |= {
                "committable": True,
                "p_min_pu": unit["min_output"],
                "start_up_cost": keys["start_cost"],
                "min_up_time": keys["min_up_hours"],
                "min_down_time": keys["min_down_hours"],
                "up_time_before": 99,
                "ramp_limit_up": unit["ramp"],
                "ramp_limit_down": unit["ramp"],
                "ramp_limit_start_up": jump,
                "ramp_limit_shut_down": jump,
            }
        network.add("Generator", name, bus="bus", **fields)
    network.optimize(include_objective_constant=False, io_api="direct", output_flag=False, mip_rel_gap=0)
    assert solve(case).objective == near(network.objective)


@pytest.mark.parametrize("seed", seeds(2))
def test_benders_agrees_with_one_model(solve, seed):
    case = random_case(seed, groups=True) | {"commitment_model": "relaxed", "reserves": {"up": {"mw": 150}}}
    results = [solve(case | {"methods": {"deterministic": {"algorithm": way}}}) for way in ("benders", "monolithic")]
    assert results[0].summary["details"]["algorithm"] == "benders"
    assert results[0].objective == near(results[1].objective)


def test_new_units_are_switched_in_each_year_that_they_serve(solve):
    case = coal_and_oil(
        [50, 100], coal={"capacity": 0, "unit_size": 50, "min_output": 1, "build": {"annual_cost": 5}}, start_cost=7
    )
    case["loads"]["town"]["peak"] = {2030: 100, 2031: 200}
    result = solve(case | {"horizon": {"first": 2030, "last": 2031}})
    assert costs(result) == near({"investment": 5 * 300, "marginal": 10 * 450, "start": 7 * 3})


@pytest.mark.parametrize(
    ("method", "model", "oil"), [("interval", "whole", 90), ("interval", "relaxed", 70), ("robust", "relaxed", 0)]
)
def test_interval_plans_switch_their_units_before_the_weather_is_known(solve, method, model, oil):
    """Net load lies between 10 and 90 MW, and what is on must reach both."""
    case = coal_and_oil([100], model, coal={"ramp": 0.1})
    case["generators"]["oil"] = {"marginal_cost": 50, "build": {"annual_cost": 1000}}
    case["renewables"] = {
        "wind": {"capacity": 100, "availability": 0.5, "curtailable": False, "uncertainty": {"outer": 0.8}}
    }
    assert built(solve(case, method)) == near({"oil": oil})


@pytest.mark.parametrize(
    ("changes", "coal", "told"),
    [
        ({"method": "robust"}, {}, "commitment_model cannot be planned by robust"),
        ({"methods": {"deterministic": {"algorithm": "benders"}}}, {}, "cannot split"),
        ({}, {"unit_size": 60}, "no whole number of 60 MW units"),
        ({}, {"build": {"max": 100}}, "unit_size is missing"),
        *(({"method": one}, {}, f"commitment_model cannot be planned by {one}") for one in ("srhd-benders", "cvar")),
    ],
)
def test_what_cannot_hold_is_refused(solve, changes, coal, told):
    with pytest.raises(gepcli.CaseError, match=told):
        solve(coal_and_oil([80], coal=coal) | changes)
