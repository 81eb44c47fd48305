"""Dispatch a month for any fleet, and measure what its slack unit has to give."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.methods.monthly.template import Template
from gepcli.search.binaries import largest_flows
from gepcli.search.fixed import HotDispatch, Period
from gepcli.search.overlap import STORES, Pairs
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Indices, Program, Solution, rows_of

_NO_SLACK = 1e-6  # in the solver's units, ten times its tolerance
_LAST_RESORT = 1e4
"""The weight of breaking a limit outright, which is needed where must-run output meets a limit of 0."""


class Stopped(Exception):
    """The time is up, or the user has interrupted."""


@dataclass(frozen=True)
class Slack:
    """The least that must be given or dumped for the month to have a dispatch. It is infinite if nothing would do."""

    mwh: float
    dumped_mwh: float
    power: Floats
    """By (step, bus): what is given, or if negative, dumped."""
    binding: Indices
    """The places, among the month's limits, of those that it is needed for."""


class Operation:
    """A calendar month's LP, loaded once. Each year starts from the basis of the year before."""

    def __init__(self, template: Template, settings: Settings, *, hot: bool) -> None:
        self.template, self.settings, self.hot = template, settings, hot
        self.pairs = Pairs.of(template.formulation, *[STORES] * template.problem.discrete)
        self._loaded: tuple[Program, Solver] | None = None

    def dispatch(self, program: Program) -> Solution:
        """The cheapest dispatch, with no slack unit. It is not found where there is none."""
        if self._loaded is None:
            solver = Solver(program, self.settings)
        else:
            before, solver = self._loaded
            self._change(solver, before, program)
        self._loaded = (program, solver) if self.hot else None
        return self._finished(program, solver.solve())

    def unload(self) -> None:
        self._loaded = None

    def _change(self, solver: Solver, before: Program, after: Program) -> None:
        at = np.flatnonzero((before.lower != after.lower) | (before.upper != after.upper))
        solver.set_bounds(at, after.lower[at], after.upper[at])
        at = np.flatnonzero(before.row_upper != after.row_upper)
        solver.set_row_bounds(at, after.row_lower[at], after.row_upper[at])
        at = np.flatnonzero(before.cost != after.cost)
        solver.set_costs(at, after.cost[at])
        for entry in np.flatnonzero(before.matrix.data != after.matrix.data):
            row = int(np.searchsorted(after.matrix.indptr, entry, side="right")) - 1
            solver.set_entry(row, int(after.matrix.indices[entry]), after.matrix.data[entry])

    def _finished(self, program: Program, solution: Solution) -> Solution:
        """Under discrete storage, with no store charging and discharging at once."""
        if solution.status in ("no_solution", "feasible"):
            raise Stopped
        if solution.found and self.pairs.overlapping(solution.x).any():
            formulation, none = self.template.formulation, np.empty(0, int)
            period = Period(
                formulation, 0, none, none, program, self.pairs, largest_flows(formulation, program, self.pairs)
            )
            solution = HotDispatch(period, program, self.settings).solve()
            if solution.status == "no_solution":
                raise Stopped
        if not solution.found:
            return solution
        x = solution.x.clip(program.lower, program.upper)
        return replace(solution, x=x, objective=program.value(x))

    def slack(self, program: Program, *, limits: bool = True) -> Slack:
        """The slack unit of section 2.3.2, which burns no fuel and counts as generation.

        The paper prices it above every other unit. Here it is the only cost, so no price can be too low.
        """
        template, width = self.template, len(program.cost)
        balance, rows, height = template.balance, template.limit_rows, len(program.row_lower)
        hours = np.repeat(template.month.hours, len(balance) // len(template.month.hours))
        counted = [(-hours, np.full(len(balance), row)) for row in template.generation_row]
        blocks = [rows_of(height, (1.0, balance), *counted), rows_of(height, (-1.0, balance))]
        entries = sparse.vstack([*blocks, rows_of(height, (-1.0, rows))]).T.tocsr()
        cost = np.r_[hours, hours, np.full(len(rows), _LAST_RESORT * limits)]
        unit = program.unit[template.shed[0]]
        units = np.r_[np.full(2 * len(balance), unit), np.full(len(rows), program.unit[-1])]
        elastic = program.aimless().fixed(template.shed, 0.0).with_columns(entries, cost, np.inf, units)
        solution = self._finished(elastic, Solver(elastic, replace(self.settings, gap=0.0)).solve())
        if not solution.found:
            return Slack(np.inf, np.inf, np.zeros((len(template.month.hours), 1)), np.empty(0, int))
        used = np.where(solution.x[width:] > _NO_SLACK * units, solution.x[width:], 0.0)
        given, dumped = used[: 2 * len(balance)].reshape(2, -1)
        if solution.row_dual.size:
            binding = np.abs(solution.row_dual[rows]) > 1e-7
        else:
            binding = elastic.matrix[rows] @ solution.x > -_NO_SLACK * program.unit[-1]
        total, power = float(cost @ used), (given - dumped).reshape(len(template.month.hours), -1)
        return Slack(total, total - float(hours @ given), power, np.flatnonzero(binding))
