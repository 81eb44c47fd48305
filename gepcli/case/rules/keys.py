"""Rules that tie several keys together."""

import math

from gepcli.case.calendar import Unworkable
from gepcli.case.curves import segments
from gepcli.case.rules import Problems
from gepcli.case.rules.operation import broken_operation_rules
from gepcli.case.rules.policies import broken_policy_rules
from gepcli.case.rules.resources import broken_resource_rules
from gepcli.case.schema.assets import Asset, AtBus, Branch, Build, Generator, Storage
from gepcli.case.schema.case import KINDS, SECTIONS, Spec
from gepcli.case.schema.horizon import Horizon
from gepcli.case.schema.settings import Limits
from gepcli.case.schema.values import LARGEST, Paths
from gepcli.case.schema.walk import yearly_values
from gepcli.case.tree import KeyPath, suggestion
from gepcli.case.years import broken_year_rules, in_year, most_new, planned_years

_SHARES = ("fuel_share", "dependable", "investment_credit")
_NOT_NEGATIVE = (
    *_SHARES,
    *("peak", "energy", "capex", "energy_capex", "fuel_use", "lole_hours", "eens_mwh", "fixed_om", "fixed_energy_om"),
    *("annual_cost", "annual_energy_cost", "max_per_year", "lost_load_cost", "heat_rate", "per_mwh", "penalty"),
    "capacity",
)
_ALSO_NOT_NEGATIVE = (("loads", "cost"), ("markets", "emission_rate"))


def broken_rules(spec: Spec, removed: set[KeyPath]) -> Problems:
    """`removed` holds the paths left out for their own faults; a reference to one is no further fault."""

    def intact(*sections: str) -> bool:
        return not any(path[0] in sections and len(path) <= 2 for path in removed)

    yield from _names(spec)
    if intact("buses"):
        yield from _buses(spec)
        yield from _zones(spec)
    if intact("fuels", "generators"):
        yield from _fuels(spec)
    if not any(path[0] in KINDS for path in removed):
        yield from _technologies(spec)
    if intact("horizon"):
        yield from _yearly_values(spec)
        if not any(path[0] == "limits" for path in removed):
            yield from _limit_by_zone(spec)
        yield from broken_year_rules(spec)
        yield from broken_resource_rules(spec)
        if intact("buses", "fuels", "markets", "loads") and not any(path[0] in KINDS for path in removed):
            yield from broken_policy_rules(spec, removed)
    for section, name, asset in spec.assets():
        yield from (((section, name, *path), problem) for path, problem in _asset(asset, spec.horizon))
    yield from _settings(spec)
    yield from broken_operation_rules(spec)
    if not removed and not (spec.loads or spec.markets or any(spec.assets())):
        yield (), "has no loads, plants or markets. `gep new` has examples to start from."


def _names(spec: Spec) -> Problems:
    seen: dict[str, str] = {}
    for section in SECTIONS:
        for name in getattr(spec, section):
            if not name.strip() or not name.isprintable():
                yield (section, name), "needs a name that can be printed."
            # A plant is often named after its fuel, and no result lists the two side by side.
            if section != "fuels" and seen.setdefault(name, section) != section:
                yield (section, name), f"has the name of an entry under {seen[name]}. Rename one."
    for at, bus in enumerate(spec.buses):
        if spec.buses.index(bus) < at or not bus.isprintable():
            yield ("buses", at), f"is {bus}, which is given twice or cannot be printed. Remove or rename it."


def _buses(spec: Spec) -> Problems:
    buses = set(spec.buses)
    for section in SECTIONS:
        for name, entry in getattr(spec, section).items():
            ends = {"from": entry.source, "to": entry.target} if isinstance(entry, Branch) else {}
            for key, bus in ({"bus": entry.bus} if isinstance(entry, AtBus) else ends).items():
                if bus is None and len(buses) > 1:
                    yield (section, name, key), f"is missing, and the case has several. {suggestion('', spec.buses)}"
                elif bus is not None and bus not in buses:
                    offer = suggestion(bus, spec.buses) if "buses" in spec.model_fields_set else "Add that list."
                    yield (section, name, key), f"is {bus}, which is not listed under buses. {offer}"
            if ends and ends["from"] == ends["to"]:
                yield (section, name, "to"), "is the bus it starts from. Name another."
    for name, line in spec.lines.items():
        if line.reactance == 0:
            yield ("lines", name, "reactance"), "is 0, which leaves the flow open. Give its value, or use a link."


