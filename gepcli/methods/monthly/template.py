"""The LP of a calendar month (Diewvilai and Audomvongseree 2021, eq. 20 to 31), for any year and any fleet.

The model's own blocks build it once, for 1 MW and 1 MWh of everything. Its bounds are then shares of capacity.
Building costs by the call and not by the size, so months of one length are built together and then cut apart.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from gepcli.case.schema.settings import Limits
from gepcli.case.series import Floats
from gepcli.methods.monthly.timeline import Flows, Month, Rates
from gepcli.model.dispatch import Conditions
from gepcli.model.flexibility import FLEXIBLE
from gepcli.model.formulation import Formulation, Problem
from gepcli.model.limits import LIMIT
from gepcli.model.reserves import REQUIRED, SHORTFALL, stated_reserves
from gepcli.solver.compile import linear_map
from gepcli.solver.program import Flags, Indices, Matrix, Program, power_of_two
from gepcli.system.system import FAMILIES, System

_NO_FUEL = " "
"""No fuel can have this name, so the row that limits its share to 1 holds all generation, negated."""
_UNSIZED = ("lost_load", "market_import", "market_purchase", "used_inflow", SHORTFALL, *FLEXIBLE)


def limited(system: System) -> dict[str, float]:
    """The limits that each month holds, by key, with this year's values."""
    limits = system.spec.limits
    values = {} if limits.co2_intensity is None else {"co2_intensity": limits.co2_intensity}
    values |= {f"fuel_share.{fuel}": value for fuel, value in limits.fuel_share.items()}
    return {name: float(system.yearly(value)) for name, value in values.items()}


def templates_of(system: System, months: list[Month]) -> list["Template"]:
    parts = {month: _for_one_megawatt(month.cut(system)) for month in months}
    templates = {}
    for length in {len(part.steps) for part in parts.values()}:
        alike = [month for month, part in parts.items() if len(part.steps) == length]
        together = _one_after_another([parts[month] for month in alike])
        whole = Problem(together, Conditions.as_given(together), system.spec.stores_as).formulate(tight=True)
        width, start = len(whole.program.cost), 0
        maps = {name: linear_map(one, width) for name, one in whole.quantities.items() if "step" in one.dims}
        members = {name: _members(whole.quantities[name].data) for name in maps}
        for month in alike:
            periods = slice(start, start := start + len(parts[month].periods))
            program, columns = _part(whole.program, periods)
            own = {}
            for name, matrix in maps.items():
                size = length * len(members[name])
                own[name] = matrix[periods.start * size : periods.stop * size][:, columns]
            templates[month] = Template(
                month, replace(whole, system=parts[month], program=program, quantities={}), own, members
            )
    return [templates[month] for month in months]


def _members(data: xr.Dataset) -> pd.Index:
    (dim,) = set(data.indexes) - {"period", "step"}
    return data.get_index(dim)


def _one_after_another(parts: list[System]) -> System:
    periods = pd.RangeIndex(sum(len(part.periods) for part in parts), name="period")

    def joined(name: str) -> Any:
        tables = [getattr(part, name) for part in parts]
        if "period" not in tables[0].dims:
            return tables[0]
        rest: Any = {"data_vars": "minimal"} if name in FAMILIES else {}
        return xr.concat(tables, "period", coords="minimal", compat="override", **rest).assign_coords(period=periods)

    return replace(parts[0], **{name: joined(name) for name in (*FAMILIES, "source_period", "weight")})


