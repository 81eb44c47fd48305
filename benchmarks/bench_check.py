"""What the check on all hours adds to each bundled case that has a reduction."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REPOSITORY, Row, gep


def _with_and_without(folder: Path, *cases: str) -> Iterator[Row]:
    for name in cases:
        command = "solve", REPOSITORY / "cases" / f"{name}.yaml", "--out", folder / "result", "--set"
        problem, unchecked = name.removesuffix("/case"), gep(*command, "time.reduce.check=false")
        yield Row(problem, "unchecked, with its report", unchecked)
        yield Row(problem, "checked on all hours", gep(*command, "time.reduce.check=true"), unchecked)


def rows(folder: Path) -> Iterator[Row]:
    yield from _with_and_without(folder, "gansu/case", "ieee-rts/case", "ieee-24-storage/case", "utility/case")


def long_rows(folder: Path) -> Iterator[Row]:
    yield from _with_and_without(folder, "ieee-24-storage/bi-interval")
