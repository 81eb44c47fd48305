"""How far representative days are from the chronological optimum of a real year, with and without a link."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks import cases
from benchmarks.harness import Row, solve

_STORE = "long-store"


def rows(folder: Path) -> Iterator[Row]:
    keys, series = cases.one_bus_with_co2()
    case, out = cases.write((keys, series), folder), folder / "result"
    sections = {name: section for section in ("generators", "renewables", "storage") for name in keys[section]}

    def planned(*settings: str) -> tuple[Row, pd.Series]:
        run = solve(case, *settings, out=out)
        built = pd.read_csv(out / "plan.csv").set_index("asset")["new_mw"].reindex(list(sections), fill_value=0)
        return Row("one bus, CO2 limit, 100 h store", f"store {built[_STORE]:,.0f} MW", run), built

    def on_the_real_year(built: pd.Series) -> float:
        """Its annuities, and its best dispatch through all the hours."""
        held = [
            f"{sections[name]}.{name}.{key}" for name, mw in built.items() for key in (f"capacity={mw}", "build=null")
        ]
        annuities = sum(mw * keys[sections[name]][name]["build"]["annual_cost"] for name, mw in built.items())
        return annuities + solve(case, *held).answer["objective"]

    whole, _ = planned()
    best = whole.run.answer["objective"]
    yield replace(whole, way=f"all hours in order: {whole.way}")
    for days in (12, 24, 96):
        for linked in (False, True):
            time = f"time={{period_hours: 24, reduce: {{periods: {days}}}}}"
            row, built = planned(time, f"storage.{_STORE}.seasonal={linked}")
            errors = f"cost {row.run.answer['objective'] / best - 1:+.1%}, "
            errors += f"{on_the_real_year(built) / best - 1:+.1%} when run on all hours"
            way = f"{days} days, {'linked' if linked else 'unlinked'}: {row.way}, {errors}"
            yield replace(row, way=way, against=whole.run)
