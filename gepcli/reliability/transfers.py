"""Steps in order across zones: surplus and stores go to shortfalls, along the ties that lose least (Onaga 1966).

Ties are a residual network. Arcs come in pairs, and the second of a pair takes back what the first has carried.
"""

from typing import NamedTuple

import numpy as np

from gepcli.case.series import Floats
from gepcli.interior.compiled import compiled
from gepcli.reliability.outage_table import TIE
from gepcli.reliability.supply import Steps

_NONE = 1e-10
"""MW that are only rounding."""
_BETTER, _FINEST_SHARE = 1 + 1e-12, 1e-11


class Arcs(NamedTuple):
    tail: Steps
    head: Steps
    gain: Floats
    """What arrives of the power sent."""


class Ties(NamedTuple):
    """Each has a way forth and a way back, and so four arcs."""

    working: Floats
    """MW by (tie, step, sample)."""
    share: Floats
    """By (way, step)."""
    most: Floats
    """MW by way."""
    connections: int
    """So many come first, and each leads from the plants behind a connection to their zone."""


class Stores(NamedTuple):
    node: Steps
    zone: Steps
    working: Floats
    """MW by (store, step, sample)."""
    inflow: Floats
    """MWh by (store, step, sample)."""
    series: Floats
    """By (store, key, step): charge rating, discharge rating and retention."""
    figures: Floats
    """By (store, key): energy, floor, and the MWh in store for each MW of a step's charge and of its discharge."""


class Probes(NamedTuple):
    """One more MW of a plant at `head`, or where `tail` is a node, of one way of a tie."""

    tail: Steps
    head: Steps
    gain: Floats
    share: Floats
    """By (probe, step), times the step's hours."""


@compiled
def _paths(arcs: Arcs, room: Floats, sink: int, gain: Floats, onward: Steps) -> None:
    """For each node: the most that reaches the sink of one MW from there, and the first arc on that path."""
    gain[:] = 0.0
    gain[sink] = 1.0
    for _ in range(len(gain)):
        settled = True
        for arc in range(len(room)):
            tail, through = arcs.tail[arc], arcs.gain[arc] * gain[arcs.head[arc]]
            if room[arc] > _NONE and tail != sink and through > gain[tail] * _BETTER:
                gain[tail], onward[tail], settled = through, arc, False
        if settled:
            break


@compiled
def _nearest(spare: Floats, gain: Floats, sink: int) -> int:
    """The node with power to spare that loses least, or -1."""
    best = sink if spare[sink] > _NONE else -1
    for node in range(len(spare)):
        if spare[node] > _NONE and gain[node] > (0.0 if best < 0 else gain[best] * _BETTER):
            best = node
    return best


@compiled
def _send(arcs: Arcs, room: Floats, spare: Floats, sink: int, wanted: float, gain: Floats, onward: Steps) -> float:
    """Bring up to `wanted` MW to the sink, and return what is still wanted."""
    while wanted > _NONE:
        _paths(arcs, room, sink, gain, onward)
        source = _nearest(spare, gain, sink)
        if source < 0:
            return wanted
        arriving, node = min(wanted, spare[source] * gain[source]), source
        while node != sink:
            arriving, node = min(arriving, room[onward[node]] * gain[node]), arcs.head[onward[node]]
        spare[source] -= arriving / gain[source]
        wanted, node = wanted - arriving, source
        while node != sink:
            arc = onward[node]
            room[arc] -= arriving / gain[node]
            node = arcs.head[arc]
            room[arc ^ 1] += arriving / gain[node]
    return 0.0


