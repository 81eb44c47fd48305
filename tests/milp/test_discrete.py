"""How the search for discrete storage ends, and what it may claim when it does."""

import json
import random

import numpy as np
import pytest
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.control import Control
from gepcli.methods.registry import run
from gepcli.milp.discrete import DiscreteSearch
from tests.oracles.reference import optimum
from tests.support import built, near, once, plan_of


def two_stores(steps, seed=0):
    """A surplus that two stores do best to lose by passing it between them, in many ways that cost nearly the same."""
    dice = random.Random(seed)
    wind = {"capacity": 100, "availability": [round(dice.uniform(0.3, 1), 2) for _ in range(steps)]}
    return once(
        loads={"town": {"demand": 50}},
        generators={"gas": {"capacity": 50, "marginal_cost": 1}},
        renewables={"wind": wind | {"curtailable": False}},
        storage={
            name: {"charge_efficiency": share, "soc_initial": 0.1, "build": {"max": 300, **cost}}
            for name, share, cost in [
                ("battery", 0.8, {"annual_cost": 3, "annual_energy_cost": 20}),
                ("dam", 0.7, {"annual_cost": 4, "annual_energy_cost": 18}),
            ]
        },
    )


def surplus(**battery):
    """10 MW too much in each of two hours, and a store that loses half of what it takes."""
    return once(
        loads={"town": {"demand": [10, 10]}},
        renewables={"wind": {"capacity": 20, "availability": 1, "curtailable": False}},
        storage={"battery": {"charge_efficiency": 0.5} | battery},
    )


def assert_valid(case, result):
    """The plan can be dispatched for what it is said to cost, and no plan costs less than the bound."""
    assert np.minimum(result.solution["charge"], result.solution["discharge"]).max() < 1e-6
    assert optimum(case, plan=plan_of(result)).cost <= result.objective + 1e-6 * abs(result.objective)
    best = optimum(case).cost
    assert result.summary["bound"] <= best + 1e-6 * abs(best)


@pytest.fixture
def impatient(monkeypatch):
    """Lets a case stall that is small enough for the reference model."""
    search = DiscreteSearch.run

    def without_patience(self):
        self.patience = 0
        return search(self)

    monkeypatch.setattr(DiscreteSearch, "run", without_patience)


@pytest.mark.usefixtures("impatient")
def test_a_stalled_search_ends_at_the_same_plan_with_status_4_and_advice(write_case, tmp_path):
    path = write_case(case := two_stores(8, seed=2))
    done = CliRunner().invoke(app, ["solve", str(path), "--out", str(tmp_path / "out"), "--json"])
    summary, again = json.loads(done.stdout), gepcli.solve(path)
    assert (done.exit_code, summary["status"]) == (4, "feasible")
    assert summary["gap"] > case["solver"]["gap"]
    assert any("stopped closing" in text and "solver.time_limit" in text for text in summary["warnings"])
    assert (again.objective, again.summary["bound"]) == (summary["objective"], summary["bound"])
    assert again.solution.equals(gepcli.read(tmp_path / "out").solution)
    assert_valid(case, again)


@pytest.mark.usefixtures("impatient")
def test_with_a_time_limit_the_search_goes_on(solve):
    case = two_stores(8, seed=2) | {"solver": {"gap": 1e-8, "time_limit": 1e6}}
    result = solve(case)
    assert (result.status, result.objective) == ("optimal", near(optimum(case).cost))


def test_when_time_runs_out_the_first_plan_is_kept(write_case):
    def run_out_of_time(progress):
        if progress.objective is not None:
            control.time_limit = 0

    case, control = two_stores(6), Control(run_out_of_time)
    result = run(gepcli.load(write_case(case)), control)
    assert result.status == "feasible"
    assert any("stopped by its time limit" in text for text in result.summary["warnings"])
    assert_valid(case, result)


