"""Relations that must hold wherever features meet. Each seed crosses some of them in one method."""

import pytest

import gepcli
from gepcli.case.support import SHARED
from tests.oracles.horizon import with_values
from tests.oracles.random_cases import Dice
from tests.oracles.years import in_year
from tests.support import seeds

YEARS = {"horizon": {"first": 2030, "last": 2031}, "discount_rate": 0.25}
CERTAIN = {"renewables.wind.uncertainty": {}, "methods.chance-constrained.utilisation": 0}


def base(dice):
    """New capacity lasts one year, so that no year gains from another. The series are two periods, given twice."""

    def candidate(cost, **more):
        return {"bus": "town", "build": {"annual_cost": cost, "lifetime": 1, **more}}

    wind = {"capacity": 40, "availability": dice.series(0.1, 0.9) * 2, "uncertainty": {"inner": 0.1, "outer": 0.3}}
    coal = {"bus": "town", "capacity": 30, "unit_size": 15, "fuel": "coal", "heat_rate": 2, "emission_rate": 1}
    return {
        "time": {"step_hours": 3, "period_hours": 6},
        "solver": {"gap": 1e-7},
        "storage_model": "convex-hull",
        "buses": ["town"],
        "methods": {
            "stochastic": {"samples": 2},
            "chance-constrained": {"risk": 0.5},
            "bi-interval": {"max_shed": 0.1},
        },
        "fuels": {"coal": {"price": {2030: 10, 2031: dice.number(20, 40)}}},
        "loads": {"homes": {"bus": "town", "demand": dice.series(30, 99) * 2, "peak": {2030: 70, 2031: 110}}},
        "generators": {"coal": coal, "gas": {"marginal_cost": 90, "unit_size": 10} | candidate(5e4)},
        "renewables": {"wind": wind | candidate(9e4, max=400)},
        "storage": {"store": {"charge_efficiency": 0.8} | candidate(8e3, annual_energy_cost=1e3)},
    }


def features(dice):
    """Those that are not `constraints` may lower the cost."""
    hill = {"buses": ["town", "hill"], "renewables.wind.bus": "hill"}
    way = {"from": "hill", "to": "town", "capacity": 30, "build": {"annual_cost": 2e4, "lifetime": 1}}
    return {
        "reduce": {"time.reduce": {"periods": 2}},
        "seasonal": {"storage.store.seasonal": True, "storage.store.self_discharge": 0.01},
        "carry": {"time.period_hours": 3, "storage.store.carry_hours": dice.series(1, 5) * 2},
        "inflow": {"storage.store.inflow": dice.series(0, 8) * 2},
        "line": hill | {"lines.line": way | {"reactance": 1}},
        "link": hill | {"links.link": way | {"reversible": True, "efficiency": 0.9}, "link_model": "discrete"},
        "burden": {"renewables.wind.curtailment_cost": 30},
        "must take": {"renewables.wind.curtailable": False},
        "commitment": {"generators.coal.commitment": {"start_cost": 300}, "generators.coal.min_output": 0.5},
        "market": {
            "markets.grid": {"bus": "town", "price": dice.series(10, 120) * 2, "max_import": 9, "max_export": 9}
        },
    }


def constraints(dice):
    failing = {"generators.gas.forced_outage_rate": 0.1, "generators.coal.forced_outage_rate": 0.1}
    only_gas = {"renewables.wind.build.max": 0, "storage.store.build.max": 0}
    return {
        "lole": failing | only_gas | {"limits.lole_hours": {2030: 300, 2031: 100}},
        "co2": {"limits.co2": {2030: dice.number(2e4, 6e4), 2031: dice.number(0, 2e4)}},
        "share": {"limits.fuel_share": {"coal": {2030: 0.05, 2031: 0.02}}},
        "margin": {"limits.reserve_margin": {2030: 0.5, 2031: 0.2}},
        "reserves": {"reserves": {"up": {"of_demand": 0.2}}},
        "ramp": {"generators.gas.ramp": 0.1},
        "capacity factor": {"generators.coal.max_capacity_factor": 0.3},
    }


@pytest.fixture
def crossed(write_case):
    """A method, and a case with as many of some five features as that method accepts together."""

    def crossed(name, seed):
        dice, method = Dice(f"{name} {seed}", periods=(2,), steps=(2,)), SHARED[(1 + seed) % len(SHARED)]
        case = base(dice) | YEARS | {"method": method}
        for settings in dice.random.sample([*features(dice).values(), *constraints(dice).values()], 6):
            try:
                gepcli.load(write_case(wider := with_values(case, settings)))
                case = wider
            except gepcli.CaseError:
                continue
        return dice, case

    return crossed


def assert_no_dearer(results, others):
    """What is proven of one weighted sum of results does not exceed what was found for another."""
    bound = sum(weight * result.summary["bound"] for weight, result in results)
    assert bound <= sum(weight * result.objective for weight, result in others) * (1 + 1e-6)


def assert_same_cost(results, others):
    assert_no_dearer(results, others)
    assert_no_dearer(others, results)


@pytest.mark.parametrize("seed", seeds(3))
def test_years_that_share_nothing_cost_what_each_does_alone(crossed, solve, seed):
    _, case = crossed("years", seed)
    alone = [in_year({key: case[key] for key in case if key != "horizon"}, year, 2030) for year in (2030, 2031)]
    assert_same_cost([(1, solve(case))], [(1, solve(alone[0])), (0.8, solve(alone[1]))])


@pytest.mark.parametrize("seed", seeds(3))
def test_with_nothing_uncertain_and_nothing_lost_in_reduction_the_cost_is_the_deterministic_one(crossed, solve, seed):
    _, case = crossed("certain", seed)
    is_cyclic = case["method"] not in ("interval", "robust", "bi-interval")
    case = with_values(case, CERTAIN | ({} if is_cyclic else {"storage.store.soc_initial": 0.5}))
    plain = with_values(case, {"time.reduce": None, "method": "deterministic"})
    assert_same_cost([(1, solve(case))], [(1, solve(plain))])


@pytest.mark.parametrize("seed", seeds(4))
def test_a_further_constraint_never_lowers_the_cost(crossed, solve, seed):
    dice, case = crossed("further", seed)
    further = [each for each in constraints(dice).values() if with_values(case, each) != case]
    fresh = [each for each in further if not {key.split(".")[-1] for key in each} & set(case.get("limits", {}))]
    assert_no_dearer([(1, solve(case))], [(1, solve(with_values(case, dice.pick(*fresh))))])
