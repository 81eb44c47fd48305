"""A plan of the interval methods can be dispatched under every availability inside its intervals."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.oracles.audit import blend, faults
from tests.oracles.random_cases import random_case, surplus_case
from tests.oracles.reference import Inputs, Rules, can_dispatch
from tests.support import built, near, once, plan_of, series, solve_case

DISCRETE = {
    "surplus, interval": surplus_case(2, "interval"),
    "surplus, bi-interval": surplus_case(3, "bi-interval"),
    "surplus, bi-interval, another": surplus_case(4, "bi-interval"),
    "mixed, interval": random_case(11, "interval"),
    "mixed, bi-interval": random_case(12, "bi-interval"),
}
RELAXED = {
    "surplus, convex-hull": surplus_case(5, "bi-interval", "convex-hull"),
    "surplus, continuous": surplus_case(6, "interval", "continuous"),
}
CASES = DISCRETE | RELAXED

# Where each renewable stands in each step, from 0 at the bottom of its interval to 1 at the top.
RENEWABLES, STEPS = 2, 8
SIZE = RENEWABLES * STEPS
corner = st.sampled_from([0.0, 1.0])
positions = st.one_of(
    st.lists(corner, min_size=SIZE, max_size=SIZE),
    st.lists(corner, min_size=STEPS, max_size=STEPS).map(lambda steps: steps * RENEWABLES),
    st.lists(corner | st.floats(0, 1), min_size=SIZE, max_size=SIZE),
)


def with_extremes(test):
    """Always try the lowest, the highest, and the two that swing the most."""
    for pattern in ([0, 0], [1, 1], [0, 1], [1, 0]):
        test = example(position=pattern * (SIZE // 2))(test)
    return test


def promises(case, position):
    """For each interval of the case's method: its name, its rules, and the availability at this position in it."""
    inputs = Inputs(case)
    rows = np.reshape(position, (RENEWABLES, STEPS))[:, inputs.steps]
    for which, rules in inputs.promises(case["method"]).items():
        low, high = inputs.interval(which)
        yield which, rules, {name: low[name] + rows[i] * (high[name] - low[name]) for i, name in enumerate(low)}


def injections(case, result, scenario):
    def read(variable, name):
        return np.array(series(result, f"scenario_{variable}", name, scenario=scenario))

    return (
        {name: read("generator_output", name) for name in case["generators"]}
        | {name: read("market_import", name) for name in case.get("markets", {})}
        | {name: read("discharge", name) - read("charge", name) for name in case.get("storage", {})}
    )


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """Solve each case once, however many availabilities are drawn for it."""
    results = {}

    def result_of(name):
        if name not in results:
            results[name] = solve_case(tmp_path_factory.mktemp("promise"), CASES[name])
        assert results[name].status == "optimal"
        return results[name]

    return result_of


@pytest.mark.parametrize("name", CASES)
@with_extremes
@given(position=positions)
def test_a_dispatch_exists(planned, name, position):
    plan = plan_of(planned(name))
    for which, rules, availability in promises(CASES[name], position):
        assert can_dispatch(CASES[name], plan, availability, rules), which


@pytest.mark.parametrize("name", DISCRETE)
@with_extremes
@given(position=positions)
def test_blending_the_bounding_dispatches_needs_no_foresight(planned, name, position):
    case, result = CASES[name], planned(name)
    plan = plan_of(result)
    for which, rules, availability in promises(case, position):
        low, high = (injections(case, result, f"{which}_{end}") for end in ("low", "high"))
        assert faults(case, plan, availability, blend(case, plan, availability, low, high), rules) == [], which


@pytest.mark.parametrize("name", DISCRETE)
def test_no_dispatch_charges_and_discharges_at_once(planned, name):
    solution = planned(name).solution
    for prefix in ("", "scenario_"):
        assert np.minimum(solution[f"{prefix}charge"], solution[f"{prefix}discharge"]).max() < 1e-5


def test_both_checkers_reject_an_undersized_plan(planned):
    name = "surplus, interval"
    case, result = CASES[name], planned(name)
    plan = plan_of(result)
    plan["mwh"]["battery"] *= 0.9
    ((_, rules, availability),) = promises(case, [1] * SIZE)
    assert not can_dispatch(case, plan, availability, rules)
    found = faults(case, plan, availability, injections(case, result, "outer_high"), rules)
    assert any("level of battery" in fault for fault in found)


def windy(demand, **wind):
    """100 MW of wind at half its capacity, give or take 10 MW (inner) or 30 MW (outer), and gas to be built."""
    return once(
        loads={"town": {"demand": demand}},
        generators={"gas": {"marginal_cost": 1, "build": {"annual_cost": 100}}},
        renewables={"wind": {"capacity": 100, "availability": 0.5, "uncertainty": {"inner": 0.2, "outer": 0.6}} | wind},
    )


def test_the_deterministic_plan_fails_inside_the_interval(solve):
    case = windy(100)
    plan = plan_of(solve(case))
    assert plan["mw"] == near({"gas": 50})
    assert can_dispatch(case, plan, {"wind": np.array([0.5])}, Rules())
    assert not can_dispatch(case, plan, {"wind": np.array([0.49])}, Rules())


@pytest.mark.parametrize(
    ("method", "max_shed", "gas"),
    [("interval", 0.1, 80), ("bi-interval", 0.1, 70), ("bi-interval", 0.5, 60)],
    ids=["outer is covered whole", "outer binds after shedding", "inner binds"],
)
def test_backup_is_sized_for_the_interval_and_paid_for_the_series_as_given(solve, method, max_shed, gas):
    case = windy(100) | {"methods": {"bi-interval": {"max_shed": max_shed}}, "lost_load_cost": 2}
    result = solve(case, method)
    assert built(result) == near({"gas": gas})
    assert result.objective == near(100 * gas + 50)
    intervals = ["inner", "outer"] if method == "bi-interval" else ["outer"]
    assert list(result.solution["scenario"].values) == [f"{i}_{end}" for i in intervals for end in ("low", "high")]


@pytest.mark.parametrize(("method", "status"), [("interval", "infeasible"), ("bi-interval", "optimal")])
def test_only_bi_interval_may_spill_what_is_not_curtailable(solve, method, status):
    assert solve(windy(70, curtailable=False), method).status == status  # wind reaches 60 inside, 80 outside


def test_ramps_cover_a_swing_from_one_end_of_the_interval_to_the_other(solve):
    case = windy([100, 100], curtailable=False)
    case["generators"]["gas"]["ramp"] = 0.5
    assert built(solve(case, "interval")) == near({"gas": 120})  # from 20 to 80 MW in one hour
