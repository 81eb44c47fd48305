"""The blocks put together: a fleet, its dispatches, its limits and its cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from linopy import Model

from gepcli.case.schema.settings import StorageModel
from gepcli.case.series import Floats
from gepcli.model.adequacy import ReliabilityCut, with_requirements
from gepcli.model.commitment import add_commitment
from gepcli.model.connections import add_connections
from gepcli.model.costs import total_cost
from gepcli.model.credits import add_production_credits
from gepcli.model.dispatch import Conditions, Dispatch
from gepcli.model.flexibility import MAX_HOURS
from gepcli.model.generators import add_cost_curves, add_generators, add_ramp_limits
from gepcli.model.hydro import add_daily_energy
from gepcli.model.investment import Fleet, add_investment
from gepcli.model.limits import LIMIT, add_limits
from gepcli.model.markets import add_markets
from gepcli.model.network import add_balance, add_lines, add_links
from gepcli.model.policies import add_policies, is_on_fleet
from gepcli.model.renewables import add_renewables
from gepcli.model.reserves import add_reserves
from gepcli.model.seasonal import SEASONAL
from gepcli.model.storage import Sharing, add_storage
from gepcli.solver.blocks import column_blocks
from gepcli.solver.compile import Quantity, compile_model, evaluate, strict_alignment
from gepcli.solver.program import Flags, Indices, Program, Solution
from gepcli.system.system import System

STORES = ("charge", "discharge")
LINKS = ("link_flow", "link_return_flow")
"""The blocks of opposite flows."""
Extension = Callable[[Dispatch, Sharing], list[Dispatch]]
"""Adds a method's own blocks, given the costed dispatch, and returns any further dispatches."""


@dataclass(frozen=True, eq=False)
class Formulation:
    system: System
    program: Program
    quantities: dict[str, Quantity]
    conditions: dict[str, Conditions]
    """Those of each dispatch, by the prefix of its names."""
    exclusive: tuple[tuple[str, str], ...] = ()
    """The opposite flows that must not run at once. No row forbids that: it is left to a search."""
    relaxed: Flags | None = field(default=None, kw_only=True)
    """By period: whether it is a mean of several, in which they may."""
    start: Floats | None = field(default=None, kw_only=True)
    """A point whose plan is known to be good, for a search to begin at."""

    @property
    def parts(self) -> Sequence["Formulation"]:
        """Over futures, each one's system and named blocks, as they lie in the whole programme."""
        return (self,)

    def rows_named(self, wanted: Callable[[str], bool]) -> Indices:
        return np.concatenate([part.program.rows_named(wanted) for part in self.parts])

    @property
    def plan_columns(self) -> Indices:
        """The columns that are decided once, and not step by step."""
        blocks = {name: labels for name, labels in self.program.columns.items() if not name.startswith(SEASONAL)}
        return np.concatenate([labels.values.ravel() for labels in blocks.values() if "step" not in labels.dims])

    def blocks(self, groups: xr.DataArray) -> Indices:
        """The group of each column, given that of each period. Periods that a seasonal store links must share one."""
        blocks = column_blocks(self.program, groups)
        for name, labels in self.program.columns.items():
            if name.startswith(SEASONAL):
                group = (
                    groups if "period" in labels.dims else groups.variable.isel(period=self.system.sequence.variable)
                )
                blocks[labels.values] = xr.Variable(group.dims, group.values).set_dims(dict(labels.sizes)).values
        return blocks

    @property
    def yearly_limits(self) -> Indices:
        """The rows that tie the periods of a year together."""
        return self.program.rows_named(
            lambda name: (
                name.endswith(MAX_HOURS) or (name.startswith(LIMIT) and not is_on_fleet(self.system.spec, name))
            )
        )

    def size_columns(self, block: str, members: Sequence[str] | None = None) -> Indices:
        """The columns of `capacity` or `energy_capacity`, by period and then by member."""
        labels = self.program.columns[block]
        labels = labels if members is None else labels.sel({labels.dims[-1]: list(members)})
        return np.broadcast_to(self.system.in_periods(labels).values, (len(self.system.periods), labels.shape[-1]))

    def point(self, solution: Solution) -> Floats:
        """The solution within its bounds, and with no purchase beyond the import where that cost nothing."""
        program = self.program
        x = np.clip(solution.x, program.lower, program.upper)
        if "market_purchase" in program.columns:
            purchase, bought = (program.columns[name].values for name in ("market_purchase", "market_import"))
            x[purchase] = np.where(program.cost[purchase] == 0, x[bought].clip(min=0), x[purchase])
        return x

    def arrays(self, solution: Solution) -> xr.Dataset:
        x = self.point(solution)
        arrays = {name: evaluate(quantity, x) + 0.0 for name, quantity in self.quantities.items()}
        if "curve_cost" in arrays:
            arrays["curve_cost"] = arrays["curve_cost"].reindex_like(arrays["generator_output"], fill_value=0.0)
        if (name := SEASONAL + "level") in arrays:
            arrays[name] = arrays[name].reindex(storage=arrays["level"].get_index("storage"))
        if solution.row_dual.size:
            rows = self.program.rows["balance"]
            arrays["price"] = xr.DataArray(solution.row_dual[rows.values], rows.coords) / self.system.paid_hours + 0.0
        return xr.Dataset(arrays).transpose(
            "scenario", "year", "draw", "real_period", "period", "step", ..., missing_dims="ignore"
        )


