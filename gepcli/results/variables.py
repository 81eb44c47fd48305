"""The arrays of `solution.nc`: their units and meanings, and the inputs among them."""

import xarray as xr

from gepcli.model.dispatch import SCENARIO
from gepcli.system.system import System

SHARE = "share of capacity"
VARIABLES = {
    "weight": ("times a year", "How often the period occurs."),
    "source_period": ("index", "The period's place among those of the case's series, from 0."),
    "period_year": ("year", "Over a horizon: the modelled year that the period belongs to."),
    "sample": ("index", "`stochastic`: which draw of its source period this period is."),
    "represented_by": ("index", "After `time.reduce`: the period that stands for each real one."),
    "demand": ("MW", "Demand, after any rescaling."),
    "generator_availability": (SHARE, "The most a generator can give."),
    "marginal_cost": ("currency/MWh", "A generator's `marginal_cost`."),
    "renewable_availability": (SHARE, "What the weather gives."),
    "market_price": ("currency/MWh", "A market's price."),
    "capacity": ("MW", "Capacity in service, existing and new."),
    "new_capacity": ("MW", "Capacity built."),
    "energy_capacity": ("MWh", "Energy capacity in service, existing and new."),
    "new_energy": ("MWh", "Energy capacity built."),
    "generator_output": ("MW", "Output of a generator."),
    "curve_cost": ("currency/h", "The cost on a generator's `cost_curve`; 0 without one."),
    "renewable_output": ("MW", "Output of a renewable."),
    "curtailment": ("MW", "Renewable power that is available and not used."),
    "charge": ("MW", "Charge, at the grid."),
    "discharge": ("MW", "Discharge, at the grid."),
    "level": ("MWh", "Energy in the store at the end of the step."),
    "market_import": ("MW", "Power bought; negative where it is sold."),
    "line_flow": ("MW", "Flow from `from` to `to`."),
    "link_flow": ("MW", "Power sent from `from`."),
    "link_return_flow": ("MW", "Power sent from `to`, on a reversible link."),
    "lost_load": ("MW", "Demand not served."),
    "exempt": ("true or false", "`chance-constrained`: whether a renewable misses its utilisation in the period."),
    "utilisation": ("share", "What a renewable uses of its available energy in the period; 1 where there is none."),
    "line_loading": (SHARE, "The size of a line's flow."),
    "ecul": ("share of energy capacity", "The swing of a technology's summed level in the period; NaN if it has none."),
    "pcul": (SHARE, "The larger of a technology's summed charge and discharge; NaN if it has no capacity."),
    "price": ("currency/MWh", "What one more MWh of demand at the bus would add to the objective."),
}


def described(system: System, results: xr.Dataset) -> xr.Dataset:
    """The results with the inputs beside them, each with its unit. A method describes its own arrays."""
    inputs = {
        "weight": system.weight,
        "source_period": system.source_period,
        "demand": system.loads["demand"],
        "generator_availability": system.generators["availability"],
        "marginal_cost": system.generators["marginal_cost"],
        "renewable_availability": system.renewables["availability"],
        "market_price": system.markets["price"],
    }
    if len(system.years):
        inputs["period_year"] = system.in_periods(xr.DataArray(system.years.to_numpy(), coords=[system.years]))
    if "represented_by" in system.reduction:
        inputs["represented_by"] = xr.DataArray(system.reduction["represented_by"], dims="real_period")
    arrays = inputs | {str(name): values for name, values in results.data_vars.items()}
    dataset = xr.Dataset({name: values for name, values in arrays.items() if values.size})
    for name, values in dataset.data_vars.items():
        if (known := str(name).removeprefix(SCENARIO)) in VARIABLES:
            values.attrs = dict(zip(("units", "description"), VARIABLES[known], strict=True))
    return dataset.assign_attrs(step_hours=system.step_hours)
