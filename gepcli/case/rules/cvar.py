"""Rules on the keys of `cvar`, and which of a case's values it treats as uncertain."""

from collections.abc import Mapping

from gepcli.case.calendar import Calendar
from gepcli.case.rules import Problems
from gepcli.case.rules.sampling import contradictions, correlations
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import Growth, Paths, Yearly
from gepcli.case.schema.walk import yearly_values
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath, dotted, suggestion
from gepcli.case.years import in_year, planned_years

_MOST_VOLATILE = 2.0
SETTINGS = ("methods", "cvar")
CARBON, ELECTRICITY = ("carbon_price",), ("electricity_price",)


def prices(spec: Spec) -> dict[KeyPath, Yearly]:
    """The yearly values that enter costs alone, so that one plan can serve all their futures."""
    found: dict[KeyPath, Yearly] = {("fuels", name, "price"): fuel.price for name, fuel in spec.fuels.items()}
    found |= {CARBON: spec.carbon_price, ELECTRICITY: spec.electricity_price}
    for section, name, asset in spec.assets():
        if asset.build is not None and asset.build.capex is not None:
            found[section, name, "build", "capex"] = asset.build.capex
    return found


def price_name(path: KeyPath) -> str:
    """As `correlation` names it."""
    return f"{path[1]}.capex" if path[-1] == "capex" else str(path[1]) if path[0] == "fuels" else dotted(path)


def is_volatile(value: Yearly) -> bool:
    return isinstance(value, Growth) and value.volatility > 0


def has_futures(value: Yearly) -> bool:
    return isinstance(value, Paths) and any(path != value.paths[0] for path in value.paths)


def uncertain_values(spec: Spec) -> dict[KeyPath, Yearly]:
    """Every yearly value of the system with a volatility or with paths, be it a price or not."""
    values = (each for each in yearly_values(spec) if each[0][0] != "methods")
    return {path: value for path, value in values if is_volatile(value) or has_futures(value)}


def price_correlation(spec: Spec, values: Mapping[KeyPath, Yearly] | None = None) -> Floats:
    """Between the prices that have a volatility, in their order."""
    names = [price_name(path) for path, value in (values or prices(spec)).items() if is_volatile(value)]
    return correlations(names, spec.methods.cvar.correlation)


def broken_cvar_rules(spec: Spec, series: Mapping[KeyPath, Floats], calendar: Calendar | None) -> Problems:
    if spec.method == "cvar":
        for path, problem in (*_correlation(spec), *_capital_costs(spec), *_yearly(spec)):
            yield (*SETTINGS, *path), problem
        yield from (*_path_counts(prices(spec)), *_volatilities(spec))
    elif spec.method == "stochastic" and spec.methods.stochastic.paths is not None:
        yield from _path_counts(uncertain_values(spec))
        yield from (((*SETTINGS, *path), problem) for path, problem in _correlation(spec))
        if not uncertain_values(spec):
            yield (
                ("methods", "stochastic", "paths"),
                "samples values with a volatility or paths, and there is none. Remove it.",
            )


def _volatilities(spec: Spec) -> Problems:
    priced = prices(spec)
    for path, value in yearly_values(spec):
        if path[0] == "storage" or (path[0] == "methods" and path[1] != "cvar"):
            continue
        if path not in priced and (is_volatile(value) or has_futures(value)):
            problem = "cannot be honoured by cvar, in which only prices and capex are uncertain. Give one value a year."
            yield (*path, "volatility" if is_volatile(value) else "paths"), problem
        elif is_volatile(value) and value.volatility > _MOST_VOLATILE:
            problem = f"is {value.volatility:g}, which is too wide to sample. Did you mean {value.volatility / 100:g}?"
            yield (*path, "volatility"), problem


def _path_counts(values: Mapping[KeyPath, Yearly]) -> Problems:
    given = [(at, len(value.paths)) for at, value in values.items() if isinstance(value, Paths)]
    several = [(path, count) for path, count in given if count > 1]
    for path, count in several[1:]:
        if count != several[0][1]:
            other = f"{dotted(several[0][0])} has {several[0][1]}"
            yield (*path, "paths"), f"has {count} paths, but {other}. Give both one path for each future."


def _correlation(spec: Spec) -> Problems:
    given = spec.methods.cvar.correlation
    known = {price_name(path): value for path, value in prices(spec).items()}
    for at, group in enumerate(given if isinstance(given, list) else []):
        for name in group.between:
            if name not in known:
                yield ("correlation", at, "between"), f"names {name}, which is not a price. {suggestion(name, known)}"
            elif has_futures(known[name]):
                yield ("correlation", at, "between"), f"names {name}, whose paths bring their own. Remove it."
    yield from contradictions(("correlation",), price_correlation(spec))


def _capital_costs(spec: Spec) -> Problems:
    keys = spec.methods.cvar
    candidates = [str(path[1]) for path in prices(spec) if path[-1] == "capex"]
    seen: dict[str, str] = {}
    for group, cost in keys.capital_costs.items():
        here = ("capital_costs", group)
        for name in keys.members(group):
            at = (*here, "assets") if cost.assets else here
            if name not in candidates:
                yield at, f"names {name}, which is not a candidate with a build.capex. {suggestion(name, candidates)}"
            elif name in seen:
                yield at, f"names {name}, which is already under {seen[name]}. Keep one."
            seen[name] = group
        if cost.deviation and cost.variance_ratio:
            yield (*here, "deviation"), "and variance_ratio are both given. Keep one."
        if spec.horizon is None:
            for name in ("progress", "learning"):
                if getattr(cost, name):
                    yield (*here, name), "needs years to act in. Add a horizon, or remove it."
        if cost.learning is not None and cost.learning.last < cost.learning.first:
            yield (*here, "learning", "last"), f"is before first, {cost.learning.first}. Swap them."


def _yearly(spec: Spec) -> Problems:
    keys = spec.methods.cvar

    def values(yearly: Yearly) -> list[float]:
        return [in_year(yearly, spec.horizon, year) for year in planned_years(spec)]

    if (least := min(values(keys.free_quota))) < 0:
        yield ("free_quota",), f"is {least:g}, but must be at least 0."
    for name, share in keys.yearly_availability.items():
        if name not in spec.renewables:
            yield ("yearly_availability", name), f"is not under renewables. {suggestion(name, spec.renewables)}"
        elif outside := [value for value in values(share) if not 0 <= value <= 1]:
            yield ("yearly_availability", name), f"is {outside[0]:g}, but must be a share from 0 to 1."
