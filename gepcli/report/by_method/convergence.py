"""How a Benders method closed in on its plan."""

from collections.abc import Iterator

import numpy as np

from gepcli.report.colours import BLUE, GREY, LIMIT, ORANGE
from gepcli.report.figures import axis, counting, dots, figure, line
from gepcli.report.page import Chart
from gepcli.report.view import View
from gepcli.report.words import scale

_LINES = {
    "best": ("best plan so far", BLUE),
    "bound": ("lower bound", ORANGE),
    "estimate": ("estimate of the least cost", LIMIT),
}


def convergence(view: View) -> Iterator[Chart]:
    if (log := view.tables.get("iterations")) is None or log.empty:
        return
    for loop, rows in log.groupby("loop", sort=False) if "loop" in log else [("", log)]:
        known = {key: rows[key].to_numpy(float) for key in ("cost", *_LINES) if key in rows and rows[key].notna().any()}
        if not known:
            continue
        last = [values[np.isfinite(values)][-1] for values in known.values()]
        size, unit = scale(last, view.currency)
        steps = rows["iteration"].to_numpy(int)
        traces = [dots("plan tried", GREY, steps, known["cost"] / size)] if "cost" in known else []
        traces += [line(*_LINES[key], steps, known[key] / size, mode="lines+markers") for key in _LINES if key in known]
        for trace in traces["cost" in known :]:
            trace["marker"] |= {"size": 4, "symbol": "circle"}
        y, note, every = axis("Cost", f"{unit}, {view.span}"), "", np.concatenate(list(known.values()))
        # The first plans and bounds can be out by orders of magnitude.
        if 0 < (room := 0.5 * abs(last[0])) < np.nanmax(np.abs(every - last[0])) / 2:
            y["range"] = [(min(last) - room) / size, (max(last) + room) / size]
            note = "Early values lie off the scale: double-click to see them."
        drawn = figure(traces, counting("Iteration", steps), y, showlegend=True)
        yield Chart(f"The {loop!s} loop" if loop else "Cost and bound by iteration", drawn, note)
