"""The page of a stress test."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gepcli.report.answer import plan_tables
from gepcli.report.colours import BLUE, GREY, INK, ORANGE, PALE
from gepcli.report.figures import Part, axis, bars, counting, figure, numbers, ranking
from gepcli.report.page import Block, Chart, Page, PageTable, section
from gepcli.report.view import View, currency_of
from gepcli.report.words import amount, counted, percent, rounded, scale
from gepcli.results.result import Result

Report = Mapping[str, Any]
APART = ("lost_load_failures", "lost_load_mwh", "curtailment_failures", "forced_curtailment_mwh")
_MEANS = {
    "lost_load_mwh": "Lost load, MWh",
    "forced_curtailment_mwh": "Curtailed though not curtailable, MWh",
    "curtailment_mwh": "Curtailed in all, MWh",
    "reserve_shortfall_mwh": "Operating reserve not held, MWh",
    "co2": "CO2, t",
}
_RISK = {
    "mean_profit": "Mean profit",
    "profit_deviation": "Standard deviation",
    "tail_profit": "Mean profit of the tail",
    "var": "VaR",
    "cvar": "CVaR",
}
_COSTS = {"cost_p05": "5th percentile", "mean_cost": "mean", "cost_p95": "95th percentile"}


def tried_in(report: Report) -> str:
    if "failed_periods" in report:
        return "real year" if report.get("limits_enforced") else "real period"
    return "price path" if "risk" in report else "sample"


def ways_to_fail(figures: Report) -> str:
    """Such as `30 by curtailing ...`, so that a surplus is never read as a blackout."""
    if not figures.get("failures") or figures.get("lost_load_failures") is None:
        return ""
    lost, curtailed = (int(figures[key]) for key in ("lost_load_failures", "curtailment_failures"))
    mwh = [f" ({amount(figures[key])} MWh a year on average)" for key in ("lost_load_mwh", "forced_curtailment_mwh")]
    return (
        f": {f'{lost:,} by losing load{mwh[0]}' if lost else 'none by losing load'}, and "
        f"{f'{curtailed:,}' if curtailed else 'none'} by curtailing what may not be curtailed{mwh[1] * bool(curtailed)}"
    )


def stress_page(result: Result, report: Report) -> Page:
    view, tried = View(result), tried_in(report)
    when = f" in {report['year']}" if report["year"] else ""
    headline = (
        f"The plan fails in {report['failures']:,} of {counted(report['samples'], tried)}{when}{ways_to_fail(report)}"
    )
    sentences = ["To fail is to lose load, or to curtail a renewable that may not be curtailed."]
    if report["failure_interval"]:
        low, high = map(percent, report["failure_interval"])
        sentences[0] += f" With 95 % confidence, the chance of that is between {low} and {high}."
    sentences += ["Each day is run on its forecast, without foresight."] * report.get("rolling", False)
    if risk := report.get("risk"):
        sentences[0] = f"{headline}. {sentences[0]}"
        fresh, planned = (rounded(risk[which]["cvar"], view.spec.currency) for which in ("fresh", "planned"))
        headline = f"On fresh prices the risk (CVaR) is {fresh}, against {planned} as planned"
    if "target_missed_share" in report:
        missed = counted(len(report["target_missed_periods"]), "real period")
        sentences.append(f"The utilisation target is missed in {missed} ({percent(report['target_missed_share'])}).")
    cards = [("Failures", percent(report["failure_share"]))]
    cards += [
        ("Lost load, a year", rounded(report["lost_load_mwh"], "MWh")),
        ("CO2, a year", rounded(report["co2"], "t")),
    ]
    if report["mean_cost"] is not None:
        cards.append(("Operating cost, a year", rounded(report["mean_cost"], view.spec.currency)))
    sections = [
        section("What the test found", [*_outcomes(view, report, tried), *_tables(view, report, tried)]),
        section("The plan that was tested", plan_tables(view)),
    ]
    subtitle = f"Stress test of the plan by {report['method']}"
    return Page(report["name"], subtitle, f"{headline}.", sentences, cards, report["warnings"], sections)


def failure_bars(labels: Sequence[str], shares: Any, lows: Any, highs: Any, tried: str) -> Part:
    """Each share of failures, with its confidence interval."""
    shares, lows, highs = (100 * np.asarray(each, dtype=float) for each in (shares, lows, highs))
    whiskers: Part = {"array": numbers(highs - shares), "arrayminus": numbers(shares - lows), "color": INK.colour}
    whiskers["visible"] = bool((highs > lows).any())
    trace = bars("failures", ORANGE, labels, shares, across=True, error_x=whiskers)
    return ranking([trace], axis("Failures", f"% of {tried}s", range=[0, 1.05 * max(1, *highs)]), "")


def _outcomes(view: View, report: Report, tried: str) -> Iterator[Chart]:
    share = report["failure_share"]
    low, high = report["failure_interval"] or (share, share)
    note = "The whiskers are the 95 % confidence interval." * bool(report["failure_interval"])
    if "risk" not in report:  # no price makes a plan fail
        drawn = failure_bars([report["method"]], [share], [low], [high], tried)
        drawn["data"].insert(0, bars("all", PALE, [report["method"]], [100], across=True, hoverinfo="skip"))
        drawn["layout"] |= {"barmode": "overlay", "xaxis": drawn["layout"]["xaxis"] | {"range": [0, 100]}}
        yield Chart("How often the plan fails", drawn, note)
    if report["mean_cost"] is not None:
        costs = [report[key] for key in _COSTS]
        size, unit = scale(costs, view.currency)
        trace = bars("cost", BLUE, _COSTS.values(), np.divide(costs, size), across=True)
        trace["text"] = [amount(cost / size) for cost in costs]
        drawn = ranking([trace], axis("Operating cost", f"{unit} a year"), "")
        yield Chart(f"Operating cost of the {tried}s that pass", drawn, "Without investment and fixed O&M.")
    count = len(view.case.calendar.weights)
    for key, title in (("failed_periods", "that fail"), ("target_missed_periods", "that miss the utilisation target")):
        if report.get(key) and count > 1 and (key != "failed_periods" or tried != "real year"):
            x = counting("Period of the series", [1, count]) | {"range": [0.5, count + 0.5]}
            marks = bars(title, ORANGE, [at + 1 for at in report[key]], np.ones(len(report[key])), width=1)
            drawn = figure([marks | {"hoverinfo": "x"}], x, {"visible": False}, 130)
            yield Chart(f"The real periods {title}", drawn, wide=True)
    if risk := report.get("risk"):
        keys = ("mean_profit", "tail_profit")
        size, unit = scale([risk["fresh"][key] for key in keys], view.currency)
        labels = [_RISK[key] for key in keys]
        traces = [
            bars(name, look, labels, [risk[which][key] / size for key in keys], across=True)
            for which, name, look in (("planned", "planning samples", GREY), ("fresh", "fresh samples", BLUE))
        ]
        drawn = ranking(traces, axis("Profit", f"{unit}, {view.span}"), "", barmode="group")
        yield Chart("Profit, as planned and on fresh prices", drawn)


def by_year(report: Report, currency: str) -> tuple[list[str], list[list[str]]]:
    """The header and the rows."""
    header = ["Year", "Failures", "Losing load", "Lost load, MWh", "Curtailing", "Forced curtailment, MWh"]
    header += [f"Operating cost, {currency_of(currency)}", "CO2, t", "Target missed"]
    keys = ("failures", *APART, "mean_cost", "co2")
    return header, [
        [str(one["year"]), *(amount(one.get(key)) for key in keys), percent(one.get("target_missed_share"))]
        for one in report.get("years", ())
    ]


def means(report: Report) -> list[list[str]]:
    return [[label, amount(report[key])] for key, label in _MEANS.items() if key in report]


def risks(risk: Report) -> list[list[str]]:
    of = f" of {risk['measure'].replace('-', ' ')} at {percent(risk['confidence'])}"
    rows = [
        [label + of * key.endswith("var"), amount(risk["planned"][key]), amount(risk["fresh"][key])]
        for key, label in _RISK.items()
    ]
    return rows + [["Limit on the CVaR", *[amount(risk["limit"])] * 2]] * (risk["limit"] is not None)


def _tables(view: View, report: Report, tried: str) -> Iterator[Block]:
    yield PageTable("Each modelled year", *by_year(report, view.spec.currency), wide=True)
    if risk := report.get("risk"):
        yield PageTable(f"Risk, in {view.currency}", ["Figure", "Planning samples", "Fresh samples"], risks(risk))
    yield PageTable(f"Means of all {tried}s", ["Figure", "A year"], means(report))
    limits = [
        [name, percent(use["broken_share"]), amount(use["mean_excess"])] for name, use in report["limits"].items()
    ]
    note = "The test enforces them." if report.get("limits_enforced") else "The test does not enforce them."
    note += " The excess is in the limit's unit, and negative where there is room."
    yield PageTable("Yearly limits", ["Limit", "Years that break it", "Mean excess"], limits, note=note)
