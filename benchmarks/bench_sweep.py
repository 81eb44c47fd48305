"""A sweep beside a shell loop, on one worker and two, and its memory as the points grow in number."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import yaml

from benchmarks import cases
from benchmarks.harness import REPOSITORY, Row, Run, solve

_TINY = {"loads": {"town": {"demand": 100}}, "generators": {"gas": {"emission_rate": 1, "build": {"annual_cost": 9}}}}
_TWO = "gep sweep, 2 workers; memory of all processes"
_LOOPED = 10
_LONG_POINTS = 6


def sweep(case: Path, points: int, jobs: int, out: Path) -> Run:
    """Its memory is the highest sum over the command and its workers."""
    vary = "carbon_price=" + ",".join(str(at / 100) for at in range(points))
    command = [sys.executable, "-m", "gepcli", "sweep", case, "--vary", vary, "--jobs", jobs, "--out", out]
    started, peak = time.perf_counter(), 0
    process = subprocess.Popen(map(str, command), cwd=REPOSITORY, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.5)
    if process.returncode:
        raise RuntimeError(f"The sweep of {case} ended with status {process.returncode}.")
    return Run(time.perf_counter() - started, peak / 2**20, {})


def _beside_a_loop(problem: str, case: Path, out: Path) -> Iterator[Row]:
    yield Row(problem, _TWO, ours := sweep(case, 100, 2, out))
    loop = [solve(case, f"carbon_price={at / 100}") for at in range(_LOOPED)]
    scaled = replace(loop[0], seconds=sum(run.seconds for run in loop) * 100 / _LOOPED, answer={})
    yield Row(problem, f"a loop over gep solve, scaled from {_LOOPED}", scaled, ours)


def rows(folder: Path) -> Iterator[Row]:
    (tiny := folder / "tiny.yaml").write_text(yaml.safe_dump(_TINY))
    yield from _beside_a_loop("100 points of one step", tiny, folder / "hundred")
    day = cases.write(cases.one_bus(24), folder / "day")
    yield from _beside_a_loop("100 points of one bus, 24 h", day, folder / "days")

    problem = f"{_LONG_POINTS} points of one bus, 8,784 h, with a CO2 limit"
    year = cases.write(cases.one_bus_with_co2(), folder / "year")
    yield Row(problem, _TWO, two := sweep(year, _LONG_POINTS, 2, folder / "two"))
    yield Row(problem, "gep sweep, 1 worker", sweep(year, _LONG_POINTS, 1, folder / "one"), two)


def long_rows(folder: Path) -> Iterator[Row]:
    (tiny := folder / "tiny.yaml").write_text(yaml.safe_dump(_TINY))
    yield Row("1,000 points of one step", _TWO, sweep(tiny, 1000, 2, folder / "thousand"))