def _part(program: Program, periods: slice) -> tuple[Program, Indices]:
    """The programme of some periods alone, and its columns in the whole. A limit's row keeps their terms only."""

    def within(blocks: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
        return {name: labels.isel(period=periods, missing_dims="ignore") for name, labels in blocks.items()}

    return program.named_part(within(program.rows), within(program.columns))


class Template:
    def __init__(
        self, month: Month, formulation: Formulation, maps: dict[str, Matrix], members: Mapping[str, pd.Index]
    ) -> None:
        """`maps` lead from the columns to each quantity, by step and then by its `members`."""
        self.month, self.formulation, self.system, self.maps = month, formulation, formulation.system, maps
        self.members = members
        self.discrete = self.system.spec.stores_as == "discrete" and "charge" in maps
        self.program = program = formulation.program
        self.limit_rows = self.generation_row = np.empty(0, int)
        if len(rows := program.rows_named(lambda name: name.startswith(LIMIT))):
            self.limit_rows, self.generation_row = rows[:-1], rows[-1:]
            self.program = program = self._with_generation(rows)
        self.balance, self.shed = (
            labels.transpose("period", "step", "bus").values.ravel()
            for labels in (program.rows["balance"], program.columns["lost_load"])
        )
        held = program.rows.get(REQUIRED)
        by_step = np.empty(0, int) if held is None else held.transpose("period", "step", ...).values
        self.reserves = by_step.reshape(len(month.hours), by_step.size // len(month.hours))
        self.owner, self.load_buses = self._owners(), self.system.incidence(self.system.loads["at"]).values
        if "curve_cost" in maps:  # only some generators have one
            own = 1.0 * (self.system.generators["generator"].values[:, None] == members["curve_cost"].to_numpy())
            everyone = sparse.kron(sparse.eye_array(len(month.hours)), own)
            maps["curve_cost"] = sparse.csr_array(everyone @ maps["curve_cost"])
        for name, matrix in maps.items():  # as wide as the programme, with any column for generation
            shape = matrix.shape[0], len(program.cost)
            maps[name] = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape)

    def _with_generation(self, rows: Indices) -> Program:
        """A last column for the month's generation, so that a limit's yearly value is a single coefficient."""
        entries = sparse.csr_array((np.ones(len(rows)), (rows, 0 * rows)), (len(self.program.row_lower), 1))
        unit = power_of_two(self.program.unit.max() * self.month.hours.sum())
        program = self.program.with_columns(entries, 0.0, np.inf, unit)
        return replace(program, row_lower=np.where(np.arange(entries.shape[0]) == rows[-1], 0.0, program.row_lower))

    def _owners(self) -> Indices:
        """For each column, the place of its size among the capacities, then the energy capacities, then a 1."""
        system = self.system
        assets = system.assets.get_index("asset")
        owner = np.full(len(self.program.cost), -1)
        for name, labels in self.program.columns.items():
            (dim,) = set(labels.dims) - {"period", "step"}
            members = pd.Index(system.segments["owner"].values) if dim == "segment" else labels.get_index(dim)
            if name in ("level", "energy_capacity"):
                owner[labels.transpose(..., dim).values] = len(assets) + np.arange(len(members))
            elif name not in _UNSIZED:
                owner[labels.transpose(..., dim).values] = assets.get_indexer(members)
        return np.where(np.isinf(self.program.upper), -1, owner)

    def in_year(self, system: System, rates: Rates) -> Program:
        """With a year's demand, costs and limits, and still for 1 MW of everything."""
        program, month = self.program, self.month
        loads = month.of(system.loads["demand"].values)
        demand = (loads @ self.load_buses).ravel()
        cost, offset = np.zeros(len(program.cost)), 0.0
        for _, quantity, by_step in rates:
            rate = month.share * month.of(by_step)
            if quantity == "demand":
                offset += float((rate * loads).sum())
            else:
                shape = len(rate), self.maps[quantity].shape[0] // len(rate)
                cost += np.broadcast_to(rate, shape).ravel() @ self.maps[quantity]
        upper, row_lower, row_upper = program.upper.copy(), program.row_lower.copy(), program.row_upper.copy()
        upper[self.shed] = float(self.formulation.conditions[""].max_shed) * demand.clip(min=0)
        row_lower[self.balance] = row_upper[self.balance] = demand
        if self.reserves.size:
            row_lower[self.reserves] = month.of(stated_reserves(system).transpose("period", "step", ...).values)
        matrix = program.matrix
        if len(self.limit_rows):
            matrix = matrix.copy()
            matrix.data[matrix.indices == len(cost) - 1] = [*(-value for value in limited(system).values()), 1.0]
        changed = replace(program, cost=cost, offset=offset, upper=upper, matrix=matrix)
        return replace(changed, row_lower=row_lower, row_upper=row_upper)

    def with_fleet(self, program: Program, capacity: Floats, energy: Floats) -> Program:
        size = np.r_[capacity, energy, 1.0][self.owner]
        return replace(program, lower=program.lower * size, upper=program.upper * size)

    def with_any_fleet(self, program: Program, least: Floats, most: Floats) -> Program:
        """A relaxation of the programmes of all the fleets between two, each given as capacities and then energies."""

        def scaled(bound: Floats, outwards: Flags) -> Floats:
            size = np.where(outwards, np.r_[most, 1.0][self.owner], np.r_[least, 1.0][self.owner])
            return np.asarray(bound * np.where(bound == 0, 0.0, size))

        lower, upper = scaled(program.lower, program.lower < 0), scaled(program.upper, program.upper > 0)
        return replace(program.aimless(), lower=lower, upper=upper)

    def flows(self, program: Program, x: Floats) -> Flows:
        flows = {name: (matrix @ x).reshape(len(self.month.hours), -1) + 0.0 for name, matrix in self.maps.items()}
        if "spill" in flows:  # the maps leave constants out
            flows["spill"] += self.system.storage["inflow"].values.reshape(flows["spill"].shape)
        if self.reserves.size:
            flows["reserve_needed"] += program.row_lower[self.reserves]
        return flows


def _for_one_megawatt(system: System) -> System:
    """The limits on the fleet are the planner's to hold. Those on shares become 0, which leaves their left sides."""
    limits = system.spec.limits
    shares: dict[str, Any] = dict.fromkeys(limits.fuel_share, 0.0) | {_NO_FUEL: 1.0} if limited(system) else {}
    bare = Limits.model_construct(co2_intensity=None if limits.co2_intensity is None else 0.0, fuel_share=shares)
    system = replace(system, spec=system.spec.model_copy(update={"limits": bare}))
    return system.with_plan(xr.ones_like(system.assets["installed"]), xr.ones_like(system.storage["duration"]))
