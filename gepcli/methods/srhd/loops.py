"""What each of the two loops asks of the cutting-plane engine."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from gepcli.benders.inexact_cuts import Estimate
from gepcli.benders.loop import Benders
from gepcli.benders.split import Split
from gepcli.benders.subproblem import Cut, Unsuited
from gepcli.case.series import Floats
from gepcli.methods.decomposed import first_guess
from gepcli.methods.srhd.account import Pass
from gepcli.methods.srhd.rolling import RollingDispatch
from gepcli.milp.single import solve_single
from gepcli.model.formulation import Formulation, Problem
from gepcli.solver.blocks import column_blocks
from gepcli.solver.highs import Settings
from gepcli.solver.program import Solution
from gepcli.workers.executor import Executor, working_with


def in_one_block(formulation: Formulation, settings: Settings) -> Split:
    """A pass of the rolling dispatch gives one cut, so the cuts that it builds on must be for the whole year too."""
    block = xr.DataArray(np.zeros(len(formulation.system.periods), int), dims="period")
    nothing = np.empty(0, int)
    return Split(formulation.program, column_blocks(formulation.program, block), nothing, nothing, settings)


@dataclass
class FirstLoop:
    """An algorithm for `optimise`, which keeps its cuts and its dispatch, still hot, for the second loop."""

    guess: Floats | None = None
    engine: Benders = field(init=False)

    def __call__(self, formulation: Formulation, settings: Settings) -> Solution:
        with working_with(Executor()):  # the second loop goes on with this dispatch
            self.engine = Benders(in_one_block(formulation, settings), settings)
        try:
            return self.engine.run(first_guess(formulation) if self.guess is None else self.guess)
        except Unsuited:
            return solve_single(formulation, settings)

    def cuts_for(self, split: Split) -> list[Cut]:
        """Its cuts in a master whose own costs differ, as they do with the availability where curtailment costs."""
        own, other = self.engine.split.master, split.master
        constant, slope = own.offset - other.offset, own.cost - other.cost
        return [
            cut if cut.feasibility else replace(cut, constant=cut.constant + constant, slope=cut.slope + slope)
            for cut in self.engine.master.cuts
        ]


def on_forecast(problem: Problem, availability: Floats, demand_error: Floats) -> Problem:
    farms, loads = problem.system.renewables, problem.system.loads
    series = farms["availability"].copy(data=availability.reshape(farms["availability"].shape))
    demand = loads["demand"] + demand_error.reshape(loads["demand"].shape)
    system = replace(problem.system, renewables=farms.assign(availability=series), loads=loads.assign(demand=demand))
    return replace(problem, system=system, conditions=replace(problem.conditions, availability=series))


class RollingCost:
    """The cost of a plan under the rolling dispatch, as cut `a` or `b` counts it."""

    def __init__(self, rolling: RollingDispatch, split: Split, cut: str) -> None:
        self.rolling, self.split, self.cut, self.penalty = rolling, split, cut, rolling.penalty

    @property
    def is_convex(self) -> bool:
        """Where nothing ties the steps together, the expected cost is that of one two-stage programme."""
        return self.cut == "a" and not self.rolling.layout.links_steps

    def foreseen(self, point: Floats) -> Solution | list[Cut]:
        """The plan's deterministic dispatch or else its feasibility cuts: without one, no rolling dispatch exists."""
        answer = self.split.subproblems[0].solve(point, strict=True)
        barriers = [cut for cut in answer.cuts if cut.feasibility]
        return self.split.joined(point, [answer]) if answer.feasible else barriers

    def estimate(self, point: Floats, steepness: float) -> Estimate[Pass] | list[Cut]:
        """One pass, with its penalties times `steepness`, and its cut from the duals of the days that count."""
        self.rolling.penalty = steepness * self.penalty
        if isinstance(foreseen := self.foreseen(point), list):
            return foreseen
        done, every = self.rolling.run(foreseen), np.ones(self.rolling.layout.steps, bool)
        counted = done.counted(self.cut)
        slope = sum(share * (one.program.cost + self.rolling.slope(one, every)) for share, one in counted)
        penalty = sum(share * one.penalty for share, one in counted)
        if self.cut == "a":
            # The realised cost does not count, but a plan that the realised weather breaks is no plan.
            penalty += done.realised.penalty
            slope += self.rolling.slope(done.realised, done.realised.penalised)
        cost = sum(share * one.cost for share, one in counted) + penalty
        return Estimate(cost, np.asarray(slope)[self.split.shared], penalty, lambda: done)
