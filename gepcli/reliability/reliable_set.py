"""The border between the fleets that meet a year's limits and those that do not.

Risk only falls as capacity is added, so a fleet that fails rules out all smaller ones. What is left is every fleet
that reaches one of the `corners`. Once each corner passes, they describe the limits exactly.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats
from gepcli.model.adequacy import ReliabilityCut
from gepcli.reliability.elcc import slopes
from gepcli.reliability.fleet_screen import FAR, FleetScreen
from gepcli.reliability.net_load import Cycles

Levels = NDArray[np.int64]
"""Of each candidate: its units, or its grains if it has none."""
_ENDLESS = 2**55
_FIRST_STRIDE = 1 / 64
_FINER = 4
_SWAP, _LEAST_CREDIT = 0.1, 0.75
"""Guesses that only order the search: what a MW of another kind and a MW of any kind cost, against a firm one."""
_LOOK, _SAME_TABLE = 0.1, 0.3
"""The effort of choosing a corner, and of asking a table again."""
_NEW, _WEIGHED, _PASSES = range(3)


class ReliableSet:
    def __init__(self, screen: FleetScreen, grain: float, cycles: Cycles | None) -> None:
        """`grain` is the MW to which candidates without units are told apart."""
        self.screen, self.cycles = screen, cycles
        self.whole = np.array([candidate.size > 0 for candidate in screen.candidates], bool)
        self.step = np.array([candidate.size or grain for candidate in screen.candidates], float)
        self.most = np.array([candidate.most for candidate in screen.candidates], float)
        self.top = np.ceil(self.most / self.step - 1e-9).clip(max=_ENDLESS).astype(np.int64)
        self.far = np.ceil(FAR * screen.peak / self.step).astype(np.int64).clip(max=self.top)
        self.corners: Levels = np.zeros((1, len(self.step)), np.int64)
        self.states, self.totals = np.full(1, _NEW), np.zeros(1)
        """`totals` is the least that a fleet above each corner has if it passes, with each at its best share."""
        self.best_share = np.array([candidate.best_share for candidate in screen.candidates], float)
        if cycles is not None:
            self.best_share[[candidate.is_energy for candidate in screen.candidates]] = 1 / screen.system.step_hours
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

    def necessary(self) -> ReliabilityCut:
        """What every fleet that passes has."""
        counted = np.vstack([np.eye(len(self.step)), self.best_share])
        return self.screen.cut(counted, np.column_stack([self._floor(self.corners), self.totals]))

    def sufficient(self) -> ReliabilityCut:
        return self.screen.cut(np.eye(len(self.step)), self.amounts(self.safe[(self.safe <= self.far).all(axis=1)]))

    def fails(self, levels: Levels) -> bool:
        if levels.tobytes() in self._failed:
            return True
        if (self.safe <= levels).all(axis=1).any():
            return False
        risk = self.screen.risk(self.screen.fleet(self.amounts(levels)), self.cycles)
        self.effort += risk.effort
        if risk.fails():
            self._failed.add(levels.tobytes())
            return True
        self.safe = np.vstack([self.safe[~(self.safe >= levels).all(axis=1)], levels])
        return False

    def explore(self, near: Levels, effort: float) -> None:
        """Look first at the corners that allow the fewest firm MW, the more so if they are like `near`."""
        if (self.states == _PASSES).all() or not self.fails(0 * near) or self.screen.control.stopped:
            return
        enough, credit = self.effort + effort, slopes(self.screen, self.amounts(near), self.cycles)
        if self.fails(near) and (self.corners <= near).all(axis=1).any():
            self.rule_out(self._largest_failing(near))
        while self.effort < enough and (self.states != _PASSES).any() and not self.screen.control.stopped:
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
        """Each corner below it gives way to those that exceed it in one candidate."""
        below = (self.corners <= failing).all(axis=1)
        kept = self.corners[~below]
        corners, totals = [kept], [self.totals[~below]]
        for candidate in np.flatnonzero(failing < self.top):
            raised = self.corners[below]
            raised[:, candidate] = failing[candidate] + 1
            raised, parents = np.unique(raised, axis=0, return_index=True)
            rivals = np.vstack([kept[kept[:, candidate] == failing[candidate] + 1], raised])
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
        risk = self.screen.risk(self.screen.fleet(self.amounts(corner)), self.cycles)
        own, fine = float(self._floor(corner) @ self.best_share), self.step.min() / _FINER
        cost = _SAME_TABLE * risk.effort

        def is_short(count: int) -> bool:
            self.effort += cost
            return risk.fails(known - own + count * fine)

        stride = max(1, int(_FIRST_STRIDE * self.screen.peak / fine))
        return float(known + fine * _last_true(is_short, stride, math.ceil(FAR * self.screen.peak / fine)))

    def _largest_failing(self, levels: Levels) -> Levels:
        """All candidates rise together first, which rules out the most, and then each alone."""
        if self.fails(self.top):
            return np.asarray(self.top)
        levels = self._last_failing(levels, self.step.min() / self.step, self.step.min())
        for candidate, alone in enumerate(np.eye(len(levels))):
            if levels[candidate] < self.top[candidate] and self.fails(levels + alone.astype(np.int64)):
                levels = self._last_failing(levels, alone, self.step[candidate])
                endless = np.where(alone > 0, self.top, levels)
                levels = endless if levels[candidate] >= self.far[candidate] and self.fails(endless) else levels
        return levels

    def _last_failing(self, start: Levels, pace: Floats, step: float) -> Levels:
        def after(count: int) -> Levels:
            return np.asarray(np.maximum(start, np.minimum(start + (count * pace).astype(np.int64), self.far)))

        most = math.ceil(FAR * self.screen.peak / step)
        stride = max(1, int(_FIRST_STRIDE * self.screen.peak / step))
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
