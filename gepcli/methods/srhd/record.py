"""What one pass of the rolling dispatch comes to."""

from dataclasses import dataclass

import numpy as np

from gepcli.case.series import Floats
from gepcli.methods.srhd.year import Year

BANDS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


class Record:
    """One account of the year: as it was realised, or as each day was expected to go on the day before."""

    def __init__(self, year: Year, plan: Floats) -> None:
        self.year, self.x = year, plan.copy()
        """The columns of the deterministic programme; of scenarios, their mean."""
        self.wind = year.wind.copy()
        self.regulation = np.zeros(year.flows.shape)
        """The size of each deviation."""
        self.duals = np.zeros(year.balances.shape)
        self.settlement = np.zeros(year.levels.shape[1])
        """What each cyclic store pays for not ending its periods where it began them."""
        self.overlap = 0.0
        self.slope = np.zeros(len(year.sizes))
        self.penalty, self.penalty_slope = 0.0, np.zeros(len(year.sizes))
        self.broken: tuple[int, str, float] | None = None
        """The first rule that had to give way: the day's first step, the rule, and by how much."""

    @property
    def fixed_costs(self) -> Floats:
        """For each size. That of a renewable holds the cost of curtailing all that it could give."""
        year, table = self.year, self.year.system.renewables
        costs = year.program.cost[year.sizes]
        farms = year.system.assets.get_index("asset").get_indexer(table.get_index("renewable"))
        costs[farms] += table["curtailment_cost"].values * (year.hours @ (self.wind - year.wind))
        return np.asarray(costs)

    @property
    def cost(self) -> float:
        year = self.year
        on_sizes = (self.fixed_costs - year.program.cost[year.sizes]) @ self.x[year.sizes]
        return float(
            year.program.value(self.x) + on_sizes + (year.premiums * self.regulation).sum() + self.settlement.sum()
        )


@dataclass(frozen=True, eq=False)
class Pass:
    realised: Record
    expected: Record
    schedule: Floats
    bands: dict[str, Floats]
    """Of the scenarios for each day, by quantile, step and member."""

    def counted(self, cut: str) -> list[tuple[float, Record]]:
        """What the objective is made of."""
        return [(1.0, self.expected)] if cut == "a" else [(0.5, self.expected), (0.5, self.realised)]
