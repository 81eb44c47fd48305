"""The bundled bi-interval cases, and a stress test beside building each sample's model anew."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import REPOSITORY, Row, gep, python, solve


def rows(folder: Path) -> Iterator[Row]:
    for name in ("gansu", "ieee-rts"):
        yield Row(name, "gep solve", solve(REPOSITORY / "cases" / name / "case.yaml", out=folder / name))
    problem = "1,000 samples of ieee-rts"
    yield Row(problem, "gep stress", ours := gep("stress", folder / "ieee-rts"))
    anew = python("-m", "benchmarks.baselines", "stress-anew", folder / "ieee-rts")
    yield Row(
        problem, "a new model each, scaled from 20", replace(anew, seconds=1000 * anew.answer["seconds_each"]), ours
    )
