"""Where in time each column and row lies, and how the steps are cut into blocks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gepcli.solver.program import OF_PART, Flags, Indices, Matrix, Program

NONE = -1
_BLOCK_COLUMNS = 16_000, 64_000
"""The least repays a block's calls, and the most stays in a processor's cache."""
_BLOCKS = 8
_MOST_CUT_ROWS = 1000
_LONGEST_WINDOW, _MOST_BORDER_WINDOWS = 744, 40


@dataclass(frozen=True)
class Layout:
    steps: int
    """Those of one period."""
    time: Indices
    """For each column, its step, counted through all periods. `NONE` for one that is decided once."""
    role: Indices
    """For each row, a number that it shares with the same row of every other step. `NONE` if it has no step."""
    firsts: Indices
    """The periods in which another part begins, such as a future with its own capacities."""

    @staticmethod
    def of(program: Program) -> "Layout":
        timed = _timed(program.columns)
        steps = max((labels.shape[1] for _, _, labels in timed), default=1)
        time, role = np.full(len(program.cost), NONE), np.full(len(program.row_lower), NONE)
        for _, periods, labels in timed:
            time[labels] = (steps * periods[:, None] + np.arange(labels.shape[1]))[:, :, None]
        roles: dict[tuple[str, int], int] = {}
        for name, _, labels in _timed(program.rows):
            first = roles.setdefault((name, labels.shape[2]), sum(count for _, count in roles))
            role[labels] = first + np.arange(labels.shape[2])
        # A column that is in one row of a step alone goes with that row.
        matrix = program.matrix
        alone = (np.bincount(matrix.indices, minlength=len(time)) == 1) & (time == NONE) & ~program.integer
        if len(at := np.flatnonzero(alone[matrix.indices])):
            rows = np.searchsorted(matrix.indptr, at, "right") - 1
            time[matrix.indices[at]] = np.where(role == NONE, NONE, by_row(np.maximum, matrix, time))[rows]
        return Layout(steps, time, role, np.unique([0, *(periods.min() for _, periods, _ in timed)]))

    def blocks(self, time: Indices, earliest: Indices, latest: Indices) -> Indices:
        """The block of each step, for columns at these times and rows from an `earliest` to a `latest` step.

        The cuts depend on the programme alone, and not on the cores.
        """
        steps, periods = self.steps, int(time.max(initial=0)) // self.steps + 1
        size = float(np.clip(len(time) / _BLOCKS, *_BLOCK_COLUMNS))
        period, step = np.divmod(np.arange(periods * steps), steps)
        share = max(len(time), 1) / periods / size
        if share < 1:  # runs of short periods
            starts = self.firsts[self.firsts < periods] if len(time) > size else np.zeros(1, int)
            lengths = np.diff(starts, append=periods)
            runs, at = np.ceil(lengths * share).astype(int), starts.searchsorted(period, "right") - 1
            return np.asarray((runs.cumsum() - runs)[at] + (period - starts[at]) * runs[at] // lengths[at])
        stretches = min(round(share), steps)
        while True:
            block: Indices = period * stretches + step * stretches // steps
            cut = (block[earliest] != block[latest]).sum()
            if stretches == 1 or cut <= _MOST_CUT_ROWS * periods:
                return block
            stretches //= 2

    def is_local(self, rows: Indices, earliest: Indices, latest: Indices) -> Flags:
        """Rows of a step, and sums over a few steps if they are many. A yearly limit does better in the border."""
        timed = self.role[rows] != NONE
        window = ~timed & (latest != NONE) & (earliest // self.steps == latest // self.steps)
        window &= latest - earliest < _LONGEST_WINDOW
        return np.asarray(timed | (window & (window.sum() > _MOST_BORDER_WINDOWS)))


def by_row(extreme: np.ufunc, matrix: Matrix, values: Indices) -> Indices:
    """The highest or lowest of the values of each row's columns, and `NONE` for an empty row."""
    found, filled = np.full(matrix.shape[0], NONE), np.diff(matrix.indptr) > 0
    if filled.any():
        found[filled] = extreme.reduceat(values[matrix.indices], matrix.indptr[:-1][filled])
    return found


def _timed(blocks: Mapping[str, xr.DataArray]) -> list[tuple[str, Indices, Indices]]:
    """Each block that has steps: its name in its own part, its periods, and its positions by period, step, member."""
    timed = []
    for name, labels in blocks.items():
        if {"period", "step"} <= set(labels.dims) and labels.size:
            ordered = labels.variable.transpose("period", "step", ...).values
            timed.append((name.partition(OF_PART)[0], labels["period"].values, ordered.reshape(*ordered.shape[:2], -1)))
    return timed
