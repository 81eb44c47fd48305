"""Dispatch a finished plan under many samples of availability and demand, and measure each dispatch."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.errors import GepError
from gepcli.milp.bound_tightening import Room, discharge_rows
from gepcli.milp.fixed import HotDispatch, Period, periods_of
from gepcli.model.dispatch import Conditions
from gepcli.model.formulation import Formulation, Problem
from gepcli.model.limits import LIMIT
from gepcli.model.reserves import SHORTFALL
from gepcli.solver.elastic import with_slacks
from gepcli.solver.highs import Settings
from gepcli.solver.program import Indices, Matrix, Program, Solution
from gepcli.system.system import System, names
from gepcli.workers.executor import executor

Draw = Callable[[int, int, int], Floats]
"""As `Scenarios.draw` gives them, for a period, a number of samples and the number of their batch."""

MEASURES = (
    "failed",
    "undecided",
    "cost",
    "lost_load_mwh",
    "curtailment_mwh",
    "forced_curtailment_mwh",
    "co2",
    "reserve_shortfall_mwh",
)
_BATCH = 250
_NOISE = 1e-6
_LAST_RESORT = 100
_TIE_BREAK = 1e-4


class NoDispatchError(GepError):
    """A plan cannot be run under any availability."""


@dataclass(frozen=True)
class Limit:
    name: str
    lower: float
    upper: float
    settled: float
    """What the capacities add to its row."""


class Redispatch:
    """`system` has its capacities fixed. Nothing in the model depends on the sample but bounds, set in place."""

    def __init__(self, system: System, settings: Settings, *, cyclic: bool, limited: bool = False) -> None:
        table = system.renewables
        anything = Conditions(table["availability"], table["curtailable"] | True, xr.DataArray(1.0), cyclic)
        problem = Problem(system, anything, system.spec.stores_as)
        self.system, self.settings = system, settings
        self.formulation = problem.formulate(tight=True)
        self.periods = periods_of(self.formulation, limited=limited)
        self.capacity = system.of_assets("most", names(table, "renewable")).values
        self.must_take = ~table["curtailable"].values
        shape = (len(system.periods), len(system.steps))
        self.room = Room.of(self.formulation).most.reshape(shape) if problem.discrete else np.full(shape, np.inf)
        self.limits, self.limit_rows = _yearly_limits(self.formulation)

    def run(self, draw: Draw, samples: int) -> Floats:
        """By (sample, period, measure): the `MEASURES`, then the period's part of each limit. All are yearly."""
        firsts = range(0, samples, _BATCH)
        batches = [(period.index, first, min(_BATCH, samples - first)) for period in self.periods for first in firsts]
        control, done = self.settings.control, itertools.count(1)

        def tick() -> None:
            if control.interrupted.is_set():
                raise KeyboardInterrupt
            control.advance(next(done) / len(batches))

        measured = np.concatenate(executor().map(_measure_batch, (self, draw), batches, tick))
        return measured.reshape(len(self.periods), samples, -1).swapaxes(0, 1)


