"""Hand a programme to another of linopy's solvers, and trust nothing that comes back unchecked."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import linopy
import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath
from gepcli.control import relative_gap
from gepcli.errors import GepError, SolverError
from gepcli.solver.highs import Settings, Solver, Watch, row_units
from gepcli.solver.program import Program, Solution

if TYPE_CHECKING:
    from gepcli.solver.solver_process import Claim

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
_PRINTS_ROUNDED = {"glpk": 1e-5, "cbc": 1e-7}
"""linopy reads these solvers' printed reports, whose figures are off by up to this share."""
_LOOSENS = re.compile("gap|ratio|allow|cutoff|incr", re.IGNORECASE)
_LIMITED = re.compile("limit|stopped|interrupt|abort", re.IGNORECASE)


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
    return _by_other(program, settings, *settings.other)


def _by_other(program: Program, settings: Settings, name: str, own: Mapping[str, Any]) -> Solution:
    from gepcli.solver.solver_process import ask

    matrix = sparse.csr_array(program.matrix @ sparse.diags_array(program.unit))
    sizes = row_units(matrix, program.integer)
    sizes[list(program.row_unit)] = list(program.row_unit.values())
    empty = np.diff(matrix.indptr) == 0
    if (program.row_lower[empty] > _TOLERANCE).any() or (program.row_upper[empty] < -_TOLERANCE).any():
        return Solution("infeasible", bound=math.inf)

    def request() -> tuple[Any, ...]:
        gap, time = _GAP_AND_TIME[name]
        options = {gap: settings.gap} if program.integer.any() else dict(_SCIP_DUALS if name == "scip" else {})
        if math.isfinite(remaining := settings.control.remaining):
            options[time] = max(1, math.floor(remaining))
        return replace(program, rows={}, columns={}), sizes, name, options | dict(own)

    claim = ask(request, settings.control)
    if claim.ended == "memory":
        raise MemoryError
    if claim.ended == "failed" and not settings.control.stopped:
        raise GepError(f"{name} failed ({claim.said}). Check solver.options, and any licence.")
    x = claim.x if claim.x is not None and _is_feasible(program, claim.x, sizes) else None
    if x is None and claim.ended == "optimal":
        raise SolverError(f"{name} calls a point optimal that breaks the model. Tighten its tolerances.")
    if x is None or "unbounded" in f"{claim.ended} {claim.said}".lower():
        return _without_plan(program, settings, name, claim)
    if claim.ended == "optimal" and not program.integer.any():
        return _with_prices(program, settings, name, claim, x)
    x = _unrounded(program, settings, name, x)
    objective, bound = program.value(x), -math.inf if claim.bound is None else claim.bound
    if claim.bound is None and claim.ended == "optimal" and not any(map(_LOOSENS.search, own)):
        bound = objective - settings.gap * abs(objective)
    is_proven = claim.ended == "optimal" and relative_gap(objective, bound) <= settings.gap + _TOLERANCE
    return Solution("optimal" if is_proven else "feasible", objective, min(bound, objective), x)


def _without_plan(program: Program, settings: Settings, name: str, claim: "Claim") -> Solution:
    """Infeasible and unbounded are HiGHS's to say: linopy also gives these words to runs that were stopped."""
    if settings.control.stopped or _LIMITED.search(f"{claim.ended} {claim.said}"):
        return Solution("no_solution")
    if not (feasible := Solver(program.aimless(), settings).solve()).found:
        return feasible
    ray = Solver(replace(program.rays(program.unit), offset=0.0), settings).solve()
    if ray.found and ray.objective < -_TOLERANCE * float(np.abs(program.cost) @ np.abs(ray.x)):
        return Solution("unbounded")
    note = f"{name} ended with no plan ({claim.said}), though the case has one. Ease its limits, or remove solver.name."
    return Solution("no_solution", notes=(note,))


def _with_prices(program: Program, settings: Settings, name: str, claim: "Claim", x: Floats) -> Solution:
    """An LP's point is optimal if its duals prove it. Otherwise HiGHS goes on from there."""
    if name not in _PRINTS_ROUNDED and claim.row_dual is not None:
        reduced = program.cost - claim.row_dual @ program.matrix
        if _proves(program, x, claim.row_dual, reduced):
            return Solution("optimal", program.value(x), program.value(x), x, claim.row_dual, reduced)
    solver = Solver(program, settings)
    solver.start_at(x)
    if (found := solver.solve()).status != "no_solution":
        return found
    x = _unrounded(program, settings, name, x)
    return Solution("feasible", program.value(x), x=x)


def _unrounded(program: Program, settings: Settings, name: str, x: Floats) -> Floats:
    """A point that meets every row, within the rounding of the one that was printed."""
    if name not in _PRINTS_ROUNDED:
        return x
    margin = _PRINTS_ROUNDED[name] * np.maximum(np.abs(x), program.unit)
    box = replace(program, lower=np.maximum(program.lower, x - margin), upper=np.minimum(program.upper, x + margin))
    finishing = replace(settings, control=settings.control.finishing())
    found = Solver(box.fixed(program.integer, x[program.integer].round()), finishing).solve()
    return found.x if found.found else x


def _is_feasible(program: Program, x: Floats, sizes: Floats) -> bool:
    activity, slack = program.matrix @ x, 10 * _TOLERANCE * (program.unit + np.abs(x))
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    return bool(
        (excess <= 10 * _TOLERANCE * (sizes + abs(program.matrix) @ np.abs(x))).all()
        and (np.maximum(program.lower - x, x - program.upper) <= slack).all()
        and (np.abs(x - x.round()) <= slack)[program.integer].all()
    )


def _proves(program: Program, x: Floats, dual: Floats, reduced: Floats) -> bool:
    """By complementary slackness."""
    reach, left = np.abs(x).max(initial=0), 0.0
    for multiplier, value, lower, upper in (
        (dual, program.matrix @ x, program.row_lower, program.row_upper),
        (reduced, x, program.lower, program.upper),
    ):
        left += float(np.abs(multiplier) @ np.where(multiplier > 0, value - lower, upper - value).clip(0, reach))
    return left <= _TOLERANCE * float(np.abs(program.cost) @ np.abs(x))
