"""Plans within a risk limit, at capital costs that agree with what they build."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from gepcli.methods.cvar.master import RiskObjective, TailMaster
from gepcli.methods.cvar.yearly import trend_factors
from gepcli.model.formulation import Formulation
from gepcli.model.limits import LIMIT
from gepcli.model.risk import Exposure, quota_value
from gepcli.solver.compile import evaluate
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Matrix, Program, Solution
from gepcli.uncertainty.price_trends import Trends, capital_trends, largest_change

SETTLED = 1e-6
"""The share by which a settled capital cost may differ from the one that the plan's own building gives."""
_BUDGET = LIMIT + "budget"
_UNDAMPED_ROUNDS = 12
_TIE = 1e-9


@dataclass(frozen=True)
class Plan:
    solution: Solution
    risk: float = math.nan
    risk_price: float | None = None
    within_limit: bool = True
    """If not, it is the plan of least risk, and the solution's bound is on the risk."""
    trends: Trends = field(default_factory=dict)
    rounds: int = 1
    mismatch: float = 0.0
    """How far the capital costs that it was planned for are from those that it leads to."""
    least_risk: bool = False
    lacks_budget: bool = False
    """Whether limits.budget allowed no plan before learning."""

    @property
    def settled(self) -> bool:
        return self.mismatch <= SETTLED

    def beats(self, other: "Plan") -> bool:
        if not other.solution.found or self.within_limit != other.within_limit:
            return self.within_limit or not other.solution.found
        by_risk = self.least_risk or not self.within_limit
        own, rival = (plan.risk if by_risk else plan.solution.objective for plan in (self, other))
        return not other.settled or own < rival - SETTLED * abs(rival)