def _measure_batch(shared: tuple[Redispatch, Draw], batch: tuple[int, int, int]) -> Floats:
    (redispatch, draw), (period, first, count) = shared, batch
    dispatcher, measured = Dispatcher(redispatch, redispatch.periods[period]), []
    spanned = redispatch.system.periods[redispatch.periods[period].spans]
    for sample in np.concatenate([draw(one, count, first // _BATCH) for one in spanned], axis=1):
        if redispatch.settings.control.interrupted.is_set():
            raise KeyboardInterrupt
        availability, demand = np.split(sample, [len(redispatch.capacity)], axis=-1)
        if demand.size:
            dispatcher.set_demand(demand)
        measured.append(dispatcher.measure(availability * redispatch.capacity))
    return np.array(measured)


class Dispatcher:
    """One period's two problems: the cheapest dispatch that does not fail, and else the one that fails least."""

    def __init__(self, redispatch: Redispatch, period: Period) -> None:
        self.redispatch, self.period = redispatch, period
        system = redispatch.system
        self.output, self.lost = period.columns_of("renewable_output"), period.columns_of("lost_load")
        self.generated, self.bought = period.columns_of("generator_output"), period.columns_of("market_import")
        self.hours, self.noise = period.hours, _NOISE * system.typical_power
        self.short = period.columns_of(SHORTFALL)
        self.room = redispatch.room[period.spans].ravel()
        self.balance, self.load_buses = period.rows_of("balance"), system.incidence(system.loads["at"]).values
        self.extra: Floats = np.zeros(self.balance.shape)
        """The demand of the sample in hand, beyond that of the series."""
        self.limit_rows = redispatch.limit_rows[:, period.columns]
        self.cuts: Indices = np.empty((len(self.hours), 0), int)
        self.strict = HotDispatch(period, self._with_cuts(self._releasing(period.program)), redispatch.settings)
        self.strict.set_bounds(self.lost, 0.0, 0.0)
        self.lenient: HotDispatch | None = None
        self.curtailment_cost = system.renewables["curtailment_cost"].values
        self.emission_rate = system.generators["emission_rate"].values
        at_minimum = system.generators["base_cost"] * system.of_assets("most", names(system.generators, "generator"))
        always_on = ~system.generators.get("committed", np.False_)
        self.idle_cost = float((at_minimum * always_on).sum()) * self.hours.sum()

    def set_demand(self, by_load: Floats) -> None:
        given = self.redispatch.system.loads["demand"].values[self.period.spans].reshape(by_load.shape)
        self.extra = (by_load - given) @ self.load_buses

    def _releasing(self, program: Program) -> Program:
        """Reserves are there to be used: they give way before any load does, but to nothing else."""
        if not self.short.size or program.upper[self.short].any():
            return program
        cost, upper = program.cost.copy(), program.upper.copy()
        cost[self.short] = _LAST_RESORT * (np.abs(cost).max() or 1)
        upper[self.short] = np.inf
        return replace(program, cost=cost, upper=upper)

    def _with_cuts(self, program: Program) -> Program:
        """Rows for the bound on discharge that `bound_tightening` explains. With capacities fixed, it is exact."""
        if not np.isfinite(self.redispatch.room).all():
            return program
        charge, discharge = self.period.columns_of("charge"), self.period.columns_of("discharge")
        self.cuts = len(program.row_lower) + np.arange(charge.size).reshape(charge.shape[::-1]).T
        return program.with_rows(discharge_rows(len(program.cost), charge, discharge), -np.inf, np.inf)

    def dispatch(self, available: Floats) -> tuple[Solution, bool, bool]:
        """A dispatch, whether it fails, and whether it is unknown if it had to."""
        forced = available * self.redispatch.must_take
        self._set(self.strict, forced, available)
        if (strict := self.strict.solve()).found:
            return strict, False, False
        least = self._fail_least(available)
        lost, short = least.x[self.lost], (forced - least.x[self.output]).clip(min=0)
        if max(lost.max(), short.max(initial=0), least.x[len(self.period.columns) :].max()) <= self.noise:
            # A plan that is exactly large enough can miss by the solver's rounding.
            self.strict.set_bounds(self.lost, 0.0, lost + self.noise / 100)
            self._set(self.strict, (forced - short - self.noise / 100).clip(min=0), available)
            again = self.strict.solve()
            self.strict.set_bounds(self.lost, 0.0, 0.0)
            if again.found:
                return again, False, False
        return least, True, strict.status != "infeasible"

    def measure(self, available: Floats) -> Floats:
        solution, failed, undecided = self.dispatch(available)
        x = solution.x[: len(self.period.columns)]
        hours = self.hours
        curtailed = hours @ (available - x[self.output]).clip(min=0)
        # The model's curtailment cost is a constant on what is available, less a rate on what is used.
        cost = self.period.program.cost @ x + self.idle_cost + hours @ available @ self.curtailment_cost
        lost, short = (hours @ x[columns].sum(axis=1) for columns in (self.lost, self.short))
        energies = [lost, curtailed.sum(), curtailed @ self.redispatch.must_take]
        co2 = hours @ x[self.generated] @ self.emission_rate
        co2 += hours @ x[self.bought].clip(min=0) @ self.redispatch.system.markets["emission_rate"].values
        return np.hstack([failed, undecided, cost, *energies, co2, short, self.limit_rows @ x])

    def _set(self, dispatch: HotDispatch, forced: Floats, available: Floats) -> None:
        dispatch.set_bounds(self.output, forced, available)
        demand = self.period.program.row_lower[self.balance] + self.extra
        if (dispatch.program.row_lower[self.balance] != demand).any():
            dispatch.set_row_bounds(self.balance, demand, demand)
            if dispatch is self.lenient:
                dispatch.set_bounds(self.lost, 0.0, demand.clip(min=0))
        if self.cuts.size:
            room = self.room + self.extra.sum(axis=1) - forced.sum(axis=1)
            dispatch.set_row_bounds(self.cuts, -np.inf, room.clip(min=0)[:, None])

    def _fail_least(self, available: Floats) -> Solution:
        if self.lenient is None:
            program = self._releasing(self.period.program)
            cost = np.zeros(len(program.cost))
            cost[self.lost], cost[self.output] = 1, -1.0 * self.redispatch.must_take
            # Running costs only break ties, so that what is measured of a failed dispatch is still sensible.
            running = program.cost * (cost == 0)
            cost += _TIE_BREAK * running / (np.abs(running).max() or 1)
            limits = np.flatnonzero(np.isin(self.period.rows, self.redispatch.formulation.yearly_limits))
            elastic, _ = with_slacks(replace(program, cost=cost), np.r_[self.balance.ravel(), limits], _LAST_RESORT)
            roughly = replace(self.redispatch.settings, gap=0.05)
            self.lenient = HotDispatch(self.period, self._with_cuts(elastic), roughly, self.noise / 4)
        # The cuts stay as in a dispatch that does not fail: a store does not discharge into a surplus.
        forced = available * self.redispatch.must_take
        self._set(self.lenient, forced, available)
        self.lenient.set_bounds(self.output, 0.0, available)
        self.lenient.program = replace(self.lenient.program, offset=float(forced.sum()))
        if not (least := self.lenient.solve()).found and self.cuts.size:
            self.lenient.set_row_bounds(self.cuts, -np.inf, np.inf)
            least = self.lenient.solve()
        if not least.found:
            if self.redispatch.settings.control.interrupted.is_set():
                raise KeyboardInterrupt
            raise NoDispatchError(
                f"Period {self.period.index + 1} has no dispatch at all: a store cannot keep its levels, "
                "or trade is unlimited. Check soc_initial, soc_final and self_discharge against the plan."
            )
        return least


def _yearly_limits(formulation: Formulation) -> tuple[list[Limit], Matrix]:
    """The limits on operation, and their rows."""
    program, plan = formulation.program, formulation.plan_columns
    limits, rows, yearly = [], [], formulation.yearly_limits
    for name, labels in program.rows.items():
        for label in np.intersect1d(labels.values, yearly) if "period" not in labels.dims else ():
            which = [str(index[labels.values == label][0]) for index in labels.indexes.values()]
            settled = float((program.matrix[[label]][:, plan] @ program.lower[plan])[0])
            key = ".".join([name.removeprefix(LIMIT), *which])
            limits.append(Limit(key, program.row_lower[label], program.row_upper[label], settled))
            rows.append(label)
    return limits, sparse.csr_array(program.matrix[np.array(rows, int)])
