"""The whole point: the border, which is held here, and the blocks, which threads or a cluster's workers hold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from gepcli.case.series import Floats
from gepcli.interior.block import Block
from gepcli.interior.columns import Aim, Columns
from gepcli.interior.errors import Stalled, Unsolved
from gepcli.interior.standard import Part, Standard
from gepcli.interior.steps import longest
from gepcli.workers.executor import executor

Answer = TypeVar("Answer")
_BORDER_SHARE = 0.1
"""The border's few bounds together count for this share of the blocks', which would otherwise drown them."""
_DENSE_BORDER = 700
_REGULARISATION = 1e-15
_DUAL_TOLERANCE = 1e-8
_REACH, _FARKAS_REACH = 10.0, 1e4
"""How many times its present size a column with no bound is allowed for, in a bound and in a proof of infeasibility."""


class Lost(Unsolved):
    """A worker has gone, and its blocks' share of the point with it."""


@dataclass
class _Seat:
    """A block, which is set up where it is kept."""

    number: int
    part: Part
    block: Block | None = None


@dataclass(frozen=True)
class State:
    cost: float
    mu: float
    residual: float
    largest: float


class Newton:
    def __init__(self, standard: Standard) -> None:
        self.standard, self.matrix = standard, standard.border_matrix
        self.columns = Columns(standard.border, 0)
        self.rows = rows = self.matrix.shape[0]
        self.y, self.dy, self.shortfall = np.zeros((3, rows))
        self.unexplained, self.u = np.zeros(self.columns.count), np.zeros(rows + self.columns.count)
        self.touched = [np.r_[part.border_rows, rows + part.border_columns] for part in standard.parts]
        sides = sum(len(part.ranges.cost) - part.ranges.free + len(part.ranges.width) for part in standard.parts)
        own = len(self.columns.v) - standard.border.free
        self.columns.weight = max(_BORDER_SHARE * sides / max(own, 1), 1.0)
        self.sides = max(1.0, sides + own * self.columns.weight)
        self._serve = executor().keep([_Seat(*seat) for seat in enumerate(standard.parts)])
        self._waiting: list[Callable[[Block, int], Any]] = []
        self._inverse: Callable[[Floats], Floats] = np.asarray
        self._kept: list[Floats] = []
        self._serve(_set_up)

    def later(self, work: Callable[[Block, int], Any]) -> None:
        """Work that gives no answer goes out with the next that does, which finds the block in the cache."""
        self._waiting.append(work)

    def each(self, work: Callable[[Block, int], Answer]) -> list[Answer]:
        """`work` gets each block and its number. It may travel, so it must not refer to this object."""
        jobs, self._waiting = [*self._waiting, work], []

        def serve(seat: _Seat) -> Any:
            with np.errstate(all="ignore"):
                return None if seat.block is None else [job(seat.block, seat.number) for job in jobs][-1]

        answers = self._serve(serve)
        if any(answer is None for answer in answers):
            raise Lost("a worker was lost")
        return answers

    def capacities(self) -> list[Floats]:
        """The border's columns that each block touches."""
        return [self.columns.x[part.border_columns] for part in self.standard.parts]

    def start(self, size: float, mu: float) -> None:
        self.y[:] = 0
        self.columns.start(np.empty(0), size, mu)
        capacities = self.capacities()
        self.later(lambda block, at: block.start(capacities[at], size, mu))

    def measure(self) -> State:
        """Also sets the residuals, which the next direction is to remove."""
        columns, tallies = self.columns, self.each(lambda block, _: block.tally())
        both = self._summed([np.concatenate([tally.activity, tally.earned]) for tally in tallies])
        self.shortfall = self.standard.border_rhs - self.matrix @ columns.x - both[: self.rows]
        self.unexplained = columns.unexplained(columns.ranges.cost - self.y @ self.matrix - both[self.rows :])
        state = State(
            cost=float(columns.ranges.cost @ columns.x + sum(tally.cost for tally in tallies)),
            mu=float(columns.v @ columns.z + sum(tally.products for tally in tallies)) / self.sides,
            residual=float(np.max([*np.abs(self.shortfall), *(tally.residual for tally in tallies)], initial=0)),
            largest=float(np.max([*np.abs(columns.x), *(tally.largest for tally in tallies)], initial=0)),
        )
        if not math.isfinite(state.cost + state.mu + state.residual):
            raise Stalled("its numbers overflowed")
        return state

    def bound(self) -> float:
        """The Lagrangian at the duals last measured: no point costs less."""
        value, worst, stray = self._lagrangian(priced=True)
        return value - _REACH * stray if worst <= _DUAL_TOLERANCE else -math.inf

    def proves_infeasible(self) -> bool:
        """Whether the duals are a ray, along which the bound rises for ever (Farkas's lemma)."""
        value, _, stray = self._lagrangian(priced=False)
        return value > _FARKAS_REACH * stray + 1e-7 * float(np.abs(self.y).max(initial=1))

    def _lagrangian(self, priced: bool) -> tuple[float, float, float]:
        proofs, earned = self.each(lambda block, _: block.proof(priced)), self.y @ self.matrix
        for part, proof in zip(self.standard.parts, proofs, strict=True):
            earned[part.border_columns] += proof.earned
        terms = np.array([self.columns.least(priced * self.columns.ranges.cost - earned)[:3], *(p[:3] for p in proofs)])
        return float(terms[:, 0].sum() + self.standard.border_rhs @ self.y), terms[:, 1].max(), terms[:, 2].sum()

    def weigh(self, mu: float) -> None:
        self.columns.weigh(mu)
        self.later(lambda block, _: block.columns.weigh(mu))

    def factor(self) -> None:
        """For the weights that the columns hold. It clears the direction."""
        self.columns.condense()
        self.dy[:] = 0
        size, edge, own = len(self.u), self.matrix.tocoo(), np.arange(self.rows, len(self.u))
        corners = self.each(lambda block, _: block.factor())
        rows: list[Any] = [edge.row, self.rows + edge.col, own, *(np.repeat(at, len(at)) for at in self.touched)]
        columns: list[Any] = [self.rows + edge.col, edge.row, own, *(np.tile(at, len(at)) for at in self.touched)]
        values = [edge.data, edge.data, -1 / self.columns.theta, *(corner.ravel() for corner in corners)]
        places = np.concatenate(rows), np.concatenate(columns)
        if size:
            self._inverse = _inverse(sparse.coo_array((np.concatenate(values), places), (size, size)), self.rows)

    def correct(self, aim: Aim | None, passing: int = 0, tried: Sequence[float] = (1.0,)) -> Floats:
        """Find a correction to the direction. Gives the longest primal and dual steps for each `tried` share."""
        columns = self.columns
        columns.aim(aim)
        left = self.unexplained - self.dy @ self.matrix - columns.dz[: columns.count]
        left[columns.capped] += columns.dz[columns.count :]
        columns.push(left)
        own = np.concatenate([self.shortfall - self.matrix @ columns.dv[: columns.count], -columns.force])
        self.u = self._inverse(own + self._summed(self.each(lambda block, _: block.forward(aim))))
        shares = [self.u[at] for at in self.touched]
        blocking = self.each(lambda block, at: block.backward(shares[at], tried))
        columns.follow(self.u[self.rows :] / columns.theta, np.empty(0))
        return longest(columns.blocking(tried), blocking, passing) if tried else np.empty(0)

    def products(self) -> Floats:
        return np.asarray(
            sum(self.each(lambda block, _: block.columns.products()), self.columns.products()) / self.sides
        )

    def accept(self, primal: float, dual: float) -> None:
        """Add these shares of the correction to the direction."""
        self.columns.accept(primal, dual)
        self.dy += dual * self.u[: self.rows]
        self.later(lambda block, _: block.accept(primal, dual))

    def advance(self, primal: float, dual: float) -> None:
        self.columns.advance(primal, dual)
        self.y += dual * self.dy
        self.later(lambda block, _: block.advance(primal, dual))

    def advance_within(self, primal: float, dual: float) -> None:
        """For a step that takes some of the blocks' columns past their bounds."""
        self.columns.advance(primal, dual)
        self.y += dual * self.dy
        self.later(lambda block, _: block.advance_within(primal, dual))

    def keep(self) -> None:
        """Remember the point, for `restore`."""
        self._kept = [values.copy() for values in (self.columns.v, self.columns.z, self.y)]
        self.later(lambda block, _: block.keep())

    def restore(self) -> None:
        self.columns.v[:], self.columns.z[:], self.y[:] = self._kept
        self.later(lambda block, _: block.restore())

    def point(self) -> Floats:
        return self.standard.point([self.columns.x, *self.each(lambda block, _: block.columns.x)])

    def duals(self) -> tuple[Floats, Floats]:
        return self.standard.duals([self.y, *self.each(lambda block, _: block.duals())])

    def covariance(self, columns: np.ndarray) -> Floats:
        """The inverse of the curvature of the barrier in these columns of the border, all others following."""
        units = np.zeros((len(columns), len(self.u)))
        units[np.arange(len(columns)), self.rows + columns] = -1
        return np.array([self._inverse(unit)[self.rows + columns] for unit in units])

    def _summed(self, terms: list[Floats]) -> Floats:
        total = np.zeros(len(self.u))
        for at, term in zip(self.touched, terms, strict=True):
            total[at] += term
        return total


