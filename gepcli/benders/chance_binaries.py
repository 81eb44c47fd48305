"""Binaries that lift a limit in one block each, as those of a chance constraint do."""

from dataclasses import dataclass, replace

import numpy as np

from gepcli.benders.subproblem import Answer, Cut, Subproblem
from gepcli.case.series import Floats
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Indices, Program


@dataclass(frozen=True)
class ChanceBinaries:
    """`columns[block]` is the place of a block's binary in the master's point. At 1, the block is freer."""

    columns: Indices
    master: Program
    as_published: bool = False

    def solve(self, block: Subproblem, point: Floats) -> tuple[Answer, Answer]:
        """The block with its limit, and without. One solve serves both where the limit is met anyway."""
        switch = self.columns[block.number]
        on, off = point.copy(), point.copy()
        on[switch], off[switch] = 1, 0
        free = block.solve_in(1, on)
        base = free.cuts[0]
        held = free
        if free.feasible and not block.allows(off, free.solution):
            held = block.solve_in(0, off)
            floor = replace(base, constant=block.floor, slope=0 * base.slope) if self.as_published else base
            cuts = held.cuts if held.feasible or self.as_published else held.cuts[1:]
            held = replace(held, cuts=[self._switched_off(cut, floor, switch) for cut in cuts])
        if self.as_published and held is not free and np.isfinite(excess := self._most(base) - block.floor):
            # Li et al. (2019), eq. 41: the cut without the limit counts only where the limit is lifted.
            lifted = base.slope + excess * (np.arange(len(point)) == switch)
            free = replace(free, cuts=[replace(base, constant=base.constant - excess, slope=lifted)])
        return held, free

    def best(self, point: Floats, answers: list[tuple[Answer, Answer]], settings: Settings) -> Floats | None:
        """The point with the binaries that suit it best, or None if too many blocks need theirs."""
        others = np.setdiff1d(np.arange(len(point)), self.columns)
        choice = replace(self.master.fixed(others, point[others]), cost=np.zeros(len(point)))
        choice.lower[self.columns] = [not held.feasible for held, _ in answers]
        choice.upper[self.columns] = [held is not free for held, free in answers]
        if (choice.lower > choice.upper).any():
            return None
        choice.cost[self.columns] = [free.cost - held.cost if held.feasible else 0 for held, free in answers]
        rows = np.flatnonzero(abs(choice.matrix[:, self.columns]).sum(axis=1))
        found = Solver(choice.part(rows, np.arange(len(point))), replace(settings, gap=1e-6)).solve(to_the_end=True)
        if not found.found:
            return None
        chosen = point.copy()
        chosen[self.columns] = found.x[self.columns].round()
        return chosen

    def _switched_off(self, cut: Cut, floor: Cut, switch: int) -> Cut:
        """Where the binary is 1, a cut need only fall as far as `floor`, or 0 (Li et al. 2019, eq. 38 and 39)."""
        slope = cut.slope.copy()
        slope[switch] = 0
        above = replace(cut, slope=slope)
        if not cut.feasibility:
            beneath = floor.slope * (np.arange(len(slope)) != switch)
            above = replace(cut, constant=cut.constant - floor.constant - floor.slope[switch], slope=slope - beneath)
        drop = max(0.0, self._most(above))
        slope[switch] = max(cut.slope[switch], -drop)
        return replace(cut, slope=slope)

    def _most(self, cut: Cut) -> float:
        rising, falling = cut.slope > 0, cut.slope < 0
        lower, upper = self.master.lower, self.master.upper
        return cut.constant + float(cut.slope[rising] @ upper[rising] + cut.slope[falling] @ lower[falling])
