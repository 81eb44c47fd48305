"""The cutting-plane loop for a cost whose cuts are estimates: the cost of a policy, which need not be convex."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

import numpy as np

from gepcli.benders.loop import Benders, Trial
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


@dataclass(frozen=True, eq=False)
class Estimate(Generic[Detail]):
    """The whole cost at a point, with any penalty on slack, and its slope as far as that is known."""

    cost: float
    slope: Floats
    penalty: float
    detail: Detail


class Policy(Protocol[Detail]):
    @property
    def is_convex(self) -> bool:
        """Whether its slopes are exact. The search then goes on until the gap closes, however slowly."""

    def estimate(self, point: Floats) -> Estimate[Detail] | list[Cut]:
        """Feasibility cuts, for a point that it cannot be run at."""

    def raise_penalty(self, factor: float) -> None: ...


class _Settled(Exception):
    """The cuts have nothing new to propose."""


class Estimated(Benders, Generic[Detail]):
    """It proves no bound, and keeps the best point that it has evaluated. `split` must have one block."""

    def __init__(self, split: Split, settings: Settings, policy: Policy[Detail], most: int | None = None) -> None:
        """It stops early after `most` evaluations."""
        super().__init__(split, settings)
        self.policy, self.most = policy, most
        self.master.floors[:] = -np.inf
        self.master.typical_cost = float(np.abs(split.master.cost * split.master.unit).sum()) or 1.0
        self.found: Estimate[Detail] | None = None
        self.nearest: Estimate[Detail] | None = None
        """The cheapest at the present penalty, whether it is a plan or not."""
        self.reference: Estimate[Detail] | None = None
        self.watched = b""
        self.borrowed: list[Cut] = []
        self.own: list[tuple[Floats, Cut]] = []
        self.barriers: list[Cut] = []
        self.tried: dict[bytes, Trial] = {}
        self.idle, self.dropped, self.estimate = 0, 0, -math.inf

    def borrow(self, cuts: list[Cut]) -> None:
        """Start from another model's cuts. Each stays until an evaluation contradicts it."""
        self.borrowed += cuts

    def search(self, reference: Floats, guess: Floats | None = None) -> bool:
        """Begin at the point `reference`, or near a `guess` for the programme's columns and end there.

        False if it stopped early.
        """
        whole = self.split.master.integer
        try:
            start = reference
            if guess is not None and len(reference):
                start = self._point(
                    self.master.nearest(self.master.model(whole), guess[self.split.shared], math.inf), whole
                )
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

    def evaluate(self, stage: str, point: Floats) -> Trial:
        """Run the policy at a point, add its cut, and keep the point if it is the best so far."""
        answer, program = self.policy.estimate(point), self.split.master
        trial = Trial(point)
        if isinstance(answer, list):
            self.barriers += answer
        else:
            trial = Trial(point, answer.cost, penalty=answer.penalty)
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

    def _try(self, stage: str, point: Floats) -> Trial:
        if _key(point) in self.tried or (not self.policy.is_convex and self.idle > _PATIENCE + 2 * len(point)):
            raise _Settled
        if self.most is not None and len(self.log) >= self.most:
            raise Stopped
        trial = self.evaluate(stage, point)
        return Trial(point) if self.strict and trial.penalty else trial

    def _next(self, model: Program, lowest: Solution, start: Floats, level: float) -> Solution:
        target = super()._next(model, lowest, start, level)
        is_known = _key(self._point(target, self.split.master.integer)) in self.tried
        return lowest if is_known and lowest.found else target

    def _tightened(self, bound: float, lowest: float, stage: str) -> float:
        self.estimate = lowest
        return lowest

    def _steepen(self, factor: float) -> None:
        self.policy.raise_penalty(factor)
        self.tried = {key: trial for key, trial in self.tried.items() if not trial.penalty}

    def _reconcile(self) -> None:
        """No cut may claim that a point costs more than it was found to."""
        latest = {_key(point): (point, cut.at(point)) for point, cut in self.own if _key(point) in self.tried}
        points = np.array([point for point, _ in latest.values()]).reshape(len(latest), len(self.master.weights))
        costs = np.array([cost for _, cost in latest.values()])
        noise = _ROUNDING * (np.abs(costs) + self.master.typical_cost)
        plans = np.array([not self.tried[key].penalty for key in latest], bool)
        kept = [
            cut
            for cut in self.borrowed
            if (
                cut.constant + points @ cut.slope <= (np.where(plans, 0, np.inf) if cut.feasibility else costs) + noise
            ).all()
        ]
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
