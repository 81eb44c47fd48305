"""For a plan under a loss-of-load limit: its risk by year, and what each technology is worth against it."""

from collections.abc import Iterator

from gepcli.case.years import in_year
from gepcli.report.colours import BLUE, LIMIT
from gepcli.report.figures import axis, bars, figure, line, ranking, year_axis
from gepcli.report.page import Block, Chart, PageTable
from gepcli.report.view import View
from gepcli.report.words import amount
from gepcli.results.summary import CREDIT

_RISKS = {
    "lole_hours": ("Expected shortage (LOLE)", "LOLE", "h a year"),
    "eens_mwh": ("Expected energy short (EENS)", "EENS", "MWh a year"),
}


def reliability(view: View) -> Iterator[Block]:
    horizon, rows = view.spec.horizon, []
    for key, (title, what, unit) in _RISKS.items():
        if key not in view.arrays:
            continue
        values, limit = view.arrays[key], getattr(view.spec.limits, key)
        if horizon is None:
            most = None if limit is None else in_year(limit, None, None)
            rows.append([f"{title}, {unit}", amount(float(values)), amount(most)])
            continue
        years = values["year"].values.tolist()
        traces = [bars("this plan", BLUE, years, values.values)]
        traces += [] if limit is None else [line("limit", LIMIT, years, [in_year(limit, horizon, y) for y in years])]
        yield Chart(title, figure(traces, year_axis(years), axis(what, unit), 300))
    yield PageTable("The risk of shortage", ["Figure", "This plan", "Limit"], rows)
    known = {key.partition(".")[2]: own for key, own in view.metrics.items() if key.startswith(f"{CREDIT}.")}
    credits = {name: 100 * share for name, share in known.items() if share is not None}
    traces = [
        bars(name, view.technologies.look(name), [name], [share], across=True, text=[amount(share)])
        for name, share in sorted(credits.items(), key=lambda item: -item[1])[:25]
    ]
    year = view.summary["details"].get("capacity_credit_year")
    note = f"The firm capacity that one more unit is worth{f' in {year}, the tightest year' * bool(year)}."
    yield Chart("Capacity credit", ranking(traces, axis("Credit", "% of capacity"), "", showlegend=False), note)
