"""One block of a programme, solved again and again for the master's points."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.solver.elastic import row_sizes, slack_columns
from gepcli.solver.highs import DEVEX, PRIMAL, Basis, Settings, Solver
from gepcli.solver.program import Indices, Matrix, Program, Solution

NO_SLACK = 2e-7
_CROSSED = 1e-4
_STEEPER = 10
_MOST_RAISES = 8


class Unsuited(Exception):
    """Decomposition cannot settle this programme: it may be unbounded, or too badly scaled."""


@dataclass(frozen=True, eq=False)
class Cut:
    """`constant + slope @ point` is at most the block's cost; for a feasibility cut, at most 0."""

    block: int
    constant: float
    slope: Floats
    feasibility: bool
    duals: Floats
    """Those of the priced rows, which the master's multipliers blend into prices."""

    def at(self, point: Floats) -> float:
        return self.constant + float(self.slope @ point)


@dataclass(frozen=True, eq=False)
class Answer:
    """`cost` includes the penalty on any slack, and `solution` is a dispatch only where there is none."""

    cost: float
    feasible: bool
    cuts: list[Cut]
    solution: Solution
    penalty: float = 0.0


@dataclass(frozen=True, eq=False)
class MovingBounds:
    """Rows with one column of the block, held as bounds on it: `column <= constant + slope @ point`."""

    columns: Indices
    constant: Floats
    slope: Matrix
    rows: Indices

    def scaled(self, factors: Floats) -> "MovingBounds":
        """With the point's part in each of the block's rows multiplied by that row's factor."""
        slope = self.slope.copy()
        slope.data *= np.repeat(factors[self.rows], np.diff(slope.indptr))
        return replace(self, slope=slope)

    def applied(self, own: Floats, point: Floats) -> tuple[Floats, Floats]:
        values, tightest = self.constant + self.slope @ point, own.copy()
        np.minimum.at(tightest, self.columns, values)
        return tightest, values

    def gradient(self, tightest: Floats, values: Floats, dual: Floats) -> Floats:
        """Each column's dual goes to one of the rows that set its bound."""
        setter = np.full(len(tightest), -1)
        setting = np.flatnonzero(values <= tightest[self.columns])
        setter[self.columns[setting]] = setting
        weights = np.zeros(len(values))
        weights[setter[setter >= 0]] = dual[setter >= 0]
        return np.asarray(self.slope.T @ weights)


