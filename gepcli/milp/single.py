"""Solve a formulation as one LP or MILP."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gepcli.control import relative_gap
from gepcli.milp.overlap import Pairs, net_out
from gepcli.model.formulation import LINKS, STORES, Formulation
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.others import solve_once
from gepcli.solver.program import Solution

Algorithm = Callable[[Formulation, Settings], Solution]
_ROUNDING = 1e-7


def solve_single(formulation: Formulation, settings: Settings) -> Solution:
    """Prices come from the LP with the integers fixed. A run that was stopped has no time for that, and has none."""
    program, control = formulation.program, settings.control

    def report(nodes: int, objective: float, bound: float) -> bool:
        control.bounds(objective, bound)
        return False

    found = solve_once(program, settings, report)
    if not found.found:
        return found
    if program.integer.any():
        control.stage("finding prices")
        priced = solve_once(program.fixed(program.integer, found.x[program.integer].round()), settings)
        if priced.status == "optimal":
            # The solver's integers are whole only within a tolerance, so rounding them can cost more than the gap.
            holds = relative_gap(priced.objective, found.bound) <= settings.gap + _ROUNDING
            holds |= priced.objective <= found.objective + _ROUNDING * abs(found.objective)
            found = replace(
                priced, status=found.status if holds else "feasible", bound=min(found.bound, priced.objective)
            )
    if found.row_dual.size:
        return netted(formulation, found, settings)
    plan = np.union1d(formulation.plan_columns, np.flatnonzero(program.integer))
    values = np.where(program.integer, found.x.round(), found.x)[plan]
    dispatched = Solver(program.fixed(plan, values), replace(settings, control=control.finishing())).solve()
    if dispatched.status != "optimal":
        return netted(formulation, found, settings)
    dispatched = netted(formulation, dispatched, settings)
    return Solution(found.status, dispatched.objective, min(found.bound, dispatched.objective), dispatched.x)


def netted(formulation: Formulation, solution: Solution, settings: Settings) -> Solution:
    pairs = Pairs.exclusive(formulation) if settings.plan_only else Pairs.of(formulation, STORES, LINKS)
    return net_out(formulation.program, pairs, formulation.plan_columns, solution, settings)