def _zones(spec: Spec) -> Problems:
    seen: dict[str, str] = {}
    for zone, buses in spec.zones.items():
        if not zone.strip() or not zone.isprintable():
            yield ("zones", zone), "needs a name that can be printed."
        if zone in spec.buses and not any(zone in listed for listed in spec.zones.values()):
            yield ("zones", zone), "has the name of a bus that is a zone of its own. Rename it, or list that bus."
        for at, bus in enumerate(buses):
            if bus not in spec.buses:
                yield ("zones", zone, at), f"is {bus}, which is not listed under buses. {suggestion(bus, spec.buses)}"
            elif bus in seen:
                yield ("zones", zone, at), f"is {bus}, which is already in {seen[bus]}. Keep it in one zone."
            seen.setdefault(bus, zone)


def _limit_by_zone(spec: Spec) -> Problems:
    limits, at = spec.limits, ("limits", "lole_by_zone")
    if not limits.lole_by_zone:
        if limits.lole_samples != Limits().lole_samples:
            yield ("limits", "lole_samples"), "has no effect without lole_by_zone. Set that to true, or remove this."
        return
    if limits.lole_hours is None:
        yield at, "has no limit to hold. Add limits.lole_hours."
    elif any(in_year(limits.lole_hours, spec.horizon, year) == 0 for year in planned_years(spec)):
        yield ("limits", "lole_hours"), "is 0, which the simulation of lole_by_zone can never show. Raise it."
    if limits.eens_mwh is not None:
        yield ("limits", "eens_mwh"), "cannot be held together with lole_by_zone. Remove one of them."
    if spec.merge_buses:
        yield at, "needs the lines and links that merge_buses leaves out. Remove one of them."


def _fuels(spec: Spec) -> Problems:
    for name, generator in spec.generators.items():
        if generator.fuel is None:
            if generator.heat_rate is not None:
                yield ("generators", name, "fuel"), "is missing, so heat_rate would have no effect. Name the fuel."
        elif (fuel := spec.fuels.get(generator.fuel)) is None:
            offer = suggestion(generator.fuel, spec.fuels)
            yield ("generators", name, "fuel"), f"is {generator.fuel}, which is not under fuels. {offer}"
        elif generator.heat_rate is None and (
            any(in_year(fuel.price, spec.horizon, year) for year in planned_years(spec))
            or (fuel.emission_factor and generator.emission_rate is None)
            or generator.fuel in spec.limits.fuel_use
        ):
            yield ("generators", name, "heat_rate"), "is missing, so the fuel burnt is unknown. Add it."
    for limit in ("fuel_share", "fuel_use"):
        for name in getattr(spec.limits, limit).keys() - spec.fuels.keys():
            yield ("limits", limit, name), f"is not under fuels. {suggestion(name, spec.fuels)}"


def _technologies(spec: Spec) -> Problems:
    known = [asset.technology or name for _, name, asset in spec.assets()]
    for name in spec.limits.new_capacity.keys() - known:
        yield ("limits", "new_capacity", name), f"is no asset's technology. {suggestion(name, known)}"


