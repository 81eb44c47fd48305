"""Storage units, and stores, which have no limit on their power."""

import math

import numpy as np

from gepcli.importers.draft import Entry
from gepcli.importers.pypsa.network import Component, compact, unless
from gepcli.importers.pypsa.sizes import size_keys, stretch


def is_cyclic(part: Component) -> bool:
    return bool(part.number("e_cyclic" if part.kind == "stores" else "cyclic_state_of_charge"))


def add_storage_unit(part: Component) -> None:
    part.leave_out(p_dispatch_set=math.nan, p_store_set=math.nan)
    charge, discharge = 0.0 - part.series("p_min_pu", -1), part.series("p_max_pu", 1)
    efficiencies = {"charge": part.steady("efficiency_store", 1), "discharge": part.steady("efficiency_dispatch", 1)}
    if not efficiencies["charge"] and charge.any():
        part.change("Storage units that gain nothing by charging may not charge")
    charge = charge * bool(efficiencies["charge"])
    factor, hours = stretch(part, charge, discharge), part.number("max_hours", 1)
    entry = {"bus": part.bus(), **size_keys(part, factor)}
    if hours:
        entry["duration"] = hours / factor
    elif "build" in entry:
        entry["build"]["max_energy"] = 0.0
    entry |= {
        "charge_efficiency": unless(1, efficiencies["charge"] or 1),
        "discharge_efficiency": unless(1, efficiencies["discharge"]),
        "charge_rating": unless(1, charge / factor),
        "discharge_rating": unless(1, discharge / factor),
        "discharge_cost": unless(0, part.steady("marginal_cost")),
        "inflow": unless(0, part.series("inflow")),
    }
    if entry["inflow"] is not None:
        part.leave_out(spill_cost=0)
    energy = entry.get("capacity", 0) * hours / factor
    _add(part, entry, part.number("state_of_charge_initial"), energy, "state_of_charge_set")


def add_store(part: Component) -> None:
    """No step can move more than the whole store holds, so a power of that size is no limit."""
    low, high = part.series("e_min_pu"), part.series("e_max_pu", 1)
    if low.min() < 0:
        part.change("e_min_pu below 0 is raised to 0")
    factor, step = stretch(part, low := low.clip(min=0), high), float(part.network.hours.min())
    initial = 0.0 if is_cyclic(part) else part.number("e_initial")
    entry = {"bus": part.bus(), **size_keys(part, factor)}
    energy, build = entry.get("capacity", 0.0), entry.get("build")
    if build is None:
        entry |= {"capacity": max(energy, initial) / step, "energy": energy}
    else:
        least, unit = build.get("min") or 0.0, entry.pop("unit_size", None)
        dates = {key: build.get(key) for key in ("earliest", "latest", "lifetime")}
        entry["build"] = {"max_energy": build.get("max"), "annual_energy_cost": build["annual_cost"], **dates}
        if least or not initial:
            duration = step * min(1.0, least / initial) if initial else step
            entry["build"]["min"] = least / duration or None
            part.network.factors[part.label] /= duration
            entry |= {"duration": duration, "unit_size": unit and unit / duration}
        else:
            entry["energy_unit_size"] = unit
            del part.network.factors[part.label]  # its MW do not follow its MWh
    part.remark("Stores get a power that is large enough never to bind, at no cost")
    if low.ndim or high.ndim:
        entry["soc_range"] = {"low": unless(0, low / factor), "high": unless(1, high / factor)}
    else:
        entry |= {"soc_min": unless(0, low / factor), "soc_max": unless(1, high / factor)}
    if cost := part.steady("marginal_cost"):
        entry |= {"charge_cost": -cost, "discharge_cost": cost}
    _add(part, entry, initial, energy, "e_set")


def _add(part: Component, entry: Entry, initial: float, energy: float, set_points: str) -> None:
    """`energy` is the energy capacity where that is fixed, and else 0."""
    network, loss = part.network, part.steady("standing_loss")
    part.leave_out(p_set=math.nan, marginal_cost_quadratic=0, sign=1)
    levels = np.broadcast_to(part.series(set_points, math.nan), network.steps)
    entry |= {
        "self_discharge": loss or None,
        "holding_cost": part.steady("marginal_cost_storage") or None,
        "fixed_levels": {str(at + 1): float(levels[at]) for at in np.flatnonzero(~np.isnan(levels))} or None,
        "carry_hours": None if network.even else compact(network.hours),
    }
    if not is_cyclic(part):
        # PyPSA takes no standing loss from the initial level, but a case does from soc_initial.
        share = 0.0 if not initial else initial / energy if energy and not loss else math.nan
        low, high = (end if entry.get(key) is None else entry[key] for key, end in (("soc_min", 0), ("soc_max", 1)))
        if low <= share <= high:
            entry |= {"soc_initial": share, "soc_final": [0.0, 1.0] if share else None}
        else:
            entry["initial_energy"] = initial
    state = "e" if part.kind == "stores" else "state_of_charge"
    by_period = (f"{state}_cyclic" if state == "e" else f"cyclic_{state}") if is_cyclic(part) else f"{state}_initial"
    if len(part.periods) > 1 and not part.number(f"{by_period}_per_period"):
        part.change("Stores are cyclic, or start anew, in each investment period, and carry nothing into the next")
    part.added("storage", entry)
