"""The deterministic programme, laid out by step: where each window gets its numbers and leaves its answers."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.series import Floats
from gepcli.model.formulation import Formulation
from gepcli.model.schedule import SCHEDULED, scheduled
from gepcli.solver.program import Indices
from gepcli.system.system import System

_TOKEN = 1e-6


def by_step(blocks: Mapping[str, xr.DataArray], names: Sequence[str], scenarios: int, steps: int) -> Indices:
    """The positions in these blocks side by side, by scenario, step and member. A missing block has no members."""
    parts = [np.empty((scenarios, steps, 0), int)]
    for labels in (blocks[name] for name in names if name in blocks):
        ordered = labels.transpose("scenario", "period", "step", ..., missing_dims="ignore").values
        parts.append(ordered.reshape(scenarios, steps, -1))
    return np.concatenate(parts, axis=-1)


class Year:
    """Arrays are by step and member, with the periods end to end. Costs count with their period's weight."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.program, self.system = formulation, formulation.program, formulation.system
        system, program = self.system, self.program
        self.period_steps = len(system.steps)
        self.steps = len(system.periods) * self.period_steps
        self.hours = np.repeat(system.hours.values, self.period_steps)
        self.names = [name for name, labels in program.columns.items() if "step" in labels.dims]
        self.columns = self.columns_of(*self.names)
        self.balances = self.rows_of("balance")
        self.sizes = np.concatenate([program.columns[name].values for name in ("capacity", "energy_capacity")])
        self.levels = self.columns_of("level")
        self.flows = np.hstack([self._scheduled_flows(family) for family in SCHEDULED])

        self.demand = program.row_lower[self.balances]
        self.most_lost = program.upper[self.columns_of("lost_load")]
        self.wind = self.flat(system.renewables["availability"])
        generators = system.generators
        self.plants = self.flat(generators["availability"].clip(min=generators["min_output"]))
        self.premiums = np.hstack([self._premiums(family) for family in SCHEDULED])

        prices = np.abs(program.cost[self.columns]) / self.hours[:, None]
        self.dearest = float(prices.max(initial=0))
        self.token = _TOKEN * self.hours * (float(np.median(prices[prices > 0])) if self.dearest else 1.0)
        """A cost too small to matter, which settles ties. It is never counted."""
        self.steering = program.cost.copy()
        self.steering[self.columns_of("charge", "discharge", "link_flow", "link_return_flow")] += self.token[:, None]

    def columns_of(self, *names: str) -> Indices:
        return np.asarray(by_step(self.program.columns, names, 1, self.steps)[0])

    def rows_of(self, *names: str) -> Indices:
        return np.asarray(by_step(self.program.rows, names, 1, self.steps)[0])

    def flat(self, series: xr.DataArray) -> Floats:
        return np.asarray(series.transpose("period", "step", ...).values.reshape(self.steps, series.size // self.steps))

    def labelled(self, values: Floats, members: pd.Index, *first: pd.Index) -> xr.DataArray:
        coords = [*first, self.system.periods, self.system.steps, members]
        return xr.DataArray(values.reshape([len(index) for index in coords]) + 0.0, coords=coords)

    def _scheduled_flows(self, family: str) -> Indices:
        members = _table(self.system, family).get_index(family)
        return self.columns_of(SCHEDULED[family])[:, members.get_indexer(scheduled(self.system, family))]

    def _premiums(self, family: str) -> Floats:
        """What 1 MW off the schedule costs: a share of the price, or of a generator's mean cost for more output."""
        members, pieces = scheduled(self.system, family), self.system.segments
        widths = (pieces["owner"].values[:, None] == members.to_numpy()) * pieces["width"].values[:, None]
        on_curve = pieces["slope"].values @ widths / widths.sum(axis=0).clip(min=1e-12)
        cost = self.program.cost[self._scheduled_flows(family)] + np.outer(self.hours, on_curve)
        return np.asarray(
            np.abs(cost) * _table(self.system, family)["regulation_premium"].sel({family: members}).values
        )


def _table(system: System, family: str) -> xr.Dataset:
    return system.markets if family == "market" else system.generators
