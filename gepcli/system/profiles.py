"""The series that few cases give. A table has such a column only if one of its entries does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.rules.series import OPTIONAL_SERIES
from gepcli.case.series import Floats


@dataclass(frozen=True)
class Profiles:
    case: Case
    stacked: Callable[[str, list[Floats]], xr.DataArray]

    def columns(self, section: str, dim: str) -> dict[str, xr.DataArray]:
        spec, series = self.case.spec, self.case.series
        entries = {} if spec.merge_buses and section in ("lines", "links") else getattr(spec, section)
        columns = {}
        for key, (default, least, most) in OPTIONAL_SERIES[section].items():
            if any((section, name, *key) in series for name in entries):
                given = [series.get((section, name, *key), np.array(float(default))) for name in entries]
                columns["_".join(key)] = self.stacked(dim, [np.clip(values, least, most) for values in given])
        if section == "storage" and any(store.fixed_levels for store in entries.values()):
            columns["fixed_level"] = self.stacked(dim, [self._fixed_levels(name) for name in entries])
        if section == "links" and any(link.conversion for link in entries.values()):
            columns |= self._ports()
        return columns

    def _ports(self) -> dict[str, xr.DataArray]:
        """One port for each bus under a link's `conversion`."""
        ports = [(name, bus) for name, link in self.case.spec.links.items() for bus in link.conversion]
        index = pd.RangeIndex(len(ports), name="port")
        link, bus = (xr.DataArray(np.array(side, dtype=object), coords=[index]) for side in zip(*ports, strict=True))
        rates = [self.case.series["links", name, "conversion", at] for name, at in ports]
        return {"port_link": link, "port_bus": bus, "conversion": self.stacked("port", rates)}

    def _fixed_levels(self, name: str) -> Floats:
        levels = np.full(self.case.calendar.steps, np.nan)
        for step, level in self.case.spec.storage[name].fixed_levels.items():
            levels[int(step) - 1] = level
        return levels
