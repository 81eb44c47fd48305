"""Every cost term, once: a rate on a quantity. The objective and `costs.csv` both read this list."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import cast

import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable, merge

from gepcli.model.linear import linear
from gepcli.solver.compile import Quantity
from gepcli.system.system import System, names
from gepcli.system.vintages import paid_years

FIXED_TERMS = ("investment", "energy_investment", "fixed_om", "fixed_energy_om", "retirement", "penalty")


@dataclass(frozen=True)
class Cost:
    term: str
    quantity: str
    rate: xr.DataArray

    @property
    def whole_rate(self) -> xr.DataArray:
        return self.rate.sum("paid_in") if "paid_in" in self.rate.dims else self.rate


def annuities(system: System) -> list[Cost]:
    """Over a horizon, a rate is by the `year` of building and by the year that it is `paid_in`."""
    power, energy = system.assets["annuity"], system.storage["energy_annuity"]
    if len(system.years):
        power = power * paid_years(system, system.assets.get("paid_for", system.assets["lifetime"]))
        energy = energy * paid_years(system, system.of_assets("lifetime", names(system.storage, "storage")))
    return [Cost("investment", "new_capacity", power), Cost("energy_investment", "new_energy", energy)]


def fuel_cost(system: System) -> xr.DataArray:
    """Of a MWh from each generator; by step, where a fuel's price changes by month."""
    table = system.generators
    return (
        system.in_periods(table["fuel_cost"]) * table["monthly_price"]
        if "monthly_price" in table
        else table["fuel_cost"]
    )


def penalties(system: System) -> xr.DataArray:
    """Of the policies that may be missed."""
    stated = {name: one.penalty for name, one in system.spec.policies.items() if one.penalty is not None}
    index = pd.Index(list(stated), name="policy", dtype=object)
    return xr.concat([system.yearly(penalty) for penalty in stated.values()], index) if stated else xr.DataArray(0.0)


def cost_terms(system: System) -> Iterator[Cost]:
    """The terms whose rate is not zero throughout (Wang et al. 2022, eq. 1 to 3). `demand` is the one constant."""
    spec, assets, generators, storage = system.spec, system.assets, system.generators, system.storage
    fixed = [
        *((cost.term, cost.quantity, cost.rate) for cost in annuities(system)),
        ("fixed_om", "capacity", assets["fixed_om"] * system.worth),
        ("fixed_energy_om", "energy_capacity", storage["fixed_energy_om"] * system.worth),
        ("retirement", "retired_capacity", assets["retirement_cost"] * (assets["retirable"] > 0) * system.discount),
        ("penalty", "policy_missed", penalties(system) * system.worth),
    ]
    revenue, nothing, loads = system.yearly(spec.electricity_price), xr.DataArray(0.0), system.loads
    hourly = [
        ("marginal", "generator_output", generators["marginal_cost"]),
        ("marginal", "renewable_output", system.renewables.get("marginal_cost", nothing)),
        ("fuel", "generator_output", fuel_cost(system)),
        ("carbon", "generator_output", system.yearly(spec.carbon_price) * generators["emission_rate"]),
        ("carbon", "market_purchase", system.yearly(spec.carbon_price) * system.markets["emission_rate"]),
        ("production_credit", "production_credit", xr.DataArray(-1.0 * bool(assets["credit_per_mwh"].any()))),
        (
            "cost_curve",
            "curve_cost",
            xr.DataArray(1.0 * bool(system.segments["slope"].any() or generators["base_cost"].any())),
        ),
        ("start", "started", generators.get("start_cost", xr.DataArray(0.0)) / system.step_hours),
        ("start", "stopped", generators.get("stop_cost", nothing) / system.step_hours),
        ("reserve_shortfall", "reserve_shortfall", xr.DataArray(getattr(spec.reserves, "shortfall_cost", 0) or 0.0)),
        ("curtailment", "curtailment", system.renewables["curtailment_cost"]),
        ("charge", "charge", storage["charge_cost"]),
        ("discharge", "discharge", storage["discharge_cost"]),
        ("storage_loss", "charge", storage["loss_cost"] * (1 - storage["charge_efficiency"])),
        ("storage_loss", "discharge", storage["loss_cost"] * (1 / storage["discharge_efficiency"] - 1)),
        ("holding", "level", storage["holding_cost"]),
        ("link", "link_flow", sending := system.links.get("marginal_cost", xr.DataArray(0.0))),
        ("link", "link_return_flow", sending * system.links["reversible"]),
        ("market", "market_import", system.markets["price"]),
        ("shift", "demand_fall", loads.get("shift_cost", nothing)),
        ("interrupt", "interrupted", loads.get("interrupt_cost", nothing)),
        ("lost_load", "lost_load", system.yearly(spec.lost_load_cost or 0.0)),
        ("revenue", "demand", -revenue),
        ("revenue", "lost_load", revenue),
        ("revenue", "interrupted", revenue * (loads.get("interrupt_share", nothing) > 0)),
    ]
    yield from (Cost(term, quantity, rate) for term, quantity, rate in fixed if rate.any())
    yield from (
        Cost(term, quantity, system.in_periods(rate) * system.paid_hours)
        for term, quantity, rate in hourly
        if rate.any()
    )


def _priced(quantity: Quantity, rate: xr.DataArray) -> LinearExpression:
    return linear((rate, quantity)) if isinstance(quantity, Variable) else quantity * rate


def total_cost(system: System, quantities: Mapping[str, Quantity]) -> LinearExpression:
    rates: dict[str, xr.DataArray] = {}
    for cost in cost_terms(system):
        rates[cost.quantity] = cost.whole_rate + rates.get(cost.quantity, 0)
    constant = float((rates.pop("demand", 0.0) * system.loads["demand"]).sum())
    unheld = {"reserve_shortfall", "policy_missed", "production_credit"} - quantities.keys()
    rates.setdefault("capacity", xr.DataArray(0.0))
    return cast(
        LinearExpression,
        merge([_priced(quantities[name], rate).sum() for name, rate in rates.items() if name not in unheld]) + constant,
    )
