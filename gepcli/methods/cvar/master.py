"""The plan's programme with its risk: one column for the CVaR of the shortfall, held up by cuts on the tail.

The CVaR is the largest mean over any tail of the samples, so each tail gives a row that no plan may break. Only the
tails of plans that were tried are added.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gepcli.case.schema.cvar import Cvar
from gepcli.case.series import Floats
from gepcli.control import relative_gap
from gepcli.model.risk_measure import cvar, tail, tail_size
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Matrix, Program, Solution, power_of_two

_PRECISION = 1e-9
"""What a tail may exceed the cuts by, as a share of the largest shortfall."""
_TIGHT = {"primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-9}
_KEPT_CUTS = 60


@dataclass(frozen=True)
class RiskObjective:
    """The least net cost, or the least risk, among the plans within both limits."""

    least_risk: bool = False
    risk: float = math.inf
    cost: float = math.inf

    @property
    def minds_risk(self) -> bool:
        return self.least_risk or self.risk < math.inf


class TailMaster:
    """`exposure` turns the programme's columns, followed by a 1, into the net cost of each of the `draws`."""

    def __init__(self, program: Program, draws: Floats, exposure: Matrix, keys: Cvar, settings: Settings) -> None:
        self.draws, self.keys, self.settings = draws, keys, settings
        self.by_cuts = keys.algorithm == "cuts"
        self.tails = draws.mean(axis=0, keepdims=True)
        """The mean draws of each tail that is a cut. They hold for any exposure."""
        self.cuts = 0
        self._sizes = np.einsum("ij,ij->j", draws, draws) / len(draws)
        self._used = np.zeros(1)
        self._solves = 0
        self.load(program, exposure)

    def load(self, program: Program, exposure: Matrix) -> None:
        """Take other costs. The cuts that were of use most lately are kept."""
        self.program, self.exposure, self._by_column = program, exposure, exposure.T.tocsr()
        kept = np.sort(np.argsort(-self._used, kind="stable")[: max(_KEPT_CUTS, (self._used == self._solves).sum())])
        self.tails, self._used = self.tails[kept], self._used[kept]
        self._counts_cost = float(self.keys.measure == "net-cost")
        self._frame = self._framed()
        self._hot = Solver(self._with_cuts(self._frame).relaxed(), self.settings, **_TIGHT)

    def risk(self, x: Floats) -> float:
        """A plan's CVaR, in the measure of the case."""
        shortfalls = self.draws @ (self.exposure @ np.append(x, 1))
        return cvar(shortfalls, self.keys.confidence) + self._counts_cost * self.program.value(x)

    def solve(self, aim: RiskObjective) -> tuple[Solution, float | None]:
        """The plan with its net cost as the objective, and the profit that one more unit of risk would bring.

        The bound is on what the aim minimises.
        """
        problem, scale = self._aimed(aim)
        found = self._search(problem, aim)
        if (
            found.status == "unbounded" and self.by_cuts and aim.minds_risk
        ):  # the cuts so far may hide that no plan is within the limit
            feasible = self._search(problem.aimless(), replace(aim, least_risk=False))
            found = found if feasible.found else feasible
        if not found.found:
            return Solution(found.status), None
        width, height = len(self.program.cost), len(self.program.row_lower)
        x, duals = found.x[:width], found.row_dual
        plan = Solution(found.status, self.program.value(x), found.bound / scale, x, duals[:height])
        return plan, max(0.0, -float(duals[height])) if duals.size and not aim.least_risk else None

    def _framed(self) -> Program:
        """The programme with the column of the shortfall's CVaR, a row for the risk and a row for the net cost."""
        program, width = self.program, len(self.program.cost)
        typical = self._sizes @ (self.exposure[:, :width].power(2) @ program.unit**2)
        unit = power_of_two(math.sqrt(typical) or np.abs(program.cost * program.unit).max(initial=0))
        frame = program.with_columns(sparse.csr_array((len(program.row_lower), 1)), 0.0, np.inf, unit)
        frame.lower[width] = -np.inf
        rows = sparse.csr_array([np.append(self._counts_cost * program.cost, 1), frame.cost])
        frame = frame.with_rows(rows, -np.inf, np.inf)
        return frame if self.by_cuts else self._with_samples(frame, unit)

    def _with_samples(self, frame: Program, unit: Floats) -> Program:
        """Lu et al. (2016), eq. 22: a column for the VaR, and for each sample a column and a row for its excess."""
        count, width = len(self.draws), len(frame.cost)
        frame = frame.with_columns(sparse.csr_array((len(frame.row_lower), 1 + count)), 0.0, np.inf, unit)
        frame.lower[width] = -np.inf
        mean = np.r_[np.zeros(width - 1), -1, 1, np.full(count, 1 / tail_size(count, self.keys.confidence))]
        slopes, constants = self._shortfall_rows(self.draws)
        beyond = [sparse.csr_array((count, 1)), sparse.csr_array(-np.ones((count, 1))), -sparse.eye_array(count)]
        rows = sparse.hstack([sparse.csr_array(slopes), *beyond], format="csr")
        return frame.with_rows(sparse.csr_array(mean.reshape(1, -1)), -np.inf, 0.0).with_rows(rows, -np.inf, -constants)

    def _shortfall_rows(self, draws: Floats) -> tuple[Floats, Floats]:
        rows = (self._by_column @ draws.T).T
        return rows[:, :-1], rows[:, -1]

    def _cut_rows(self, tails: Floats) -> tuple[Matrix, Floats]:
        slopes, constants = self._shortfall_rows(tails)
        return sparse.csr_array(np.c_[slopes, -np.ones(len(tails))]), -constants

    def _with_cuts(self, problem: Program) -> Program:
        if not self.by_cuts:
            return problem
        rows, upper = self._cut_rows(self.tails)
        return problem.with_rows(rows, -np.inf, upper)

    def _aimed(self, aim: RiskObjective) -> tuple[Program, float]:
        """The frame with the aim's costs and limits, and the factor on those costs."""
        frame, offset, at = self._frame, self.program.offset, len(self.program.row_lower)
        upper = frame.row_upper.copy()
        upper[at : at + 2] = aim.risk - self._counts_cost * offset, aim.cost - offset
        if not aim.least_risk:
            return replace(frame, row_upper=upper), 1.0
        # A shortfall may be far smaller than the costs that the solver's tolerances are set against.
        scale = 1.0 if self._counts_cost else 64 * self._hot.cost_unit / frame.unit[len(self.program.cost)]
        cost = scale * frame.matrix[[at]].toarray()[0]
        return replace(frame, cost=cost, offset=self._counts_cost * offset, row_upper=upper), scale

    def _search(self, problem: Program, aim: RiskObjective) -> Solution:
        """With whole units, each MILP's units are fixed and cut to the end, until one is within the gap."""
        hot, limits = self._hot, len(self.program.row_lower) + np.arange(2)
        hot.set_costs(np.arange(len(problem.cost)), problem.cost)
        hot.offset = problem.offset
        hot.set_row_bounds(limits, problem.row_lower[limits], problem.row_upper[limits])
        relaxed = self._cut_to_the_end(problem, aim)
        whole = np.flatnonzero(problem.integer)
        if not whole.size or not relaxed.found:
            return relaxed
        best, bound = Solution("no_solution"), relaxed.bound
        while True:
            found = Solver(self._with_cuts(problem), self.settings, **_TIGHT).solve()
            if not found.found:
                return replace(best, status="feasible", bound=bound) if best.found else found
            bound, cuts, units = max(bound, found.bound), self.cuts, found.x[whole].round()
            hot.set_bounds(whole, units, units)
            fixed = self._cut_to_the_end(problem, aim, to_the_end=True)
            hot.set_bounds(whole, problem.lower[whole], problem.upper[whole])
            if not fixed.found and self.cuts == cuts and not self._cut_plan(found.x, aim):
                fixed = found  # the units meet a limit so exactly that only the MILP's rounding lets them
            best = min(best, fixed, key=lambda plan: plan.objective)
            exact = found.status == "optimal" and self.cuts == cuts
            if best.found and (exact or relative_gap(best.objective, bound) <= self.settings.gap):
                return replace(best, status="optimal", bound=min(bound, best.objective))
            if found.status != "optimal":
                return replace(best, status="feasible", bound=bound) if best.found else best

    def _cut_to_the_end(self, problem: Program, aim: RiskObjective, *, to_the_end: bool = False) -> Solution:
        first_cut, watched = len(problem.row_lower), self.by_cuts and aim.minds_risk
        while True:
            found = self._hot.solve(to_the_end=to_the_end)
            if watched and found.status == "unbounded" and self._cut_ray(problem):
                continue
            if found.status == "feasible":  # an LP that was stopped has met only the cuts so far
                return Solution("no_solution")
            if not watched or not found.found:
                return found
            self._solves += 1
            self._used[found.row_dual[first_cut:] != 0] = self._solves
            if not self._cut_plan(found.x, aim):
                return found

    def _cut_plan(self, columns: Floats, aim: RiskObjective) -> bool:
        x, shortfall = columns[: len(self.program.cost)], columns[len(self.program.cost)]
        allowed = shortfall if aim.least_risk else aim.risk - self._counts_cost * self.program.value(x)
        return self.by_cuts and self._cut(np.append(x, 1), allowed)

    def _cut(self, point: Floats, allowed: float) -> bool:
        """Add the tail of this point, if its mean is above what is allowed and above every cut."""
        exposed = self.exposure @ point
        shortfalls = self.draws @ exposed
        worst, weights = tail(shortfalls, self.keys.confidence)
        excess = weights @ shortfalls[worst] - max(allowed, (self.tails @ exposed).max())
        if excess <= _PRECISION * np.abs(shortfalls).max():
            return False
        mean = (weights @ self.draws[worst])[None]
        self.tails, self._used = np.r_[self.tails, mean], np.append(self._used, self._solves)
        rows, upper = self._cut_rows(mean)
        self._hot.add_rows(rows, np.array([-np.inf]), upper)
        self.cuts += 1
        return True

    def _cut_ray(self, problem: Program) -> bool:
        """Cut off a direction in which the cost falls for ever, if it is one that the risk forbids."""
        cut, width = self._with_cuts(problem), len(self.program.cost)
        reach = 1e3 * cut.unit
        reach[width] = np.inf
        ray = Solver(cut.rays(reach), self.settings, **_TIGHT).solve(to_the_end=True)
        return ray.found and self._cut(np.append(ray.x[:width], 0), ray.x[width])
