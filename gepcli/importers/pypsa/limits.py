"""Global constraints, and limits on a carrier's growth or its capacity at a bus, as the policies of a case."""

import math
import re
from collections.abc import Callable

from gepcli.importers.draft import Entry, printable_name
from gepcli.importers.pypsa.network import Component, Network
from gepcli.importers.pypsa.sizes import NOMINAL, is_extendable
from gepcli.importers.pypsa.storage import is_cyclic

Weights = dict[Component, float]
"""What a constraint counts of each asset's output, or of its capacity."""
_SIDES = {"<=": ("max",), ">=": ("min",), "==": ("min", "max")}
_ON_ENERGY = ("primary_energy", "operational_limit")
_BRANCHES = ("lines", "transformers", "links")


def carrier_factors(network: Network, attribute: str = "co2_emissions") -> dict[str, float]:
    return {carrier.name: carrier.number(attribute) for carrier in network.parts("carriers")}


def add_limits(network: Network) -> None:
    """Those of the network's own investment period. One on the capacities of all periods goes to the last."""
    for limit in network.parts("global_constraints"):
        kind, sense = limit.text("type") or "primary_energy", limit.text("sense") or "=="
        amount, period = limit.number("constant"), limit.number("investment_period", math.nan)
        if sense not in _SIDES:
            raise limit.fault(f"has the sense {sense}. Give <=, >= or ==.")
        if math.isinf(amount) or (not math.isnan(period) and period != network.tables.period):
            continue
        if kind in _ON_ENERGY and math.isnan(period) and len(network.tables.periods) > 1:
            limit.change("Global constraints on the energy of all investment periods together are left out")
        elif kind in _ON_ENERGY:
            _on_energy(limit, kind, sense, amount)
        elif (weights := _on_capacity(limit, kind, in_all=math.isnan(period))) is None:
            limit.change(f"Global constraints of the type {kind} are left out")
        else:
            _add_capacity(network, limit.label, weights, sense, amount, in_all=math.isnan(period))
    _at_buses(network)
    _growth(network)


def _on_energy(limit: Component, kind: str, sense: str, amount: float) -> None:
    network, about = limit.network, limit.text("carrier_attribute") or "co2_emissions"
    factors = carrier_factors(network, about) if kind == "primary_energy" else {about: 1.0}
    for part in (part for stores in ("storage_units", "stores") for part in network.parts(stores)):
        if factors.get(part.carrier) and not is_cyclic(part):
            part.change("What is drawn from a store that is not cyclic does not count towards global constraints")
    weights = {}
    for part in (part for part in network.parts("generators") if factors.get(part.carrier)):
        if network.names.get(part.label) in network.draft.sections.get("links", ()):
            part.change("Generators that take power do not count towards global constraints")
        else:
            efficiency = part.steady("efficiency", 1) if kind == "primary_energy" else 1.0
            weights[part] = factors[part.carrier] / efficiency / part.number("sign", 1)
    amount = (
        network.as_objective(amount, limit.label) / network.tables.periods.get(network.tables.period or 0, (1, 1))[1]
    )
    is_co2 = kind == "primary_energy" and about == "co2_emissions"
    if is_co2 and sense == "<=" and len(network.tables.periods) < 2 and weights:
        limits = network.draft.settings.setdefault("limits", {})
        limits["co2"] = min(amount, limits.get("co2", math.inf))
    else:
        _add(
            network,
            limit.label,
            "co2" if is_co2 else "generation",
            dict.fromkeys(weights, 1.0) if is_co2 else weights,
            sense,
            amount,
        )


def _extendable(network: Network, kinds: tuple[str, ...], wanted: Callable[[Component], bool]) -> list[Component]:
    return [part for kind in kinds for part in network.parts(kind) if is_extendable(part) and wanted(part)]


