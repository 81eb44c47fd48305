"""Keys of a resource plan that mean less, or more, than they seem to."""

import math

from gepcli.case.case import Case
from gepcli.case.circuits import largest
from gepcli.case.rules import Problems
from gepcli.case.rules.monthly import spans_a_year
from gepcli.case.schema.assets import Line
from gepcli.case.schema.case import Spec
from gepcli.case.selection import PLANTS, is_within, selected
from gepcli.case.years import in_year

BEHIND_A_BRANCH = (
    "Put a hybrid on its grid's bus, under connections; for a zone, add a policy with measure: dependable."
)


def resource_doubts(case: Case) -> Problems:
    spec = case.spec
    for section, name, asset in spec.assets():
        if asset.retire and asset.unit_size and (asset.capacity / asset.unit_size + 1e-9) % 1 > 1e-6:
            problem = f"closes whole units of {asset.unit_size:g} MW, so {asset.capacity % asset.unit_size:g} MW stay."
            yield (section, name, "retire"), f"{problem} List them as an asset of their own."
        if asset.retire and isinstance(asset, Line) and not asset.circuits and not spec.merge_buses:
            problem = (
                "leaves the line's reactance in place, so a closed line stops flows on others. Set circuits: true."
            )
            yield (section, name, "retire"), problem
        credit = asset.build.production_credit if asset.build else None
        if credit and asset.build and spec.horizon is None and credit.years < (asset.build.lifetime or math.inf):
            problem = f"counts in full in the one year that is planned, though it ends after {credit.years:g} years."
            yield (
                (section, name, "build", "production_credit"),
                f"{problem} Add a horizon, or spread it over the lifetime.",
            )
    has_months = spans_a_year(case.calendar) or (case.calendar.weights == 1).all()
    for name, fuel in spec.fuels.items():
        if fuel.monthly and not has_months:
            problem = "counts only by its mean, as the steps have no months."
            yield ("fuels", name, "monthly"), f"{problem} Give series that span a year, or a time.sequence that does."


def policy_doubts(spec: Spec, builds_ahead: bool) -> Problems:
    if spec.capacity_credits and spec.limits.reserve_margin is None:
        yield ("capacity_credits",), "count towards limits.reserve_margin alone, and the case has none. Add it."
    technologies = {name: asset.technology or name for _, name, asset in spec.assets()}
    for name, policy in spec.policies.items():
        path, chosen = ("policies", name), selected(spec, policy)
        for market, keys in spec.markets.items() if policy.measure == "co2" and policy.of is None else ():
            if keys.emission_rate and is_within(spec, policy, keys):
                yield path, f"leaves out the CO2 of imports from {market}. To count it, name it and the plants in `of`."
        curves = sorted({technologies.get(asset, "") for asset in chosen} & spec.capacity_credits.keys())
        if policy.measure == "dependable" and curves and not _states_dependable(spec, chosen, curves):
            problem = f"counts {', '.join(curves)} by the default of `dependable`, and not by capacity_credits."
            yield path, f"{problem} Give those assets a dependable."
        if policy.measure == "new_capacity" and policy.has_ceiling and builds_ahead:
            problem = "is added up over the years that a modelled year stands for, and all of that serves at once."
            yield path, f"{problem} Add the years between to horizon.years, or set horizon.build_rates to behind."


def _states_dependable(spec: Spec, chosen: list[str], technologies: list[str]) -> bool:
    return all(
        "dependable" in asset.model_fields_set
        for _, name, asset in spec.assets()
        if name in chosen and (asset.technology or name) in technologies
    )


def bottlenecks(case: Case) -> Problems:
    """Buses with no load, whose plants can count for more than their lines and links can carry."""
    spec = case.spec
    loaded = {load.bus for load in spec.loads.values()}
    for bus in (
        spec.buses if spec.limits.reserve_margin is not None and len(spec.buses) > 1 and not spec.merge_buses else ()
    ):
        plants = [one for key in PLANTS for one in getattr(spec, key).values() if one.bus == bus]
        counted = sum(
            largest(one, spec) * share for one in plants if (share := in_year(one.dependable, spec.horizon, None))
        )
        branches = [one for one in (*spec.lines.values(), *spec.links.values()) if bus in (one.source, one.target)]
        carried = sum(math.inf if getattr(one, "unlimited", False) else largest(one, spec) for one in branches)
        if bus not in loaded and counted > carried:
            problem = f"counts all that is at {bus}, though only {carried:,.6g} MW can leave it."
            yield ("limits", "reserve_margin"), f"{problem} {BEHIND_A_BRANCH}"
