"""The labelled data of one power system."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from gepcli.case.schema.case import Spec

FAMILIES = {
    "loads": "load",
    "generators": "generator",
    "renewables": "renewable",
    "storage": "storage",
    "lines": "line",
    "links": "link",
    "markets": "market",
}
"""Each table of a system, and the dimension that its entries lie along."""


@dataclass(frozen=True, eq=False)
class System:
    """Series have the dimensions (period, step, family). `assets` lists everything that has a capacity."""

    spec: Spec
    weight: xr.DataArray
    steps: pd.Index
    buses: pd.Index
    peak: float
    assets: xr.Dataset
    loads: xr.Dataset
    generators: xr.Dataset
    renewables: xr.Dataset
    storage: xr.Dataset
    lines: xr.Dataset
    links: xr.Dataset
    markets: xr.Dataset
    segments: xr.Dataset
    source_period: xr.DataArray
    """For each period, its place among the periods of the case's series."""
    reduction: dict[str, Any] = field(default_factory=dict)
    """After `time.reduce`: the period that stands for each real one, and the distance that this costs."""

    @property
    def step_hours(self) -> float:
        return self.spec.time.step_hours

    @property
    def periods(self) -> pd.Index:
        return self.weight.get_index("period")

    @property
    def hours(self) -> xr.DataArray:
        """The hours of a year that a step of each period stands for."""
        return self.weight * self.step_hours

    @property
    def year_hours(self) -> float:
        return float(self.hours.sum()) * len(self.steps)

    @property
    def bus_demand(self) -> xr.DataArray:
        demand = self.loads["demand"].values @ self.incidence(self.loads["at"]).values
        return xr.DataArray(demand, coords=[self.periods, self.steps, self.buses])

    @property
    def typical_power(self) -> float:
        """The MW that the solver's tolerances are set against."""
        return self.peak or float(np.max(self.assets["existing"].values, initial=0)) or 1000.0

    def incidence(self, bus: xr.DataArray) -> xr.DataArray:
        """1 where an entry is at a bus."""
        at = bus.values[:, None] == self.buses.to_numpy()
        return xr.DataArray(at.astype(float), coords=[bus.get_index(bus.dims[0]), self.buses])

    def of_assets(self, key: str, family: pd.Index) -> xr.DataArray:
        """A column of `assets`, along one family's own dimension."""
        return self.assets[key].sel(asset=family.to_numpy()).rename(asset=family.name)

    def on_periods(self, periods: ArrayLike, weights: ArrayLike) -> "System":
        """The same system on a choice of its periods, which may repeat."""
        chosen = np.asarray(periods)
        index = pd.RangeIndex(len(chosen), name="period")

        def pick(table: Any) -> Any:
            return table.isel(period=chosen).assign_coords(period=index) if "period" in table.dims else table

        tables = {name: pick(getattr(self, name)) for name in (*FAMILIES, "source_period")}
        return replace(self, weight=xr.DataArray(np.asarray(weights, float), coords=[index]), **tables)

    def with_plan(self, capacity: xr.DataArray, energy: xr.DataArray | None) -> "System":
        """The same system with no choice left in what is built."""
        assets = self.assets.assign(least=capacity, most=capacity, unit_size=0 * capacity)
        storage = self.storage
        if energy is not None:
            storage = storage.assign(least_energy=energy, most_energy=energy, duration=0 * energy)
        return replace(self, assets=assets, storage=storage)


def names(table: xr.Dataset, dim: str, where: xr.DataArray | None = None) -> pd.Index:
    """The entries of a table; with `where`, those for which it holds anywhere."""
    index = table.get_index(dim)
    return index if where is None else index[where.any([other for other in where.dims if other != dim]).values]