def _yearly_values(spec: Spec) -> Problems:
    years = planned_years(spec)
    for path, value in yearly_values(spec):
        name = path[1] if path[0] == "limits" else path[0] if path[0] == "profiles" else path[-1]
        values = [in_year(value, spec.horizon, year) for year in years]
        if spec.horizon is None and isinstance(value, dict) and len(set(value.values())) > 1:
            yield path, "changes by year, but the case has no horizon to say which year it plans. Give one number."
        elif isinstance(value, Paths) and any(len(future) != len(years) for future in value.paths):
            count = "one value" if len(years) == 1 else f"{len(years)} values"
            why = "one for each year of the horizon" if spec.horizon else "as a case with no horizon plans one year"
            yield (*path, "paths"), f"must hold {count} in each path, {why}."
        elif max(map(abs, values)) >= LARGEST:
            yield (*path, "growth"), "makes the value too large. It is a fraction a year, such as 0.03."
        elif (name in _NOT_NEGATIVE or (path[0], name) in _ALSO_NOT_NEGATIVE) and min(values) < 0:
            yield path, f"is {min(values):g}, but must be at least 0."
        elif name in _SHARES and max(values) > 1:
            yield path, f"is {max(values):g}, but must be at most 1. Did you mean {max(values) / 100:g}?"


def _asset(asset: Asset, horizon: Horizon | None) -> Problems:
    if asset.build is not None:
        yield from ((("build", *path), problem) for path, problem in _build(asset, asset.build, horizon))
    if isinstance(asset, Generator):
        yield from _generator(asset)
    if isinstance(asset, Storage):
        yield from _storage(asset)


def _build(asset: Asset, build: Build, horizon: Horizon | None) -> Problems:
    for annual, once in (("annual_cost", "capex"), ("annual_energy_cost", "energy_capex")):
        if getattr(build, once, None) is not None:
            if getattr(build, annual) is not None:
                yield (once,), f"and {annual} are both given. Keep one."
            elif build.lifetime is None:
                yield ("lifetime",), f"is missing, and {once} is paid over it. Add it."
    most = most_new(build, horizon)
    if isinstance(asset, Storage) and asset.duration and asset.build and asset.build.max_energy is not None:
        most = min(most, asset.build.max_energy / asset.duration)
    if build.min > most:
        yield ("min",), f"is {build.min:g}, but at most {most:g} MW can be built. Lower it."
    elif asset.unit_size and math.ceil(build.min / asset.unit_size - 1e-9) > most / asset.unit_size + 1e-9:
        yield ("min",), f"and max leave no whole number of {asset.unit_size:g} MW units. Widen them."


def _generator(generator: Generator) -> Problems:
    if generator.max_capacity_factor is not None:
        for key in ("min_capacity_factor",) if generator.commitment else ("min_output", "min_capacity_factor"):
            if (getattr(generator, key) or 0) > generator.max_capacity_factor:
                yield (key,), f"is above max_capacity_factor, {generator.max_capacity_factor:g}. Lower it."
    try:
        segments(generator)
    except Unworkable as error:
        yield (error.key,), error.problem


def _storage(store: Storage) -> Problems:
    if store.energy is not None and store.duration is not None:
        yield ("duration",), "and energy are both given. Keep one."
    if store.soc_min > store.soc_max:
        yield ("soc_min",), f"is above soc_max, {store.soc_max:g}. Lower it."
        return
    between = f"between soc_min and soc_max, {store.soc_min:g} and {store.soc_max:g}"
    if store.soc_initial is not None and not store.soc_min <= store.soc_initial <= store.soc_max:
        yield ("soc_initial",), f"is {store.soc_initial:g}, but must lie {between}."
    if store.soc_final and max(store.soc_final[0], store.soc_min) > min(store.soc_final[1], store.soc_max):
        yield ("soc_final",), f"must be [low, high], in that order, and reach {between}."


def _settings(spec: Spec) -> Problems:
    if spec.time.reduce is not None and spec.time.period_hours is None:
        yield ("time", "period_hours"), "is missing, so time.reduce has no periods to pick from. Set it to 24 for days."
    if spec.time.reduce is not None and spec.time.reduce.periods is None and spec.time.reduce.by != "density-peaks":
        yield ("time", "reduce", "periods"), "is missing. Give how many to keep, or let `by: density-peaks` choose."
    least, most = spec.limits.reserve_margin, spec.limits.max_reserve_margin
    for year in planned_years(spec) if least is not None and most is not None else ():
        if in_year(least or 0.0, spec.horizon, year) > in_year(most or 0.0, spec.horizon, year):
            yield ("limits", "reserve_margin"), "is above max_reserve_margin. Lower it."
