"""Global constraints, as the limits of a case."""

import math

from gepcli.importers.draft import Entry, printable_name
from gepcli.importers.pypsa.network import Component, Network
from gepcli.importers.pypsa.sizes import NOMINAL, is_extendable
from gepcli.importers.pypsa.storage import is_cyclic

Generators = list[tuple[Component, str, Entry]]
"""Each generator, the section that it went to, and its entry there."""


def emission_factors(network: Network) -> dict[str, float]:
    return {carrier.name: carrier.number("co2_emissions") for carrier in network.parts("carriers")}


def limited_carriers(network: Network) -> set[str]:
    limits = network.parts("global_constraints")
    return {limit.text("carrier_attribute") for limit in limits if limit.text("type") == "operational_limit"}


def add_limits(network: Network, generators: Generators) -> None:
    limits: Entry = {}
    for limit in network.parts("global_constraints"):
        kind, about = limit.text("type") or "primary_energy", limit.text("carrier_attribute") or "co2_emissions"
        sense, amount = limit.text("sense") or "==", limit.number("constant")
        if sense == "<=" and amount == math.inf:
            continue
        if sense not in ("<=", "==") or not math.isnan(limit.number("investment_period", math.nan)):
            limit.change("Global constraints that set a least value, or hold for one period, are left out")
            continue
        if kind == "primary_energy" and about == "co2_emissions":
            _name_stocks(network, {carrier for carrier, factor in emission_factors(network).items() if factor})
            _tighten(limits, "co2", network.as_objective(amount, limit.label))
        elif kind == "operational_limit":
            _name_stocks(network, {about})
            if _burn(network, about, generators):
                most = network.as_objective(amount, limit.label)
                _tighten(limits.setdefault("fuel_use", {}), printable_name(about), most)
        elif kind == "tech_capacity_expansion_limit" and not limit.text("bus") and _counts_alike(network, about):
            if any(is_extendable(part) for part in _of_carrier(network, about)):
                _tighten(limits.setdefault("new_capacity", {}), about, amount)
        else:
            limit.change(f"Global constraints of the type {kind} on {about} are left out")
            continue
        if sense == "==":
            limit.change("Global constraints that ask for equality are upper limits only")
    for column in network.tables.static["buses"].columns:
        if column.startswith(("nom_min_", "nom_max_")):
            network.draft.change("Limits on the capacity at a bus are left out", f"buses.{column}")
    if limits:
        network.draft.settings["limits"] = limits


def _tighten(limits: Entry, key: str, amount: float) -> None:
    limits[key] = min(amount, limits.get(key, math.inf))


def _name_stocks(network: Network, carriers: set[str]) -> None:
    for kind in ("storage_units", "stores"):
        for part in network.parts(kind):
            if part.carrier in carriers and not is_cyclic(part):
                part.change("What is drawn from a store that is not cyclic does not count towards global constraints")


def _burn(network: Network, carrier: str, generators: Generators) -> bool:
    """A limit on a carrier's output is one on a free fuel, of which each MWh takes one unit."""
    fuel = printable_name(carrier)
    for part, section, entry in generators:
        if part.carrier == carrier and section == "generators":
            network.draft.sections.setdefault("fuels", {})[fuel] = {"price": 0.0}
            entry |= {"fuel": fuel, "heat_rate": 1 / part.number("sign", 1)}
        elif part.carrier == carrier:
            part.change("Generators that take power do not count towards global constraints")
    return fuel in network.draft.sections.get("fuels", {})


def _of_carrier(network: Network, carrier: str) -> list[Component]:
    return [part for kind in NOMINAL for part in network.parts(kind) if part.carrier == carrier]


def _counts_alike(network: Network, carrier: str) -> bool:
    """Whether the case's new MW of a technology are just the network's extendable capacities of that carrier."""
    extendable = [part for part in _of_carrier(network, carrier) if is_extendable(part)]
    candidates = [
        name
        for entries in network.draft.sections.values()
        for name, entry in entries.items()
        if "build" in entry and entry.get("technology", name) == carrier
    ]
    restated = any(part.kind == "stores" or part.label in network.restated for part in extendable)
    return len(candidates) == len(extendable) and not restated
