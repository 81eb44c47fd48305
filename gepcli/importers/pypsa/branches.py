"""Lines and transformers, with the impedances that PyPSA's linear power flow gives them."""

import math

from gepcli.importers.draft import Entry
from gepcli.importers.lines import Islands, add_lines
from gepcli.importers.pypsa.network import Component, Network, unless
from gepcli.importers.pypsa.sizes import is_extendable, size_keys, stretch
from gepcli.importers.pypsa.standard_types import LINE_FIGURES, LINE_TYPES, TRANSFORMER_FIGURES, TRANSFORMER_TYPES

Types = dict[str, tuple[float, ...]]


def add_branches(network: Network) -> None:
    def with_own(standard: Types, kind: str, figures: tuple[str, ...]) -> Types:
        return standard | {part.name: tuple(map(part.number, figures)) for part in network.parts(kind)}

    line_types = with_own(LINE_TYPES, "line_types", LINE_FIGURES)
    transformer_types = with_own(TRANSFORMER_TYPES, "transformer_types", TRANSFORMER_FIGURES)
    parts, islands = [], Islands()
    for part in (*network.parts("lines"), *network.parts("transformers")):
        if part.text("type") and part.number("num_parallel", 1) == 0 and not is_extendable(part):
            part.remark("Branches with num_parallel 0, which carry nothing, are left out")
        else:
            parts.append(part)
    for part in parts:
        islands.join(part.bus("bus0"), part.bus("bus1"))
    # The first bus of a connected network says whether reactances or resistances share its flows.
    carriers = {islands.of(name): bus.text("carrier") or "AC" for name, bus in reversed(network.buses.items())}
    lines = []
    for part in parts:
        carrier = carriers.get(islands.of(part.bus("bus0")), "AC")
        if carrier != "AC":
            part.remark("Outside AC networks, resistance takes the place of reactance, as in PyPSA")
        read, types = (_line, line_types) if part.kind == "lines" else (_transformer, transformer_types)
        if part.kind == "transformers" and not (part.text("type") or part.number("s_nom")) and _is_bridge(part, parts):
            part.remark("Transformers with no s_nom lie in no loop, so any impedance serves")
            resistance, reactance, rating, shift = 1.0, 1.0, 0.0, 0.0
        else:
            resistance, reactance, rating, shift = read(part, types)
        entry = _entry(part, reactance if carrier == "AC" else resistance, rating, shift)
        if len(part.periods) < len(network.tables.periods) and not _is_bridge(part, parts):
            if entry.get("capacity") and not shift:
                entry |= {"circuits": True, "unit_size": entry["capacity"]}
            else:
                part.change("Lines keep their impedance in the investment periods in which they are not active")
        lines.append((part.name, entry | _angle_limits(part, reactance, shift)))
    for part, name in zip(parts, add_lines(network.draft, lines), strict=True):
        network.names |= {part.label: name} if name else {}


def _is_bridge(part: Component, parts: list[Component]) -> bool:
    """Whether it lies in no loop."""
    others = Islands()
    for other in (other for other in parts if other is not part):
        others.join(other.bus("bus0"), other.bus("bus1"))
    return others.of(part.bus("bus0")) != others.of(part.bus("bus1"))


def _of_type(part: Component, types: Types) -> tuple[tuple[float, ...], float]:
    if (name := part.text("type")) not in types:
        raise part.fault(f"has the type {name}, which is neither standard nor in the file. Give its x and r instead.")
    if (parallel := part.number("num_parallel", 1)) <= 0:
        raise part.fault(f"has num_parallel {parallel:g}, so its impedance is unknown. Remove it, or give one above 0.")
    return types[name], parallel


def _line(part: Component, types: Types) -> tuple[float, float, float, float]:
    """Resistance and reactance in radians per MW, the rating, and the phase shift in radians."""
    resistance, reactance = part.number("r"), part.number("x")
    if part.text("type"):
        per_length, parallel = _of_type(part, types)
        resistance, reactance = (ohms * part.number("length") / parallel for ohms in per_length)
    bus = part.network.buses[part.text("bus0")]
    if not 0 < (base := bus.number("v_nom", 1) * bus.number("v_nom", 1)) < math.inf:
        raise bus.fault("has a v_nom that leaves the impedance of its lines unknown. Give one above 0.")
    return resistance / base, reactance / base, part.number("s_nom"), 0.0


def _transformer(part: Component, types: Types) -> tuple[float, float, float, float]:
    resistance, reactance, rating = part.number("r"), part.number("x"), part.number("s_nom")
    tap, shift = part.number("tap_ratio", 1), part.steady("phase_shift")
    if part.text("type"):
        (rating, impedance, real, typed_shift, neutral, step), parallel = _of_type(part, types)
        if real > impedance:
            raise part.fault("has a type whose vscr is above its vsc. Correct the type.")
        resistance, reactance = real / 100 / parallel, math.sqrt(impedance**2 - real**2) / 100 / parallel
        tap, shift = 1 + (part.number("tap_position") - neutral) * step / 100, typed_shift
    if not 0 < rating < math.inf:
        raise part.fault(f"has s_nom {rating:g}, on which its impedance is based. Give a finite one above 0.")
    if part.number("phase_shift_min") < part.number("phase_shift_max"):
        part.change("Phase shifts that PyPSA would optimise are fixed at phase_shift")
    return resistance * tap / rating, reactance * tap / rating, rating, math.radians(shift)


def _entry(part: Component, reactance: float, rating: float, shift: float) -> Entry:
    share = part.series("s_max_pu", 1)
    entry: Entry = {"from": part.bus("bus0"), "to": part.bus("bus1"), "reactance": reactance}
    if shift and not reactance:
        raise part.fault("has a phase shift but no impedance. Give it one.")
    entry["shift_flow"] = -shift / reactance if shift else None
    if math.isinf(rating) and not is_extendable(part):
        return entry | {"unlimited": True}
    factor = stretch(part, share)
    return entry | size_keys(part, factor, rating) | {"availability": unless(1, share / factor)}


def _angle_limits(part: Component, reactance: float, shift: float) -> Entry:
    most = math.radians(part.number("v_ang_max", math.inf))
    if math.isinf(most) or not reactance or (part.kind == "lines" and part.carrier != "AC"):
        return {}
    low, high = sorted((angle - shift) / reactance for angle in (-most, most))
    return {"min_flow": low, "max_flow": high}
