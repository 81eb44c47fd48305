"""`cvar` on the provincial case: one plan, a frontier, many samples, and cuts against one row for each sample."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REPOSITORY, Row, quickest, solve

CASE = REPOSITORY / "cases" / "province-cvar" / "case.yaml"
_LONGEST = 70


def rows(folder: Path) -> Iterator[Row]:
    one = quickest(lambda: solve(CASE), 2)
    yield Row("Province, 1,000 samples", "gep", one)
    yield Row("Province, 1,000 samples", "gep, with a 20-point frontier", solve(CASE, "methods.cvar.frontier=20"), one)
    yield Row("Province, 100,000 samples", "gep", solve(CASE, "methods.cvar.samples=100000"))
    many = "methods.cvar.samples=20000"
    cuts, by_rows = solve(CASE, many), solve(CASE, many, "methods.cvar.algorithm=monolithic", limit=_LONGEST)
    if not by_rows.stopped and not math.isclose(cuts.answer["objective"], by_rows.answer["objective"], rel_tol=1e-7):
        raise RuntimeError("The cuts and the rows for each sample have different optima.")
    yield Row("Province, 20,000 samples", "gep", cuts)
    yield Row("Province, 20,000 samples", "one row for each sample", by_rows, cuts)
