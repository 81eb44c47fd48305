"""What a candidate earns, against hand values and against building it."""

import copy

import pytest

from tests.oracles.random_cases import random_case
from tests.support import near, once, seeds

# Prices are 10 and 50.
SYSTEM = once(
    storage_model="continuous",
    loads={"town": {"demand": [50, 100]}},
    generators={"base": {"capacity": 60, "marginal_cost": 10}, "peak": {"capacity": 60, "marginal_cost": 50}},
)


@pytest.mark.parametrize(
    ("section", "keys", "earns"),
    [
        ("generators", {"marginal_cost": 30}, 20),
        ("generators", {"marginal_cost": 30, "min_output": 0.5}, 20 - 10),
        ("renewables", {"availability": [1, 0.5]}, 10 + 25),
        ("storage", {"duration": 1, "charge_efficiency": 0.5}, 25 - 10),
    ],
)
def test_a_rejected_candidate_earns_what_the_prices_give(solve, section, keys, earns):
    case = copy.deepcopy(SYSTEM)
    case.setdefault(section, {})["new"] = keys | {"fixed_om": 4, "build": {"annual_cost": 96}}
    (row,) = solve(case).tables["candidates"].to_dict("records")
    assert [row[key] for key in ("new_mw", "cost", "earnings", "shortfall")] == near([0, 100, earns, 100 - earns])


def test_a_production_credit_and_a_policy_count(solve):
    wind = {"availability": 0.5, "build": {"annual_cost": 100, "production_credit": {"per_mwh": 7, "years": 10}}}
    policy = {"measure": "generation", "of": ["wind"], "min": 10, "penalty": 3}
    result = solve(SYSTEM | {"renewables": {"wind": wind}, "policies": {"clean": policy}})
    assert result.tables["candidates"]["earnings"].tolist() == near([5 + 25 + 7 + 3])


@pytest.mark.parametrize("seed", seeds(5))
def test_what_is_built_freely_breaks_even_and_less_than_the_shortfall_builds_nothing(solve, seed):
    case = random_case(seed) | {"storage_model": "continuous"}
    assets = {
        name: own for key in ("generators", "renewables", "storage", "links") for name, own in case.get(key, {}).items()
    }
    for own in assets.values():
        own.pop("energy_unit_size", None)
        if own.get("capacity") or "cost_curve" not in own:
            own.pop("unit_size", None)
    result = solve(case)
    assert result.objective is None or "candidates" in result.tables
    for row in result.tables["candidates"].to_dict("records") if result.objective is not None else ():
        build = assets.get(row["asset"], {}).get("build", {})
        is_free = build.get("min", 0) + 1e-4 < row["new_mw"] < build.get("max", 1e9) - 1e-4
        if build and is_free and not {"max_energy", "unit_size"} & {*build, *assets[row["asset"]]}:
            assert row["earnings"] == pytest.approx(row["cost"], rel=1e-5, abs=1e-4)
        elif row["shortfall"] > 0 and "annual_cost" in build and row["asset"] not in case["storage"]:
            before, build["annual_cost"] = build["annual_cost"], max(0, build["annual_cost"] - 0.99 * row["shortfall"])
            assert "budget" in case["limits"] or solve(case).objective == near(result.objective)
            build["annual_cost"] = before
