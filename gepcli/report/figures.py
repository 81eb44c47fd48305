"""Plotly figures as plain dicts. Every text in them is plain: the page escapes it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gepcli.report.colours import DASHED_INK, Look

Part = dict[str, Any]
"""A trace, an axis, a layout or a whole figure."""
_DIGITS = 6
_LONGEST_NAME = 48


def numbers(values: Any, digits: int = _DIGITS) -> list[float | None]:
    """Rounded to some digits of the largest, which keeps a page small. What is not finite leaves a gap."""
    array = np.asarray(values, dtype=float)
    finite = np.isfinite(array)
    largest = float(np.abs(array[finite]).max(initial=0))
    places = min(8, max(0, digits - 1 - int(np.floor(np.log10(largest or 1)))))
    return [value if known else None for value, known in zip((array.round(places) + 0.0).tolist(), finite, strict=True)]


def axis(what: str, unit: str, **more: Any) -> Part:
    return {"title": {"text": f"{what} ({unit})"}, **more}


def categories(what: str, **more: Any) -> Part:
    """Names, even those that look like numbers or dates."""
    return {"title": {"text": what}, "type": "category", "ticklabelstandoff": 5, "showgrid": False, **more}


def counting(what: str, values: Any) -> Part:
    """Whole numbers, such as years."""
    steps = {"dtick": 1} if np.ptp(np.asarray(values, dtype=float)) < 8 else {}
    return {"title": {"text": what}, "tickformat": "d", "showgrid": False, "zeroline": False, **steps}


def year_axis(years: Sequence[int]) -> Part:
    """Only the years that were planned, evenly spaced."""
    is_run = len(years) > 8 and (np.diff(years) == 1).all()
    ends = {"range": [years[0] - 0.6, years[-1] + 0.6]}
    return counting("Year", years) | ends if is_run else categories("Year", categoryorder="array", categoryarray=years)


def named(name: str) -> Part:
    """A long name loses its middle, as names that are alike tend to differ at their ends."""
    half = _LONGEST_NAME // 2
    return {"name": name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}", "legendgroup": name}


def _hatched(look: Look) -> Part:
    solidity = 0.1 if look.hatching == "." else 0.2
    return {"shape": look.hatching, "bgcolor": look.colour, "fgcolor": "#FFFFFF", "size": 5, "solidity": solidity}


def bars(name: str, look: Look, labels: Iterable[Any], values: Any, *, across: bool = False, **more: Any) -> Part:
    at, size = ("y", "x") if across else ("x", "y")
    trace = {"type": "bar", at: list(labels), size: numbers(values), "orientation": "h" if across else "v"}
    return trace | named(name) | {"marker": {"color": look.colour, "pattern": _hatched(look)}} | more


def line(name: str, look: Look, x: Any, y: Any, *, shape: str = "linear", width: float = 2, **more: Any) -> Part:
    """`x` is a list of values, or the keys that space them evenly."""
    style = {"color": look.colour, "dash": look.dash, "width": width, "shape": shape}
    places = x if isinstance(x, dict) else {"x": np.asarray(x).tolist()}
    mode = "lines" if len(y) > 1 else "markers"
    trace = {"type": "scatter", "mode": mode, **places, "y": numbers(y, _DIGITS if len(y) < 1000 else 4)}
    return (
        trace | named(name) | {"line": style, "marker": {"color": look.colour, "size": 8, "symbol": look.symbol}} | more
    )


def dots(name: str, look: Look, x: Any, y: Any, **more: Any) -> Part:
    return line(name, look, x, y) | {"mode": "markers"} | more


def area(name: str, look: Look, x: Any, y: Any, stack: str, shape: str = "hv") -> Part:
    fill = {"fillpattern": _hatched(look)} if look.pattern else {}
    return line(name, look, x, y, shape=shape, width=0, stackgroup=stack, fillcolor=look.colour, **fill)


def band(name: str, look: Look, x: Any, low: Any, high: Any, opacity: float, shape: str = "linear") -> list[Part]:
    red, green, blue = bytes.fromhex(look.colour[1:])
    fill = {"fill": "tonexty", "fillcolor": f"rgba({red},{green},{blue},{opacity})"}
    return [
        line(name, look, x, low, shape=shape, width=0, showlegend=False, mode="lines"),
        line(name, look, x, high, shape=shape, width=0, mode="lines", **fill),
    ]


def rule(label: str, along: str, at: float, look: Look = DASHED_INK) -> Part:
    """A labelled line across the figure, at a value of the axis `along`."""
    other = "y" if along == "x" else "x"
    place = {f"{along}0": at, f"{along}1": at, f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
    text: Part = {"text": label, "textposition": "end", "font": {"size": 12}}
    text |= {"textangle": 0, "xanchor": "left", "yanchor": "top"} if along == "x" else {"yanchor": "bottom"}
    return {"type": "line", "line": {"color": look.colour, "dash": look.dash, "width": 1.5}, "label": text, **place}


def figure(traces: Iterable[Part], x: Part, y: Part, height: int = 360, **layout: Any) -> Part:
    """A name that several traces share has one entry in the legend."""
    data, seen = [], set()
    for trace in traces:
        shown = trace.get("showlegend", True) and trace["legendgroup"] not in seen
        seen |= {trace["legendgroup"]} if shown else set()
        data.append(trace | {"showlegend": shown})
    return {"data": data, "layout": {"xaxis": x, "yaxis": y, "height": height, "showlegend": len(seen) > 1, **layout}}


def ranking(traces: Sequence[Part], x: Part, what: str, **layout: Any) -> Part:
    """Bars across, one row for each name, in the order given."""
    rows = list(dict.fromkeys(label for trace in traces for label in trace["y"]))
    y = categories(what, autorange="reversed", categoryorder="array", categoryarray=rows, dtick=1)
    return figure(traces, x, y, max(200, 120 + 26 * len(rows)), **layout)


def panels(rows: Sequence[tuple[Sequence[Part], Part, int]], x: Part, **layout: Any) -> Part:
    """Traces, their axis and its height, one above another. They share `x`, and so zoom together."""
    gap, traces, axes = 26, [], {}
    total = sum(height + gap for *_, height in rows) - gap
    top = total
    for at, (own, y, height) in enumerate(rows):
        suffix = str(at + 1) if at else ""
        axes[f"yaxis{suffix}"] = y | {"domain": [(top - height) / total, top / total]}
        traces += [trace | {"yaxis": f"y{suffix}"} for trace in own]
        top -= height + gap
    return figure(traces, x | {"anchor": f"y{suffix}"}, axes.pop("yaxis"), total + 120, **axes, **layout)
