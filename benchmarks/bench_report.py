"""What the report adds to a solve, and its size and time to open for a full year of 500 buses.

That year is not solved: two of its days are, and each real day takes the dispatch of the one that stands for it.
"""

import json
import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import cases
from benchmarks.harness import REPOSITORY, Row, gep, python, quickest, solve

BUSES = 500
_PLANTS = {"nuclear": 10, "hydro": 5, "coal": 30, "biomass": 45, "gas": 70, "oil": 140}


def rows(folder: Path) -> Iterator[Row]:
    case = REPOSITORY / "cases" / "ieee-rts" / "case.yaml"
    yield Row("ieee-rts", "gep solve", ours := quickest(lambda: gep("solve", case, "--out", folder / "rts")))
    yield Row("ieee-rts", "with --no-report", quickest(lambda: solve(case)), ours)
    days, page, problem = folder / "days", folder / "year.html", f"{BUSES} buses, {cases.YEAR:,} h"
    solve(cases.write(network(), folder / "case"), out=days)
    drawn = python("-m", "benchmarks.bench_report", "draw", days, page)
    way = f"drawing the page, {page.stat().st_size / 1e6:.1f} MB"
    yield Row(problem, way, replace(drawn, seconds=drawn.answer["seconds"]))
    if shutil.which("chromium"):
        opened = quickest(lambda: replace(run := python("-m", "benchmarks.bench_report", "open", page), **run.answer))
        yield Row(problem, "opening it in Chromium, to the last chart", opened)


def network() -> cases.Case:
    """A synthetic grid of 25 by 20 buses, each with a load and a plant; some have wind, sun or a battery too."""
    real, random, kinds = cases.real_series(), np.random.default_rng(0), list(_PLANTS)
    series = real[["load_1", cases.WIND[0], "319_PV_1"]].set_axis(["load", "wind", "sun"], axis=1)
    buses = [f"b{at}" for at in range(BUSES)]
    pairs = [(at, at + 1) for at in range(BUSES) if (at + 1) % 25]
    pairs += [(at, at + 25) for at in range(BUSES - 25) if at % 25 % 2 == 0]

    def every(step: int, technology: str, **keys: object) -> dict:
        return {f"{technology}_{bus}": {"bus": bus, "technology": technology, **keys} for bus in buses[::step]}

    plants = {
        f"plant_{bus}": {"bus": bus, "technology": kind, "capacity": 100, "marginal_cost": _PLANTS[kind] * spread}
        for bus, kind, spread in zip(
            buses, random.choice(kinds, BUSES).tolist(), random.uniform(0.9, 1.1, BUSES).tolist(), strict=True
        )
    }
    return {
        "lost_load_cost": 10_000,
        "storage_model": "convex-hull",
        "time": {"period_hours": 24, "reduce": {"periods": 2}},
        "buses": buses,
        "loads": {f"load_{bus}": {"bus": bus, "demand": "load", "peak": 100} for bus in buses},
        "generators": plants,
        "renewables": every(11, "wind", availability="wind", capacity=100, build={"max": 200, "annual_cost": 60_000})
        | every(13, "solar", availability="sun", capacity=200),
        "storage": every(23, "battery", capacity=50, duration=4, charge_efficiency=0.9),
        "lines": {
            f"line_{one}_{other}": {"from": buses[one], "to": buses[other], "reactance": 1, "capacity": 90}
            for one, other in pairs
        },
    }, series


def _draw(days: str, page: str) -> float:
    import gepcli
    from gepcli.report.result import result_page
    from gepcli.report.saving import save

    result = gepcli.read(days)
    year = result.solution.isel(period=result.solution["represented_by"].values)
    real = np.arange(year.sizes["period"])
    year = year.assign_coords(period=real).assign(weight=("period", np.ones(len(real))), source_period=("period", real))
    started = time.perf_counter()
    save(lambda: result_page(replace(result, solution=year)), Path(page))
    return time.perf_counter() - started


def _open(page: str) -> float:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page(offline=True)
        tab.set_default_timeout(300_000)
        started = time.perf_counter()
        tab.goto(Path(page).as_uri())
        tab.wait_for_selector("body[data-drawn]")
        return time.perf_counter() - started


if __name__ == "__main__":
    print(json.dumps({"seconds": {"draw": _draw, "open": _open}[sys.argv[1]](*sys.argv[2:])}))
