"""Rules on policies, connections and capacity credits."""

from itertools import pairwise

from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.case.schema.policies import Policy
from gepcli.case.selection import PLANTS, entries, is_capped, known_as, selected
from gepcli.case.tree import KeyPath, suggestion
from gepcli.case.years import in_all_years, in_year

_NOT_LINEAR = "which no linear model can hold from above"


def broken_policy_rules(spec: Spec, removed: set[KeyPath]) -> Problems:
    for name, policy in spec.policies.items():
        if not name.strip() or not name.isprintable() or name.startswith("limits."):
            yield ("policies", name), "needs a name that can be printed, and does not start with limits."
        if not any(path[:2] == ("policies", name) for path in removed):
            problems = list(_names(spec, policy)) or [*_selection(spec, policy), *_bounds(spec, policy)]
            yield from ((("policies", name, *path), problem) for path, problem in problems)
    yield from _connections(spec)
    yield from _credits(spec)
    is_concave = spec.capacity_credits or any(is_capped(spec, name) for _, name, _ in spec.assets())
    if spec.limits.max_reserve_margin is not None and is_concave:
        problem = f"meets connections, dependable_hours or capacity_credits, {_NOT_LINEAR}."
        yield ("limits", "max_reserve_margin"), f"{problem} Remove it, or give a policy with measure: capacity."


def _names(spec: Spec, policy: Policy) -> Problems:
    known = sorted({word for _, name, entry in entries(spec) for word in known_as(name, entry)} | spec.fuels.keys())
    for at, name in enumerate(policy.of or ()):
        if name not in known:
            yield ("of", at), f"is {name}, which is no asset, technology or fuel. {suggestion(name, known)}"
    for at, bus in enumerate(policy.buses or ()):
        if bus not in spec.buses:
            yield ("in", at), f"is {bus}, which is not listed under buses. {suggestion(bus, spec.buses)}"


def _selection(spec: Spec, policy: Policy) -> Problems:
    chosen = selected(spec, policy)
    for name in policy.weights:
        if name not in chosen or policy.measure == "dependable":
            yield ("weights", name), "is not counted by this policy, or is by its `dependable`. Remove it."
    if any(weight < 0 for name, weight in policy.weights.items() if name in spec.markets):
        yield ("weights",), "has a market below 0, whose emissions can only count against a limit. Correct it."
    if not chosen:
        yield (), f"selects no asset that has a {policy.measure} to measure. Correct `of` or `in`."
    elif policy.measure == "dependable" and policy.has_ceiling and any(is_capped(spec, name) for name in chosen):
        yield (
            ("max" if policy.max is not None else "max_share",),
            (f"meets connections or dependable_hours, {_NOT_LINEAR}. Remove it, or use measure: capacity."),
        )
    elif policy.measure == "co2" and policy.has_floor and any(name in spec.markets for name in chosen):
        yield ("of",), "names a market, whose emissions can be limited but not demanded. Remove it, or the minimum."


def _bounds(spec: Spec, policy: Policy) -> Problems:
    if not (policy.has_floor or policy.has_ceiling):
        yield (), "asks for nothing. Give min, max, min_share or max_share."
    years = [year for year in (spec.horizon.modelled if spec.horizon else [None]) if policy.applies(year)]
    for key in ("first", "last") if spec.horizon is None else ():
        if getattr(policy, key) is not None:
            yield (key,), "is a year, but the case has no horizon to place it in. Add one, or remove the year."
    if not years:
        yield ("first" if policy.first else "last",), "leaves no modelled year to apply in. Correct first or last."
    for low, high in (("min", "max"), ("min_share", "max_share")):
        ends = getattr(policy, low), getattr(policy, high)
        for year in years if None not in ends else ():
            if in_year(ends[0], spec.horizon, year) > in_year(ends[1], spec.horizon, year):
                yield (low,), f"is above {high}{f' in {year}' if year else ''}. Lower it."
                break
    for key in ("min_share", "max_share") if policy.measure == "generation" else ():
        if (share := max(in_all_years(getattr(policy, key), spec), default=0)) >= 5:
            yield (key,), f"is {share:g} times the demand. It is a share: did you mean {share / 100:g}?"


def _connections(spec: Spec) -> Problems:
    buses = {name: plant.bus or spec.buses[0] for key in PLANTS for name, plant in getattr(spec, key).items()}
    behind: dict[str, str] = {}
    for name, connection in spec.connections.items():
        for at, asset in enumerate(connection.assets):
            path = ("connections", name, "assets", at)
            if asset not in buses:
                yield path, f"is {asset}, which is no generator, renewable or store. {suggestion(asset, buses)}"
            elif asset in behind:
                yield path, f"is {asset}, which is already behind {behind[asset]}. Keep one."
            behind[asset] = name
        if len(places := sorted({buses[asset] for asset in connection.assets if asset in buses})) > 1:
            yield ("connections", name, "assets"), f"lie at {' and '.join(places)}. Name assets of one bus."


def _credits(spec: Spec) -> Problems:
    known = [asset.technology or name for section, name, asset in spec.assets() if section in PLANTS]
    for name, points in spec.capacity_credits.items():
        path = ("capacity_credits", name)
        if name not in known:
            yield path, f"is no plant's or store's technology. {suggestion(name, known)}"
        if points[0][0] != 0:
            yield (*path, 0), f"starts at {points[0][0]:g} MW. Start at 0 MW, as in [[0, 0.5], [1000, 0.2]]."
        if (share := points[0][1]) > 1:
            yield (*path, 0), f"has a share of {share:g}, but it must be at most 1. Did you mean {share / 100:g}?"
        for at, (before, point) in enumerate(pairwise(points), 1):
            if point[0] <= before[0]:
                yield (*path, at), f"is at {point[0]:g} MW, after {before[0]:g} MW. List the MW in rising order."
            elif point[1] > before[1]:
                yield (*path, at), f"rises from {before[1]:g} to {point[1]:g}, but shares may only fall. Lower it."
