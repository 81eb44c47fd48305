"""Numbers in a valid case that look like another unit, and demand that nothing can reach."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from gepcli.case.case import Case
from gepcli.case.rules import Problems
from gepcli.case.schema.case import Spec
from gepcli.case.schema.values import Growth
from gepcli.case.schema.walk import yearly_values
from gepcli.case.tree import KeyPath
from gepcli.case.years import in_all_years, most_new, planned_years
from gepcli.system.build import demand_of

_LEAST_COSTS = {
    "capex": (20_000, "W"),
    "annual_cost": (1500, "W"),
    "fixed_om": (300, "W"),
    "energy_capex": (700, "Wh"),
    "annual_energy_cost": (80, "Wh"),
}
"""In dollars or euros, below any real plant's cost per MW and above most costs per kW."""


def slips(case: Case) -> Iterator[str]:
    """A small made-up case has many such numbers, so only `gep check` tells of them."""
    for path, problem in chain(_costs(case.spec), _percentages(case.spec), _steps(case), _supply(case)):
        yield str(case.source.fault(path, problem))


def _costs(spec: Spec) -> Problems:
    for section, name, asset in spec.assets():
        # A short line does cost little for each MW.
        for key, (least, unit) in _LEAST_COSTS.items() if section not in ("lines", "links") else ():
            holder, path = (asset, (key,)) if key.startswith("fixed") else (asset.build, ("build", key))
            cost = max(in_all_years(getattr(holder, key, None), spec), default=0)
            if 0 < cost < least:
                problem = f"is {cost:g}, which looks like a cost per k{unit}. It is per M{unit}"
                yield (section, name, *path), f"{problem}: did you mean {1000 * cost:.10g}?"
    for name, generator in spec.generators.items():
        if isinstance(price := generator.marginal_cost, float) and 0 < price < 0.5 and generator.emission_rate:
            problem = f"is {price:g}, which looks like a cost per kWh. It is per MWh: did you mean {1000 * price:g}?"
            yield ("generators", name, "marginal_cost"), problem
        if (rate := max(in_all_years(generator.emission_rate, spec), default=0)) > 10:
            problem = f"is {rate:g}, which looks like kg/MWh or g/kWh. It is in t/MWh: did you mean {rate / 1000:g}?"
            yield ("generators", name, "emission_rate"), problem
    costs = [unit.marginal_cost for unit in spec.generators.values() if isinstance(unit.marginal_cost, float)]
    if costs and (lost := min(in_all_years(spec.lost_load_cost, spec), default=math.inf)) < min(costs):
        problem = f"is {lost:g}, below the cost of every generator, so none will run. It is per MWh."
        yield ("lost_load_cost",), problem


def _percentages(spec: Spec) -> Problems:
    """Most shares are refused above 1. These are the ones that may be."""
    shares: list[tuple[KeyPath, float, float]] = [(("discount_rate",), spec.discount_rate, 0.99)]
    for key in ("reserve_margin", "max_reserve_margin"):
        shares += [(("limits", key), value, 3) for value in in_all_years(getattr(spec.limits, key), spec)]
    for section in ("generators", "markets"):
        for name, entry in getattr(spec, section).items():
            shares.append(((section, name, "regulation_premium"), entry.regulation_premium, 2))
    for key in ("ramp", "ramp_up", "ramp_down"):
        shares += [(("generators", name, key), getattr(unit, key) or 0, 5) for name, unit in spec.generators.items()]
    shares += [
        (("generators", n, "forced_outage_rate"), u.forced_outage_rate, 0.99) for n, u in spec.generators.items()
    ]
    for path, value in yearly_values(spec):
        if isinstance(value, Growth):
            shares += [((*path, "growth"), abs(value.growth), 0.5), ((*path, "volatility"), value.volatility, 1.5)]
    for path, value in {path: value for path, value, most in shares if value >= most}.items():
        yield path, f"is {value:g}, which means {100 * value:g} %. It is a share: did you mean {value / 100:g}?"


def _steps(case: Case) -> Problems:
    if "step_hours" not in case.spec.time.model_fields_set and case.calendar.start is None:
        for minutes in (15, 10, 5):
            if case.calendar.steps * minutes in (8760 * 60, 8784 * 60):
                problem = f"is left at 1, but {case.calendar.steps:,} values look like one year of {minutes} minutes."
                yield ("time", "step_hours"), f"{problem} Set it, or name each series' `time` column."


def _groups(spec: Spec) -> dict[str, set[str]]:
    """For each bus, all the buses that lines and links join it to."""
    groups = {bus: {bus} for bus in spec.buses}
    branches = (*spec.lines.values(), *spec.links.values())
    pairs = [(branch.source, branch.target) for branch in branches if branch.capacity or branch.build]
    pairs += [(link.source, bus) for link in spec.links.values() for bus in link.conversion]
    for ends in [(spec.buses[0], bus) for bus in spec.buses] if spec.merge_buses else pairs:
        small, large = sorted((groups[bus] for bus in ends), key=len)
        if small is not large:
            large |= small
            groups.update(dict.fromkeys(small, large))
    return groups


def _supply(case: Case) -> Problems:
    spec, groups = case.spec, _groups(case.spec)
    islands = sorted({id(group): group for group in groups.values()}.values(), key=len, reverse=True)
    members: dict[int, list[tuple[str, str, Any]]] = {id(island): [] for island in islands}
    for section in ("loads", "generators", "renewables", "storage", "markets"):
        for name, entry in getattr(spec, section).items():
            members[id(groups[entry.bus or spec.buses[0]])].append((section, name, entry))
    for island in islands:
        names = ", ".join(sorted(island)[:5]) + (", ..." if len(island) > 5 else "")
        if island is not islands[0] and members[id(island)]:
            problem = f"has an island: no line or link with any capacity joins {names} to {min(islands[0])}."
            yield ("buses",), f"{problem} If it is not meant to stand alone, add one."
        yield from _shortfall(case, members[id(island)], f" at {names}" if len(islands) > 1 else "")


def _shortfall(case: Case, members: list[tuple[str, str, Any]], where: str) -> Problems:
    """Demand against all that exists or may be built, with no outage, no loss and stores never empty."""
    spec, hours = case.spec, case.calendar.hours
    supply = np.zeros(len(hours))
    for section, name, entry in members:
        if section == "markets":
            supply += math.inf if entry.max_import is None else entry.max_import
        elif section != "loads":
            most = entry.capacity + (most_new(entry.build, spec.horizon) if entry.build else 0)
            share = case.series.get(path := (section, name, "availability"), np.ones(()))
            share = np.ones(()) if path in case.scaled else share
            supply += np.where(share > 0, most, 0) * share.clip(0, 1)
    loads = {name: load for section, name, load in members if section == "loads" and load.demand is not None}
    for year in planned_years(spec) if loads and np.isfinite(supply).any() else ():
        demand = np.zeros(len(hours))
        for name, load in loads.items():
            firm = 1 - sum(keys.share for keys in (load.shift, load.interrupt) if keys)
            demand += firm * demand_of(case, year, name)
        step = int((demand - supply).argmax())
        if demand[step] > supply[step] * (1 + 1e-9) + 1e-9:
            when = f"in step {step + 1}" + (f" of {year}" if year else "")
            result = "The case is infeasible" if spec.lost_load_cost is None else "Load will be lost"
            problem = (
                f"ask for {demand[step]:,.6g} MW{where} {when}, but all possible supply is {supply[step]:,.6g} MW."
            )
            yield ("loads",), f"{problem} {result}. Check that both are in MW, or allow more to be built."
            return
