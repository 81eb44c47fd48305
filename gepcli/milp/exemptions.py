"""Which periods a finished plan exempts from its utilisation target."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.model.chance import EXEMPT, UTILISATION, probabilities
from gepcli.model.formulation import Formulation
from gepcli.solver.blocks import named
from gepcli.solver.highs import Settings, Solver
from gepcli.solver.program import Flags, Indices, Program, power_of_two

_LAST_RESORT = 100
_MOST_NODES = 2_000


class Exemptions:
    """`missed` is by period, in MW summed over its steps. With no chance constraint there are no `columns`."""

    def __init__(self, formulation: Formulation, year_of: Indices, noise: float) -> None:
        self.program, self.year_of, self.noise = formulation.program, year_of, noise
        self.columns = named(self.program.columns, len(self.program.cost), EXEMPT)
        self.odds = probabilities(formulation.system).values
        self.risk = formulation.system.spec.methods.chance_constrained.risk

    def reluctant(self, program: Program, costed: Flags) -> Program:
        """A period may be exempt in part, at a cost on each MWh that it misses, far above any that is `costed`."""
        if not self.columns.any():
            return program
        waived = abs(program.matrix[program.rows[UTILISATION].values.ravel()][:, self.columns]).max(axis=0).toarray()
        cost = program.cost.copy()
        cost[self.columns] = _LAST_RESORT * (np.abs(cost[costed]).max() or 1) * waived
        unit = 1 / power_of_two(waived.max() / program.unit.max())
        return replace(program, cost=cost, unit=np.where(self.columns, unit, program.unit))

    def missed(self, x: Floats) -> Floats:
        at = self.program.rows[UTILISATION].transpose("period", ...).values
        short = self.program.row_lower[at.ravel()] - self.program.matrix[at.ravel()] @ (x * ~self.columns)
        return np.asarray(np.where(short > self.noise, short, 0).reshape(at.shape).sum(axis=1))

    def shares(self, missed: Floats) -> Floats:
        """By year, the probability of the periods that miss."""
        return np.bincount(self.year_of, self.odds * (missed > 0)).astype(float)

    def are_too_many(self, missed: Floats) -> bool:
        return bool(self.shares(missed).max() > self.risk + 1e-9)

    def affordable(self, missed: Floats) -> Flags:
        """The other periods that could be exempt too."""
        return np.asarray((missed == 0) & (self.odds <= self._spare(missed)[self.year_of]) & self.columns.any())

    def chosen(self, missed: Floats, saving: Floats, settings: Settings) -> Flags:
        """Those that must be exempt, and those that save the most with the risk that is left."""
        exempt, may = missed > 0, self.affordable(missed) & (saving > 0)
        if may.any():
            least, ones = self.odds[may].min(), np.ones(may.sum())
            taken = sparse.csr_array((self.odds / least, (self.year_of, np.arange(len(may)))))[:, may]
            room = self._spare(missed).clip(min=0) / least
            knapsack = Program(-saving[may], 0 * ones, ones, ones > 0, ones, taken, np.full(len(room), -np.inf), room)
            found = Solver(knapsack, replace(settings, gap=1e-6), mip_max_nodes=_MOST_NODES).solve(to_the_end=True)
            exempt[may] = found.x > 0.5 if found.found else False
        return exempt

    def _spare(self, missed: Floats) -> Floats:
        return self.risk + 1e-12 - self.shares(missed)
