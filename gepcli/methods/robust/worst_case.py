"""The corner of a box of availabilities that a finished plan can serve least, in one period."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.milp.fixed import HotDispatch, Period
from gepcli.solver.elastic import row_sizes, with_slacks
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Flags, Indices, Program, rows_of

_MOST_PATTERNS = 20
_MOST_NODES = 2000


@dataclass(frozen=True)
class Verdict:
    """A corner that cannot be served, or else whether it is proven that there is none."""

    corner: Flags | None = None
    proven: bool = False
    corners_only: bool = False
    """Whether the proof leaves open what lies between the corners."""


def imbalance(period: Period, prefix: str = "") -> Program:
    """The period's dispatch, with the MW by which its balances and connections are missed as the only cost."""
    rows = [period.rows_of(prefix + name).ravel() for name in ("balance", "connection_up", "connection_down")]
    # One more MW of an output then changes the cost by at most 1, however many connections it passes.
    weight = 1 / (1 + len(period.formulation.system.spec.connections))
    return with_slacks(replace(period.program, cost=0 * period.program.cost), np.concatenate(rows), weight)[0]


def worst_corner(period: Period, outputs: Indices, rises: Floats, noise: float, settings: Settings) -> Verdict:
    """Each of the columns `outputs` is fixed, either where the period has it or `rises` higher.

    With the stores' directions given, the worst corner is a MILP on the dispatch's dual. For discrete stores, each
    corner that this suspects is dispatched exactly; if it can be, its directions join those that a worse corner
    must defeat (nested column-and-constraint generation, Zhao and Zeng 2012).
    """
    program, settings = imbalance(period), replace(settings, gap=0.5)
    low = program.lower[outputs]
    verdict = _worst(program, [np.empty(0, int)], outputs, rises, noise, settings)
    if verdict.corner is not None or not period.pairs.sides.size:
        return verdict
    dispatch = HotDispatch(period, program, settings, slack=noise / 4)
    corner: Flags | None = np.ones(len(outputs), bool)
    patterns: list[Indices] = []
    while corner is not None and len(patterns) < _MOST_PATTERNS:
        dispatch.set_bounds(outputs, low + corner * rises, low + corner * rises)
        if not (served := dispatch.solve()).found:
            return Verdict()
        if served.objective > noise:
            return Verdict(corner)
        patterns.append(period.pairs.smaller(served.x))
        verdict = _worst(program, patterns, outputs, rises, noise, settings)
        corner = verdict.corner
    # With one set of directions the dispatch is linear, so what serves all corners serves all between them.
    return Verdict(proven=verdict.proven, corners_only=len(patterns) > 1)


def _worst(
    program: Program, patterns: list[Indices], outputs: Indices, rises: Floats, noise: float, settings: Settings
) -> Verdict:
    """The corner whose imbalance is largest under the best of the `patterns` of closed columns."""
    count, unit = len(outputs), float(program.unit[outputs].max())
    duals = [_dual(program.fixed(closed, 0.0), outputs, rises, unit) for closed in patterns]
    # Columns: the corner's binaries, the imbalance, then each pattern's dual.
    shared = sparse.vstack([dual.matrix[:, : count + 1] for dual in duals])
    own = sparse.block_diag([dual.matrix[:, count + 1 :] for dual in duals])
    lower, upper = (
        np.concatenate([getattr(duals[0], side)[: count + 1], *(getattr(dual, side)[count + 1 :] for dual in duals)])
        for side in ("lower", "upper")
    )
    column = np.arange(len(lower))
    milp = Program(
        cost=-1.0 * (column == count),
        lower=lower,
        upper=upper,
        integer=column < count,
        unit=np.ones(len(lower)),
        matrix=sparse.csr_array(sparse.hstack([shared, own])),
        row_lower=np.concatenate([dual.row_lower for dual in duals]),
        row_upper=np.concatenate([dual.row_upper for dual in duals]),
    )
    solver = Solver(milp, settings, mip_max_nodes=_MOST_NODES)
    solver.cut_off_at(threshold := -2 * noise / unit)
    found = solver.solve()
    if found.found and found.objective < threshold:
        return Verdict(found.x[:count] > 0.5)
    return Verdict(proven=found.status in ("optimal", "infeasible"))


def _dual(program: Program, outputs: Indices, rises: Floats, unit: float) -> Program:
    """Rows that keep one column at or below the programme's optimum, in `unit`s, at the corner that binaries pick.

    Columns: the binaries, that column, the products of binary and marginal imbalance, then the dual's own.
    """
    count, sizes = len(outputs), row_sizes(program, np.arange(len(program.row_lower)))
    matrix = sparse.csr_array(sparse.diags_array(1 / sizes) @ program.matrix @ sparse.diags_array(program.unit))
    limits = sparse.vstack([matrix, sparse.eye_array(len(program.cost))], format="csr")
    lower = np.r_[program.row_lower / sizes, program.lower / program.unit]
    upper = np.r_[program.row_upper / sizes, program.upper / program.unit]
    below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper) & (upper > lower))
    first = 2 * count + 1
    width = first + len(below) + len(above)
    stationary = sparse.hstack([sparse.csr_array((len(program.cost), first)), limits[below].T, -limits[above].T])
    value = np.r_[np.zeros(count), -1.0, rises / unit, lower[below], -upper[above]]
    # A fixed output's multiplier is the change of the imbalance with it, so it lies between -1 and 1.
    binary, product = np.arange(count), count + 1 + np.arange(count)
    marginal = first + np.searchsorted(below, len(sizes) + outputs)
    envelope = [
        rows_of(width, (1.0, product), (-1.0, binary)),
        rows_of(width, (1.0, product), (-1.0, marginal), (1.0, binary)),
    ]
    cost = program.cost * program.unit / unit
    low = np.r_[
        np.zeros(count + 1), np.full(count, -1.0), np.where(upper[below] > lower[below], 0, -np.inf), 0.0 * above
    ]
    return Program(
        np.zeros(width),
        low,
        np.r_[np.ones(count), np.full(width - count, np.inf)],
        np.arange(width) < count,
        np.ones(width),
        sparse.csr_array(sparse.vstack([stationary, sparse.csr_array(value[None]), *envelope])),
        np.r_[cost, 0.0, np.full(2 * count, -np.inf)],
        np.r_[cost, np.inf, np.zeros(count), np.ones(count)],
    )
