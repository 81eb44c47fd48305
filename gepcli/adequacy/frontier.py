"""The border between the fleets that meet a year's limits and those that do not.

Risk only falls as capacity is added, so a fleet that fails rules out all smaller ones. What is left is every fleet
that reaches one of the `corners`. Once each corner passes, they describe the limits exactly.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gepcli.adequacy.credit import slopes
from gepcli.adequacy.gauge import FAR, Cycles, Gauge
from gepcli.case.series import Floats
from gepcli.model.adequacy import Requirement

Levels = NDArray[np.int64]
"""Of each lever: its units, or its grains if it has none."""
_ENDLESS = 2**55
_FIRST_STRIDE = 1 / 64
_FINER = 4
_SWAP, _LEAST_CREDIT = 0.1, 0.75
"""Guesses that only order the search: what a MW of another kind and a MW of any kind cost, against a firm one."""
_LOOK, _SAME_TABLE = 0.1, 0.3
"""The effort of choosing a corner, and of asking a table again."""
_NEW, _WEIGHED, _PASSES = range(3)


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
        self.states, self.totals = np.full(1, _NEW), np.zeros(1)
        """`totals` is the least that a fleet above each corner has if it passes, with each lever at its best share."""
        self.best_share = np.array([lever.best_share for lever in gauge.levers], float)
        if cycles is not None:
            self.best_share[[lever.is_energy for lever in gauge.levers]] = 1 / gauge.system.step_hours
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
        """What every fleet that passes has."""
        weights = np.vstack([self.gauge.weights, self.best_share @ self.gauge.weights])
        return Requirement(weights, np.column_stack([self._floor(self.corners), self.totals]))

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

    def explore(self, near: Levels, effort: float) -> None:
        """Look first at the corners that allow the fewest firm MW, the more so if they are like `near`."""
        if (self.states == _PASSES).all() or not self.fails(0 * near) or self.gauge.control.stopped:
            return
        enough, credit = self.effort + effort, slopes(self.gauge, self.amounts(near), self.cycles)
        if self.fails(near) and (self.corners <= near).all(axis=1).any():
            self.rule_out(self._largest_failing(near))
        while self.effort < enough and (self.states != _PASSES).any() and not self.gauge.control.stopped:
            amounts = self.amounts(self.corners)
            firm = amounts @ credit + _LEAST_CREDIT * (self.totals - amounts @ self.best_share)
            promise = firm + _SWAP * (self.corners - near).clip(min=0) @ self.step
            at = int(np.argmin(np.where(self.states == _PASSES, np.inf, promise)))
            self.effort += _LOOK
            if self.states[at] == _WEIGHED:
                self.rule_out(self._largest_failing(self.corners[at]))
            elif self.fails(self.corners[at]):
                self.states[at], self.totals[at] = _WEIGHED, self._total(self.corners[at], self.totals[at])
            else:
                self.states[at] = _PASSES

    def rule_out(self, failing: Levels) -> None:
        """Each corner below it gives way to those that exceed it in one lever."""
        below = (self.corners <= failing).all(axis=1)
        kept = self.corners[~below]
        corners, totals = [kept], [self.totals[~below]]
        for lever in np.flatnonzero(failing < self.top):
            raised = self.corners[below]
            raised[:, lever] = failing[lever] + 1
            raised, parents = np.unique(raised, axis=0, return_index=True)
            rivals = np.vstack([kept[kept[:, lever] == failing[lever] + 1], raised])
            least = (rivals[None] <= raised[:, None]).all(axis=2).sum(axis=1) == 1
            corners.append(raised[least])
            totals.append(np.maximum(self.totals[below][parents[least]], self._floor(raised[least]) @ self.best_share))
        self.corners, self.totals = np.vstack(corners), np.concatenate(totals)
        self.states = np.r_[self.states[~below], np.full(len(self.corners) - len(kept), _NEW)]

    def _floor(self, levels: Levels) -> Floats:
        """A fleet that lies between two grains counts as the higher, and may have little more than the lower."""
        return self.amounts((levels - ~self.whole).clip(min=0))

    def _total(self, corner: Levels, known: float) -> float:
        """No new MW is better than one that never fails, so a corner needs at least its deficit of those."""
        exposure = self.gauge.exposure(self.gauge.fleet(self.amounts(corner)), self.cycles)
        own, fine = float(self._floor(corner) @ self.best_share), self.step.min() / _FINER
        cost = _SAME_TABLE * exposure.effort

        def is_short(count: int) -> bool:
            self.effort += cost
            return exposure.fails(known - own + count * fine)

        stride = max(1, int(_FIRST_STRIDE * self.gauge.peak / fine))
        return float(known + fine * _last_true(is_short, stride, math.ceil(FAR * self.gauge.peak / fine)))

    def _largest_failing(self, levels: Levels) -> Levels:
        """All levers rise together first, which rules out the most, and then each alone."""
        if self.fails(self.top):
            return np.asarray(self.top)
        levels = self._last_failing(levels, self.step.min() / self.step, self.step.min())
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
