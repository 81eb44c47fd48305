"""The arrays of `solution.nc`: their units and meanings, and the inputs among them."""

import xarray as xr

from gepcli.model.dispatch import SCENARIO
from gepcli.system.system import System

SHARE = "share of capacity"
EXPECTED_SHARE = "expected_share"
"""An attribute: how much the `expected_*` arrays count in the objective, against the realised ones."""
VARIABLES = {
    "weight": ("times a year", "How often the period occurs."),
    "source_period": ("index", "The period's place among those of the case's series, from 0."),
    "period_year": ("year", "Over a horizon: the modelled year that the period belongs to."),
    "sample": ("index", "`stochastic`: which draw of its source period this period is."),
    "represented_by": (
        "index",
        "After `time.reduce`, or with a seasonal store: the period that stands for each real one.",
    ),
    "demand": ("MW", "Demand, after any rescaling."),
    "generator_availability": (SHARE, "The most a generator can give."),
    "marginal_cost": ("currency/MWh", "A generator's `marginal_cost`."),
    "renewable_availability": (SHARE, "What the weather gives."),
    "market_price": ("currency/MWh", "A market's price."),
    "capacity": ("MW", "Capacity in service, existing and new."),
    "new_capacity": ("MW", "Capacity built."),
    "retired_capacity": ("MW", "Capacity that the plan closes."),
    "dependable_capacity": ("MW", "What counts towards the reserve margin."),
    "peak_demand": ("MW", "The highest total demand of the full series."),
    "generator_co2": ("t a year", "CO2 that a generator emits."),
    "market_co2": ("t a year", "CO2 that imports are charged with."),
    "policy_missed": ("as its measure", "By how much a policy with a `penalty` is missed."),
    "energy_capacity": ("MWh", "Energy capacity in service, existing and new."),
    "new_energy": ("MWh", "Energy capacity built."),
    "generator_output": ("MW", "Output of a generator."),
    "curve_cost": ("currency/h", "The cost on a generator's `cost_curve`; 0 without one."),
    "online": ("MW", "A generator's capacity that is on; all of it, without `commitment`."),
    "started": ("MW", "Capacity switched on at the start of the step."),
    "stopped": ("MW", "Capacity switched off at the start of the step."),
    "renewable_output": ("MW", "Output of a renewable."),
    "curtailment": ("MW", "Renewable power that is available and not used."),
    "charge": ("MW", "Charge, at the grid."),
    "discharge": ("MW", "Discharge, at the grid."),
    "level": ("MWh", "Energy in the store at the end of the step; if it is seasonal, the mean over real periods."),
    "seasonal_level": ("MWh", "Energy in a seasonal store at the end of each real period; NaN for other stores."),
    "spill": ("MW", "Inflow that is not stored."),
    "reserve_needed": ("MW", "The operating reserve asked for, by direction."),
    "reserve_shortfall": ("MW", "Operating reserve that is not held."),
    "generator_reserve_up": ("MW", "Output that a generator keeps ready to add."),
    "generator_reserve_down": ("MW", "Output that a generator keeps ready to withdraw."),
    "storage_reserve_up": ("MW", "Power that a store keeps ready to add."),
    "storage_reserve_down": ("MW", "Power that a store keeps ready to withdraw."),
    "market_import": ("MW", "Power bought; negative where it is sold."),
    "market_purchase": ("MW", "Where imports emit: power bought, or 0 where it is sold."),
    "demand_fall": ("MW", "Demand shifted out of the step."),
    "demand_rise": ("MW", "Demand shifted into the step."),
    "interrupted": ("MW", "Demand that is interrupted."),
    "production_credit": ("currency/h", "What an asset's output earns of its `production_credit`."),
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


def with_unit(name: str, values: xr.DataArray) -> xr.DataArray:
    return values.drop_attrs().assign_attrs(zip(("units", "description"), VARIABLES[name], strict=True))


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
    if system.spec.method == "stochastic":
        inputs["sample"] = system.weight["period"] % system.samples
    if system.spec.is_seasonal:
        inputs["represented_by"] = system.sequence.isel(year=0, draw=0, drop=True, missing_dims="ignore")
    elif "represented_by" in system.reduction:
        inputs["represented_by"] = xr.DataArray(system.reduction["represented_by"] * system.samples, dims="real_period")
    arrays = inputs | {str(name): values for name, values in results.data_vars.items()}
    dataset = xr.Dataset({name: values for name, values in arrays.items() if values.size})
    for name, values in dataset.data_vars.items():
        if (known := str(name).removeprefix(SCENARIO)) in VARIABLES:
            values.attrs = dict(zip(("units", "description"), VARIABLES[known], strict=True))
    return dataset.assign_attrs(results.attrs, step_hours=system.step_hours)
