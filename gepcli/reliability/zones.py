"""A system as zones that ties join: what adequacy by zone sees of one fleet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gepcli.case.schema.case import Spec
from gepcli.case.series import Floats
from gepcli.reliability.outage_table import units_of
from gepcli.reliability.supply import Steps, Supply, Units, supply_of
from gepcli.system.system import System

ENDLESS = 2.0**40
"""MW or MWh that never bind."""


@dataclass(frozen=True, eq=False)
class Tie(Units):
    """A line or link between two zones, or a connection."""

    ends: tuple[int, int]
    efficiency: float
    shares: Floats
    """By (way, step), forth and back: what a working unit carries of its size."""
    most: tuple[float, float] = (ENDLESS, ENDLESS)


def zone_of(spec: Spec) -> dict[str, str]:
    """By bus. One that no zone lists is a zone of its own."""
    listed = {bus: zone for zone, buses in spec.zones.items() for bus in buses}
    return {bus: listed.get(bus, bus) for bus in spec.buses}


class Zones:
    def __init__(self, system: System) -> None:
        """`system` is one year's, on all its steps."""
        self.system, zones = system, zone_of(system.spec)
        self.names = list(dict.fromkeys(zones.values()))
        self.of_bus = {bus: self.names.index(zone) for bus, zone in zones.items()}
        self.of_asset, self.of_load = (
            np.array([self.of_bus.get(bus, -1) for bus in table["at"].values], int)
            for table in (system.assets, system.loads)
        )
        self.with_load: list[int] = np.unique(self.of_load).tolist()

    def peak(self, zone: int | None) -> float:
        own = slice(None) if zone is None else self.of_load == zone
        return float(self.system.loads["demand"].values[..., own].sum(axis=-1).max())

    def supplies(self, in_service: Floats, steps: Steps) -> Iterator[Supply]:
        """Of each zone. `in_service` has MW by asset, and then MWh by store."""
        (capacity, energy), loads = np.split(in_service, [len(self.of_asset)]), self.system.loads
        for zone in range(len(self.names)):
            own = loads.assign(demand=loads["demand"] * (self.of_load == zone))
            supply = supply_of(replace(self.system, loads=own), capacity * (self.of_asset == zone), energy).on(steps)
            yield replace(supply, flexible=[one for one in supply.flexible if one.most.any()])

    def ties(self, in_service: Floats, steps: Steps) -> Iterator[Tie]:
        system, spec = self.system, self.system.spec
        place = system.assets.get_index("asset").get_loc
        for table, branches in ((system.lines, spec.lines), (system.links, spec.links)):
            for at, (name, branch) in enumerate(branches.items()):
                ends, mw = (self.of_bus[branch.source], self.of_bus[branch.target]), float(in_service[place(name)])
                if ends[0] == ends[1] or branch.forced_outage_rate == 1:
                    continue
                forth, least = (
                    table[key].values[..., at].ravel()[steps] if key in table else np.full(len(steps), default)
                    for key, default in (("availability", 1.0), ("min_dispatch", 0.0))
                )
                units = name, units_of(mw, branch.unit_size), branch.forced_outage_rate, branch.repair_hours, None
                if (line := spec.lines.get(name)) is not None:
                    limits = line.max_flow, None if line.min_flow is None else -line.min_flow
                    most_forth, most_back = (ENDLESS if limit is None else max(0.0, limit) for limit in limits)
                    tie = Tie(*units, ends, 1.0, np.array([forth, forth]), (most_forth, most_back))
                    if line.unlimited:
                        sizes = np.full(len(tie.sizes) if line.circuits else 1, ENDLESS)
                        tie = replace(tie, sizes=sizes, shares=np.ones_like(tie.shares))
                    yield tie
                elif not (link := spec.links[name]).conversion:
                    back = np.maximum(forth * link.reversible, -least)
                    yield Tie(*units, ends, link.efficiency, np.array([forth, back]).clip(min=0))


def caveats(spec: Spec) -> Iterator[str]:
    zones = zone_of(spec)
    if any(zones[line.source] != zones[line.target] for line in spec.lines.values()):
        yield "LOLE by zone lets each line between zones carry up to its rating, whatever its reactance."
    if any(zones[one.source] == zones[one.target] for one in (*spec.lines.values(), *spec.links.values())):
        yield "LOLE by zone leaves out the lines and links within a zone: its buses are one."
    if converting := [name for name, link in spec.links.items() if link.conversion]:
        yield f"Links with a conversion ({', '.join(converting)}) carry nothing in LOLE by zone. Give an efficiency."
    if backwards := [
        name for name, link in spec.links.items() if link.min_dispatch and link.efficiency != 1 and not link.reversible
    ]:
        yield (
            f"LOLE by zone may be too high: what {', '.join(backwards)} send backwards by min_dispatch loses energy "
            "here, though it gains some in a plan. Make them reversible instead."
        )
    if any(load.shift or (load.interrupt and load.interrupt.max_hours is not None) for load in spec.loads.values()):
        yield (
            "LOLE by zone may be too high: shift, and interrupt with max_hours, serve only their own zone, and demand "
            "is shifted only into that zone's own surplus."
        )
