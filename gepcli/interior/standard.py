"""A programme in the form that the method solves: scaled equalities over columns that start at 0, cut into blocks."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.interior.layout import NONE, Layout, by_row
from gepcli.interior.presolve import Presolved
from gepcli.solver.blocks import members
from gepcli.solver.compile import TYPICAL_IN_SOLVER
from gepcli.solver.program import Flags, Indices, Matrix, Program, power_of_two

_FREE, _FLOORED, _CAPPED, _OWNED = range(4)
_SCALING_ROUNDS, _FEW = 3, 1000


@dataclass(frozen=True)
class Ranges:
    """Columns in order: `free` ones, then those from 0 upwards, of which the last have a `width` as well.

    The last of those reach `width + slope * x[owner]`, where the owner is a column of the border.
    """

    cost: Floats
    free: int
    width: Floats
    slope: Floats
    owner: Indices


@dataclass(frozen=True)
class Part:
    """A block's columns, and the rows that they are in: first its own, and then those of the border."""

    ranges: Ranges
    matrix: Matrix
    shared: Matrix
    """The entries of the border's columns in its own rows."""
    rhs: Floats
    time: Indices
    role: Indices
    border_rows: Indices
    border_columns: Indices
    """Which of the border's rows and columns it touches. `shared` and `ranges.owner` count among these."""


