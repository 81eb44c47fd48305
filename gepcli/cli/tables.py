"""Small tables for the terminal."""

from collections.abc import Iterable, Sequence

import pandas as pd
from rich.cells import cell_len

from gepcli.case.schema.case import Spec
from gepcli.cli.shared import printable
from gepcli.exits import exit_of
from gepcli.report import futures
from gepcli.report.words import amount, percent
from gepcli.results.futures import has_futures
from gepcli.results.policies import unit_of
from gepcli.results.result import Result
from gepcli.results.summary import CREDIT

_MOST_ROWS, _MOST_YEARS = 25, 8
_HEADLINES = {
    "optimal": "solved",
    "feasible": "stopped early, with a plan",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "no_solution": "stopped with no plan",
}
_METRICS = {"co2": "CO2, t", "curtailment_mwh": "curtailed, MWh", "lost_load_mwh": "lost load, MWh"}
_METRICS |= {"shifted_mwh": "shifted, MWh", "interrupted_mwh": "interrupted, MWh"}
_ADEQUACY = {"lole_hours": "LOLE, h", "eens_mwh": "EENS, MWh"}
_RISK = {"expected_profit": "expected profit", "var": "VaR", "cvar": "CVaR", "risk_price": "profit per unit of CVaR"}


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], texts: int = 1, units: Sequence[str] = ()
) -> None:
    """The first `texts` columns go left and the rest right. Empty columns are left out, and no cell is ever cut."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    shown = [at for at in range(len(header)) if any(row[at] for row in cells[1:])]
    cells[1:1] = [list(map(printable, units))] * bool(units)
    widths = {at: max(cell_len(row[at]) for row in cells) for at in shown}
    cells.insert(1 + bool(units), ["-" * widths.get(at, 0) for at in range(len(header))])
    print()
    for row in cells:
        gaps = {at: " " * (widths[at] - cell_len(row[at])) for at in shown}
        print("  ".join(row[at] + gaps[at] if at < texts else gaps[at] + row[at] for at in shown).rstrip())


def print_result(result: Result) -> None:
    summary = result.summary
    gap = "" if result.objective is None else f", gap {percent(summary['gap']) or 'not proven'}"
    ending = "ran to its end" if result.status == "feasible" and not exit_of(summary) else _HEADLINES[result.status]
    ending = "the given plan is priced" if ending == "solved" and summary["details"].get("plan") == "given" else ending
    headline = f"{summary['name']} by {summary['method']}: {ending}{gap}, {summary['seconds']:.1f} s"
    print(printable(headline))
    if "all_hours" in summary["details"]:
        print(printable(summary["details"]["all_hours"]))
    elif result.objective is not None and "kantorovich_distance" in summary["metrics"] and summary["method"] != "cvar":
        print("The plan holds on the representative periods. It was not run on all hours.")
    if has_futures(result):
        _print_futures(result)
    elif result.objective is not None:
        _print_plan(result.plan)
        _print_retirements(result.plan)
        by_term = result.costs.groupby("term", sort=False)["cost"].sum()
        costs = [(str(term).replace("_om", " O&M").replace("_", " "), amount(cost)) for term, cost in by_term.items()]
        many_years = result._case.spec.horizon is not None
        unit = f"{summary['currency']} {'discounted' if many_years else 'a year'}".strip()
        print_table(("Cost", unit), [*(row for row in costs if row[1] != "0"), ("total", amount(result.objective))])
        print_table(
            ("Operation", "in all years" if many_years else "a year"),
            [(label, amount(summary["metrics"][key])) for key, label in _METRICS.items() if key in summary["metrics"]],
        )
        if (levelised := summary["metrics"].get("levelised_cost")) is not None:
            print(
                "\n" + printable(" ".join(f"Levelised cost: {amount(levelised)} {summary['currency']} per MWh".split()))
            )
        if "policies" in result._tables:
            _print_prices(result._tables["policies"], result._case.spec, summary["currency"])
        if "cvar" in summary["metrics"]:
            print_table(("Risk", unit), [(label, amount(summary["metrics"][key])) for key, label in _RISK.items()])
        _print_reliability(summary["metrics"], summary["details"].get("capacity_credit_year"))
    print(flush=True)


def _print_reliability(metrics: dict[str, float | None], year: int | None) -> None:
    if rows := [(label, f"{metrics[key]:,.6g}") for key, label in _ADEQUACY.items() if metrics.get(key) is not None]:
        print_table(("Adequacy", "a year, at most"), rows)
    shares = {key.partition(".")[2]: share for key, share in metrics.items() if key.startswith(f"{CREDIT}.")}
    if rows := [(technology, percent(share)) for technology, share in shares.items() if share is not None]:
        print_table(("Capacity credit", f"of the next unit{f' in {year}' if year else ''}"), rows)


def _print_futures(result: Result) -> None:
    for shown in (*futures.decision_tables(result), futures.cost_table(result)):
        print(f"\n{shown.title}{': nothing' * (not shown.rows)}. {shown.note * bool(shown.rows)}".rstrip(), end="")
        print_table(shown.header, shown.rows[: 2 * _MOST_ROWS], shown.texts) if shown.rows else print()
        if (more := len(shown.rows) - 2 * _MOST_ROWS) > 0:
            print(f"and {more} more, in the result's tables")
    print("\n" + printable("\n".join(futures.verdict(result))))


def _print_retirements(plan: pd.DataFrame) -> None:
    if len(closed := plan[plan["retired_mw"] > 1e-6]):
        when = closed["year"].astype("string").fillna("")
        print_table(
            ("Retire", "when", "MW"), zip(closed["asset"], when, map(amount, closed["retired_mw"]), strict=True), 2
        )


def _print_prices(policies: pd.DataFrame, spec: Spec, currency: str) -> None:
    """Of the policies and limits that bind, with the years across."""
    binding = policies[policies.groupby("policy")["price"].transform("max") > 1e-6]
    if len(binding):
        years = binding["year"].astype("string").fillna("all years" if spec.horizon else "a year")
        prices = binding.assign(year=years).pivot(index="policy", columns="year", values="price")
        prices = prices.iloc[:, :: -(-prices.shape[1] // _MOST_YEARS)]
        rows = [(str(name), unit_of(spec, str(name)), *map(amount, row)) for name, row in prices.iterrows()]
        print_table((f"Price, {currency}".removesuffix(", "), "for each", *prices.columns), rows, 2)


def _print_plan(plan: pd.DataFrame) -> None:
    built = plan[(plan["new_mw"] > 1e-6) | (plan["new_mwh"] > 1e-6)]
    if built.empty:
        print("\nBuild nothing.")
        return
    if len(built) > _MOST_ROWS and built["year"].notna().all():
        print("\nAll years together; plan.csv has each.")
        sums = built.groupby(["asset", "kind", "bus"], sort=False, dropna=False)[["new_mw", "new_mwh", "new_units"]]
        built = sums.sum(min_count=1).reset_index().assign(year=None, month=None)
    shown = built.nlargest(_MOST_ROWS, "new_mw").sort_index()
    buses = shown["bus"].fillna("") if plan["bus"].nunique() > 1 else [""] * len(shown)
    figures = (map(amount, shown[column]) for column in ("new_mw", "new_mwh", "new_units"))
    dates = shown["year"].astype("string").fillna("") + ("-" + shown["month"].astype("string").str.zfill(2)).fillna("")
    rows = zip(shown["asset"], shown["kind"], buses, dates, *figures, strict=True)
    print_table(("Build", "kind", "bus", "when", "MW", "MWh", "units"), rows, texts=4)
    if len(built) > len(shown):
        print(f"and {len(built) - len(shown)} smaller ones, in plan.csv")
