"""Plan, assess, cut, repeat.

Bounds come only from rows that every reliable plan meets. Rows that rest on capacity credits, or on how often stores
cycle, may cut off too much: they find plans, and prove nothing.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.case.case import Case
from gepcli.control import Progress, Stopped, relative_gap, with_share
from gepcli.diagnosis.loss_of_load import out_of_reach, unproven, why_none
from gepcli.methods.reliable.assess import AssessedPlan, AssessedYear, judged, screens_of
from gepcli.methods.reliable.report import reported
from gepcli.model.adequacy import ReliabilityCut
from gepcli.reliability.elcc import slopes
from gepcli.reliability.reliable_set import ReliableSet
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution, power_of_two

Planner = Callable[[Settings, Sequence[ReliabilityCut]], Outcome]
_SMALLEST_GAP, _CONTRADICTION = 1e-7, 1e-6
_CREDIT_ROUNDS, _HEURISTIC_ROUNDS, _PROVING_ROUNDS = 40, 2, 10
_EFFORT = 1500
"""In outage tables, for each round."""
_MOST_CORNERS = 30_000
_TIME_SHARE, _CLOSE = 1 / 3, 0.01


class Rounds:
    """Plans one case again and again, under rows that stand for its loss-of-load limits."""

    def __init__(self, case: Case, planner: Planner, settings: Settings) -> None:
        self.case, self.planner, self.settings, self.control = case, planner, settings, settings.control
        self.gap, self.rounds = max(settings.gap, _SMALLEST_GAP), 0

    def _solved(self, required: Sequence[ReliabilityCut], gap: float, share: float) -> Outcome:
        """A round gets a share of the time, as a search would use it all, and the rest only if it finds no plan."""
        self.rounds += 1
        outer = self.control

        def tell(progress: Progress) -> None:  # its bounds are another problem's
            outer.stage(f"round {self.rounds}: {progress.stage}")

        # Saved cuts would fit one round's model only.
        control = replace(with_share(outer, share), listener=tell, checkpoint=None)
        outcome = self.planner(replace(self.settings, control=control, gap=gap), required)
        if not outcome.solution.found and control.stopped and not outer.stopped and share < 1:
            return self._solved(required, gap, 1.0)
        return outcome


class ReliableSearch(Rounds):
    def __init__(self, case: Case, planner: Planner, settings: Settings) -> None:
        super().__init__(case, planner, settings)
        self.best: AssessedPlan | None = None
        self.bound = -math.inf
        self.settled: Outcome | None = None
        """A round that proves, and whose plan passes. No further rows would then help."""

    def run(self) -> Outcome:
        first = self._solved([], self.settings.gap, _TIME_SHARE)
        if not first.solution.found:
            return first
        self.screens = screens_of(self.case, first.problem.system, self.control)
        self.last = self._judged(first, proves=True)
        self.is_energy_limited = any(screen.is_energy_limited for screen in self.screens)
        kinds = first.problem.system.assets["kind"].values
        candidates = [candidate for screen in self.screens for candidate in screen.candidates]
        self.whole = not self.is_energy_limited and all(candidate.size for candidate in candidates)
        # A renewable gives so much less than its size that deficits hardly bound it.
        self.provable = self.whole and all(kinds[candidate.place] == "generator" for candidate in candidates)
        with suppress(Stopped):
            sets = self._reliable_sets(estimated=False)
            if not self.last.passes and (why := [line for one in sets for line in out_of_reach(one)]):
                return without_plan(first, Solution("infeasible", bound=math.inf), why)
            if candidates:
                self._search(sets)
        self._use_time_left()
        return self._outcome(first)

    def _search(self, sets: list[ReliableSet]) -> None:
        if self.whole and self.control.time_limit is None:  # with few kinds of unit, one round proves the plan
            self._by_corners(sets, range(1), proves=True)
        self._by_credits()
        judging = self._reliable_sets(estimated=True) if self.is_energy_limited else sets
        # Corners close in slowly on several continuous sizes, and with storage they would not even give a bound.
        is_close = self.best is not None and relative_gap(self._cost, self.bound) <= _CLOSE
        if not (is_close and self.is_energy_limited and any((~one.whole).sum() > 1 for one in judging)):
            self._by_corners(judging, self._rounds(), proves=not self.is_energy_limited)
            self._among_safe_fleets(judging)
        if self.is_energy_limited:
            self._by_corners(sets, range(1), proves=True, exact=False)

    @property
    def _cost(self) -> float:
        return self.best.outcome.solution.objective if self.best else math.inf

    @property
    def _closed(self) -> bool:
        if self.best is None:
            return self.bound == math.inf
        is_proven = self.settled is not None and self.settled.solution.status == "optimal"
        return is_proven or relative_gap(self._cost, self.bound) <= self.gap

    @property
    def _over(self) -> bool:
        return self._closed or self.settled is not None or self.control.stopped

    def _rounds(self) -> Iterable[int]:
        if not self.provable:
            return range(_HEURISTIC_ROUNDS)
        return range(1, _PROVING_ROUNDS) if self.control.time_limit is None else itertools.count()

    def _reliable_sets(self, *, estimated: bool) -> list[ReliableSet]:
        return [
            ReliableSet(
                one.screen, float(power_of_two(one.screen.peak * self.gap / 16)), one.year.cycles if estimated else None
            )
            for one in (self.best or self.last).verdicts
        ]

    def _by_credits(self) -> None:
        """Ask for the firm MW that are missing, with each candidate counted at its marginal credit."""
        cuts: list[ReliabilityCut] = []
        tried: Counter[tuple[float, ...]] = Counter()
        for number in range(_CREDIT_ROUNDS):
            failing = [verdict for verdict in self.last.verdicts if verdict.fails]
            if self._over or not failing or not all(verdict.screen.candidates for verdict in failing):
                return
            self.control.stage("working out capacity credits")
            tried[self.last.in_units] += 1
            # Cuts close in from outside, so each asks for a little more, and for more the longer the units stay.
            margin = self.gap / 16 * 2 ** (tried[self.last.in_units] - 1 + number / 4)
            for verdict in failing:
                if not self.control.stopped:
                    cuts.append(credit_cut(verdict, margin * verdict.screen.peak))
            if self._over or not self._tried(cuts, proves=False).verdicts:
                return

    def _by_corners(self, sets: list[ReliableSet], rounds: Iterable[int], *, proves: bool, exact: bool = True) -> None:
        """With `exact`, the sets judge a fleet as the verdicts do."""
        for number in rounds:
            if self._over or max(len(fleets.corners) for fleets in sets) > _MOST_CORNERS:
                return
            self.control.stage("ruling out fleets by the outage table")
            effort = _EFFORT * min(number + 1, 4) / math.sqrt(len(sets))
            for fleets, verdict in zip(sets, self.last.verdicts, strict=True):
                near = fleets.levels(verdict.amounts)
                fleets.explore(near, effort if fleets.whole.all() else effort / 4)
                if verdict.fails and exact:
                    fleets.rule_out(near)
            if self.control.stopped or not all(len(fleets.corners) for fleets in sets):
                return
            trial = self._tried(_binding(fleets.necessary() for fleets in sets), proves=proves)
            if not trial.verdicts or trial.passes or trial.outcome.solution.bound >= self._cost:
                return

    def _among_safe_fleets(self, sets: list[ReliableSet]) -> None:
        safe = [fleets.sufficient() for fleets in sets]
        if not self._over and all(len(one.options) for one in safe):
            self._tried(_binding(safe), proves=False)

    def _use_time_left(self) -> None:
        """On the round that decides the result, if its share of the time ran out."""
        if self.best is None or self.control.time_limit is None or self._closed or self.control.stopped:
            return
        outcome = self.settled or self.best.outcome
        if outcome.solution.status != "optimal" and not outcome.solution.notes:
            again = self._solved(outcome.problem.required, self.settings.gap, 1.0)
            self._judged(again, proves=outcome is self.settled)

    def _tried(self, required: list[ReliabilityCut], *, proves: bool) -> AssessedPlan:
        gap = self.settings.gap if proves else self.settings.gap / 2
        trial = self._judged(self._solved(required, gap, _TIME_SHARE), proves=proves)
        self.last = trial if trial.verdicts else self.last
        return trial

    def _judged(self, outcome: Outcome, *, proves: bool) -> AssessedPlan:
        trial, found = judged(self.case, self.screens, outcome), outcome.solution
        if trial.passes and found.objective <= self._cost:
            self.best = trial
        # On a grid of outages risk need not quite fall with capacity, and a bound above a known plan would show that.
        if proves and found.bound <= self._cost + _CONTRADICTION * abs(self._cost):
            self.bound = max(self.bound, found.bound)
            self.settled = outcome if trial.passes else self.settled
        self.control.bounds(self._cost, self.bound)
        return trial

    def _outcome(self, first: Outcome) -> Outcome:
        if self.best is None:
            # Where energy is limited, another dispatch or schedule might pass with the same fleet.
            fixed = not self.is_energy_limited and not any(screen.candidates for screen in self.screens)
            ruled_out = self.bound == math.inf or fixed
            solution = (
                Solution("infeasible", bound=math.inf) if ruled_out else Solution("no_solution", bound=self.bound)
            )
            year = next(one for one in self.last.verdicts if one.fails)
            return without_plan(first, solution, why_none(year.screen, year.figures, ruled_out, self.control.stopped))
        outcome, found = self.best.outcome, self.best.outcome.solution
        bound = min(self.bound, found.objective)
        if self._closed:
            outcome.solution = replace(found, status="optimal", bound=bound, notes=())
        elif self.control.stopped or self.settled or found.status != "optimal":
            outcome.solution = replace(
                found, status="feasible", bound=bound, notes=(self.settled or outcome).solution.notes
            )
        else:
            outcome.solution = replace(found, status="feasible", bound=bound, notes=(unproven(self.provable),))
            outcome.details["ran_to_end"] = not self.provable
        outcome.details["reliability_rounds"] = self.rounds
        self.control.stage("working out capacity credits")
        return reported(self.best)


def without_plan(outcome: Outcome, solution: Solution, diagnosis: list[str]) -> Outcome:
    return replace(outcome, solution=solution, arrays=xr.Dataset(), diagnosis=diagnosis, details={}, tables={})


def _binding(required: Iterable[ReliabilityCut]) -> list[ReliabilityCut]:
    return [one for one in required if one.options.any(axis=1).all()]


def credit_cut(verdict: AssessedYear, margin: float) -> ReliabilityCut:
    screen = verdict.screen
    credit = slopes(screen, verdict.amounts, verdict.year.cycles)
    missing = max(0.0, screen.risk(verdict.year.in_service, verdict.year.cycles).deficit())
    return screen.cut(credit[None], np.array([[credit @ verdict.amounts + missing + margin]]))
