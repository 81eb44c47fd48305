"""How a plan over a horizon stands against its peak, its CO2 limit and its policies; and why it builds what it does."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gepcli.report.colours import BLUE, GREY, INK, LIMIT, TRADE
from gepcli.report.figures import axis, bars, line, panels, ranking, year_axis
from gepcli.report.page import Block, Chart, PageTable
from gepcli.report.totals import looked, over_years
from gepcli.report.view import View
from gepcli.report.words import amount, date, percent, scale
from gepcli.results.annual import without_specks
from gepcli.results.policies import unit_of

_MOST_POLICIES, _MOST_CANDIDATES = 12, 30
_WHY = (
    "What one more MW would earn at the plan's prices, from energy, reserves, margins, policies and credits, less "
    "its running costs. Its cost is the annuity and fixed O&M. Both are yearly means over its service."
)


def firm_capacity(view: View) -> Iterator[Chart]:
    annual = view.annual
    if not view.spec.horizon or (peak := annual.peak) is None or (firm := annual.dependable) is None:
        return
    series = looked(view.technologies, view.grouped(annual.by_member("dependable_capacity"))) or {"firm": (BLUE, firm)}
    lines = {"peak demand": (INK, peak)}
    if (margin := annual.stated(view.spec.limits.reserve_margin)) is not None:
        lines["peak and reserve margin"] = LIMIT, (1 + margin) * peak
    yield Chart("Firm capacity against the peak", over_years(series, annual.years, "Firm capacity", "MW", "", **lines))


def co2(view: View) -> Iterator[Chart]:
    annual = view.annual
    if "months" in view.tables:  # monthly-lp draws its own, with the variants
        return
    if not view.spec.horizon or (total := annual.figure("co2")) is None or not total.any():
        return
    series = looked(view.technologies, view.grouped(annual.by_member("generator_co2")))
    if len(imports := without_specks(annual.by_member("market_co2"))):
        series["(imports)"] = TRADE, imports.sum().to_numpy(float)
    lines = {} if (limit := annual.stated(view.spec.limits.co2)) is None else {"limit": (LIMIT, limit)}
    drawn = over_years(series or {"CO2": (GREY, total)}, annual.years, "CO2", "t", " a year", **lines)
    yield Chart("CO2 against its limit" if lines else "CO2", drawn)


def policies(view: View) -> Iterator[Chart]:
    if not view.spec.horizon or "policies" not in view.tables:
        return
    each = list(view.tables["policies"].dropna(subset="year").groupby("policy", sort=False))
    for name, rows in sorted(each, key=lambda one: not one[1]["price"].max() > 0)[:_MOST_POLICIES]:
        years, own = rows["year"].tolist(), unit_of(view.spec, str(name))
        size, unit = scale(rows[["value", "min", "max"]].max(), own)
        traces = [bars("reached", BLUE, years, rows["value"] / size)]
        for key, word in (("min", "least"), ("max", "most")):
            if rows[key].notna().any():
                traces.append(line(word, LIMIT, years, rows[key] / size, mode="lines+markers"))
        price = bars("price", GREY, years, rows["price"], text=list(map(amount, rows["price"])), showlegend=False)
        parts = [(traces, axis("Amount", unit), 150)]
        if is_priced := rows["price"].max() > 0:
            parts.append(([price], axis("Price", f"{view.currency}/{own}", rangemode="tozero"), 120))
        note = "Its price is 0 in every year." * bool(not is_priced and rows["price"].notna().all())
        yield Chart(
            f"{name}{', and its price' * bool(is_priced)}", panels(parts, year_axis(years), showlegend=True), note
        )


def candidates(view: View) -> Iterator[Block]:
    if "candidates" not in view.tables:
        return
    rows = view.tables["candidates"].dropna(subset="earnings")
    rows = rows.assign(covered=rows["earnings"] / rows["cost"].where(rows["cost"] > 0))
    best = rows.sort_values(["new_mw", "covered"], ascending=False).drop_duplicates("asset")
    best = best.sort_values("covered", ascending=False).dropna(subset="covered")[:_MOST_CANDIDATES]
    labels = [
        f"{row['asset']}, {row['year']}" if view.spec.horizon else row["asset"] for row in best.to_dict("records")
    ]
    traces = [
        bars(word, look, labels, 100 * best["covered"].where((best["new_mw"] > 0) == is_built), across=True)
        for word, look, is_built in (("built", BLUE, True), ("not built", GREY, False))
    ]
    drawn = ranking(traces * bool(labels), axis("Earnings", "% of cost"), "", showlegend=True)
    note = "Each in the year in which most of it is built, or in which it comes closest. " * bool(view.spec.horizon)
    yield Chart("What each candidate earns of its cost", drawn, note + _WHY, wide=True)
    money = f"{view.currency}/MW a year"
    header = [
        "Candidate",
        "Year",
        "Why",
        "Built, MW",
        "Hours",
        f"Cost, {money}",
        f"Earns, {money}",
        "Must cost less by",
    ]
    cells = [
        [
            *(row["asset"], date(row | {"month": None}), _why(view, row), amount(row["new_mw"] or None)),
            *(amount(row[key]) for key in ("hours", "cost", "earnings")),
            "" if pd.isna(row["shortfall"]) or not row["shortfall"] else percent(1 - row["covered"]),
        ]
        for row in rows.to_dict("records")
    ]
    note = "A rejected candidate must become cheaper by at least this much, as building it would lower its earnings."
    yield PageTable("Each candidate", header, cells, 3, note, wide=True, folded=len(cells) > 15)


def _why(view: View, row: Any) -> str:
    """Earnings equal the cost wherever the plan was free to choose the size."""
    margin = (row["earnings"] - row["cost"]) / (abs(row["cost"]) or 1.0)
    held = "a limit on building or whole units"
    if np.abs(margin) <= 0.01:
        return "built until it breaks even" if row["new_mw"] else "at the margin"
    if margin > 0:
        return f"would pay, but is held back by {held}"
    return f"does not pay at these prices, and is set by {held}" if row["new_mw"] else "does not pay"
