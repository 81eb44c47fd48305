"""How the chance-constrained 24-bus case grows with its days, on the real wind and load of RTS-GMLC."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

from benchmarks import cases
from benchmarks.bench_chance import R7
from benchmarks.harness import Row, solve

_PROBLEM = "R7 on real series, utilisation 0.85"


def on_real_series(folder: Path) -> Path:
    """R7 with each of its profiles replaced. There are four real wind plants, so the last farm repeats the first."""
    bundled, real = yaml.safe_load(R7.read_text()), cases.real_series()
    series = pd.DataFrame({name: real[cases.WIND[at % 4]] for at, name in enumerate(bundled["renewables"])})
    series["rts"] = real["load_1"] / real["load_1"].max()
    keys = {
        "extends": str(R7),
        # On all the real days, no plan within its build limits gets above 0.901.
        "methods": {"chance-constrained": {"utilisation": 0.85}},
        "time": {"reduce": {"check": False}},
        "renewables": {name: {"availability": name} for name in bundled["renewables"]},
    }
    return cases.write((keys, series), folder)


def rows(folder: Path) -> Iterator[Row]:
    real, days = on_real_series(folder), "time.reduce.periods=36"
    yield Row(_PROBLEM, "36 days", few := solve(real, days))
    yield Row(_PROBLEM, "36 days, published cuts", solve(real, days, "methods.chance-constrained.cuts=published"), few)


def long_rows(folder: Path) -> Iterator[Row]:
    real = on_real_series(folder)
    few = solve(real, "time.reduce.periods=36")
    yield Row(_PROBLEM, "366 days", whole := solve(real, "time.reduce.periods=366"), few)
    yield Row(_PROBLEM, "12 days, refined to 1 %", solve(real, "time.reduce={periods: 12, until: 0.01}"), whole)
