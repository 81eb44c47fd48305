"""`link_model: discrete` keeps a reversible link from burning a surplus."""

import itertools
import random

import pytest

from tests.oracles.program import Program
from tests.support import built, near, once, seeds

ENDS = {"from": "coast", "to": "city", "efficiency": 0.9, "reversible": True}


def surplus(**sections):
    wind = {"bus": "coast", "capacity": 20, "availability": 1, "curtailment_cost": 100}
    case = {"buses": ["coast", "city"], "loads": {"town": {"bus": "city", "demand": 9}}, "renewables": {"wind": wind}}
    return once(**case | {"links": {"cable": ENDS | {"capacity": 10, "build": {"annual_cost": 10}}}} | sections)


def test_a_link_that_burns_a_surplus_is_warned_of_with_the_key_that_forbids_it(solve):
    assert "link_model: discrete" in solve(surplus()).summary["warnings"][0]


@pytest.mark.parametrize("method", ["deterministic", "stochastic", "interval", "robust"])
def test_a_discrete_link_is_not_built_to_burn_a_surplus(solve, method):
    result = solve(surplus(link_model="discrete"), method)
    assert (result.status, result.objective) == ("optimal", near(1000))
    assert built(result) == near({"cable": 0})


def test_month_by_month_too(solve):
    case = surplus(link_model="discrete", links={"cable": ENDS | {"capacity": 70}})
    assert solve(case, "monthly-lp").objective == near(1000)


def test_a_surplus_that_only_burning_could_take_is_infeasible(solve):
    plant = {"must_run": {"bus": "coast", "capacity": 20, "min_output": 1}}
    links = {"cable": ENDS | {"capacity": 200}}
    result = solve(surplus(link_model="discrete", renewables={}, generators=plant, links=links))
    assert result.status == "infeasible"
    assert "a link sends both ways at once" in result.summary["diagnosis"][0]


@pytest.mark.parametrize("seed", seeds(4))
def test_the_cost_is_the_least_over_all_directions(solve, seed):
    dice = random.Random(seed)
    wind, demand = ([[dice.uniform(0, top) for _ in range(3)] for _ in range(2)] for top in (1, 25))

    def cost_of(directions):
        lp = Program()
        cost = 10 * (size := lp.variable())
        for step, sender in enumerate(directions):
            lp.at_most(sent := lp.variable(), size)
            for bus in range(2):
                spilt, gas = lp.variable(0, 40 * wind[bus][step]), lp.variable(0, 30)
                lp.equal(40 * wind[bus][step] - spilt + gas + sent * (-1 if bus == sender else 0.9), demand[bus][step])
                cost += 200 * spilt + 50 * gas
        return cost.at(lp.minimise(cost)[1])

    buses = list(enumerate(["coast", "city"]))
    farm = {"capacity": 40, "curtailment_cost": 200}
    case = surplus(
        link_model="discrete",
        loads={f"load {bus}": {"bus": bus, "demand": demand[at]} for at, bus in buses},
        renewables={f"wind {bus}": farm | {"bus": bus, "availability": wind[at]} for at, bus in buses},
        generators={f"gas {bus}": {"bus": bus, "capacity": 30, "marginal_cost": 50} for _, bus in buses},
        links={"cable": ENDS | {"build": {"annual_cost": 10}}},
    )
    result = solve(case)
    assert (result.status, result.objective) == (
        "optimal",
        near(min(map(cost_of, itertools.product((0, 1), repeat=3)))),
    )
