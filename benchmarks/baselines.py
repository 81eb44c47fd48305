"""Parts of gep alone, and the plain ways that it is compared with: python -m benchmarks.baselines WAY PATH."""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import gepcli
from gepcli.control import Control, relative_gap
from gepcli.methods.intervals import covering
from gepcli.methods.registry import planned_scenarios
from gepcli.milp.binaries import largest_flows, with_binaries
from gepcli.milp.overlap import Pairs
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import STORES, Problem
from gepcli.model.uncertainty_set import UncertaintySet
from gepcli.results.fleet import built_system
from gepcli.solver.highs import Settings, Solver
from gepcli.uncertainty.scenarios import Stream

PLAIN_SECONDS = 60
TIMED_SAMPLES = 20


def build(path: Path) -> dict:
    system = planned_scenarios(gepcli.load(path)).system
    Problem(system, Conditions.as_given(system), "discrete").formulate()
    return {}


def plain_milp(path: Path) -> dict:
    """Bi-interval as published: a binary for every store and step, with `build.max` as the big-M."""
    system = planned_scenarios(gepcli.load(path)).system
    curtailable, shed = system.renewables["curtailable"], system.spec.methods.bi_interval.max_shed
    boxes = [UncertaintySet(system, "inner", curtailable), UncertaintySet(system, "outer", curtailable | True, shed)]
    formulation = covering(system, boxes).formulate()
    pairs, program = Pairs.of(formulation, STORES), formulation.program
    milp = with_binaries(program, pairs, np.ones(pairs.sides.shape[1], bool), largest_flows(formulation, program))
    found = Solver(milp, Settings(Control(time_limit=PLAIN_SECONDS), system.spec.solver.gap)).solve()
    if not found.found:
        return {"status": found.status}
    return {"status": found.status, "objective": found.objective, "gap": relative_gap(found.objective, found.bound)}


def stress_anew(path: Path) -> dict:
    """Build and solve one model for each sample. Overlaps are left in, which only flatters this way."""
    result = gepcli.read(path)
    weather = planned_scenarios(result._case)
    system, started = built_system(result, weather.system), time.perf_counter()
    given = Conditions.as_given(system, firm=True)
    for drawn in np.stack([weather.draw(Stream.STRESS, period, TIMED_SAMPLES) for period in system.periods], axis=1):
        sample = replace(given, availability=given.availability.copy(data=drawn))
        Solver(Problem(system, sample, "discrete", limited=False).formulate().program, Settings()).solve()
    return {"seconds_each": (time.perf_counter() - started) / TIMED_SAMPLES}


if __name__ == "__main__":
    print(
        json.dumps(
            {"build": build, "plain-milp": plain_milp, "stress-anew": stress_anew}[sys.argv[1]](Path(sys.argv[2]))
        )
    )
