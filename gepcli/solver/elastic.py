"""Find out why a programme has no optimum: what must give, or what can grow without limit."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from gepcli.case.series import Floats
from gepcli.solver.highs import Settings, Solver, cost_unit, row_units
from gepcli.solver.program import Flags, Indices, Matrix, Program, rows_of

_NO_SLACK = 1e-6
_REACH = 1e3


def with_slacks(program: Program, rows: Indices, cost: ArrayLike) -> tuple[Program, Matrix]:
    """Let these rows be broken, at `cost` for each unit of the solver's. Also gives the new columns' entries."""
    size = row_units(program.matrix[rows] * program.unit, program.integer)
    cost = np.broadcast_to(cost, len(rows))
    below, above = np.isfinite(program.row_lower[rows]), np.isfinite(program.row_upper[rows])
    entries = rows_of(len(program.row_lower), (np.r_[size[below], -size[above]], np.r_[rows[below], rows[above]]))
    columns = entries.T.tocsr()
    return program.with_columns(columns, np.r_[cost[below], cost[above]], np.inf), columns


def least_violation(
    program: Program, rows: Indices, ignored: Indices, settings: Settings, cost: ArrayLike = 1.0
) -> Floats | None:
    """By how much each row falls short (+) or runs over (-) if only `rows` may, and as little as can be.

    None if that is not enough, or if the run is stopped first.
    """
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[ignored], upper[ignored] = -np.inf, np.inf
    aimless = replace(program, cost=0 * program.cost, offset=0.0, row_lower=lower, row_upper=upper)
    elastic, entries = with_slacks(aimless, rows, cost)
    solution = Solver(elastic, replace(settings, gap=1e-4)).solve()
    if solution.status != "optimal":
        return None
    slack = solution.x[len(program.cost) :]
    return entries @ np.where(slack > _NO_SLACK, slack, 0)


def runaway(program: Program, settings: Settings, reluctant: Indices) -> Flags:
    """The columns that grow along a direction in which the cost falls for ever; `reluctant` ones only if they must."""

    def direction(bounds: Floats) -> Floats:
        return np.where(np.isinf(bounds), np.sign(bounds) * reach, 0.0)

    cost, reach = program.cost.copy(), _REACH * program.unit
    cost[reluctant] += 1e-5 * cost_unit(program.cost * program.unit) / program.unit[reluctant]
    rays = replace(
        program.relaxed(),
        cost=cost,
        lower=direction(program.lower),
        upper=direction(program.upper),
        row_lower=np.where(np.isinf(program.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(program.row_upper), np.inf, 0.0),
    )
    ray = Solver(rays, settings).solve()
    return np.abs(ray.x) > 1e-6 * reach if ray.found else np.zeros(len(cost), bool)
