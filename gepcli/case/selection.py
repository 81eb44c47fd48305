"""What a policy counts."""

from collections.abc import Iterator

from gepcli.case.schema.assets import Asset, AtBus, Branch, Market
from gepcli.case.schema.case import Spec
from gepcli.case.schema.policies import Policy

PLANTS = ("generators", "renewables", "storage")
_MEASURED = {"generation": PLANTS, "co2": (*PLANTS, "markets"), "dependable": PLANTS}
"""The sections that a measure can count. The others count whatever has a capacity."""


def entries(spec: Spec) -> Iterator[tuple[str, str, Asset | Market]]:
    yield from spec.assets()
    yield from (("markets", name, market) for name, market in spec.markets.items())


def known_as(name: str, entry: Asset | Market) -> set[str]:
    """The names by which `of` can choose an entry."""
    return {name, getattr(entry, "technology", None) or name, getattr(entry, "fuel", None) or name}


def is_within(spec: Spec, policy: Policy, entry: AtBus | Asset) -> bool:
    ends = [entry.source, entry.target] if isinstance(entry, Branch) else [getattr(entry, "bus", None) or spec.buses[0]]
    return policy.buses is None or any(bus in policy.buses for bus in ends)


def selected(spec: Spec, policy: Policy) -> list[str]:
    """The names of the assets and markets that a policy counts."""
    sections = _MEASURED.get(policy.measure, PLANTS if spec.merge_buses else (*PLANTS, "lines", "links"))
    return [
        name
        for section, name, entry in entries(spec)
        if section in sections
        and is_within(spec, policy, entry)
        and (section in PLANTS if policy.of is None else known_as(name, entry).intersection(policy.of))
    ]


def is_capped(spec: Spec, name: str) -> bool:
    """Whether an asset's dependable MW may be less than its share of its capacity."""
    store = spec.storage.get(name)
    return bool(store and store.dependable_hours) or any(name in one.assets for one in spec.connections.values())
