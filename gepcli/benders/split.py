"""Split a programme into a master problem and subproblems, and put a solution together again."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gepcli.benders.subproblem import Answer, Subproblem
from gepcli.case.series import Floats
from gepcli.solver.blocks import SEVERAL, SHARED, members, row_blocks
from gepcli.solver.highs import Settings
from gepcli.solver.program import Indices, Program, Solution, power_of_two

_CONSTANT = -3


class Split:
    """The master's point is the free columns of no block, then each block's allowance of each row that ties them."""

    def __init__(self, program: Program, blocks: Indices, soft: Indices, priced: Indices, settings: Settings) -> None:
        """`blocks` numbers each column's block from 0. See `Subproblem` for `soft` and `priced` rows."""
        self.program, count = program, int(blocks.max()) + 1
        fixed = program.lower == program.upper
        self.constants = np.where(fixed, program.lower, 0.0)
        self.shared = np.flatnonzero((blocks == SHARED) & ~fixed)
        self.columns = members(np.where(fixed, _CONSTANT, blocks), count)
        by_row = row_blocks(program.matrix, blocks)
        self.rows, self.ties = members(by_row, count), np.flatnonzero(by_row == SEVERAL)
        settled = program.matrix @ self.constants
        free = replace(program, row_lower=program.row_lower - settled, row_upper=program.row_upper - settled)

        tying = program.matrix[self.ties]
        reach = np.array([abs(tying[:, columns]).sum(axis=1) for columns in self.columns]).reshape(count, -1)
        self.reach = reach.ravel()
        """For each allowance, what 1 in every column of its block would use."""
        self.own = own = np.r_[np.flatnonzero(by_row == SHARED), self.ties]
        sums = sparse.hstack([sparse.eye_array(len(own), len(self.ties), k=len(self.ties) - len(own))] * count)
        unit = power_of_two(np.sqrt(self.reach) * program.unit.max())
        master = free.part(own, self.shared).with_columns(sparse.csr_array(sums), 0.0, np.inf, unit)
        master.lower[len(self.shared) :] = -np.inf
        self.master = replace(master, offset=program.value(self.constants))

        self.subproblems, self.priced = [], []
        for number, (rows, columns) in enumerate(zip(self.rows, self.columns, strict=True)):
            # A block's part of a tying row is held to its allowance, on the side that the row limits.
            part = free.part(np.r_[rows, self.ties], columns)
            for bounds in (part.row_lower, part.row_upper):
                bounds[len(rows) :] = np.where(np.isinf(bounds[len(rows) :]), bounds[len(rows) :], 0)
            allowance = -sparse.eye_array(len(self.ties), len(self.reach), k=number * len(self.ties))
            link = sparse.csr_array(sparse.block_diag([program.matrix[rows][:, self.shared], allowance]))
            softened = np.r_[np.flatnonzero(np.isin(rows, soft)), len(rows) + np.arange(len(self.ties))]
            own_priced = np.flatnonzero(np.isin(rows, priced))
            self.priced.append(rows[own_priced])
            self.subproblems.append(Subproblem(number, part, link, softened, own_priced, settings))

    def position(self, columns: Indices) -> Indices:
        """Where the programme's free shared columns are in the master's point."""
        return np.searchsorted(self.shared, columns)

    def joined(self, point: Floats, answers: list[Answer]) -> Solution:
        """The whole programme's solution, with the duals of its dispatch at this point."""
        x = self.constants.copy()
        x[self.shared] = point[: len(self.shared)]
        row_dual, reduced_cost = np.zeros(len(self.program.row_lower)), np.zeros(len(x))
        for block, answer, rows, columns in zip(self.subproblems, answers, self.rows, self.columns, strict=True):
            part = block.in_full(answer.solution)
            x[columns], reduced_cost[columns] = part.x, part.reduced_cost
            row_dual[np.r_[rows, self.ties]] += part.row_dual
        return Solution("feasible", self.program.value(x), x=x, row_dual=row_dual, reduced_cost=reduced_cost)
