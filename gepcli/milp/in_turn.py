"""Dispatch periods one after another on one hot solver, and measure by how much those that fail fall short."""

from dataclasses import replace

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.milp.fixed import HotDispatch, Period
from gepcli.solver.elastic import with_slacks
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Flags, Program


class InTurn:
    def __init__(self, settings: Settings, noise: float) -> None:
        """`noise` is the MW that a row may miss by."""
        self.settings, self.noise = settings, noise
        self.hot: HotDispatch | None = None
        self.is_sure = True
        """Whether every period that failed was shown to be short, and not just unbounded or unsettled."""
        self.elastic: tuple[Solver, Program] | None = None

    def solve(self, part: Period, soft: Flags, lost: Flags) -> tuple[Floats, Floats, Floats]:
        """A dispatch, what each of the `soft` rows is short of, and the duals. If it fails, it is the nearest."""
        program, none = part.program, np.zeros(len(soft))
        if self.hot is not None and self.hot.program.matrix.shape == program.matrix.shape:
            self.hot.load(part, program)
        else:
            self.hot = HotDispatch(part, program, self.settings)
        if not (found := self.hot.solve()).found:
            x, short = self.least_short(program, soft, lost)
            if np.abs(short).max() > self.noise:
                return x, short, none
            # A plan that is exactly large enough can miss by the solver's rounding.
            rows, room = np.flatnonzero(soft), np.abs(short[soft]) + self.noise / 10
            self.hot.set_row_bounds(rows, program.row_lower[rows] - room, program.row_upper[rows] + room)
            if not (found := self.hot.solve()).found:
                self.is_sure &= found.status == "infeasible"
                return x, np.where(soft, -self.noise, 0.0), none
        return found.x, none, found.row_dual if len(found.row_dual) == len(none) else none

    def least_short(self, program: Program, soft: Flags, lost: Flags) -> tuple[Floats, Floats]:
        """Of the relaxation. The `lost` columns shed what they may before any row gives way."""
        elastic, entries = with_slacks(
            replace(program.relaxed(), cost=np.where(lost, 0.5, 0.0)), np.flatnonzero(soft), 1.0
        )
        if self.elastic is not None and self.elastic[1].matrix.shape == elastic.matrix.shape:
            (solver := self.elastic[0]).change(self.elastic[1], elastic)
        else:
            solver = Solver(elastic, self.settings)
        self.elastic, found, width = (solver, elastic), solver.solve(), len(lost)
        if self.settings.control.stopped:
            raise Stopped
        if not found.found:
            return np.zeros(width), np.where(soft, -1 / self.noise, 0.0)
        return found.x[:width], entries @ found.x[width:]