@compiled
def _share(arcs: Arcs, room: Floats, spare: Floats, short: Floats, gain: Floats, onward: Steps) -> None:
    """Meet the same share of each shortfall, and raise it further for those that the ties still reach."""
    while True:
        asked, count = np.zeros(len(short)), 0
        for zone in range(len(short)):
            if short[zone] > _NONE:
                _paths(arcs, room, zone, gain, onward)
                if _nearest(spare, gain, zone) >= 0:
                    asked[zone], count = short[zone], count + 1
        if count == 0:
            return
        step = 1.0
        while True:
            before, fits = (room.copy(), spare.copy(), short.copy()), True
            for zone in range(len(short)):
                if asked[zone] > 0:
                    wanted = min(short[zone], max(step * asked[zone], 2 * _NONE))
                    left = _send(arcs, room, spare, zone, wanted, gain, onward)
                    short[zone], fits = short[zone] - wanted + left, fits and left == 0
            if fits and step == 1:
                return
            if not fits and (count == 1 or step < _FINEST_SHARE):
                break
            if not fits:
                for arc in range(len(room)):
                    room[arc] = before[0][arc]
                for node in range(len(short)):
                    spare[node], short[node] = before[1][node], before[2][node]
            if step >= _FINEST_SHARE:
                step /= 2
            elif fits:
                break


@compiled
def operate(net: Floats, arcs: Arcs, ties: Ties, stores: Stores, levels: Floats, probes: Probes, helps: Floats) -> None:
    """Change `net`, each node's shortfall or surplus by (node, step, sample), to what ties and stores leave of it.

    `levels` is by (store, sample). `helps`, by (node, probe), gains what each probe would bring a node that is short.
    """
    nodes, count = len(net), len(levels)
    short, spare, given, gain = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    room, onward, power = np.zeros(len(arcs.gain)), np.zeros(nodes, np.intp), np.zeros(count)
    for step in range(net.shape[1]):
        for sample in range(net.shape[2]):
            for way in range(len(ties.most)):
                room[2 * way] = min(ties.working[way // 2, step, sample] * ties.share[way, step], ties.most[way])
                room[2 * way + 1] = 0.0
            for tie in range(ties.connections):
                behind, zone = arcs.tail[4 * tie], arcs.head[4 * tie]
                carried = min(max(-net[behind, step, sample], 0.0), room[4 * tie])
                net[behind, step, sample] += carried
                net[zone, step, sample] -= carried
                room[4 * tie], room[4 * tie + 1] = room[4 * tie] - carried, carried
            worst = 0.0
            for node in range(nodes):
                short[node], spare[node] = max(net[node, step, sample], 0.0), max(-net[node, step, sample], 0.0)
                worst = max(worst, short[node])
            for at in range(count):
                floor = stores.figures[at, 1]
                kept = (levels[at, sample] + floor) * stores.series[at, 2, step] - floor
                levels[at, sample] = kept + stores.inflow[at, step, sample]
                power[at] = stores.working[at, step, sample] * stores.series[at, 1, step]
            if worst > _NONE:
                _share(arcs, room, spare, short, gain, onward)
                for turn in range(2 * count):  # each serves its own zone before any serves another
                    at = turn % count
                    node, zone, drawn = stores.node[at], stores.zone[at], stores.figures[at, 3]
                    given[node] = offer = min(power[at], max(levels[at, sample], 0.0) / drawn)
                    if turn < count:
                        short[zone] = _send(arcs, room, given, zone, short[zone], gain, onward)
                    elif offer > _NONE and short.max() > _NONE:
                        _share(arcs, room, given, short, gain, onward)
                    power[at] -= offer - given[node]
                    levels[at, sample] -= (offer - given[node]) * drawn
                    given[node] = 0.0
                for node in range(nodes if len(probes.head) else 0):
                    if short[node] > TIE:
                        _paths(arcs, room, node, gain, onward)
                        for at in range(len(probes.head)):
                            lost = gain[probes.tail[at]] if probes.tail[at] >= 0 else 0.0
                            brought = max(probes.gain[at] * gain[probes.head[at]] - lost, 0.0)
                            helps[node, at] += brought * probes.share[at, step]
            for at in range(count):
                node, energy, stored = stores.node[at], stores.figures[at, 0], stores.figures[at, 2]
                most = stores.working[at, step, sample] * stores.series[at, 0, step]
                wanted = min(most, (energy - levels[at, sample]) / stored)
                if wanted > _NONE:
                    levels[at, sample] += (wanted - _send(arcs, room, spare, node, wanted, gain, onward)) * stored
                levels[at, sample] = min(levels[at, sample], energy)
            for node in range(nodes):
                net[node, step, sample] = short[node] - spare[node]
