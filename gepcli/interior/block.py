"""One block's share of the point, and of the work on it. Only arrays of the border's size pass in and out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gepcli.case.series import Floats
from gepcli.interior.columns import Aim, Columns
from gepcli.interior.compiled import Entries, Unsigned, compact, compiled, entries, unsigned
from gepcli.interior.frontal import Frontal
from gepcli.interior.ordering import elimination_order
from gepcli.interior.standard import Part


class Tally(NamedTuple):
    """What a block adds to the state of the whole."""

    cost: float
    products: float
    residual: float
    largest: float
    activity: Floats
    """In the border's rows."""
    earned: Floats
    """By the border's columns, from the duals of the block's rows and bounds."""


class Proof(NamedTuple):
    """What a block adds to the Lagrangian bound. `Columns.least` explains the terms."""

    value: float
    worst: float
    stray: float
    earned: Floats


class Block:
    """`y` and `dy` hold the duals of its own rows and then of the border's; `u` is the border's rows, then columns."""

    def __init__(self, part: Part) -> None:
        self.count = count = len(part.rhs)
        self.order = elimination_order(part.matrix, part.time, part.role)
        self.matrix = compact(part.matrix[np.r_[self.order, count : part.matrix.shape[0]]])
        self.shared, self.rhs = compact(part.shared[self.order]), part.rhs[self.order]
        self.transposed, self.shared_transposed = self.matrix.T, self.shared.T
        self.columns = Columns(part.ranges, len(part.border_columns))
        self.frontal = Frontal(self.matrix, self.shared, self.columns.owner)
        crossing = compact(self.matrix[count:].T.tocsr())
        self.crossed = unsigned(np.flatnonzero(np.diff(crossing.indptr)))
        self.crossing, self.border_rows = entries(crossing), crossing.shape[1]
        self.y, self.dy, self.more_y = np.zeros((3, self.matrix.shape[0]))
        self.capacity, self.d_capacity, self.more_capacity = np.zeros((3, len(part.border_columns)))
        self.shortfall, self.left, self.unexplained = np.empty(0), np.empty(0), np.empty(0)
        self.reduced_cost = part.ranges.cost
        self._kept: list[Floats] = []

    def start(self, capacity: Floats, size: float, mu: float) -> None:
        self.capacity[:], self.y[:] = capacity, 0
        self.columns.start(capacity, size, mu)

    def tally(self) -> Tally:
        columns, activity = self.columns, self.matrix @ self.columns.x
        self.shortfall = self.rhs - activity[: self.count] - self.shared @ self.capacity
        self.reduced_cost = columns.ranges.cost - self.transposed @ self.y
        earned = self.shared_transposed @ self.y[: self.count] + columns.to_owners(columns.z)
        residual, largest = np.abs(self.shortfall).max(initial=0), columns.x.max(initial=0)
        return Tally(
            float(columns.ranges.cost @ columns.x),
            float(columns.v @ columns.z),
            residual,
            largest,
            activity[self.count :],
            earned,
        )

    def proof(self, priced: bool) -> Proof:
        """Unless it is `priced`, all costs count as 0."""
        value, worst, stray, earned = self.columns.least(self.reduced_cost if priced else -(self.transposed @ self.y))
        y = self.y[: self.count]
        return Proof(value + float(self.rhs @ y), worst, stray, earned + self.shared_transposed @ y)

    def factor(self) -> Floats:
        """Its term of the border's matrix, for the weights that its columns hold."""
        columns, rows = self.columns, self.border_rows
        reach, stiffness = columns.condense()
        self.dy[:] = self.d_capacity[:] = 0
        corner = -self.frontal.factor(columns.theta, reach)
        corner[rows:, rows:] -= np.diag(stiffness)
        _add_crossing(corner, rows, self.crossing, self.crossed, columns.theta, reach, columns.owner)
        return corner

    def forward(self, aim: Aim | None) -> Floats:
        """Its term of the border's right-hand side. What the direction so far leaves undone is made up for too."""
        columns = self.columns
        columns.aim(aim)
        moved, pull = columns.push(columns.unexplained(self.reduced_cost) if aim is None else None)
        activity = self.matrix @ moved
        self.left = self.shortfall - activity[: self.count] - self.shared @ self.d_capacity
        own = np.concatenate([activity[self.count :], pull + self.shared_transposed @ self.dy[: self.count]])
        return np.asarray(-own - self.frontal.coupled @ self.frontal.solve(self.left.copy()))

    def backward(self, u: Floats, shares: Sequence[float]) -> Floats:
        rows = self.border_rows
        self.more_y[: self.count] = self.frontal.solve(self.left - self.frontal.coupling @ u)
        self.more_y[self.count :], self.more_capacity[:] = u[:rows], u[rows:]
        force = self.transposed @ self.more_y
        force += self.columns.force
        self.columns.follow(force, self.more_capacity)
        return self.columns.blocking(shares)

    def accept(self, primal: float, dual: float) -> None:
        self.columns.accept(primal, dual)
        self.d_capacity += primal * self.more_capacity
        self.dy += dual * self.more_y

    def advance(self, primal: float, dual: float) -> None:
        self.columns.advance(primal, dual)
        self.capacity += primal * self.d_capacity
        self.y += dual * self.dy

    def advance_within(self, primal: float, dual: float) -> None:
        self.columns.advance_within(primal, dual)
        self.capacity += primal * self.d_capacity
        self.y += dual * self.dy

    def keep(self) -> None:
        self._kept = [values.copy() for values in (self.columns.v, self.columns.z, self.y, self.capacity)]

    def restore(self) -> None:
        self.columns.v[:], self.columns.z[:], self.y[:], self.capacity[:] = self._kept

    def duals(self) -> Floats:
        duals = np.empty(self.count)
        duals[self.order] = self.y[: self.count]
        return duals


@compiled
def _add_crossing(
    corner: Floats, rows: int, crossing: Entries, crossed: Unsigned, theta: Floats, reach: Floats, owner: Unsigned
) -> None:
    """What the block's columns put between the border's rows, and between those and the owners."""
    starts, places, values = crossing
    owned = len(theta) - len(owner)
    for column in crossed:
        for at in range(starts[column], starts[column + 1]):
            for other in range(starts[column], starts[column + 1]):
                corner[places[at], places[other]] += values[at] * theta[column] * values[other]
            if column >= owned:
                between, place = values[at] * reach[column - owned], rows + owner[column - owned]
                corner[places[at], place] += between
                corner[place, places[at]] += between
