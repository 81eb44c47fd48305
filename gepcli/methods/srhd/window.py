"""The two-stage programme of a window, loaded once, and changed in place for each day and each plan."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gepcli.benders.subproblem import NO_SLACK, Unsuited
from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.solver.elastic import row_sizes, slack_columns
from gepcli.solver.highs import DEVEX, Basis, Settings, Solver
from gepcli.solver.program import Flags, Indices, Matrix, Program, Solution


class TwoStageWindow:
    """Eq. 17 to 27: a programme's recourse columns and rows, once for each scenario, beside those that all share."""

    def __init__(self, columns: Flags, rows: Flags, soft: Flags, scenarios: int, settings: Settings) -> None:
        """`columns` and `rows` mark the recourse. The `soft` rows may give way where there is no solution."""
        self.columns, self.own_columns = _copies(columns, scenarios)
        self.rows, self.own_rows = _copies(rows, scenarios)
        self.soft, self.settings = np.unique(self.rows[:, soft]), settings
        self.held: tuple[Matrix, Program, Solver] | None = None
        self.slacks, self.slack_units = sparse.csr_array((self.own_rows.sum(), 0)), np.empty(0)
        self.bases: dict[int, Basis] = {}

    def solve(self, day: int, one: Program, odds: Floats, penalties: Floats, *, cold: bool) -> tuple[Solution, Floats]:
        """`one` is the programme of one scenario, but for its bounds, which may be by scenario.

        Returns the solution and each row's slack, by scenario. The dual of what is shared stands in the first alone.
        It starts from the same day's basis for the last plan, or else from that of the day before.
        """
        program, solver = self._load(one, odds)
        if cold or day in self.bases:
            solver.start_from(None if cold else self.bases[day])
        weights = np.bincount(self.rows.ravel(), np.outer(odds, penalties).ravel())
        if count := len(self.slack_units):
            solver.set_costs(len(program.cost) + np.arange(count), np.asarray(weights @ abs(self.slacks)))
        found = solver.solve()
        if found.status == "infeasible" and not count:  # slacks slow every solve down, so they come only now
            self.slacks, which = slack_columns(program, self.soft)
            self.slack_units = row_sizes(program, self.soft)[which]
            solver.add_columns(self.slacks, np.asarray(weights @ abs(self.slacks)), self.slack_units)
            self.bases.clear()
            found = solver.solve()
        if found.status != "optimal":
            raise Stopped if self.settings.control.stopped else Unsuited
        self.bases[day], slack = solver.basis(), found.x[len(program.cost) :]
        row_dual, reduced = found.row_dual[self.rows] * self.own_rows, found.reduced_cost[self.columns]
        x = found.x[self.columns].clip(one.lower, one.upper)
        solution = replace(found, x=x, row_dual=row_dual, reduced_cost=reduced * self.own_columns)
        return solution, (self.slacks @ np.where(slack > NO_SLACK * self.slack_units, slack, 0))[self.rows]

    def _load(self, one: Program, odds: Floats) -> tuple[Program, Solver]:
        cost = np.bincount(self.columns.ravel(), np.outer(odds, one.cost).ravel()).astype(float)
        by_column = (np.broadcast_to(v, self.columns.shape)[self.own_columns] for v in (one.lower, one.upper, one.unit))
        lower, upper, unit = by_column
        low, high = (np.broadcast_to(side, self.rows.shape)[self.own_rows] for side in (one.row_lower, one.row_upper))
        if self.held is not None and not (self.held[0] - one.matrix).count_nonzero():
            matrix = self.held[1].matrix
        else:
            entries = one.matrix.tocoo()
            own = self.own_rows[:, entries.row]
            places = self.rows[:, entries.row][own], self.columns[:, entries.col][own]
            values = np.broadcast_to(entries.data, own.shape)[own]
            matrix = sparse.csr_array((values, places), (self.slacks.shape[0], len(cost)))
        program = Program(cost, lower, upper, np.zeros(len(cost), bool), unit, matrix, low, high)
        if self.held is not None:
            self.held[2].change(self.held[1], program)
        self.held = one.matrix, program, self.held[2] if self.held else Solver(program, self.settings, **DEVEX)
        return self.held[1:]


def _copies(recourse: Flags, scenarios: int) -> tuple[Indices, Flags]:
    """By scenario: each one's position in the window, and whether that position is first used there."""
    own = recourse | (np.arange(scenarios) == 0)[:, None]
    return np.where(own, own.cumsum().reshape(own.shape) - 1, np.arange(len(recourse))), own
