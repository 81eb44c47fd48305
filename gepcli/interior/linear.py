"""Solve a linear programme, and finish its plan."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from gepcli.control import Control
from gepcli.interior.clean import project, trimmed
from gepcli.interior.errors import Diverged, Infeasible, Unsolved
from gepcli.interior.newton import Lost, Newton
from gepcli.interior.path import Path
from gepcli.interior.standard import Standard
from gepcli.solver.highs import Settings, cost_unit
from gepcli.solver.program import Indices, Program, Solution
from gepcli.workers.executor import Executor, working_with

CLEAN_GAP, LEAST_GAP = 1e-7, 1e-9
"""The widest gap at which specks can be told from what is built, and the narrowest that rounding lets it reach."""
_NEARLY_FEASIBLE = 1e-3
_REACH = 1e3


@dataclass
class Interior:
    """`opposed` holds pairs of columns that should not both be above 0, the kinds that matter most first."""

    settings: Settings
    opposed: Sequence[Indices] = ()
    iterations: int = 0

    def solve(self, program: Program) -> Solution:
        """Integers are relaxed. Raises `Unsolved`."""
        try:
            with self.following(program) as path:
                return self.finish(program, path)
        except Infeasible:
            return Solution("infeasible", bound=math.inf)
        except Lost:
            with working_with(Executor()):
                return self.solve(program)
        except Diverged:
            if not (program.cost.any() and self._has_ray(program)):
                raise
        feasible = self._aside().solve(program.aimless())
        return Solution("unbounded") if feasible.found else feasible

    @contextmanager
    def following(self, program: Program) -> Iterator[Path]:
        # Sums that BLAS split among threads would depend on their number.
        with threadpool_limits(1, "blas"), np.errstate(all="ignore"):
            path = Path(Newton(Standard(program)), self.settings.control)
            try:
                yield path
            finally:
                self.iterations += path.iterations

    def finish(self, program: Program, path: Path) -> Solution:
        newton, asked = path.newton, max(self.settings.gap, LEAST_GAP)
        gap = min(asked / 2, CLEAN_GAP)
        try:
            path.follow(gap)
        except Unsolved:
            if not path.is_within(min(asked, 100 * CLEAN_GAP), path.cost):
                raise
        ended = path.is_within(100 * CLEAN_GAP, path.cost)
        if path.cost < math.inf:
            newton.restore()
        elif path.state.residual > _NEARLY_FEASIBLE:
            return Solution("no_solution", bound=path.bound)
        newton.keep()
        row_dual, reduced_cost = newton.duals() if ended else (np.empty(0), np.empty(0))
        allowed = max(min(asked, 100 * CLEAN_GAP), path.gap)
        attempts = [(kinds, ended) for kinds in range(len(self.opposed), -1, -1)]
        for kinds, specks in [*attempts, (0, False)] if ended else attempts:
            state = project(newton, np.hstack([np.empty((2, 0), int), *self.opposed[:kinds]]), specks)
            if state is not None and (not ended or path.is_within(allowed, path.value(state))):
                x = trimmed(program, newton.point(), self.settings) if ended else newton.point()
                cost = program.value(x)
                status = "optimal" if path.is_within(asked, cost) else "feasible"
                return Solution(status, cost, min(path.bound, cost), x, row_dual, reduced_cost)  # type: ignore[arg-type]
            newton.restore()
        if ended:
            raise Unsolved("its point could not be made exactly feasible")
        return Solution("no_solution", bound=path.bound)

    def _aside(self) -> "Interior":
        """For a programme whose figures the user should not be shown."""
        return Interior(quietly(self.settings))

    def _has_ray(self, program: Program) -> bool:
        if np.isfinite(program.lower).all() and np.isfinite(program.upper).all():
            return False
        ray = self._aside().solve(replace(program.rays(_REACH * program.unit), offset=0.0))
        return ray.found and ray.objective < -1e-3 * cost_unit(program.cost * program.unit)


def quietly(settings: Settings) -> Settings:
    """With the same clock and Ctrl-C, and no progress."""
    return replace(settings, control=replace(settings.control, listener=Control().listener))
