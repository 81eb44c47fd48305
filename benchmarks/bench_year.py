"""Deterministic plans beside PyPSA, and how they grow with the number of weather years."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks import cases
from benchmarks.harness import Row, Run, peer, quickest, solve

_PATIENCE = 15
_WAYS = {"HiPO": "hipo", "IPX": "ipx", "simplex": "simplex"}


def beside_pypsa(problem: str, path: Path, ours: Run) -> Iterator[Row]:
    """PyPSA gets the fastest of HiGHS's three methods. Each is stopped once it cannot be that, or is far behind."""
    yield Row(problem, f"gep, {ours.answer['details']['algorithm']}", ours)
    tried, limit = {}, _PATIENCE * ours.seconds
    for way, name in _WAYS.items():
        tried[way] = peer("-m", "benchmarks.peer", path, name, limit=limit)
        limit = min(limit, tried[way].seconds)
    way, theirs = min(tried.items(), key=lambda item: (item[1].stopped, item[1].seconds))
    if not theirs.stopped and not math.isclose(theirs.answer["objective"], ours.answer["objective"], rel_tol=1.01e-4):
        raise RuntimeError(f"{problem}: PyPSA and gep disagree on the cost.")
    yield Row(problem, "PyPSA, all three ways" if theirs.stopped else f"PyPSA, {way}", theirs, ours)


def rows(folder: Path) -> Iterator[Row]:
    problems = {
        "one bus, a week": cases.one_bus(168),
        "24 buses, a week": cases.network(168),
        "one bus, 8,784 h": cases.one_bus(),
        "with CO2 limit and 100 h store": cases.one_bus_with_co2(),
    }
    runs = {}
    for number, (problem, case) in enumerate(problems.items()):
        path = cases.write(case, folder / str(number))
        runs[problem] = quickest(lambda path=path: solve(path), repeats=2)
        yield from beside_pypsa(problem, path, runs[problem])
    for way, as_periods in (("a period each", True), ("one period", False)):
        path = cases.write(cases.weather_years(10, as_periods), folder / "years")
        yield Row("ten weather years, against one", f"gep, {way}", solve(path), runs["one bus, 8,784 h"])