def _set_up(seat: _Seat) -> None:
    seat.block = Block(seat.part)


def _inverse(matrix: sparse.coo_array, rows: int) -> Callable[[Floats], Floats]:
    """Of the border's matrix, which is positive in its first `rows` and negative in the rest."""
    whole = matrix.tocsr()
    diagonal = np.abs(whole.diagonal())
    scale = np.ones(len(diagonal))
    scale[rows:] = 1 / np.sqrt(diagonal[rows:])
    scale[:rows] = 1 / np.sqrt(diagonal[:rows] + whole[:rows, rows:].power(2) @ scale[rows:] ** 2 + 1e-30)
    whole.data *= scale[whole.indices] * np.repeat(scale, np.diff(whole.indptr))
    whole = whole + sparse.diags_array(np.where(np.arange(len(scale)) < rows, _REGULARISATION, -_REGULARISATION))
    if not np.isfinite(whole.data).all():
        raise Stalled("its numbers overflowed")
    if len(scale) <= _DENSE_BORDER or whole.nnz > len(scale) ** 2 / 4:
        factors, pivots, _ = lapack.dgetrf(whole.toarray())
        return lambda rhs: scale * lapack.dgetrs(factors, pivots, scale * rhs)[0]
    from scipy.sparse.linalg import splu  # slow to import

    try:
        factored = splu(whole.tocsc(), diag_pivot_thresh=0.1)
    except RuntimeError as error:
        raise Stalled("its equations became singular") from error
    return lambda rhs: scale * factored.solve(scale * rhs)
