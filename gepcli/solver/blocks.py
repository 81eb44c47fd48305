"""Cut a programme into blocks that share no row, once some columns are fixed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.solver.program import Flags, Indices, Matrix, Program

SHARED = -1
"""The block of a column that is decided once, and of a row that has only such columns."""
SEVERAL = -2
"""The block of a row that ties blocks together."""


def column_blocks(program: Program, block: xr.DataArray) -> Indices:
    """`block` numbers the periods, or their steps. Each column that belongs to a step gets that step's number."""
    blocks = np.full(len(program.cost), SHARED)
    for labels in program.columns.values():
        if "step" in labels.dims:
            blocks[labels.values] = block.variable.set_dims(dict(labels.sizes)).values
    return blocks


def named(blocks: Mapping[str, xr.DataArray], size: int, start: str | tuple[str, ...]) -> Flags:
    """For each column or row, whether the name of its block starts so."""
    flags = np.zeros(size, bool)
    for name, labels in blocks.items():
        flags[labels.values] = name.startswith(start)
    return flags


def places(blocks: Mapping[str, xr.DataArray], size: int, dim: str) -> Indices:
    """For each column or row, its place along `dim`; `SHARED` if its block has none."""
    found = np.full(size, SHARED)
    for labels in blocks.values():
        if dim in labels.dims:
            found[labels.values] = xr.Variable(dim, np.arange(labels.sizes[dim])).set_dims(dict(labels.sizes)).values
    return found


def row_blocks(matrix: Matrix, columns: Indices) -> Indices:
    blocks = np.full(matrix.shape[0], SHARED)
    filled = np.diff(matrix.indptr) > 0
    if filled.any():
        entries, starts = columns[matrix.indices], matrix.indptr[:-1][filled]
        highest = np.maximum.reduceat(entries, starts)
        lowest = np.minimum.reduceat(np.where(entries == SHARED, entries.max(), entries), starts)
        blocks[filled] = np.where(lowest < highest, SEVERAL, highest)
    return blocks


def members(blocks: Indices, count: int) -> list[Indices]:
    """The positions in each of the blocks 0 to `count` - 1, in rising order."""
    order = np.argsort(blocks, kind="stable")
    return list(np.split(order, np.searchsorted(blocks[order], np.arange(count + 1)))[1:-1])


def given(program: Program, rows: Indices, columns: Indices, others: Floats) -> Program:
    """These rows and columns, with all other columns at `others`, which is 0 in `columns`."""
    part, settled = program.part(rows, columns), program.matrix[rows] @ others
    return replace(part, row_lower=part.row_lower - settled, row_upper=part.row_upper - settled)


class Blocks:
    """As `given`, for many blocks at once. Those that have the same matrix share it, so a solver sees no change."""

    def __init__(self, program: Program, by_row: Indices, by_column: Indices, count: int, others: Floats) -> None:
        self.program, self.rows, self.columns = program, members(by_row, count), members(by_column, count)
        self.settled, self.matrices = program.matrix @ others, dict[bytes, Matrix]()
        self.matrix = program.matrix[np.concatenate(self.rows)][:, np.concatenate(self.columns)]
        self.matrix.sort_indices()
        self.starts = np.cumsum([[0, 0], *zip(map(len, self.rows), map(len, self.columns), strict=True)], axis=0)

    def __getitem__(self, number: int) -> Program:
        whole, rows, columns, (top, left) = self.program, self.rows[number], self.columns[number], self.starts[number]
        ends = self.matrix.indptr[top : top + len(rows) + 1]
        span = slice(ends[0], ends[-1])
        entries = self.matrix.data[span], (self.matrix.indices[span] - left).astype(np.int32), ends - ends[0]
        if (key := b"".join([*(part.tobytes() for part in entries), b"%d" % len(columns)])) not in self.matrices:
            self.matrices[key] = Matrix(entries, shape=(len(rows), len(columns)))
        cost, lower, upper = (values[columns] for values in (whole.cost, whole.lower, whole.upper))
        low, high = (side[rows] - self.settled[rows] for side in (whole.row_lower, whole.row_upper))
        return Program(cost, lower, upper, whole.integer[columns], whole.unit[columns], self.matrices[key], low, high)
