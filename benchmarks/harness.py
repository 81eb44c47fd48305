"""Run whole processes, and measure their time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
WITH_HIPO = Path(sys.prefix) / "hipo"
"""Where `make bench` puts the HiGHS that the peers use."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    answer: dict
    """The JSON that it printed: `objective` and `gap` are shown."""
    stopped: bool = False


@dataclass(frozen=True)
class Row:
    """One line of the table. `against` is the run whose time it is divided by."""

    problem: str
    way: str
    run: Run
    against: Run | None = None


def python(*arguments: object, limit: float | None = None, env: dict | None = None) -> Run:
    """Run Python in the repository. After `limit` seconds it is ended, and its time is a lower bound."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=REPOSITORY, env=env, stdout=output, stderr=errors)
        timer = threading.Timer(limit or threading.TIMEOUT_MAX, process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        stopped = limit is not None and seconds >= limit
        output.seek(0), errors.seek(0)
        text = output.read().decode()
        if not stopped and process.returncode not in (0, 4, 5):
            raise RuntimeError(f"{arguments} failed:\n{errors.read().decode()[-2000:]}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    answer = json.loads(text[text.index("{") :]) if "{" in text and not stopped else {}
    early = answer.get("status") in ("feasible", "no_solution") and not answer.get("details", {}).get("ran_to_end")
    return Run(seconds, megabytes, answer, stopped or early)


def peer(*arguments: object, limit: float | None = None) -> Run:
    offline = {"PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS": "false"}
    return python(*arguments, limit=limit, env=os.environ | offline | {"PYTHONPATH": str(WITH_HIPO)})


def on_one_core(number: int) -> None:
    """Hold this thread, and the processes that it starts, to one core. It needs Linux."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {cores[number % len(cores)]})


def gep(*arguments: object, limit: float | None = None) -> Run:
    return python("-m", "gepcli", *arguments, "--json", limit=limit)


def solve(case: Path, *settings: str, out: Path | None = None, limit: float | None = None) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        overrides = [word for setting in settings for word in ("--set", setting)]
        return gep("solve", case, "--no-report", "--out", out or Path(folder) / "result", *overrides, limit=limit)


def quickest(measure, repeats: int = 3) -> Run:
    """For runs so short that the machine's noise would show."""
    return min((measure() for _ in range(repeats)), key=lambda run: run.seconds)
