"""How far a sum of the master's columns can go under a ceiling on the cost. Every search adds to one pool of cuts."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from gepcli.benders.loop import SMALLEST_GAP, Benders, Iterate
from gepcli.benders.master import under
from gepcli.benders.subproblem import Unsuited
from gepcli.case.series import Floats
from gepcli.solver.program import Solution


class CapacityRanges(Benders):
    """A `direction` has a weight for each of the whole programme's columns, and is minimised."""

    def begin(self, best: Floats) -> None:
        """Make the cuts around the best plan."""
        self._search(self._first(best))

    def furthest(self, direction: Floats, ceiling: float) -> Solution:
        """As the cuts judge it, so no plan lies beyond its bound. `x` is a point of the master."""
        self.master.program = self.split.master
        model = under(self.master.model(self.split.master.integer), ceiling)
        cost, offset = self._in_master(direction, len(model.cost)), float(direction @ self.split.constants)
        found = self.master.solve(replace(model, cost=cost, offset=offset))
        if found.status != "optimal":
            raise Unsuited
        return found

    def cheapest(self, direction: Floats, reach: Solution, gap: float) -> Solution:
        """Among the plans that go as far as `reach`, an answer of `furthest`."""
        program = self.split.master
        row, point = self._in_master(direction, len(program.cost)), self._point(reach, program.integer)
        self.master.program = program.with_rows(sparse.csr_array(row[None]), -np.inf, float(row @ point))
        self.best, self.bound, self.gap = Iterate(np.empty(0)), -math.inf, max(gap, SMALLEST_GAP)
        self._search(self._try("first", point))
        return self._solution()

    def _in_master(self, direction: Floats, width: int) -> Floats:
        return np.pad(direction[self.split.shared], (0, width - len(self.split.shared)))
