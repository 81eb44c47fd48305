"""`srhd-benders`: windows that keep their bases against cold ones, the quick two-bus case, and real wind.

`python -m benchmarks.bench_srhd hot|cold` times the windows alone, and `... rts FOLDER` writes the case on real wind.
"""

import json
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import gepcli
from benchmarks.cases import DATA, WIND, real_series, write
from benchmarks.harness import REPOSITORY, Row, python, solve
from gepcli.methods.registry import planned_scenarios
from gepcli.methods.srhd.loops import RollingCost, in_one_block
from gepcli.methods.srhd.rolling import RollingDispatch
from gepcli.methods.srhd.staircase import Staircase
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Problem
from gepcli.model.schedule import add_schedules
from gepcli.solver.highs import Settings

TWO_BUS = REPOSITORY / "cases" / "two-bus"
_WINDOWS = 30
_PLANS = ((270, 10, 60), (249, 25, 200))
"""MW of wind, and MW and MWh of storage. They are further apart than most plans that follow each other in a search."""


def rolling_of(path: Path, sizes: tuple[float, ...] = ()) -> tuple:
    """A case's rolling dispatch, and a plan's deterministic dispatch. `sizes` are those of its candidates."""
    case, settings = gepcli.load(path), Settings()
    system = planned_scenarios(case).system
    formulation = Problem(system, Conditions.as_given(system), "convex-hull", add_schedules).formulate()
    rolling, split = (
        RollingDispatch(Staircase(formulation), case, settings),
        in_one_block(formulation, settings),
    )
    point = np.r_[sizes, np.zeros(len(split.shared) - len(sizes))]
    return rolling, RollingCost(rolling, split, "a").foreseen(point)


def time_windows(cold: bool) -> dict:
    """The first windows of the full case for one plan; unless `cold`, after they have been run for another."""
    rolling, earlier = rolling_of(TWO_BUS / "full.yaml", _PLANS[0])
    _, later = rolling_of(TWO_BUS / "full.yaml", _PLANS[1])
    days = rolling.days[:_WINDOWS]
    rolling.days = days[:2] if cold else days  # two days are enough to build both kinds of window
    rolling.run(earlier)
    rolling.days = days
    started = time.process_time()
    rolling.run(later, cold=cold)
    return {"seconds": time.process_time() - started}


def on_rts_wind(folder: Path, days: int = 366, scenarios: int = 10) -> Path:
    """Four farms, with their day-ahead series as point forecasts and the hourly means of their real-time ones."""
    tables = (DATA / "timeseries_data_files" / "WIND" / f"{when}_wind.csv" for when in ("DAY_AHEAD", "REAL_TIME"))
    forecast, real = (pd.read_csv(path)[list(WIND)] for path in tables)
    size = np.maximum(forecast.max(), real.max())
    real = real.groupby(np.arange(len(real)) // 12).mean()
    series = pd.concat([real_series()["load_1"], real / size, (forecast / size).add_prefix("ahead_")], axis=1)
    wind = {"build": {"annual_cost": 130_000, "max": 2000}}
    battery = {"duration": 4, "charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    keys = {
        "method": "srhd-benders",
        "methods": {"srhd-benders": {"horizon_hours": 48, "samples": 3 * scenarios, "scenarios": scenarios}},
        "lost_load_cost": 10_000,
        "correlation": 0.5,
        "loads": {"west": {"demand": "load_1"}},
        "markets": {"grid": {"price": 60, "max_import": 1500, "max_export": 500, "regulation_premium": 0.3}},
        "generators": {"turbine": {"marginal_cost": 110, "regulation_premium": 0.1, "build": {"annual_cost": 65_000}}},
        "renewables": {name: {"availability": name, "forecast": {"point": f"ahead_{name}"}, **wind} for name in WIND},
        "storage": {"battery": {**battery, "build": {"annual_cost": 60_000, "max": 2000}}},
    }
    return write((keys, series.iloc[: 24 * days]), folder)


def rows(folder: Path) -> Iterator[Row]:
    hot, cold = (python("-m", "benchmarks.bench_srhd", way) for way in ("hot", "cold"))
    hot, cold = (replace(run, seconds=run.answer["seconds"]) for run in (hot, cold))
    problem = f"{_WINDOWS} windows of 100 h and 30 scenarios, CPU time"
    yield Row(problem, "gep: each day's basis from the plan before", hot)
    yield Row(problem, "each window cold", cold, against=hot)


def long_rows(folder: Path) -> Iterator[Row]:
    yield Row("two-bus, 365 days, 5 scenarios", "gep", solve(TWO_BUS / "case.yaml"))
    yield Row("RTS-GMLC wind, 4 farms, 366 days, 10 scenarios", "gep", solve(on_rts_wind(folder), limit=150))


if __name__ == "__main__":
    way = sys.argv[1]
    print(on_rts_wind(Path(sys.argv[2])) if way == "rts" else json.dumps(time_windows(way == "cold")))