class Subproblem:
    """`program` holds the block's rows as they are where the point is 0, and `link @ point` adds to them.

    Capacities enter as column bounds wherever they can, which is what makes a dispatch quick to re-solve.
    """

    def __init__(
        self, number: int, program: Program, link: Matrix, soft: Indices, priced: Indices, settings: Settings
    ) -> None:
        """`soft` rows get a penalised slack at once. The others get one only if the block turns out infeasible."""
        self.number, self.settings, self.height = number, settings, len(program.row_lower)
        single = np.diff(program.matrix.indptr) == 1
        single[soft] = single[priced] = False
        single &= program.row_lower < program.row_upper
        self.rows = np.flatnonzero(~single)
        self.ceilings, self.floors = (as_bounds(program, link, np.flatnonzero(single), side) for side in (1, -1))
        self.program, self.link = program.part(self.rows, np.arange(len(program.cost))), link[self.rows]
        self.linked = np.flatnonzero(np.diff(self.link.indptr))
        self.priced, self.soft = np.searchsorted(self.rows, priced), np.searchsorted(self.rows, soft)
        self.penalty, self.slack_weights = 1.0, np.empty(0)
        self.solver: Solver | None = None
        self.loaded = (self.program.lower, self.program.upper)
        self.all_soft, self.state, self.bases = False, 1, dict[int, Basis]()
        self.depends_on = np.bincount(link.indices, minlength=link.shape[1]) > 0

    @property
    def floor(self) -> float:
        """A cost that no point gets below, whatever the signs of the costs."""
        cost = self.program.cost
        return float(cost[cost > 0] @ self.program.lower[cost > 0] + cost[cost < 0] @ self.program.upper[cost < 0])

    def solve(self, point: Floats, *, strict: bool) -> Answer:
        """`strict` tells a penalty that is too low from a point that is infeasible, and cuts the latter off."""
        for _ in range(_MOST_RAISES):
            solution, cut = self._optimum(point, feasibility=False)
            if self._violation(solution) <= NO_SLACK:
                return Answer(solution.objective, True, [cut], solution)
            if not strict:
                paid = solution.objective - float(self.program.cost @ solution.x[: len(self.program.cost)])
                return Answer(solution.objective, False, [cut], Solution("infeasible"), paid)
            self._set_costs(0.0, self._solver().cost_unit)
            with self._solver().using(**PRIMAL):  # the dual simplex would wander: nearly every cost is now 0
                least, barrier = self._optimum(point, feasibility=True)
            reachable = self._violation(least) <= NO_SLACK
            self.raise_penalty(_STEEPER if reachable else 1)
            if not reachable:
                return Answer(solution.objective, False, [cut, barrier], Solution("infeasible"))
        raise Unsuited

    def solve_in(self, state: int, point: Floats) -> Answer:
        """Strictly, from the basis that it last had in this state: a binary that chooses the state moves it far."""
        solver, is_first = self._solver(), state != self.state and state not in self.bases
        if state != self.state:
            self.bases[self.state], self.state = solver.basis(), state
            if not is_first:
                solver.start_from(self.bases[state])
        with solver.using(**(PRIMAL if is_first else {})):  # which gets there from the other state in half the time
            return self.solve(point, strict=True)

    def raise_penalty(self, factor: float) -> None:
        self.penalty *= factor
        self._set_costs(1.0, self.penalty)

    def allows(self, point: Floats, solution: Solution) -> bool:
        """Whether a solution found for another point also meets the linked rows at this one."""
        program, rows = self.program, self.linked
        activity = program.matrix[rows] @ solution.x[: len(program.cost)] + (self.link @ point)[rows]
        excess = np.maximum(program.row_lower[rows] - activity, activity - program.row_upper[rows])
        return bool((excess <= NO_SLACK * program.unit.max(initial=0)).all())

    def in_full(self, solution: Solution) -> Solution:
        """Without slacks, and with a dual for every row of the block."""
        width, row_dual = len(self.program.cost), np.zeros(self.height)
        row_dual[self.rows] = solution.row_dual
        return replace(solution, x=solution.x[:width], row_dual=row_dual, reduced_cost=solution.reduced_cost[:width])

    def _solver(self) -> Solver:
        if self.solver is None:
            # Presolve serves the first solve only, and its copy of the block would set the peak of memory.
            self.solver = Solver(self.program, self.settings, presolve=False, **DEVEX)
            self._soften(self.soft)
        return self.solver

    def _soften(self, rows: Indices) -> None:
        if len(rows):
            entries, which = slack_columns(self.program, rows)
            unit = row_sizes(self.program, rows)[which]
            self._solver().add_columns(entries, self.penalty / unit, unit)
            self.slack_weights, self.bases = np.r_[self.slack_weights, 1 / unit], {}

    def _violation(self, solution: Solution) -> float:
        return float((solution.x[len(self.program.cost) :] * self.slack_weights).max(initial=0))

    def _set_costs(self, own: float, slack: float) -> None:
        cost = np.r_[own * self.program.cost, slack * self.slack_weights]
        self._solver().set_costs(np.arange(len(cost)), cost)

    def _optimum(self, point: Floats, *, feasibility: bool) -> tuple[Solution, Cut]:
        solver, program = self._solver(), self.program
        upper, ceilings = self.ceilings.applied(program.upper, point)
        negative_lower, floors = self.floors.applied(-program.lower, point)
        if (-negative_lower - upper > _CROSSED * program.unit).any():
            raise Unsuited  # rows that are held as bounds can take no slack
        lower = np.minimum(-negative_lower, upper)
        moved = np.flatnonzero((lower != self.loaded[0]) | (upper != self.loaded[1]))
        solver.set_bounds(moved, lower[moved], upper[moved])
        self.loaded = lower, upper
        shift = (self.link @ point)[self.linked]
        solver.set_row_bounds(
            self.linked, program.row_lower[self.linked] - shift, program.row_upper[self.linked] - shift
        )
        solution = solver.solve()
        if solution.status == "infeasible" and not self.all_soft:
            self.all_soft = True
            self._soften(np.setdiff1d(np.arange(len(self.rows)), self.soft))
            solution = solver.solve()
        for _ in range(_MOST_RAISES * self.all_soft):
            if solution.status == "unbounded":  # slack is cheaper than what an unlimited market pays for it
                self.raise_penalty(_STEEPER)
                solution = solver.solve()
        if solution.status != "optimal":
            raise Stopped if self.settings.control.stopped else Unsuited
        reduced = solution.reduced_cost[: len(upper)]
        slope = (
            self.ceilings.gradient(upper, ceilings, reduced.clip(max=0))
            + self.floors.gradient(negative_lower, floors, -reduced.clip(min=0))
            - solution.row_dual @ self.link
        )
        constant = solution.objective - float(slope @ point)
        return solution, Cut(self.number, constant, slope, feasibility, solution.row_dual[self.priced])


def as_bounds(program: Program, link: Matrix, rows: Indices, side: int) -> MovingBounds:
    """The upper bounds that these rows put on `side` times their column."""
    first = program.matrix.indptr[rows]
    columns, factors = program.matrix.indices[first], side * program.matrix.data[first]
    constant = np.where(factors > 0, program.row_upper[rows], program.row_lower[rows]) / factors
    finite = np.isfinite(constant)
    slope = sparse.diags_array(-1 / factors[finite]) @ link[rows[finite]]
    return MovingBounds(columns[finite], constant[finite], sparse.csr_array(slope), rows[finite])
