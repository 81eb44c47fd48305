"""The top of a report: what to build, what it costs and how sure that is."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from gepcli.report.page import PageTable
from gepcli.report.view import View
from gepcli.report.words import amount, counted, date, listed, percent, rounded
from gepcli.results.policies import unit_of

_LONGEST_PLAN = 12
_SIZES = ["new_mw", "new_mwh", "new_units"]
NO_PLAN = {
    "infeasible": "There is no plan: nothing that may be built meets all the demands and limits of this case.",
    "unbounded": "There is no plan: in this case the cost can fall without end.",
    "no_solution": "There is no plan: the run stopped before it found one.",
}


def headline(view: View) -> str:
    sums = view.built.groupby("technology", sort=False)[["new_mw", "new_mwh"]].sum()
    sizes = [
        f"{_size(mw, mwh)} of {name}" for name, mw, mwh in sums.sort_values("new_mw", ascending=False).itertuples()
    ]
    years, buses = sorted(view.built["year"].dropna().unique()), list(view.built["bus"].dropna().unique())
    when = f" from {years[0]} to {years[-1]}" if len(years) > 1 else f" in {years[0]}" if years else ""
    where = f", at {len(buses):,} buses" if len(buses) > 1 else ""
    if len(buses) == 1 and len(view.spec.buses) > 1 and not view.spec.merge_buses and view.built["bus"].notna().all():
        where = f", at bus {buses[0]}"
    if len(sizes) > 5:
        sizes[4:] = [f"{amount(sums['new_mw'].nsmallest(len(sizes) - 4).sum())} MW of {len(sizes) - 4} other kinds"]
    cost, horizon = view.summary["objective"], view.spec.horizon
    span = f"over {horizon.first} to {horizon.last}, discounted" if horizon else "a year"
    money = f"{'earns a net' if cost < 0 else 'costs'} {rounded(abs(cost), view.spec.currency)} {span}"
    closed = view.plan[view.plan["retired_mw"] > view.noise]
    retire = f" Retire {amount(closed['retired_mw'].sum())} MW of {listed(list(closed['asset'].unique()))}." * bool(
        len(closed)
    )
    return f"Build {listed(sizes) or 'nothing'}{when}{where}.{retire} The system then {money}."


def _size(mw: float, mwh: float) -> str:
    return f"{amount(mw)} MW ({amount(mwh)} MWh)" if mw and mwh else f"{amount(mwh)} MWh" if mwh else f"{amount(mw)} MW"


def cards(view: View) -> Iterator[tuple[str, str]]:
    cost, metrics, span = view.summary["objective"], view.metrics, "in all years" if view.spec.horizon else "a year"
    over = "net present value" if view.spec.horizon else view.span
    yield f"{'Net earnings' if cost < 0 else 'Cost'}, {over}", rounded(abs(cost), view.spec.currency)
    if metrics.get("levelised_cost") is not None:
        yield "Levelised cost", f"{amount(metrics['levelised_cost'])} {view.spec.currency} per MWh".replace("  ", " ")
    yield "New capacity", f"{amount(view.built['new_mw'].sum())} MW"
    yield f"CO2, {span}", rounded(metrics["co2"], "t")
    yield f"Demand not served, {span}", rounded(round(metrics["lost_load_mwh"], 3), "MWh")
    when = "in the worst year" if view.spec.horizon else "a year"
    if metrics.get("lole_hours") is not None:
        yield f"Expected shortage (LOLE), {when}", f"{amount(metrics['lole_hours'])} h"
    if metrics.get("eens_mwh") is not None:
        yield f"Expected energy short (EENS), {when}", rounded(metrics["eens_mwh"], "MWh")
    if metrics.get("cvar") is not None:
        yield "Risk (CVaR)", rounded(metrics["cvar"], view.spec.currency)


def certainty(view: View) -> list[str]:
    """How near the best the plan is, and which futures it was made for."""
    summary = view.summary
    if summary["details"].get("plan") == "given":
        search = "Its builds and retirements were given, and only its operation was optimised."
    elif summary["status"] == "feasible" and not summary["details"].get("ran_to_end"):
        proof = f"by up to {percent(summary['gap'])}" if summary["gap"] is not None else "by an unknown amount"
        search = f"The plan is valid, but not proven the best: another may be cheaper, {proof}."
    elif summary["gap"] is None:
        search = "The method ran to its end. It does not prove that no cheaper plan exists."
    elif summary["gap"] < 1e-7:
        search = "Its cost is proven to be the least possible."
    else:
        search = f"Its cost is proven to be within {percent(summary['gap'])} of the least possible."
    if view.spec.time.reduce is None or summary["method"] == "cvar":
        return [f"{_promise(view)} {search}"]
    if "kantorovich_distance" in view.metrics:
        search += " All this holds on the representative periods that were planned."
    return [f"{summary['details'].get('all_hours', 'It was not run on all hours.')} {_promise(view)} {search}"]


def _promise(view: View) -> str:
    keys, method = view.spec.methods, view.summary["method"]
    if (
        method == "stochastic"
        and (view.spec.plans_futures or view.case.future)
        and not any(farm.uncertainty.model_fields_set for farm in view.spec.renewables.values())
    ):
        return "In each future, the plan takes demand, weather and prices to come true."
    chance, cvar = keys.chance_constrained, keys.cvar
    corners = "corner" in str(view.summary["details"].get("proven_for"))
    covered = f"The plan serves all demand {'at every corner of' if corners else 'in any weather inside'}"
    limit = "no limit on risk"
    if cvar.limit is not None:
        limit = f"a limit on the mean of the worst {percent(1 - cvar.confidence)} of them"
    return {
        "stochastic": f"The plan is for the mean cost of {counted(keys.stochastic.samples, 'sample')} of the weather.",
        "interval": f"{covered} the case's intervals.",
        "robust": f"{covered} the case's intervals.",
        "bi-interval": f"{covered} the inner intervals. Inside the outer ones it may curtail, and sheds "
        + (f"at most {percent(keys.bi_interval.max_shed)} of demand." if keys.bi_interval.max_shed else "no demand."),
        "chance-constrained": f"Each renewable uses at least {percent(chance.utilisation)} of its energy, except in "
        f"{percent(view.metrics.get('exempt_probability'))} of the planned periods"
        f"{' of its worst year' * bool(view.spec.horizon)}; {percent(chance.risk)} is allowed.",
        "srhd-benders": "The plan allows for forecasts that miss: each day is scheduled ahead, and then balanced.",
        "monthly-lp": "Units are added month by month as they are needed, if the case's forecasts come true.",
        "cvar": f"The plan is for the best expected profit over uncertain prices, with {limit}.",
    }.get(method, "The plan takes the case's demand, weather and prices to come true.")


def plan_tables(view: View) -> Iterator[PageTable]:
    """A long plan is summed by asset, with each of its dates folded below."""
    built = view.built.assign(when=[date(row) for row in view.built.to_dict("records")])
    if len(built) > _LONGEST_PLAN and built["asset"].duplicated().any():
        by_asset = built.groupby("asset", sort=False)
        sums = by_asset[["technology", "bus"]].first().join(by_asset[_SIZES].sum(min_count=1))
        sums["when"] = by_asset["when"].agg(lambda dates: " to ".join(dict.fromkeys([dates.min(), dates.max()])))
        yield _plan_table(view, "What to build", sums.reset_index().sort_values("new_mw", ascending=False))
        yield replace(_plan_table(view, "Each addition, by date", built), folded=True)
    else:
        yield _plan_table(view, "What to build", built.sort_values(["when", "new_mw"], ascending=[True, False]))


def retirements(view: View) -> PageTable:
    closed = view.plan[view.plan["retired_mw"] > view.noise].to_dict("records")
    return PageTable(
        "What to retire",
        ["Asset", "When", "MW"],
        [[row["asset"], date(row), amount(row["retired_mw"])] for row in closed],
        2,
    )


def policies(view: View) -> Iterator[PageTable]:
    if "policies" in view.tables:
        figures = ("value", "min", "max", "missed", "price")
        rows = [
            [
                row["policy"],
                unit_of(view.spec, row["policy"]),
                date(row | {"month": None}),
                *(amount(row[key]) for key in figures),
            ]
            for row in view.tables["policies"]
            .assign(missed=lambda rows: rows["missed"].where(rows["missed"] > 0))
            .to_dict("records")
        ]
        header = ["Policy or limit", "Unit", "Year", "Reached", "Least", "Most", "Missed", f"Price, {view.currency}"]
        note = "The price is what one more unit of strictness costs in that year, not discounted."
        yield PageTable("Policies and limits", header, rows, 3, note, wide=True, folded=bool(view.spec.horizon))


def _plan_table(view: View, title: str, built: pd.DataFrame) -> PageTable:
    several = len(view.spec.buses) > 1 and not view.spec.merge_buses
    grouped = (built["technology"] != built["asset"]).any()
    ends = {name: f"{keys.source} to {keys.target}" for name, keys in (view.spec.lines | view.spec.links).items()}
    rows = [
        [
            row["asset"],
            row["technology"] if grouped else "",
            ends.get(row["asset"], "" if pd.isna(row["bus"]) else row["bus"]) if several else "",
            row["when"],
            *(amount(row[column]) for column in _SIZES),
        ]
        for row in built.to_dict("records")
    ]
    return PageTable(
        title,
        ["Asset", "Technology", "Bus", "When", "MW", "MWh", "Units"],
        rows,
        texts=4,
        wide=bool(view.spec.horizon and several),
    )
