"""Things in a valid case that its author probably did not mean."""

from collections.abc import Iterator

from gepcli.case.schema.case import Spec
from gepcli.case.years import doubtful_years


def doubts(spec: Spec) -> Iterator[str]:
    yield from doubtful_years(spec)
    if spec.merge_buses and (spec.lines or spec.links):
        yield "merge_buses leaves out all lines and links, with their limits, losses and costs."
    for name, store in spec.storage.items():
        if store.duration is not None:
            continue
        if store.build is None:
            if not store.energy:
                yield f"Store {name} has no energy capacity, so it stores nothing. Give energy or duration."
        elif store.build.max_energy is None and not (
            store.build.annual_energy_cost or store.build.energy_capex or store.fixed_energy_om
        ):
            yield f"Store {name} gets any energy capacity for free. Give duration, max_energy or a cost of energy."
    for name, line in spec.lines.items():
        if not line.capacity and not spec.merge_buses:
            yield (
                f"Line {name} has no capacity. Until some is built, it holds its two buses at one voltage angle, "
                "which also stops flows between them on other lines. For a new corridor, use a link."
            )
