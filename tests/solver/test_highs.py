"""The answers of HiGHS, and the ways in which it would mislead."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from gepcli.control import Control
from gepcli.errors import SolverError
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Program
from tests.support import near

INF = np.inf


def program(cost, matrix, row_lower, row_upper, upper=INF, integer=False, unit=1.0):
    matrix = sparse.csr_array(np.array(matrix, float))
    rows, columns = (np.ones(size) for size in matrix.shape)
    by_column = cost * columns, 0 * columns, upper * columns, (integer * columns).astype(bool), unit * columns
    return Program(*by_column, matrix, row_lower * rows, row_upper * rows)


def solve(problem, control=None, **options):
    return Solver(problem, Settings(control or Control(), options=options)).solve()


def merit_order(unit=1.0):
    """15 MW from 10 MW at 2 and any amount at 5."""
    return program([2, 5], [[1, 1]], 15, 15, upper=[10, INF], unit=unit)


def market_split(*, slack):
    """Takes a solver hours (Cornuéjols and Dawande). With slack any point is feasible; without, hardly any."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = weights.sum(axis=1) // 2
    problem = program(0, weights, half, half, upper=1, integer=True)
    return problem.with_columns(sparse.csr_array(np.c_[np.eye(6), -np.eye(6)]), 1.0, INF) if slack else problem


@pytest.mark.parametrize("unit", [2.0**-10, 1.0, 2.0**10])
def test_values_and_duals_are_in_the_programmes_own_units(unit):
    found = solve(replace(merit_order(unit), offset=100.0))
    assert (found.status, found.objective, found.bound) == ("optimal", near(145), near(145))
    assert [*found.x, *found.row_dual, *found.reduced_cost] == near([10, 5, 5, -3, 0])


def test_changes_are_scaled_like_the_model():
    solver, first = Solver(merit_order(unit=8.0), Settings()), np.array([0])
    solver.set_bounds(first, [0], [12])
    assert solver.solve().objective == near(12 * 2 + 3 * 5)
    solver.set_row_bounds(first, [20], [20])
    assert solver.solve().objective == near(12 * 2 + 8 * 5)
    solver.set_costs(first, [7])
    assert solver.solve().objective == near(20 * 5)


def test_a_change_that_highs_turns_down_raises():
    with pytest.raises(SolverError, match="changeColsBounds"):
        Solver(merit_order(), Settings()).set_bounds(np.array([-1]), [0], [1])


def test_a_milp_has_no_duals():
    found = solve(program([1], [[2]], 3, INF, integer=True))
    assert (found.x.tolist(), found.row_dual.size, found.reduced_cost.size) == (near([2]), 0, 0)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(("least", "status"), [(0, "unbounded"), (2, "infeasible")])
def test_infeasible_and_unbounded_are_told_apart(integer, least, status):
    found = solve(program([-1, 0, 0], [[0, 1, 1], [0, 1, 1]], [least, -INF], [INF, 1], integer=integer))
    assert (found.status, found.x.size) == (status, 0)


@pytest.mark.parametrize(("demand", "status"), [(0, "optimal"), (1, "infeasible"), (-1, "infeasible")])
def test_a_programme_without_columns_is_still_held_to_its_rows(demand, status):
    assert solve(program([], [[]], demand, demand)).status == status


def test_a_huge_factor_does_not_make_the_rows_vanish():
    assert solve(program([1, 1], [[1e16, 0], [0, 1]], [2e16, 3], INF)).x.tolist() == near([2, 3])


@pytest.mark.parametrize(
    "change",
    [
        {"upper": np.array([np.nan, 1])},
        {"upper": np.array([1e25, 1])},
        {"cost": np.array([np.nan, 1])},
        {"cost": np.array([INF, 1])},
        {"row_lower": np.array([np.nan])},
        {"matrix": sparse.csr_array([[INF, 1]])},
        {"matrix": sparse.csr_array([[np.nan, 1]])},
    ],
)
def test_a_number_that_highs_would_misread_is_refused(change):
    with pytest.raises(SolverError, match="undefined or too large"):
        solve(replace(merit_order(), **change))


@pytest.mark.parametrize("integer", [False, True])
def test_nothing_is_printed(capfd, integer):
    assert solve(program([1], [[2]], 3, INF, integer=integer)).status == "optimal"
    assert solve(program([1], [[2]], 3, INF, upper=1, integer=integer)).status == "infeasible"
    assert capfd.readouterr() == ("", "")


def test_the_number_of_threads_can_change_between_solves():
    assert [solve(merit_order(), threads=threads).objective for threads in (1, 2, 0)] == near([45] * 3)


class Budget(Control):
    """Gives every solve the same time, however long the test has taken."""

    @property
    def remaining(self):
        return self.time_limit


def test_a_time_limit_keeps_the_incumbent_and_its_bound():
    problem = market_split(slack=True)
    found = solve(problem, Budget(time_limit=1.0))
    assert found.status == "feasible"
    assert 0 <= found.bound < found.objective
    assert (problem.matrix @ found.x).tolist() == near(problem.row_lower.tolist())


def test_a_time_limit_without_an_incumbent_gives_no_point():
    found = solve(market_split(slack=False), Budget(time_limit=0.05))
    assert (found.status, found.x.size, found.objective) == ("no_solution", 0, INF)


def test_an_lp_stopped_at_an_infeasible_point_gives_no_point():
    found = solve(merit_order(), presolve="off", simplex_iteration_limit=0)
    assert (found.status, found.x.size) == ("no_solution", 0)


def test_earlier_solves_of_an_lp_do_not_use_up_the_time_of_the_next():
    solver = Solver(merit_order(), Settings(Budget(time_limit=60.0)))
    solver.solve()
    spent = solver.highs.getRunTime()
    solver.solve()
    assert spent > 0
    assert solver.highs.getOptionValue("time_limit")[1] == 60 + spent


def test_an_interrupt_keeps_the_incumbent():
    control = Control(time_limit=60)

    def interrupt_once_found(nodes, objective, bound):
        if objective < INF:
            control.interrupted.set()
        return False

    solver = Solver(market_split(slack=True), Settings(control))
    assert solver.solve(interrupt_once_found).status == "feasible"
    assert solver.highs.getModelStatus().name == "kInterrupt"


def test_after_a_stop_only_the_solves_that_finish_a_plan_run():
    solver = Solver(merit_order(), Settings(Control(time_limit=0)))
    assert solver.solve().status == "no_solution"
    assert solver.solve(to_the_end=True).objective == near(45)
