"""Dispatch many periods of one shape: presolved together, and each solved from a basis that nearly fits it."""

import math
import time
from dataclasses import replace

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.interior.errors import Infeasible
from gepcli.interior.presolve import Presolved
from gepcli.solver.blocks import SHARED, Blocks, given, members
from gepcli.solver.highs import Basis, Settings, Solver
from gepcli.solver.program import Flags, Indices, Program
from gepcli.workers.threads import in_parallel

_LARGEST = 96
_SKETCHED = 400
"""So many of the bounds tell how far apart two blocks are."""
_SHORT_SECONDS = 0.5


class Batch:
    """`rows` and `columns` are by block. Each is solved as a linear programme, in which flows may overlap."""

    def __init__(self, program: Program, rows: Indices, columns: Indices, others: Floats, priced: Flags) -> None:
        """All other columns are at `others`. The `priced` rows are kept as they are, so that they have duals."""
        self.rows, self.columns, count = rows, columns, len(rows)
        stacked, priced = given(program, rows.ravel(), columns.ravel(), others), np.asarray(priced[rows].any(axis=0))
        stacked, needed = _presolved(stacked, np.tile(priced, count))
        # A row or a column goes only if it can in every block, or one's basis would not fit the next.
        self.kept = needed.reshape(rows.shape).any(axis=0) | priced
        self.free = (stacked.lower < stacked.upper).reshape(columns.shape).any(axis=0)
        self.fixed = np.where(self.free, 0.0, stacked.lower.reshape(columns.shape))
        by_row, by_column = (np.where(own, np.arange(count)[:, None], SHARED) for own in (self.kept, self.free))
        blocks = Blocks(stacked, by_row.ravel(), by_column.ravel(), count, self.fixed.ravel())
        self.programs = [blocks[number] for number in range(count)]
        self.order = _tour(self.programs)
        self.bases: dict[int, Basis] = {}

    def solve(self, program: Program, chosen: Flags, settings: Settings) -> tuple[Floats, Floats, Flags]:
        """By block: the optimum, its duals, and whether it has one. `program` may differ in costs and closer bounds."""
        x, duals, found = self.fixed.copy(), np.zeros(self.rows.shape), np.zeros(len(chosen), bool)
        cost, lower, upper = (side[self.columns[:, self.free]] for side in (program.cost, program.lower, program.upper))
        hot: tuple[Solver, Program] | None = None
        took = math.inf
        for number in self.order[chosen[self.order]]:
            own = self.programs[number]
            bounds = {"lower": np.maximum(own.lower, lower[number]), "upper": np.minimum(own.upper, upper[number])}
            own = replace(own, cost=cost[number], **bounds)
            if hot is None:
                solver = Solver(own, settings)
            else:
                (solver := hot[0]).change(hot[1], own)
            if number in self.bases:
                solver.start_from(self.bases[number])
            started = time.monotonic()
            # Heeding a stop within a solve slows it, and is not needed where the last was short.
            hot, best = (solver, own), solver.solve(to_the_end=took < _SHORT_SECONDS)
            took = time.monotonic() - started
            if settings.control.stopped:
                raise Stopped
            if best.status == "optimal":
                x[number, self.free], duals[number, self.kept], found[number] = best.x, best.row_dual, True
                self.bases[number] = solver.basis()
        outside = (x < program.lower[self.columns]) | (x > program.upper[self.columns])
        return x, duals, found & ~outside[:, ~self.free].any(axis=1)


def batches_of(
    program: Program, rows: list[Indices], columns: list[Indices], kinds: Indices, others: Floats, priced: Flags
) -> list[tuple[Indices, Batch]]:
    """Blocks of one kind and shape, with their numbers. Those that have integers are left out."""
    numbers = np.flatnonzero([not program.integer[own].any() for own in columns])
    keys = np.array([kinds, *(list(map(len, side)) for side in (rows, columns))])[:, numbers]
    group = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
    alike = [numbers[own] for own in members(group, group.max(initial=-1) + 1)]

    def batch(own: Indices) -> tuple[Indices, Batch]:
        down, across = (np.array([side[number] for number in own]) for side in (rows, columns))
        return own, Batch(program, down, across, others, priced)

    return in_parallel(batch, [some for own in alike for some in np.array_split(own, math.ceil(len(own) / _LARGEST))])


def _presolved(program: Program, priced: Flags) -> tuple[Program, Flags]:
    """With the bounds that its rows imply, and the rows that still limit anything. A plan's sizes settle many."""
    endless = np.where(priced, np.inf, 0.0)
    unpriced = replace(program, row_lower=program.row_lower - endless, row_upper=program.row_upper + endless)
    try:
        less = Presolved(unpriced, np.ones(len(program.cost), bool))
    except Infeasible:
        return program, np.ones_like(priced)
    least, most = less.activities()
    return replace(program, lower=less.lower, upper=less.upper), (least < less.row_lower) | (most > less.row_upper)


def _tour(programs: list[Program]) -> Indices:
    """From the first, always on to the nearest in its bounds, which takes the fewest pivots."""
    points = np.array([np.r_[one.lower, one.upper, one.row_lower, one.row_upper] for one in programs])
    points[np.isinf(points)] = 0
    points = points[:, np.ptp(points, axis=0) > 0]
    points = points[:, :: points.shape[1] // _SKETCHED + 1]
    order, left = [0], np.arange(1, len(points))
    while len(left):
        order.append(left[nearest := np.abs(points[left] - points[order[-1]]).sum(axis=1).argmin()])
        left = np.delete(left, nearest)
    return np.array(order)
