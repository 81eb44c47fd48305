"""Lines of whole circuits: how many there can be, and how far apart the angles at their ends."""

import heapq
import math
from collections import defaultdict

from gepcli.case.schema.assets import Asset, Line
from gepcli.case.schema.case import Spec
from gepcli.case.years import most_new_at_once


def largest(asset: Asset, spec: Spec) -> float:
    return asset.capacity + (most_new_at_once(asset.build, spec.horizon) if asset.build else 0.0)


def most_circuits(line: Line, spec: Spec) -> int:
    return math.floor(largest(line, spec) / line.unit_size + 1e-9) if line.circuits and line.unit_size else 0


def open_flows(spec: Spec, demand: float) -> dict[str, float]:
    """For each line of circuits, a bound on what the angles at its ends would drive through one circuit.

    `demand` is the most that the loads ever draw together. The bound is that of the shortest path over lines that
    are always there. With no such path, it is that of all lines in a row, which no island's angles can exceed.
    """
    drawn, neighbours, drops = _most_drawn(spec, demand), defaultdict(list), []
    for line in spec.lines.values():
        rating = (line.unit_size or 0.0) if line.circuits else math.inf if line.unlimited else largest(line, spec)
        drops.append(drop := abs(line.reactance) * (min(rating, drawn) + abs(line.shift_flow)))
        if not line.circuits or (
            line.capacity and line.commissioned is None and line.retired is None and not line.retire
        ):
            neighbours[line.source].append((drop, line.target))
            neighbours[line.target].append((drop, line.source))

    def widest(line: Line) -> float:
        queue, reached = [(0.0, line.source)], set()
        while queue:
            angle, bus = heapq.heappop(queue)
            if bus == line.target:
                return angle
            if bus not in reached:
                reached.add(bus)
                for drop, other in neighbours[bus]:
                    heapq.heappush(queue, (angle + drop, other))
        return sum(drops)

    circuits = {name: line for name, line in spec.lines.items() if line.circuits and line.reactance}
    return {name: widest(line) / abs(line.reactance) for name, line in circuits.items()}


def _most_drawn(spec: Spec, demand: float) -> float:
    """No line carries more than all that leaves the grid, as long as no power can run in a circle."""
    in_circles = any(line.reactance < 0 or line.shift_flow for line in spec.lines.values())
    if in_circles or any(link.conversion for link in spec.links.values()):
        return math.inf
    exports = sum(math.inf if market.max_export is None else market.max_export for market in spec.markets.values())
    return demand + exports + sum(largest(asset, spec) for asset in (*spec.storage.values(), *spec.links.values()))
