"""Good plans for discrete storage: close one side of each overlap, and re-solve from the last basis."""

import math

import numpy as np

from gepcli.case.series import Floats
from gepcli.milp.overlap import Pairs, with_token_costs
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Indices, Program, Solution

_FEW = 8
_MOST_FLIPS = 20


def dive(program: Program, pairs: Pairs, settings: Settings, pace: float) -> Floats | None:
    """A point of an LP with no overlap, closing the share `pace` of them at a time. None if it runs into a wall."""
    solver = Solver(with_token_costs(program, pairs), settings)

    def closing(columns: Indices) -> Solution:
        solver.set_bounds(columns, 0.0, 0.0)
        solution = solver.solve()
        if solution.status != "optimal":
            solver.set_bounds(columns, 0.0, program.upper[columns])
        return solution

    solution = solver.solve()
    while solution.status == "optimal":
        x = solution.x
        if not len(open_pairs := np.flatnonzero(pairs.overlapping(x))):
            return x
        clearest = open_pairs[np.argsort(pairs.overlap(x)[open_pairs] / x[pairs.sides[:, open_pairs]].sum(axis=0))]
        smaller = pairs.smaller(x)[clearest]
        count = max(math.ceil(pace * len(clearest)), min(_FEW, len(clearest)))
        while (solution := closing(smaller[:count])).status == "infeasible" and count > 1:
            count //= 2
        if solution.status == "infeasible":
            solution = closing(pairs.sides[:, clearest[:1]].sum(axis=0) - smaller[:1])
    return None


def polish(program: Program, pairs: Pairs, x: Floats, settings: Settings) -> Solution:
    """The best point with each store's directions as in `x`, turning idle steps round for as long as that pays."""
    closed = pairs.smaller(x)
    solver = Solver(program.fixed(closed, 0.0), settings)
    best = solver.solve()
    for _ in range(_MOST_FLIPS):
        if best.status != "optimal":
            break
        other = pairs.sides.sum(axis=0) - closed
        wanted = best.reduced_cost[closed] * program.unit[closed] < -1e-7 * solver.cost_unit
        if not (turn := wanted & (best.x[other] <= pairs.tolerance)).any():
            break
        solver.set_bounds(closed[turn], 0.0, program.upper[closed[turn]])
        solver.set_bounds(other[turn], 0.0, 0.0)
        closed = np.where(turn, other, closed)
        turned = solver.solve()
        if turned.status != "optimal" or turned.objective > best.objective - 1e-7 * abs(best.objective):
            break
        best = turned
    return best