class Standard:
    """The border holds the columns that are decided once, and the rows that are in no one block."""

    def __init__(self, program: Program) -> None:
        layout = Layout.of(program)
        self.presolved = presolved = Presolved(program, layout.time != NONE)
        self._kept = kept = np.flatnonzero(presolved.free)
        rows = np.flatnonzero(presolved.limiting)
        source = program.matrix[rows]
        self._substitute(source, layout.time[kept] != NONE)
        matrix, settled = source @ self._back, source @ self._shift
        self.offset = program.value(self._shift)
        empty = np.diff(matrix.indptr) == 0
        presolved.require_met(rows[empty], settled[empty])
        self._rows = rows = rows[~empty]
        matrix, settled, time = matrix[~empty], settled[~empty], layout.time[kept]
        self._row_unit = power_of_two(abs(matrix).sum(axis=1))
        matrix.data /= np.repeat(self._row_unit, np.diff(matrix.indptr))
        low, high = ((side[rows] - settled) / self._row_unit for side in (presolved.row_lower, presolved.row_upper))
        rhs, ranged = np.where(np.isfinite(low), low, high), np.flatnonzero(low < high)
        signs = np.where(np.isfinite(low[ranged]), -1.0, 1.0)
        slacks = sparse.csr_array((signs, (ranged, np.arange(len(ranged)))), (len(rows), len(ranged)))
        cost = program.cost @ self._back
        self.money = _typical(cost[time != NONE], _passed_on(matrix, cost)[time != NONE], cost)
        """What the method counts as a cost of 1."""

        latest = by_row(np.maximum, matrix, time)
        earliest = np.minimum(by_row(np.minimum, matrix, np.where(time == NONE, time.max(initial=0), time)), latest)
        block = np.append(layout.blocks(time[time != NONE], earliest, latest), NONE)
        local = (block[earliest] == block[latest]) & layout.is_local(rows, earliest, latest)
        row_block = np.where(local, block[latest], NONE)
        self._cut(
            sparse.hstack([matrix, slacks], format="csr"),
            self._ranges(cost / self.money, (high - low)[ranged]),
            rhs,
            (np.r_[block[time], row_block[ranged]], row_block),
            (latest, layout.role[rows]),
        )

    def point(self, values: list[Floats]) -> Floats:
        """The programme's columns, from those of the border and then of each block."""
        x = np.empty(sum(map(len, self._columns)))
        x[np.concatenate(self._columns)] = np.concatenate(values)
        return np.asarray(self._shift + self._back @ x[: len(self._kept)])

    def duals(self, values: list[Floats]) -> tuple[Floats, Floats]:
        """The programme's duals and reduced costs, from the duals of the border and then of each block."""
        row_dual, order = np.zeros(len(self.presolved.row_lower)), np.concatenate(self._own_rows)
        row_dual[self._rows[order]] = np.concatenate(values) * self.money / self._row_unit[order]
        return self.presolved.duals(row_dual)

    def places(self, columns: Indices) -> tuple[Indices, Indices]:
        """For columns of the programme: 0 for the border, 1 for the first block and so on, and the place in there."""
        group, place = np.full((2, len(self._shift)), NONE)
        for number, own in enumerate(self._columns):
            at = np.flatnonzero(own < len(self._kept))
            group[self._kept[own[at]]], place[self._kept[own[at]]] = number, at
        return group[columns], place[columns]

    @property
    def totals(self) -> Indices:
        """The border's columns that are sized by a whole row, such as a slack or a future's excess cost."""
        return np.flatnonzero(np.append(self._is_total, True)[self._columns[0].clip(max=len(self._kept))])

    def weight_of_rows(self, columns: Indices) -> Floats:
        """For columns of the border: how many of their rows' median entries a unit of each makes up."""
        return np.asarray((1 / self._median_entries) @ abs(self.border_matrix[:, columns]))

    def unit(self, columns: Indices) -> Floats:
        """What the method counts as 1 in these columns of the programme, which are not fixed."""
        return self._unit[np.searchsorted(self._kept, columns)]

    def _substitute(self, matrix: Matrix, in_step: Flags) -> None:
        """The programme's columns are `_shift + _back @ x`."""
        presolved, kept = self.presolved, self._kept
        program, lower, upper = presolved.program, presolved.lower, presolved.upper
        self._shift = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0))
        unit = np.where(program.integer, 1.0, program.unit * TYPICAL_IN_SOLVER)
        known = np.isfinite(upper) | program.integer
        known[kept[in_step & (np.bincount(matrix.indices, minlength=len(known))[kept] > 1)]] = True
        known[presolved.owner[presolved.owner >= 0]] = True
        given, unit = unit, _balanced(matrix, unit * presolved.free, known)
        self._is_total = (unit > given)[kept]
        self._unit = np.where(np.isinf(lower) & np.isfinite(upper), -unit, unit)[kept]
        riding = np.flatnonzero(presolved.lower_slope)
        owners = np.searchsorted(kept, presolved.owner[riding])
        values = np.r_[self._unit, presolved.lower_slope[riding] * self._unit[owners]]
        places = np.r_[kept, riding].astype(np.int32), np.r_[np.arange(len(kept)), owners].astype(np.int32)
        self._back = sparse.csr_array((values, places), (len(lower), len(kept)))

    def _ranges(self, cost: Floats, slack_widths: Floats) -> tuple[Indices, Floats, Floats, Floats, Indices]:
        """The kind, cost, width, slope and owner of every column, slacks last."""
        presolved, kept, none = self.presolved, self._kept, np.zeros(len(slack_widths))
        lower, upper = presolved.lower[kept], presolved.upper[kept]
        width = np.r_[(upper - lower) / np.abs(self._unit), slack_widths]
        owner = (np.cumsum(presolved.free) - 1)[presolved.owner[kept]]
        slope = np.r_[(presolved.upper_slope - presolved.lower_slope)[kept] * self._unit[owner] / self._unit, none]
        kind = np.where(np.isinf(width), _FLOORED, np.where(slope > 0, _OWNED, _CAPPED))
        kind[np.flatnonzero(np.isinf(lower) & np.isinf(upper))] = _FREE
        return kind, np.r_[cost, none], width, slope, owner

    def _cut(
        self,
        matrix: Matrix,
        columns: tuple[Indices, Floats, Floats, Floats, Indices],
        rhs: Floats,
        blocks: tuple[Indices, Indices],
        labels: tuple[Indices, Indices],
    ) -> None:
        kind, cost, width, slope, owner = columns
        count = int(blocks[0].max(initial=NONE)) + 2
        by_kind = members((4 * (blocks[0] + 1) + kind).astype(np.int32), 4 * count)
        groups = [by_kind[4 * at : 4 * at + 4] for at in range(count)]
        row_groups = members(blocks[1] + 1, count)
        used = [at for at, group in enumerate(groups) if at == 0 or any(map(len, group))]
        self._columns, self._own_rows = [np.concatenate(groups[at]) for at in used], [row_groups[at] for at in used]
        place = np.empty(len(kind), np.int32)
        place[np.concatenate(self._columns)] = np.arange(len(kind))
        matrix = sparse.csr_array((matrix.data, place[matrix.indices], matrix.indptr), matrix.shape)
        starts = np.cumsum([0, *map(len, self._columns)])
        long = matrix[row_groups[0]]
        self._median_entries = np.array([np.median(row) for row in np.split(np.abs(long.data), long.indptr[1:])[:-1]])
        edge = long.tocsc()

        def ranges(group: list[Indices], owners: Indices) -> Ranges:
            bounded = np.r_[group[_CAPPED], group[_OWNED]]
            return Ranges(cost[np.concatenate(group)], len(group[_FREE]), width[bounded], slope[group[_OWNED]], owners)

        self.border = ranges(groups[0], np.empty(0, int))
        self.border_matrix, self.border_rhs = edge[:, : starts[1]].tocsr(), rhs[row_groups[0]]
        self.parts = []
        for at, start, end in zip(used[1:], starts[1:], starts[2:], strict=False):
            rows, owners = row_groups[at], place[owner[groups[at][_OWNED]]]
            own, crossing = matrix[rows], edge[:, start:end].tocsr()
            shared, touched = own[:, : starts[1]], np.flatnonzero(np.diff(crossing.indptr))
            reached = np.flatnonzero(np.bincount(np.r_[shared.indices, owners]))
            stacked = sparse.vstack([own[:, start:end], crossing[touched]], format="csr")
            within = ranges(groups[at], np.searchsorted(reached, owners))
            time, role = (label[rows] for label in labels)
            self.parts.append(Part(within, stacked, shared[:, reached], rhs[rows], time, role, touched, reached))


