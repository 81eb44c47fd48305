"""Capacity, energy and costs, by technology and by year."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gepcli.case.series import Floats
from gepcli.report.colours import CURTAILED, INK, ORANGE, PALE, TRADE, Look, Technologies
from gepcli.report.figures import Part, axis, bars, counting, figure, ranking
from gepcli.report.page import Block, Chart, PageTable
from gepcli.report.view import View
from gepcli.report.words import amount, percent, scale, spoken

_MOST_BESIDE = 9  # technologies in a chart by year that shares its row
_BY_BUS = ("lost_load", "revenue", "penalty", "shift", "interrupt")  # and a bus may have the name of an asset
_TERMS = {
    "energy_investment": "Investment, storage MWh",
    "fixed_energy_om": "Fixed O&M, storage MWh",
    "marginal": "Variable cost",
    "start": "Starts",
    "regulation": "Balancing",
}
Series = Mapping[str, tuple[Look, Any]]
"""By name: a look, and values."""


def _term(term: str) -> str:
    return _TERMS.get(term, spoken(term))


def looked(technologies: Technologies, values: Mapping[Any, Any]) -> dict[str, tuple[Look, Any]]:
    return {name: (technologies.look(name), own) for name, own in values.items()}


def over_years(series: Series, years: Sequence[int], what: str, unit: str, per: str = "") -> Part:
    """Stacked bars. Money, energy and CO2 are scaled to suit."""
    totals = sum((np.abs(values) for _, values in series.values()), np.zeros(len(years)))
    size, unit = (1, unit) if unit in ("MW", "%") else scale(totals, unit)
    traces = [bars(name, look, map(int, years), np.divide(values, size)) for name, (look, values) in series.items()]
    return figure(traces, counting("Year", years), axis(what, unit + per), 400, showlegend=True)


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
    if view.spec.horizon and len(view.built):
        years = list(range(view.spec.horizon.first, view.spec.horizon.last + 1))
        new = view.built.groupby(["year", "technology"])["new_mw"].sum().unstack().reindex(years).fillna(0)
        series = {name: new[name].to_numpy(float) for name in view.technologies.names if name in new}
        yield Chart("Additions by year", over_years(looked(view.technologies, series), years, "New capacity", "MW"))


def energy(view: View) -> Iterator[Chart]:
    arrays, series = view.arrays, {}
    period_year = arrays["period_year"].values if "period_year" in arrays else np.zeros(arrays.sizes["period"], int)
    years = np.unique(period_year)
    hours = (years[:, None] == period_year) * arrays["weight"].values * view.spec.time.step_hours

    def yearly(values: Floats) -> Floats:
        return np.asarray(hours @ values.sum(axis=1))

    if "monthly_output" in arrays and "year" in arrays.dims:  # only some of its years have their steps
        output, years = arrays["monthly_output"], arrays["year"].values
        series = looked(view.technologies, view.by_technology(output, output.values.sum(axis=1)))
    else:
        for name in ("generator_output", "renewable_output", "discharge"):
            if name in arrays:
                for technology, values in view.by_technology(arrays[name], yearly(arrays[name].values)).items():
                    look, before = series.get(technology, (view.technologies.look(technology), 0))
                    series[technology] = look, before + values
        for label, look, name in (
            ("imports", TRADE, "market_import"),
            ("not served", ORANGE, "lost_load"),
            ("curtailed", CURTAILED, "curtailment"),
        ):
            if name in arrays and arrays[name].values.max() > view.noise:
                series[f"({label})"] = look, yearly(arrays[name].values.clip(min=0)).sum(axis=-1)
    note = "Storage counts what it gives back." if view.spec.storage and "monthly_output" not in arrays else ""
    if view.spec.horizon:
        yield Chart(
            "Energy", over_years(series, years.tolist(), "Energy", "MWh", " a year"), note, len(series) > _MOST_BESIDE
        )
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
            traces.append(bars(name, look, map(_term, by_term.index), own.reindex(by_term.index) / size, across=True))
    drawn = ranking(traces, axis("Cost", f"{unit}, {view.span}"), "", showlegend=True)
    drawn["layout"]["height"] += 50
    yield Chart("Cost by kind and technology", drawn, "Earnings are negative." * bool((rows["cost"] < 0).any()))
    total, positive = view.summary["objective"], (by_term >= 0).all()
    cells = [
        [_term(str(term)), amount(cost), percent(cost / total) if positive and total else ""]
        for term, cost in (*by_term.items(), ("total", total))
    ]
    note = "Investment is the annuity of new capacity." if "investment" in by_term else ""
    yield PageTable("Cost by kind", ["Kind", f"{view.currency}, {view.span}", "Share"], cells, note=note)
    if view.spec.horizon and len(rows):
        by_year = rows.groupby(["year", "owner"])["cost"].sum().unstack().fillna(0)
        series = {name: (look, by_year[name].to_numpy(float)) for name, look in looks.items() if name in by_year}
        drawn = over_years(series, by_year.index.tolist(), "Cost", view.currency, ", discounted")
        note = "A modelled year includes the years that it stands for." if view.spec.horizon.years else ""
        yield Chart("Cost by year", drawn, note, wide=True)
