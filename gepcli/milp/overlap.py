"""Opposite flows that run at once, and how to net them out where they gain nothing."""

from dataclasses import dataclass, replace

import numpy as np

from gepcli.case.series import Floats
from gepcli.model.formulation import Formulation
from gepcli.solver.blocks import places
from gepcli.solver.highs import Settings, Solver, cost_unit, row_units
from gepcli.solver.program import Flags, Indices, Program, Solution

_NO_FLOW = 1e-6  # in the solver's units, ten times its tolerance
_NO_DUAL = 1e-8
_TOKEN_COST = 1e-5


@dataclass(frozen=True)
class Pairs:
    """The columns of opposite flows. `sides[0]` charges and `sides[1]` discharges."""

    sides: Indices
    tolerance: float
    waived: Flags | bool = False
    """For each pair, whether it may overlap after all."""

    @staticmethod
    def of(formulation: Formulation, *kinds: tuple[str, str]) -> "Pairs":
        program = formulation.program
        blocks = [
            np.stack([part.program.columns[prefix + name].values.ravel() for name in kind])
            for kind in kinds
            for part in formulation.parts
            for prefix in part.conditions
            if prefix + kind[1] in part.program.columns
        ]
        sides = np.hstack([np.empty((2, 0), int), *blocks])
        return Pairs(sides, _NO_FLOW * float(program.unit[sides].max(initial=0)))

    @staticmethod
    def exclusive(formulation: Formulation) -> "Pairs":
        pairs, program = Pairs.of(formulation, *formulation.exclusive), formulation.program
        if formulation.relaxed is None:
            return pairs
        return replace(
            pairs, waived=formulation.relaxed[places(program.columns, len(program.cost), "period")[pairs.sides[0]]]
        )

    def overlap(self, x: Floats) -> Floats:
        return np.where(self.waived, 0.0, x[self.sides].min(axis=0))

    def overlapping(self, x: Floats) -> Flags:
        return self.overlap(x) > self.tolerance

    def smaller(self, x: Floats) -> Indices:
        """The column of each pair that carries less."""
        return np.asarray(np.where(x[self.sides[0]] <= x[self.sides[1]], self.sides[0], self.sides[1]))


def with_token_costs(program: Program, pairs: Pairs) -> Program:
    """A token cost on throughput removes the overlaps that gain nothing."""
    cost = program.cost.copy()
    cost[pairs.sides] += _TOKEN_COST * cost_unit(program.cost * program.unit) / program.unit[pairs.sides]
    return replace(program, cost=cost)


def net_out(program: Program, pairs: Pairs, held: Indices, solution: Solution, settings: Settings) -> Solution:
    """Among the dispatches that cost the same, take the one that moves least. `held` columns keep their values."""
    x = solution.x
    if not solution.row_dual.size or not pairs.overlapping(x).any():
        return solution
    # By complementary slackness, the optimal dispatches are those that leave everything with a dual where it is.
    no_dual = _NO_DUAL * cost_unit(program.cost * program.unit)
    free = (np.abs(solution.reduced_cost) * program.unit <= no_dual) & (program.upper > program.lower)
    free[held] = free[program.integer] = False
    row_unit = row_units(program.matrix, program.integer) * program.unit.max()
    binding = np.abs(solution.row_dual[: len(row_unit)]) * row_unit > no_dual
    activity = program.matrix @ x
    settled = program.matrix @ np.where(free, 0, x)
    throughput = np.zeros(len(x))
    throughput[pairs.sides] = 1
    face = replace(
        program,
        cost=throughput,
        row_lower=np.where(binding, activity, np.minimum(program.row_lower, activity)) - settled,
        row_upper=np.where(binding, activity, np.maximum(program.row_upper, activity)) - settled,
    )
    touched = abs(program.matrix) @ free > 0
    least = Solver(face.part(touched, free).relaxed(), settings).solve(to_the_end=True)
    if least.status != "optimal":
        return solution
    netted = x.copy()
    netted[free] = least.x
    if program.value(netted) > solution.objective + 1e-9 * float(np.abs(program.cost) @ np.abs(x)):
        return solution
    return replace(solution, x=netted, objective=program.value(netted))
