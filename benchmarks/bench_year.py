"""Deterministic plans beside PyPSA, and how they grow with the number of weather years."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks import cases
from benchmarks.harness import Row, Run, python, quickest, solve

_PATIENCE = 15


def beside_pypsa(problem: str, path: Path, ours: Run, patience: float = _PATIENCE) -> Iterator[Row]:
    """PyPSA gets the faster of simplex and interior point. Each is stopped once it cannot be that, or is far behind."""
    yield Row(problem, f"gep, {ours.answer['details']['algorithm']}", ours)
    simplex = python("-m", "benchmarks.peer", path, "simplex", limit=patience * ours.seconds)
    interior = python("-m", "benchmarks.peer", path, "ipm", limit=simplex.seconds)
    way, theirs = ("simplex", simplex) if interior.stopped else ("interior point", interior)
    if not theirs.stopped and not math.isclose(theirs.answer["objective"], ours.answer["objective"], rel_tol=1.01e-4):
        raise RuntimeError(f"{problem}: PyPSA and gep disagree on the cost.")
    yield Row(problem, "PyPSA, either way" if theirs.stopped else f"PyPSA, {way}", theirs, ours)


def rows(folder: Path) -> Iterator[Row]:
    problems = {
        "one bus, a week": cases.one_bus(168),
        "one bus, 2,184 h": cases.one_bus(2184),
        "24 buses, a week": cases.network(168),
        "one bus, 8,784 h": cases.one_bus(),
        "with CO2 limit and 100 h store": cases.one_bus_with_co2(),
    }
    runs = {}
    for number, (problem, case) in enumerate(problems.items()):
        path = cases.write(case, folder / str(number))
        runs[problem] = quickest(lambda path=path: solve(path), repeats=2)
        yield from beside_pypsa(problem, path, runs[problem])
    path = cases.write(cases.network(), folder / "network")
    yield from beside_pypsa("24 buses, 2,184 h, 21 candidates", path, solve(path), patience=3.5)
    for way, as_periods in (("a period each", True), ("one period", False)):
        path = cases.write(cases.weather_years(10, as_periods), folder / "years")
        yield Row("ten weather years, against one", f"gep, {way}", solve(path), runs["one bus, 8,784 h"])
