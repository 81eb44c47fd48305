"""The deterministic programme in the order of time. Every window is a slice of it, so both obey the same equations."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from gepcli.benders.subproblem import as_bounds
from gepcli.case.rules.forecast import whole_steps
from gepcli.case.series import Floats
from gepcli.model.costs import cost_terms
from gepcli.model.formulation import Formulation
from gepcli.model.reserves import REQUIRED, requirements
from gepcli.model.schedule import SCHEDULED, cyclic_stores, scheduled
from gepcli.solver.program import Flags, Indices, Matrix
from gepcli.system.system import names

_TOKEN = 1e-6


class Staircase:
    """Steps are counted with the periods end to end. Costs count with their period's weight and discount.

    The matrix falls into `link`, the entries of the plan's columns; `wraps`, by which a cyclic period's first steps
    follow its last; and `inner`, the rest. The `seams` are those of `inner` by which a day follows the day before.
    """

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.program, self.system = formulation, formulation.program, formulation.system
        system, program, entries = self.system, self.program, self.program.matrix.tocoo()
        self.period_steps, self.steps = len(system.steps), len(system.periods) * len(system.steps)
        self.day = whole_steps(system.spec.methods.srhd_benders.day_hours, system.step_hours)
        self.column_step = self._stamped(program.columns, np.full(len(program.cost), -1))
        latest = np.full(len(program.row_lower), -1)  # a row with no step of its own, such as a day's, is due then
        np.maximum.at(latest, entries.row, self.column_step[entries.col])
        self.row_step = self._stamped(program.rows, latest)
        source, target = self.column_step[entries.col], self.row_step[entries.row]
        day_starts = target - target % self.period_steps % self.day

        def part(kept: Flags) -> Matrix:
            return sparse.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape)

        self.link, self.wraps = part(source < 0), part(source > target)
        self.seams, inner = part((source >= 0) & (source < day_starts)), part((source >= 0) & (source <= target))
        self.links_steps = "level" in program.columns or bool(((source >= 0) & (source != target)).any())

        # A row with one column of the dispatch is a bound on it. Each scenario brings its own bounds on renewables.
        counts = np.bincount(entries.row[source >= 0], minlength=len(latest))
        self.weather_rows = program.rows_named(lambda name: name.startswith("renewable_output"))
        counts[self.weather_rows] = 0
        single = (counts == 1) & (np.diff(inner.indptr) == 1) & (program.row_lower < program.row_upper)
        self.demand_rows, self.by_demand = self._demand_rows()
        single[self.demand_rows] = False
        stepwise = replace(program, matrix=inner)
        self.ceilings, self.floors = (as_bounds(stepwise, self.link, np.flatnonzero(single), side) for side in (1, -1))
        self.columns, self.column_starts = self._in_order(self.column_step, self.column_step >= 0)
        self.rows, self.row_starts = self._in_order(self.row_step, ~single & (counts > 0))
        self.inner = inner[self.rows][:, self.columns]
        self.place = np.zeros(len(program.cost), int)
        self.place[self.columns] = np.arange(len(self.columns))
        self.row_place = np.zeros(len(latest), int)
        self.row_place[self.rows] = np.arange(len(self.rows))
        self.demand_costs = [cost for cost in cost_terms(system) if cost.quantity == "demand"]
        self.lost, self.may_shed = self.by_step("lost_load"), system.spec.lost_load_cost is not None

        self.hours, self.paid_hours = np.repeat([system.hours, system.paid_hours], self.period_steps, axis=1)
        self.lasts = slice(self.period_steps - 1, None, self.period_steps)
        self.levels, self.outputs = self.by_step("level"), self.by_step("renewable_output")
        self.wind = system.renewables["availability"].values.reshape(self.outputs.shape)
        farms = formulation.size_columns("capacity", list(names(system.renewables, "renewable")))
        self.farms = farms.repeat(self.period_steps, axis=0)
        """The column of each renewable's capacity."""
        self.cyclic = names(system.storage, "storage").isin(cyclic_stores(system))
        self.schedules, self.up, self.down = (
            self.by_step(*(f"{family}_{way}" for family in SCHEDULED)) for way in ("schedule", "up", "down")
        )
        self.premiums = np.hstack([self._premiums(family) for family in SCHEDULED])
        prices = np.abs(program.cost[self.columns]) / self.paid_hours[self.column_step[self.columns]]
        self.dearest = float(prices.max(initial=0))
        self.token = _TOKEN * self.paid_hours * (float(np.median(prices[prices > 0])) if self.dearest else 1.0)
        """A cost too small to matter, which settles ties. It is never counted."""

    def by_step(self, *blocks: str, rows: bool = False) -> Indices:
        """The positions of these blocks side by side, by step and member. A missing block has no members."""
        known = self.program.rows if rows else self.program.columns
        parts = [known[name].transpose("period", "step", ...).values for name in blocks if name in known]
        return np.hstack([np.empty((self.steps, 0), int), *(part.reshape(self.steps, -1) for part in parts)])

    def at_ends(self, block: str) -> Indices:
        """The columns of a block of the cyclic stores, by period and store."""
        labels = self.program.columns.get(block, xr.DataArray(np.empty(0, int)))
        return labels.values.reshape(len(self.system.periods), self.cyclic.sum())

    def labelled(self, values: Floats, members: pd.Index, *first: pd.Index) -> xr.DataArray:
        coords = [*first, self.system.periods, self.system.steps, members]
        return xr.DataArray(values.reshape([len(index) for index in coords]) + 0.0, coords=coords)

    def _demand_rows(self) -> tuple[Indices, Floats]:
        """By step, the rows whose bounds follow demand; and by (load, row), what 1 MW more adds to them."""
        system = self.system
        buses = system.incidence(system.loads["at"]).values
        reserves = np.tile([keys.of_demand for keys in requirements(system).values()], (len(buses), 1))
        factors = {"balance": buses, "demand_left": buses, REQUIRED: reserves}
        present = [name for name in factors if name in self.program.rows]
        return self.by_step(*present, rows=True), np.hstack([factors[name] for name in present])

    def _stamped(self, blocks: Mapping[str, xr.DataArray], steps: Indices) -> Indices:
        for labels in (labels for labels in blocks.values() if "step" in labels.dims):
            step = labels["period"].variable * self.period_steps + labels["step"].variable
            steps[labels.values] = step.set_dims(dict(labels.sizes)).values
        return steps

    def _in_order(self, steps: Indices, kept: Flags) -> tuple[Indices, Indices]:
        """The positions that are kept, step after step, and where each step begins among them."""
        order = np.flatnonzero(kept)[np.argsort(steps[kept], kind="stable")]
        return order, np.searchsorted(steps[order], np.arange(self.steps + 1))

    def _premiums(self, family: str) -> Floats:
        """What 1 MW off the schedule costs: a share of the price, or of a generator's mean cost for more output."""
        members, pieces = scheduled(self.system, family), self.system.segments
        table = self.system.markets if family == "market" else self.system.generators
        at = table.get_index(family).get_indexer(members)
        widths = (pieces["owner"].values[:, None] == members.to_numpy()) * pieces["width"].values[:, None]
        on_curve = pieces["slope"].values @ widths / widths.sum(axis=0).clip(min=1e-12)
        cost = self.program.cost[self.by_step(SCHEDULED[family])[:, at]] + np.outer(self.paid_hours, on_curve)
        return np.asarray(np.abs(cost) * table["regulation_premium"].values[at])
