"""The search for a plan whose stores never charge and discharge at once, nor its links send both ways.

Dives give plans. Bounds come from relaxations that tighten as the capacities are boxed in, and last from binaries.
"""

import math
from dataclasses import replace

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import relative_gap
from gepcli.milp.binaries import largest_flows, with_binaries
from gepcli.milp.bound_tightening import Room, narrowed, with_discharge_cuts
from gepcli.milp.branching import branch
from gepcli.milp.diving import dive, polish
from gepcli.milp.overlap import Pairs, net_out
from gepcli.model.formulation import LINKS, STORES, Formulation
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.others import solve_once
from gepcli.solver.program import Program, Solution
from gepcli.system.system import names

_SMALLEST_GAP = 1e-9
_PROGRESS = 0.9
LARGEST_BIG_M = 1000
_PATIENCE = 1e7
_STALLED = (
    "The gap stopped closing, so the search ended. The plan is valid. To accept it, raise solver.gap; to search "
    "on, set solver.time_limit; to get a quick lower bound, set storage_model to convex-hull."
)
_UNSETTLED = (
    "Stores gain by charging and discharging at once, and the search could neither find a plan without that nor "
    "prove that there is none. Give each store a build.max, set solver.time_limit, or let renewables be curtailed."
)


class DiscreteSearch:
    def __init__(self, formulation: Formulation, settings: Settings, bound: float = -math.inf) -> None:
        """`formulation` is the tight one. `bound` is any that is already known."""
        self.formulation, self.settings, self.control = formulation, settings, settings.control
        self.pairs, self.room = Pairs.exclusive(formulation), Room.of(formulation)
        self.stores = Pairs.of(formulation, *{STORES}.intersection(formulation.exclusive))
        self.boxed = formulation.program
        self.best, self.bound = Solution("no_solution"), bound
        self.overlapped = np.zeros(self.pairs.sides.shape[1], bool)
        # Effort is counted in nodes, never in seconds, so that the same case always ends at the same point.
        self.patience = round(np.clip(_PATIENCE / formulation.program.matrix.nnz, 50, 20_000))
        self.nodes, self.last_progress = 0, (0, math.inf)

    def run(self) -> Solution:
        if self.bound == -math.inf and Solver(self._relaxation(), self.settings).solve().status == "unbounded":
            return Solution("unbounded")
        self._tighten()
        if not self._over:
            planless = not self.best.found
            self._add_binaries()
            if planless and self.best.found and not self._over:
                self._tighten()
                self._add_binaries()
        if not self._over and not self._flows_are_bounded():
            self.control.stage("branching on storage directions")
            nodes = self.patience if self.control.time_limit is None else 10**12
            if branch(self._relaxation(), self.pairs, self.settings, self._cutoff, self._offer, nodes):
                self._raise_bound(math.inf)
        return self._outcome()

    def _cutoff(self) -> float:
        """Plans that cost more than this are of no interest: the best one is within the gap of them."""
        if not self.best.found:
            return math.inf
        return self.best.objective - 0.999 * max(self.settings.gap, _SMALLEST_GAP) * abs(self.best.objective)

    @property
    def _over(self) -> bool:
        return self.bound >= self._cutoff() or self.control.stopped

    def _gap(self, bound: float) -> float:
        return relative_gap(self.best.objective, bound) if self.best.found else math.inf

    def _raise_bound(self, in_box: float) -> None:
        """Whatever lies outside the box costs more than the cutoff."""
        whole = self.boxed is self.formulation.program and math.isfinite(in_box)
        self.bound = max(self.bound, min(in_box, self.best.objective if whole else self._cutoff()))
        self.control.bounds(self.best.objective, self.bound)

    def _relaxation(self) -> Program:
        return with_discharge_cuts(self.boxed, self.room, self.stores)

    def _offer(self, x: Floats) -> None:
        """Take a point that has no overlap, if it leads to a better plan."""
        program = self.formulation.program
        x = x[: len(program.cost)]
        found = polish(program.fixed(program.integer, x[program.integer].round()), self.pairs, x, self.settings)
        if found.status != "optimal":
            found = Solution("feasible", program.value(x), x=x) if self.control.stopped else Solution("no_solution")
        if found.objective < self.best.objective:
            self.best = found
            self.control.bounds(found.objective, self.bound)

    def _dive_from(self, x: Floats, relaxation: Program) -> None:
        """Find a plan with the whole units of a relaxed point, or else with others that suit its directions."""
        x, whole = x[: len(relaxation.cost)], relaxation.integer
        self.overlapped |= self.pairs.overlapping(x)
        if not self.pairs.overlapping(x).any():
            self._offer(x)
            return
        point = dive(relaxation.fixed(whole, x[whole].round()), self.pairs, self.settings, pace=0.5)
        if point is None and whole.any():
            point = dive(relaxation.relaxed(), self.pairs, self.settings, pace=0.5)
            if point is not None:
                directed = Solver(self.formulation.program.fixed(self.pairs.smaller(point), 0.0), self.settings).solve()
                point = directed.x if directed.found else None
        if point is not None:
            self._offer(point)

    def _tighten(self) -> None:
        while not self._over:
            before = self._gap(self.bound)
            self.control.stage("looking for a plan" if not self.best.found else "boxing in the capacities")
            relaxation = self._relaxation()
            solver = Solver(relaxation.relaxed(), self.settings)
            root = start = solver.solve()
            self._raise_bound(root.bound)
            if root.status == "optimal" and relaxation.integer.any() and not self._over:
                start = Solver(relaxation, replace(self.settings, gap=self.settings.gap / 4)).solve()
                self._raise_bound(start.bound)
            if self._over or not start.found:
                return
            self._dive_from(start.x, relaxation)
            if self._over or not self.best.found or self._gap(self.bound) > _PROGRESS * before:
                return
            sized = [column for column in self._sizes() if self.boxed.upper[column] > self.boxed.lower[column]]
            box = narrowed(relaxation, solver, root, np.array(sized, int), self._cutoff())
            self.boxed = replace(self.boxed, lower=box.lower, upper=box.upper)

    def _sizes(self) -> list[int]:
        """The capacities that the cuts and the big-M depend on."""
        table, sizes = self.formulation.system.storage, list(self.room.columns)
        links = names(self.formulation.system.links, "link") if LINKS in self.formulation.exclusive else ()
        for part in self.formulation.parts:
            sizes += list(np.unique(part.size_columns("capacity", [*names(table, "storage"), *links])))
            sizes += list(np.unique(part.size_columns("energy_capacity")[:, table["duration"].values == 0]))
        return sizes

    def _big_m(self) -> float:
        return LARGEST_BIG_M * self.formulation.system.typical_power

    def _flows_are_bounded(self) -> bool:
        return bool(largest_flows(self.formulation, self.boxed).max() <= self._big_m())

    def _stalled(self, nodes: int, gap: float) -> bool:
        since, gap_then = self.last_progress
        if gap < _PROGRESS * gap_then:
            self.last_progress = (since := nodes, gap)
        return self.control.time_limit is None and nodes - since > self.patience

    def _add_binaries(self) -> None:
        """Where the flows have no usable bound, the big-M is a guess: it may find plans, but proves nothing."""
        self.control.stage("adding binaries where stores overlap")
        relaxation, proves = self._relaxation(), self._flows_are_bounded()
        largest = np.minimum(largest_flows(self.formulation, self.boxed), self._big_m())
        self.last_progress = (self.nodes, self._gap(self.bound))
        while not self._over:
            first, chosen, cutoff = self.nodes, self.overlapped.copy(), self._cutoff()

            def watch(nodes: int, objective: float, bound: float, first: int = first, cutoff: float = cutoff) -> bool:
                self.nodes = first + nodes
                if proves:
                    self._raise_bound(min(bound, cutoff))
                return self._stalled(self.nodes, self._gap(self.bound))

            milp = with_binaries(relaxation, self.pairs, chosen, largest)
            found = solve_once(milp, replace(self.settings, gap=self.settings.gap / 4), watch, cutoff)
            if proves:
                self._raise_bound(min(found.bound, cutoff))
            if not found.found or self._over:
                return
            self._dive_from(found.x, relaxation)
            self.nodes += self.patience // 8
            if self._stalled(self.nodes, self._gap(self.bound)) or (self.overlapped == chosen).all():
                return

    def _outcome(self) -> Solution:
        ended_itself = not self.control.stopped
        if not self.best.found:
            if self.bound == math.inf:
                return Solution("infeasible", bound=math.inf)
            return Solution("no_solution", bound=self.bound, notes=(_UNSETTLED,) * ended_itself)
        links, held = Pairs.of(self.formulation, LINKS), [self.formulation.plan_columns, self.pairs.sides.ravel()]
        best = net_out(self.formulation.program, links, np.concatenate(held), self.best, self.settings)
        bound = min(self.bound, best.objective)
        if self.bound >= self._cutoff():
            return replace(best, status="optimal", bound=bound)
        return replace(best, status="feasible", bound=bound, notes=(_STALLED,) * ended_itself)
