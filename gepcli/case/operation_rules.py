"""Rules on the finer keys of operation, which cases imported from other tools need."""

from collections.abc import Iterator

from gepcli.case.schema.assets import Line, Link, Storage
from gepcli.case.schema.case import Spec
from gepcli.case.tree import KeyPath, suggestion

_Problems = Iterator[tuple[KeyPath, str]]
_WHOLE_MODEL = ("deterministic", "stochastic", "chance-constrained")
_BY_STEP = (*_WHOLE_MODEL, "interval", "robust", "bi-interval")
_HONOURED_BY: dict[str, dict[str, tuple[str, ...]]] = {
    "generators": {"min_dispatch": _BY_STEP},
    "lines": {"availability": _BY_STEP},
    "links": dict.fromkeys(("availability", "min_dispatch", "marginal_cost", "conversion"), _BY_STEP),
    "storage": {
        **dict.fromkeys(("charge_rating", "discharge_rating", "holding_cost"), _BY_STEP),
        **dict.fromkeys(("inflow", "initial_energy", "soc_range", "fixed_levels"), _WHOLE_MODEL),
        "carry_hours": ("deterministic",),
    },
}


def broken_operation_rules(spec: Spec) -> _Problems:
    yield from unhonoured_keys(spec)
    for name, line in spec.lines.items():
        yield from ((("lines", name, key), problem) for key, problem in _line(line))
    for name, link in spec.links.items():
        yield from ((("links", name, key), problem) for key, problem in _link(link, spec.buses))
    for name, store in spec.storage.items():
        yield from ((("storage", name, key), problem) for key, problem in _storage(store, spec))


def unhonoured_keys(spec: Spec) -> _Problems:
    """The first use of each key that the case's method has no place for."""
    for section, keys in _HONOURED_BY.items():
        for key, methods in keys.items():
            if spec.method in methods or (spec.merge_buses and section in ("lines", "links")):
                continue
            users = [name for name, entry in getattr(spec, section).items() if getattr(entry, key) not in (None, {})]
            for name in users[:1]:
                problem = f"cannot be honoured by {spec.method}. Remove it, or choose {', '.join(methods)}."
                yield (section, name, key), problem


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
    for step in store.fixed_levels:
        if not (step.isascii() and step.isdecimal() and len(step) < 10 and int(step) > 0):
            yield "fixed_levels", f"names step {step}, but steps are whole numbers from 1. Correct it."
    if store.carry_hours is not None:
        if spec.time.period_hours != spec.time.step_hours:
            yield "carry_hours", "needs periods of one step. Set time.period_hours to time.step_hours."
        if spec.time.reduce is not None or spec.horizon is not None:
            yield "carry_hours", "needs every period, once and in order. Remove time.reduce and horizon."
        if spec.methods.deterministic.algorithm != "monolithic":
            yield "carry_hours", "ties the periods together. Set methods.deterministic.algorithm to monolithic."
        if any(other.carry_hours is None for other in spec.storage.values()):
            yield "carry_hours", "is given for some stores only. Give it for all of them."
