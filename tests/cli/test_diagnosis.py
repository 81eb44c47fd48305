"""A case with no plan is explained by its cause, with the amount that is missing."""

import pytest

from tests.support import once

CANDIDATE = {"capacity": 0, "build": {"annual_cost": 10}}


def town(gas=None, **sections):
    plant = {"capacity": 30, "marginal_cost": 5, "emission_rate": 1, **(gas or {})}
    return once(**{"loads": {"town": {"demand": [10, 20]}}, "generators": {"gas": plant}, **sections})


def missed(key, amount):
    return f"{key} cannot be met: the nearest plan misses it by {amount}."


INFEASIBLE = {
    "two limits": (
        town(limits={"co2": 5, "reserve_margin": 1, "budget": 1}),
        [missed("limits.co2", "25 t"), missed("limits.reserve_margin", "10 MW")],
    ),
    "budget": (town(CANDIDATE, limits={"budget": 5}), [missed("limits.budget", "195 in annuities")]),
    "technology": (town(CANDIDATE, limits={"new_capacity": {"gas": 5}}), [missed("limits.new_capacity.gas", "15 MW")]),
    "capacity factor": (town({"max_capacity_factor": 0.1}), [missed("generators.gas.max_capacity_factor", "24 MWh")]),
    "shortage before limits": (
        town({"capacity": 15}, limits={"co2": 5}, time={"period_hours": 1}),
        ["is short of 5 MW in step 1 of period 2.", "or set lost_load_cost", "raise generators.gas.capacity by 5 MW"],
    ),
    "surplus": (town({"min_output": 0.5}), ["has 5 MW too much in step 1.", "Lower minimum outputs"]),
    "whole units": (
        town({**CANDIDATE, "unit_size": 50}, limits={"budget": 300}),
        [missed("limits.budget", "200 in annuities"), "whole units"],
    ),
}


@pytest.mark.parametrize(("case", "sentences"), INFEASIBLE.values(), ids=INFEASIBLE)
def test_an_infeasible_case_names_its_causes_and_no_others(solve, case, sentences):
    result = solve(case)
    diagnosis = result.summary["diagnosis"]
    assert (result.status, len(diagnosis)) == ("infeasible", len(sentences))
    assert [sentence for sentence in sentences if sentence not in " ".join(diagnosis)] == []


def test_many_short_steps_are_told_worst_first_and_then_counted(solve):
    diagnosis = solve(town(loads={"town": {"demand": list(range(31, 51))}})).summary["diagnosis"]
    assert "short of 20 MW in step 20" in diagnosis[0]
    assert diagnosis[5] == "There are 15 more like these."


@pytest.mark.parametrize(
    ("case", "growing"),
    [
        (town(markets={"east": {"price": 5}, "west": {"price": 6}}), "east, west"),
        (town(CANDIDATE, markets={"east": {"price": 50}, "west": {"max_import": 1, "max_export": 1}}), "gas, east"),
    ],
)
def test_an_unbounded_case_names_what_grows(solve, case, growing):
    result = solve(case)
    (sentence,) = result.summary["diagnosis"]
    assert result.status == "unbounded"
    assert f"as {growing} grow" in sentence
    assert "max_export" in sentence


DIRTY_AND_CLEAN = {
    "coal": {"capacity": 100, "emission_rate": 1, "fuel": "coal", "heat_rate": 2},
    "clean": {"build": {"max": 40, "annual_cost": 10}},
}


@pytest.mark.parametrize(
    ("limits", "value"),
    [
        ({"co2": 10}, 70),
        ({"co2_intensity": 0.1}, 0.46667),
        ({"fuel_share": {"coal": 0.1}}, 0.46667),
        ({"fuel_use": {"coal": 10}}, 140),
        ({"reserve_margin": 0.9}, 0.4),
    ],
)
def test_the_value_that_is_said_to_be_within_reach_is_the_least_change(solve, limits, value):
    case = once(loads={"town": {"demand": [50, 100]}}, generators=DIRTY_AND_CLEAN, fuels={"coal": {}})
    said = " ".join(solve(case | {"limits": limits}).summary["diagnosis"])
    assert f"A value of {value} is within reach" in said
    assert "ease the build limit of clean" in said
    ((key, given),) = limits.items()
    assert solve(case | {"limits": {key: {"coal": value} if isinstance(given, dict) else value}}).status == "optimal"


def test_both_of_two_conflicting_limits_are_named(solve):
    case = once(loads={"town": {"demand": [50, 100]}}, generators=DIRTY_AND_CLEAN, fuels={"coal": {}})
    said = " ".join(solve(case | {"limits": {"co2": 80, "budget": 100}}).summary["diagnosis"])
    assert "limits.co2" in said and "limits.budget" in said


def test_a_congested_line_is_named_as_the_smallest_addition(solve):
    case = once(
        buses=["a", "b"],
        loads={"town": {"bus": "b", "demand": [50, 100]}},
        generators={"gas": {"bus": "a", "capacity": 200}},
        lines={"tie": {"from": "a", "to": "b", "reactance": 1, "capacity": 70}},
    )
    assert "raise lines.tie.capacity by 30 MW." in solve(case).summary["diagnosis"][-1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"ramp": 0.2, "availability": [1, 1, 0, 1], "min_dispatch": [0.5, 0.5, 0, 0.5]},
            "generators.coal.ramp cannot be kept in step 3: it is missed by 30 MW",
        ),
        (
            {"min_dispatch": 0.5, "availability": 0.55, "min_output": 0.6, "commitment": {}},
            "generators.coal.min_output cannot be kept in step",
        ),
    ],
)
def test_an_assets_own_keys_that_conflict_are_named_with_their_step(solve, keys, words):
    plants = {"coal": {"capacity": 100} | keys, "lignite": {"capacity": 100, "ramp": 0.3}, "gas": {"capacity": 100}}
    result = solve({"loads": {"town": {"demand": [100] * 4}}, "generators": plants})
    told = " ".join(result.summary["diagnosis"])
    assert result.status == "infeasible"
    assert words in told
    assert "lignite" not in told


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        (["storage.battery.charge_rating=80"], "charge_rating is 80"),
        (["storage.battery.inflow=[1, -1]"], "inflow is -1 in step 2"),
        (["storage.battery.fixed_levels.3=1"], "fixed_levels.3"),
        (["generators.gas.min_dispatch=0.8", "generators.gas.availability=[1, 0.5]"], "min_dispatch"),
        (["method=chance-constrained", "renewables.wind={availability: 1, build: {max: 1e9}}"], "wind.build.max"),
    ],
)
def test_check_refuses_what_solve_refuses(gep, write_case, settings, key):
    case = {"loads": {"town": {"demand": [50, 60]}}, "generators": {"gas": {"capacity": 60}}}
    path = write_case(case | {"storage": {"battery": {"capacity": 10, "energy": 40}}})
    checked, solved = (gep(command, path, *(f"--set={one}" for one in settings)) for command in ("check", "solve"))
    assert (checked.returncode, checked.stderr) == (solved.returncode, solved.stderr)
    assert checked.returncode == 2
    assert key in checked.stderr
