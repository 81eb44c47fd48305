"""A linear or mixed-integer programme as plain arrays, and the answer to one."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gepcli.case.series import Floats

Indices = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Matrix = sparse.csr_array
OF_PART = "\n"
"""In a programme of several parts, it stands between a block's name and the number of its part."""
Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution"]


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + offset` for `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    unit: Floats
    """For each column, the amount that the solver counts as 1. A power of two, so that scaling rounds nothing."""
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0
    columns: Mapping[str, xr.DataArray] = field(default_factory=dict)
    rows: Mapping[str, xr.DataArray] = field(default_factory=dict)
    """The positions of each named block of columns and rows, by its labels."""
    row_unit: Mapping[int, float] = field(default_factory=dict)
    """What the solver counts as 1 in the rows that their length would scale badly, by position."""

    def value(self, x: Floats) -> float:
        return float(self.cost @ x) + self.offset

    def rows_named(self, wanted: Callable[[str], bool]) -> Indices:
        chosen = [labels.values.ravel() for name, labels in self.rows.items() if wanted(name)]
        return np.concatenate([np.empty(0, int), *chosen])

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def aimless(self) -> "Program":
        """With no costs: any feasible point is optimal."""
        return replace(self, cost=np.zeros(len(self.cost)), offset=0.0)

    def fixed(self, columns: Indices | Flags, values: ArrayLike) -> "Program":
        lower, upper, integer = self.lower.copy(), self.upper.copy(), self.integer.copy()
        lower[columns], upper[columns], integer[columns] = values, values, False
        return replace(self, lower=lower, upper=upper, integer=integer)

    def with_rows(self, matrix: Matrix, lower: ArrayLike, upper: ArrayLike) -> "Program":
        count = matrix.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, count)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, count)),
        )

    def with_columns(
        self, entries: Matrix, cost: ArrayLike, upper: ArrayLike, unit: ArrayLike = 1.0, integer: bool = False
    ) -> "Program":
        """Add columns that start at 0, with these entries in the rows."""
        more = {"cost": cost, "lower": 0.0, "upper": upper, "unit": unit, "integer": integer}
        grown: dict[str, Any] = {
            name: np.append(getattr(self, name), np.broadcast_to(values, entries.shape[1]))
            for name, values in more.items()
        }
        return replace(self, matrix=sparse.hstack([self.matrix, entries], format="csr"), **grown)

    def rays(self, reach: Floats) -> "Program":
        """The directions in which a point can move for ever, each column by at most its `reach`."""
        return replace(
            self.relaxed(),
            lower=np.where(np.isinf(self.lower), -reach, 0.0),
            upper=np.where(np.isinf(self.upper), reach, 0.0),
            row_lower=np.where(np.isinf(self.row_lower), -np.inf, 0.0),
            row_upper=np.where(np.isinf(self.row_upper), np.inf, 0.0),
        )

    def named_part(
        self, rows: Mapping[str, xr.DataArray], columns: Mapping[str, xr.DataArray]
    ) -> tuple["Program", Indices]:
        """These blocks alone, under their names, and the positions that its columns have here."""

        def renumbered(blocks: Mapping[str, xr.DataArray]) -> tuple[Indices, dict[str, xr.DataArray]]:
            kept = np.sort(np.concatenate([labels.values.ravel() for labels in blocks.values()]))
            return kept, {name: block.copy(data=np.searchsorted(kept, block.values)) for name, block in blocks.items()}

        (in_rows, rows), (in_columns, columns) = renumbered(rows), renumbered(columns)
        return replace(self.part(in_rows, in_columns), rows=rows, columns=columns), in_columns

    def part(self, rows: Indices | Flags, columns: Indices | Flags) -> "Program":
        """These rows and columns alone, without names or offset."""
        by_column = (values[columns] for values in (self.cost, self.lower, self.upper))
        cost, lower, upper = by_column
        matrix = self.matrix[rows][:, columns]
        integer, unit = self.integer[columns], self.unit[columns]
        return Program(cost, lower, upper, integer, unit, matrix, self.row_lower[rows], self.row_upper[rows])


@dataclass(frozen=True, eq=False)
class Solution:
    """`x` is empty unless a feasible point is known, and the duals are empty unless they are valid."""

    status: Status
    objective: float = math.inf
    bound: float = -math.inf
    x: Floats = field(default_factory=lambda: np.empty(0))
    row_dual: Floats = field(default_factory=lambda: np.empty(0))
    reduced_cost: Floats = field(default_factory=lambda: np.empty(0))
    notes: tuple[str, ...] = ()
    """Why the search ended where it did, for the user."""

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")


def rows_of(width: int, *terms: tuple[ArrayLike, Indices]) -> Matrix:
    """Rows that each take one (coefficient, column) from every term."""
    count = len(terms[0][1])
    values = np.concatenate([np.broadcast_to(np.asarray(factor, float), count) for factor, _ in terms])
    places = np.tile(np.arange(count), len(terms)), np.concatenate([columns for _, columns in terms])
    return sparse.csr_array((values, places), shape=(count, width))


def power_of_two(values: ArrayLike) -> Floats:
    """The nearest powers of two; 1 for 0."""
    size = np.asarray(values, float)
    return np.asarray(np.exp2(np.round(np.log2(np.where(size > 0, size, 1)))))
