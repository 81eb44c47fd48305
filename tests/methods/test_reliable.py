"""Loss-of-load limits: figures worked by hand, what is claimed about cost, and cases with no plan."""

import json

import pytest

import gepcli
from gepcli.control import Control
from gepcli.methods.registry import run
from gepcli.studies.adequacy import adequacy
from gepcli.studies.stress import stress
from tests.support import built, near, once

UNIT = {"unit_size": 100, "forced_outage_rate": 0.1}


def town(limits, **candidates):
    """Two units of 100 MW against 150 MW for 10 hours: 1.9 h and 105 MWh."""
    generators = {"old": {"capacity": 200, **UNIT}, **candidates}
    return once(loads={"town": {"demand": [150] * 10}}, generators=generators, limits=limits)


def candidate(cost=1, most=None, **keys):
    return {**keys, "build": {"annual_cost": cost} | ({} if most is None else {"max": most})}


def test_a_limit_that_is_met_exactly_builds_nothing_and_a_firm_unit_has_full_credit(solve):
    result = solve(
        town({"lole_hours": 1.9, "eens_mwh": 105}, firm=candidate(unit_size=10), sun=candidate(availability=0))
    )
    metrics = result.summary["metrics"]
    assert (result.status, result.objective) == ("optimal", 0)
    assert [metrics["lole_hours"], metrics["eens_mwh"]] == near([1.9, 105])
    assert [metrics["capacity_credit.firm"], metrics["capacity_credit.sun"]] == near([1, 0])
    # Three units carry 200 MW, which is 50 more: above that, they lose 2.71 h.
    assert metrics["capacity_credit.old"] == near(0.5)
    assert result.solution["capacity_credit"].sel(asset="old") == metrics["capacity_credit.old"]


@pytest.mark.parametrize(
    ("limits", "firm"), [({"lole_hours": 1}, 50), ({"eens_mwh": 48}, 30), ({"lole_hours": 0}, 150)]
)
def test_one_continuous_candidate_is_sized_as_by_hand(solve, limits, firm):
    result = solve(town(limits, firm=candidate(), more=candidate(5, **UNIT)))
    assert result.status == "optimal"
    assert built(result) == near({"firm": firm, "more": 0})
    assert all(result.summary["metrics"][key] <= limit for key, limit in limits.items())


def test_an_unproven_plan_meets_the_limit_on_the_command_line_and_says_so(gep, write_case):
    case = town({"eens_mwh": 10}, firm=candidate(10))
    case["loads"]["town"]["demand"] = [150, 90, 40, 60, 120, 170]
    case["storage"] = {"battery": {"capacity": 30, "duration": 0.2}}
    done = gep("solve", write_case(case), "--out", "plan", "--no-report")
    assert done.returncode == 0, done.stderr
    assert "ran to its end" in done.stdout
    assert "Capacity credit" in done.stdout
    assert "not proven the cheapest" in done.stderr
    folder = write_case(case).parent / "plan"
    summary, result = json.loads((folder / "summary.json").read_text()), gepcli.read(folder)
    assert summary["status"] == "feasible"
    assert 0 <= summary["bound"] < summary["objective"]
    assert adequacy(result, Control())["eens_mwh"] == near(summary["metrics"]["eens_mwh"])
    assert 9.9 < summary["metrics"]["eens_mwh"] <= 10
    assert stress(result, 2, Control())["failures"] == 0


def test_a_unit_that_retires_in_october_is_replaced_that_year(solve):
    case = town({"lole_hours": 100}, firm=candidate(unit_size=50)) | {
        "horizon": {"first": 2030, "last": 2031},
        "time": {},
    }
    case["generators"]["old"] = {"capacity": 200, "retired": "2031-10"}
    case["generators"]["firm"]["build"]["earliest"] = 2031
    plan = solve(case).plan
    assert plan.set_index("year")["new_mw"].to_dict() == {2030: 0, 2031: 150}


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (town({"lole_hours": 0.2}, more=candidate(most=100, **UNIT)), "all that may be built, it is 0.28 h"),
        (town({"eens_mwh": 100}), "no candidate that adds to supply, it is 105 MWh"),
        (town({"lole_hours": 0.1}, one=candidate(forced_outage_rate=0.1)), "it is 0.19 h"),
        (town({"lole_hours": 0}, more=candidate(**UNIT)), "limits.lole_hours cannot be met"),
        (town({"lole_hours": 0.2, "budget": 150}, more=candidate(**UNIT)), "together with the rest of the case"),
    ],
    ids=["too few units", "no candidate", "one unit of any size", "zero", "budget"],
)
def test_a_limit_out_of_reach_is_infeasible_and_says_why(solve, case, reason):
    result = solve(case)
    assert (result.status, result.objective) == ("infeasible", None)
    assert reason in result.summary["diagnosis"][0]


def test_a_run_that_is_stopped_never_gives_a_plan_that_breaks_the_limit(write_case):
    case = gepcli.load(write_case(town({"lole_hours": 0.2}, more=candidate(**UNIT))))
    control = Control(lambda progress: control.interrupted.set() if "ruling out" in progress.stage else None)
    result = run(case, control)
    assert (result.status, result.objective) == ("no_solution", None)
    assert "stopped before it found a plan within limits.lole_hours" in result.summary["diagnosis"][0]


@pytest.mark.parametrize(("method", "key"), [("monthly-lp", "eens_mwh"), ("cvar", "lole_hours"), ("cvar", "eens_mwh")])
def test_other_methods_refuse_the_limit_by_name(write_case, method, key):
    with pytest.raises(gepcli.CaseError, match=f"limits.{key} cannot be planned by {method}"):
        gepcli.load(write_case(town({key: 1})), {"method": method})
