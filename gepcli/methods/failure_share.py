"""Choose the inner intervals of `bi-interval` by how often its plan may fail."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
from scipy.special import betaincinv

from gepcli.case.rules.series import GIVEN
from gepcli.case.series import Floats
from gepcli.milp.redispatch import Redispatch
from gepcli.results.assemble import Outcome
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.system.system import System
from gepcli.uncertainty.scenarios import Scenarios, Stream

_HALVINGS = 6
_OUTER = 2.0
_LEAST_SAMPLES, _SEEN_FAILURES = 1000, 10
_DOUBT = 0.05
_STOPPED = "The run was stopped before fresh samples had confirmed failure_share. Check the plan with gep stress."
_NONE = "No inner intervals were found whose plan fails at most methods.bi-interval.failure_share of the samples."


def widened(system: System, width: float) -> System:
    """The inner intervals are the series at a `width` of 0, as given at 1, and the outer ones at 2."""
    tables: dict[str, Any] = {}
    for section, given in GIVEN.items():
        if "inner_low" in (table := getattr(system, section)):
            ends = {}
            for end in ("low", "high"):
                inner = table[f"inner_{end}"]
                ends[f"inner_{end}"] = inner + abs(width - 1) * (table[given if width < 1 else f"outer_{end}"] - inner)
            tables[section] = table.assign(ends)
    return replace(system, **tables)


def most_failing(failures: int, samples: int, doubt: float) -> float:
    """Clopper and Pearson's upper bound on the probability of a failure. It is too low with probability `doubt`."""
    return float(betaincinv(failures + 1, samples - failures, 1 - doubt)) if failures < samples else 1.0


@dataclass
class WidthSearch:
    """Bisection on one set of samples finds the narrowest width that seems safe. Fresh samples must then confirm it.

    If they do not, the next wider plan is tried on others. Each try gets half the doubt that is left, so a plan that
    fails too often is returned with a probability below 5 %.
    """

    scenarios: Scenarios
    plan: Callable[[System], Outcome]
    settings: Settings
    share: float
    log: list[dict[str, Any]] = field(default_factory=list)

    def run(self, system: System) -> Outcome:
        control, samples = self.settings.control, max(_LEAST_SAMPLES, math.ceil(_SEEN_FAILURES / self.share))
        safe: dict[float, Outcome] = {}
        low, high = 0.0, _OUTER
        last = self._planned(system, width := 1.0)
        with suppress(KeyboardInterrupt):
            for halving in range(_HALVINGS):
                last = self._planned(system, width := (low + high) / 2) if halving else last
                if control.stopped or last.solution.status == "unbounded":
                    break
                # A margin, so that twice as many fresh samples are likely to agree.
                failures = self._failures(last, width, Stream.CHOICE, samples) if last.solution.found else 0
                seems_safe = most_failing(2 * failures, 2 * samples, _DOUBT / 10) <= self.share
                low, high = (low, width) if seems_safe else (width, high)
                safe |= {width: last} if seems_safe and last.solution.found else {}
            widths = sorted(safe, key=lambda width: safe[width].solution.objective)
            for turn, width in enumerate([*widths, _OUTER] * (not control.stopped)):
                last = safe.get(width) or self._planned(system, width)
                if last.solution.found and not control.stopped:
                    failures = self._failures(last, width, Stream.CONFIRMATION, 2 * samples, turn)
                    if (most := most_failing(failures, 2 * samples, _DOUBT / 2 ** (turn + 1))) <= self.share:
                        last.metrics |= {"failure_share": failures / (2 * samples), "failure_share_bound": most}
                        return self._chosen(last, width, ())
        if control.stopped and safe:
            width = min(safe, key=lambda width: safe[width].solution.objective)
            return self._chosen(safe[width], width, (_STOPPED,))
        if control.stopped:
            return replace(last, solution=Solution("no_solution"), diagnosis=[_STOPPED.partition(" Check")[0]])
        status: Any = "unbounded" if last.solution.status == "unbounded" else "no_solution"
        return replace(last, solution=Solution(status), diagnosis=[_NONE, *last.diagnosis])

    def _planned(self, system: System, width: float) -> Outcome:
        self.settings.control.forget_bounds()
        return self.plan(widened(system, width))

    def _failures(self, outcome: Outcome, width: float, stream: Stream, samples: int, turn: int = 0) -> int:
        """In the modelled year that has most. Each `turn` has batches of its own."""
        control, counts = replace(self.settings.control, time_limit=None), []
        control.stage(f"dispatching {samples:,} samples for inner intervals of width {width:.3g}")
        for year in outcome.problem.system.years.tolist() or [None]:
            own, plan = self.scenarios.in_year(year), outcome.arrays.sel({"year": year} if year else {}, drop=True)
            built = own.system.with_plan(plan["capacity"], plan.get("energy_capacity"))
            redispatch = Redispatch(built, Settings(control, 1e-4, self.settings.options), cyclic=False)
            measured = redispatch.run(partial(_drawn, own, stream, turn * samples), samples)
            counts.append(int(measured[..., 0].any(axis=1).sum()))
        figures = {"objective": outcome.solution.objective, "samples": samples, "failures": max(counts)}
        self.log.append({"inner_width": width, "stage": stream.name.lower(), **figures})
        return max(counts)

    def _chosen(self, outcome: Outcome, width: float, notes: tuple[str, ...]) -> Outcome:
        """Other intervals might give a cheaper plan, so the bound for these proves nothing."""
        found = outcome.solution
        outcome.details |= {"inner_width": width, "ran_to_end": found.status == "optimal" and not notes}
        outcome.solution = replace(found, status="feasible", bound=-math.inf, notes=found.notes + notes)
        outcome.tables["widths"] = pd.DataFrame(self.log)
        return outcome


def _drawn(scenarios: Scenarios, stream: Stream, skipped: int, period: int, count: int, batch: int) -> Floats:
    return scenarios.draw(stream, period, count, skipped + batch)
