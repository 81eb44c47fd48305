"""What to tell a planner whose loss-of-load limit has no plan, or no proof."""

from collections.abc import Iterator
from dataclasses import replace

import xarray as xr

from gepcli.adequacy.exposure import exceeded
from gepcli.adequacy.frontier import Frontier
from gepcli.adequacy.gauge import Gauge
from gepcli.methods.reliable.judge import Trial
from gepcli.results.assemble import Outcome
from gepcli.solver.program import Solution

_UNITS = {"lole_hours": "h", "eens_mwh": "MWh"}


def without_plan(outcome: Outcome, solution: Solution, diagnosis: list[str]) -> Outcome:
    return replace(outcome, solution=solution, arrays=xr.Dataset(), diagnosis=diagnosis, details={}, tables={})


def out_of_reach(frontier: Frontier) -> Iterator[str]:
    """Nothing, unless the year fails with all that may be built."""
    gauge = frontier.gauge
    if not frontier.fails(frontier.top):
        return
    figures = gauge.exposure(gauge.fleet(frontier.amounts(frontier.top)), None).figures()
    fleet = "all that may be built" if gauge.levers else "no candidate that adds to supply"
    stores = ", and stores at full power in every hour" * gauge.has_storage
    for key in exceeded(gauge.limits, figures):
        yield (
            f"limits.{key} cannot be met{_when(gauge)}: with {fleet}{stores}, it is {figures[key]:,.6g} {_UNITS[key]} "
            f"against a limit of {gauge.limits[key]:,.6g}. Ease it, raise build.max, or add candidates. "
            "A plant without unit_size is one unit, which fails as a whole."
        )
    if not exceeded(gauge.limits, figures):
        key = min(gauge.limits, key=gauge.limits.__getitem__)
        yield f"limits.{key} cannot be met{_when(gauge)}: it is 0, which takes plants that never fail. Ease it."


def why_none(last: Trial, ruled_out: bool, stopped: bool) -> list[str]:
    """`last` is the latest plan that failed."""
    verdict = next(verdict for verdict in last.verdicts if verdict.fails)
    limits = verdict.gauge.limits
    keys = exceeded(limits, verdict.figures) or list(limits)
    named = " and ".join(f"limits.{key}" for key in keys)
    misses = ", and ".join(f"{verdict.figures[key]:,.6g} {_UNITS[key]} against {limits[key]:,.6g}" for key in keys)
    tried = f"The last plan tried has {misses}{_when(verdict.gauge)}."
    if ruled_out and not verdict.gauge.levers:
        return [f"{named} cannot be met, as no candidate adds to supply. Ease it, or add candidates.", tried]
    if ruled_out:
        return [
            f"{named} cannot be met together with the rest of the case: every fleet that is reliable enough breaks "
            "another limit, such as budget, new_capacity, max_reserve_margin or build.max, or cannot be dispatched.",
            tried,
        ]
    if stopped:
        return [
            f"The run was stopped before it found a plan within {named}. Allow more time, or use time.reduce.",
            tried,
        ]
    return [f"No plan was found within {named}, nor was one ruled out. Ease it, or add candidates.", tried]


def unproven(provable: bool) -> str:
    met = "The plan meets the loss-of-load limit, but is not proven the cheapest that does"
    if provable:
        return f"{met}: there are too many mixes of units to rule out. Raise solver.gap, or offer fewer kinds of unit."
    return f"{met}. That proof needs a case without storage, whose candidate plants are generators in whole units."


def _when(gauge: Gauge) -> str:
    return "" if gauge.system.year is None else f" in {gauge.system.year}"
