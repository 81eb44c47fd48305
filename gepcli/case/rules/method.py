"""Whether a method accepts a case, and if not, which others would."""

import math
from collections.abc import Callable, Iterable, Mapping

from gepcli.case.calendar import Calendar
from gepcli.case.rules import Problems
from gepcli.case.rules.cvar import broken_cvar_rules
from gepcli.case.rules.forecast import broken_window_rules
from gepcli.case.rules.monthly import broken_monthly_rules
from gepcli.case.rules.operation import needs_one_model
from gepcli.case.rules.series import uncertainties
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import Column
from gepcli.case.schema.walk import values_of
from gepcli.case.series import Floats, changes_by_year
from gepcli.case.support import ALL, unsupported
from gepcli.case.tree import KeyPath
from gepcli.case.years import in_year, most_new_at_once, planned_years

Check = Callable[[Spec], Iterable[tuple[KeyPath, str]]]
"""Finds the faults that only higher layers know of."""
_LARGEST_FARM = 1e4  # times the peak demand


def method_problems(spec: Spec, series: Mapping[KeyPath, Floats], calendar: Calendar | None, check: Check) -> Problems:
    """Every fault that depends on the case's method."""

    def needs(case: Spec) -> Problems:
        yield from (
            *_demand(case),
            *_one_forecast(case),
            *_algorithm(case),
            *_largest_farms(case, series),
            *check(case),
        )
        yield from (*broken_window_rules(case), *_failure_share(case))
        yield from (*broken_monthly_rules(case, series, calendar), *broken_cvar_rules(case, series, calendar))

    if refused := unsupported(spec):
        others = [spec.model_copy(update={"method": method}) for method in ALL]
        accepting = [other.method for other in others if not unsupported(other) and not any(needs(other))]
        choose = f", or choose {', '.join(accepting)}" if accepting else ""
        for path, feature in refused:
            reason = feature.why_not.get(spec.method, "it has no place for this key")
            is_absent = path[-1] == "unit_size"
            mend = f"Give {feature.instead}" + " in its place" * (not is_absent and path[0] == "limits")
            problem = "is missing, and any size " * is_absent + f"cannot be planned by {spec.method}: {reason}."
            yield path, f"{problem} {mend if feature.instead else 'Remove it'}{choose}."
    yield from needs(spec)


def _demand(spec: Spec) -> Problems:
    for name, load in spec.loads.items():
        if load.demand is None and (spec.method != "cvar" or load.peak is None or load.energy is None):
            yield ("loads", name, "demand"), "is missing. Add it; only cvar can do with peak and energy alone."


def _one_forecast(spec: Spec) -> Problems:
    for path, value in values_of(Column, spec) if spec.method == "srhd-benders" else ():
        if path[0] == "renewables" and path[2] in ("availability", "forecast") and changes_by_year(spec, value):
            yield path, "changes by year, but srhd-benders has one year's forecasts. Give one series for all years."


def _algorithm(spec: Spec) -> Problems:
    keys = getattr(spec.methods, spec.method.replace("-", "_"))
    if "algorithm" in keys.model_fields_set and keys.algorithm == "benders" and (reason := needs_one_model(spec)):
        yield ("methods", spec.method, "algorithm"), f"is benders, which cannot split {reason}. Set it to monolithic."


def _failure_share(spec: Spec) -> Problems:
    if spec.method == "bi-interval" and spec.methods.bi_interval.failure_share is not None:
        for section, name, keys in uncertainties(spec):
            if keys.is_stated and keys.outer is None:
                yield (section, name, "uncertainty", "outer"), "is missing, and failure_share widens up to it. Add it."


def _largest_farms(spec: Spec, series: Mapping[KeyPath, Floats]) -> Problems:
    """A farm's largest size is a big-M. Far above demand, a binary within rounding of 0 would lift the target."""
    if spec.method != "chance-constrained":
        return
    peak = 0.0
    for name, load in spec.loads.items():
        stated = [(load.peak, 1), (load.energy, 8760)]
        sizes = [
            in_year(size, spec.horizon, year) / hours for size, hours in stated if size for year in planned_years(spec)
        ]
        peak += max(sizes or [float(series[path].max()) if (path := ("loads", name, "demand")) in series else 0.0])
    limit = _LARGEST_FARM * (max(peak, 0) or max((asset.capacity for _, _, asset in spec.assets()), default=0) or 1000)
    for name, farm in spec.renewables.items():
        most = most_new_at_once(farm.build, spec.horizon) if farm.curtailable and farm.build else 0.0
        if most == math.inf:
            reason = "chance-constrained needs the largest size of a renewable to lift its target in exempt periods"
            yield ("renewables", name, "build", "max"), f"is missing, and {reason}. Add it."
        elif most > limit:
            reason = "chance-constrained cannot hold the target of so large a renewable exactly"
            yield ("renewables", name, "build", "max"), f"is above {limit:,.0f} MW, and {reason}. Lower it."
