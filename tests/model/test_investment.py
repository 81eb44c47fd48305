"""What is built: continuous sizes, whole units and their bounds."""

import pytest

from tests.support import built, costs, near, once


def town(demand, **plant):
    return once(lost_load_cost=1000, loads={"town": {"demand": demand}}, generators={"plant": plant})


def test_base_and_peak_plant_divide_the_load_at_their_break_even_hours(solve):
    result = solve(
        once(
            time={"period_hours": 1, "weights": [1000, 7760]},
            loads={"town": {"demand": [100, 60]}},
            generators={  # they break even at 2,000 hours
                "base": {"marginal_cost": 10, "build": {"annual_cost": 100_000}},
                "peak": {"marginal_cost": 50, "build": {"annual_cost": 20_000}},
            },
        )
    )
    assert built(result) == near({"base": 60, "peak": 40})
    assert costs(result, by="asset") == near({"base": 60 * (100_000 + 87_600), "peak": 40 * (20_000 + 50_000)})


def test_what_exists_pays_upkeep_but_no_annuity(solve):
    result = solve(town(50, capacity=30, fixed_om=2, build={"annual_cost": 10}))
    assert costs(result) == near({"investment": 200, "fixed_om": 100})
    plant = result.solution.sel(asset="plant")
    assert [plant["capacity"].item(), plant["new_capacity"].item()] == near([50, 20])


def test_only_new_capacity_comes_in_whole_units(solve):
    result = solve(town(70, capacity=10, unit_size=25, build={"annual_cost": 1}))
    assert built(result) == near({"plant": 75})
    assert built(result, "new_units") == {"plant": 3}


@pytest.mark.parametrize(
    ("demand", "plant", "new"),
    [
        (100, {"capacity": 10, "build": {"max": 60}}, 60),
        (100, {"unit_size": 25, "build": {"max": 70}}, 50),
        (100, {"unit_size": 0.1, "build": {"max": 0.3}}, 0.3),
        (100, {"build": {"max": 60, "max_per_year": 45}}, 45),
        (5, {"capacity": 10, "build": {"min": 40, "annual_cost": 1}}, 40),
        (5, {"unit_size": 25, "build": {"min": 30, "annual_cost": 1}}, 50),
    ],
    ids=["max", "max rounds down to units", "max of exactly three units", "max per year", "min", "min rounds up"],
)
def test_bounds_apply_to_new_capacity(solve, demand, plant, new):
    assert built(solve(town(demand, **plant))) == near({"plant": new})


def test_the_plan_lists_every_candidate_and_nothing_else(solve):
    dear, ends = {"build": {"annual_cost": 1e6}}, {"from": "a", "to": "b"}
    result = solve(
        once(
            buses=["a", "b"],
            loads={"town": {"bus": "a", "demand": 10}},
            generators={"old": {"bus": "a", "capacity": 10}, "gas": {"bus": "a"} | dear},
            renewables={"wind": {"bus": "b", "availability": 0.5} | dear},
            storage={"battery": {"bus": "b", "duration": 2} | dear},
            lines={"overhead": ends | {"reactance": 1} | dear},
            links={"cable": ends | dear},
        )
    )
    plan = result.plan.set_index("asset")
    kinds = {"gas": "generator", "wind": "renewable", "battery": "storage", "overhead": "line", "cable": "link"}
    assert plan["kind"].to_dict() == kinds
    assert plan["bus"][["gas", "wind", "battery"]].tolist() == ["a", "b", "b"]
    assert built(result) == near(dict.fromkeys(kinds, 0))
    assert built(result, "new_mwh") == near({"battery": 0})
    assert built(result, "new_units") == {}


def test_a_large_system_priced_in_a_small_currency_is_solved_exactly(solve):
    result = solve(
        once(
            time={"period_hours": 1, "weights": [100, 8660]},
            lost_load_cost=3e6,
            loads={"nation": {"demand": [100_000.5, 60_000]}},
            generators={
                "base": {"unit_size": 1000, "marginal_cost": 1000, "build": {"annual_cost": 8e6}},
                "peak": {"marginal_cost": 5000, "build": {"annual_cost": 2e6}},
            },
        )
    )
    assert built(result) == pytest.approx({"base": 60_000, "peak": 40_000.5}, abs=1e-3)
    assert result.objective == near(60_000 * (8e6 + 8760e3) + 40_000.5 * (2e6 + 500e3))
