"""Dispatch a month for any fleet, and measure what its slack unit has to give."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.methods.monthly.template import Template
from gepcli.milp.binaries import largest_flows
from gepcli.milp.fixed import HotDispatch, Period
from gepcli.milp.overlap import Pairs
from gepcli.solver.highs import Basis, Settings, Solver
from gepcli.solver.program import Indices, Program, Solution, rows_of

_NO_SLACK = 1e-6  # in the solver's units, ten times its tolerance
_FOR_FEW_PIVOTS = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
"""A month needs so few pivots that presolve, scaling and exact edge weights cost more than they save."""
_LAST_RESORT = 1e4
"""The weight of breaking a limit outright, which is needed where must-run output meets a limit of 0."""


@dataclass(frozen=True)
class Slack:
    """The least that must be given or dumped for the month to have a dispatch. It is infinite if nothing would do."""

    mwh: float
    dumped_mwh: float
    power: Floats
    """By step, for each bus and then each direction of reserve: what is given, or if negative, dumped."""
    binding: Indices
    """The places, among the month's limits, of those that it is needed for."""


Loaded = dict[tuple[int, int], tuple[Program, Solver]]
"""By the shape of its matrix: a solver, and what it holds. Months of one length share one, to spare memory."""


class Operation:
    """A calendar month's LP. Each year starts from the basis of the year before; with nothing `loaded`, from cold."""

    def __init__(self, template: Template, settings: Settings, loaded: Loaded | None) -> None:
        self.template, self.settings, self.loaded = template, settings, loaded
        self.pairs = Pairs.exclusive(template.formulation)
        self.basis: Basis | None = None

    def dispatch(self, program: Program) -> Solution:
        """The cheapest dispatch, with no slack unit. It is not found where there is none."""
        if self.loaded is None:
            return self._finished(program, Solver(program, self.settings).solve())
        if (shape := program.matrix.shape) in self.loaded:
            before, solver = self.loaded[shape]
            solver.change(before, program)
            if self.basis is not None:
                solver.start_from(self.basis)
        else:
            solver = Solver(program, self.settings, **_FOR_FEW_PIVOTS)
        self.loaded[shape], solution = (program, solver), solver.solve()
        if solution.row_dual.size:
            self.basis = solver.basis()
        return self._finished(program, solution)

    def _finished(self, program: Program, solution: Solution) -> Solution:
        """Under discrete storage, with no store charging and discharging at once."""
        if solution.status in ("no_solution", "feasible"):
            raise Stopped
        if solution.found and self.pairs.overlapping(solution.x).any():
            formulation, none = self.template.formulation, np.empty(0, int)
            period = Period(formulation, 0, none, none, program, self.pairs, largest_flows(formulation, program))
            solution = HotDispatch(period, program, self.settings).solve()
            if solution.status == "no_solution":
                raise Stopped
        if not solution.found:
            return solution
        x = solution.x.clip(program.lower, program.upper)
        return replace(solution, x=x, objective=program.value(x))

    def slack(self, program: Program, *, limits: bool = True) -> Slack:
        """The slack unit of section 2.3.2, which burns no fuel and counts as generation.

        The paper prices it above every other unit. Here it is the only cost, so no price can be too low. It may also
        hold reserves, which cost it less than power so that it is clear which of the two is short.
        """
        template, width, steps = self.template, len(program.cost), len(self.template.month.hours)
        needs = np.c_[template.balance.reshape(steps, -1), template.reserves].ravel()
        rows, height, is_power = template.limit_rows, len(program.row_lower), np.isin(needs, template.balance)
        hours = np.repeat(template.month.hours, len(needs) // steps)
        counted = [(-hours * is_power, np.full(len(needs), row)) for row in template.generation_row]
        blocks = [rows_of(height, (1.0, needs), *counted), rows_of(height, (-1.0, needs))]
        entries = sparse.vstack([*blocks, rows_of(height, (-1.0, rows))]).T.tocsr()
        weights = np.r_[hours, hours, np.full(len(rows), _LAST_RESORT * limits)]
        cost = weights * np.r_[np.where(is_power, 1, 0.25), np.ones(len(needs) + len(rows))]
        units = np.r_[np.full(2 * len(needs), program.unit[template.shed[0]]), np.full(len(rows), program.unit[-1])]
        elastic = program.aimless().fixed(template.shed, 0.0).with_columns(entries, cost, np.inf, units)
        solution = self._finished(elastic, Solver(elastic, replace(self.settings, gap=0.0)).solve())
        if not solution.found:
            return Slack(np.inf, np.inf, np.zeros((steps, 1)), np.empty(0, int))
        used = np.where(solution.x[width:] > _NO_SLACK * units, solution.x[width:], 0.0)
        given, dumped = used[: 2 * len(needs)].reshape(2, -1)
        if solution.row_dual.size:
            binding = np.abs(solution.row_dual[rows]) > 1e-7
        else:
            binding = elastic.matrix[rows] @ solution.x > -_NO_SLACK * program.unit[-1]
        total, power = float(weights @ used), (given - dumped).reshape(steps, -1)
        return Slack(total, total - float(hours @ given), power, np.flatnonzero(binding))
