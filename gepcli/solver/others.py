"""Hand a programme to another of linopy's solvers, and trust nothing that comes back unchecked."""

import logging
import math
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath
from gepcli.errors import GepError, SolverError
from gepcli.solver.compile import strict_alignment
from gepcli.solver.highs import Settings, Solver, Watch, cost_unit, row_units
from gepcli.solver.program import Indices, Program, Solution

_GAP_AND_TIME = {
    "cbc": ("ratioGap", "seconds"),
    "copt": ("RelGap", "TimeLimit"),
    "cplex": ("mip.tolerances.mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "mindopt": ("MIP/GapRel", "MaxTime"),
    "mosek": ("MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "timelimit"),
}
# SCIP's duals are those of the LP that is left after these steps.
_SCIP_DUALS = {"presolving/maxrounds": 0, "propagating/maxrounds": 0, "propagating/maxroundsroot": 0}
_TOLERANCE = 1e-6


def unavailable(name: str) -> Iterator[tuple[KeyPath, str]]:
    if name not in linopy.available_solvers:
        yield ("solver", "name"), f"is {name}, which linopy does not find. Install it beside gep, or remove the key."


def solve_once(program: Program, settings: Settings, watch: Watch | None = None, cutoff: float = math.inf) -> Solution:
    """By the user's solver. With a `cutoff`, the answer may speak only of what costs less."""
    if settings.other is None:
        solver = Solver(program, settings)
        solver.cut_off_at(cutoff)
        return solver.solve(watch)
    if settings.control.stopped:
        return Solution("no_solution")
    found = _by_linopy(program, settings, *settings.other)
    if found.status == "unbounded":
        feasible = _by_linopy(program.aimless(), settings, *settings.other) if program.cost.any() else None
        return found if feasible and feasible.found else feasible or Solution("infeasible", bound=math.inf)
    return found


def _by_linopy(program: Program, settings: Settings, name: str, own: Any) -> Solution:
    money = cost_unit(program.cost * program.unit)
    matrix = sparse.csr_array(program.matrix @ sparse.diags_array(program.unit))
    sizes = row_units(matrix, program.integer)
    sizes[list(program.row_unit)] = list(program.row_unit.values())
    empty = np.diff(matrix.indptr) == 0
    if (program.row_lower[empty] > _TOLERANCE).any() or (program.row_upper[empty] < -_TOLERANCE).any():
        return Solution("infeasible", bound=math.inf)
    gap, time = _GAP_AND_TIME[name]
    options = {gap: settings.gap} if program.integer.any() else dict(_SCIP_DUALS if name == "scip" else {})
    if math.isfinite(remaining := settings.control.remaining):
        options[time] = math.ceil(remaining)
    with strict_alignment(), _silenced():
        model, rows = _flat_model(program, sparse.csr_array(sparse.diags_array(1 / sizes) @ matrix), sizes, money)
        try:
            _, ended = model.solve(name, progress=False, **(options | dict(own)))
        except Exception as error:  # each solver raises its own kinds
            raise GepError(f"{name} failed ({error!r}). Check solver.options, and any licence.") from error
    if ended == "user_interrupt":
        settings.control.interrupted.set()
    if ended in ("infeasible", "unbounded", "infeasible_or_unbounded"):
        return Solution("infeasible", bound=math.inf) if ended == "infeasible" else Solution("unbounded")
    x = _point(model, program)
    if x is None or not _is_feasible(program, x, sizes):
        if ended == "optimal":
            raise SolverError(f"{name} calls a point optimal that breaks the model. Tighten its tolerances.")
        return Solution("no_solution")
    objective, status = program.value(x), "optimal" if ended == "optimal" else "feasible"
    if program.integer.any() or status == "feasible":
        allowed = objective - settings.gap * abs(objective) if status == "optimal" else -math.inf
        bound = allowed if (reported := _reported_bound(model, name)) is None else min(reported * money, objective)
        return Solution("optimal" if status == "optimal" else "feasible", objective, bound, x)
    row_dual, reduced_cost = _duals(model, rows, program, x, money / sizes) or (np.empty(0), np.empty(0))
    return Solution("optimal", objective, objective, x, row_dual, reduced_cost)


def _flat_model(program: Program, matrix: Any, sizes: Floats, money: float) -> tuple[linopy.Model, dict[str, Indices]]:
    """Columns in order: the continuous ones, a 1 that carries the objective's constant, and the integers."""
    model, order = linopy.Model(), np.argsort(program.integer, kind="stable")
    lower, upper, count = program.lower / program.unit, program.upper / program.unit, int((~program.integer).sum())
    for name, low, high in (
        ("continuous", np.r_[lower[order[:count]], 1], np.r_[upper[order[:count]], 1]),
        ("integer", lower[order[count:]], upper[order[count:]]),
    ):
        if len(low):
            ends = (xr.DataArray(end, coords=[pd.RangeIndex(len(low), name=f"{name}_column")]) for end in (low, high))
            model.add_variables(next(ends), next(ends), name=name, integer=name == "integer")
    label = np.argsort(order) + program.integer

    def expression(factors: Floats, labels: Indices, *dims: str) -> linopy.LinearExpression:
        data = {"coeffs": ((*dims, "_term"), factors), "vars": ((*dims, "_term"), labels)}
        return linopy.LinearExpression(xr.Dataset(data), model)

    # linopy pads the rows of a block to the longest, so rows of like length share one.
    lengths = np.diff(matrix.indptr)
    blocks: dict[str, Indices] = {}
    equal = program.row_lower == program.row_upper
    for sign, side, chosen in (
        ("=", program.row_lower, equal),
        (">=", program.row_lower, ~equal),
        ("<=", program.row_upper, ~equal),
    ):
        kinds = np.where(chosen & np.isfinite(side), np.frexp(lengths)[1], 0)
        for kind in np.unique(kinds[kinds > 0]):
            rows, name = np.flatnonzero(kinds == kind), f"rows_{len(blocks)}"
            filled = np.arange(lengths[rows].max()) < lengths[rows, None]
            factors, labels, part = np.zeros(filled.shape), np.full(filled.shape, -1), matrix[rows]
            factors[filled], labels[filled] = part.data, label[part.indices]
            rhs = xr.DataArray(side[rows] / sizes[rows], dims=name)
            model.add_constraints(expression(factors, labels, name), sign, rhs, name=name)
            blocks[name] = rows
    model.add_objective(expression(np.r_[program.cost * program.unit, program.offset] / money, np.r_[label, count]))
    return model, blocks


def _point(model: linopy.Model, program: Program) -> Floats | None:
    x = np.zeros(len(program.cost))
    try:
        x[~program.integer] = model.variables["continuous"].solution.values[:-1]
        if program.integer.any():
            x[program.integer] = model.variables["integer"].solution.values
    except AttributeError:
        return None
    # A column in no row and with no cost is left out of linopy's files.
    return np.where(np.isnan(x), np.clip(0, program.lower, program.upper), x * program.unit)


def _is_feasible(program: Program, x: Floats, sizes: Floats) -> bool:
    activity = program.matrix @ x
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    return bool((excess <= 10 * _TOLERANCE * (sizes + abs(program.matrix) @ np.abs(x))).all())


def _reported_bound(model: linopy.Model, name: str) -> float | None:
    if name == "scip":
        return float(model.solver_model.getDualbound())
    return getattr(getattr(model.solver, "report", None), "dual_bound", None)


def _duals(model: linopy.Model, rows: dict[str, Indices], program: Program, x: Floats, scale: Floats) -> list[Floats]:
    """The duals and reduced costs, if they prove the point optimal."""
    dual = np.zeros(len(scale))
    try:
        for name, at in rows.items():
            dual[at] += model.constraints[name].dual.values * scale[at]
    except AttributeError:
        return []
    reduced = program.cost - dual @ program.matrix
    reach, left = np.abs(x).max(initial=0), 0.0
    for multiplier, value, lower, upper in (
        (dual, program.matrix @ x, program.row_lower, program.row_upper),
        (reduced, x, program.lower, program.upper),
    ):
        left += float(np.abs(multiplier) @ np.where(multiplier > 0, value - lower, upper - value).clip(0, reach))
    return [dual, reduced] if left <= _TOLERANCE * float(np.abs(program.cost) @ np.abs(x)) else []


@contextmanager
def _silenced() -> Iterator[None]:
    """Solvers print from C, past Python's own streams."""
    sys.stdout.flush()
    logger, kept = logging.getLogger("linopy"), os.dup(1)
    level = logger.level
    try:
        with open(os.devnull, "wb") as nowhere, warnings.catch_warnings(action="ignore"):  # noqa: PTH123
            os.dup2(nowhere.fileno(), 1)
            logger.setLevel(logging.CRITICAL)
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)
        logger.setLevel(level)
