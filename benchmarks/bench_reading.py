"""Reading grows in proportion to a table, and each refusal at a limit is quick."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, python

COLUMNS = 500
_CHECK = """
import sys
from gepcli.cli.app import main
sys.argv = ["gep", "check", sys.argv[1]]
try:
    main()
except SystemExit as end:
    sys.exit((end.code or 0) != {status})
"""


def hourly_case(folder: Path, years: int) -> Path:
    days = np.random.default_rng(0).random((240, COLUMNS))
    values = [",".join(f"{value:.4f}" for value in row) for row in days]
    with (folder / "hours.csv").open("w") as file:
        file.write("time," + ",".join(f"c{at}" for at in range(COLUMNS)) + "\n")
        for hour in range(8760 * years):
            file.write(f"{np.datetime64('2030-01-01T00:00') + 60 * hour},{values[hour % len(values)]}\n")
    loads = "".join(f"  l{at}: {{demand: {{file: hours.csv, column: c{at}, time: time}}}}\n" for at in range(COLUMNS))
    (folder / "hours.yaml").write_text(f"lost_load_cost: 1000\nloads:\n{loads}")
    return folder / "hours.yaml"


def past_limits(folder: Path) -> Iterator[tuple[str, str]]:
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(2 * 10**9)
    (folder / "long.csv").write_bytes(b"1\n" * 6_000_000)
    for link in range(40):
        (folder / f"{link}.yaml").write_text(f"extends: {link + 1}.yaml")
    yield "file size", "loads: huge.csv"
    yield "rows", "loads: long.csv"
    yield "nesting", "a: " + "[" * 100_000
    yield "aliases", "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(20))
    yield "extends", "extends: 0.yaml"
    many = "method: stochastic\nmethods: {stochastic: {samples: 100000}}"
    yield "model size", f"{many}\nloads: {{town: {{demand: {[1] * 8760}}}}}"


def rows(folder: Path) -> Iterator[Row]:
    for years in (1, 3, 10):
        run = python("-c", _CHECK.format(status=0), hourly_case(folder, years))
        yield Row(f"{years} year(s) of {COLUMNS} hourly columns", "gep check", run)
    for limit, text in past_limits(folder):
        (folder / "past.yaml").write_text(text)
        yield Row(f"Past the limit on {limit}", "refused", python("-c", _CHECK.format(status=2), folder / "past.yaml"))
