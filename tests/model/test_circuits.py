"""Lines of whole circuits, against the enumeration of ordinary lines."""

import itertools
import math

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.stress import stress
from tests.methods import test_chance
from tests.oracles import reference
from tests.support import EXACT, built, near, once, seeds, series


def triangle(**direct):
    """Cheap power reaches the town over two lines in a row. A direct circuit takes two thirds of any flow."""
    line = {"capacity": 100, "reactance": 1}
    circuit = {"from": "a", "to": "c", "reactance": 1, "circuits": True, "unit_size": 30}
    return once(
        buses=["a", "b", "c"],
        loads={"town": {"bus": "c", "demand": 150}},
        generators={
            "cheap": {"bus": "a", "capacity": 200, "marginal_cost": 1},
            "dear": {"bus": "c", "capacity": 200, "marginal_cost": 11},
        },
        lines={"ab": {"from": "a", "to": "b", **line}, "bc": {"from": "b", "to": "c", **line}, "ac": circuit | direct},
    )


def random_case(seed):
    rng = np.random.default_rng(seed)

    def line(ends, **keys):
        return {"from": ends[0], "to": ends[1], "reactance": float(rng.choice([0.1, 0.25, 1])), **keys}

    lines = {
        ends: line(ends, capacity=int(rng.integers(20, 70))) for ends in ["ab", "bc", "ca", "cd"][: rng.integers(2, 5)]
    }
    lines["ab"]["unlimited"] = bool(rng.random() < 0.3)
    for ends, most in (("ad", 2), ("db", 1), ("ac", 1)):
        size = int(rng.integers(15, 60))
        build = {"max": most * size, "annual_cost": int(rng.integers(10, 80))}
        lines[f"new {ends}"] = line(
            ends, circuits=True, unit_size=size, capacity=size * int(rng.random() < 0.2), build=build
        )
    return {
        "solver": EXACT,
        "storage_model": "convex-hull",
        "time": {"period_hours": 2, "weights": [3, 1]},
        "lost_load_cost": 300,
        "buses": list("abcd"),
        "loads": {f"at {bus}": {"bus": bus, "demand": rng.integers(10, 70, 4).tolist()} for bus in "bcd"},
        "generators": {"gas": {"bus": "c", "capacity": 90, "marginal_cost": 40}},
        "renewables": {"wind": {"bus": "a", "capacity": 200, "availability": rng.random(4).round(2).tolist()}},
        "storage": {
            "battery": {"bus": "a", "duration": 1, "charge_efficiency": 0.8, "build": {"max": 200, "annual_cost": 50}}
        },
        "lines": lines,
    }


def as_ordinary_lines(case):
    """Each choice of circuits as a case with no choice of lines, and what its new circuits cost."""
    new = {name: line for name, line in case["lines"].items() if line.get("circuits")}
    for counts in itertools.product(*(range(line["build"]["max"] // line["unit_size"] + 1) for line in new.values())):
        lines, cost = {name: line for name, line in case["lines"].items() if name not in new}, 0
        lines = {name: line | {"capacity": 1e4} if line.get("unlimited") else line for name, line in lines.items()}
        for (name, line), count in zip(new.items(), counts, strict=True):
            cost += count * line["unit_size"] * line["build"]["annual_cost"]
            one = {key: line[key] for key in ("from", "to", "reactance")} | {"capacity": line["unit_size"]}
            lines |= {f"{name} {number}": one for number in range(count + line["capacity"] // line["unit_size"])}
        yield case | {"lines": lines}, cost


@pytest.mark.parametrize(("most", "circuits", "sent"), [(30, 0, 100), (90, 3, 105), (150, 5, 150)])
def test_a_circuit_acts_only_when_it_is_built(solve, most, circuits, sent):
    """n circuits are full when 30 n + 15 MW are sent, so one alone would make things worse."""
    result = solve(triangle(build={"max": most, "annual_cost": 0.1}))
    assert built(result, "new_units") == {"ac": circuits}
    assert series(result, "generator_output", "cheap") == near([sent])
    assert stress(result, 1, Control())["mean_cost"] == near(sent + 11 * (150 - sent))


def test_a_retired_circuit_stops_acting(solve):
    result = solve(triangle(capacity=30, retired="2031") | {"horizon": {"first": 2030, "last": 2031}})
    assert series(result, "generator_output", "cheap") == near([45, 100])


@pytest.mark.parametrize("algorithm", ["monolithic", "benders"])
@pytest.mark.parametrize("seed", seeds(3))
def test_agrees_with_enumeration(solve, seed, algorithm):
    case = random_case(seed)
    cheapest = min(reference.optimum(plain).cost + cost for plain, cost in as_ordinary_lines(case))
    assert solve(case | {"methods": {"deterministic": {"algorithm": algorithm}}}).objective == near(cheapest)


@pytest.mark.parametrize("algorithm", ["monolithic", "benders"])
@pytest.mark.parametrize("seed", seeds(3))
def test_a_chance_constrained_plan_agrees_with_enumeration(solve, seed, algorithm):
    keys = {"utilisation": 0.9, "risk": 0.3, "algorithm": algorithm}
    case = random_case(seed) | {"method": "chance-constrained", "methods": {"chance-constrained": keys}}
    answers = [(test_chance.reference(plain).cost, cost) for plain, cost in as_ordinary_lines(case)]
    cheapest = min((objective + cost for objective, cost in answers if objective is not None), default=math.inf)
    assert (solve(case).objective or math.inf) == near(cheapest)


@pytest.mark.parametrize(
    ("keys", "method", "told"),
    [
        ({"build": {}}, None, "at most 50 circuits"),
        ({"unit_size": None}, None, "rating of one circuit"),
        ({"capacity": 40}, None, "no whole number of 30 MW circuits"),
        ({"shift_flow": 5}, None, "shift_flow and circuits"),
        ({}, "monthly-lp", "circuits cannot be planned by monthly-lp"),
    ],
)
def test_what_cannot_hold_is_refused(solve, keys, method, told):
    with pytest.raises(gepcli.CaseError, match=told):
        solve(triangle(**keys), method)


def test_angles_with_no_bound_are_refused(solve):
    case = triangle(build={"max": 30}) | {"markets": {"abroad": {"bus": "b"}}}
    case["lines"]["ab"]["unlimited"] = True
    with pytest.raises(gepcli.CaseError, match="bound on the voltage angles"):
        solve(case)
