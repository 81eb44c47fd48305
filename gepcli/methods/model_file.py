"""The one model whose optimum is a method's plan, as a file for other solvers."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from gepcli.milp.binaries import largest_flows, with_binaries
from gepcli.milp.discrete import LARGEST_BIG_M
from gepcli.milp.overlap import Pairs
from gepcli.model.adequacy import risk_limits
from gepcli.model.formulation import STORES
from gepcli.results.assemble import Outcome
from gepcli.solver.export import write_model


def write_model_of(outcome: Outcome, path: Path) -> Iterator[str]:
    """Yields warnings. Discrete storage gets binaries unless its plan was proven without any."""
    formulation = outcome.formulation
    program = formulation.program
    for key in risk_limits(formulation.system.spec):
        yield f"{path} holds limits.{key} only by the rows that this search needed, which suit no other costs."
    if formulation.exclusive and (
        {"charge_fits", "link_power"} & formulation.parts[0].program.rows.keys() or outcome.solution.status != "optimal"
    ):
        pairs, most = Pairs.exclusive(formulation), LARGEST_BIG_M * formulation.system.typical_power
        largest = largest_flows(formulation, program)
        if largest.max() > most:
            yield f"In {path}, no store or link can pass {most:,.0f} MW, as its binaries need a limit. Give build.max."
        columns, rows, count = dict(program.columns), dict(program.rows), pairs.sides.shape[1]
        first = 0
        parts = list(enumerate(formulation.parts))
        for kind, (number, part), own in product(formulation.exclusive, parts, formulation.conditions):
            one_way, prefix = part.program.columns[own + kind[0]], f"{number}_" * (len(parts) > 1) + own
            places = one_way.copy(data=first + np.arange(one_way.size).reshape(one_way.shape))
            binary = "charging" if kind == STORES else "sending"
            columns[prefix + binary] = len(program.cost) + places
            rows[f"{prefix}{kind[0]}_if_{binary}"] = len(program.row_lower) + places
            rows[f"{prefix}{kind[1]}_if_not"] = len(program.row_lower) + count + places
            first += one_way.size
        whole = with_binaries(program, pairs, np.ones(count, bool), np.minimum(largest, most))
        program = replace(whole, columns=columns, rows=rows)
    write_model(program, path)
