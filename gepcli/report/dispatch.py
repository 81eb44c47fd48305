"""Operation step by step: who supplies, what is stored, and the price."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.report.colours import BLUE, CURTAILED, INK, ORANGE, TRADE
from gepcli.report.figures import Part, area, axis, band, figure, line, panels
from gepcli.report.page import Chart
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.report.words import amount

Pick = Callable[[xr.DataArray], Floats]
Panel = tuple[list[Part], Part, int]


def supply(view: View, arrays: xr.Dataset, pick: Pick, x: Any) -> list[Part]:
    """Supply stacked above zero, charging and exports below, and demand as a line."""
    look, above, below = view.technologies.look, [], []

    def by_technology(name: str) -> list[tuple[str, Floats]]:
        return list(view.by_technology(arrays[name], pick(arrays[name])).items()) if name in arrays else []

    def total(name: str, sign: int = 1) -> Floats:
        return (sign * pick(arrays[name])).clip(min=0).sum(axis=-1) if name in arrays else np.zeros(1)

    steadiest = sorted(by_technology("generator_output"), key=lambda each: view.unsteadiness.get(each[0], np.inf))
    for name, values in (*steadiest, *by_technology("renewable_output"), *by_technology("discharge")):
        above.append((name, look(name), values))
    above += [("(trade)", TRADE, total("market_import")), ("(not served)", ORANGE, total("lost_load"))]
    above += [("(curtailed)", CURTAILED, total("curtailment"))]
    below += [(name, look(name), -values) for name, values in by_technology("charge")]
    below += [("(trade)", TRADE, -total("market_import", -1))]
    traces = [
        area(name, own, x, values, stack)
        for stack, layers in (("above", above), ("below", below))
        for name, own, values in layers
        if np.abs(values).max() > view.noise
    ]
    if "demand" in arrays:
        traces.append(line("demand", INK, x, pick(arrays["demand"]).sum(axis=-1), shape="hv", width=1.3))
    return traces


def levels(view: View, arrays: xr.Dataset, time: TimeAxis) -> list[Part]:
    stored = view.by_technology(arrays["level"], time.shown(arrays["level"])) if "level" in arrays else {}
    return [line(name, view.technologies.look(name), time.ends, values) for name, values in stored.items()]


def dispatch(view: View, time: TimeAxis) -> Iterator[Chart]:
    arrays, notes = view.arrays, []
    rows: list[Panel] = [(supply(view, arrays, time.held, time.starts), axis("Power", "MW"), 300)]
    if any(trace.get("stackgroup") == "below" for trace in rows[0][0]):
        notes.append("What is stored or exported lies below zero.")
    rows += [(alike, axis("Stored", "MWh", rangemode="tozero"), 130) for alike in _by_size(levels(view, arrays, time))]
    if "price" in arrays:
        rows.append(_prices(view, time, notes))
    yield Chart("Dispatch", panels(rows, **time.layout), time.note(" ".join(notes)), wide=True)
    if time.opens_on:
        yield _overview(view, time)


def _by_size(traces: list[Part]) -> list[list[Part]]:
    """A reservoir would flatten a battery's line, so those that differ much in size get panels of their own."""
    groups: list[tuple[float, list[Part]]] = []
    for top, trace in sorted(((max(y or 0 for y in one["y"]), one) for one in traces), key=lambda pair: -pair[0]):
        if not groups or (top < groups[-1][0] / 5 and len(groups) < 3):
            groups.append((top, []))
        groups[-1][1].append(trace)
    return [own for _, own in groups]


def _prices(view: View, time: TimeAxis, notes: list[str]) -> Panel:
    prices = time.held(view.arrays["price"])
    low, high, traces = prices.min(axis=1), prices.max(axis=1), []
    if (high - low).max() > 1e-4 * np.abs(prices).max():
        traces = band("price range", BLUE, time.starts, low, high, 0.25, "hv")
        notes.append("Prices are the mean and the range over the buses.")
    traces.append(line("price", BLUE, time.starts, prices.mean(axis=1), shape="hv", width=1.5))
    y = axis("Price", f"{view.spec.currency} per MWh".strip(), rangemode="tozero")
    # The few steps that set the capacity carry its whole cost, and would flatten all the rest.
    if 0 < (usual := 1.5 * float(np.quantile(np.maximum(high, -low), 0.9))) < max(high.max(), -low.min()) / 3:
        y["range"] = np.clip([min(0.0, 1.1 * low.min()), max(0.0, 1.1 * high.max())], -usual, usual).tolist()
        notes.append(f"Some prices are off the scale: they run from {amount(low.min())} to {amount(high.max())}.")
    return traces, y, 150


def _overview(view: View, time: TimeAxis) -> Chart:
    """Means of whole days, or of whole weeks where there are many."""
    day = max(1, round(24 / time.hours)) if time.is_unbroken else time.steps
    days = time.total / day
    stride = math.ceil(time.total / 100) if days < 14 else day if days <= 120 else 7 * day * math.ceil(days / 2000)
    starts = np.arange(0, time.total, stride)

    def means(array: xr.DataArray) -> Floats:
        values = np.add.reduceat(time.whole(array), starts) / np.diff([*starts, time.total])[:, None]
        return np.concatenate([values, values[-1:]])

    traces = supply(view, view.arrays, means, time.spaced(0, stride))
    x = time.whole_axis | {"range": [time.at(0), time.at(time.total)]}
    drawn = figure(traces, x, axis("Mean power", "MW"), hovermode="x unified")
    return Chart(f"The whole dispatch, as means of {amount(stride * time.hours)} h", drawn, wide=True)
