"""The chance-constrained 24-bus case beside its single MILP."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REPOSITORY, Row, solve

R7 = REPOSITORY / "cases" / "ieee-24-storage" / "case.yaml"
_PATIENCE = 20


def rows(folder: Path) -> Iterator[Row]:
    problem = "R7, 55 days"
    yield Row(problem, "gep, benders", ours := solve(R7))
    yield Row(
        problem, "with the published cuts", solve(R7, "methods.chance-constrained.cuts=published", limit=120), ours
    )


def long_rows(folder: Path) -> Iterator[Row]:
    problem, ours = "R7, 55 days", solve(R7)
    single = ("methods.chance-constrained.algorithm=monolithic", f"solver.time_limit={_PATIENCE * ours.seconds}")
    yield Row(problem, "one MILP", solve(R7, *single, limit=1.5 * _PATIENCE * ours.seconds), ours)
