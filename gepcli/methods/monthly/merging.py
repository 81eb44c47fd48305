"""Units that differ in size alone are dispatched as one, which changes no cost."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.methods.monthly.timeline import Flows, Month
from gepcli.model.generators import slow_generators
from gepcli.solver.program import Indices
from gepcli.system.system import System


class Merger:
    """Each group goes by the name of its first member."""

    def __init__(self, system: System, *, merging: bool) -> None:
        self.system, table = system, system.generators
        curved = table["generator"].isin(system.segments["owner"]).values | (table["base_cost"].values != 0)
        self.generators, self.generator_group = _groups(table, "generator", curved | (not merging))
        apart = np.full(system.renewables.sizes["renewable"], not merging)
        self.renewables, self.renewable_group = _groups(system.renewables, "renewable", apart)

        assets = system.assets.get_index("asset")
        self.generator_asset = assets.get_indexer(table.get_index("generator"))
        self.renewable_asset = assets.get_indexer(system.renewables.get_index("renewable"))
        leader = np.arange(len(assets))
        leader[self.generator_asset] = self.generator_asset[self.generators][self.generator_group]
        leader[self.renewable_asset] = self.renewable_asset[self.renewables][self.renewable_group]
        self.assets, self.asset_group = np.unique(leader, return_inverse=True)
        self.in_proportion = curved | table["generator"].isin(slow_generators(system)).values
        self.in_proportion |= system.spec.reserves is not None
        self.in_proportion |= np.asarray(table.get("committed", False))
        if "plant_factor" in table:
            self.in_proportion |= table["plant_factor"].notnull().any(["period", "step"]).values

    def merged(self, system: System) -> System:
        """Any year's system on the groups. Its capacities are not summed: see `capacity`."""
        return replace(
            system,
            assets=system.assets.isel(asset=self.assets),
            generators=system.generators.isel(generator=self.generators),
            renewables=system.renewables.isel(renewable=self.renewables),
        )

    def capacity(self, by_asset: Floats) -> Floats:
        return np.bincount(self.asset_group, by_asset, len(self.assets)).astype(float)

    def split(self, flows: Flows, capacity: Floats, month: Month) -> Flows:
        """The groups' flows by asset. Generators are loaded one after another, as on a priority list."""
        flows, total = dict(flows), self.capacity(capacity)[self.asset_group]
        share = np.divide(capacity, total, out=np.zeros(len(total)), where=total > 0)
        for name in flows.keys() & {"renewable_output", "curtailment"}:
            flows[name] = flows[name][:, self.renewable_group] * share[self.renewable_asset]
        for name in flows.keys() & {"online", "started", "stopped", "generator_reserve_up", "generator_reserve_down"}:
            flows[name] = flows[name][:, self.generator_group] * share[self.generator_asset]
        if "curve_cost" in flows:
            flows["curve_cost"] = flows["curve_cost"][:, self.generator_group]
        if "generator_output" in flows:
            table, at, group = self.system.generators, self.generator_asset, self.generator_group
            least, size = least_output(table, month), capacity[at]
            room = month.of(table["availability"].values).clip(min=least) - least
            before = np.tril(group[:, None] == group, -1) @ size
            together = flows["generator_output"][:, group]
            output = least * size + (together - least * total[at] - room * before).clip(0, room * size)
            output[:, self.in_proportion] = together[:, self.in_proportion] * share[at][self.in_proportion]
            flows["generator_output"] = output
        return flows


def least_output(generators: xr.Dataset, month: Month) -> Floats:
    """As a share of capacity, by generator, and by step where it changes."""
    least: Floats = generators["min_output"].values
    return month.of(generators["min_dispatch"].values).clip(min=least) if "min_dispatch" in generators else least


def _groups(table: xr.Dataset, dim: str, apart: np.ndarray) -> tuple[Indices, Indices]:
    """The first member of each group, and each member's group. Members are equal in every column of the table."""
    columns = [np.moveaxis(c.values, c.get_axis_num(dim), 0) for c in table.data_vars.values() if dim in c.dims]
    firsts: dict[Hashable, int] = {}
    first = [
        at if apart[at] else firsts.setdefault(tuple(_as_key(column[at]) for column in columns), at)
        for at in range(len(apart))
    ]
    leaders, group = np.unique(np.array(first, int), return_inverse=True)
    return leaders, group


def _as_key(cell: object) -> Hashable:
    return cell if isinstance(cell, str) else np.asarray(cell).tobytes()
