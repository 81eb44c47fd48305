"""The box of availabilities and demands that a plan must cover, and the points of it that are dispatched."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gepcli.model.dispatch import Conditions
from gepcli.solver.program import Flags
from gepcli.system.system import System

_MOST_SITES = 3
"""Up to so many, every corner of a step is dispatched. Beyond, their number would double with each site."""
POOL = "demand around "


@dataclass(frozen=True, eq=False)
class UncertaintySet:
    """A point of it is a flag for each renewable and then each load: whether it is at its end of most supply.

    So `low` has the least wind and the most demand. What may be curtailed stays low, as more of it does no harm.
    """

    system: System
    interval: str
    curtailable: xr.DataArray
    max_shed: float = 0.0

    def ends(self, section: str) -> tuple[xr.DataArray, xr.DataArray]:
        """The values of `renewables` or `loads` at the low point, and at the high one."""
        table = getattr(self.system, section)
        low, high = (table.get(f"{self.interval}_{end}", table.get("demand")) for end in ("low", "high"))
        return (high, low) if section == "loads" else (low, high)

    def at(self, high: Flags) -> tuple[xr.DataArray, xr.DataArray]:
        """Availability and demand at a point, which may differ by period and step."""
        farms, loads = np.split(high, [len(self.curtailable)], axis=-1)
        (calm, windy), (heavy, light) = self.ends("renewables"), self.ends("loads")
        return calm.copy(data=np.where(farms, windy, calm)), heavy.copy(data=np.where(loads, light, heavy))

    @cached_property
    def varying(self) -> Flags:
        pairs = self.ends("renewables"), self.ends("loads")
        farms, loads = ((low != high).values.any(axis=(0, 1)) for low, high in pairs)
        return np.concatenate([farms & ~self.curtailable.values, loads])

    @property
    def on_network(self) -> bool:
        return len(self.system.buses) > 1 or bool(self.system.spec.connections)

    @cached_property
    def _places(self) -> np.ndarray:
        """A bus, or the connections that a renewable is behind."""
        system, farms = self.system, self.system.renewables["at"].to_series()
        for name in farms.index:
            if behind := [key for key, connection in system.spec.connections.items() if name in connection.assets]:
                farms[name] = f"connection {', '.join(behind)}"
        return np.concatenate([farms.to_numpy(object), system.loads["at"].values])

    @property
    def by_corners(self) -> bool:
        return len(set(self._places[self.varying])) <= _MOST_SITES

    @cached_property
    def sites(self) -> dict[str, Flags]:
        """What departs at one place counts together. Among many sites, so does the demand that lines join."""
        system, places = self.system, self._places.copy()
        if not self.by_corners and not system.lines["circuit_size"].any():
            ends = abs(system.incidence(system.lines["source"]) - system.incidence(system.lines["target"])).values
            _, island = connected_components(sparse.csr_array(ends.T @ ends), directed=False)
            first = system.buses[np.unique(island, return_index=True)[1][island]]
            loads = system.buses.get_indexer(pd.Index(system.loads["at"].values))
            places[len(self.curtailable) :] = [POOL + bus for bus in first[loads]]
        return {name: self.varying & (places == name) for name in dict.fromkeys(places[self.varying])}

    @cached_property
    def mixed(self) -> dict[str, Flags]:
        """The points between the two ends: every other corner or, among many sites, each site high by itself."""
        counts = range(1, len(self.sites)) if self.by_corners else [1]
        chosen = [some for count in counts for some in itertools.combinations(self.sites, count)]
        flags = [np.any([self.sites[name] for name in some], axis=0) for some in chosen]
        return {f"{self.interval}_high at {' and '.join(some)}": one for some, one in zip(chosen, flags, strict=True)}

    @property
    def points(self) -> dict[str, Flags]:
        low = {f"{self.interval}_low": np.zeros_like(self.varying)}
        return low | {f"{self.interval}_high": self.varying} | self.mixed if self.sites else low


def conditions_at(points: dict[str, tuple[UncertaintySet, Flags]]) -> Conditions:
    """One scenario for each named point of a set."""
    index = pd.Index(list(points), name="scenario", dtype=object)
    boxes, values = [box for box, _ in points.values()], [box.at(high) for box, high in points.values()]
    availability, demand = (xr.concat(side, index) for side in zip(*values, strict=True))
    curtailable = xr.concat([box.curtailable for box in boxes], index)
    shares = [_shed_share(box, own) for box, (_, own) in zip(boxes, values, strict=True)]
    varies = any(box.varying[len(box.curtailable) :].any() for box in boxes)
    return Conditions(
        availability, curtailable, xr.concat(xr.broadcast(*shares), index), False, demand if varies else None
    )


def _shed_share(box: UncertaintySet, demand: xr.DataArray) -> xr.DataArray:
    """Where responses add up, a bus may be shed for another's demand. So only its lowest demand may count."""
    if box.by_corners:
        return xr.DataArray(box.max_shed)
    lowest, own = (box.system.at_buses(values).clip(min=0) for values in (box.ends("loads")[1], demand))
    return box.max_shed * lowest / own.where(own > 0, 1)
