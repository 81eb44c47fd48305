"""What each store gives in a year against what it takes, from the flows and the case's keys alone."""

import xarray as xr

from gepcli.model.storage import midway
from gepcli.system.system import System


def net_output(system: System, solution: xr.Dataset, prefix: str = "") -> xr.DataArray:
    """The MWh a year that leave each store, less those that enter it."""
    table = system.by_period.storage
    power = solution[prefix + "discharge"] / table["discharge_efficiency"]
    power = power - solution[prefix + "charge"] * table["charge_efficiency"]
    if prefix + "spill" in solution:
        power = power - table["inflow"] + solution[prefix + "spill"]
    return system.over_year((power * table.get("carry_hours", system.hours)).sum("step"))


def drawdown(system: System, solution: xr.Dataset, prefix: str = "", *, cyclic: bool) -> xr.DataArray:
    """The MWh a year by which each store ends below the level that it is given at the start. A cyclic one has none."""
    table = system.by_period.storage
    share = table["soc_initial"] if cyclic else table["soc_initial"].fillna(midway(table))
    start = (share * system.in_periods(solution["energy_capacity"])).fillna(table["initial_energy"])
    end = solution[prefix + "level"].isel(step=-1, drop=True)
    if "carry_hours" not in table:
        return system.over_year((start - end).fillna(0) * system.weight)
    is_last = system.weight["period"].isin(system.layout.values[..., -1])
    return system.over_year((start - end).fillna(0) * is_last)