class RiskPlanner:
    """Builds nothing anew: other trends change only the costs of new capacity, its part of the budget, and its risk."""

    def __init__(self, formulation: Formulation, exposure: Exposure, settings: Settings) -> None:
        self.formulation, self.exposure, self.settings = formulation, exposure, settings
        self.system = system = formulation.system
        self.keys, futures = system.spec.methods.cvar, exposure.futures
        self.learns = any(cost.learning and cost.learning.rate for cost in self.keys.capital_costs.values())
        self._amounts = exposure.amounts_of(formulation.program)
        self._quota = float((system.yearly(system.spec.carbon_price) * quota_value(system)).sum())
        self._unlearnt = self._loaded = capital_trends(system.spec)
        draws = futures.draws.reshape(futures.count, -1)
        self.master = TailMaster(self.program(self._loaded), draws, self._exposed(self._loaded), self.keys, settings)

    def program(self, trends: Trends) -> Program:
        """The formulation's programme, with the free quota and these trends."""
        program = self.formulation.program
        factors, matrix = np.ones(len(program.cost)), program.matrix.copy()
        if len(self.system.years):
            factors[program.columns["new_capacity"].values] = trend_factors(self.system, trends)
        if _BUDGET in program.rows:
            row = int(program.rows[_BUDGET])
            entries = slice(*matrix.indptr[row : row + 2])
            matrix.data[entries] *= factors[matrix.indices[entries]]
        return replace(program, cost=program.cost * factors, matrix=matrix, offset=program.offset - self._quota)

    def within(self, limit: float | None) -> Plan:
        """The plan of most profit within the limit or, if there is none, the plan of least risk."""

        def attempt() -> Plan:
            plan = self._solve(RiskObjective(risk=math.inf if limit is None else limit))
            if plan.solution.status != "infeasible" or limit is None:
                return plan
            return replace(self._solve(RiskObjective(least_risk=True)), within_limit=False)

        return self._settled(attempt)

    def safest(self) -> Plan:
        """Of the plans of least risk, the one of most profit."""

        def attempt() -> Plan:
            first = self._solve(RiskObjective(least_risk=True))
            if not first.solution.found:
                return first
            second = self._solve(RiskObjective(risk=first.risk + _TIE * abs(first.risk)))
            return replace(second, risk_price=None) if second.solution.found else first

        return self._settled(lambda: replace(attempt(), least_risk=True))

    def richest(self) -> Plan:
        """Of the plans of most profit, the one of least risk."""

        def attempt() -> Plan:
            first = self._solve(RiskObjective())
            if not first.solution.found:
                return first
            second = self._solve(RiskObjective(least_risk=True, cost=first.solution.objective))
            return replace(second, risk_price=0.0) if second.solution.found and second.risk < first.risk else first

        return self._settled(attempt)

    def _solve(self, aim: RiskObjective) -> Plan:
        solution, price = self.master.solve(aim)
        return Plan(solution, self.master.risk(solution.x), price) if solution.found else Plan(solution)

    def _exposed(self, trends: Trends) -> Matrix:
        return sparse.csr_array(self.exposure.to_draws(trends) @ self._amounts)

    def _load(self, trends: Trends) -> None:
        if trends is not self._loaded:
            self._loaded = trends
            self.master.load(self.program(trends), self._exposed(trends))

    def _learnt(self, solution: Solution) -> Trends:
        built = evaluate(self.formulation.quantities["new_capacity"], solution.x.clip(min=0))
        return capital_trends(self.system.spec, built)

    def _settled(self, attempt: Callable[[], Plan]) -> Plan:
        """Learning makes the cost concave, so plans settle at several: the better of those from either end is kept.

        One search starts from no learning, and one from the costs after building all that could be of use.
        """
        plan, learnt = self._iterated(attempt, self._unlearnt), self._fully_learnt()
        if not self.learns or plan.solution.status == "unbounded" or largest_change(plan.trends, learnt) <= SETTLED:
            return plan
        other = self._iterated(attempt, learnt)
        return other if other.solution.found and other.settled and other.beats(plan) else plan

    def _fully_learnt(self) -> Trends:
        """Each year of a stage builds what it may, up to the peak of demand."""
        if not self.learns:
            return self._unlearnt
        built = self.system.assets["buildable"].clip(max=self.system.typical_power)
        for group, cost in self.keys.capital_costs.items():
            early = built["year"] < (cost.learning.first if cost.learning else 0)
            built = built.where(~(early & built["asset"].isin(self.keys.members(group))), 0.0)
        return capital_trends(self.system.spec, built)

    def _iterated(self, attempt: Callable[[], Plan], trends: Trends) -> Plan:
        """Plan, work out the costs that the plan leads to, and repeat until they agree."""
        best = None
        for rounds in range(1, self.keys.learning_rounds + 1):
            self._load(trends)
            plan = replace(attempt(), trends=trends, rounds=rounds)
            if not self.learns:
                return plan
            if rounds == 1 and plan.solution.status == "infeasible" and (eased := self._without_budget()):
                self._load(trends := eased)
                plan = replace(attempt(), trends=trends, lacks_budget=True)
            if not plan.solution.found:
                return plan if best is None else best
            learnt = self._learnt(plan.solution)
            plan = replace(plan, mismatch=largest_change(trends, learnt))
            if plan.settled:
                return plan
            best = min(plan, best or plan, key=lambda one: (not one.within_limit, one.mismatch))
            best = replace(best, rounds=rounds)
            # Half steps end a swing between two plans.
            trends = learnt if rounds < _UNDAMPED_ROUNDS else {n: (trends[n] + learnt[n]) / 2 for n in trends}
        return best or plan

    def _without_budget(self) -> Trends | None:
        """A budget may be enough only once costs have fallen. These are the costs of the plan that spends least."""
        program = self.program(self._unlearnt)
        if _BUDGET not in program.rows:
            return None
        row, upper = int(program.rows[_BUDGET]), program.row_upper.copy()
        upper[row] = np.inf
        thrifty = replace(program, cost=program.matrix[[row]].toarray()[0], offset=0.0, row_upper=upper)
        found = Solver(thrifty, self.settings).solve()
        return self._learnt(found) if found.found else None
