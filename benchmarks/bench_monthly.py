"""The 216 months of the Thai case, beside cold unit-by-unit LPs, and its nine variants."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REPOSITORY, Row, solve

THAI = REPOSITORY / "cases" / "thai-pdp"
_COLD = "methods.monthly-lp.algorithm=cold"
_PROBLEM = "Thailand, 216 months"
_PATIENCE = 4.2


def rows(folder: Path) -> Iterator[Row]:
    yield Row(_PROBLEM, "gep, hot", solve(THAI / "case.yaml"))


def long_rows(folder: Path) -> Iterator[Row]:
    ours = solve(THAI / "case.yaml")
    yield Row(_PROBLEM, "cold, unit by unit", solve(THAI / "case.yaml", _COLD, limit=_PATIENCE * ours.seconds), ours)
    yield Row(_PROBLEM, "gep, nine variants", solve(THAI / "variants.yaml"), ours)
