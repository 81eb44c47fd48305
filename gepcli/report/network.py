"""The network: where things are built, and which branches are full."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gepcli.case.series import Floats
from gepcli.report.colours import BLUE, GREY, INK, ORANGE, PALE
from gepcli.report.figures import Part, axis, bars, dots, figure, line, numbers, ranking
from gepcli.report.page import Chart
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.report.words import amount, percent

_MOST_BUSES, _MOST_LABELS, _MOST_BARS = 1000, 60, 12
_FULL = 0.999
_CLASSES = (
    ("never full", PALE, 1.5, 0.0),
    ("full at times", BLUE, 2.5, 0.1),
    ("full over 10 % of the time", ORANGE, 4, 1),
)


@dataclass(frozen=True)
class _Branch:
    name: str
    ends: tuple[int, int]
    capacity: float
    full: float
    """The share of the year's hours."""


def network(view: View, time: TimeAxis) -> Iterator[Chart]:
    branches = list(_branches(view, time))
    if branches and len(view.spec.buses) <= _MOST_BUSES:
        note = "A diagram, not a map. A symbol's area shows the MW built at its bus."
        yield Chart("Sites and congestion", _diagram(view, branches), note, wide=len(view.spec.buses) > _MOST_LABELS)
    if full := sorted((each for each in branches if each.full), key=lambda each: -each.full)[:_MOST_BARS]:
        shares = [100 * each.full for each in full]
        trace = bars("full", GREY, [each.name for each in full], shares, across=True)
        trace["marker"]["color"] = [_CLASSES[_class_of(each)][1].colour for each in full]
        yield Chart("The most congested branches", ranking([trace], axis("Time at capacity", "% of hours"), "Branch"))


def _class_of(branch: _Branch) -> int:
    return sum(branch.full > most for *_, most in _CLASSES[:-1])


def _branches(view: View, time: TimeAxis) -> Iterator[_Branch]:
    arrays, place = view.arrays, {bus: at for at, bus in enumerate(view.spec.buses)}
    weights = np.repeat(arrays["weight"].values[time.periods], time.steps)
    for section, dim in (("lines", "line"), ("links", "link")):
        if f"{dim}_flow" not in arrays:
            continue
        flows, capacity = np.abs(time.whole(arrays[f"{dim}_flow"])), view.of_assets("capacity", arrays[dim])
        if f"{dim}_return_flow" in arrays:
            flows = np.maximum(flows, time.whole(arrays[f"{dim}_return_flow"]))
        shares = weights @ (flows >= _FULL * capacity) / weights.sum()
        for name, size, share in zip(arrays[dim].values.tolist(), capacity, shares, strict=True):
            keys = getattr(view.spec, section)[name]
            if (unlimited := getattr(keys, "unlimited", False)) or size > view.noise:
                yield _Branch(name, (place[keys.source], place[keys.target]), size, 0.0 if unlimited else share)


def _diagram(view: View, branches: list[_Branch]) -> Part:
    buses, traces = view.spec.buses, []
    places = _places(len(buses), np.array([each.ends for each in branches])).round(3)
    for at, (name, look, width, _) in enumerate(_CLASSES):
        if ends := [each.ends for each in branches if _class_of(each) == at]:
            x, y = np.concatenate([places[np.array(ends)], np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2).T
            traces.append(line(name, look, {"x": numbers(x)}, y, width=width, hoverinfo="skip"))
    about = [f"{each.name}\n{amount(each.capacity)} MW, full {percent(each.full)} of the time" for each in branches]
    middles = places[np.array([each.ends for each in branches])].mean(axis=1).round(3)
    traces.append(dots("branches", GREY, *middles.T, hovertext=about, hoverinfo="text", opacity=0, showlegend=False))
    sites = view.built.groupby(["technology", "bus"])["new_mw"].sum()
    sites, labelled = sites[sites > view.noise], len(buses) <= _MOST_LABELS
    for technology, own in sorted(sites.groupby(level=0), key=lambda each: -each[1].max()):
        at_buses = own.index.get_level_values(1)
        look = view.technologies.look(str(technology))
        sizes = numbers(np.maximum(7, (46 if labelled else 22) * np.sqrt(own / sites.max())))
        marker = {"color": look.colour, "size": sizes, "opacity": 0.85, "line": {"color": "#FFFFFF", "width": 1}}
        marker["symbol"] = look.symbol.removesuffix("-open")
        about = [f"{technology} at {bus}: {amount(mw)} MW" for bus, mw in zip(at_buses, own, strict=True)]
        x, y = places[[buses.index(bus) for bus in at_buses]].T
        traces.append(dots(f"new {technology}", look, x, y, marker=marker, hovertext=about, hoverinfo="text"))
    labels = {"mode": "markers+text" if labelled else "markers", "text": buses, "textposition": "top right"}
    marker = {"color": INK.colour, "size": 5 if labelled else 3}
    traces.append(dots("buses", INK, *places.T, marker=marker, hoverinfo="text", showlegend=False, **labels))
    height = 220 if len(buses) < 3 else 480 if labelled else 640
    margin = {"l": 8, "r": 8, "b": 8}
    return figure(traces, {"visible": False}, {"visible": False}, height, showlegend=True, margin=margin)


def _places(count: int, ends: NDArray[np.int64]) -> Floats:
    """Points whose distances are near the number of branches between buses: classical scaling, then majorisation."""
    from scipy.sparse.csgraph import shortest_path  # slow to import, and most cases have one bus

    graph = np.zeros((count, count))
    graph[ends[:, 0], ends[:, 1]] = 1
    hops = np.asarray(shortest_path(graph, directed=False, unweighted=True))
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    centred = hops**2 - (hops**2).mean(axis=0)
    sizes, vectors = np.linalg.eigh(-(centred - centred.mean(axis=1, keepdims=True)) / 2)
    # The nudge parts buses that have the same neighbours.
    places = vectors[:, :-3:-1] * np.sqrt(np.abs(sizes[:-3:-1])) + np.random.default_rng(0).normal(0, 0.05, (count, 2))
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    for _ in range(min(200, 5_000_000 // count**2)):
        squares = (places**2).sum(axis=1)
        push = weights * hops / np.sqrt((squares[:, None] + squares - 2 * places @ places.T).clip(min=1e-9))
        places = ((weights - push) @ places + push.sum(axis=1)[:, None] * places) / weights.sum(axis=1)[:, None]
    return np.asarray(places)