def _on_capacity(limit: Component, kind: str, *, in_all: bool) -> Weights | None:
    network, about = limit.network, limit.text("carrier_attribute")
    if kind == "tech_capacity_expansion_limit":
        bus = limit.text("bus")
        parts = _extendable(network, tuple(NOMINAL), lambda part: part.carrier == about)
        return {part: 1.0 for part in parts if bus in ("", part.text("bus0" if part.kind in _BRANCHES else "bus"))}
    carriers = [name.strip() for name in re.sub(r"[][()]", "", about).split(",")]
    parts = _extendable(network, ("lines", "links"), lambda part: part.carrier in carriers)
    if kind == "transmission_volume_expansion_limit":
        return {part: part.number("length") for part in parts}
    if kind != "transmission_expansion_cost_limit":
        return None
    periods = network.tables.periods
    paid = {part: sum(periods[own][0] for own in part.periods) if periods and in_all else 1.0 for part in parts}
    return {part: part.number("capital_cost") * times for part, times in paid.items()}


def _add_capacity(network: Network, label: str, weights: Weights, sense: str, amount: float, *, in_all: bool) -> None:
    period, last = network.tables.period, max(network.tables.periods, default=None)
    if in_all and period != last:
        return
    if in_all and last and any(last not in part.periods for part in weights):
        network.draft.change("Limits on the capacities of all periods leave out those that end before the last", label)
    _add(
        network,
        label,
        "capacity",
        {part: own for part, own in weights.items() if not period or period in part.periods},
        sense,
        amount,
    )


def _add(network: Network, label: str, measure: str, weights: Weights, sense: str, amount: float) -> None:
    """As in PyPSA, a constraint with nothing to count is no constraint."""
    counted = {}
    for part, weight in weights.items():
        if part.label in network.names and (part.label in network.factors or "capacity" not in measure):
            counted[network.names[part.label]] = weight / (network.factors[part.label] if "capacity" in measure else 1)
        else:
            part.change("Assets whose size the case restates do not count towards global constraints")
    if not counted:
        return
    # A name also selects the assets whose technology it is.
    sections = network.draft.sections.values()
    others = {name: 0.0 for own in sections for name, entry in own.items() if entry.get("technology") in counted}
    policy: Entry = {"measure": measure, "of": list(counted), **dict.fromkeys(_SIDES[sense], amount)}
    policy |= (
        {"weights": factors} if (factors := {name: own for name, own in (others | counted).items() if own != 1}) else {}
    )
    name, period = printable_name(label.removeprefix("global_constraints.")), network.tables.period
    if period and len(network.tables.periods) > 1:
        name, policy = f"{name} {period}", policy | {"first": period, "last": period}
    network.draft.settings.setdefault("policies", {})[name] = policy


def _at_buses(network: Network) -> None:
    for column in network.tables.static["buses"].columns:
        if not (found := re.fullmatch(r"nom_(min|max)_(.+?)(?:_(\d{4}))?", column)):
            continue
        whole = column[8:] in carrier_factors(network) or not found[3]
        carrier, sense = column[8:] if whole else found[2], ">=" if found[1] == "min" else "<="
        plants = _extendable(network, ("generators", "storage_units", "stores"), lambda part: True)
        for bus in network.buses.values() if whole or int(found[3]) == network.tables.period else ():
            if math.isfinite(amount := bus.number(column, math.nan)):
                weights = {part: 1.0 for part in plants if part.carrier == carrier and part.text("bus") == bus.name}
                _add_capacity(network, f"{column} at {bus.name}", weights, sense, amount, in_all=whole)


def _growth(network: Network) -> None:
    """What first serves in a period is at most `max_growth`."""
    for carrier in network.parts("carriers") if network.tables.periods else ():
        if math.isfinite(most := carrier.number("max_growth", math.inf)):
            if carrier.number("max_relative_growth") > 0:
                carrier.change("max_relative_growth is left out, so only max_growth may be added in each period")
            parts = _extendable(network, tuple(NOMINAL), lambda part: part.periods[0] == network.tables.period)
            weights = {part: 1.0 for part in parts if part.text("carrier") == carrier.name}
            _add(network, f"growth of {carrier.name}", "capacity", weights, "<=", most)
