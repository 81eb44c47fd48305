"""Whole units: solve the relaxation, round it, and solve again for everything else. Then branch, if need be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.interior.errors import Diverged, Infeasible, Unsolved
from gepcli.interior.layout import NONE, Layout
from gepcli.interior.linear import LEAST_GAP, Interior, quietly
from gepcli.interior.path import Path
from gepcli.solver.blocks import given
from gepcli.solver.highs import Solver
from gepcli.solver.program import Indices, Program, Solution

_SMOOTH_GAP = 2e-3
"""At this gap the barrier's curvature is that of the cost over some whole units, and not over a few MW."""
_WHOLE, _NEARLY = 1e-3, 1e-5
_MOST_NODES = 1000
_BRANCHING_COLUMNS, _MOST_BRANCHES = 1_000_000, 20
"""Branching ends once its nodes have had this many columns in all, or at this many branches."""


def round_and_repair(method: Interior, program: Program) -> Solution:
    """A large programme's bound is its relaxation's, so the gap may stay above the one that was asked for."""
    settings, whole = method.settings, np.flatnonzero(program.integer & (program.lower < program.upper))
    if not len(whole):
        return method.solve(program)
    shared = Layout.of(program).time == NONE
    if not shared[whole].all():
        raise Unsolved("there are whole numbers in every step")
    try:
        with method.following(program) as path:
            path.approach(_SMOOTH_GAP)
            covariance = _covariance(path, whole)
            path.follow(_relaxed_gap(settings.gap), _NEARLY)
            relaxed, bound = path.newton.point(), path.bound
    except Infeasible:
        return Solution("infeasible", bound=math.inf)
    except Diverged as error:
        if method.solve(program.relaxed()).status == "infeasible":
            return Solution("infeasible", bound=math.inf)
        raise Unsolved(str(error)) from error
    del path
    settings.control.stage("rounding to whole units")
    repair, best = replace(method, settings=quietly(settings), iterations=0), Solution("no_solution")
    for wanted in _roundings(relaxed[whole], covariance, program.lower[whole], program.upper[whole]):
        if not settings.control.stopped and (units := _nearest(method, program, shared, whole, wanted)) is not None:
            best = repair.solve(program.fixed(whole, units))
            if best.found:
                break
    if best.found:
        best, bound = _branch(
            repair, program, whole, _Node(bound, program.lower[whole], program.upper[whole], relaxed[whole]), best
        )
    method.iterations += repair.iterations
    if not best.found and not settings.control.stopped:
        raise Unsolved("no rounding of the units gave a plan")
    if not best.found:
        return Solution("no_solution", bound=bound)
    settings.control.bounds(best.objective, bound)
    return with_bound(best, bound, settings.gap)


@dataclass(frozen=True)
class _Node:
    bound: float
    lower: Floats
    upper: Floats
    units: Floats


def _relaxed_gap(gap: float) -> float:
    return max(min(gap / 10, 1e-5), LEAST_GAP)


def _branch(method: Interior, program: Program, whole: Indices, root: _Node, best: Solution) -> tuple[Solution, float]:
    """A short branch and bound, lowest bound first (Land and Doig 1960). Gives the best plan, and the bound."""
    leaves, settings = [root], method.settings
    for _ in range(min(_BRANCHING_COLUMNS // len(program.cost) // 2, _MOST_BRANCHES)):
        node = min(leaves, key=lambda leaf: leaf.bound)
        distance = np.abs(node.units - node.units.round())
        if with_bound(best, node.bound, settings.gap).status == "optimal" or distance.max() < _WHOLE:
            break
        at = np.arange(len(whole)) == distance.argmax()
        down, up = np.where(at, np.floor(node.units), node.upper), np.where(at, np.ceil(node.units), node.lower)
        try:
            sides = replace(node, upper=down), replace(node, lower=up)
            children = [child for side in sides if (child := _relaxed(method, program, whole, side))]
            if settings.control.stopped or not children:
                break
            for child in children:
                is_whole = np.abs(child.units - child.units.round()).max() < _WHOLE
                if is_whole and with_bound(best, child.bound, settings.gap).status != "optimal":
                    plan = method.solve(program.fixed(whole, child.units.round()))
                    best = plan if plan.objective < best.objective else best
        except Unsolved:
            break
        leaves = [leaf for leaf in leaves if leaf is not node] + children
    return best, min(leaf.bound for leaf in leaves)


def _relaxed(method: Interior, program: Program, whole: Indices, node: _Node) -> _Node | None:
    """The node with its own bound and units. None if it is infeasible."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[whole], upper[whole] = node.lower, node.upper
    try:
        with method.following(replace(program, lower=lower, upper=upper)) as path:
            path.follow(_relaxed_gap(method.settings.gap), _NEARLY)
            return replace(node, bound=max(node.bound, path.bound), units=path.newton.point()[whole])
    except Infeasible:
        return None


def with_bound(plan: Solution, bound: float, gap: float) -> Solution:
    """The plan of a restricted programme, as one of the programme that has this bound."""
    is_within = plan.objective - bound <= max(gap, LEAST_GAP) * abs(plan.objective)
    return replace(plan, status="optimal" if is_within else "feasible", bound=min(bound, plan.objective))


def _covariance(path: Path, whole: Indices) -> Floats:
    newton, standard = path.newton, path.newton.standard
    group, place = standard.places(whole)
    free, covariance = np.flatnonzero(group == 0), np.zeros((len(whole), len(whole)))
    if len(free):
        newton.weigh(path.state.mu)
        newton.factor()
        unit = standard.unit(whole[free])
        covariance[np.ix_(free, free)] = newton.covariance(place[free]) * np.outer(unit, unit)
    return covariance


def _roundings(units: Floats, covariance: Floats, lower: Floats, upper: Floats) -> Iterator[Floats]:
    """First one at a time, the others making up for each as far as they can stand in for it (Babai 1986)."""
    moved, waiting, covariance = units.copy(), np.ones(len(units), bool), covariance.copy()
    for _ in units:
        nearest = moved.round().clip(lower, upper)
        at = np.where(waiting, np.abs(nearest - moved), np.inf).argmin()
        waiting[at] = False
        if covariance[at, at] > 1e-12:
            following = covariance[at] / covariance[at, at]
            moved += following * (nearest[at] - moved[at]) * waiting
            covariance -= np.outer(following, covariance[at])
        moved[at] = nearest[at]
    yield moved
    for simple in (np.ceil(units - _WHOLE), np.floor(units + _WHOLE)):
        if (simple != moved).any():
            yield simple


def _nearest(method: Interior, program: Program, shared: np.ndarray, whole: Indices, wanted: Floats) -> Floats | None:
    """The nearest units that meet the rows in which there is no dispatch, such as a reserve margin."""
    columns = np.flatnonzero(shared)
    rows = np.flatnonzero(abs(program.matrix) @ (1.0 * ~shared) == 0)
    fleet, at = given(program, rows, columns, np.zeros(len(shared))).aimless(), np.searchsorted(columns, whole)
    count = len(whole)
    fleet = fleet.with_rows(
        sparse.csr_array((np.ones(count), (np.arange(count), at)), (count, len(columns))), wanted, wanted
    )
    distance = sparse.eye_array(len(rows) + count, count, k=-len(rows))
    fleet = fleet.with_columns(sparse.hstack([distance, -distance], format="csr"), 1.0, np.inf)
    found = Solver(fleet, method.settings, mip_max_nodes=_MOST_NODES).solve()
    return found.x[at].round() if found.found else None
