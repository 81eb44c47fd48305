"""What the interior point method promises besides the optimum."""

from dataclasses import replace

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.interior import layout, path
from gepcli.interior.errors import Stalled
from gepcli.interior.linear import Interior
from gepcli.interior.newton import Newton
from gepcli.interior.standard import Standard
from gepcli.interior.steps import longest, ratios
from gepcli.interior.units import round_and_repair
from gepcli.methods.registry import planned_scenarios
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.results.check import check_rows
from gepcli.solver.highs import Settings, Solver
from gepcli.workers import executor
from tests.interior.mixed_cases import by, long_case
from tests.support import REPOSITORY, near, write_case


def program_of(folder, case):
    system = planned_scenarios(gepcli.load(write_case(folder, case))).system
    return Problem(system, Conditions.as_given(system), "continuous").formulate().program


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return program_of(tmp_path_factory.mktemp("long"), long_case(hours=240))


@pytest.fixture(scope="module")
def optimum(program):
    return Solver(program, Settings()).solve().objective


@pytest.fixture(autouse=True)
def as_if_large(monkeypatch):
    """Small cases get several blocks, and steps that pass bounds."""
    monkeypatch.setattr(layout, "_BLOCK_COLUMNS", (500, 1000))
    monkeypatch.setattr(path, "_LEAST_SIDES", 0)


def test_blocks_give_the_optimum_and_the_same_point_on_one_thread(program, optimum, monkeypatch):
    assert len(Standard(program).parts) > 3
    threaded = Interior(Settings(gap=1e-4)).solve(program)
    assert threaded.bound <= optimum * (1 + 1e-10)
    assert threaded.objective == near(optimum)
    monkeypatch.setattr(executor, "in_parallel", lambda work, items: [work(item) for item in items])
    assert np.array_equal(Interior(Settings(gap=1e-4)).solve(program).x, threaded.x)


def test_what_is_built_earns_its_cost(program):
    found = Interior(Settings(gap=1e-4)).solve(program)
    sizes = program.columns["capacity"].values
    earned, built = (found.row_dual @ program.matrix)[sizes], found.x[sizes] > program.lower[sizes]
    assert earned[built] == pytest.approx(program.cost[sizes][built], rel=1e-5)
    assert (earned[~built] < program.cost[sizes][~built]).all()


@pytest.mark.parametrize("reports", [2, 8, 14])
def test_ctrl_c_leaves_a_true_bound_and_only_a_valid_plan(program, optimum, reports):
    shown = []
    control = Control(lambda progress: (shown.append(progress), len(shown) < reports or control.interrupted.set()))
    found = Interior(Settings(control, gap=1e-8)).solve(program)
    assert found.status != "optimal"
    assert found.bound <= optimum <= found.objective
    assert found.found or reports < 14
    if found.found:
        check_rows(program, found.x)


def test_a_stalled_run_starts_again_with_short_steps(program, optimum, monkeypatch):
    factor, calls = Newton.factor, []

    def failing_once(newton):
        calls.append(newton)
        if len(calls) == 5:
            raise Stalled
        factor(newton)

    monkeypatch.setattr(Newton, "factor", failing_once)
    assert Interior(Settings(gap=1e-4)).solve(program).objective == near(optimum)


def test_no_plan_is_found_out_as_soon_as_a_plan_is(program):
    feasible, infeasible = Interior(Settings(gap=1e-4)), Interior(Settings(gap=1e-4))
    feasible.solve(program)
    served = program.fixed(program.columns["lost_load"].values.ravel(), 0.0)
    served.upper[program.columns["capacity"].values] = 20
    assert infeasible.solve(served).status == "infeasible"
    assert infeasible.iterations <= feasible.iterations
    paid_to_build = replace(program, cost=program.cost * np.where(np.arange(len(program.cost)), 1, -1))
    assert Interior(Settings(gap=1e-4)).solve(paid_to_build).status == "unbounded"


def test_branching_reaches_the_best_whole_units(tmp_path):
    case = long_case(hours=48)
    for unit in case["renewables"].values():
        unit["unit_size"] = 60
    whole = program_of(tmp_path, case)
    best, relaxed = (Solver(one, Settings()).solve().objective for one in (whole, whole.relaxed()))
    found = round_and_repair(Interior(Settings(gap=1e-5)), whole)
    assert relaxed < 0.999 * best
    assert (found.status, found.objective) == ("optimal", pytest.approx(best, rel=1e-5))
    assert found.bound <= best * (1 + 1e-10)


def test_what_it_cannot_solve_goes_to_highs_with_the_reason(solve):
    case = long_case(hours=6, buses=1, commitment_model="whole", storage_model="continuous")
    case["generators"]["gas bus0"] |= {"unit_size": 40, "min_output": 0.5, "commitment": {}}
    case["generators"]["gas bus0"]["build"]["max"] = 200
    result = solve(by("interior", case))
    assert (result.status, result.summary["details"]["algorithm"]) == ("optimal", "interior, then monolithic")
    assert "whole numbers in every step" in result.summary["details"]["fallback"]


@pytest.mark.slow
def test_a_resource_plan_in_futures_costs_what_highs_finds():
    settings = {"time.reduce.periods": 2, "solver.gap": 2e-3, "methods.stochastic.criterion": "cvar"}
    ours, theirs = (
        gepcli.solve(gepcli.load(REPOSITORY / "cases/utility/futures.yaml", settings | algorithm))
        for algorithm in ({"methods.stochastic.algorithm": name} for name in ("interior", "monolithic"))
    )
    assert ours.summary["details"]["algorithm"] == "interior"
    assert ours.objective == pytest.approx(theirs.objective, rel=2e-3)
    assert ours.summary["bound"] <= theirs.objective


@pytest.mark.parametrize("passing", [0, 3, 20])
def test_a_step_passes_as_many_bounds_as_it_may(passing):
    change = -np.random.default_rng(passing).pareto(2, 4000)
    counts = ratios(np.ones(4000), change, np.zeros(4000), 0.0)
    step = longest(np.zeros_like(counts), [counts], passing)
    assert passing / 2 <= (1 + step * change < -1e-12).sum() <= passing + 1
    assert step >= 0.999 / -change.min()
