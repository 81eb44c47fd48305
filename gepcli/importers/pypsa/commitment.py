"""Committable generators, as whole units that are switched on and off."""

import math

import numpy as np

from gepcli.case.series import Floats
from gepcli.importers.draft import Entry
from gepcli.importers.pypsa.network import Component, unless
from gepcli.importers.pypsa.sizes import is_extendable


def is_committed(part: Component) -> bool:
    """Whether it is committable, and a case can switch it: it is a plant, of a known size, in a run of even steps."""
    size = part.number("p_nom_mod" if is_extendable(part) else "p_nom")
    is_plant = part.number("sign", 1) > 0 and part.series("p_min_pu").min() >= 0
    return bool(part.number("committable")) and is_plant and 0 < size < math.inf and part.network.even


def commitment_keys(part: Component, low: Floats, high: Floats, curve: Entry | None) -> Entry:
    """What is left of a least time up or down before the first snapshot becomes a least or a most output."""
    network, least = part.network, float(low.mean())
    network.draft.settings["commitment_model"] = "whole"
    if low.ndim:
        part.change("p_min_pu of a committable generator changes over time, and is replaced by its mean")
    part.leave_out(p_set=math.nan)
    if len(network.tables.periods) > 1:
        part.change("Committed units begin each investment period as they do the first, not as they ended the last")
    is_on, times = part.number("up_time_before", 1) > 0, {way: part.number(f"min_{way}_time") for way in ("up", "down")}
    way, before = ("up", part.number("up_time_before", 1)) if is_on else ("down", part.number("down_time_before"))
    held = np.arange(network.steps) < (times[way] - before if before else 0)
    if is_extendable(part):
        part.change("Extendable committable units are all on, or all off, before the first snapshot")
    if held.any() and not least:
        part.change("What is left of a least time before the first snapshot is left out where p_min_pu is 0")
    # PyPSA does not weigh the cost of a start.
    weight = (
        network.objective[0] / network.step_hours * network.tables.periods.get(network.tables.period or 0, (1, 1))[0]
    )
    keys: Entry = {f"min_{way}_hours": steps * network.step_hours or None for way, steps in times.items()}
    keys |= {
        f"{own}_cost": part.steady(f"{way}_cost") / weight or None
        for own, way in (("start", "start_up"), ("stop", "shut_down"))
    }
    stand_by = part.steady("stand_by_cost")
    return {
        "commitment": keys | {"initially_on": is_on},
        "min_output": least or None,
        "min_dispatch": unless(0, least * held * is_on),
        "availability": unless(1, high * ~(held & (not is_on))),
        "cost_curve": (curve or {"segments": 1}) | {"constant": stand_by} if stand_by else curve,
    }
