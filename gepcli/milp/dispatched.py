"""A plan apart from its periods, and how it fares when it is dispatched through them."""

from dataclasses import dataclass

import numpy as np

from gepcli.case.series import Floats
from gepcli.model.formulation import Formulation
from gepcli.model.seasonal import SEASONAL

Plan = dict[str, Floats]
"""The values of each block of columns that belongs to no period. It fits the same case on any choice of periods."""


def plan_of(formulation: Formulation, x: Floats) -> Plan:
    program = formulation.program
    x = np.clip(np.where(program.integer, x.round(), x), program.lower, program.upper)
    blocks = program.columns.items()
    return {name: x[at.values] for name, at in blocks if "period" not in at.dims and not name.startswith(SEASONAL)}


def placed(formulation: Formulation, plan: Plan) -> Floats:
    """A point with the plan in its columns, and 0 in all others."""
    x, columns = np.zeros(len(formulation.program.cost)), formulation.program.columns
    for name in plan.keys() & columns.keys():
        x[columns[name].values] = plan[name]
    return x


@dataclass(eq=False)
class Dispatched:
    """The arrays by period say by how much each falls short, in MW summed over its steps: 0 where it passes."""

    x: Floats
    unserved: Floats
    """By period, of the dispatch that is paid for."""
    uncovered: Floats
    """By period, of the further dispatches that a method promises."""
    missed: Floats
    """By period, of a utilisation target."""
    burden: Floats
    """By period: what keeping that target costs."""
    prices: Floats
    """By period, and then by step and bus."""
    shed: Floats
    """By column of `lost_load`: what a dispatch that fails must shed beside it."""
    excess: Floats
    """By yearly limit: by how much the nearest dispatch breaks it; below a floor, negative."""
    alone: Floats
    """`x` without the yearly limits."""
    is_best: bool = True
    """If not, a dispatch may exist that costs less, or that keeps what this one breaks."""
