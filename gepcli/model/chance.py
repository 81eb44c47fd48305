"""The chance constraint on each renewable's utilisation."""

import xarray as xr

from gepcli.model.dispatch import Conditions, Dispatch
from gepcli.model.formulation import Problem
from gepcli.model.storage import Sharing
from gepcli.system.system import System, names

EXEMPT, UTILISATION = "exempt", "utilisation"


def chance_problem(system: System, utilisation: float, risk: float) -> Problem:
    def extension(dispatch: Dispatch, sharing: Sharing) -> list[Dispatch]:
        add_chance_constraint(dispatch, utilisation, risk)
        return []

    return Problem(system, Conditions.as_given(system), system.spec.stores_as, extension)


def probabilities(system: System) -> xr.DataArray:
    """Of each period, within its year."""
    return system.weight / system.in_periods(system.over_year(system.weight))


def add_chance_constraint(dispatch: Dispatch, utilisation: float, risk: float) -> None:
    """Each farm uses `utilisation` of its energy in every period that is not exempt (Li et al. 2019, eq. 20 and 21).

    A year's exempt periods have a probability of at most `risk`. One big-M row, from the farm's largest size, says the
    same as their eq. 29 and 30 with no more variables.
    """
    system, table = dispatch.system, dispatch.system.renewables
    if not len(farms := names(table, "renewable", table["curtailable"])):
        return
    exempt = dispatch.model.add_variables(coords=[system.periods], name=EXEMPT, binary=True)
    dispatch.constrain("risk", system.over_year(probabilities(system) * exempt) <= risk)
    size = dispatch.fleet.power(farms)
    needed = utilisation * table["availability"].sel(renewable=farms).sum("step")
    used = dispatch.variable("renewable_output").sel(renewable=farms).sum("step")
    waived = needed * xr.where(needed > 0, size.most, 0)
    dispatch.constrain(UTILISATION, used - needed * size.variable + waived * exempt >= 0)
