"""The bundled utility, with two zones and five years: on all hours, and in the long run in 27 futures."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import cases
from benchmarks.harness import Row, solve


def rows(folder: Path) -> Iterator[Row]:
    yield Row("2 zones, 5 years, all hours", "gep", solve(cases.UTILITY, "time=null"))


def long_rows(folder: Path) -> Iterator[Row]:
    run = solve(cases.futures(folder), "methods.stochastic.algorithm=interior")
    yield Row("27 futures, 5 years, 12 days", "gep, interior, with each future alone", run)
