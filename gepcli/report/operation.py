"""The details of operation that only some cases have: commitment, reserves, seasonal levels and spill."""

from collections.abc import Iterator

import numpy as np

from gepcli.report.colours import INK, ORANGE
from gepcli.report.dispatch import Panel
from gepcli.report.figures import Part, area, axis, figure, line, panels
from gepcli.report.page import Chart
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View


def details(view: View, time: TimeAxis) -> Iterator[Chart]:
    arrays = view.arrays

    def stacked(*names: str) -> list[Part]:
        return [
            area(technology, view.technologies.look(technology), time.starts, values, "all")
            for name in names
            if name in arrays
            for technology, values in view.by_technology(arrays[name], time.held(arrays[name])).items()
        ]

    def chart(title: str, rows: list[Panel], note: str) -> Iterator[Chart]:
        if rows := [row for row in rows if row[0]]:
            yield Chart(title, panels(rows, **time.layout, showlegend=True), time.note(note), wide=True)

    switched = [(stacked("online"), axis("Online", "MW"), 190), (stacked("started"), axis("Started", "MW"), 120)]
    yield from chart("Units online and started", switched, "A plant without commitment is always online.")
    if "reserve_needed" in arrays:
        rows = []
        for way in arrays[dim := str(arrays["reserve_needed"].dims[-1])].values.tolist():
            traces = stacked(f"generator_reserve_{way}", f"storage_reserve_{way}")
            if "reserve_shortfall" in arrays:
                short = time.held(arrays["reserve_shortfall"].sel({dim: way}))
                traces += [area("(shortfall)", ORANGE, time.starts, short, "all")] * bool(short.max() > view.noise)
            needed = time.held(arrays["reserve_needed"].sel({dim: way}))
            traces.append(line("needed", INK, time.starts, needed, shape="hv", width=1.3))
            rows.append((traces, axis(f"Reserve {way}", "MW"), 160))
        yield from chart("Operating reserves", rows, "")
    yield from chart("Inflow that is spilled", [(stacked("spill"), axis("Spilled", "MW"), 160)], "")


def seasonal_levels(view: View) -> Iterator[Chart]:
    if "seasonal_level" in view.arrays:
        array = view.arrays["seasonal_level"].isel(year=-1, missing_dims="ignore").transpose("real_period", ...)
        days = (1 + np.arange(len(array))) * view.arrays.sizes["step"] * view.spec.time.step_hours / 24
        traces = [
            line(name, view.technologies.look(name), days, values)
            for name, values in view.by_technology(array, np.nan_to_num(array.values)).items()
        ]
        drawn = figure(traces, axis("Time", "days"), axis("Stored", "MWh", rangemode="tozero"), showlegend=True)
        yield Chart("Seasonal storage through the year", drawn, "The level at the end of each real period.", wide=True)
