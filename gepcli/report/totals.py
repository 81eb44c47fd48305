"""Capacity, energy and costs, by technology and by year."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gepcli.report.colours import BLUE, INK, LIMIT, ORANGE, PALE, TRADE, Look, Technologies
from gepcli.report.figures import Part, axis, bars, figure, line, ranking, year_axis
from gepcli.report.page import Block, Chart, PageTable
from gepcli.report.view import View
from gepcli.report.words import amount, cost_term, percent, rounded, scale

_MOST_BESIDE = 9  # technologies in a chart by year that shares its row
_BY_BUS = ("lost_load", "revenue", "penalty", "shift", "interrupt")  # and a bus may have the name of an asset
_OTHER_ENERGY = {"imports": TRADE, "exports": Look(TRADE.colour, 1), "not served": ORANGE, "interrupted": LIMIT}
Series = Mapping[str, tuple[Look, Any]]
"""By name: a look, and values."""


def looked(technologies: Technologies, values: Mapping[Any, Any]) -> dict[str, tuple[Look, Any]]:
    return {name: (technologies.look(name), own) for name, own in values.items()}


def over_years(series: Series, years: Sequence[int], what: str, unit: str, per: str = "", **lines: Any) -> Part:
    """Stacked bars, under any `lines`, each a look and values. Money, energy and CO2 are scaled to suit."""
    totals = sum((np.abs(values) for _, values in series.values()), np.zeros(len(years)))
    size, unit = (1, unit) if unit in ("MW", "%") else scale(totals, unit)
    traces = [bars(name, look, map(int, years), np.divide(values, size)) for name, (look, values) in series.items()]
    traces += [line(name, look, years, values / size, mode="lines+markers") for name, (look, values) in lines.items()]
    return figure(traces, year_axis(years), axis(what, unit + per), 400, showlegend=True)


def capacity(view: View) -> Iterator[Chart]:
    if "capacity" not in view.arrays:
        return
    array, branches = view.arrays["capacity"], [*view.spec.lines, *view.spec.links]
    is_plant = ~np.isin(array["asset"].values, branches)
    total = view.by_technology(array, array.values * is_plant)
    if "year" in array.dims:
        drawn = over_years(looked(view.technologies, total), array["year"].values.tolist(), "Capacity", "MW")
        yield Chart("Capacity in service", drawn, wide=len(total) > _MOST_BESIDE)
        return
    new, traces = view.by_technology(array, view.arrays["new_capacity"].values * is_plant), []
    for name in sorted(total, key=lambda name: -float(total[name])):
        look, added = view.technologies.look(name), float(new.get(name, 0))
        label = {"text": [f"+{amount(added)}" if added else ""], "textposition": "outside", "cliponaxis": False}
        traces += [
            bars("existing", look, [name], [total[name] - added], across=True),
            bars("new", look, [name], [added], across=True, **label),
        ]
        traces[-1]["marker"]["line"] = {"color": INK.colour, "width": 2 * bool(added)}
    x = axis("Capacity", "MW", range=[0, 1.15 * max(map(float, total.values()), default=1)])
    yield Chart(
        "Capacity in service", ranking(traces, x, "", showlegend=False), "New capacity is outlined." * bool(new)
    )


def additions(view: View) -> Iterator[Chart]:
    if not view.spec.horizon:
        return
    annual = view.annual
    scheduled, new = annual.scheduled, annual.decided("new_mw")
    gone = annual.decided("retired_mw").sub(scheduled.clip(upper=0), fill_value=0)
    drawn = over_years(looked(view.technologies, view.grouped(new)), annual.years, "Capacity", "MW")
    below = [bars(name, view.technologies.look(name), annual.years, -mw) for name, mw in view.grouped(gone).items()]
    drawn = figure([*drawn["data"], *below], drawn["layout"]["xaxis"], drawn["layout"]["yaxis"], 400, showlegend=True)
    note = "Below zero is what retires, by choice or at the end of its life."
    yield Chart("Additions by year, and retirements", drawn, note) if below else Chart("Additions by year", drawn)


def energy(view: View) -> Iterator[Chart]:
    annual = view.annual
    by_asset = pd.concat([own for kind, own in annual.energy.items() if kind != "other"])
    series = looked(view.technologies, view.grouped(by_asset))
    for name, mwh in annual.energy["other"].iterrows():
        series[f"({name})"] = _OTHER_ENERGY.get(str(name), PALE), mwh.to_numpy(float)
    note = "A store counts with what it gives less what it takes." * (
        "storage" in annual.energy and bool(view.spec.storage)
    )
    if (curtailed := float(annual.curtailed.max())) > 1e-6 * annual.demand.max():
        note += f" {'Up to a' if view.spec.horizon else 'A'} further {rounded(curtailed, 'MWh')} a year is curtailed."
    if view.spec.horizon:
        drawn = over_years(series, annual.years, "Energy", "MWh", " a year", demand=(INK, annual.demand))
        yield Chart("Energy", drawn, note, len(series) > _MOST_BESIDE)
        return
    size, unit = scale([values[0] for _, values in series.values()], "MWh")
    ordered = sorted(series.items(), key=lambda item: -item[1][1][0])
    traces = [bars(name, look, [name], values / size, across=True) for name, (look, values) in ordered]
    yield Chart("Energy", ranking(traces, axis("Energy", f"{unit} a year"), "", showlegend=False), note)


def costs(view: View) -> Iterator[Block]:
    whole, rows = "(whole system)", view.costs
    rows = rows[rows["cost"].abs() > 1e-9 * rows["cost"].abs().sum()]
    owners = [
        whole if term in _BY_BUS else "(trade)" if name in view.spec.markets else view.technologies.of.get(name, whole)
        for term, name in zip(rows["term"], rows["asset"], strict=True)
    ]
    rows = rows.assign(owner=owners)
    looks = {name: view.technologies.look(name) for name in view.technologies.names} | {"(trade)": TRADE, whole: PALE}
    by_term = rows.groupby("term")["cost"].sum().sort_values(ascending=False)
    size, unit = scale(by_term, view.currency)
    traces = []
    for name, look in looks.items():
        if len(own := rows[rows["owner"] == name].groupby("term")["cost"].sum()):
            traces.append(
                bars(name, look, map(cost_term, by_term.index), own.reindex(by_term.index) / size, across=True)
            )
    drawn = ranking(traces, axis("Cost", f"{unit}, {view.span}"), "", showlegend=True)
    drawn["layout"]["height"] += 50
    yield Chart("Cost by kind and technology", drawn, "Earnings are negative." * bool((rows["cost"] < 0).any()))
    total, positive = view.summary["objective"], (by_term >= 0).all()
    cells = [
        [cost_term(str(term)), amount(cost), percent(cost / total) if positive and total else ""]
        for term, cost in (*by_term.items(), ("total", total))
    ]
    note = "Investment is the annuity of new capacity." if "investment" in by_term else ""
    yield PageTable("Cost by kind", ["Kind", f"{view.currency}, {view.span}", "Share"], cells, note=note)
    if view.spec.horizon and len(rows):
        annual = replace(view.annual, costs=rows)
        by_year = annual.yearly_costs("owner")
        series = {
            name: (look, by_year.loc[name].to_numpy(float)) for name, look in looks.items() if name in by_year.index
        }
        total = by_year.sum().to_numpy(float)
        drawn = over_years(series, annual.years, "Cost", view.currency, " a year", total=(INK, total))
        yield Chart("Cost by year", drawn, "Of one year, not discounted.", wide=len(series) > _MOST_BESIDE)
        per_mwh = total / np.where(annual.demand > 0, annual.demand, np.nan)
        trace = bars("cost", BLUE, annual.years, per_mwh, text=list(map(amount, per_mwh)))
        y = axis("Cost", f"{view.currency} per MWh")
        yield Chart("Cost per MWh of demand", figure([trace], year_axis(annual.years), y, 400))
