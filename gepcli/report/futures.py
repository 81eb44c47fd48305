"""What a plan for several futures decides now and later, and what that costs. The terminal shows it too."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from gepcli.report.colours import INK
from gepcli.report.figures import axis, bars, ranking
from gepcli.report.page import Chart, PageTable
from gepcli.report.words import amount, counted, listed, percent, rounded, scale
from gepcli.results.futures import FUTURES, SIZES, shared_and_own
from gepcli.results.result import Result

_MOST_ACROSS = 6
_AIMS = {
    "mean": "expected cost",
    "cvar": "blend of mean cost and CVaR",
    "worst": "worst cost",
    "regret": "largest regret",
}


def aim(result: Result) -> str:
    return _AIMS[result.summary["details"]["criterion"]]


def headline(result: Result) -> str:
    shared = shared_and_own(result.plan)[0].groupby("technology", sort=False)[SIZES].sum()
    acts = [
        f"{verb} {listed([f'{amount(mw)} MW of {name}' for name, mw in sizes.sort_values(ascending=False).items()])}"
        for verb, column in (("build", "new_mw"), ("retire", "retired_mw"))
        if len(sizes := shared[column][shared[column] > 1e-6])
    ]
    return f"In every future, {'; and '.join(acts)}." if acts else "No build or retirement is common to all futures."


def verdict(result: Result) -> Iterator[str]:
    """What the hedge costs, and what knowing the future would be worth."""
    summary, futures = result.summary, result._tables[FUTURES]
    metrics, count = summary["metrics"], counted(len(futures), "future")

    def money(value: float) -> str:
        return rounded(value, summary["currency"])

    lead = (
        "Over {}, the given plan's {} is {}."
        if "plan" in summary["details"]
        else "Over {}, the plan has the least {}, {}."
    )
    yield lead.format(count, aim(result), money(summary["objective"])) + (
        f" Its expected cost is {money(metrics['expected_cost'])}." * (summary["details"]["criterion"] != "mean")
    )
    if metrics["expected_regret"] is not None:
        worst, share = (
            futures.iloc[int(futures["regret"].argmax())],
            metrics["expected_regret"] / abs(metrics["expected_cost"] or 1),
        )
        yield (
            f"Against each future's own best plan, {'it' if 'plan' in summary['details'] else 'the hedge'} costs "
            f"{money(metrics['largest_regret'])} more at most, in {worst['future']}. Knowing the future from the start "
            f"would save {money(metrics['expected_regret'])} on average ({percent(share)})."
        )


def decision_tables(result: Result) -> Iterator[PageTable]:
    shared, own = shared_and_own(result.plan)
    rows = [
        [row["asset"], _year(row["year"]), *(amount(row[key] or None) for key in SIZES)]
        for row in shared.round(6).to_dict("records")
    ]
    yield PageTable("In all futures", ["Asset", "When", "Build, MW", "Build, MWh", "Retire, MW"], rows, 2)
    names = result._tables[FUTURES]["future"].tolist()
    net = own.assign(mw=own["new_mw"] - own["retired_mw"], year=own["year"].map(_year))
    net = net.pivot_table("mw", ["year", "asset"], "future", "sum").reindex(columns=names).fillna(0)
    if len(names) > _MOST_ACROSS:
        net = pd.DataFrame({"least": net.min(axis=1), "median": net.median(axis=1), "most": net.max(axis=1)})
    rows = [[row[1], row[0], *map(amount, row[2:])] for row in net.reset_index().itertuples(index=False)]
    note = "MW built, or below 0 retired, once the future is known."
    yield PageTable("Then, by future", ["Asset", "When", *net.columns], rows, 2, note)


def cost_table(result: Result) -> PageTable:
    futures = result._tables[FUTURES]
    size, unit = scale(futures["regret"].fillna(0) + futures["cost"].abs() / 1000, result.summary["currency"])
    rows = [
        [
            row["future"],
            percent(row["probability"]),
            *(amount(row[key] / size) for key in ("cost", "best_cost", "regret")),
        ]
        for row in futures.to_dict("records")
    ]
    span = "discounted" if result._case.spec.horizon else "a year"
    note = f"{unit} {span}".strip().capitalize() if size == 1 and not unit else f"In {unit.strip()} {span}"
    return PageTable(
        "Cost by future", ["Future", "Probability", "Cost", "Planned alone", "Regret"], rows, 1, note + "."
    )


def regret_chart(result: Result) -> Chart:
    futures = result._tables[FUTURES].dropna().sort_values("regret", ascending=False)
    size, unit = scale(futures["regret"], result.summary["currency"] or "currency")
    traces = [bars("regret", INK, futures["future"], futures["regret"] / size, across=True)] * bool(len(futures))
    return Chart("Regret by future", ranking(traces, axis("Regret", unit), "", showlegend=False))


def _year(year: Any) -> str:
    return "" if pd.isna(year) else str(int(year))


def regret_tables(regrets: pd.DataFrame, currency: str) -> Iterator[PageTable]:
    """Plans down and futures across. A plan that cannot be run in a future has no figure there."""
    size, unit = scale(regrets["regret"].fillna(0) + regrets["cost"].abs().fillna(0) / 1000, currency)
    names = list(regrets["future"].unique())
    for key, last in (("cost", "Expected"), ("regret", "Largest")):
        rows = []
        for plan, own in regrets.groupby("plan", sort=False):
            values = own[key].to_numpy() / size
            total = values @ own["probability"].to_numpy() if key == "cost" else values.max()
            cells = [
                amount(value) or status.replace("_", " ") for value, status in zip(values, own["status"], strict=True)
            ]
            rows.append([str(plan), *cells, amount(total)])
        yield PageTable(
            f"{key.title()} of each plan in each future, {unit}".strip(", "), ["Plan", *names, last], rows, wide=True
        )
    failed = regrets[regrets["cost"].isna()].fillna({"diagnosis": ""})
    yield PageTable(
        "Where a plan fails",
        ["Plan", "Future", "Why"],
        failed[["plan", "future", "diagnosis"]].values.tolist(),
        3,
        wide=True,
    )
