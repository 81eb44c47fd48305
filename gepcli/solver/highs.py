"""One programme loaded into HiGHS, to be solved, changed and solved again from its last basis."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from gepcli.case.schema.settings import SolverKeys
from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.errors import SolverError
from gepcli.solver import running
from gepcli.solver.options import new_highs, set_option
from gepcli.solver.program import Indices, Matrix, Program, Solution, power_of_two

_Model = highspy.HighsModelStatus
_STOPPED = (_Model.kTimeLimit, _Model.kInterrupt, _Model.kIterationLimit, _Model.kSolutionLimit)
_ENDED = (_Model.kOptimal, _Model.kInfeasible, _Model.kUnbounded, _Model.kUnboundedOrInfeasible, *_STOPPED)
PRIMAL = {"simplex_strategy": 4}
DEVEX = {"simplex_dual_edge_weight_strategy": 1}  # exact weights cost more to set up than a hot start saves
_RETRIES: tuple[dict[str, Any], ...] = ({}, {"solver": "ipm"}, {"presolve": "off", **PRIMAL})
_FEASIBLE = 2
_FEW_CHANGES = 200  # of coefficients; more take longer than loading the programme anew
_IRREDUCIBLE = 6
_HIGHS_INFINITY = 1e20
_TYPICAL_COST_EXPONENT = 6
_LONG_SOLVE_ROWS, _LONG_SEARCH_ROWS = 20_000, 2_000

Basis = highspy.HighsBasis
Watch = Callable[[int, float, float], bool]
"""Sees a MILP's nodes, best objective and bound as it runs, and says whether to stop."""


@dataclass(frozen=True)
class Settings:
    """What every solve of one run shares."""

    control: Control = field(default_factory=Control)
    gap: float = 0.0
    options: Mapping[str, Any] = field(default_factory=dict)
    other: tuple[str, Mapping[str, Any]] | None = None
    """The name and options of a solver that takes the place of HiGHS for whole models."""
    linear: "Callable[[Program, Settings], Solution | None] | None" = None
    """Takes the place of HiGHS for the large LPs that explain a failure, unless it gives None."""
    plan_only: bool = False
    """Whether the dispatch will be thrown away, so that neither prices nor a tidy dispatch are worth further solves."""

    @staticmethod
    def of(keys: SolverKeys, control: Control) -> "Settings":
        if keys.name == "highs":
            return Settings(control, keys.gap, keys.options)
        return Settings(control, keys.gap, other=(keys.name, keys.options))


