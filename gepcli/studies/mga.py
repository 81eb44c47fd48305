"""The plans of one model that cost no more than a ceiling, and how far a total of new capacity goes among them."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from gepcli.benders.capacity_ranges import CapacityRanges
from gepcli.benders.subproblem import Unsuited
from gepcli.case.series import Floats
from gepcli.control import Control, Stopped, with_share
from gepcli.errors import SolverError
from gepcli.methods.decomposed import split_up
from gepcli.milp.discrete import DiscreteSearch
from gepcli.milp.overlap import Pairs
from gepcli.milp.single import netted, solve_single
from gepcli.model.formulation import Formulation
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import PRIMAL, Settings, Solver, cost_unit
from gepcli.solver.program import Indices, Program, Solution, power_of_two

LEAST, MOST = 1, -1
_FLOOR = 0.01  # of the peak demand
_NOISE = 1e-7
_ROUNDING, _TOLERANCE = 1e-10, 1e-6  # of the money that a plan moves
_MONEY_IN_SOLVER = 2**14
_MOST_AIMS, _CLOSEST_AIM = 60, 2e-8


@dataclass(frozen=True, eq=False)
class Total:
    """The new MW or MWh of a technology: the sum of some columns, less what exists."""

    technology: str
    unit: str
    columns: Indices
    existing: float

    def at(self, x: Floats) -> float:
        return float(x[self.columns].sum()) - self.existing


class NearOptimal:
    """An end is a total and a sign, `LEAST` or `MOST`, and is found by minimising their product."""

    def __init__(self, best: Outcome, within: float, totals: list[Total], settings: Settings) -> None:
        self.problem, self.formulation, self.totals, self.settings = best.problem, best.formulation, totals, settings
        program, x, power = best.formulation.program, best.solution.x, best.problem.system.typical_power
        margin = within * abs(program.value(x))
        self.ceiling = program.value(x) + margin
        # Costs and revenues can cancel, so tolerances are set against their sizes and not against their sum.
        self.money = max(float(np.abs(program.cost) @ np.abs(x)) + margin, cost_unit(program.cost * program.unit))
        self.weight, self.floor, self.noise = self.money / power, _FLOOR * power, _NOISE * power
        self.plans = [best.solution]
        """All that were found. The bound of each lies below the cost of any dispatch of its capacities."""
        self.margin, self.by_cuts = margin, best.details.get("algorithm") in ("benders", "interior")
        self._hot: tuple[Solver, Program] | None = None

    def furthest(self, total: Total, sign: int) -> Solution:
        """Of the plans found, the cheapest one at this end."""
        end = min(sign * total.at(plan.x) for plan in self.plans) + self.noise
        return min((plan for plan in self.plans if sign * total.at(plan.x) <= end), key=lambda plan: plan.objective)

    def is_proven(self, total: Total, sign: int, bound: float) -> bool:
        value = total.at(self.furthest(total, sign).x)
        return sign * (value - bound) <= self.settings.gap * (value + self.floor) + 10 * self.noise

    def explore(self, total: Total, sign: int, share: float) -> float | None:
        """Add the plan at an end, and return the value that no plan passes. None if plans are proven to pass any.

        A search may take this `share` of the time that is left. An LP takes what it needs, or it would give nothing.
        """
        program = self.formulation.program
        bound = total.at(program.lower if sign == LEAST else program.upper)
        if abs(total.at(self.plans[0].x) - bound) <= self.noise or self.settings.control.stopped:
            return bound
        if self.by_cuts:
            bound = self._with_cuts(total, sign, bound)
            if self.is_proven(total, sign, bound) or self.settings.control.stopped:
                return bound
        found = self._minimum(total, sign, self.furthest(total, sign).x, None, 0.75 * share)
        if found.status == "unbounded":
            return None
        bound = sign * max(sign * bound, found.bound / self.weight - sign * self.floor)
        if sign * (total.at(found.x) - total.at(self.plans[0].x)) < -self.noise:
            # So far the cost had only to stay under the ceiling, so the rest of the plan and its dispatch may waste.
            cheapest = self._minimum(total, sign, found.x, float(found.x[total.columns].sum()), 0.25 * share)
            if cheapest.objective > self.ceiling + _TOLERANCE * self.money:
                raise SolverError(
                    f"The solver's answer was rejected: a plan costs {cheapest.objective:.12g}, which is above "
                    f"{self.ceiling:.12g}. Remove any tolerances from solver.options, and look for extreme costs."
                )
            self.plans.append(cheapest)
        return bound

    def _with_cuts(self, total: Total, sign: int, bound: float) -> float:
        """Aim a little under the ceiling, and find the true cost there. That gives a plan, or cuts the aim off.

        A large model is far quicker this way. Where it does not settle an end, the whole model takes over.
        """
        direction = np.zeros(len(self.formulation.program.cost))
        direction[total.columns] = sign * self.weight
        under = self.margin / 4
        with suppress(Stopped, Unsuited, SolverError):
            for _ in range(_MOST_AIMS):
                furthest = self._cuts.furthest(direction, self.ceiling).bound / self.weight - sign * total.existing
                bound = sign * max(sign * bound, furthest)
                if self.is_proven(total, sign, bound) or under <= _CLOSEST_AIM * self.money:
                    break
                aim = self._cuts.furthest(direction, self.ceiling - under)
                found = self._cuts.cheapest(direction, aim, min(self.settings.gap, under / 2 / self.money))
                if found.objective <= self.ceiling:
                    found = netted(self.formulation, found, self.settings)
                    if self.problem.discrete and self._overlaps(found.x):
                        break
                    self.plans.append(Solution("feasible", found.objective, found.bound, found.x))
                    under /= 10
        return bound

    @cached_property
    def _cuts(self) -> CapacityRanges:
        quiet = replace(self.settings, control=_quiet(self.settings.control))
        split, binaries = split_up(self.formulation, quiet, published_cuts=False)
        engine = CapacityRanges(split, quiet, binaries)
        engine.begin(self.plans[0].x)
        return engine

    def _minimum(self, total: Total, sign: int, known: Floats, held: float | None, share: float) -> Solution:
        """Unless it is unbounded, the answer has a plan: at worst the `known` one."""
        search = replace(self.settings, control=with_share(_quiet(self.settings.control), share))
        aimed = self._aimed(self.formulation, total, sign, held)
        is_hot = not aimed.program.integer.any() and self.settings.other is None
        found = self._from_last_basis(aimed) if is_hot else solve_single(aimed, search)
        start = Solution("feasible", aimed.program.value(known), x=known)
        if found.status == "infeasible":  # only by rounding, as a plan is known
            return start
        if self.problem.discrete and (found.status == "unbounded" or (found.found and self._overlaps(found.x))):
            relaxed, found = found, self._discrete(self._aimed(self._tight, total, sign, held), start, search)
            found = replace(found, bound=max(found.bound, relaxed.bound))
        if found.status == "unbounded":
            return found
        best = found if found.objective <= start.objective else start
        return Solution("feasible", best.objective, min(found.bound, best.objective), best.x)

    def _aimed(self, formulation: Formulation, total: Total, sign: int, held: float | None) -> Formulation:
        """Towards an end under the ceiling; or, with the total's columns `held` at a sum, towards the least cost."""
        program = self._with_rows if formulation is self.formulation else self._extended(formulation.program)
        lower, upper, cost_row = program.row_lower.copy(), program.row_upper.copy(), len(program.row_lower) - 1
        if held is None:
            upper[cost_row] = self.ceiling - program.offset + _ROUNDING * self.money
            cost = np.zeros(len(program.cost))
            cost[total.columns] = sign * self.weight
            # The offset keeps the objective away from 0, where no relative gap could ever be closed.
            program = replace(program, cost=cost, offset=sign * self.weight * (self.floor - total.existing))
        else:
            (upper if sign == LEAST else lower)[cost_row - len(self.totals) + self.totals.index(total)] = held
        return replace(formulation, program=replace(program, row_lower=lower, row_upper=upper))

    def _extended(self, program: Program) -> Program:
        """With a free row for each total and a last one for the cost, so that all ends share one matrix."""
        columns = np.arange(len(program.cost))
        rows = [*(1.0 * np.isin(columns, total.columns) for total in self.totals), program.cost]
        matrix = sparse.vstack([sparse.csr_array(row[None]) for row in rows], format="csr")
        program = program.with_rows(matrix, -np.inf, np.inf)
        # Scaled by its length, the row would lose its small costs beside a large lost_load_cost.
        unit = float(power_of_two(self.money / _MONEY_IN_SOLVER))
        return replace(program, row_unit={len(program.row_lower) - 1: unit})

    @cached_property
    def _with_rows(self) -> Program:
        return self._extended(self.formulation.program)

    @cached_property
    def _tight(self) -> Formulation:
        return self.problem.formulate(tight=True)

    def _from_last_basis(self, aimed: Formulation) -> Solution:
        if self._hot is None:
            self._hot = Solver(self._with_rows, self.settings), self._with_rows
            self._hot[0].solve()
        solver, before = self._hot
        solver.change(before, aimed.program)
        self._hot, solver.offset = (solver, aimed.program), aimed.program.offset
        with solver.using(**PRIMAL):  # a new objective leaves the last basis feasible
            return netted(aimed, solver.solve(), self.settings)

    def _overlaps(self, x: Floats) -> bool:
        return bool(Pairs.exclusive(self.formulation).overlapping(x).any())

    def _discrete(self, aimed: Formulation, start: Solution, settings: Settings) -> Solution:
        search = DiscreteSearch(aimed, settings)
        search.best = start
        found = search.run()
        if found.status != "unbounded":
            return found
        # That is only the relaxation. With each store's directions kept as they are, it would be a proof.
        directed = replace(aimed, program=aimed.program.fixed(search.pairs.smaller(start.x), 0.0))
        return replace(solve_single(directed, settings), bound=-math.inf)


def _quiet(control: Control) -> Control:
    """An end's costs and bounds are not the plan's, so they are not shown as progress."""
    return replace(control, listener=lambda progress: None)
