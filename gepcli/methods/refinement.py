"""`time.reduce.until`: solve a problem on all its periods by planning on a few, and adding those that matter.

Each round plans on means of groups of periods, which gives a bound, and runs that plan on all of them, which gives a
cost. A period in which the plan fails then stands alone, and groups whose prices differ are split.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gepcli.case.series import Floats
from gepcli.control import Progress, Stopped, relative_gap, with_share
from gepcli.milp.aggregation import aggregated, alike, numbered, standing_alone
from gepcli.milp.dispatched import Dispatched, placed, plan_of
from gepcli.milp.whole_year import WholeYear
from gepcli.model.formulation import Formulation
from gepcli.solver.highs import Settings
from gepcli.solver.program import Flags, Indices, Solution

Solve = Callable[[Formulation, Settings], Solution]
_OWN_GAP = 0.3
"""The share of the gap that a round's own search may leave."""
_MOST_GROUPS = 0.6
"""With more for each period, a round would take nearly as long as all of them do."""
_FEWEST_ADDED, _GROWTH, _MOST_GROWTH = 3, 0.5, 4.0
_SPARE_RISK = 2.0
"""The periods that will be exempt, and as many again, among which are those that size the plan."""
_MOST_BURDEN = 0.8
_TIGHTENINGS, _OVERSHOOT = 3, 1.2
_TIME_SHARE = 0.5


def pays(formulation: Formulation) -> bool:
    """Periods that a store links have no mean, and futures stay whole. A linear model is quicker whole."""
    is_linear = not formulation.exclusive and not formulation.program.integer.any()
    is_linked = formulation.system.links_periods or len(formulation.parts) > 1
    return not is_linked and not (is_linear and len(formulation.conditions) == 1)


