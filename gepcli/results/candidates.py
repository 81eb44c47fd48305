"""Why each candidate was built or not: what one more MW would earn at the plan's prices, against what it costs.

The prices are the duals of the rows that assets share: balances, reserves, margins, limits and policies. Where an
asset is in service, the duals of its own rows give its earnings. Where it is not, they are not unique, so a MW of it
is run against the prices in an LP of its own rows.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from gepcli.case.series import Floats
from gepcli.control import Control
from gepcli.model.costs import annuities
from gepcli.model.formulation import Formulation
from gepcli.results.assemble import Outcome
from gepcli.results.tables import CANDIDATES, table
from gepcli.solver.highs import DEVEX, Basis, Settings, Solver
from gepcli.solver.program import Flags, Indices, Program, Solution
from gepcli.system.system import FAMILIES
from gepcli.system.vintages import vintages
from gepcli.workers.threads import in_parallel

_SIZES = ("capacity", "energy_capacity", "new_capacity", "new_energy")
_ACCOUNTING = ("new_capacity_in_service", "new_energy_in_service", "whole_", "duration", "build_", "retired_once")
_MEMBERS = {*FAMILIES.values(), "asset", "segment", "generator_tranche", "renewable_tranche"} - {"load", "market"}
_QUICK_COLUMNS = 30_000
_HOURS = (4, 200)
"""The range of the duration that is tried for a store that has none."""


def add_candidates(outcome: Outcome, control: Control) -> None:
    """Only where there are prices, and a choice. A large model's take seconds, which only its report is worth."""
    is_priced = "price" in outcome.arrays and outcome.solution.row_dual.size and outcome.plan is None
    is_wanted = control.is_reported or len(outcome.solution.x) < _QUICK_COLUMNS
    if not (is_priced and is_wanted) or outcome.problem.system.plan is not None or control.stopped:
        return
    if rows := _Prices(outcome.formulation, outcome.solution, outcome.arrays, control).candidates():
        outcome.tables["candidates"] = table(CANDIDATES, rows)


