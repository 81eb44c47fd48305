"""What a loss-of-load figure leaves out, or only estimates."""

from collections.abc import Iterator

from gepcli.case.schema.case import Spec
from gepcli.reliability.zones import caveats


def left_out(spec: Spec, *, by_zone: bool = False) -> Iterator[str]:
    if by_zone:
        yield from caveats(spec)
    elif len(spec.buses) > 1:
        yield "LOLE counts generation only: all buses are one, and lines and links neither limit, lose nor fail."
    if spec.markets:
        names = ", ".join(spec.markets)
        yield f"Markets ({names}) count for nothing in LOLE. Describe an import that is firm as a generator."
    if limited := [name for name, unit in spec.generators.items() if unit.max_capacity_factor is not None]:
        yield (
            f"LOLE does not count max_capacity_factor: {', '.join(limited)} can give their available power in every "
            "hour. It counts monthly.plant_factor, and a store's inflow."
        )


def estimates(spec: Spec, *, has_storage: bool, resolution: float = 0.0) -> Iterator[str]:
    """`resolution` is that of any grid of outages."""
    if has_storage:
        inflow = " Inflow is released where it levels the load." * any(
            store.inflow is not None for store in spec.storage.values()
        )
        yield (
            "LOLE is an estimate: storage reshapes each month's load duration curve, whatever the order of the hours."
            f"{inflow} gep adequacy --samples simulates them in order."
        )
    if has_storage and any(name in spec.storage for one in spec.connections.values() for name in one.assets):
        yield "LOLE is an estimate: a store has only what the plants behind its connection leave when all of them work."
    if any(load.shift or (load.interrupt and load.interrupt.max_hours is not None) for load in spec.loads.values()):
        yield "LOLE is an estimate: demand is shifted and interrupted where it levels the load, whichever units fail."
    if any(unit.monthly and unit.monthly.plant_factor for unit in spec.generators.values()):
        yield "LOLE is an estimate: the water of monthly.plant_factor is placed on each day's highest hours."
    if resolution:
        yield (
            f"The units have too many distinct outages to list, so these were placed on a grid of {resolution:.3g} MW "
            "or finer. The figures are close, but not exact."
        )
