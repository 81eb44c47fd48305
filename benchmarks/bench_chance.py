"""The chance-constrained 24-bus case beside its single MILP, and on the real wind and load of RTS-GMLC."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

from benchmarks import cases
from benchmarks.harness import REPOSITORY, Row, solve

R7 = REPOSITORY / "cases" / "ieee-24-storage" / "case.yaml"
_PATIENCE = 20


def on_real_series(folder: Path) -> Path:
    """R7 with each of its profiles replaced. There are four real wind plants, so the last farm repeats the first."""
    bundled, real = yaml.safe_load(R7.read_text()), cases.real_series()
    series = pd.DataFrame({name: real[cases.WIND[at % 4]] for at, name in enumerate(bundled["renewables"])})
    series["rts"] = real["load_1"] / real["load_1"].max()
    keys = {
        "extends": str(R7),
        "renewables": {name: {"availability": name} for name in bundled["renewables"]},
    }
    return cases.write((keys, series), folder)


def rows(folder: Path) -> Iterator[Row]:
    problem = "R7, 55 days"
    yield Row(problem, "gep, benders", ours := solve(R7))
    yield Row(
        problem, "with the published cuts", solve(R7, "methods.chance-constrained.cuts=published", limit=120), ours
    )
    single = ("methods.chance-constrained.algorithm=monolithic", f"solver.time_limit={_PATIENCE * ours.seconds}")
    yield Row(problem, "one MILP", solve(R7, *single, limit=1.5 * _PATIENCE * ours.seconds), ours)
    real = on_real_series(folder)
    yield Row("real series, 36 days", "gep, benders", few := solve(real, "time.reduce.periods=36"))
    yield Row("real series, 366 days, against 36", "gep, benders", solve(real, "time.reduce.periods=366"), few)
