"""The tables of a filing: a row for each item, with the modelled years across."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gepcli.case.series import Floats
from gepcli.report.view import currency_of
from gepcli.report.words import cost_term, spoken
from gepcli.results.annual import BRANCHES, Annual, without_specks
from gepcli.results.policies import unit_of

SHARE = "share"


@dataclass(frozen=True)
class Line:
    item: str
    unit: str
    values: Floats
    total: float | None = None
    is_sum: bool = False


@dataclass(frozen=True)
class Statement:
    lines: Callable[[Annual], Iterator[Line]]
    note: str
    total: str = ""
    """The heading of the totals, over a horizon."""


def _each(frame: pd.DataFrame, unit: str, weights: Any = None, label: str = "{}") -> Iterator[Line]:
    for name, row in frame.iterrows():
        yield _line(label.format(name), unit, row.to_numpy(float), weights)


def _line(item: str, unit: str, values: Any, weights: Any = None, *, is_sum: bool = False) -> Line:
    values = np.asarray(values, float)
    return Line(item, unit, values, None if weights is None else float((values * weights).sum()), is_sum)


def _over(part: Any, whole: Any) -> Floats:
    return np.asarray(np.asarray(part, float) / np.where(np.asarray(whole) > 0, whole, np.nan))


def _builds(annual: Annual) -> Iterator[Line]:
    scheduled = annual.scheduled
    for frame, unit, total in (
        (annual.decided("new_mw"), "MW built", "Total built"),
        (annual.decided("new_mwh"), "MWh built", "Total storage built"),
        (annual.decided("retired_mw"), "MW retired", "Total retired by choice"),
        (without_specks(-scheduled.clip(upper=0)), "MW at end of life", "Total at end of life"),
        (without_specks(scheduled.clip(lower=0)), "MW already committed", "Total already committed"),
    ):
        if len(frame) or unit == "MW built":
            yield from _each(frame, unit, 1)
            yield _line(total, unit, frame.sum(), 1, is_sum=True)


def _capacity(annual: Annual) -> Iterator[Line]:
    capacity = annual.by_member("capacity")
    plants = annual.by_technology(annual.of_sections(capacity, BRANCHES, others=True))
    yield from _each(plants, "MW")
    yield _line("Total", "MW", plants.sum(), is_sum=True)
    yield from _each(annual.by_technology(annual.by_member("energy_capacity")), "MWh", label="Storage energy: {}")
    yield from _each(without_specks(annual.of_sections(capacity, BRANCHES)), "MW", label="Transmission: {}")


def _energy(annual: Annual) -> Iterator[Line]:
    spans, generation = annual.spans, annual.by_technology(annual.energy["generation"])
    yield from _each(generation, "MWh", spans)
    yield _line("Generation", "MWh", generation.sum(), spans, is_sum=True)
    if "storage" in annual.energy:
        yield from _each(annual.by_technology(annual.energy["storage"]), "MWh", spans, "Storage, net: {}")
    yield from _each(annual.energy["other"].rename(index=str.capitalize), "MWh", spans)
    yield _line("Demand", "MWh", annual.demand, spans, is_sum=True)
    yield _line("Curtailed", "MWh", annual.curtailed, spans)
    yield from _spans(annual)


def _spans(annual: Annual) -> Iterator[Line]:
    if (annual.spans > 1).any():
        yield _line("Years that it stands for", "years", annual.spans, 1)


def _loads_and_resources(annual: Annual) -> Iterator[Line]:
    peak, firm = annual.peak, annual.dependable
    if peak is None:
        return
    yield _line("Peak demand", "MW", peak)
    if (margin := annual.stated(annual.spec.limits.reserve_margin)) is not None:
        yield _line("Planning reserve", "MW", margin * peak)
        yield _line("Requirement", "MW", (1 + margin) * peak, is_sum=True)
    if firm is not None:
        yield from _each(annual.by_technology(annual.by_member("dependable_capacity")), "MW")
        yield _line("Firm capacity", "MW", firm, is_sum=True)
        needed, where = np.ones(len(peak)) + (0 if margin is None else margin), ""
        firm, peak = firm[:, None], peak[:, None]
        if (months := annual.tables.get("months")) is not None:
            firm, peak = (months[key].to_numpy(float).reshape(len(needed), -1) for key in ("dependable_mw", "peak_mw"))
            where = ", in the tightest month"
        yield _line("Surplus" + where, "MW", np.fmin.reduce(firm - needed[:, None] * peak, axis=1))
        yield _line("Reserve margin" + where, SHARE, np.fmin.reduce(_over(firm, peak), axis=1) - 1)
    for key, unit in (("lole_hours", "h"), ("eens_mwh", "MWh")):
        if key in annual.arrays and annual.arrays[key].size == len(annual.years):
            yield _line(spoken(key).partition(",")[0], unit, np.atleast_1d(annual.arrays[key].values))


def _costs(annual: Annual) -> Iterator[Line]:
    money, by_term = currency_of(annual.spec.currency), annual.yearly_costs("term")
    present = annual.costs.groupby("term")["cost"].sum()
    for line in _each(by_term, money):
        yield replace(line, item=cost_term(line.item), total=float(present[line.item]))
    cost, total = by_term.sum().to_numpy(float), float(present.sum())
    yield Line("Total", money, cost, total, is_sum=True)
    per_mwh = _over(cost, annual.demand), float(_over(total, annual.discounted_demand))
    yield Line("Cost per MWh of demand", f"{money}/MWh", *per_mwh, is_sum=True)
    if (nominal := annual.figure("nominal_cost")) is not None:
        yield Line("Total, with inflation", money, nominal)
    if annual.spec.horizon:
        yield from _spans(annual)
        yield _line("Weight in the present value", "factor", annual.worth, 1)


def _emissions(annual: Annual) -> Iterator[Line]:
    plants, imports = annual.by_member("generator_co2"), annual.by_member("market_co2")
    yield from _each(without_specks(plants), "t", annual.spans)
    yield from _each(without_specks(imports), "t", annual.spans, "Imports: {}")
    co2 = own if (own := annual.figure("co2")) is not None else plants.sum() + imports.sum()
    if own is None and "peak_demand" not in annual.arrays:
        return
    yield _line("Total CO2", "t", co2, annual.spans, is_sum=True)
    if (limit := annual.stated(annual.spec.limits.co2)) is not None:
        yield _line("Limit", "t", limit)
    yield _line("Per MWh of demand", "t/MWh", _over(co2, annual.demand))
    yield from _spans(annual)


def _policies(annual: Annual) -> Iterator[Line]:
    if "policies" not in annual.tables:
        return
    words = {"value": "reached", "min": "least", "max": "most", "missed": "missed", "price": "price"}
    for name, rows in annual.tables["policies"].groupby("policy", sort=False):
        unit, by_year = unit_of(annual.spec, str(name)), rows.set_index(rows["year"].fillna(0))
        for key, word in words.items():
            if rows[key].notna().any() and (key != "missed" or rows[key].any()):
                whole = float(by_year[key][0]) if annual.spec.horizon and 0 in by_year.index else None
                own = f"{currency_of(annual.spec.currency)}/{unit}" if key == "price" else unit
                values = by_year[key].reindex(annual.years).to_numpy(float)
                yield Line(f"{name}: {word}", own, values, whole, is_sum=key == "price")


def _candidates(annual: Annual) -> Iterator[Line]:
    if "candidates" not in annual.tables:
        return
    money = f"{currency_of(annual.spec.currency)}/MW a year"
    shown = {"new_mw": ("built", "MW"), "hours": ("duration", "h")} | {
        key: (key, money) for key in ("cost", "earnings", "shortfall")
    }
    for name, rows in annual.tables["candidates"].groupby("asset", sort=False):
        by_year = rows.set_index(rows["year"].fillna(0)).reindex(annual.years)
        for key, (word, unit) in shown.items():
            if rows[key].notna().any():
                yield Line(f"{name}: {word}", unit, by_year[key].to_numpy(float), is_sum=key == "new_mw")


STATEMENTS = {
    "Builds": Statement(_builds, "What enters and leaves service, by asset, since the modelled year before.", "Total"),
    "Capacity": Statement(_capacity, "In service on 1 July, by technology."),
    "Energy": Statement(
        _energy, "In one year. Storage is what it gives less what it takes, so the rows add up to demand.", "All years"
    ),
    "Loads and resources": Statement(_loads_and_resources, "Firm capacity is what counts towards the reserve margin."),
    "Costs": Statement(
        _costs,
        "Of one year, not discounted. Investment is an annuity, and earnings are below zero. The present value's "
        "cost per MWh is the levelised cost.",
        "Present value",
    ),
    "Emissions": Statement(_emissions, "CO2 in one year.", "All years"),
    "Policies": Statement(
        _policies, "A price is what one more unit of strictness costs in that year, not discounted.", "All years"
    ),
    "Candidates": Statement(
        _candidates,
        "Of one more MW built in that year, at the plan's prices. A rejected one must become cheaper by at least its "
        "shortfall.",
    ),
}
