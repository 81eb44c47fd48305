"""How the net cost of a plan moves with each uncertain price."""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import sparse

from gepcli.case.rules.cvar import CARBON, ELECTRICITY
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath
from gepcli.model.costs import cost_terms
from gepcli.solver.program import Matrix, Program
from gepcli.system.system import System
from gepcli.uncertainty.price_trends import Trends
from gepcli.uncertainty.prices import Futures

_DECIDED = ("generator_output", "lost_load", "new_capacity")


def quota_value(system: System) -> xr.DataArray:
    """What the free quota takes off the objective for each unit of the carbon price (Lu et al. 2016, eq. 9)."""
    return system.yearly(system.spec.methods.cvar.free_quota) * system.worth


class Exposure:
    """For each price and year, the net cost of one more unit of it. The system has one step a year.

    That is linear in the amounts: a vector of the outputs, the lost load, the new capacity, and a last entry of 1.
    """

    def __init__(self, system: System, futures: Futures) -> None:
        self.system, self.futures = system, futures
        years = len(futures.years)
        widths = [system.generators.sizes["generator"], len(system.buses), system.assets.sizes["asset"]]
        ends = years * np.cumsum([0, *widths])
        self._places = {name: np.arange(*ends[at : at + 2]).reshape(years, -1) for at, name in enumerate(_DECIDED)}
        self._size = int(ends[-1]) + 1
        self._rates = {
            (cost.term, cost.quantity): cost.whole_rate for cost in cost_terms(_at_unit_prices(system, futures))
        }
        self.by_price = {path: self._of_price(path) for path in futures.prices}

    def to_draws(self, trends: Trends) -> Matrix:
        """By (source and year, amount): the net cost of a draw of 1."""
        sources, years = self.futures.draws.shape[1:]
        loadings = np.array([self.futures.loading(path, trends) for path in self.by_price])
        price, source, year = np.nonzero(loadings)
        moves = sparse.csr_array(
            (loadings[price, source, year], (source * years + year, price * years + year)),
            shape=(sources * years, len(self.by_price) * years),
        )
        return sparse.csr_array(moves @ sparse.vstack(list(self.by_price.values()), format="csr"))

    def shortfalls(self, arrays: xr.Dataset, trends: Trends) -> Floats:
        """For each sample, by how much a finished plan's profit falls short of its expected value."""
        draws = self.futures.draws.reshape(self.futures.count, -1)
        return np.asarray(draws @ (self.to_draws(trends) @ self.amounts(arrays)))

    def amounts(self, arrays: xr.Dataset) -> Floats:
        return np.concatenate([*(_by_year(arrays[name]).ravel() for name in _DECIDED if name in arrays), [1.0]])

    def amounts_of(self, program: Program) -> Matrix:
        """Turns the programme's columns, followed by a 1, into the amounts."""
        blocks = {"new_capacity": program.columns["capacity"], **program.columns}
        columns = np.concatenate([*(_by_year(blocks[name]).ravel() for name in _DECIDED if name in blocks), [-1]])
        width = len(program.cost) + 1
        picked = sparse.csr_array((np.ones(self._size), (np.arange(self._size), columns % width)), (self._size, width))
        if "new_capacity" in program.columns:
            return picked
        # One year's new capacity has no column: it is the capacity less what exists.
        rows, existing = self._places["new_capacity"][0], self.system.assets["existing"].values
        return sparse.csr_array(picked - sparse.csr_array((existing, (rows, 0 * rows + width - 1)), picked.shape))

    def _of_price(self, path: KeyPath) -> Matrix:
        system, years = self.system, len(self.futures.years)
        constant = np.zeros(years)
        if path == CARBON:
            term, quantity, counted = "carbon", "generator_output", True
            constant -= quota_value(system).values
        elif path == ELECTRICITY:
            term, quantity, counted = "revenue", "lost_load", True
            sold = self._rates["revenue", "demand"] * system.loads["demand"]
            constant += sold.sum(["step", "load"]).values
        elif path[0] == "fuels":
            term, quantity, counted = "fuel", "generator_output", system.generators["burns"].values == path[1]
        else:
            term, quantity, counted = "investment", "new_capacity", system.assets["asset"].values == path[1]
        rate = self._rates.get((term, quantity))
        places = np.c_[self._places[quantity], np.full(years, self._size - 1)]
        values = np.zeros(places.shape)
        values[:, :-1], values[:, -1] = 0.0 if rate is None else _by_year(rate).reshape(years, -1) * counted, constant
        year, at = np.nonzero(values)
        return sparse.csr_array((values[year, at], (year, places[year, at])), shape=(years, self._size))


def _by_year(values: xr.DataArray) -> Floats:
    return values.transpose("year", "period", ..., missing_dims="ignore").values


def _at_unit_prices(system: System, futures: Futures) -> System:
    """Costs are proportional to prices, so the shared cost terms at prices of 1 are the exposures."""
    spec, assets, generators = system.spec, system.assets, system.generators
    priced = {path[1] for path in futures.prices if path[-1] == "capex"}
    return replace(
        system,
        spec=spec.model_copy(update={"carbon_price": 1.0, "electricity_price": 1.0}),
        assets=assets.assign(annuity=assets["recovery"] * assets["asset"].isin(list(priced))),
        generators=generators.assign(fuel_cost=generators["heat_rate"]),
    )