class Refinement:
    def __init__(self, formulation: Formulation, solve: Solve, settings: Settings) -> None:
        self.whole, self.solve, self.settings, self.control = formulation, solve, settings, settings.control
        self.year = WholeYear(formulation, replace(settings, gap=settings.gap / 10, other=None))
        self.best, self.bound = Solution("no_solution"), -math.inf
        self.log: list[dict[str, Any]] = []

    def run(self) -> Solution:
        system = self.whole.system
        start = np.empty(len(system.periods), int)
        start[system.layout.values] = system.reduction["groups"]
        groups: Indices | None = numbered(alike(self.whole), start)
        with suppress(Stopped):
            while groups is not None and groups.max() < _MOST_GROUPS * len(groups) and not self._over:
                groups = self._round(groups)
        notes: tuple[str, ...] = ()
        if not self._over:
            found = self._solved(self.whole, self.settings.gap, 1.0)
            if not found.found and not self.best.found:
                return replace(found, bound=max(found.bound, self.bound))
            self.best, notes = found if found.objective <= self.best.objective else self.best, found.notes
            self.bound = max(self.bound, found.bound) if found.status != "infeasible" else self.bound
            self._note(len(system.periods), len(system.periods), found.objective)
        if not self.best.found:
            return Solution("infeasible" if self.bound == math.inf else "no_solution", bound=self.bound)
        bound = min(self.bound, self.best.objective)
        return replace(self.best, status="optimal" if self._closed else "feasible", bound=bound, notes=notes)

    @property
    def _closed(self) -> bool:
        return self.best.found and relative_gap(self.best.objective, self.bound) <= self.settings.gap + 1e-9

    @property
    def _over(self) -> bool:
        return self._closed or self.bound == math.inf or self.control.stopped

    def _round(self, groups: Indices) -> Indices | None:
        """The next groups; None where these do not help."""
        few, grouped = aggregated(self.whole, groups), np.bincount(groups)[groups] > 1
        if self.best.found:
            few = replace(few, start=placed(few, plan_of(self.whole, self.best.x)))
        found = self._solved(few, _OWN_GAP * self.settings.gap, _TIME_SHARE)
        self.bound = max(self.bound, found.bound)
        if not found.found:
            return None
        if self._closed:
            self._note(len(few.system.periods), int((~grouped).sum()), math.inf)
            return None
        done = self._tried(few, groups, found)
        self._note(len(few.system.periods), int((~grouped).sum()), self.year.cost(done))
        failing, system = self._failing(done, grouped), self.whole.system
        if not failing.any():
            self._within_limits(few, groups, done)
        excess = self.year.cost(done) - self.bound - self.settings.gap * abs(self.bound)
        alone = failing if failing.any() else _dearest(done.burden * grouped, 2 * excess)
        finer = numbered(groups, np.where(alone, np.arange(len(groups)), -1))
        if not failing.any() or excess > 0:
            growth = _GROWTH if failing.any() else self._growth(self.year.cost(done) - done.burden[alone].sum())
            more = max(_FEWEST_ADDED, round(growth * len(np.unique(groups[grouped]))))
            finer = split(finer, done.prices / system.paid_hours.values[:, None], system.weight.values, more)
        return finer if finer.max() > groups.max() else None

    def _growth(self, cost: float) -> float:
        """The share of groups to add, if what their means hide falls with the square root of their number."""
        allowed = (1 - _OWN_GAP) * self.settings.gap * abs(self.bound)
        if not (math.isfinite(cost - self.bound) and allowed):
            return _GROWTH
        return float(np.clip(((cost - self.bound) / allowed) ** 2 - 1, _GROWTH, _MOST_GROWTH))

    def _solved(self, formulation: Formulation, gap: float, share: float) -> Solution:
        def tell(progress: Progress) -> None:  # its costs are another problem's
            self.control.stage(f"planning on {len(formulation.system.periods):,} periods: {progress.stage}")

        control = replace(with_share(self.control, share), listener=tell, checkpoint=None)
        return self.solve(formulation, replace(self.settings, control=control, gap=gap, plan_only=True))

    def _tried(self, few: Formulation, groups: Indices, found: Solution) -> Dispatched:
        self.control.stage("running the plan on all hours")
        done = self.year.dispatch(plan_of(few, found.x), standing_alone(self.whole, groups, few.point(found)))
        if self.year.holds(done) and (cost := self.year.cost(done)) < self.best.objective:
            self.best = Solution("feasible", cost, x=done.x)
        self.control.bounds(self.best.objective, self.bound)
        return done

    def _failing(self, done: Dispatched, grouped: Flags) -> Flags:
        """The worst of each year. Of a chance constraint, enough to use up the risk that it allows."""
        targets, chosen = self.year.targets, np.zeros(len(grouped), bool)
        for year in np.unique(self.year.year_of):
            own = self.year.year_of == year
            for short in (done.unserved, done.uncovered):
                worst = np.argsort(-short * (own & grouped), kind="stable")[
                    : max(_FEWEST_ADDED, (own & ~grouped).sum() // 2)
                ]
                chosen[worst] |= (own & grouped & (short > 0))[worst]
            if targets.are_too_many(done.missed * (missing := own & (done.missed > 0))):
                worst = np.flatnonzero(missing)[np.argsort(-done.missed[missing], kind="stable")]
                worst = worst[
                    : np.searchsorted(targets.odds[worst].cumsum(), _SPARE_RISK * targets.risk) + _FEWEST_ADDED
                ]
                chosen[worst] |= grouped[worst]
                if not (chosen & missing).any():
                    chosen |= missing & grouped
        return chosen

    def _within_limits(self, few: Formulation, groups: Indices, done: Dispatched) -> None:
        """Means flatter a plan, so it breaks a limit that binds. Tighter limits give a plan, but no bound."""
        margins = np.zeros(len(done.excess))
        for _ in range(_TIGHTENINGS):
            if self._over or done.unserved.any() or not (excess := self.year.excess_unshed(done)).any():
                return
            margins += _OVERSHOOT * excess
            lower, upper, at = few.program.row_lower.copy(), few.program.row_upper.copy(), few.yearly_limits
            lower[at] -= margins.clip(max=0)
            upper[at] -= margins.clip(min=0)
            tighter = replace(few, program=replace(few.program, row_lower=lower, row_upper=upper))
            if not (found := self._solved(tighter, _OWN_GAP * self.settings.gap, _TIME_SHARE)).found:
                return
            done = self._tried(tighter, groups, found)

    def _note(self, periods: int, real: int, cost: float) -> None:
        figures = {"cost": cost, "objective": self.best.objective, "bound": self.bound}
        row = {"round": len(self.log) + 1, "periods": periods, "real_periods": real}
        self.log.append(row | {key: value if math.isfinite(value) else None for key, value in figures.items()})


def _dearest(burden: Floats, wanted: float) -> Flags:
    """The fewest periods in which the promise costs what is `wanted`, or most of its total. A mean leaves it out."""
    order, chosen = np.argsort(-burden, kind="stable"), np.zeros(len(burden), bool)
    chosen[order] = burden[order].cumsum() - burden[order] < min(wanted, _MOST_BURDEN * burden.sum())
    return chosen


def split(groups: Indices, prices: Floats, weights: Floats, more: int) -> Indices:
    """Cut the group whose prices differ most in two, along the way that they differ most, and do so `more` times.

    Where a group's periods have the same duals, its mean costs exactly what they do.
    """
    points, groups = np.arcsinh(prices / (np.median(np.abs(prices[prices != 0])) if prices.any() else 1)), groups.copy()

    def centred(group: int) -> Floats:
        own = groups == group
        return np.asarray(points[own] - np.average(points[own], 0, weights[own]))

    def spread(group: int) -> float:
        return float(weights[groups == group] @ np.square(centred(group)).sum(axis=1))

    spreads = list(map(spread, range(groups.max() + 1)))
    for _ in range(more):
        if spreads[widest := int(np.argmax(spreads))] < 1e-12:
            break
        side = np.linalg.svd(centred(widest), full_matrices=False)[0][:, 0] > 0
        groups[np.flatnonzero(groups == widest)[side]] = len(spreads)
        spreads[widest] = spread(widest)
        spreads.append(spread(len(spreads)))
    return numbered(groups)
