"""`chance-constrained`: utilisation by period, and how far storage is used (Li et al. 2019)."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gepcli.report.colours import GREY, ORANGE
from gepcli.report.figures import axis, counting, dots, figure, line, rule
from gepcli.report.page import Chart, Section, section
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View

_MOST_FARMS = 12
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross")


def sections(view: View, time: TimeAxis) -> Iterator[Section]:
    arrays = view.arrays.isel(period=time.periods)
    year = f"The year {int(arrays['period_year'][0])}." if "period_year" in arrays else ""
    yield section("Use of renewables and storage", [*_utilisation(view, arrays), *_storage(view, arrays, time)], year)


def _periods(view: View, arrays: xr.Dataset) -> tuple[list[int], str]:
    is_day = abs(arrays.sizes["step"] * view.spec.time.step_hours - 24) < 1e-6
    return (arrays["source_period"].values + 1).tolist(), f"{'Day' if is_day else 'Period'} of the series"


def _utilisation(view: View, arrays: xr.Dataset) -> Iterator[Chart]:
    if "utilisation" not in arrays:
        return
    (periods, label), exempt = _periods(view, arrays), arrays["exempt"].values.astype(bool)
    shares, farms = 100 * arrays["utilisation"].values, arrays["renewable"].values.tolist()
    lowest, traces = shares.min(axis=1), []
    if len(farms) > _MOST_FARMS:
        traces.append(dots("the lowest of all renewables", GREY, periods, lowest))
    else:
        for at, (name, technology) in enumerate(zip(farms, view.technologies_of(farms), strict=True)):
            traces.append(dots(name, view.technologies.look(technology), periods, shares[:, at]))
            traces[-1]["marker"] |= {"symbol": _SYMBOLS[at % len(_SYMBOLS)], "line": {"width": 0.5}}
    if exempt.any():
        ring = {"symbol": "circle-open", "size": 17, "color": ORANGE.colour, "line": {"width": 2}}
        traces.append(dots("exempt", ORANGE, np.array(periods)[exempt], lowest[exempt], marker=ring))
    target = 100 * view.spec.methods.chance_constrained.utilisation
    y = axis("Energy used", "% of available", range=[min(target, lowest.min()) - 3, 102])
    drawn = figure(traces, counting(label, periods), y, shapes=[rule("target", "y", target)], showlegend=True)
    yield Chart("Utilisation of each renewable", drawn, "A ring marks a period that misses the target.", wide=True)


def _storage(view: View, arrays: xr.Dataset, time: TimeAxis) -> Iterator[Chart]:
    if "ecul" not in arrays:
        return
    (periods, label), swings, powers = _periods(view, arrays), [], []
    hours = np.repeat(arrays["weight"].values, time.steps)
    for name in arrays["technology"].values.tolist():
        ecul, pcul = (100 * arrays[key].sel(technology=name).values.ravel() for key in ("ecul", "pcul"))
        look = view.technologies.look(name)
        if np.isfinite(ecul).any():
            swings.append(dots(name, look, periods, ecul))
        if np.isfinite(pcul).any():
            shares = np.linspace(0, 1, 201)
            curve = np.quantile(pcul, 1 - shares, weights=hours, method="inverted_cdf")
            powers.append(line(name, look, (100 * shares).round(1), curve))
    full = {"range": [-3, 103]}
    drawn = figure(swings, counting(label, periods), axis("ECUL", "% of energy capacity", **full), showlegend=True)
    yield Chart("Use of energy capacity (ECUL)", drawn, "The swing of the stored energy within each period.")
    drawn = figure(powers, axis("Time", "% of hours"), axis("PCUL", "% of power capacity", **full), showlegend=True)
    yield Chart("Use of power capacity (PCUL)", drawn, "Charge or discharge, with the hours sorted from the highest.")
