"""Cut a programme into blocks that share no row, once some columns are fixed."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.solver.program import Indices, Matrix, Program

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
