"""Dispatch a finished plan period by period, again and again, exactly under its storage model."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gepcli.case.series import Floats
from gepcli.milp.binaries import largest_flows, with_binaries
from gepcli.milp.overlap import Pairs, with_token_costs
from gepcli.model.formulation import Formulation
from gepcli.model.policies import MISSED
from gepcli.solver.blocks import SHARED, given, members, row_blocks
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Flags, Indices, Program, Solution

_MOST_NODES = 5000
_FEW_PAIRS = 200


@dataclass(frozen=True, eq=False)
class Period:
    """One period of a formulation whose capacities are all fixed, without the yearly limits.

    Periods that a store links count as one, whose steps are all of theirs.
    """

    formulation: Formulation
    index: int
    columns: Indices
    rows: Indices
    program: Program
    pairs: Pairs
    """The flows that must not overlap: none unless storage is discrete."""
    largest: Floats
    """The most that each of them can carry."""
    is_year: bool = False
    """Whether it spans all periods."""

    def columns_of(self, name: str) -> Indices:
        """The positions in this period's programme, by step and then by member."""
        return self._local(self.formulation.program.columns.get(name), self.columns)

    def rows_of(self, name: str) -> Indices:
        return self._local(self.formulation.program.rows.get(name), self.rows)

    def _local(self, labels: xr.DataArray | None, held: Indices) -> Indices:
        if labels is None:
            return np.empty((len(self.hours), 0), int)
        ordered = labels.transpose("period", "step", ...).values[self.spans]
        return np.searchsorted(held, ordered.reshape(-1, *ordered.shape[2:]))

    @property
    def spans(self) -> slice:
        return slice(None) if self.is_year else slice(self.index, self.index + 1)

    @property
    def hours(self) -> Floats:
        """The hours of a year that each of its steps stands for."""
        system = self.formulation.system
        return np.repeat(system.weight.values[self.spans] * system.step_hours, len(system.steps))


def periods_of(formulation: Formulation, *, limited: bool = False) -> list[Period]:
    """With `limited`, the yearly limits hold, and so the year is one."""
    program, system, ties = formulation.program, formulation.system, formulation.yearly_limits
    count = 1 if (is_year := system.links_periods or limited) else len(system.periods)
    by_column = formulation.blocks(xr.DataArray(np.arange(len(system.periods)) % count, dims="period"))
    if limited and MISSED in program.columns:
        by_column[np.intersect1d(program.columns[MISSED].values, program.matrix[ties].indices)] = 0
    by_row = row_blocks(program.matrix, by_column)
    by_row[ties] = 0 if limited else SHARED
    plan = np.where(by_column == SHARED, program.lower, 0)
    pairs = Pairs.exclusive(formulation)
    largest = largest_flows(formulation, program)
    blocks = (members(numbers, count) for numbers in (by_column, by_row, by_column[pairs.sides[0]]))
    return [
        Period(
            formulation,
            index,
            columns,
            rows,
            given(program, rows, columns, plan),
            replace(pairs, sides=np.searchsorted(columns, pairs.sides[:, own])),
            largest[:, own],
            is_year,
        )
        for index, (columns, rows, own) in enumerate(zip(*blocks, strict=True))
    ]


class HotDispatch:
    """Each solve starts from the last one's basis. Binaries come in only where closing overlaps by hand costs more."""

    def __init__(self, period: Period, program: Program, settings: Settings, slack: float = 0.0) -> None:
        """`program` is the period's, with any changes. An answer may cost the gap plus `slack` more than the best."""
        self.settings, self.slack = settings, slack
        self.solver = Solver(self._take(period, program), settings)

    def load(self, period: Period, program: Program) -> None:
        """Go on to another programme of the same shape."""
        self.solver.change(replace(self.program, cost=self.solver.cost), self._take(period, program))

    def _take(self, period: Period, program: Program) -> Program:
        bounds = {side: getattr(program, side).copy() for side in ("lower", "upper", "row_lower", "row_upper")}
        self.program, self.pairs, self.largest = replace(program, **bounds), period.pairs, period.largest
        return with_token_costs(program, period.pairs)

    def set_bounds(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self.program.lower[columns], self.program.upper[columns] = lower, upper
        columns = columns.ravel()
        self.solver.set_bounds(columns, self.program.lower[columns], self.program.upper[columns])

    def set_row_bounds(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        self.program.row_lower[rows], self.program.row_upper[rows] = lower, upper
        rows = rows.ravel()
        self.solver.set_row_bounds(rows, self.program.row_lower[rows], self.program.row_upper[rows])

    def solve(self) -> Solution:
        """The status is `no_solution` where neither a dispatch nor a proof that there is none was found."""
        relaxed = self._priced(self.solver.solve())
        if not relaxed.found or not self.pairs.overlapping(relaxed.x).any():
            return relaxed
        dived = self._dive(relaxed)
        if dived.objective <= relaxed.objective + self.settings.gap * abs(relaxed.objective) + self.slack:
            return dived
        exact = self._with_binaries(self.pairs.overlapping(relaxed.x))
        return dived if dived.found and dived.objective <= exact.objective else exact

    def _priced(self, solution: Solution) -> Solution:
        if not solution.found:
            return solution
        x = solution.x[: len(self.program.cost)]
        return Solution(solution.status, self.program.value(x), x=x, row_dual=solution.row_dual)

    def _dive(self, solution: Solution) -> Solution:
        closed = np.empty(0, int)
        while solution.found and (overlapping := self.pairs.overlapping(solution.x)).any():
            closed = np.r_[closed, more := self.pairs.smaller(solution.x)[overlapping]]
            self.solver.set_bounds(more, 0.0, 0.0)
            solution = self._priced(self.solver.solve())
        self.solver.set_bounds(closed, 0.0, self.program.upper[closed])
        return solution

    def _with_binaries(self, chosen: Flags) -> Solution:
        if len(chosen) <= _FEW_PAIRS:
            chosen = np.ones_like(chosen)
        while True:
            milp = with_binaries(self.program, self.pairs, chosen, self.largest)
            solver = Solver(milp, self.settings, mip_max_nodes=_MOST_NODES, mip_heuristic_run_feasibility_jump=False)
            found = self._priced(solver.solve())
            if not found.found or not (more := self.pairs.overlapping(found.x) & ~chosen).any():
                return found
            chosen = chosen | more
