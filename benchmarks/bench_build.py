"""Reading a full-year case and building its model, up to the solver's matrix."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import cases
from benchmarks.harness import Row, python, quickest


def rows(folder: Path) -> Iterator[Row]:
    yield Row("gep --help", "gep", quickest(lambda: python("-m", "gepcli", "--help")))
    for problem, case in (("one bus, 8,784 h", cases.one_bus()), ("24 buses, 8,784 h", cases.network(cases.YEAR))):
        path = cases.write(case, folder)
        ours = python("-m", "benchmarks.baselines", "build", path)
        yield Row(problem, "gep", ours)
        yield Row(problem, "PyPSA", python("-m", "benchmarks.peer", path, "build"), ours)
