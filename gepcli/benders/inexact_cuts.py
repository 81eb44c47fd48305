"""The cutting-plane loop for a cost whose cuts are estimates: the cost of a policy, which need not be convex."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Generic, TypeVar, cast

import numpy as np

from gepcli.benders.loop import Benders, Iterate
from gepcli.benders.split import Split
from gepcli.benders.subproblem import Cut, Unsuited
from gepcli.case.series import Floats
from gepcli.control import Stopped
from gepcli.solver.highs import Settings
from gepcli.solver.program import Program, Solution

Detail = TypeVar("Detail")
_ROUNDING = 1e-7
_MOST_TILTS = 50
_PATIENCE = 6
_PART = "estimates"


@dataclass(frozen=True, eq=False)
class Estimate(Generic[Detail]):
    """The whole cost at a point, with any penalty on slack, and its slope as far as that is known."""

    cost: float
    slope: Floats
    penalty: float
    detail: Callable[[], Detail]


Policy = Callable[[Floats, float], Estimate[Detail] | list[Cut]]
"""Takes a point and a factor on its penalties. For a point that it cannot be run at, it gives feasibility cuts."""


class _Settled(Exception):
    """The cuts have nothing new to propose."""


class InexactBenders(Benders, Generic[Detail]):
    """It proves no bound, and keeps the best point that it has evaluated. `split` must have one block."""

    def __init__(
        self, split: Split, settings: Settings, policy: Policy[Detail], most: int | None, *, is_convex: bool
    ) -> None:
        """It stops early after `most` evaluations. If the policy `is_convex`, it goes on until the gap closes."""
        super().__init__(split, settings)
        self.policy, self.most, self.is_convex, self.steepness = policy, most, is_convex, 1.0
        saved = settings.control.saved(_PART) or {}
        self.asked, self.answers = list(saved.get("asked", ())), list(saved.get("answers", ()))
        """For the checkpoint. An answer is the cost, the penalty, and then the slope."""
        self.master.floors[:] = -np.inf
        self.master.typical_cost = float(np.abs(split.master.cost * split.master.unit).sum()) or 1.0
        self.found: Estimate[Detail] | None = None
        self.nearest: Estimate[Detail] | None = None
        """The cheapest at the present penalty, whether it is a plan or not."""
        self.reference: Estimate[Detail] | None = None
        self.watched = b""
        self.borrowed: list[Cut] = []
        """Another model's cuts, to start from. Each stays until an evaluation contradicts it."""
        self.own: list[tuple[Floats, Cut]] = []
        self.barriers: list[Cut] = []
        self.tried: dict[bytes, Iterate] = {}
        self.idle, self.dropped, self.estimate = 0, 0, -math.inf

    def search(self, reference: Floats, guess: Floats | None = None) -> bool:
        """Begin at the point `reference`, or near a `guess` for the programme's columns and end there.

        False if it stopped early.
        """
        whole = self.split.master.integer
        try:
            start = reference
            if guess is not None and len(reference):
                near = self.master.nearest(self.master.model(whole), guess[self.split.shared], math.inf)
                start = self._point(near, whole)
            self.watched = _key(reference)
            with suppress(_Settled):
                centre = self._try("estimated", start)
                if len(start):
                    self._converge("estimated", centre, whole, self.gap)
            if self.reference is None:
                self.evaluate("estimated", reference)
        except Stopped:
            return False
        except Unsuited:
            if self.found is None:
                raise
            return False
        return True

    def evaluate(self, stage: str, point: Floats) -> Iterate:
        """Run the policy at a point, add its cut, and keep the point if it is the best so far."""
        answer, program = self._answer(point), self.split.master
        trial = Iterate(point)
        if isinstance(answer, list):
            self.barriers += answer
        else:
            trial = Iterate(point, answer.cost, penalty=answer.penalty)
            if all(answer.cost <= other.cost for other in self.tried.values()):
                self.nearest = answer
            if _key(point) == self.watched:
                self.reference = answer
            slope = answer.slope - program.cost
            constant = answer.cost - program.value(point) - float(slope @ point)
            self.own.append((point, Cut(0, constant, slope, False, np.empty(0))))
            if not answer.penalty and answer.cost < self.best.cost:
                if self.best.cost - answer.cost > self.gap / 10 * abs(answer.cost):
                    self.idle = 0
                self.best, self.found = trial, answer
        self.idle += self.found is not None
        self.tried[_key(point)] = trial
        self._reconcile()
        self._record(stage, trial.cost if math.isfinite(trial.cost) and not trial.penalty else None)
        self.log[-1]["estimate"] = self.estimate if math.isfinite(self.estimate) else None
        return trial

    def _answer(self, point: Floats) -> Estimate[Detail] | list[Cut]:
        """From the checkpoint where it can, so that a resumed search retraces its steps at once."""
        asked, run = np.r_[point, self.steepness], partial(self.policy, point, self.steepness)
        plans = [at for at, answer in enumerate(self.answers) if not answer[1]]
        # The first and the best are run again, so that there is a plan to write whenever the search is stopped.
        needed = (0, min(plans, key=lambda at: self.answers[at][0], default=0))
        known = [at for at, earlier in enumerate(self.asked) if np.allclose(earlier, asked, rtol=1e-9, atol=1e-9)]
        if known and known[0] not in needed:
            cost, penalty, *slope = self.answers[known[0]].tolist()
            return Estimate(cost, np.array(slope), penalty, cache(lambda: cast(Estimate[Detail], run()).detail()))
        if isinstance(answer := run(), Estimate) and not known:
            self.asked.append(asked)
            self.answers.append(np.r_[answer.cost, answer.penalty, answer.slope])
            state = {"asked": np.array(self.asked), "answers": np.array(self.answers)}
            self.settings.control.save(_PART, lambda: state)
        return answer

    def _try(self, stage: str, point: Floats) -> Iterate:
        if _key(point) in self.tried or (not self.is_convex and self.idle > _PATIENCE + 2 * len(point)):
            raise _Settled
        if self.most is not None and len(self.log) >= self.most:
            raise Stopped
        trial = self.evaluate(stage, point)
        return Iterate(point) if self.strict and trial.penalty else trial

    def _next(self, model: Program, lowest: Solution, start: Floats, level: float) -> Solution:
        target = super()._next(model, lowest, start, level)
        is_known = _key(self._point(target, self.split.master.integer)) in self.tried
        return lowest if is_known and lowest.found else target

    def _tightened(self, bound: float, lowest: float, stage: str) -> float:
        self.estimate = lowest
        return lowest

    def _steepen(self, factor: float) -> None:
        self.steepness *= factor
        self.tried = {key: trial for key, trial in self.tried.items() if not trial.penalty}

    def _reconcile(self) -> None:
        """No cut may claim that a point costs more than it was found to."""
        latest = {_key(point): (point, cut.at(point)) for point, cut in self.own if _key(point) in self.tried}
        points = np.array([point for point, _ in latest.values()]).reshape(len(latest), len(self.master.weights))
        costs = np.array([cost for _, cost in latest.values()])
        noise = _ROUNDING * (np.abs(costs) + self.master.typical_cost)
        plans = np.array([not self.tried[key].penalty for key in latest], bool)
        allowed = {False: costs + noise, True: np.where(plans, noise, np.inf)}
        kept = [cut for cut in self.borrowed if (cut.constant + points @ cut.slope <= allowed[cut.feasibility]).all()]
        self.dropped, self.borrowed = self.dropped + len(self.borrowed) - len(kept), kept
        own = [beneath(cut, point, points, costs, noise, self.master.weights) for point, cut in self.own]
        self.master.cuts = [*self.borrowed, *own, *self.barriers]


def beneath(cut: Cut, origin: Floats, points: Floats, costs: Floats, noise: Floats, weights: Floats) -> Cut:
    """The cut, tilted about its own point until it passes beneath all costs, or lowered where no tilt does that."""
    moves, slope, height = points - origin, cut.slope, cut.at(origin)
    for _ in range(_MOST_TILTS):
        excess = height + moves @ slope - costs
        direction = moves[worst := int((excess - noise).argmax())] * weights**2
        if excess[worst] <= noise[worst] or not direction.any():
            break
        slope = slope - direction * (excess[worst] / float(direction @ moves[worst]))
    lowered = max(0.0, float((height + moves @ slope - costs - noise).max()))
    return replace(cut, constant=height - lowered - float(slope @ origin), slope=slope)


def _key(point: Floats) -> bytes:
    return (point.round(7) + 0.0).tobytes()
