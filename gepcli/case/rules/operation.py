"""Rules on the finer keys of operation."""

import math
from collections.abc import Iterator

from gepcli.case.circuits import largest, most_circuits, open_flows
from gepcli.case.rules import Problems
from gepcli.case.schema.assets import Asset, Generator, Line, Link, Storage
from gepcli.case.schema.case import Spec
from gepcli.case.tree import suggestion

_MOST_CIRCUITS = 50
_BY_PERIOD = ("soc_initial", "soc_final", "initial_energy", "fixed_levels", "carry_hours")


def broken_operation_rules(spec: Spec) -> Problems:
    yield from _reserves(spec)
    yield from _sequence(spec)
    for name, unit in spec.generators.items():
        yield from ((("generators", name, key), problem) for key, problem in _commitment(unit, spec))
        if None not in (unit.ramp, unit.ramp_up, unit.ramp_down):
            yield ("generators", name, "ramp"), "has no effect beside ramp_up and ramp_down. Remove it."
    for name, line in spec.lines.items():
        yield from ((("lines", name, key), problem) for key, problem in (*_line(line), *_circuits(line, spec)))
    for name, flow in open_flows(spec, 1.0).items():
        if flow == math.inf and not spec.merge_buses:
            problem = "needs a bound on the voltage angles between its buses, but lines with no limit leave them open."
            yield ("lines", name, "circuits"), f"{problem} Give those lines a rating and a build.max."
    for name, link in spec.links.items():
        yield from ((("links", name, key), problem) for key, problem in _link(link, spec.buses))
    for name, store in spec.storage.items():
        yield from ((("storage", name, key), problem) for key, problem in _storage(store, spec))


def needs_one_model(spec: Spec) -> str:
    """What keeps a case from being split into linear dispatches, if anything does."""
    if spec.commits_whole:
        return "a model with whole commitment"
    if any(store.carry_hours is not None for store in spec.storage.values()):
        return "periods that carry_hours links"
    return "periods that a seasonal store links" * (spec.is_seasonal and spec.method == "chance-constrained")


def _is_given(entry: Asset, key: str) -> bool:
    return (value := getattr(entry, key)) is not False and value not in (None, {})


def _reserves(spec: Spec) -> Problems:
    if spec.reserves is not None and spec.reserves.up is None and spec.reserves.down is None:
        yield ("reserves",), "asks for no reserve. Give up or down, such as up: {of_demand: 0.03}."


def _sequence(spec: Spec) -> Problems:
    time = spec.time
    weights = time.weights if isinstance(time.weights, list) else [time.weights or 1]
    several = len(weights) > 1 or (time.period_hours is not None and not isinstance(time.weights, list))
    if spec.is_seasonal and time.sequence is None and several and set(weights) != {1}:
        problem = "is missing, and weights do not say in what order a seasonal store meets the periods."
        yield ("time", "sequence"), f"{problem} Give it in their place, or write sequence: in-order."


def _in_whole_units(asset: Asset, size: float) -> bool:
    return abs(asset.capacity / size - round(asset.capacity / size)) < 1e-6


def _commitment(unit: Generator, spec: Spec) -> Iterator[tuple[str, str]]:
    if unit.commitment is None:
        return
    if unit.unit_size is None and unit.build is not None:
        if spec.commits_whole:
            yield "unit_size", "is missing, and commitment_model is whole. Add it."
        elif unit.commitment.start_cost and not unit.capacity:
            yield "unit_size", "is missing, and start_cost is for one unit. Add it, or give start_cost_per_mw."
    if unit.unit_size and spec.commits_whole and not _in_whole_units(unit, unit.unit_size):
        problem = f"is no whole number of {unit.unit_size:g} MW units, and commitment_model is whole."
        yield "capacity", f"{problem} List the rest as a generator of its own."


def _circuits(line: Line, spec: Spec) -> Iterator[tuple[str, str]]:
    if not line.circuits:
        return
    for key in ("unlimited", "shift_flow", "min_flow", "max_flow"):
        if getattr(line, key) != Line.model_fields[key].default:
            yield key, "and circuits are both given. Keep one."
    if line.unit_size is None:
        yield "unit_size", "is missing, and circuits needs the rating of one circuit. Add it."
    elif not _in_whole_units(line, line.unit_size):
        yield "capacity", f"is no whole number of {line.unit_size:g} MW circuits. List it as a line of its own."
    elif largest(line, spec) == math.inf or most_circuits(line, spec) > _MOST_CIRCUITS:
        yield (
            "build",
            f"must allow at most {_MOST_CIRCUITS} circuits, as each is a choice. Give a max within that.",
        )


def _line(line: Line) -> Iterator[tuple[str, str]]:
    if line.unlimited and (line.build is not None or line.availability is not None):
        yield "unlimited", "leaves build and availability with no effect. Remove it, or them."
    if line.min_flow is not None and line.max_flow is not None and line.min_flow > line.max_flow:
        yield "min_flow", f"is above max_flow, {line.max_flow:g}. Lower it."


def _link(link: Link, buses: list[str]) -> Iterator[tuple[str, str]]:
    for key in ("min_dispatch", "conversion"):
        if link.reversible and getattr(link, key) not in (None, {}):
            yield key, "and reversible are both given. Keep one; a min_dispatch below 0 lets a link run backwards."
    if link.conversion and ("efficiency" in link.model_fields_set or link.target not in link.conversion):
        yield "conversion", f"takes the place of efficiency. Name {link.target} in it, and leave efficiency out."
    for bus in link.conversion:
        if bus not in buses:
            yield "conversion", f"names {bus}, which is not listed under buses. {suggestion(bus, buses)}"


def _storage(store: Storage, spec: Spec) -> Iterator[tuple[str, str]]:
    if store.initial_energy is not None and store.soc_initial is not None:
        yield "initial_energy", "and soc_initial are both given. Keep one."
    for key in _BY_PERIOD if store.seasonal else ():
        if _is_given(store, key):
            yield key, "and seasonal are both given, but a seasonal level is cyclic over the year. Keep one."
    for step in store.fixed_levels:
        if not (step.isascii() and step.isdecimal() and len(step) < 10 and int(step) > 0):
            yield "fixed_levels", f"names step {step}, but steps are whole numbers from 1. Correct it."
    if store.carry_hours is not None:
        if spec.time.period_hours != spec.time.step_hours:
            yield "carry_hours", "needs periods of one step. Set time.period_hours to time.step_hours."
        if spec.time.reduce is not None:
            yield "carry_hours", "needs every period, once and in order. Remove time.reduce."
        if any(other.carry_hours is None for other in spec.storage.values()):
            yield "carry_hours", "is given for some stores only. Give it for all of them."
