"""`cvar`: the profit and its tail, what is built when, and the frontier (Lu et al. 2016)."""

from collections.abc import Iterator

import numpy as np

from gepcli.report.colours import BLUE, INK, ORANGE
from gepcli.report.figures import axis, bars, categories, dots, figure, line, numbers, rule, year_axis
from gepcli.report.page import Chart, Section, section
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.report.words import counted, percent, rounded, scale

_BINS = 50


def sections(view: View, _: TimeAxis) -> Iterator[Section]:
    metrics, currency = view.metrics, view.spec.currency
    text = (
        f"The expected profit is {rounded(metrics['expected_profit'], currency)}. In the worst "
        f"{percent(1 - view.spec.methods.cvar.confidence)} of the price futures, it averages "
        f"{rounded(metrics['tail_profit'], currency)}."
    )
    if "frontier" not in view.tables:
        text += " To see what less risk would cost, set methods.cvar.frontier."
    yield section("Profit and risk", [_distribution(view), *_shares(view), *_benefit(view), *_frontier(view)], text)


def _distribution(view: View) -> Chart:
    size, unit = scale(view.arrays["sample_profit"].values, view.currency)
    profits, tail = view.arrays["sample_profit"].values / size, 1 - view.spec.methods.cvar.confidence
    edges = np.histogram_bin_edges(profits, _BINS) if np.ptp(profits) > 1e-9 * np.abs(profits).max() else None
    if edges is None:
        edges = profits[0] + np.linspace(-0.05, 0.05, _BINS) * (abs(profits[0]) or 1)
    # The sample at the edge of the tail counts in part, as it does in the CVaR.
    in_tail = (tail * len(profits) - np.arange(len(profits))).clip(0, 1)
    middles, traces = numbers((edges[1:] + edges[:-1]) / 2, 9), []
    for name, look, weights in ((f"the worst {percent(tail)}", ORANGE, in_tail), ("the rest", BLUE, 1 - in_tail)):
        shares = 100 * np.histogram(np.sort(profits), edges, weights=weights)[0] / len(profits)
        traces.append(bars(name, look, middles, shares))
    marks = [rule("tail mean", "x", view.metrics["tail_profit"] / size)]
    marks += [rule("expected", "x", view.metrics["expected_profit"] / size, INK)]
    y = axis("Futures", "% of all", range=[0, 1.15 * max(np.add(traces[0]["y"], traces[1]["y"]))])
    drawn = figure(traces, axis("Profit", f"{unit}, {view.span}"), y, 400, shapes=marks, bargap=0.05)
    return Chart("Distribution of profit", drawn, f"Over {counted(len(profits), 'price future')}.")


def _shares(view: View) -> Iterator[Chart]:
    rows = view.tables["shares"]
    if view.spec.horizon and len(rows := rows[(rows["span"] == "period") & (rows["share"] > 0)]):
        rows = rows.assign(technology=view.groups_of(rows["technology"].astype(str)))
        shares = rows.groupby(["first", "last", "technology"])["share"].sum().unstack().fillna(0)
        spans = [f"{first} to {last}" if last > first else str(first) for first, last in shares.index]
        traces = [bars(name, view.technologies.look(name), spans, 100 * shares[name]) for name in shares.columns]
        drawn = figure(traces, categories("Years"), axis("Share", "% of the MW added"), 400, showlegend=True)
        yield Chart("Shares of new capacity, by period", drawn)


def _benefit(view: View) -> Iterator[Chart]:
    """The paper's Fig. 3. A technology with several candidates is shown by its best."""
    rows = view.tables.get("net_benefit")
    if rows is None or rows.empty:
        return
    size, unit = scale(rows["net_benefit"], view.currency)
    rows = rows.assign(technology=view.groups_of(rows["technology"].astype(str)), year=rows["year"].fillna(0))
    best = rows.groupby(["year", "technology"])["net_benefit"].max().unstack() / size
    y, look = axis("Net benefit of a MW", f"{unit} a year"), view.technologies.look
    if len(best) > 1:
        traces = [line(name, look(name), best.index.to_numpy(int), best[name]) for name in best.columns]
        drawn = figure(traces, year_axis(best.index.tolist()), y, 400, showlegend=True)
    else:
        traces = [bars(name, look(name), [name], best[name]) for name in best.columns]
        drawn = figure(traces, categories("Technology"), y, 400)
    note = "Revenue less all costs in the year of building, at mean prices and with all the hours that it can run."
    yield Chart("Net benefit of each candidate", drawn, note)


def _frontier(view: View) -> Iterator[Chart]:
    if (points := view.tables.get("frontier")) is None:
        return
    size, unit = scale([*points["cvar"], *points["expected_profit"]], view.currency)
    risks = numbers(points["cvar"] / size, 9)
    x = axis(f"Risk: CVaR of {view.spec.methods.cvar.measure.replace('-', ' ')}", unit)
    ours = [view.metrics["cvar"] / size], [view.metrics["expected_profit"] / size]
    traces = [
        line("best plan for each limit", BLUE, risks, points["expected_profit"] / size, mode="lines+markers"),
        dots("this plan", ORANGE, *ours, marker={"color": ORANGE.colour, "size": 14, "symbol": "diamond"}),
    ]
    yield Chart("The efficient frontier", figure(traces, x, axis("Expected profit", unit), 400))
    columns = [column for column in points.columns if column.startswith("new_mw:")]
    built = points[columns].T.groupby(np.array(view.groups_of(c.partition(":")[2] for c in columns))).sum().T
    traces = [
        line(name, view.technologies.look(name), risks, built[name], mode="lines+markers")
        for name in built.columns
        if built[name].max() > view.noise
    ]
    drawn = figure(traces, x, axis("New capacity", "MW", rangemode="tozero"), 400, showlegend=True)
    yield Chart("What is built along the frontier", drawn)
