"""The interval methods: the bands, and the two dispatches that bound them (Wang et al. 2022)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gepcli.model.dispatch import SCENARIO
from gepcli.report.colours import BLUE, INK
from gepcli.report.dispatch import levels, supply
from gepcli.report.figures import axis, band, line, panels
from gepcli.report.page import Chart, Section, section
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.uncertainty.reduce import planned_system
from gepcli.uncertainty.scenarios import Scenarios

_MOST_STEPS = 2200


def sections(view: View, _: TimeAxis) -> Iterator[Section]:
    has_weather = "renewable_availability" in view.arrays
    if "scenario" in view.arrays.dims and (has_weather or SCENARIO + "demand" in view.arrays):
        time = TimeAxis(view, _MOST_STEPS)
        bands = [_bands(view, time)] if has_weather else []
        yield section("The weather that the plan covers", [*bands, *_bounding(view, time)])


def _bands(view: View, time: TimeAxis) -> Chart:
    arrays = view.arrays
    given, capacity = arrays["renewable_availability"], view.of_assets("capacity", arrays["renewable"])
    if view.summary["method"] == "robust":  # its scenarios are worst cases, which need not reach the interval's ends
        table = Scenarios(view.case, planned_system(view.case)).over_horizon().renewables
        ends = {name: table[name] for name in ("outer_low", "outer_high")}
    else:
        scenarios = arrays[SCENARIO + "renewable_availability"]
        ends = {name: scenarios.sel(scenario=name) for name in scenarios["scenario"].values.tolist()}
    traces = []
    for name, opacity in (("outer", 0.18), ("inner", 0.35)):
        if f"{name}_low" in ends:
            low, high = (time.held(ends[f"{name}_{end}"]) @ capacity for end in ("low", "high"))
            traces += band(f"{name} interval", BLUE, time.starts, low, high, opacity, "hv")
    traces.append(line("as given", INK, time.starts, time.held(given) @ capacity, shape="hv", width=1.3))
    drawn = panels([(traces, axis("Available power", "MW", rangemode="tozero"), 230)], **time.layout)
    return Chart("What all renewables together may give", drawn, time.note(), wide=True)


def _bounding(view: View, time: TimeAxis) -> Iterator[Chart]:
    own = {name: str(name).removeprefix(SCENARIO) for name in view.arrays.data_vars if str(name).startswith(SCENARIO)}
    dispatches = view.arrays[list(own)].rename(own)
    if "demand" in view.arrays and "demand" not in dispatches:
        dispatches["demand"] = view.arrays["demand"]
    names = dispatches["scenario"].values.tolist()
    pairs = {
        f"Dispatch at the two ends of the {interval} interval": (f"{interval}_low", f"{interval}_high")
        for interval in ("inner", "outer")
        if f"{interval}_high" in names
    }
    if not pairs:
        spare = -dispatches["demand"].sum("load") if "demand" in dispatches else xr.DataArray(0.0)
        if "renewable_availability" in dispatches:
            sizes = view.of_assets("capacity", view.arrays["renewable"])
            spare = spare + (dispatches["renewable_availability"] * sizes).sum("renewable")
        energy = spare.sum(["period", "step"]).values
        pairs = {"Dispatch in the lowest and highest worst case": (names[np.argmin(energy)], names[np.argmax(energy)])}
    for title, pair in pairs.items():
        rows, stored = [], []
        for end, name in zip(("Low", "High"), pair, strict=True):
            one = dispatches.sel(scenario=name)
            rows.append((supply(view, one, time.held, time.starts), axis(f"{end} end: power", "MW"), 190))
            for trace in levels(view, one, time):
                trace["line"]["dash"] = "dot" if end == "Low" else "solid"
                stored.append(trace)
        rows[1][1]["matches"] = "y"
        rows += [(stored, axis("Stored", "MWh", rangemode="tozero"), 110)] * bool(stored)
        note = (
            "These only prove that the system can be run. They bear no cost, so may curtail or shed more than needed."
        )
        note += " Dotted levels are those of the low end." * bool(stored)
        yield Chart(title, panels(rows, **time.layout), time.note(note), wide=True)
