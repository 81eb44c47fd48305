"""The one model whose optimum is a method's plan, as a file for other solvers."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from gepcli.milp.binaries import largest_flows, with_binaries
from gepcli.milp.discrete import LARGEST_BIG_M
from gepcli.milp.overlap import STORES, Pairs
from gepcli.model.adequacy import risk_limits
from gepcli.results.assemble import Outcome
from gepcli.solver.export import write_model


def write_model_of(outcome: Outcome, path: Path) -> Iterator[str]:
    """Yields warnings. Discrete storage gets binaries unless its plan was proven without any."""
    formulation = outcome.formulation
    program = formulation.program
    for key in risk_limits(formulation.system.spec):
        yield f"{path} holds limits.{key} only by the rows that this search needed, which suit no other costs."
    if outcome.problem.discrete and ("charge_fits" in program.rows or outcome.solution.status != "optimal"):
        pairs, most = Pairs.of(formulation, STORES), LARGEST_BIG_M * formulation.system.typical_power
        largest = largest_flows(formulation, program, pairs)
        if largest.max() > most:
            yield f"In {path}, no store can pass {most:,.0f} MW, as its binaries need a limit. Give build.max."
        columns, rows, count = dict(program.columns), dict(program.rows), pairs.sides.shape[1]
        first = 0
        for prefix in formulation.conditions:
            charge = program.columns[prefix + "charge"]
            places = charge.copy(data=first + np.arange(charge.size).reshape(charge.shape))
            columns[prefix + "charging"] = len(program.cost) + places
            rows[prefix + "charge_if_charging"] = len(program.row_lower) + places
            rows[prefix + "discharge_if_not"] = len(program.row_lower) + count + places
            first += charge.size
        whole = with_binaries(program, pairs, np.ones(count, bool), np.minimum(largest, most))
        program = replace(whole, columns=columns, rows=rows)
    write_model(program, path)