class Solver:
    """Takes and gives numbers in the programme's own units. HiGHS sees them scaled by powers of two."""

    def __init__(self, program: Program, settings: Settings, **defaults: Any) -> None:
        self.settings, self.is_milp = settings, bool(program.integer.any())
        self.cost_unit = cost_unit(program.cost * program.unit)
        self.highs = new_highs()
        self.abandoned: Solution | None = None
        """The best that was known when a stopped solve was left running. Nothing more is solved here then."""
        self._set({"mip_rel_gap": settings.gap, "mip_abs_gap": 0.0, **defaults, **settings.options})
        self._load(program)

    def _load(self, program: Program) -> None:
        self.unit, self.offset, self.cost = program.unit, program.offset, program.cost.copy()
        matrix, self.row_unit = self._scaled(program.matrix, program.integer, program.row_unit)
        self._call(
            "passModel",
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kRowwise), 1),
            program.offset / self.cost_unit,
            _checked(program.cost * self.unit / self.cost_unit, finite=True),
            *(_checked(bounds / self.unit) for bounds in (program.lower, program.upper)),
            *(_checked(bounds / self.row_unit) for bounds in (program.row_lower, program.row_upper)),
            *(matrix.indptr, matrix.indices, matrix.data, program.integer.astype(np.int32)),
        )

    def set_bounds(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = (_checked(np.asarray(side) / self.unit[columns]) for side in (lower, upper))
        self._call("changeColsBounds", len(columns), columns.astype(np.int32), *bounds)

    def set_row_bounds(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = (_checked(np.asarray(side) / self.row_unit[rows]) for side in (lower, upper))
        self._call("changeRowsBounds", len(rows), rows.astype(np.int32), *bounds)

    def set_costs(self, columns: Indices, cost: ArrayLike) -> None:
        self.cost[columns] = cost
        scaled = _checked(self.cost[columns] * self.unit[columns] / self.cost_unit, finite=True)
        self._call("changeColsCost", len(columns), columns.astype(np.int32), scaled)

    def change(self, before: Program, after: Program) -> None:
        """From the programme that it holds to another of the same shape, passing on only what differs."""
        if after.matrix is not before.matrix:
            rows, columns = (after.matrix - before.matrix).nonzero()
            if len(rows) > _FEW_CHANGES:
                basis = self.basis()
                self._load(after)
                return self.start_from(basis if basis.valid else None)
            for row, column, value in zip(rows, columns, after.matrix[rows, columns] if len(rows) else (), strict=True):
                self._call("changeCoeff", int(row), int(column), value * self.unit[column] / self.row_unit[row])
        if len(at := np.flatnonzero((before.lower != after.lower) | (before.upper != after.upper))):
            self.set_bounds(at, after.lower[at], after.upper[at])
        if len(at := np.flatnonzero((before.row_lower != after.row_lower) | (before.row_upper != after.row_upper))):
            self.set_row_bounds(at, after.row_lower[at], after.row_upper[at])
        if len(at := np.flatnonzero(before.cost != after.cost)):
            self.set_costs(at, after.cost[at])

    def add_columns(self, entries: Matrix, cost: Floats, unit: Floats) -> None:
        """Columns from 0 upwards, with these entries in the rows. The basis is kept."""
        scaled = sparse.csc_array(sparse.diags_array(1 / self.row_unit) @ entries @ sparse.diags_array(unit))
        bounds = np.zeros(len(unit)), np.full(len(unit), np.inf)
        matrix = scaled.nnz, scaled.indptr, scaled.indices, scaled.data
        self._call("addCols", len(unit), _checked(cost * unit / self.cost_unit, finite=True), *bounds, *matrix)
        self.unit, self.cost = np.r_[self.unit, unit], np.r_[self.cost, cost]

    def add_rows(self, rows: Matrix, lower: Floats, upper: Floats) -> None:
        """Rows over the columns of a linear programme. The basis is kept."""
        matrix, unit = self._scaled(rows, np.zeros(len(self.unit), bool), {})
        bounds = (_checked(side / unit) for side in (lower, upper))
        self._call("addRows", len(unit), *bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        self.row_unit = np.r_[self.row_unit, unit]

    def basis(self) -> Basis:
        """Where the last solve ended. It fits this solver for as long as no column is added."""
        basis: highspy.HighsBasis = self.highs.getBasis()
        return basis

    def start_from(self, basis: Basis | None) -> None:
        """Begin the next solve from this basis, or from cold."""
        if basis is None:
            self.highs.clearSolver()
        else:
            self._call("setBasis", basis)

    def start_at(self, x: Floats) -> None:
        """Begin the next solve near this point."""
        point: Any = highspy.HighsSolution()
        point.col_value, point.value_valid = x / self.unit, True
        self._call("setSolution", point)

    @contextmanager
    def using(self, **options: Any) -> Iterator[None]:
        before = {name: self.highs.getOptionValue(name)[1] for name in options}
        self._set(options)
        try:
            yield
        finally:
            self._set(before)

    def conflict(self, seconds: float) -> Indices:
        """Rows of an infeasible LP that cannot hold together (an IIS). Empty if none is found in time."""
        with self.using(iis_strategy=_IRREDUCIBLE, iis_time_limit=min(seconds, self.settings.control.remaining)):
            _, found = self.highs.getIis()
        return np.array(found.row_index_, int)

    def cut_off_at(self, objective: float) -> None:
        """Let a MILP skip all that costs more. Its status and bound then speak only of what costs less."""
        if self.is_milp:
            self._set({"objective_bound": objective / self.cost_unit})

    def solve(self, watch: Watch | None = None, *, to_the_end: bool = False) -> Solution:
        """`to_the_end` ignores the clock and Ctrl-C, for the short solves that finish off a plan."""
        if self.abandoned or (self.settings.control.stopped and not to_the_end):
            return Solution("no_solution")
        if not len(self.unit):
            return self._without_columns()
        status = self._run(watch, to_the_end)
        for options in _RETRIES:
            if status not in _ENDED:
                self.highs.clearSolver()
                with self.using(**options):
                    status = self._run(watch, to_the_end)
        if self.abandoned:
            return self.abandoned
        if status not in _ENDED:
            raise SolverError(
                f"HiGHS ended with the status '{self.highs.modelStatusToString(status)}'. Remove any solver.options, "
                "and look for numbers in the case that are many orders of magnitude away from the rest."
            )
        if status == _Model.kInfeasible:
            return Solution("infeasible", bound=math.inf)
        if status in (_Model.kUnbounded, _Model.kUnboundedOrInfeasible):
            return self._unbounded_if_feasible()
        return self._answer(status == _Model.kOptimal)

    def _run(self, watch: Watch | None, to_the_end: bool) -> Any:
        control, highs = self.settings.control, self.highs
        best = [Solution("no_solution")]

        def poll(event: Any) -> None:
            event.interrupt(control.interrupted.is_set() and not to_the_end)

        def poll_search(event: Any) -> None:
            state = event.data_out
            objective, bound = (value * self.cost_unit for value in (state.mip_primal_bound, state.mip_dual_bound))
            best[0] = replace(best[0], bound=min(bound, best[0].objective))
            enough = bool(self.abandoned) or (watch is not None and watch(state.mip_node_count, objective, bound))
            event.interrupt(enough or (control.interrupted.is_set() and not to_the_end))

        def keep(event: Any) -> None:
            x = np.array(event.data_out.mip_solution, float) * self.unit
            objective = float(self.cost @ x) + self.offset
            best[0] = Solution("feasible", objective, min(best[0].bound, objective), x)
            if watch is not None and not self.abandoned:
                watch(event.data_out.mip_node_count, objective, best[0].bound)

        # An LP's limit counts all runs of this object, and a MILP's only the present one.
        spent = 0.0 if self.is_milp else highs.getRunTime()
        self._set({"time_limit": math.inf if to_the_end else spent + control.remaining})
        is_long = len(self.row_unit) > (_LONG_SEARCH_ROWS if self.is_milp else _LONG_SOLVE_ROWS)
        if self.is_milp or is_long:
            highs.clearCallbacks()
        if self.is_milp:
            highs.cbMipInterrupt.subscribe(poll_search)
            if is_long:
                highs.cbMipImprovingSolution.subscribe(keep)
        elif is_long and not to_the_end:  # a call at every iteration would slow short solves down
            highs.cbSimplexInterrupt.subscribe(poll)
            highs.cbIpmInterrupt.subscribe(poll)
        if to_the_end or not is_long:
            running.run(highs)
        elif not running.run_until_stopped(highs, control):
            self.abandoned, self.highs = best[0], new_highs()
            return _Model.kInterrupt
        if highs.getModelStatus() == _Model.kMemoryLimit:
            raise MemoryError
        return highs.getModelStatus()

    def _answer(self, optimal: bool) -> Solution:
        bound = self.highs.getInfo().mip_dual_bound * self.cost_unit if self.is_milp else -math.inf
        if not optimal and self.highs.getInfo().primal_solution_status != _FEASIBLE:
            return Solution("no_solution", bound=bound)
        found = self.highs.getSolution()
        x = np.array(found.col_value, float) * self.unit
        objective = float(self.cost @ x) + self.offset
        if self.is_milp or not optimal:
            return Solution("optimal" if optimal else "feasible", objective, min(bound, objective), x)
        row_dual = np.array(found.row_dual, float) * self.cost_unit / self.row_unit
        reduced_cost = np.array(found.col_dual, float) * self.cost_unit / self.unit
        return Solution("optimal", objective, objective, x, row_dual, reduced_cost)

    def _unbounded_if_feasible(self) -> Solution:
        if not self.cost.any():
            return Solution("infeasible", bound=math.inf)
        everything, cost = np.arange(len(self.cost)), self.cost.copy()
        self.set_costs(everything, 0.0)
        self.highs.clearSolver()
        feasible = self.solve()
        self.set_costs(everything, cost)
        return Solution("unbounded") if feasible.found else feasible

    def _without_columns(self) -> Solution:
        """HiGHS calls such a model empty, whatever its rows ask."""
        lp = self.highs.getLp()
        if max(lp.row_lower_, default=0) > 1e-7 or min(lp.row_upper_, default=0) < -1e-7:
            return Solution("infeasible", bound=math.inf)
        return Solution("optimal", self.offset, self.offset, row_dual=np.zeros(len(self.row_unit)))

    def _scaled(self, matrix: Matrix, integer: Any, given: Mapping[int, float]) -> tuple[Matrix, Floats]:
        data = _checked(matrix.data * self.unit[matrix.indices], finite=True)
        # SciPy sorts indices in place, which would scramble a matrix that shared them.
        scaled = sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
        unit = row_units(scaled, integer)
        unit[list(given)] = list(given.values())
        scaled.data /= np.repeat(unit, np.diff(scaled.indptr))
        return scaled, unit

    def _set(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            if not set_option(self.highs, name, value):
                raise SolverError(f"HiGHS does not accept {value!r} for its option {name}.")

    def _call(self, method: str, *arguments: Any) -> None:
        if not self.abandoned and getattr(self.highs, method)(*arguments) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS rejected the model ({method}). Look for extreme numbers in the case.")


def row_units(matrix: Matrix, integer: Any) -> Floats:
    """The length of each row, over its continuous columns if it has any: a big-M must not shrink the rest."""
    squares = matrix.power(2)
    continuous = squares @ (~integer).astype(float)
    return power_of_two(np.sqrt(np.where(continuous > 0, continuous, squares.sum(axis=1))))


def cost_unit(cost: Floats) -> float:
    """Centres the orders of magnitude that occur, so that neither a penalty nor a token cost drags the rest away."""
    exponents = np.unique(np.frexp(cost[cost != 0])[1])
    return float(np.exp2(np.round(np.median(exponents)) - _TYPICAL_COST_EXPONENT)) if exponents.size else 1.0


def _checked(values: Floats, finite: bool = False) -> Floats:
    size = np.abs(values)
    if not (
        size.max(initial=0) < _HIGHS_INFINITY or ((size < _HIGHS_INFINITY) | (np.isinf(size) & (not finite))).all()
    ):
        raise SolverError("The model holds a number that is undefined or too large. Look for extreme ones in the case.")
    return values
