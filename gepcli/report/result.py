"""The report of one result."""

from gepcli.report import answer, totals
from gepcli.report.assumptions import assumptions
from gepcli.report.by_method import chance, cvar, intervals, monthly, srhd
from gepcli.report.by_method.convergence import convergence
from gepcli.report.dispatch import dispatch
from gepcli.report.network import network
from gepcli.report.operation import details, seasonal_levels
from gepcli.report.page import Page, section
from gepcli.report.reliability import reliability
from gepcli.report.time_axis import TimeAxis
from gepcli.report.view import View
from gepcli.results.result import Result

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
    view, summary = View(result), result.summary
    titles = summary["name"], f"Expansion plan by the method {summary['method']}"
    last = [section("Convergence", convergence(view)), section("Assumptions", assumptions(view), view.spec.description)]
    if result.objective is None:
        return Page(*titles, answer.NO_PLAN[result.status], summary["diagnosis"], [], summary["warnings"], last)
    time, own = TimeAxis(view), _OWN_SECTIONS.get(summary["method"])
    steps = [*dispatch(view, time), *details(view, time)] if time.total > 1 else []
    sections = [
        section("The plan", [*answer.plan_tables(view), *totals.additions(view)]),
        section("Capacity and energy", [*totals.capacity(view), *totals.energy(view)]),
        section("Costs", totals.costs(view)),
        section("Operation", [*steps, *seasonal_levels(view)]),
        section("Reliability", reliability(view)),
        section("Network", network(view, time)),
        *(own(view, time) if own else ()),
        *last,
    ]
    cards = list(answer.cards(view))
    return Page(*titles, answer.headline(view), answer.certainty(view), cards, summary["warnings"], sections)
