"""Turn rows into bounds, and give those rows their duals afterwards (Andersen and Andersen 1995)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.interior.errors import Infeasible
from gepcli.solver.program import Flags, Indices, Matrix, Program

_ROUNDS = 8
_EQUAL = 1e-10
_BROKEN = 1e-7
"""Both are in the solver's units."""


@dataclass(frozen=True)
class _Bounding:
    """Rows that each became a bound of one column. `side` is 1 for lower bounds, and -1 for upper ones."""

    rows: Indices
    columns: Indices
    factors: Floats
    side: int

    def duals(self, reduced_cost: Floats) -> Floats:
        return np.asarray(self.side * np.maximum(self.side * reduced_cost[self.columns], 0) / self.factors)


@dataclass(frozen=True)
class _Forcing:
    """Rows that hold only with all their columns at a bound. `side` is 1 where the row's lower side forces."""

    rows: Indices
    matrix: Matrix
    side: int

    def duals(self, reduced_cost: Floats) -> Floats:
        ratios = self.side * reduced_cost[self.matrix.indices] / self.matrix.data
        return np.asarray(self.side * np.maximum.reduceat(ratios, self.matrix.indptr[:-1]).clip(min=0))


class Presolved:
    """Each column lies between `lower + lower_slope * k` and `upper + upper_slope * k`.

    There `k` is how far the column `owner`, which is a capacity, lies above its own lower bound.
    """

    def __init__(self, program: Program, in_step: Flags) -> None:
        self.program, matrix = program, program.matrix
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.row_lower, self.row_upper = program.row_lower.copy(), program.row_upper.copy()
        self.owner = np.full(len(self.lower), -1)
        self.lower_slope, self.upper_slope = np.zeros(len(self.lower)), np.zeros(len(self.lower))
        self._undo: list[list[_Bounding | _Forcing]] = []
        self._pattern = _like(matrix, 1.0 * (matrix.data != 0))
        self.row_size = _like(matrix, np.abs(matrix.data)) @ program.unit
        self._close_bounds()
        for _ in range(_ROUNDS):
            free = self.free.sum()
            self._singleton_rows()
            self._forcing_rows()
            if self.free.sum() == free:
                break
        if not in_step.all():
            self._capacity_rows(in_step)
        del self._pattern

    @property
    def free(self) -> Flags:
        return (self.lower < self.upper) | (self.lower_slope < self.upper_slope)

    @property
    def limiting(self) -> Flags:
        return np.asarray(np.isfinite(self.row_lower) | np.isfinite(self.row_upper))

    def duals(self, row_dual: Floats) -> tuple[Floats, Floats]:
        """The duals of all rows and the reduced costs, from the duals of the rows that are left."""
        matrix, row_dual = self.program.matrix, row_dual.copy()
        reduced_cost = self.program.cost - row_dual @ matrix
        for together in reversed(self._undo):
            for step, duals in [(step, step.duals(reduced_cost)) for step in together if len(step.rows)]:
                row_dual[step.rows] += duals
                reduced_cost -= duals @ matrix[step.rows]
        return row_dual, reduced_cost

    def activities(self) -> tuple[Floats, Floats]:
        """The least and the most that each row can sum to, by `lower` and `upper`."""
        matrix = self.program.matrix
        # Infinite bounds are stood in for, as 0 times infinity is undefined.
        lower, upper = self.lower.clip(min=-1e100), self.upper.clip(max=1e100)
        rising, falling = _like(matrix, matrix.data.clip(min=0)), _like(matrix, matrix.data.clip(max=0))
        return rising @ lower + falling @ upper, rising @ upper + falling @ lower

    def require_met(self, rows: Indices, activity: Floats) -> None:
        excess = np.maximum(self.row_lower[rows] - activity, activity - self.row_upper[rows])
        if (excess > _BROKEN * self.row_size[rows] + _EQUAL * (1 + np.abs(activity))).any():
            raise Infeasible

    def _close_bounds(self) -> None:
        room = (self.upper - self.lower) / self.program.unit
        if (room < -_BROKEN).any():
            raise Infeasible
        self.upper[room < _EQUAL] = self.lower[room < _EQUAL]

    def _only(self, rows: Indices, among: Flags) -> tuple[Indices, Floats]:
        """The one column `among` these that each row has, and its coefficient."""
        columns = (self._pattern @ (among * np.arange(len(among), dtype=float)))[rows]
        return columns.astype(int), (self.program.matrix @ (1.0 * among))[rows]

    def _ends(self, rows: Indices, factors: Floats, settled: Floats) -> Iterator[tuple[int, Floats]]:
        """The lower and then the upper bounds that these rows give the columns with these coefficients."""
        low, high = ((side[rows] - settled) / factors for side in (self.row_lower, self.row_upper))
        yield 1, np.minimum(low, high)
        yield -1, np.maximum(low, high)

    def _singleton_rows(self) -> None:
        free = self.free
        rows = np.flatnonzero((self._pattern @ (1.0 * free) == 1) & self.limiting)
        if not len(rows):
            return
        columns, factors = self._only(rows, free)
        settled = (self.program.matrix @ np.where(free, 0, self.lower))[rows]
        self._undo.append([])
        for side, ends in self._ends(rows, factors, settled):
            bounds, tightest = (self.lower, np.maximum) if side == 1 else (self.upper, np.minimum)
            tighter = side * ends > side * bounds[columns]
            tightest.at(bounds, columns, ends)
            at = _one_each(columns, tighter & (ends == bounds[columns]))
            self._undo[-1].append(_Bounding(rows[at], columns[at], factors[at], side))
        self.row_lower[rows], self.row_upper[rows] = -np.inf, np.inf
        self._close_bounds()

    def _forcing_rows(self) -> None:
        """Such as a CO2 limit of 0, which leaves no interior, and whose dual would grow without limit."""
        matrix, (least, most) = self.program.matrix, self.activities()
        for side, room in ((1, most - self.row_lower), (-1, self.row_upper - least)):
            rows = np.flatnonzero(room <= _EQUAL * self.row_size)
            part = matrix[rows]
            part.data *= self.free[part.indices]
            part.eliminate_zeros()
            # A row that shares a column with an earlier one waits for the next round.
            first = np.zeros(part.nnz, bool)
            first[np.unique(part.indices, return_index=True)[1]] = True
            lengths = np.diff(part.indptr)
            alone = (lengths > 0) & (_like(part, 1.0 * first).sum(axis=1) == lengths)
            rows, part = rows[alone], part[alone]
            ends = np.where(side * part.data > 0, self.upper[part.indices], self.lower[part.indices])
            self.lower[part.indices] = self.upper[part.indices] = ends
            self._undo.append([_Forcing(rows, part, side)])

    def _capacity_rows(self, in_step: Flags) -> None:
        """A row such as `output <= availability * capacity` is a bound that moves with one other column."""
        free = self.free
        own, shared = free & in_step, free & ~in_step
        rows = np.flatnonzero((self._pattern @ (1.0 * own) == 1) & (self._pattern @ (1.0 * shared) == 1))
        (columns, factors), (owners, shares) = self._only(rows, own), self._only(rows, shared)
        slopes, floored = -shares / factors, np.isfinite(self.lower)
        settled = (self.program.matrix @ np.where(own | ~floored, 0, self.lower))[rows]
        self._undo.append([])
        for side, ends in self._ends(rows, factors, settled):
            lower, upper, unowned = self.lower[columns], self.upper[columns], self.owner[columns] < 0
            if side == 1:
                fits = np.isinf(upper) & (np.isinf(lower) | ((slopes > 0) & (ends >= lower)))
            else:
                fits = np.isfinite(lower) & (ends >= lower) & (slopes >= self.lower_slope[columns])
                fits &= unowned | (self.owner[columns] == owners)
                fits &= ends + slopes.clip(min=0) * (self.upper - self.lower).clip(max=1e100)[owners] <= upper
            at = _one_each(columns, fits & np.isfinite(ends) & floored[owners])
            bounds, slope = (self.lower, self.lower_slope) if side == 1 else (self.upper, self.upper_slope)
            bounds[columns[at]], slope[columns[at]], self.owner[columns[at]] = ends[at], slopes[at], owners[at]
            from_below = side * factors[at] > 0
            self.row_lower[rows[at][from_below]], self.row_upper[rows[at][~from_below]] = -np.inf, np.inf
            self._undo[-1].append(_Bounding(rows[at], columns[at], factors[at], side))


def _like(matrix: Matrix, values: Floats) -> Matrix:
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def _one_each(columns: Indices, chosen: Flags) -> Indices:
    """The place of the first chosen entry of each column."""
    at = np.flatnonzero(chosen)
    first = np.full(columns.max(initial=0) + 1, len(columns))
    np.minimum.at(first, columns[at], at)
    return np.asarray(at[first[columns[at]] == at])
