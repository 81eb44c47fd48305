"""The page of a comparison."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from gepcli.case.schema.case import Spec
from gepcli.report.colours import looks_for
from gepcli.report.figures import axis, dots, figure, numbers
from gepcli.report.futures import regret_tables
from gepcli.report.page import Chart, Page, PageTable, section
from gepcli.report.studies.plans import Entry, Plans, regret_note
from gepcli.report.studies.stress import APART, failure_bars, ways_to_fail
from gepcli.report.view import currency_of
from gepcli.report.words import amount, counted, percent, rounded, scale


def compare_page(
    name: str, entries: Sequence[Entry], specs: Sequence[Spec], regrets: Mapping[str, pd.DataFrame]
) -> Page:
    plans = Plans(entries, specs)
    stressed = [entry for entry in plans.found if entry.figures.get("samples")]
    money = currency_of(plans.money)
    header = ["Plan", "Status", f"Total cost, {money}", f"Investment, {money}", "Gap", "CO2, t", "Failures"]
    rows = [
        [
            *(entry.label, entry.status, amount(entry.figure("objective")), amount(entry.figure("investment"))),
            percent(entry.figure("gap")),
            *(amount(entry.figure(key)) for key in ("co2", "failures", *APART, "mean_cost")),
        ]
        for entry in entries
    ]
    note = f"Total cost and investment: {plans.span}."
    if stressed:
        note += " A sample fails by losing load, or by curtailing what may not be curtailed."
        note += " MWh and operating cost: yearly means in the stress test, the cost without the failures."
        note += " Failures and lost load are the worst year's, and the cost is the last's." * (plans.span != "a year")
    header += ["Losing load", "Lost load, MWh", "Curtailing", "Forced curtailment, MWh", f"Operating cost, {money}"]
    table = PageTable("All plans", header, rows, 2, note, wide=True)
    over_futures = [section(f"Regret: {label}", regret_tables(own, plans.money)) for label, own in regrets.items()]
    charts = [*plans.side_by_side(plans.found), *_failures(stressed), *_trade(plans, stressed)]
    sections = [*over_futures, section("The plans", [table, *charts])]
    headline, *sentences = _verdict(plans, stressed)
    return Page(
        name, f"Comparison of {counted(len(entries), 'plan')}", headline, sentences, [], plans.warnings(), sections
    )


def _verdict(plans: Plans, stressed: Sequence[Entry]) -> Iterator[str]:
    if not plans.found:
        yield "No variant has a plan."
        return
    if note := regret_note(entry.figures for entry in plans.found):
        yield "What each plan would cost in each future."
        yield from note
        return
    cheapest = min(plans.found, key=lambda entry: entry.figure("objective"))
    cost = cheapest.figure("objective")
    first = f"The cheapest plan is {cheapest.label}, at {rounded(cost, plans.money)} {plans.span}."
    if stressed:
        first += f" It fails in {_failed(cheapest)}."
        safest = min(stressed, key=lambda entry: (entry.figure("failures"), entry.figure("objective")))
        if safest is not cheapest:
            extra = safest.figure("objective") - cost
            share = f" ({percent(extra / cost)})" if cost > 0 else ""
            first += f" The safest, {safest.label}, fails in {amount(safest.figure('failures'))}"
            first += f" and costs {rounded(extra, plans.money)}{share} more."
    yield first
    if len({entry.figures["method"] for entry in plans.found}) > 1:
        yield "Each method promises something different, so costs alone do not say which plan is better."
    if missing := len(plans.entries) - len(plans.found):
        yield f"There is no plan for {counted(missing, 'variant')}."


def _failed(entry: Entry) -> str:
    samples = counted(int(entry.figures["samples"]), "sample")
    return f"{amount(entry.figure('failures'))} of {samples}{ways_to_fail(entry.figures)}"


def _failures(stressed: Sequence[Entry]) -> Iterator[Chart]:
    if stressed:
        shares = [entry.figure("failures") / entry.figure("samples") for entry in stressed]
        lows, highs = ([entry.figure(key) for entry in stressed] for key in ("failure_low", "failure_high"))
        drawn = failure_bars([entry.label for entry in stressed], shares, lows, highs, "sample")
        yield Chart("How often each plan fails", drawn, "The whiskers are 95 % confidence intervals.")


def _trade(plans: Plans, stressed: Sequence[Entry]) -> Iterator[Chart]:
    """Methods promise different things, so it is fair to compare their costs only at equal failure shares."""
    if len(stressed) < 2:
        return
    size, unit = scale([entry.figure("objective") for entry in stressed], currency_of(plans.money))
    methods, traces = list(dict.fromkeys(entry.figures["method"] for entry in stressed)), []
    for method, look in looks_for(methods, methods).items():
        own = [entry for entry in stressed if entry.figures["method"] == method]
        shares = np.array([100 * entry.figure("failures") / entry.figure("samples") for entry in own])
        lows, highs = (np.array([100 * entry.figure(f"failure_{end}") for entry in own]) for end in ("low", "high"))
        whiskers = {"array": numbers(highs - shares), "arrayminus": numbers(shares - lows), "thickness": 1}
        costs, labels = [entry.figure("objective") / size for entry in own], [entry.label for entry in own]
        traces.append(dots(method, look, numbers(shares), costs, error_x=whiskers, hovertext=labels))
    x, y = axis("Failures", "% of samples", rangemode="tozero"), axis("Total cost", f"{unit}, {plans.span}")
    note = "Lower and further left is better. The whiskers are 95 % confidence intervals."
    yield Chart("Cost against failures", figure(traces, x, y, showlegend=True), note)
