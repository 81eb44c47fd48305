"""Find out why a programme has no optimum: what must give, or what can grow without limit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.solver.highs import Settings, Solver, cost_unit, row_units
from gepcli.solver.program import Flags, Indices, Matrix, Program, Solution, rows_of

_NO_SLACK = 1e-6
_REACH = 1e3


def row_sizes(program: Program, rows: Indices) -> Floats:
    """For each row, the amount that the solver counts as 1."""
    return row_units(program.matrix[rows] @ sparse.diags_array(program.unit), program.integer)


def slack_columns(program: Program, rows: Indices) -> tuple[Matrix, Indices]:
    """The entries of a column for each side that these rows limit, and which of `rows` each column is for."""
    below, above = np.isfinite(program.row_lower[rows]), np.isfinite(program.row_upper[rows])
    which = np.r_[np.flatnonzero(below), np.flatnonzero(above)]
    signs = np.repeat([1.0, -1.0], [below.sum(), above.sum()])
    return rows_of(len(program.row_lower), (signs, rows[which])).T.tocsr(), which


def with_slacks(program: Program, rows: Indices, cost: ArrayLike) -> tuple[Program, Matrix]:
    """Let these rows be broken, at `cost` for each of their own units. Also gives the new columns' entries."""
    entries, which = slack_columns(program, rows)
    costs = np.broadcast_to(np.asarray(cost, float), len(rows))[which]
    return program.with_columns(entries, costs, np.inf, row_sizes(program, rows)[which]), entries


@dataclass(frozen=True)
class Violation:
    """`amounts` is by how much each row falls short (+) or runs over (-) at the point `nearest`."""

    amounts: Floats
    nearest: Solution


def least_violation(program: Program, rows: Indices, ignored: Indices, settings: Settings) -> Violation | None:
    """The least that `rows` must be broken by, with the rows `ignored` left out.

    None if that is not enough, or if the run is stopped first.
    """
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[ignored], upper[ignored] = -np.inf, np.inf
    aimless = replace(program.aimless(), row_lower=lower, row_upper=upper)
    alike = (program.row_lower[rows] == program.row_upper[rows]).all()  # balances share one unit; limits do not
    elastic, entries = with_slacks(aimless, rows, 1.0 if alike else 1 / row_sizes(program, rows))
    solution = _solve(elastic, replace(settings, gap=1e-4))
    if solution.status != "optimal":
        return None
    slack, unit = solution.x[len(program.cost) :], elastic.unit[len(program.cost) :]
    return Violation(entries @ np.where(slack > _NO_SLACK * unit, slack, 0), solution)


def runaway(program: Program, settings: Settings, reluctant: Indices) -> Flags:
    """The columns that grow along a direction in which the cost falls for ever; `reluctant` ones only if they must."""
    cost, reach = program.cost.copy(), _REACH * program.unit
    cost[reluctant] += 1e-5 * cost_unit(program.cost * program.unit) / program.unit[reluctant]
    ray = _solve(replace(program.rays(reach), cost=cost), settings)
    return np.abs(ray.x) > 1e-6 * reach if ray.found else np.zeros(len(cost), bool)


def _solve(program: Program, settings: Settings) -> Solution:
    found = settings.linear(program, settings) if settings.linear and not program.integer.any() else None
    return found or Solver(program, settings).solve()
