"""The checks before writing reject an answer that was tampered with."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import sparse

import gepcli
from gepcli.results import check
from gepcli.solver.highs import Solver
from gepcli.solver.program import Program
from gepcli.system.build import full_system


@pytest.fixture(scope="module")
def system(case):
    return full_system(case)


def doctored(solution, **changes):
    """A copy in which each amount is added to the last value of its array."""
    copy = solution.copy(deep=True)
    for name, amount in changes.items():
        copy[name].values[(-1,) * copy[name].ndim] += amount
    return copy


@pytest.mark.parametrize(
    ("name", "amount", "rule"),
    [
        ("generator_output", 1000, "generator availability"),
        ("generator_output", -1000, "minimum output"),
        ("renewable_output", 1000, "renewable availability"),
        ("line_flow", -1000, "line capacity"),
        ("link_flow", 1000, "link capacity"),
        ("link_return_flow", 1000, "link capacity"),
        ("charge", 1000, "storage power"),
        ("discharge", 1000, "storage power"),
        ("level", 1000, "highest level"),
        ("level", -1000, "lowest level"),
        ("discharge", -0.01, "level balance"),
        ("market_import", 0.01, "power balance"),
        ("lost_load", -0.01, "power balance"),
        ("lost_load", np.nan, "power balance"),
    ],
)
def test_a_doctored_array_is_rejected(system, result, name, amount, rule):
    with pytest.raises(gepcli.SolverError, match=f"{rule} is broken"):
        check.check_arrays(system, doctored(result.solution, **{name: amount}), discrete=True)


def test_only_discrete_storage_is_held_to_one_direction(system, result):
    solution = result.solution.copy(deep=True)
    # Charging 1 MW and discharging 0.9 MW keeps the level, and 0.1 MW from the market makes up for it.
    room = (solution["charge"] < 9) & (solution["discharge"] < 9)
    assert room.any()
    for name, amount in {"charge": 1, "discharge": 0.9, "market_import": 0.1}.items():
        solution[name].values += amount * room.values
    check.check_arrays(system, solution, discrete=False)
    with pytest.raises(gepcli.SolverError, match="discrete storage is broken"):
        check.check_arrays(system, solution, discrete=True)


@pytest.mark.parametrize("x", [[5.01, 1], [5, 0.4], [np.nan, 1]])
def test_rows_are_checked_with_the_integers_rounded(x):
    ones = np.ones(2)
    fits = sparse.csr_array([[1.0, -5.0]]), np.array([-np.inf]), np.zeros(1)
    program = Program(ones, 0 * ones, 9 * ones, np.array([False, True]), ones, *fits, rows={"fits": xr.DataArray([0])})
    check.check_rows(program, np.array([5 + 1e-8, 1]))
    with pytest.raises(gepcli.SolverError, match="fits is broken"):
        check.check_rows(program, np.array(x))


@pytest.mark.parametrize("objective", [3.001, np.nan])
def test_costs_that_do_not_sum_to_the_objective_are_rejected(objective):
    check.check_total(np.array([1.0, 2.0]), 3 + 1e-9, 0)
    with pytest.raises(gepcli.SolverError, match="costs sum to 3"):
        check.check_total(np.array([1.0, 2.0]), objective, 0)


def test_zeros_from_the_solver_never_become_a_result(solve, monkeypatch):
    honest = Solver.solve

    def zeros(*arguments, **options):
        found = honest(*arguments, **options)
        return replace(found, x=0 * found.x, objective=0.0)

    monkeypatch.setattr(Solver, "solve", zeros)
    with pytest.raises(gepcli.SolverError, match="answer was rejected: balance"):
        solve("loads: {town: {demand: 5}}\ngenerators: {gas: {capacity: 9, marginal_cost: 1}}")
