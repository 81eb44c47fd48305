"""What the check on all hours adds to the bundled cases that have a reduction."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import REPOSITORY, Row, gep, quickest


def _with_and_without(folder: Path, name: str, repeats: int) -> Iterator[Row]:
    command = partial(gep, "solve", REPOSITORY / "cases" / f"{name}.yaml", "--out", folder / "result", "--set")
    unchecked, checked = (quickest(partial(command, f"time.reduce.check={on}"), repeats) for on in ("false", "true"))
    yield Row(name.removesuffix("/case"), "unchecked, with its report", unchecked)
    yield Row(name.removesuffix("/case"), "checked on all hours", checked, unchecked)


def rows(folder: Path) -> Iterator[Row]:
    for name in ("gansu", "ieee-rts"):
        yield from _with_and_without(folder, f"{name}/case", repeats=2)


def long_rows(folder: Path) -> Iterator[Row]:
    for name in ("ieee-24-storage/case", "ieee-24-storage/bi-interval", "utility/case"):
        yield from _with_and_without(folder, name, repeats=1)
