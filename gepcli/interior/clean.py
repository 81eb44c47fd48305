"""From an interior point to a plan: no specks, no opposite flows at once, and no capacity that nothing asks for.

What is all but at a bound is put there, and the rest is projected back onto the rows (after Mehrotra and Ye 1993).
"""

import math
from dataclasses import replace

import numpy as np

from gepcli.case.series import Floats
from gepcli.interior.block import Block
from gepcli.interior.columns import Aim, Columns
from gepcli.interior.layout import NONE, Layout
from gepcli.interior.newton import Newton, State
from gepcli.interior.presolve import Presolved
from gepcli.solver.blocks import given
from gepcli.solver.highs import Settings, Solver, cost_unit
from gepcli.solver.program import Indices, Program

_SPECK, _NOTHING = 1e-4, 1e-10
"""As shares of the system's typical power."""
_PULL = 1e-13
"""The weight of a column at a bound, which lets it leave where nothing else can meet a row."""
_FREE_OF_CHARGE = 1e-4
"""Columns move the less, the further their reduced costs exceed this."""
_EXACT, _ENOUGH = 2e-10, 3e-9
_ROUNDS = 12
_TOKEN_COST = 1e-5


def project(newton: Newton, opposed: Indices, specks: bool) -> State | None:
    """Move the point to a feasible one in which one of each `opposed` pair of columns is 0. None if that fails."""
    group, place = newton.standard.places(opposed)
    group = np.where(group[0] == group[1], group[0], NONE)
    pairs = [place[:, group == number + 1] for number in range(len(newton.standard.parts))]
    if specks:
        totals = newton.standard.totals
        before = newton.columns.v[totals]
        _drop_specks(newton.columns)
        # Penalties can make a row of costs so large that a real regret looks like a speck of it.
        is_real = before * newton.standard.weight_of_rows(totals) > _SPECK
        newton.columns.v[totals[is_real]] = before[is_real]
        newton.later(lambda block, _: _drop_specks(block.columns))
    residuals = [math.inf] * 4
    while True:
        _settle(newton.columns, np.empty(0))
        _settle_blocks(newton, pairs)
        residuals.append((state := newton.measure()).residual)
        if state.residual <= _EXACT or len(residuals) > 4 + _ROUNDS or min(residuals[-4:]) > residuals[-5] / 2:
            return state if state.residual <= _ENOUGH else None
        newton.unexplained[:] = 0
        newton.factor()
        for _ in range(2):  # the second refines the first
            newton.correct(Aim(), tried=())
            newton.accept(1.0, 1.0)
        newton.advance(1.0, 0.0)


def _settle_blocks(newton: Newton, pairs: list[Indices]) -> None:
    capacities = newton.capacities()

    def settle(block: Block, at: int) -> None:
        block.capacity[:] = capacities[at]
        _net(block.columns, pairs[at])
        _settle(block.columns, block.capacity)
        block.columns.x[pairs[at]] *= block.columns.x[pairs[at]] >= block.columns.x[pairs[at][::-1]]

    newton.later(settle)


def _drop_specks(columns: Columns) -> None:
    """On the central path, a distance from a bound that is smaller than its dual is on its way to 0."""
    small = columns.v < np.minimum(columns.z, _SPECK)
    small[: columns.ranges.free] = False
    nearer_top = columns.room < columns.x[columns.capped]
    small[columns.capped] &= ~nearer_top
    small[columns.count :] &= nearer_top
    columns.v[small] = 0


def _net(columns: Columns, pairs: Indices) -> None:
    change = np.zeros(columns.count)
    change[pairs] = columns.x[pairs].min(axis=0).clip(min=0)
    columns.x -= change
    columns.room += change[columns.capped]


def _settle(columns: Columns, capacity: Floats) -> None:
    """Bring the columns within their bounds, and weigh each by how near it is to them."""
    widths, floored, capped = columns.widths(capacity), columns.x[columns.sides], columns.x[columns.capped]
    at_top = (columns.room < _NOTHING) & (columns.room < capped)
    floored[floored < _NOTHING] = 0
    capped[:] = np.where(at_top, widths, np.minimum(capped, widths))
    columns.room[:] = widths - capped
    columns.w[:] = (1 + columns.z / _FREE_OF_CHARGE) / (np.abs(columns.v).clip(max=1) + _PULL)
    columns.w[: columns.ranges.free] = 1


def trimmed(program: Program, x: Floats, settings: Settings) -> Floats:
    """For this dispatch, the cheapest and then the least capacities. The central path leaves free ones oversized."""
    shared = (Layout.of(program).time == NONE) & (program.lower < program.upper)
    if not (shared & (program.cost == 0) & (x > program.lower)).any():
        return x
    columns, matrix = np.flatnonzero(shared), program.matrix
    rows = np.flatnonzero(abs(matrix) @ (1.0 * shared))
    part = given(program, rows, columns, np.where(shared, 0, x))
    activity = part.matrix @ x[columns]
    part = replace(part, row_lower=np.minimum(part.row_lower, activity), row_upper=np.maximum(part.row_upper, activity))
    bounded = Presolved(part, np.zeros(len(columns), bool))
    token = _TOKEN_COST * cost_unit(part.cost * part.unit) / part.unit * np.isfinite(bounded.lower)
    small = replace(part, cost=part.cost + token, lower=bounded.lower, upper=bounded.upper)
    least = Solver(small.part(bounded.limiting, np.arange(len(columns))), settings).solve(to_the_end=True)
    if least.status != "optimal" or part.cost @ (least.x - x[columns]) > 1e-12 * (np.abs(program.cost) @ np.abs(x)):
        return x
    x = x.copy()
    x[columns] = least.x
    return x
