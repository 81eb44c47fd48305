"""Bi-interval with discrete storage and nothing curtailable, beside the MILP as published."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import cases
from benchmarks.harness import Row, python, solve


def rows(folder: Path) -> Iterator[Row]:
    keys, series = cases.one_bus()
    keys |= {
        "method": "bi-interval",
        "methods": {"bi-interval": {"max_shed": 0.1}},
        "time": {"period_hours": 24, "reduce": {"periods": 12, "check": False}},
        "solver": {"gap": 0.001},
        "renewables": {name: own | {"curtailable": False} for name, own in keys["renewables"].items()},
    }
    path, problem = cases.write((keys, series), folder), "one bus, 12 real days"
    yield Row(problem, "gep", ours := solve(path))
    yield Row(problem, "the plain MILP", python("-m", "benchmarks.baselines", "plain-milp", path), ours)
    refined = solve(path, "time.reduce.until=0.01", "renewables.solar.curtailable=true")
    yield Row("one bus, 366 days, must-take wind", "12 days, refined to 1 %", refined)
