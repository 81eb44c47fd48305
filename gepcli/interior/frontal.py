"""The Cholesky factor of a block's normal matrix, and its Schur complement, by a frontal method (Irons 1970)."""

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.interior.compiled import Entries, Unsigned, compact, compiled, entries, unsigned
from gepcli.interior.errors import Unsolved
from gepcli.interior.ordering import assign_slots, trace_factor
from gepcli.solver.program import Matrix

_CHUNK = 100_000
"""How many numbers of the border are gathered for one dense product."""
_LOST_PIVOT = 1e-15
_REGULARISATION = 1e-30
_WIDEST_FRONT = 6000
_LANES = 8


class Frontal:
    """Factors `matrix @ diag(theta) @ matrix.T` in its first `count` rows, as `L @ D @ L.T`.

    `coupling` joins those rows to the border: first to the matrix's other rows, and then to the border's columns.
    """

    def __init__(self, matrix: Matrix, shared: Matrix, owner: Unsigned) -> None:
        self.count = count = shared.shape[0]
        columns, owned = matrix.T.tocsr(), matrix.shape[1] - len(owner)
        self._matrices = entries(matrix), entries(columns), entries(shared)
        self._owner = owner
        first = unsigned(np.append(columns.indices, 0)[columns.indptr[:-1]])
        parent, seen, ends = np.zeros((3, count), np.uint32)
        trace_factor(entries(matrix)[:2], first, parent, seen, ends, np.empty(0, np.uint32))
        if ends.sum(dtype=np.int64) >= 2**31:
            raise Unsolved("too many rows join one step to the next")
        starts = unsigned(np.append(0, ends.cumsum()))
        below = np.empty(starts[-1], np.uint32)
        trace_factor(entries(matrix)[:2], first, parent, seen, starts[:-1].copy(), below)
        self._factor, self._inverse = (starts, below, np.empty(len(below))), np.empty(count)
        self._slot = np.full(count, count, np.uint32)
        self._slots = assign_slots((starts, below), self._slot, seen)
        if self._slots > _WIDEST_FRONT:
            raise Unsolved("too many rows join one step to the next")
        own, crossing = abs(matrix[:count]), abs(matrix[count:])
        places = np.arange(owned, matrix.shape[1]), owner.astype(int)
        owners = sparse.csr_array((np.ones(len(owner)), places), (matrix.shape[1], shared.shape[1]))
        self.coupling = compact(sparse.hstack([own @ crossing.T, own @ owners + abs(shared)], format="csr"))
        self.coupled = self.coupling.T

    def factor(self, theta: Floats, reach: Floats) -> Floats:
        """`reach` is how far each owned column moves with its owner. Returns `coupling.T @ inverse @ coupling`."""
        size = self.coupling.shape[1]
        width = -(-max(size, 1) // _LANES) * _LANES
        front, edge = np.zeros((self._slots, -(-self._slots // _LANES) * _LANES)), np.zeros((self._slots, width))
        chunk, schur = np.empty((max(_CHUNK // width, 256), width)), np.zeros((width, width))
        row, state = 0, (front, edge, np.zeros(self._slots, bool), np.zeros(front.shape[1]))
        given = *self._matrices, theta, reach, self._owner, self._slot
        while row < self.count:
            row, filled = _eliminate(*given, self._factor, self._inverse, entries(self.coupling), *state, chunk, row)
            schur += chunk[:filled].T @ chunk[:filled]
        return schur[:size, :size]

    def solve(self, rhs: Floats) -> Floats:
        """In place."""
        _substitute(self._factor, self._inverse, rhs)
        return rhs


@compiled
def _eliminate(
    rows: Entries,
    columns: Entries,
    shared: Entries,
    theta: Floats,
    reach: Floats,
    owner: Unsigned,
    slot: Unsigned,
    factor: Entries,
    inverse: Floats,
    coupling: Entries,
    front: Floats,
    edge: Floats,
    on_edge: np.ndarray,
    spread: Floats,
    chunk: Floats,
    row: int,
) -> tuple[int, int]:
    """From `row` on, until `chunk` is full of rows of `(L @ sqrt(D))^-1 @ coupling`. Returns the next, and how many."""
    starts, below, values = factor
    count, owned, width = len(inverse), len(theta) - len(owner), edge.shape[1]
    crossing, filled = len(rows[0]) - 1 - count, 0
    while row < count and filled < len(chunk):
        own, out, diagonal = slot[row], chunk[filled], 0.0
        for at in range(coupling[0][row], coupling[0][row + 1]):
            out[coupling[1][at]] = 0.0
        for at in range(rows[0][row], rows[0][row + 1]):
            column, value = rows[1][at], rows[2][at]
            weighted = value * theta[column]
            diagonal += value * weighted
            for entry in range(columns[0][column], columns[0][column + 1]):
                other = columns[1][entry]
                if other >= count:
                    out[other - count] += weighted * columns[2][entry]
                elif other > row:
                    front[own, slot[other]] += weighted * columns[2][entry]
            if column >= owned:
                out[crossing + owner[column - owned]] += value * reach[column - owned]
        for at in range(shared[0][row], shared[0][row + 1]):
            out[crossing + shared[1][at]] += shared[2][at]
        for at in range(coupling[0][row], coupling[0][row + 1]):
            coupling[2][at] = out[coupling[1][at]]
            edge[own, coupling[1][at]] += coupling[2][at]
            on_edge[own] = True

        # What rounding has left of the pivot of a dependent row is no guide to its size or its sign.
        pivot = max(diagonal + front[own, own], 0.0) + _LOST_PIVOT * diagonal + _REGULARISATION

        inverse[row], front[own, own] = 1 / pivot, 0.0
        first, last = starts[row], starts[row + 1]
        for at in range(first, last):
            place = slot[below[at]]
            spread[place], front[own, place] = front[own, place], 0.0
            values[at] = spread[place] / pivot
        is_dense = last - first > 8 + len(spread) // 5
        for at in range(first, last):
            place, share = slot[below[at]], values[at]
            if is_dense:
                into = front[place]
                for lane in range(len(spread)):
                    into[lane] -= share * spread[lane]
            else:
                for entry in range(at, last):
                    later = slot[below[entry]]
                    front[place, later] -= share * spread[later]
            spread[place] = 0.0

        if on_edge[own]:
            root, source = np.sqrt(pivot), edge[own]
            for lane in range(width):
                scaled = source[lane] / root
                out[lane] = scaled if abs(scaled) > 1e-100 else 0.0  # subnormal numbers are slow
                source[lane] = 0.0
            for at in range(first, last):
                place, share = slot[below[at]], values[at] * root
                into, on_edge[place] = edge[place], True
                for lane in range(width):
                    into[lane] -= share * out[lane]
            on_edge[own] = False
            filled += 1
        row += 1
    return row, filled


@compiled
def _substitute(factor: Entries, inverse: Floats, x: Floats) -> None:
    starts, below, values = factor
    for row in range(len(x)):
        value = x[row]
        for at in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            x[below[at]] -= values[at] * value
    for row in range(len(x) - 1, -1, -1):
        value = x[row] * inverse[row]
        for at in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            value -= values[at] * x[below[at]]
        x[row] = value
