"""Studies of a real size on all their hours, and in the long run beside HiPO."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import yaml

from benchmarks import cases
from benchmarks.harness import Row, on_one_core, peer, solve

_GAP = "solver.gap=0.0001"
_STUDIES = {"zones": "12 zones", "pathway": "3 zones, 5 years", "nodal": "73 buses"}
_PATIENCE = {"pathway": 15.5, "zones": 16, "nodal": 4.2}
"""HiPO is stopped at this many times gep's seconds."""
_SETTING_UP = 180


def rows(folder: Path) -> Iterator[Row]:
    runs = {}
    for name, problem in _STUDIES.items():
        runs[name] = solve(cases.STUDIES / f"{name}.yaml", _GAP)
        yield Row(f"{problem}, 8,784 h", f"gep, {runs[name].answer['details']['algorithm']}", runs[name])
    zones = cases.STUDIES / "zones.yaml"
    units = [f"generators.{name}.unit_size=400" for name in yaml.safe_load(zones.read_text())["generators"]]
    whole = solve(zones, "solver.gap=0.002", "storage_model=discrete", *units)
    yield Row(f"{_STUDIES['zones']}, 8,784 h", "gep, gas in 400 MW units, discrete storage", whole, runs["zones"])


def long_rows(folder: Path) -> Iterator[Row]:
    with ThreadPoolExecutor(2) as pool:
        for pair in pool.map(_beside_hipo, (0, 1), (["pathway"], ["zones", "nodal"])):
            yield from pair


def _beside_hipo(core: int, names: list[str]) -> list[Row]:
    on_one_core(core)
    measured = []
    for name in names:
        case, problem = cases.STUDIES / f"{name}.yaml", f"{_STUDIES[name]}, 8,784 h, one core"
        ours = solve(case, _GAP)
        limit = _PATIENCE[name] * ours.seconds
        theirs = peer("-m", "benchmarks.hipo", case, limit, limit=limit + _SETTING_UP)
        told = theirs.answer or {"seconds": limit, "stopped": True}
        if not told["stopped"] and not math.isclose(told["objective"], ours.answer["objective"], rel_tol=2e-4):
            raise RuntimeError(f"{name}: HiPO and gep disagree on the cost.")
        theirs = replace(theirs, seconds=told["seconds"], stopped=told["stopped"])
        measured += [Row(problem, "gep", ours), Row(problem, "HiPO, its solve alone", theirs, ours)]
    return measured
