"""Without storage or ramps, the rolling dispatch is one two-stage programme. Here it is written out in one piece."""

import numpy as np
import pytest

from tests.oracles.program import Program, Sum
from tests.support import built, near, seeds

STEP_HOURS = 6


def random_case(seed):
    """Two buses and two farms, whose forecasts are biased up or down. The last day may be a short one."""
    draw = np.random.default_rng(seed)
    steps, count = int(draw.integers(3, 12)), int(draw.integers(2, 5))
    odds = draw.dirichlet(np.full(count, 3.0)).tolist()

    def values(low, high):
        return draw.uniform(low, high, steps).round(2).tolist()

    def maybe(**keys):
        return keys if draw.random() < 0.5 else {}

    def farm(bus):
        real, bias = np.array(values(0, 0.9)), draw.uniform(-0.2, 0.3)
        scenarios = (real + bias + draw.normal(0, 0.2, (count, steps))).clip(0, 1).round(2).tolist()
        return {
            "bus": bus,
            "availability": real.tolist(),
            "forecast": {"scenarios": scenarios, "probabilities": odds},
            "build": {"annual_cost": float(draw.uniform(1e5, 2.5e5)), **maybe(max=150)},
            **maybe(unit_size=7),
            **maybe(curtailment_cost=8),
            **maybe(capacity=15),
        }

    return {
        "method": "srhd-benders",
        "methods": {"srhd-benders": {"horizon_hours": int(draw.choice([48, 60])), **maybe(deterministic_cuts=False)}},
        "solver": {"gap": 1e-7},
        "time": {"step_hours": STEP_HOURS},
        **maybe(lost_load_cost=900),
        "buses": ["town", "grid"],
        "lines": {
            "line": {"from": "grid", "to": "town", "reactance": 1, "capacity": 30, "build": {"annual_cost": 9e4}}
        },
        "loads": {"load": {"bus": "town", "demand": values(40, 120)}},
        "markets": {
            "market": {"bus": "grid", "price": values(-10, 90), "max_import": 60, "max_export": 25}
            | {"regulation_premium": float(draw.uniform(0, 0.6))}
        },
        "generators": {
            "gas": {"bus": "town", "marginal_cost": values(60, 110), "availability": values(0.7, 1)}
            | {"build": {"annual_cost": 6e4}, **maybe(regulation_premium=0.2), **maybe(min_output=0.1)}
        },
        "renewables": {"hill": farm("town"), "coast": farm("grid")},
    }


def in_one_piece(case, plan=None):
    """The least expected cost. Whatever is built must also be able to meet the realised weather."""
    program, farms = Program(), case["renewables"]
    gas, market, demand = case["generators"]["gas"], case["markets"]["market"], case["loads"]["load"]["demand"]
    size, cost, hours = {}, Sum(), 8760 / len(demand)
    for name, asset in {**farms, **case["generators"], **case["lines"]}.items():
        new = asset.get("unit_size", 1) * program.variable(integer="unit_size" in asset)
        program.at_most(new, asset["build"].get("max", 1e5))
        if plan is not None:
            program.within(plan[name] - 1e-6, new, plan[name] + 1e-6)
        size[name], cost = new + asset.get("capacity", 0), cost + asset["build"]["annual_cost"] * new

    def off_schedule(flow, schedule):
        distance = program.variable()
        program.within(-1 * distance, flow - schedule, distance)
        return distance

    odds = farms["hill"]["forecast"]["probabilities"]
    for step, load in enumerate(demand):
        promised_import, promised_output = program.variable(-np.inf), program.variable(-np.inf)
        for scenario, chance in [*enumerate(odds), (None, 0.0)]:
            bought, flow = program.variable(-market["max_export"], market["max_import"]), program.variable(-np.inf)
            output, lost = program.variable(), program.variable(0, load * ("lost_load_cost" in case))
            program.within(gas.get("min_output", 0) * size["gas"], output, gas["availability"][step] * size["gas"])
            program.within(-1 * size["line"], flow, size["line"])
            price, fuel = market["price"][step], gas["marginal_cost"][step]
            paid = price * bought + fuel * output + case.get("lost_load_cost", 0) * lost
            paid += market["regulation_premium"] * abs(price) * off_schedule(bought, promised_import)
            paid += gas.get("regulation_premium", 0) * fuel * off_schedule(output, promised_output)
            used = {name: program.variable() for name in farms}
            for name, farm in farms.items():
                share = (farm["availability"] if scenario is None else farm["forecast"]["scenarios"][scenario])[step]
                program.at_most(used[name], share * size[name])
                paid += farm.get("curtailment_cost", 0) * (share * size[name] - used[name])
            program.equal(used["hill"] + output + flow + lost, load)
            program.equal(used["coast"] + bought, flow)
            cost += hours * chance * paid
    status, point = program.minimise(cost)
    assert status == "optimal"
    return cost.at(point)


@pytest.mark.parametrize("seed", seeds(3))
def test_cut_a_finds_the_optimum_of_the_two_stage_programme(solve, seed):
    case = random_case(seed)
    result = solve(case)
    assert result.objective == near(in_one_piece(case))
    assert result.objective == near(in_one_piece(case, built(result)))
    assert result.costs["cost"].sum() == near(result.objective)


def test_an_optimistic_forecast_is_not_held_back_by_cuts_on_the_realised_wind(solve):
    case = random_case(0) | {"methods": {"srhd-benders": {"horizon_hours": 48}}, "lost_load_cost": 900}
    for farm in case["renewables"].values():
        farm["availability"] = [0.3 * value for value in farm["availability"]]
    result = solve(case)
    assert result.objective == near(in_one_piece(case))
    assert result.objective < 0.9 * result.summary["metrics"]["deterministic_cost"]


@pytest.mark.parametrize("cut", ["a", "b"])
def test_a_perfect_forecast_gives_the_deterministic_cost(solve, cut):
    case = random_case(1) | {"methods": {"srhd-benders": {"cut": cut}}}
    for farm in case["renewables"].values():
        farm["forecast"] = {"scenarios": [farm["availability"]], "probabilities": [1]}
    assert solve(case).objective == near(solve(case, "deterministic").objective)
