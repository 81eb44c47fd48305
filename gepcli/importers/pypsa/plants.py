"""Generators and links, which PyPSA dispatches alike: between two shares of a capacity."""

import math
import re

import numpy as np

from gepcli.case.series import Floats
from gepcli.importers.draft import Entry
from gepcli.importers.pypsa.commitment import commitment_keys, is_committed
from gepcli.importers.pypsa.network import Component, compact, unless
from gepcli.importers.pypsa.sizes import is_extendable, size_keys, stretch

_QUADRATIC_SEGMENTS = 100
_ONLY_IF_COMMITTABLE = ("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time")


def add_generator(part: Component, emission_factor: float) -> None:
    sign, is_one_of_several = part.number("sign", 1), part.network.tables.is_one_of_several
    committed = is_committed(part)
    low, high = _range(part, committed=committed)
    if sign <= 0 or low.min() < 0:
        _add_trader(part, low, high, sign, emission_factor)
        return
    factor = stretch(part, high)
    low, high = low / factor, high / factor
    entry = {"bus": part.bus(), **size_keys(part, factor * sign), "availability": compact(high)}
    efficiency = part.steady("efficiency", 1) if emission_factor else 1.0
    if efficiency <= 0:
        raise part.fault(f"has efficiency {efficiency:g}, so its emissions are unknown. Give one above 0.")
    own = {
        "marginal_cost": unless(0, part.series("marginal_cost") / sign),
        "emission_rate": emission_factor / efficiency / sign or None,
        **_ramps(part, factor, float(low.max()) if committed else None),
        "cost_curve": _quadratic(part, sign, entry.get("capacity")),
        **_energy_limits(part, sign, entry.get("capacity")),
    }
    forced = np.array_equal(low, high)
    plain = all(value is None for value in own.values()) and (forced or not low.any())
    if committed:
        part.added("generators", entry | own | commitment_keys(part, low, high, own["cost_curve"]))
    elif high.ndim and plain and not is_one_of_several:
        part.added("renewables", entry | {"curtailable": False if forced else None})
    else:
        least = "min_dispatch" if low.ndim or is_one_of_several else "min_output"
        part.added("generators", entry | own | {"availability": unless(1, high), least: unless(0, low)})


def add_link(part: Component) -> None:
    source, gains = part.bus("bus0"), dict[str, Floats]()
    columns = part.network.tables.static["links"].columns
    ports = sorted(int(found[1]) for column in columns if (found := re.fullmatch("bus([1-9][0-9]{0,3})", column)))
    for port in ports or [1]:
        suffix = "" if port == 1 else str(port)
        if port == 1 or part.text(f"bus{port}"):
            bus = part.bus(f"bus{port}")
            gains[bus] = gains.get(bus, 0.0) + part.series(f"efficiency{suffix}", 1)
            part.leave_out(**{f"delay{suffix}": 0})
    _add_flow(part, source, gains, *_range(part))


def _add_trader(part: Component, low: Floats, high: Floats, sign: float, emission_factor: float) -> None:
    draft = part.network.draft
    part.remark("Generators that take power are links to a free market at a bus of their own")
    if emission_factor:
        part.change("Emissions of generators that take power are left out")
    part.leave_out(e_sum_min=-math.inf, e_sum_max=math.inf)
    outside = draft.add_bus(f"outside {part.name}")
    draft.add("markets", outside, {"bus": outside})
    _add_flow(part, outside, {part.bus(): np.array(sign)}, low, high)


def _add_flow(part: Component, source: str, gains: dict[str, Floats], low: Floats, high: Floats) -> None:
    cost = part.series("marginal_cost")
    part.leave_out(marginal_cost_quadratic=0, ramp_limit_up=math.nan, ramp_limit_down=math.nan)
    if (target := next((bus for bus in gains if bus != source), None)) is None:
        part.change("Links from a bus to itself are left out")
        return
    gain = compact(gains[target])
    simple = len(gains) == 1 and not gain.ndim and 0 < gain <= 1
    if simple and gain == 1 and high.min() < 0 <= -low.max():
        part.remark("Links that only run backwards are turned round")
        source, target, low, high, cost = target, source, -high, -low, -cost
    if high.min() < 0:
        part.change("An upper limit below 0 is raised to 0")
    factor = stretch(part, low, high)
    low, high = low / factor, high.clip(min=0) / factor
    entry = {"from": source, "to": target, **size_keys(part, factor), "availability": unless(1, high)}
    if simple and gain == 1 and not cost.any() and np.all(low == -high):
        entry["reversible"] = True
    else:
        entry |= {"min_dispatch": unless(0, low), "marginal_cost": unless(0, cost)}
        entry |= (
            {"efficiency": unless(1, gain)} if simple else {"conversion": {b: compact(g) for b, g in gains.items()}}
        )
    part.added("links", entry)


