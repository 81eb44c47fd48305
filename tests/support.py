"""Write, solve and inspect small cases through the public interface."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest
import yaml

import gepcli

REPOSITORY = Path(__file__).resolve().parents[1]
EXACT = {"gap": 1e-8}


def near(expected):
    """Equal to within the solver's tolerances."""
    return pytest.approx(expected, rel=1e-6, abs=1e-5)


def seeds(count):
    """The seeds of a random comparison; all but the first third are `slow`. GEP_TEST_SEEDS=500 runs a longer search."""
    if asked := os.environ.get("GEP_TEST_SEEDS"):
        return range(int(asked))
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= max(1, count // 3))) for seed in range(count)]


def once(**sections):
    """A case whose only period counts once and is solved exactly, so that its cost can be worked by hand."""
    return {"time": {"weights": [1]}, "solver": EXACT, **sections}


def write_case(folder, case, name="case.yaml"):
    """Write a dict as YAML, or text as it stands but for its indent and leading blank lines."""
    text = dedent(case).lstrip("\n") if isinstance(case, str) else yaml.safe_dump(case, sort_keys=False)
    path = Path(folder) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def solve_case(folder, case, method=None):
    return gepcli.solve(write_case(folder, case), method=method)


def run_gep(*arguments, cwd=None, env=None, timeout=120):
    """Run `gep` in a process of its own, with its output captured as text. `env` adds to the environment."""
    paths = os.pathsep.join(filter(None, [str(REPOSITORY), os.environ.get("PYTHONPATH")]))
    return subprocess.run(
        [sys.executable, "-m", "gepcli", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": paths, **(env or {})},
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
        check=False,
    )


def series(result, variable, name, **where):
    """One asset's or bus's values as a flat list, period after period."""
    array = result.solution[variable].sel(where)
    (family,) = set(array.dims) - {"period", "step"}
    return array.sel({family: name}).transpose("period", "step").values.ravel().tolist()


def built(result, column="new_mw"):
    """A column of the plan by asset, without the cells that do not apply."""
    return result.plan.set_index("asset")[column].dropna().astype(float).to_dict()


def plan_of(result):
    """The plan in the form that the oracles take."""
    return {"mw": built(result), "mwh": built(result, "new_mwh")}


def costs(result, by="term"):
    """The costs that are not zero, summed by term or by asset."""
    totals = result.costs.groupby(by)["cost"].sum()
    return totals[totals.abs() > 1e-7].to_dict()
