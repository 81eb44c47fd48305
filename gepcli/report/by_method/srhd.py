"""`srhd-benders`: schedules against what happened, and the scenarios' bands (Bødal et al. 2022)."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from gepcli.report.colours import BLUE, INK, ORANGE, Look
from gepcli.report.dispatch import Panel
from gepcli.report.figures import Part, axis, band, figure, line, numbers, panels
from gepcli.report.page import Block, Chart, PageTable, Section, section
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.report.words import amount, scale

_MOST_PANELS = 3
_BANDS = (("95 % of scenarios", 0.025, 0.975, 0.2), ("50 % of scenarios", 0.25, 0.75, 0.4))
_COSTS = {
    "deterministic_cost": "The deterministic plan, with perfect foresight",
    "deterministic_plan_expected_cost": "The deterministic plan, as expected the day before",
    "deterministic_plan_realised_cost": "The deterministic plan, as realised",
    "expected_cost": "This plan, as expected the day before",
    "realised_cost": "This plan, as realised",
}


def sections(view: View, time: TimeAxis) -> Iterator[Section]:
    yield section("Schedules and forecasts", _blocks(view, time))


def _blocks(view: View, time: TimeAxis) -> Iterator[Block]:
    arrays = view.arrays
    costs = [[label, amount(view.metrics[key])] for key, label in _COSTS.items() if view.metrics.get(key) is not None]
    yield PageTable("What forecast errors cost", ["Plan and dispatch", f"{view.currency}, {view.span}"], costs)
    if (foreseen := view.tables.get("deterministic_plan")) is not None:
        plans = [plan.set_index(plan["asset"].astype(str)) for plan in (view.plan, foreseen)]
        rows = [
            [f"{name}, {unit}", *(amount(plan[column].get(name)) for plan in plans)]
            for name in plans[0].index
            for column, unit in (("new_mw", "MW"), ("new_mwh", "MWh"))
            if any(plan[column].get(name, 0) > view.noise for plan in plans)
        ]
        yield PageTable("What is built", ["Asset", "This plan", "The deterministic plan"], rows)
    if (planes := view.tables.get("cutting_planes")) is not None:
        yield _planes(view, planes)
    if "schedule" in arrays:
        yield _chart("Schedule against realised exchange", list(_exchanges(view, time)), time)
    for title, name, size, what, unit in (
        ("Storage levels, and their scenarios", "level", "energy_capacity", "stored", "MWh"),
        ("Renewable power, and its scenarios", "renewable_availability", "capacity", "available", "MW"),
    ):
        if name in arrays and (built := list(_banded(view, time, name, size, what, unit))):
            yield _chart(title, built, time, "Lines are what happened; bands are the scenarios of the day before.")


def _planes(view: View, planes: pd.DataFrame) -> Chart:
    size, unit = scale(planes["operating_cost"], view.currency)
    traces, store = [], planes["store"].iloc[0]
    for look, (_, rows) in zip((BLUE, ORANGE), planes.groupby("mwh", sort=False, dropna=False), strict=False):
        for loop, own in rows.groupby("loop", sort=False):
            name = "with foresight" if loop == "deterministic" else "rolling dispatch"
            name += f", {store} at {amount(own['mwh'].iloc[0])} MWh" if pd.notna(store) else ""
            traces.append(line(name, look, numbers(own["mw"]), own["operating_cost"] / size))
            traces[-1]["line"]["dash"] = "dot" if loop == "deterministic" else "solid"
    x, y = axis(f"{planes['asset'].iloc[0]} in service", "MW"), axis("Operating cost", f"{unit}, {view.span}")
    note = "Cuts are closest to the cost near the plans that were tried. Other sizes are those of this plan."
    return Chart("Operating cost by the cutting planes", figure(traces, x, y, showlegend=True), note)


def _chart(title: str, rows: list[Panel], time: TimeAxis, note: str = "") -> Chart:
    note += f" The largest {_MOST_PANELS} of {len(rows):,} are shown." * (len(rows) > _MOST_PANELS)
    return Chart(title, panels(rows[:_MOST_PANELS], **time.layout), time.note(note), wide=True)


def _exchanges(view: View, time: TimeAxis) -> Iterator[Panel]:
    schedule, deviation = (time.held(view.arrays[name]) for name in ("schedule", "deviation"))
    for at in (-abs(schedule + deviation).sum(axis=0)).argsort(kind="stable"):
        name = str(view.arrays["scheduled"].values[at])
        traces = [
            line("scheduled the day before", BLUE, time.starts, schedule[:, at], shape="hv", width=2.5),
            line("realised", ORANGE, time.starts, schedule[:, at] + deviation[:, at], shape="hv", width=1.3),
        ]
        yield traces, axis(f"{name[:20]}: {'import' if name in view.spec.markets else 'output'}", "MW"), 200


def _banded(view: View, time: TimeAxis, name: str, size: str, what: str, unit: str) -> Iterator[Panel]:
    array, is_level = view.arrays[name], name == "level"
    members = array[array.dims[-1]]
    sizes = view.of_assets(size, members)
    x, pick, shape = (time.ends, time.shown, "linear") if is_level else (time.starts, time.held, "hv")

    def traces(at: int, look: Look) -> Iterator[Part]:
        def values(of: xr.DataArray) -> object:
            return pick(of.isel({members.name: at})) * (1 if is_level else sizes[at])

        for label, *ends, opacity in _BANDS:
            low, high = (values(view.arrays[f"{name}_band"].sel(quantile=end)) for end in ends)
            yield from band(label, look, x, low, high, opacity, shape)
        yield line("realised", INK, x, values(array), shape=shape, width=1.3)

    for at in (-sizes).argsort(kind="stable"):
        if sizes[at] > view.noise:
            member = str(members.values[at])
            look = view.technologies.look(view.technologies.of[member])
            yield list(traces(int(at), look)), axis(f"{member[:20]}: {what}", unit, rangemode="tozero"), 200
