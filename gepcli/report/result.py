"""The report of one result."""

from dataclasses import replace
from functools import partial

from gepcli.report import answer, futures, totals
from gepcli.report.assumptions import assumptions
from gepcli.report.by_method import chance, cvar, intervals, monthly, srhd
from gepcli.report.by_method.convergence import convergence
from gepcli.report.dispatch import dispatch
from gepcli.report.network import network
from gepcli.report.operation import details, seasonal_levels
from gepcli.report.page import Page, section
from gepcli.report.reliability import reliability
from gepcli.report.requirements import candidates, co2, firm_capacity, policies
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.report.words import rounded, spoken
from gepcli.results.futures import FUTURES, has_futures, one_future
from gepcli.results.result import Result

_FUTURE_CARDS = ("expected_cost", "expected_regret", "largest_regret")
_OWN_SECTIONS = {
    "interval": intervals.sections,
    "robust": intervals.sections,
    "bi-interval": intervals.sections,
    "chance-constrained": chance.sections,
    "srhd-benders": srhd.sections,
    "monthly-lp": monthly.sections,
    "cvar": cvar.sections,
}


def result_page(result: Result) -> Page:
    return _over_futures(result) if has_futures(result) else _single(result)


def _over_futures(result: Result) -> Page:
    """The decisions and regrets of all futures, and then the likeliest one in full."""
    table = result._tables[FUTURES]
    name = table["future"].iloc[int(table["probability"].argmax())]
    likeliest, view = _single(one_future(result, name)), View(result)
    sections = [
        section("What to decide, and when", futures.decision_tables(result)),
        section("What the hedge costs", [futures.cost_table(result), futures.regret_chart(result)]),
        *(replace(one, title=f"{one.title}, in {name}") for one in likeliest.sections),
    ]
    money = partial(rounded, unit=view.spec.currency)
    cards = [
        (f"{spoken(key)}, {view.span}", money(view.metrics[key]))
        for key in _FUTURE_CARDS
        if view.metrics[key] is not None
    ]
    sentences = [*futures.verdict(result), *answer.certainty(view)]
    return replace(likeliest, headline=futures.headline(result), sentences=sentences, cards=cards, sections=sections)


def _single(result: Result) -> Page:
    view, summary = View(result), result.summary
    titles = summary["name"], f"Expansion plan by the method {summary['method']}"
    last = [section("Convergence", convergence(view)), section("Assumptions", assumptions(view), view.spec.description)]
    if result.objective is None:
        return Page(*titles, answer.NO_PLAN[result.status], summary["diagnosis"], [], summary["warnings"], last)
    time, own = TimeAxis(view), _OWN_SECTIONS.get(summary["method"])
    steps = [*dispatch(view, time), *details(view, time)] if time.total > 1 else []
    sections = [
        section("The plan", [*answer.plan_tables(view), answer.retirements(view), *totals.additions(view)]),
        section("Capacity and energy", [*totals.capacity(view), *totals.energy(view)]),
        section("Costs", totals.costs(view)),
        section(
            "Margins, emissions and policies",
            [*firm_capacity(view), *co2(view), *policies(view), *answer.policies(view)],
        ),
        section("Why each candidate is built or not", candidates(view)),
        section("Operation", [*steps, *seasonal_levels(view)]),
        section("Reliability", reliability(view)),
        section("Network", network(view, time)),
        *(own(view, time) if own else ()),
        *last,
    ]
    cards = list(answer.cards(view))
    return Page(*titles, answer.headline(view), answer.certainty(view), cards, summary["warnings"], sections)
