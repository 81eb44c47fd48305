"""The process in which another solver runs. It answers each request on stdin with what the solver said, unchecked.

Such solvers print from C, hold the interpreter's lock and take over Ctrl-C. A process of their own can be ended.
"""

import io
import logging
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import constants, solvers
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.solver.compile import strict_alignment
from gepcli.solver.highs import cost_unit
from gepcli.solver.program import Indices, Program
from gepcli.solver.solver_process import Claim


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    signal.signal(signal.SIGINT, lambda *_: None)  # it is meant for the solver
    warnings.simplefilter("ignore")
    solvers.Solver.safe_get_solution = _any_point  # type: ignore[method-assign, assignment]
    with suppress(EOFError):
        pickle.dump(None, answers)
        while True:
            answers.flush()
            request = pickle.load(sys.stdin.buffer)
            try:
                claim = _solved(*request)
            except Exception as error:  # each solver raises its own kinds
                claim = Claim("memory" if isinstance(error, MemoryError) else "failed", repr(error))
            pickle.dump(claim, answers)


def _any_point(_: object, status: constants.Status, func: Callable[[], constants.Solution]) -> constants.Solution:
    """linopy raises where a stopped solver has no point, and drops the point that a stopped CBC has."""
    try:
        point, status.status = func(), constants.SolverStatus.ok
    except Exception:
        point, status.status = constants.Solution(), constants.SolverStatus.warning
    logging.getLogger("linopy").info("\nsaid: %s", status.legacy_status)
    return point


def _solved(program: Program, sizes: Floats, name: str, options: Mapping[str, Any]) -> Claim:
    money, logger = cost_unit(program.cost * program.unit), logging.getLogger("linopy")
    logger.handlers, logger.propagate = [logging.StreamHandler(log := io.StringIO())], False
    logger.setLevel(logging.INFO)
    matrix = sparse.csr_array(sparse.diags_array(1 / sizes) @ program.matrix @ sparse.diags_array(program.unit))
    with strict_alignment():
        model, rows = _flat_model(program, matrix, sizes, money)
        _, ended = model.solve(name, progress=False, **options)
    said = log.getvalue().rpartition("\nsaid: ")[2].partition("\n")[0] if "\nsaid: " in log.getvalue() else ended
    if name == "glpk" and "RELATIVE MIP GAP TOLERANCE REACHED" in log.getvalue():
        ended = "optimal"
    if (x := _point(model, program)) is None:
        return Claim(ended, said)
    bound = _reported_bound(model, name) if program.integer.any() else None
    return Claim(ended, said, x, None if bound is None else bound * money, _duals(model, rows, money / sizes))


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


def _reported_bound(model: linopy.Model, name: str) -> float | None:
    if name == "scip":
        return float(model.solver_model.getDualbound())
    if name == "cplex":
        return float(model.solver_model.solution.MIP.get_best_objective())
    return getattr(getattr(model.solver, "report", None), "dual_bound", None)


def _duals(model: linopy.Model, rows: dict[str, Indices], scale: Floats) -> Floats | None:
    dual = np.zeros(len(scale))
    try:
        for name, at in rows.items():
            dual[at] += model.constraints[name].dual.values * scale[at]
    except AttributeError:
        return None
    return dual
