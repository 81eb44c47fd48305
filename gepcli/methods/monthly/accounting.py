"""The costs and figures of a plan, unit by unit, gathered as its months are settled."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from gepcli.case.series import Floats
from gepcli.errors import SolverError
from gepcli.methods.monthly.merging import least_output
from gepcli.methods.monthly.planner import Planner, Trial
from gepcli.methods.monthly.timeline import Flows, Rates, operating_rates
from gepcli.model.costs import cost_terms
from gepcli.results import check
from gepcli.results.tables import COSTS, PLAN, table
from gepcli.system.system import FAMILIES, System

TOTALS = ("co2", "demand_mwh", "generation_mwh", "lost_load_mwh", "curtailment_mwh", "simultaneous_storage_mwh")
_ADDITIONS = {"year": "Int64", "month": "Int64", "asset": "str", "new_mw": "float64", "reason": "str"} | dict.fromkeys(
    ("value", "limit", "levelised_cost"), "float64"
)
_IDLE = 1e-6  # MW


class Accounts:
    def __init__(self, planner: Planner, hourly: list[int]) -> None:
        """`hourly` holds the places of the years whose steps are kept by unit."""
        self.planner, self.portfolio, self.hourly = planner, planner.portfolio, hourly
        first = planner.years[0]
        self.costs: dict[tuple[str, str, int], Floats] = defaultdict(lambda: np.zeros(1))
        """By term, quantity and year: what each member costs, undiscounted."""
        self.objective = 0.0
        self.rows: list[dict[str, Any]] = []
        self.output = np.zeros(self.portfolio.capacity.shape)
        self.cycles = np.zeros(self.portfolio.energy.shape)
        self.merged: dict[int, Flows] = {}
        self.kept: dict[int, Flows] = {}
        self.running = np.zeros(len(self.output))
        self._rates: tuple[int, Rates] = -1, []
        sources = [f"technology_share:{name}" for name in self.portfolio.table["technology"]]
        for asset, fuel in zip(planner.merger.generator_asset, first.generators["burns"].values, strict=True):
            sources[asset] = f"fuel_share:{fuel}" if fuel else sources[asset]
        plants = np.r_[planner.merger.generator_asset, planner.merger.renewable_asset]
        self.sources = {name: np.equal(sources, name) for name in sorted({sources[asset] for asset in plants})}

    def record(self, trial: Trial) -> None:
        if trial.flows is None:
            raise SolverError("A month was settled with no dispatch.")
        check.check_rows(trial.program, trial.solution.x)
        year, month, merger = trial.when // 12, trial.month, self.planner.merger
        self.merged[trial.when] = trial.flows
        self.objective += self.portfolio.discounts[trial.when] * trial.solution.objective
        flows = merger.split(trial.flows, trial.capacity, month)
        flows["demand"] = month.of(trial.system.loads["demand"].values)
        if self._rates[0] != year:
            self._rates = year, operating_rates(trial.system)
        for term, quantity, rate in self._rates[1]:
            paid = month.share * (month.of(rate) * flows[quantity]).sum(axis=0)
            self.costs[term, quantity, year] = self.costs[term, quantity, year] + paid
            self.running[trial.when] += paid.sum() * (term != "revenue")
        plants = {"generator_output": merger.generator_asset, "renewable_output": merger.renewable_asset}
        for name, assets in plants.items():
            if name in flows:
                self.output[trial.when, assets] = month.hours @ flows[name]
        stores = trial.system.spec.storage
        self.cycles[trial.when] = [round(trial.cycles.get(name, 0) * month.hours.sum()) for name in stores]
        self.rows.append(self._figures(trial, flows))
        if year in self.hourly:
            duals, balance = trial.solution.row_dual, trial.operation.template.balance
            price = duals[balance] if duals.size else np.full(len(balance), np.nan)
            self.kept[trial.when] = flows | {"price": price.reshape(len(month.hours), -1) / month.hours[:, None] + 0.0}

    def _figures(self, trial: Trial, flows: Flows) -> dict[str, Any]:
        hours, none = trial.month.hours, np.zeros((len(trial.month.hours), 1))
        output, spinning = self.output[trial.when], self._spinning_reserve(trial, flows)
        lole, eens = trial.reliability.risk([trial.month], trial.cycles)
        emission_rate = trial.system.generators["emission_rate"].values
        bought = hours @ flows.get("market_import", none).clip(min=0)
        figures = {
            "when": trial.when,
            "hours": hours.sum(),
            "peak_mw": trial.peak,
            "dependable_mw": trial.dependable,
            "reserve_margin": trial.dependable / trial.peak - 1 if trial.peak > 0 else np.nan,
            "lole_hours": lole,
            "eens_mwh": eens,
            "least_spinning_reserve_mw": spinning.min(),
            "mean_spinning_reserve_mw": np.average(spinning, weights=hours),
            "co2": output[self.planner.merger.generator_asset] @ emission_rate
            + (bought * trial.system.markets["emission_rate"].values).sum(),
            "generation_mwh": output.sum(),
            "demand_mwh": hours @ flows["demand"].sum(axis=1),
            "lost_load_mwh": hours @ flows["lost_load"].sum(axis=1),
            "curtailment_mwh": hours @ flows.get("curtailment", none).clip(min=0).sum(axis=1),
        }
        for name, pair in (("storage", ("charge", "discharge")), ("link", ("link_flow", "link_return_flow"))):
            both = np.minimum(*(flows.get(one, none) for one in pair))
            figures[f"simultaneous_{name}_mwh"] = hours @ both.sum(axis=1)
        if "interrupted" in flows:
            figures["shifted_mwh"] = hours @ (flows["demand_fall"] - flows["demand_rise"]).clip(min=0).sum(axis=1)
            figures["interrupted_mwh"] = hours @ flows["interrupted"].sum(axis=1)
        if "reserve_shortfall" in flows:
            figures["reserve_shortfall_mwh"] = hours @ flows["reserve_shortfall"].sum(axis=1)
        if "spill" in flows:
            inflow = trial.month.of(trial.system.storage["inflow"].values)
            figures["generation_mwh"] += hours @ (inflow - flows["spill"]).sum(axis=1)
        if trial.system.spec.limits.lole_hours is not None:
            figures["fleet_lole_hours"] = self.planner.judged_lole(trial)
        return figures | {name: output @ members for name, members in self.sources.items()}

    def _spinning_reserve(self, trial: Trial, flows: Flows) -> Floats:
        """In each step, what the units that run could still give. An asset runs as few of its units as it can."""
        if "generator_output" not in flows:
            return np.zeros(len(trial.month.hours))
        at, generators = self.planner.merger.generator_asset, trial.system.generators
        output, capacity, size = flows["generator_output"], trial.capacity[at], self.portfolio.table["unit_size"][at]
        share = trial.month.of(generators["availability"].values)
        unit = np.where(size > 0, size, capacity) * share
        running = unit * np.ceil((output - _IDLE).clip(min=0) / np.maximum(unit, _IDLE))
        all_on = (least_output(generators, trial.month) > 0) | np.asarray(generators.get("committed", False))
        running = np.where(all_on, np.inf, running).clip(max=flows.get("online", capacity) * share)
        return np.asarray((running - output).clip(min=0).sum(axis=1))

    def fixed_costs(self) -> dict[str, Floats]:
        """By term, then (month, asset), undiscounted. Each month in service is a twelfth of a year."""
        portfolio = self.portfolio
        costs = dict(portfolio.annuities)
        in_service = {
            "capacity": (portfolio.capacity, np.arange(len(portfolio.names))),
            "energy_capacity": (portfolio.energy, portfolio.stores),
        }
        for year, system in enumerate(self.planner.years):
            for cost in (cost for cost in cost_terms(system) if cost.quantity in in_service):
                (size, assets), months = in_service[cost.quantity], slice(12 * year, 12 * year + 12)
                paid = costs.setdefault(cost.term, np.zeros(portfolio.capacity.shape))
                paid[months, assets] = size[months] * cost.rate.values / 12
        return costs

    def cost_table(self) -> tuple[pd.DataFrame, float]:
        """The rows of `costs.csv`, and the objective as the LPs give it."""
        years, discounts = self.planner.years, self.portfolio.discounts
        totals: dict[tuple[str, str, int | None], float] = defaultdict(float)
        objective = self.objective
        for term, paid in self.fixed_costs().items():
            objective += float(discounts @ paid.sum(axis=1))
            by_year = (discounts[:, None] * paid).reshape(len(years), 12, -1).sum(axis=1)
            for year, asset in zip(*np.nonzero(by_year), strict=True):
                totals[term, self.portfolio.names[asset], years[year].year] += by_year[year, asset]
        for (term, quantity, year), paid in self.costs.items():
            for name, cost in zip(self.members(years[0], quantity), discounts[12 * year] * paid, strict=True):
                totals[term, name, years[year].year] += cost
        rows = ((*key, cost) for key, cost in totals.items() if cost)
        return table(COSTS, [dict(zip(COSTS, row, strict=True)) for row in rows]), objective

    def members(self, system: System, quantity: str) -> pd.Index:
        """The assets, loads or buses that a quantity is given for."""
        own = next(iter(self.planner.operations.values())).template.members
        index = {**own, "demand": system.loads.get_index("load"), "price": system.buses}[quantity]
        families = (getattr(system, name).get_index(dim) for name, dim in FAMILIES.items() if dim == index.name)
        return next(families, index)

    def _dated(self, when: int) -> dict[str, object]:
        return {"year": self.planner.years[when // 12].year, "month": when % 12 + 1}

    def plan_table(self) -> pd.DataFrame:
        """One row for each candidate in each month that it is added in."""
        portfolio, rows = self.portfolio, []
        assets = portfolio.table
        for when, asset in zip(*np.nonzero(portfolio.new), strict=True):
            units = round(portfolio.new[when, asset] / assets["unit_size"][asset])
            capacity, energy = (units * float(size.sum()) for size in portfolio.unit(int(asset)))
            row = {"asset": portfolio.names[asset], "kind": assets["kind"][asset], "bus": assets["at"][asset] or None}
            sizes = {"new_mw": capacity, "new_mwh": energy if asset in portfolio.stores else None, "new_units": units}
            rows.append(
                row | self._dated(int(when)) | sizes | {"technology": assets["technology"][asset], "retired_mw": 0}
            )
        return table(PLAN, rows)

    def additions_table(self) -> pd.DataFrame:
        portfolio = self.portfolio
        rows = [
            vars(unit)
            | self._dated(unit.when)
            | {"asset": portfolio.names[unit.asset], "new_mw": portfolio.table["unit_size"][unit.asset]}
            for unit in portfolio.additions
        ]
        return table(_ADDITIONS, rows)

    def figures(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """By month and by year."""
        months = pd.DataFrame(self.rows).set_index("when").reindex(range(len(self.running)))
        months["cost"] = self.running + sum(paid.sum(axis=1) for paid in self.fixed_costs().values())
        months["new_mw"] = self.portfolio.new.sum(axis=1)
        months["mean_spinning_reserve_mw"] *= months["hours"]
        ways = dict.fromkeys(months.columns.drop("dependable_mw"), "sum")
        ways |= dict.fromkeys(ways.keys() & {"peak_mw", "fleet_lole_hours"}, "max")
        ways |= dict.fromkeys(("reserve_margin", "least_spinning_reserve_mw"), "min")
        years = months.groupby(months.index // 12).agg(ways)
        peak_months = months.sort_values("reserve_margin")["peak_mw"].fillna(0).groupby(lambda at: at // 12).idxmax()
        years["dependable_mw"] = months["dependable_mw"][peak_months].to_numpy()
        months.insert(5, "lole_hours_last_12_months", months["lole_hours"].fillna(0).rolling(12).sum().clip(lower=0))
        for frame in (months, years):
            generation, served = frame["generation_mwh"], frame["demand_mwh"] - frame["lost_load_mwh"]
            frame["mean_spinning_reserve_mw"] /= frame.pop("hours")
            frame["added_mw"] = frame["new_mw"].cumsum()
            frame["co2_intensity"] = frame["co2"] / generation.where(generation > 0)
            frame["average_cost"] = frame["cost"] / served.where(served > 0)
            for name in self.sources:
                frame[name] = frame.pop(name) / generation.where(generation > 0)
        numbers = pd.Index([system.year for system in self.planner.years], dtype="Int64")
        years.insert(0, "year", numbers)
        months.insert(0, "month", months.index % 12 + 1)
        months.insert(0, "year", numbers.repeat(12))
        return months.reset_index(drop=True), years.reset_index(drop=True)
