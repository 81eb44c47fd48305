"""How far representative days are from the chronological optimum of a real year, with and without a link."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks import cases
from benchmarks.harness import Row, solve

_STORE = "long-store"


def rows(folder: Path) -> Iterator[Row]:
    case, out = cases.write(cases.one_bus_with_co2(), folder), folder / "result"

    def planned(*settings: str) -> Row:
        run = solve(case, *settings, out=out)
        store = pd.read_csv(out / "plan.csv").set_index("asset")["new_mw"][_STORE]
        return Row("one bus, CO2 limit, 100 h store", f"store {store:,.0f} MW", run)

    whole = planned()
    best = whole.run.answer["objective"]
    yield replace(whole, way=f"all hours in order: {whole.way}")
    linked = f"storage.{_STORE}.seasonal=true"
    ways = {f"{days} days, linked": (f"periods: {days}", linked) for days in (12, 24, 96)}
    ways["12 days, unlinked"] = ("periods: 12",)
    ways["12 rescaled days, linked"] = ("periods: 12, by: rescaled-medoids", linked)
    ways["12 days, linked, until 1 %"] = ("periods: 12, until: 0.01", linked)
    for way, (reduce, *more) in ways.items():
        row = planned(f"time={{period_hours: 24, reduce: {{{reduce}}}}}", *more)
        planned_cost, real_cost = row.run.answer["objective"], row.run.answer["metrics"]["all_hours_cost"]
        errors = f"cost {planned_cost / best - 1:+.1%}, {real_cost / best - 1:+.1%} on all hours"
        yield replace(row, way=f"{way}: {row.way}, {errors}", against=whole.run)