def _balanced(matrix: Matrix, unit: Floats, known: Flags) -> Floats:
    """A column of unknown size, such as a year's cost or its excess CO2, is as large as the least of its rows."""
    unit, known, sizes = unit.copy(), known | (unit == 0), abs(matrix)
    unknown = np.flatnonzero(~known)
    entries = sizes[:, unknown].tocoo()
    for _ in range(_SCALING_ROUNDS if len(unknown) else 0):
        rest, needed = sizes @ (unit * known), np.full(len(unit), np.inf)
        np.minimum.at(needed, unknown[entries.col], rest[entries.row] / entries.data)
        found = ~known & (needed > 0) & (needed < np.inf)
        far = found & (needed > 64 * unit)
        unit[far], known = power_of_two(needed[far]), known | found
    return unit


def _passed_on(matrix: Matrix, cost: Floats) -> Floats:
    """What columns cost by way of a row, as they do where only the worst of several futures' costs is minimised."""
    priced = np.flatnonzero(cost)
    if len(priced) > _FEW:
        return np.zeros(len(cost))
    entries = abs(matrix[:, priced])
    return np.asarray(((entries > 0) @ (cost[priced] / entries.sum(axis=0).clip(min=1e-300))) @ abs(matrix))


def _typical(*costs: Floats) -> float:
    """The median of the distinct sizes, in the first of these that has any."""
    sizes = (np.unique(np.abs(cost[cost != 0])) for cost in costs if cost.any())
    return float(power_of_two(np.median(next(sizes, np.ones(1)))))
