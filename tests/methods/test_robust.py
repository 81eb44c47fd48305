"""`robust` costs what enumerating every corner of `outer` costs, and never more than `interval`."""

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.methods.registry import run
from gepcli.methods.robust import method as robust
from tests.oracles.random_cases import random_case
from tests.oracles.reference import Inputs, Reference, Rules, can_dispatch, optimum
from tests.support import near, once, plan_of

EVERYTHING, CORNERS = "every availability inside outer", "every corner of outer"


def enumerated(case, plan=None):
    model = Reference(case, plan)
    costed = model.dispatch(model.availability(), Rules())
    for availability in Inputs(case).corners():
        model.dispatch(availability, Rules())
    return model.solve(costed.cost)


def swinging(demand, availability, storage_model="discrete"):
    """Slow gas and a lossy store follow wind that may not be spilt. Knowing the period in advance helps them."""
    wind = {"capacity": 100, "availability": availability, "curtailable": False, "uncertainty": {"outer": 0.5}}
    return once(
        method="robust",
        storage_model=storage_model,
        loads={"town": {"demand": demand}},
        generators={"gas": {"marginal_cost": 1, "ramp": 0.25, "build": {"annual_cost": 100}}},
        renewables={"wind": wind},
        storage={"battery": {"charge_efficiency": 0.8, "build": {"annual_cost": 10, "annual_energy_cost": 30}}},
    )


def assert_equals_enumeration(case, result):
    best = enumerated(case).cost
    assert result.status == "optimal"
    assert result.objective == near(best)
    assert result.summary["bound"] == near(best)
    assert enumerated(case, plan_of(result)).cost == near(best)


@pytest.mark.parametrize("storage_model", ["discrete", "continuous"])
@pytest.mark.slow
def test_foresight_makes_it_cheaper_than_interval(solve, storage_model):
    case = swinging([60, 100], [0.4, 0.6], storage_model)
    result = solve(case)
    assert_equals_enumeration(case, result)
    details, interval = result.summary["details"], optimum(case, "interval").cost
    assert result.objective < 0.95 * interval
    assert details["interval_objective"] == near(interval)
    assert details["worst_cases"] > 2  # the lowest and the highest are not enough
    only_corners = storage_model == "discrete"
    assert details["proven_for"] == (CORNERS if only_corners else EVERYTHING)
    assert any("between corners" in warning for warning in result.summary["warnings"]) == only_corners


@pytest.mark.slow
def test_a_plan_for_two_periods_and_two_renewables_where_interval_has_none(solve):
    case = swinging([60, 100, 80, 60], [0.4, 0.6, 0.6, 0.2], "convex-hull")
    case["time"] = {"period_hours": 2, "weights": [1, 2]}
    case["renewables"]["sun"] = {"capacity": 10, "availability": [0.3, 0.8, 0.5, 0], "uncertainty": {"outer": 0.5}}
    plan = enumerated(case).plan
    case["generators"]["gas"]["build"]["max"] = plan["mw"]["gas"] + 1
    case["storage"]["battery"]["build"] |= {"max": plan["mw"]["battery"] + 1, "max_energy": plan["mwh"]["battery"] + 1}
    assert optimum(case, "interval").status == "infeasible"
    result = solve(case)
    assert_equals_enumeration(case, result)
    assert result.summary["details"]["proven_for"] == EVERYTHING
    (low, high), dice = Inputs(case).interval("outer"), np.random.default_rng(0)
    for _ in range(5):
        between = {name: dice.uniform(low[name], high[name]) for name in low}
        assert can_dispatch(case, plan_of(result), between, Rules())


def test_with_everything_curtailable_it_is_the_interval_plan(solve):
    case = random_case(0, "interval")
    for item in case["renewables"].values():
        item["curtailable"] = True
    result = solve(case, "robust")
    assert (result.status, result.objective) == ("optimal", near(optimum(case).cost))


def test_it_is_infeasible_if_only_a_mixed_corner_cannot_be_served(solve):
    case = swinging([100, 100], [0.4, 0.4])
    del case["storage"]
    case["generators"]["gas"]["build"]["max"] = 150  # from 40 to 80 MW in an hour takes 160
    assert [can_dispatch(case, {"mw": {"gas": 150}}, one, Rules()) for one in Inputs(case).corners()] == [
        True,
        False,
        False,
        True,
    ]
    assert solve(case).status == "infeasible"


def test_out_of_worst_cases_it_returns_the_interval_plan_with_an_honest_gap(solve, monkeypatch):
    monkeypatch.setattr(robust, "_MOST_CORNERS", 2)
    case = swinging([60, 100], [0.4, 0.6], "convex-hull")
    result = solve(case)
    assert (result.status, result.objective) == ("feasible", near(optimum(case, "interval").cost))
    assert result.summary["bound"] < enumerated(case).cost
    assert any("could not be closed" in warning for warning in result.summary["warnings"])


def test_a_stopped_run_does_not_report_the_bound_of_the_interval_method(write_case):
    def stop_before_any_plan(progress):
        if progress.stage == "looking for a plan":
            control.interrupted.set()

    case, control = swinging([60, 40, 80], [0, 0.6, 0.6]), Control(stop_before_any_plan)
    assert optimum(case | {"storage_model": "continuous"}, "interval").cost > enumerated(case).cost
    result = run(gepcli.load(write_case(case)), control)
    assert (result.status, result.summary["bound"]) == ("no_solution", None)