class _Prices:
    def __init__(self, formulation: Formulation, found: Solution, arrays: xr.Dataset, control: Control) -> None:
        self.system, self.program, self.arrays = formulation.system, formulation.program, arrays
        self.settings, self.noise = Settings(control), 1e-6 * self.system.typical_power
        self.is_own = self._own_rows()
        dual = found.row_dual.copy()
        dual[self.program.rows_named(lambda name: name.startswith(_ACCOUNTING))] = 0
        self.from_own = (dual * self.is_own) @ self.program.matrix
        self.net_cost = self.program.cost - (dual * ~self.is_own) @ self.program.matrix
        """Of each column, less what it earns at the prices."""
        self.solved: dict[bytes, float] = {}
        self.bases: dict[tuple[int, ...], Basis] = {}

    def candidates(self) -> list[dict[str, Any]]:
        """Money is per MW and year of service, levelised."""
        system, assets = self.system, self.system.assets
        years, stores = system.years.tolist() or [None], system.storage["storage"].values.tolist()
        worth = np.atleast_1d(system.worth.values)
        by_year = len(years), -1
        serves = np.ones((1, 1, assets.sizes["asset"]))
        if len(system.years):
            serves = vintages(system, assets["lifetime"]).transpose("year", "vintage", "asset").values
        power, energy = (_by_year(cost.whole_rate, len(years)) for cost in annuities(system))
        fixed_om = _by_year(assets["fixed_om"], len(years))
        energy_om = _by_year(system.storage["fixed_energy_om"], len(years))
        new = self.arrays["new_capacity"].values.reshape(by_year)
        room = _by_year(assets["buildable" if len(system.years) else "most_new"], len(years))
        spec = {name: asset for _, name, asset in system.spec.assets()}

        def of_asset(at: int) -> Iterator[dict[str, Any]]:
            for vintage in np.flatnonzero(room[:, at] > 0).tolist():
                name, weights = str(assets["asset"].values[at]), serves[:, vintage, at] * worth
                if getattr(spec[name], "circuits", False) or not weights.sum():
                    continue
                cost, hours, store = power[vintage, at] + weights @ fixed_om[:, at], 0.0, None
                if name in stores:
                    store = stores.index(name)
                    per_mwh = energy[vintage, store] + weights @ energy_om[:, store]
                    hours = self._hours(vintage, store, new[vintage, at], cost / per_mwh if per_mwh else np.inf)
                    cost += hours * per_mwh
                earnings = (cost + self._profit(vintage, at, store, hours, np.flatnonzero(weights))) / weights.sum()
                cost, is_built = cost / weights.sum(), new[vintage, at] > self.noise
                yield {
                    "asset": name,
                    "year": years[vintage],
                    "new_mw": new[vintage, at] * is_built,
                    "hours": hours or None,
                    "cost": cost,
                    "earnings": earnings,
                    "shortfall": None if is_built or np.isnan(earnings) else max(0.0, cost - earnings),
                }

        each = in_parallel(lambda at: list(of_asset(at)), np.flatnonzero(room.any(axis=0)).tolist())
        return [row for rows in each for row in rows]

    def _hours(self, vintage: int, store: int, new_mw: float, even: float) -> float:
        """`even` is the duration at which its power and its energy cost the same."""
        if duration := float(self.system.storage["duration"].values.ravel()[store]):
            return duration
        if new_mw > self.noise:
            return float(np.atleast_2d(self.arrays["new_energy"].values)[vintage, store] / new_mw)
        return float(np.clip(np.round(even), *_HOURS))

    def _profit(self, vintage: int, at: int, store: int | None, hours: float, years: Indices) -> float:
        """Of one MW, discounted. A size's own cost also holds such terms as curtailment."""

        def sizes(names: tuple[str, str], year: int) -> dict[int, float]:
            places = zip(names, (at, store), (1.0, hours), strict=True)
            columns = self.program.columns
            return {
                int(np.atleast_2d(columns[name].values)[year, place]): amount
                for name, place, amount in places
                if place is not None and name in columns
            }

        built = sizes(("new_capacity", "new_energy"), vintage)
        total = -sum(self.net_cost[column] * amount for column, amount in built.items())
        in_service = np.atleast_2d(self.arrays["capacity"].values)[:, at] > self.noise
        if store is not None:
            in_service &= np.atleast_2d(self.arrays["energy_capacity"].values)[:, store] > self.noise
        is_credited = bool(self.system.assets["credit_per_mwh"].isel(asset=at).any())
        for year in years:
            serving = sizes(("capacity", "energy_capacity"), year)
            total -= sum(self.net_cost[column] * amount for column, amount in serving.items())
            if in_service[year] and not is_credited:
                total += sum(self.from_own[column] * amount for column, amount in serving.items())
            else:
                total += self._at_prices(at, serving, built)
        return float(total)

    def _at_prices(self, at: int, serving: dict[int, float], built: dict[int, float]) -> float:
        """The most that these sizes earn by their own rows, with nothing that exists and no inflow."""
        program, (by_column, of_row, of_column) = self.program, self._parts
        touched = by_column[:, list(serving)].nonzero()[0]
        parts = np.unique(of_row[touched])
        rows, columns = np.flatnonzero(np.isin(of_row, parts)), np.flatnonzero(np.isin(of_column, parts))
        sizes, scale = serving | built, float(program.unit[next(iter(serving))])
        given = (by_column[:, list(sizes)] @ (scale * np.array(list(sizes.values()))))[rows]
        if (key := parts.tobytes() + given.tobytes()) not in self.solved:
            lower, upper = program.lower[columns], program.upper[columns]
            alone = Program(
                self.net_cost[columns],
                np.where(lower < 0, -np.inf, 0.0),
                np.where(upper > 0, np.inf, 0.0),
                np.zeros(len(columns), bool),
                program.unit[columns],
                program.matrix[rows][:, columns],
                np.where(np.isinf(program.row_lower[rows]), -np.inf, -given),
                np.where(np.isinf(program.row_upper[rows]), np.inf, -given),
            )
            solver, kind = Solver(alone, self.settings, **DEVEX), (at, *alone.matrix.shape)
            solver.start_from(self.bases.get(kind))  # the same weather gives another year much the same dispatch
            if (found := solver.solve()).status == "optimal" and len(rows):
                self.bases[kind] = solver.basis()
            self.solved[key] = -found.objective / scale if found.status == "optimal" else np.nan
        return self.solved[key]

    @cached_property
    def _parts(self) -> tuple[Any, Indices, Indices]:
        """The own rows by column; and which rows and columns hang together, once the sizes are fixed."""
        from scipy.sparse.csgraph import connected_components

        program = self.program
        own = sparse.csr_array(sparse.diags_array(1.0 * self.is_own) @ program.matrix)
        own.eliminate_zeros()
        is_free = np.ones(len(program.cost))
        for name in program.columns.keys() & _SIZES:
            is_free[program.columns[name].values] = 0
        free = sparse.coo_array(own @ sparse.diags_array(is_free))
        free.eliminate_zeros()
        height, size = own.shape[0], sum(own.shape)
        graph = sparse.coo_array((np.ones(free.nnz), (free.row, free.col + height)), (size, size))
        parts = connected_components(graph, directed=False)[1]
        return sparse.csc_array(own), parts[:height], parts[height:]

    def _own_rows(self) -> Flags:
        program = self.program
        is_own = np.zeros(len(program.row_lower), bool)
        for name, block in program.rows.items():
            rows = block.values.ravel()
            if name.startswith("dependable."):  # a curve or a connection has a constant, and is shared
                is_own[rows] = (program.row_upper[rows] == 0) & (np.diff(program.matrix.indptr)[rows] <= 2)
            else:
                is_own[rows] = bool(_MEMBERS & {*block.dims}) and not name.startswith(_ACCOUNTING)
        return is_own


def _by_year(values: xr.DataArray, years: int) -> Floats:
    ordered = values.transpose("year", ..., missing_dims="ignore").values
    return np.broadcast_to(ordered, (years, ordered.shape[-1]))
