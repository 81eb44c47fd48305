"""What one pass of the rolling dispatch comes to."""

from dataclasses import dataclass, replace

import numpy as np

from gepcli.benders.subproblem import NO_SLACK
from gepcli.case.series import Floats
from gepcli.methods.srhd.staircase import Staircase
from gepcli.solver.program import Program, Solution

BANDS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


class Account:
    """The year as it was realised, or as each day was expected to go on the day before.

    Vectors are over the deterministic programme's columns and rows. Of scenarios, they hold the mean.
    """

    def __init__(self, layout: Staircase, plan: Floats) -> None:
        self.layout, self.x, self.wind = layout, plan.copy(), layout.wind.copy()
        self.demand_error = np.zeros((layout.steps, len(layout.by_demand)))
        self.row_dual, self.carried = np.zeros((2, len(layout.row_step)))
        """`carried` is what each row holds beyond what its window saw, as that began from another state."""
        self.at_upper, self.at_lower, self.by_weather, self.paid = np.zeros((4, len(plan)))
        """Reduced costs, by the bound that they belong to; and what is `paid` beyond the programme's own costs."""
        self.overlap = np.zeros(layout.steps)
        self.penalty, self.penalised = 0.0, np.zeros(layout.steps, bool)
        self.broken: tuple[int, str, float] | None = None
        """The first rule that had to give way: the day's first step, the rule, and by how much."""

    @property
    def program(self) -> Program:
        """The deterministic one for this weather and these first states, whose rows `x` must meet."""
        layout, program = self.layout, self.layout.program
        cost, lower, upper = program.cost.copy(), program.lower.copy(), program.upper.copy()
        curtailing = layout.system.renewables["curtailment_cost"].values * layout.paid_hours[:, None]
        np.add.at(cost, layout.farms, curtailing * (self.wind - layout.wind))  # as if all were curtailed
        lower[layout.outputs], upper[layout.outputs] = 0.0, self.wind * self.x[layout.farms]
        row_lower, row_upper = program.row_lower + self.carried, program.row_upper + self.carried
        row_lower[layout.weather_rows], row_upper[layout.weather_rows] = -np.inf, np.inf
        for side in (row_lower, row_upper):
            side[layout.demand_rows] += self.demand_error @ layout.by_demand
        if layout.may_shed and self.demand_error.any():  # each scenario has kept to its own demand
            upper[layout.lost] = np.inf
        error = layout.labelled(self.demand_error, layout.system.loads.get_index("load"))
        sold = sum(float((one.rate * error).sum()) for one in layout.demand_costs)
        program = replace(program, cost=cost, offset=program.offset + sold, lower=lower, upper=upper)
        return replace(program, row_lower=row_lower, row_upper=row_upper)

    @property
    def cost(self) -> float:
        return self.program.value(self.x) + float(self.paid.sum())

    def settle(self, realised: Floats, foreseen: Solution) -> None:
        """Pay for each state that a day began from and the day before did not leave, at its deterministic value.

        An expected day begins from the realised state, and a cyclic period from the `foreseen` one. With the duals
        as prices this is the Lagrangian of those rows, so a perfect forecast cannot beat the deterministic optimum.
        """
        layout = self.layout
        for entries, used in ((layout.seams, realised), (layout.wraps, foreseen.x)):
            gap = self.x - used
            self.carried += entries @ gap
            if entries is layout.wraps:  # the windows have priced a store's own return
                gap[layout.levels] = 0.0
            self.paid -= (foreseen.row_dual @ entries) * np.where(np.abs(gap) > NO_SLACK * layout.program.unit, gap, 0)


@dataclass(frozen=True, eq=False)
class Pass:
    realised: Account
    expected: Account
    bands: dict[str, Floats]
    """Of the scenarios for each day, by quantile, step and member."""

    def counted(self, cut: str) -> list[tuple[float, Account]]:
        """What the objective is made of."""
        return [(1.0, self.expected)] if cut == "a" else [(0.5, self.expected), (0.5, self.realised)]
