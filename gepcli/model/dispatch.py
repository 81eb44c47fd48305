"""One operation of the fleet through every period, to which each family adds its block."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model, Variable
from linopy.constraints import ConstraintBase

from gepcli.model.investment import Fleet, Size
from gepcli.model.linear import linear, product
from gepcli.solver.compile import Quantity
from gepcli.system.system import System

SCENARIO = "scenario_"


@dataclass(frozen=True)
class Conditions:
    """What a dispatch faces and may do. With the dimension `scenario`, it is one dispatch for each."""

    availability: xr.DataArray
    curtailable: xr.DataArray
    max_shed: xr.DataArray
    """The share of demand that may go unserved in each step."""
    cyclic: bool
    """Whether a store without `soc_initial` is cyclic. If not, it starts midway between its bounds."""
    demand: xr.DataArray | None = None
    """By load, where it is not the system's own."""

    def demand_in(self, system: System) -> xr.DataArray:
        return system.loads["demand"] if self.demand is None else self.demand

    @staticmethod
    def as_given(system: System, *, firm: bool = False) -> "Conditions":
        """`firm` is the reading of the interval methods: no lost load, and a known first level."""
        may_shed = system.spec.lost_load_cost is not None and not firm
        renewables = system.renewables
        return Conditions(renewables["availability"], renewables["curtailable"], xr.DataArray(1.0 * may_shed), not firm)

    @property
    def output_limits(self) -> tuple[xr.DataArray, xr.DataArray]:
        """The least and the most that renewables give, as shares of their capacity."""
        return self.availability * ~self.curtailable, self.availability

    @property
    def scenarios(self) -> list[pd.Index]:
        return [self.availability.get_index("scenario")] if "scenario" in self.availability.dims else []


@dataclass
class Dispatch:
    model: Model
    fleet: Fleet
    conditions: Conditions
    quantities: dict[str, Quantity] = field(default_factory=dict)
    injections: list[LinearExpression] = field(default_factory=list)

    @property
    def system(self) -> System:
        return self.fleet.system.by_period

    @property
    def prefix(self) -> str:
        return SCENARIO if self.conditions.scenarios else ""

    def variable(self, name: str) -> Variable:
        return self.model.variables[self.prefix + name]

    def add_variable(
        self,
        name: str,
        family: pd.Index,
        lower: xr.DataArray | float,
        upper: xr.DataArray | float,
        *,
        integer: bool = False,
        written: bool = True,
    ) -> Variable:
        """One for each step and member. Unless it is not `written`, the result holds it."""
        coords = [*self.conditions.scenarios, self.system.periods, self.system.steps, family]
        sizes = {index.name: len(index) for index in coords}
        sides = (xr.Variable((), side) if isinstance(side, float) else side.variable for side in (lower, upper))
        low, high = (xr.DataArray(side.set_dims(sizes).values, coords=coords) for side in sides)
        variable = self.model.add_variables(low, high, name=self.prefix + name, integer=integer)
        if written:
            self.quantities[name] = variable
        return variable

    def add_share(
        self,
        name: str,
        size: Size,
        low: xr.DataArray | float = 0.0,
        high: xr.DataArray | float = 1.0,
        *,
        capped_elsewhere: bool = False,
    ) -> Variable:
        """A variable for each step and member, with low * capacity <= variable <= high * capacity.

        Where `size` leaves no choice these are bounds, which cost the solver nothing; elsewhere they are rows.
        `capped_elsewhere` leaves out the upper rows, for a caller that adds a tighter one.
        """
        (dim,) = set(size.least.dims) - {"period"}
        family, chosen = size.least.get_index(dim), (size.most > size.least).any(set(size.least.dims) - {dim})
        low, high = (share + xr.zeros_like(chosen, dtype=float) for share in (low, high))
        lower = xr.where(chosen, xr.where(low < 0, -np.inf, 0.0), low * size.least)
        variable = self.add_variable(name, family, lower, xr.where(chosen & (high > 0), np.inf, high * size.least))

        def above(share: xr.DataArray, members: pd.Index) -> LinearExpression:
            at = {dim: members}
            if len(members) == len(family):
                return linear((1.0, variable), (-share, size.variable))
            return linear((1.0, variable.sel(at)), (-share.sel(at), size.variable.sel(at)))

        if len(members := family[chosen.values]) and not capped_elsewhere:
            self.constrain(f"{name}_max", above(high, members) <= 0)
        if len(members := family[(chosen & (low != 0).any([d for d in low.dims if d != dim])).values]):
            self.constrain(f"{name}_min", above(low, members) >= 0)
        return variable

    def constrain(self, name: str, constraint: ConstraintBase) -> None:
        self.model.add_constraints(constraint, name=self.prefix + name)

    def inject(self, quantity: Quantity, incidence: xr.DataArray) -> None:
        """Count a family's power in the balance of its buses."""
        power = linear((1.0, quantity)) if isinstance(quantity, Variable) else quantity
        self.injections.append(product(power, incidence))
