"""The master problem: the cuts so far, the bound that they prove, and the next point to try."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gepcli.benders.subproblem import Cut
from gepcli.case.series import Floats
from gepcli.checkpoint import Arrays
from gepcli.control import Stopped
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Flags, Program, Solution, power_of_two, rows_of

_TYPICAL_IN_SOLVER = 512
_SAVED = ("block", "constant", "slope", "feasibility")


class Master:
    """Its columns are the point, and then one estimate of each block's cost."""

    def __init__(self, program: Program, floors: Floats, weights: Floats, settings: Settings) -> None:
        """`weights` turn a move of each column into a distance. Those of weight 0 move freely."""
        self.program, self.floors, self.weights, self.settings = program, floors, weights, settings
        self.cuts: list[Cut] = []
        self.typical_cost = 0.0

    def add(self, cuts: list[Cut], point: Floats) -> None:
        """Cuts made at `point`. Of two with the same slope, the weaker is left out."""
        if not self.typical_cost:
            self.typical_cost = float(np.mean([abs(cut.at(point)) for cut in cuts if not cut.feasibility]))
        known = {(cut.block, cut.feasibility, cut.slope.round(6).tobytes()): cut for cut in self.cuts}
        for cut in cuts:
            key = cut.block, cut.feasibility, cut.slope.round(6).tobytes()
            if key not in known or cut.constant > known[key].constant:
                known[key] = cut
        self.cuts = list(known.values())

    def model(self, whole: Flags) -> Program:
        """The master with its cuts, in which only the columns `whole` are integer."""
        program, width, blocks = replace(self.program, integer=whole), len(self.program.cost), len(self.floors)
        per_unit = np.abs(program.cost * program.unit)
        unit = np.median(per_unit[per_unit > 0]) if per_unit.any() else self.typical_cost / _TYPICAL_IN_SOLVER
        nowhere = sparse.csr_array((len(program.row_lower), blocks))
        program = program.with_columns(nowhere, 1.0, np.inf, power_of_two(unit))
        program.lower[width:] = self.floors
        if not self.cuts:
            return program
        block, is_cost = (
            np.array(values) for values in zip(*((c.block, not c.feasibility) for c in self.cuts), strict=True)
        )
        slopes = sparse.csr_array(np.array([cut.slope for cut in self.cuts]))
        rows = sparse.hstack([-slopes, rows_of(blocks, (is_cost, block))], format="csr")
        rows.eliminate_zeros()
        return program.with_rows(rows, [cut.constant for cut in self.cuts], np.inf)

    def solve(self, program: Program, gap: float = 0.0) -> Solution:
        solution = Solver(program, replace(self.settings, gap=gap)).solve()
        if solution.status in ("feasible", "no_solution") and self.settings.control.stopped:
            raise Stopped
        return solution

    def nearest(self, model: Program, centre: Floats, level: float) -> Solution:
        """The point nearest to `centre` whose estimated cost is at most `level`.

        The distance mixes the largest move and the sum of all, which is close to the Euclidean one and stays linear.
        """
        moving = np.flatnonzero(self.weights)
        count, width = len(moving), len(model.cost)
        weights, unit = self.weights[moving], model.unit[moving]
        model = under(model, level)
        program = replace(model, cost=0 * model.cost, offset=0.0).with_columns(
            sparse.csr_array((len(model.row_lower), count + 1)),
            np.r_[weights / np.sqrt(max(count, 1)), 1.0],
            np.inf,
            np.r_[unit, power_of_two(np.median(weights * unit) if count else 1)],
        )
        move, largest, total = width + np.arange(count), np.full(count, width + count), width + count + 1
        for sign in (1.0, -1.0):
            program = program.with_rows(rows_of(total, (1.0, move), (sign, moving)), sign * centre[moving], np.inf)
        program = program.with_rows(rows_of(total, (1.0, largest), (-weights, move)), 0.0, np.inf)
        found = self.solve(program, gap=0.3)
        return replace(found, x=found.x[:width])

    def blended_duals(self, solution: Solution) -> list[Floats | float]:
        """For each block, its cuts' duals weighted by their multipliers: together, duals of the whole programme."""
        blended: list[Floats | float] = [0.0] * len(self.floors)
        for cut, weight in zip(self.cuts, solution.row_dual[len(self.program.row_lower) :], strict=True):
            if weight:
                blended[cut.block] = blended[cut.block] + weight * cut.duals
        return blended


def under(model: Program, level: float) -> Program:
    """With its cost held to at most `level`."""
    if not np.isfinite(level):
        return model
    return model.with_rows(sparse.csr_array(model.cost[None]), -np.inf, level - model.offset)


def cut_arrays(cuts: list[Cut]) -> Arrays:
    """Cuts as plain arrays, for a checkpoint."""
    arrays = {name: np.array([getattr(cut, name) for cut in cuts]) for name in _SAVED}
    duals = [cut.duals for cut in cuts]
    return arrays | {"duals": np.concatenate(duals), "ends": np.cumsum([len(own) for own in duals])}


def cuts_from(saved: Arrays) -> list[Cut]:
    rows = zip(*(saved[name] for name in _SAVED), np.split(saved["duals"], saved["ends"][:-1]), strict=True)
    return [Cut(int(block), float(constant), slope, bool(kind), duals) for block, constant, slope, kind, duals in rows]
