"""Benders decomposition, stabilised by a level method (Lemaréchal, Nemirovskii and Nesterov 1995)."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from gepcli.benders.chance_binaries import ChanceBinaries
from gepcli.benders.master import Master, cut_arrays, cuts_from
from gepcli.benders.split import Split
from gepcli.benders.subproblem import Answer, Cut, Subproblem, Unsuited
from gepcli.case.series import Floats
from gepcli.checkpoint import Arrays
from gepcli.control import Stopped, relative_gap
from gepcli.solver.highs import Settings
from gepcli.solver.program import Flags, Program, Solution
from gepcli.workers.executor import executor

SMALLEST_GAP = 1e-8
_RELAXED_GAP = 1e-3
_PENALTY = 0.1  # of the dearest column
_STEEPER, _MOST_RAISES = 3, 10
_LEANING = 4  # a penalty that outweighs the open gap so many times is too low
_FIRST_STRIDE = 0.1
_LEVEL = 0.5
_FARTHEST = 1e8
_PATIENCE = 50
_STALLED = "The cuts stopped closing the gap. Raise solver.gap, or set the method's algorithm to monolithic."


@dataclass(frozen=True)
class Iterate:
    """A point and its cost. Without `answers` it is no plan, and its cost only steers the search."""

    point: Floats
    cost: float = math.inf
    answers: list[Answer] = field(default_factory=list)
    penalty: float = 0.0


def _answer(
    point: Floats, penalty: float, strict: bool, binaries: ChanceBinaries | None, block: Subproblem
) -> Answer | tuple[Answer, Answer]:
    """Runs wherever the block is kept."""
    if block.penalty < penalty:
        block.raise_penalty(penalty / block.penalty)
    return block.solve(point, strict=strict) if binaries is None else binaries.solve(block, point)


class Benders:
    def __init__(self, split: Split, settings: Settings, binaries: ChanceBinaries | None = None) -> None:
        self.split, self.settings, self.binaries = split, settings, binaries
        self.gap = max(settings.gap, SMALLEST_GAP)
        program, blocks = split.master, split.subproblems
        dearest = max(float(np.abs(part.cost * part.unit).max(initial=0)) for part in (split.program, program))
        self.penalty = _PENALTY * dearest or 1.0
        for block in blocks:
            block.penalty = self.penalty
        self.each = executor().keep(blocks)
        self.saved_as: str | None = None
        self.master = Master(program, np.array([block.floor for block in blocks]), self._weights(), settings)
        self.best, self.bound = Iterate(np.empty(0)), -math.inf
        self.strict, self.raises = binaries is not None, 0
        self.log: list[dict[str, float | str | None]] = []
        self.prices: Floats | None = None

    def run(self, guess: Floats, saved_as: str | None = None, known: Sequence[Cut] = ()) -> Solution:
        """`guess` is a first value for each of the programme's columns. The duals are those of the last dispatch.

        `saved_as` names its part of the checkpoint, which it keeps up to date and goes on from.
        `known` are cuts from an earlier search.
        """
        self.saved_as = saved_as
        with suppress(Stopped):
            saved = self.settings.control.saved(saved_as) if saved_as else None
            centre = self._first(guess) if saved is None else self._resumed(saved)
            if centre is not None and known:
                self.master.add(list(known), centre.point)
            self._search(centre)
            if self.best.answers and not self.settings.plan_only and self._closed(self.best.cost, self.bound, self.gap):
                self._find_prices()
        return self._solution()

    def _search(self, centre: Iterate | None) -> None:
        whole = self.split.master.integer
        # Fractions of a big-M say little, and the loose gap of a plan that is only tried needs few cuts.
        is_rough = self.binaries is not None and self.settings.plan_only
        if centre is not None and whole.any() and not is_rough:
            centre = self._converge("relaxed", centre, np.zeros_like(whole), max(self.gap, _RELAXED_GAP))
        if centre is not None:
            self._converge("whole" if whole.any() else "linear", centre, whole, self.gap)

    def _solution(self) -> Solution:
        if not self.best.answers:
            if self.bound < math.inf and not self.settings.control.stopped:
                raise Unsuited
            return Solution("infeasible" if self.bound == math.inf else "no_solution", bound=self.bound)
        found = self.split.joined(self.best.point, self.best.answers)
        found = replace(found, bound=min(self.bound, found.objective))
        if self._closed(self.best.cost, self.bound, self.gap):
            return replace(found, status="optimal")
        return found if self.settings.control.stopped else replace(found, notes=(_STALLED,))

    def _closed(self, cost: float, bound: float, gap: float) -> bool:
        rounding = 1e-9 * self.master.typical_cost
        return math.isfinite(cost) and (relative_gap(cost, bound) <= gap or cost - bound <= rounding)

    def _weights(self) -> Floats:
        """Distance is money: a move counts by what it costs, within limits so that nothing is free or frozen."""
        split, program = self.split, self.split.master
        used = np.any([block.depends_on for block in split.subproblems], axis=0)
        if self.binaries is not None:
            used[self.binaries.columns] = False
        cost = np.abs(program.cost)
        typical = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        weights = np.clip(cost, typical / 100, typical * 10)
        weights[len(split.shared) :] = 4 * typical / split.reach.clip(min=1e-9)
        return np.asarray(weights * used)

    def _first(self, guess: Floats) -> Iterate | None:
        split = self.split
        reach = split.reach.reshape(len(split.subproblems), -1)
        program = split.master
        ties = slice(len(program.row_lower) - reach.shape[1], None)
        limits = np.where(np.isinf(program.row_upper[ties]), program.row_lower[ties], program.row_upper[ties])
        spare = limits - program.matrix[ties, : len(split.shared)] @ guess[split.shared]
        wanted = np.r_[guess[split.shared], (spare * reach / reach.sum(axis=0).clip(min=1e-9)).ravel()]
        found = self.master.nearest(self.master.model(np.zeros_like(program.integer)), wanted, math.inf)
        if found.status == "infeasible":
            self.bound = math.inf
        return self._try("first", self._point(found, np.zeros_like(program.integer))) if found.found else None

    def _resumed(self, saved: Arrays) -> Iterate:
        self.master.add(cuts_from(saved), saved["point"])
        self.penalty, self.raises, self.strict = float(saved["penalty"]), int(saved["raises"]), bool(saved["strict"])
        return self._try("resumed", saved["point"])

    def _save(self, last: Floats) -> None:
        cuts, point = list(self.master.cuts), self.best.point if self.best.answers else last
        state = {"point": point, "penalty": self.penalty, "raises": self.raises, "strict": self.strict}
        if self.saved_as is not None:
            self.settings.control.save(self.saved_as, lambda: {**state, **cut_arrays(cuts)})

    def _point(self, solution: Solution, whole: Flags) -> Floats:
        program = self.master.program
        point = solution.x[: len(program.cost)].clip(program.lower, program.upper)
        if (np.abs(point) > _FARTHEST * program.unit).any():
            raise Unsuited
        return np.where(whole, point.round(), point)

    def _try(self, stage: str, point: Floats) -> Iterate:
        """Solve every block at a point, and add its cuts."""
        program, binaries = self.split.master, self.binaries
        found = self.each(partial(_answer, point, self.penalty, self.strict, binaries))
        if binaries is None:
            answers: list[Answer] = found
            self.master.add([cut for answer in answers for cut in answer.cuts], point)
            chosen: Floats | None = point
        else:
            both = found
            self.master.add([cut for pair in both for answer in pair for cut in answer.cuts], point)
            chosen = binaries.best(point, both, self.settings)
            lifted = (point if chosen is None else chosen)[binaries.columns] > 0.5
            answers = [free if is_lifted else held for (held, free), is_lifted in zip(both, lifted, strict=True)]
        feasible = chosen is not None and all(answer.feasible for answer in answers)
        point = point if chosen is None else chosen
        cost = program.value(point) + sum(answer.cost for answer in answers)
        is_plan = feasible and bool((np.abs(point - point.round())[program.integer] < 1e-9).all())
        if is_plan and cost < self.best.cost:
            self.best = Iterate(point, cost, answers)
        self._record(stage, cost if feasible else None)
        self._save(point)
        if self.strict:
            return Iterate(point, cost if feasible else math.inf)
        return Iterate(point, cost, penalty=sum(answer.penalty for answer in answers))

    def _record(self, stage: str, cost: float | None) -> None:
        control = self.settings.control
        best, bound = (value if math.isfinite(value) else None for value in (self.best.cost, self.bound))
        figures = {"cost": cost, "best": best, "bound": bound, "cuts": len(self.master.cuts)}
        self.log.append(
            {"iteration": len(self.log) + 1, "stage": stage, **figures, "seconds": round(control.elapsed, 3)}
        )
        control.bounds(self.best.cost, self.bound)

    def _tightened(self, bound: float, lowest: float, stage: str) -> float:
        """The bound once the master has been solved again, to `lowest`."""
        bound = max(bound, lowest)
        if stage != "prices":
            self.bound = bound
            self.settings.control.bounds(self.best.cost, bound)
        return bound

    def _converge(self, stage: str, centre: Iterate, whole: Flags, gap: float) -> Iterate | None:
        """Close the gap of the master as it stands, with the columns `whole` integer. None if it is infeasible."""
        last = centre
        if stage in ("whole", "prices"):
            centre = self.best if self.best.answers else Iterate(centre.point)
        bound = -math.inf if stage == "prices" else self.bound
        stride, idle, record, foretold = _FIRST_STRIDE * self._scale(centre), 0, math.inf, False
        while idle < _PATIENCE + 2 * len(centre.point):
            model = self.master.model(whole)
            lowest = self.master.solve(model, gap / 4)
            bound = self._tightened(bound, lowest.bound, stage)
            if lowest.status == "infeasible":
                if self.best.answers:
                    raise Unsuited
                return None
            if self._closed(self.best.cost, bound, gap):
                return self.best
            if stage == "relaxed" and self.binaries is not None and self._is_settled(model, last, bound, gap):
                return last
            closed = stage != "relaxed" and self._closed(centre.cost, bound, gap / 2)
            if centre.penalty > (0 if closed else _LEANING * (centre.cost - bound)) and self.raises < _MOST_RAISES:
                centre = self._raise_penalties(centre)
                continue
            if self._closed(centre.cost, bound, gap if stage == "relaxed" or self.strict else gap / 2):
                if stage == "relaxed" or self.strict:
                    return centre
                # The best point so far leans on a penalty. From here on, such points are cut off.
                self.strict, centre = True, Iterate(centre.point, self.best.cost)
                continue
            left = centre.cost - bound
            idle, record = (0, left) if left < 0.99 * record else (idle + 1, record)
            # Aim halfway to the bound; at the bound itself once the cuts foretell a cost exactly.
            level = centre.cost - min(stride, left if foretold else _LEVEL * left)
            target = self._next(model, lowest, last.point, level if math.isfinite(centre.cost) else math.inf)
            last = self._try(stage, self._point(target, whole))
            promised = centre.cost - model.value(target.x)
            foretold = centre.cost - last.cost > 0.999 * promised
            if not math.isfinite(centre.cost):
                stride = _FIRST_STRIDE * self._scale(last)
            elif foretold:
                stride *= 4
            centre = last if last.cost < centre.cost or not math.isfinite(centre.cost) else centre
        return centre

    def _raise_penalties(self, centre: Iterate) -> Iterate:
        """A low penalty keeps the cost smooth and the iterations few, so it rises only once it proves too low."""
        self.raises += 1
        self._steepen(_STEEPER)
        cost = centre.cost + (_STEEPER - 1) * centre.penalty
        return self.best if self.best.cost < cost else Iterate(centre.point, cost, penalty=_STEEPER * centre.penalty)

    def _steepen(self, factor: float) -> None:
        self.penalty *= factor

    def _scale(self, trial: Iterate) -> float:
        return max(abs(trial.cost), self.master.typical_cost, 1e-6)

    def _is_settled(self, model: Program, last: Iterate, bound: float, gap: float) -> bool:
        """With fractional binaries a point has no true cost, so the cuts' own estimate of it stands in."""
        held = np.flatnonzero(self.master.weights)
        return self._closed(self.master.solve(model.fixed(held, last.point[held])).objective, bound, gap)

    def _next(self, model: Program, lowest: Solution, start: Floats, level: float) -> Solution:
        if lowest.found and (model.integer.any() or self.binaries is not None or level <= lowest.objective):
            return lowest
        near = self.master.nearest(model, start, level)
        if not near.found and not lowest.found:
            raise Unsuited
        return near if near.found else lowest

    def _find_prices(self) -> None:
        """With the integers fixed, the master's multipliers blend the cuts' duals into those of the whole LP."""
        program, relaxed = self.master.program, np.zeros_like(self.master.program.integer)
        if program.integer.any():
            self.master.program = program.fixed(program.integer, self.best.point[program.integer])
            self.binaries = None
            self._converge("prices", self.best, relaxed, self.gap)
        lowest = self.master.solve(self.master.model(relaxed))
        if lowest.status == "optimal":
            self.prices = np.zeros(len(self.split.program.row_lower))
            self.prices[self.split.own] = lowest.row_dual[: len(self.split.own)]
            for rows, duals in zip(self.split.priced, self.master.blended_duals(lowest), strict=True):
                self.prices[rows] = duals