@dataclass(frozen=True)
class Problem:
    """What a method asks for, before it is built."""

    system: System
    conditions: Conditions
    storage_model: StorageModel
    extension: Extension = lambda dispatch, sharing: []
    limited: bool = True
    """Whether the case's limits and reserves hold."""
    required: Sequence[ReliabilityCut] = ()
    """What stands for a loss-of-load limit."""

    @property
    def exclusive(self) -> tuple[tuple[str, str], ...]:
        stores = self.storage_model == "discrete" and bool(self.system.storage.sizes["storage"])
        return (STORES,) * stores + (LINKS,) * self.system.spec.has_discrete_links

    @property
    def discrete(self) -> bool:
        return bool(self.exclusive)

    def formulate(self, *, tight: bool = False) -> Formulation:
        """The fleet, the costed dispatch with its limits, the method's own blocks, and the cost.

        For discrete storage this is a relaxation: the smallest one, or with `tight` the closest one.
        """
        sharing = Sharing.HULL if self.storage_model == "convex-hull" else Sharing.APART
        if tight and STORES in self.exclusive:
            sharing = Sharing.TIGHT
        with strict_alignment():
            model = Model()
            fleet = add_investment(model, self.system)
            costed = add_dispatch(model, fleet, self.conditions, sharing)
            add_cost_curves(costed)
            add_production_credits(costed)
            if self.limited:
                add_limits(model, costed)
                add_policies(model, fleet, costed)
                if self.system.spec.reserves is not None:
                    add_reserves(costed, self.system.spec.reserves)
            dispatches = [costed, *self.extension(costed, sharing)]
            for dispatch in dispatches:
                add_connections(dispatch)
            quantities = fleet.quantities | {
                dispatch.prefix + name: value for dispatch in dispatches for name, value in dispatch.quantities.items()
            }
            program = compile_model(model, total_cost(self.system, quantities), self.system.typical_power)
        # The quantities keep the model alive, and its rows are now in the programme.
        model.constraints.data.clear()
        conditions = {dispatch.prefix: dispatch.conditions for dispatch in dispatches}
        program = with_requirements(program, self.system, self.required)
        return Formulation(self.system, program, quantities, conditions, self.exclusive)


def add_dispatch(model: Model, fleet: Fleet, conditions: Conditions, sharing: Sharing) -> Dispatch:
    dispatch, system = Dispatch(model, fleet, conditions), fleet.system
    if system.generators.sizes["generator"]:
        add_generators(dispatch)
        if "committed" in system.generators:
            add_commitment(dispatch)
        add_ramp_limits(dispatch, output := dispatch.variable("generator_output"), output)
        add_daily_energy(dispatch)
    if system.renewables.sizes["renewable"]:
        add_renewables(dispatch)
    if system.storage.sizes["storage"]:
        add_storage(dispatch, sharing)
    if system.markets.sizes["market"]:
        add_markets(dispatch)
    if system.lines.sizes["line"]:
        add_lines(dispatch)
    if system.links.sizes["link"]:
        add_links(dispatch)
    add_balance(dispatch)
    return dispatch
