"""The border between the fleets that meet a year's limits and those that do not.

Risk only falls as capacity is added, so a fleet that fails rules out all smaller ones. What is left is every fleet
that reaches one of the `corners`. Once each corner passes, they describe the limits exactly.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gepcli.adequacy.gauge import FAR, Cycles, Gauge
from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.model.adequacy import Requirement

Levels = NDArray[np.int64]
"""Of each lever: its units, or its grains if it has none."""
_ENDLESS = 2**55
_FIRST_STRIDE = 1 / 64


class Frontier:
    def __init__(self, gauge: Gauge, grain: float, cycles: Cycles) -> None:
        """`grain` is the MW to which levers without units are told apart."""
        self.gauge, self.cycles = gauge, cycles
        self.whole = np.array([lever.size > 0 for lever in gauge.levers], bool)
        self.step = np.array([lever.size or grain for lever in gauge.levers], float)
        self.most = np.array([lever.most for lever in gauge.levers], float)
        self.top = np.ceil(self.most / self.step - 1e-9).clip(max=_ENDLESS).astype(np.int64)
        self.far = np.ceil(FAR * gauge.peak / self.step).astype(np.int64).clip(max=self.top)
        self.corners: Levels = np.zeros((1, len(self.step)), np.int64)
        self.passed = np.zeros(1, bool)
        self.safe: Levels = self.corners[:0]
        """The smallest fleets that are known to pass."""
        self.effort = 0.0
        self._failed: set[bytes] = set()

    def amounts(self, levels: Levels) -> Floats:
        return np.asarray(np.minimum(levels * self.step, self.most))

    def levels(self, amounts: Floats) -> Levels:
        """Of the largest fleet that is no larger."""
        levels = np.where(self.whole, (amounts / self.step).round(), np.floor(amounts / self.step))
        return np.asarray(levels.clip(0, self.top), np.int64)

    def necessary(self) -> Requirement:
        """What every fleet that passes has. Between two grains, it may have little more than the lower."""
        return Requirement(self.gauge.weights, self.amounts((self.corners - ~self.whole).clip(min=0)))

    def sufficient(self) -> Requirement:
        return Requirement(self.gauge.weights, self.amounts(self.safe[(self.safe <= self.far).all(axis=1)]))

    def fails(self, levels: Levels) -> bool:
        if levels.tobytes() in self._failed:
            return True
        if (self.safe <= levels).all(axis=1).any():
            return False
        exposure = self.gauge.exposure(self.gauge.fleet(self.amounts(levels)), self.cycles)
        self.effort += exposure.effort
        if exposure.fails():
            self._failed.add(levels.tobytes())
            return True
        self.safe = np.vstack([self.safe[~(self.safe >= levels).all(axis=1)], levels])
        return False

    def explore(self, near: Levels, effort: float, control: Control) -> None:
        """Settle the corners that need the fewest MW on top of `near`, until so much effort is spent."""
        enough = self.effort + effort
        if self.fails(near) and (self.corners <= near).all(axis=1).any():
            self.rule_out(self._largest_failing(near))
        while self.effort < enough and not self.passed.all() and not control.stopped:
            distance = (self.corners - near).clip(min=0) @ self.step
            at = int(np.argmin(np.where(self.passed, np.inf, distance)))
            self.effort += 0.1
            if self.fails(self.corners[at]):
                self.rule_out(self._largest_failing(self.corners[at]))
            else:
                self.passed[at] = True

    def rule_out(self, failing: Levels) -> None:
        """Each corner below it gives way to those that exceed it in one lever."""
        below = (self.corners <= failing).all(axis=1)
        kept, new = self.corners[~below], []
        for lever in np.flatnonzero(failing < self.top):
            raised = self.corners[below]
            raised[:, lever] = failing[lever] + 1
            raised = np.unique(raised, axis=0)
            rivals = np.vstack([kept[kept[:, lever] == failing[lever] + 1], raised])
            new.append(raised[(rivals[None] <= raised[:, None]).all(axis=2).sum(axis=1) == 1])
        self.corners = np.vstack([kept, *new])
        self.passed = np.r_[self.passed[~below], np.zeros(len(self.corners) - len(kept), bool)]

    def _largest_failing(self, levels: Levels) -> Levels:
        """All levers rise together first, which rules out the most, and then each alone."""
        if self.fails(self.top):
            return np.asarray(self.top)
        if not self.whole.all():
            pace = self.step.min() / self.step
            levels = self._last_failing(levels, pace, self.step.min())
        for lever, alone in enumerate(np.eye(len(levels))):
            if levels[lever] < self.top[lever] and self.fails(levels + alone.astype(np.int64)):
                levels = self._last_failing(levels, alone, self.step[lever])
                endless = np.where(alone > 0, self.top, levels)
                levels = endless if levels[lever] >= self.far[lever] and self.fails(endless) else levels
        return levels

    def _last_failing(self, start: Levels, pace: Floats, step: float) -> Levels:
        def after(count: int) -> Levels:
            return np.asarray(np.maximum(start, np.minimum(start + (count * pace).astype(np.int64), self.far)))

        most = math.ceil(FAR * self.gauge.peak / step)
        stride = max(1, int(_FIRST_STRIDE * self.gauge.peak / step))
        return after(_last_true(lambda count: self.fails(after(count)), stride, most))


def _last_true(holds: Callable[[int], bool], stride: int, most: int) -> int:
    """The largest count up to `most` for which it holds, given that it does for 0."""
    low, high = 0, stride
    while holds(high):
        if high >= most:
            return high
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