def test_when_time_runs_out_before_any_plan_none_is_claimed(write_case):
    def run_out_of_time(progress):
        if progress.stage == "looking for a plan":
            control.time_limit = 0

    control = Control(run_out_of_time)
    result = run(gepcli.load(write_case(two_stores(6))), control)
    assert (result.status, result.objective) == ("no_solution", None)
    assert "stopped before it found a plan" in result.summary["diagnosis"][0]


@pytest.mark.parametrize("gap", [1e-8, 0.05])
def test_boxing_in_whole_units_of_wind_cuts_off_no_better_plan(solve, gap):
    case = two_stores(6, seed=1) | {"solver": {"gap": gap}, "limits": {"co2": 0}}
    case["generators"]["gas"]["emission_rate"] = 1
    case["renewables"]["wind"] |= {"capacity": 0, "unit_size": 7, "build": {"annual_cost": 5}}
    case["storage"]["dam"]["self_discharge"] = 0.02
    case["markets"] = {"abroad": {"price": [-40, 5, -10, 20, -30, 0], "max_import": 5, "max_export": 2}}
    result = solve(case)
    assert result.status == "optimal" and result.summary["gap"] <= gap
    assert_valid(case, result)


def test_a_store_without_build_max_is_sized_exactly(solve):
    case = surplus(soc_initial=0, build={"annual_cost": 1, "annual_energy_cost": 100})
    assert optimum(case | {"storage_model": "convex-hull"}).cost == near(30)  # it burns the surplus instead
    result = solve(case)
    assert (result.status, result.objective, result.summary["bound"]) == ("optimal", near(1010), near(1010))
    assert (built(result), built(result, "new_mwh")) == (near({"battery": 10}), near({"battery": 10}))


def test_stores_that_no_cost_or_limit_bounds_are_searched_to_the_end(solve):
    case = two_stores(4, seed=5)
    for cost, store in enumerate(case["storage"].values(), start=1):
        store |= {"build": {}, "charge_cost": cost, "soc_final": [0.1, 0.1]}
    result = solve(case)
    assert (result.status, result.objective) == ("optimal", near(optimum(case).cost))
    assert_valid(case, result)


@pytest.mark.parametrize("battery", [{"capacity": 50, "energy": 50}, {"build": {}}], ids=["exists", "without limits"])
def test_a_case_that_is_infeasible_only_because_storage_is_discrete(solve, battery):
    case = surplus(**battery)
    assert [optimum(case | {"storage_model": model}).status for model in ("convex-hull", "discrete")] == [
        "optimal",
        "infeasible",
    ]
    result = solve(case)
    assert result.status == "infeasible"
    assert "only if storage charges and discharges at once" in result.summary["diagnosis"][0]


def test_a_reservoir_may_discharge_more_in_a_step_than_it_holds(solve):
    """The inflow of 30 MW passes through a 1 MWh store. Burning it in step 2 would earn, and is ruled out."""
    store = {"capacity": 50, "energy": 1, "inflow": [30, 0], "charge_efficiency": 0.5}
    case = once(markets={"grid": {"price": [10, -10], "max_import": 40, "max_export": 40}}, storage={"lake": store})
    assert solve(case | {"solver": {"gap": 0}}).objective == near(-10 * 31 - 10 * 2)


def test_a_store_may_discharge_into_a_link_that_converts_with_losses(solve):
    """Of the 10 MW discharged, 5 reach the town: more than all the demand there is."""
    store = {"bus": "a", "capacity": 50, "energy": 10, "charge_efficiency": 0.5}
    case = once(
        buses=["a", "b"],
        loads={"town": {"bus": "b", "demand": [0, 5]}},
        generators={"paid": {"bus": "a", "capacity": 40, "marginal_cost": [-10, 100]}},
        links={"pipe": {"from": "a", "to": "b", "capacity": 99, "conversion": {"b": 0.5}}},
        storage={"store": store},
    )
    assert solve(case).objective == near(-10 * 20)