def _range(part: Component, *, committed: bool = False) -> tuple[Floats, Floats]:
    low, high = part.series("p_min_pu"), part.series("p_max_pu", 1)
    for step in np.flatnonzero(low > high + 1e-9)[: int(not part.number("committable"))]:
        raise part.fault(f"has p_min_pu above p_max_pu in snapshot {step + 1}, so it cannot run. Correct them.")
    part.leave_out(maintainable=0)
    if committed:
        return low, high
    if part.number("committable"):
        part.change("Unit commitment is left out, with p_min_pu, the costs of starts and standing by, and least times")
        part.network.read.update((part.kind, attribute) for attribute in _ONLY_IF_COMMITTABLE)
        low, high = np.minimum(low, 0), np.maximum(high, 0)
    if not np.isnan(fixed := part.series("p_set", math.nan)).all():
        size = part.number("p_nom")
        if is_extendable(part) or not 0 < size < math.inf:
            part.change("p_set is left out where the capacity is not a fixed number above 0")
        elif np.any((fixed / size > high + 1e-9) | (fixed / size < low - 1e-9)):
            raise part.fault("has a p_set outside p_min_pu and p_max_pu, so it cannot run. Correct or remove it.")
        else:
            part.remark("p_set fixes the dispatch, as in PyPSA 1")
            low, high = (np.where(np.isnan(fixed), side, fixed / size) for side in (low, high))
    return compact(np.minimum(low, high)), compact(high)


def _ramps(part: Component, factor: float, least: float | None) -> dict[str, float | None]:
    """PyPSA's limits are for each snapshot, and a case's for each hour. `least` is a committed unit's minimum."""
    edges = np.array([part.number(f"ramp_limit_{way}", math.nan) for way in ("start_up", "shut_down")])
    # A limit on starts or stops switches on one of the whole nominal capacity.
    ways = [
        np.nan_to_num(part.series(f"ramp_limit_{way}", math.nan if math.isnan(edge) else 1.0) / factor, nan=1)
        for way, edge in zip(("up", "down"), edges, strict=True)
    ]
    limits = np.hstack(ways).clip(max=1)
    reached = np.clip([np.max(way) for way in ways], least, 1)
    if least is not None and not np.allclose(np.nan_to_num(edges / factor, nan=1).clip(max=1), reached):
        part.change("Committed units start to, and stop from, their ramp limit or p_min_pu, whichever is higher")
    if limits.min() == 1:
        return {}
    if not part.network.even:
        part.change("Ramp limits are left out, as snapshots of unequal weight are periods of their own")
        return {}
    if any(np.ptp(np.minimum(way, 1)) for way in ways):
        part.change("Ramp limits that differ over time are replaced by the loosest")
    part.leave_out(p_init=math.nan)
    if not part.number("up_time_before", 1):
        part.change("The ramp from standstill into the first snapshot is left out")
    up, down = (None if np.max(way) >= 1 else float(np.max(way)) / part.network.step_hours for way in ways)
    return {"ramp": up} if up == down else {"ramp_up": up, "ramp_down": down}


def _quadratic(part: Component, sign: float, capacity: float | None) -> Entry | None:
    if not (square := part.steady("marginal_cost_quadratic")) or capacity == 0:
        return None
    if capacity is None or square < 0:
        part.change("marginal_cost_quadratic is left out where it is below 0 or the capacity is not fixed")
        return None
    part.change(f"Quadratic costs are {_QUADRATIC_SEGMENTS} chords, which lie a little above the curve")
    return {"quadratic": square / sign**2, "segments": _QUADRATIC_SEGMENTS}


def _energy_limits(part: Component, sign: float, capacity: float | None) -> Entry:
    entry: Entry = {}
    for side in ("min", "max"):
        limit = part.number(f"e_sum_{side}", math.nan)
        if not math.isfinite(limit) or (side == "min" and limit <= 0) or (capacity == 0 and side == "max"):
            continue
        if not capacity:
            part.change(f"e_sum_{side} is left out where the capacity is not a fixed number above 0")
            continue
        share = part.network.as_objective(limit * sign, part.label) / (capacity * float(part.network.objective.sum()))
        entry[f"{side}_capacity_factor"] = None if side == "max" and share >= 1 else share
    return entry
