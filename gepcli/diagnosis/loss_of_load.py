"""What to tell a planner whose loss-of-load limit has no plan, or no proof."""

from collections.abc import Iterator

from gepcli.reliability.fleet_risk import exceeded
from gepcli.reliability.fleet_screen import FleetScreen
from gepcli.reliability.reliable_set import ReliableSet

_UNITS = {"lole_hours": "h", "eens_mwh": "MWh"}


def out_of_reach(fleets: ReliableSet) -> Iterator[str]:
    """Nothing, unless the year fails with all that may be built."""
    screen = fleets.screen
    if not fleets.fails(fleets.top):
        return
    figures = screen.risk(screen.fleet(fleets.amounts(fleets.top)), None).figures()
    kept = " or kept" * any(one.undecided for one in screen.candidates)
    fleet = f"all that may be built{kept}" if screen.candidates else "no candidate that adds to supply"
    stores = ", and stores and water at full power in every hour" * screen.is_energy_limited
    for key in exceeded(screen.limits, figures):
        yield (
            f"limits.{key} cannot be met{_when(screen)}: with {fleet}{stores}, it is {figures[key]:,.6g} {_UNITS[key]} "
            f"against a limit of {screen.limits[key]:,.6g}. Ease it, raise build.max, or add candidates. "
            "A plant without unit_size is one unit, which fails as a whole."
        )
    if not exceeded(screen.limits, figures):
        key = min(screen.limits, key=screen.limits.__getitem__)
        yield f"limits.{key} cannot be met{_when(screen)}: it is 0, which takes plants that never fail. Ease it."


def why_none(screen: FleetScreen, figures: dict[str, float], ruled_out: bool, stopped: bool) -> list[str]:
    """`figures` are those of a year that the last plan failed in."""
    limits = screen.limits
    keys = exceeded(limits, figures) or list(limits)
    named = " and ".join(f"limits.{key}" for key in keys)
    misses = ", and ".join(f"{figures[key]:,.6g} {_UNITS[key]} against {limits[key]:,.6g}" for key in keys)
    tried = f"The last plan tried has {misses}{_when(screen)}."
    if ruled_out and not screen.candidates:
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
    needs = "whole units of generators as candidates, and no storage, plant_factor or flexible demand"
    return f"{met}. That proof needs {needs}."


def _when(screen: FleetScreen) -> str:
    return "" if screen.system.year is None else f" in {screen.system.year}"
