"""The series that few cases give. A table has such a column only if one of its entries does."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.case.case import Case
from gepcli.case.rules import Problems
from gepcli.case.rules.operation import unhonoured_keys
from gepcli.case.series import Floats
from gepcli.case.tree import KeyPath

_TOLERANCE = 1e-9
_OPTIONAL: dict[str, dict[tuple[str, ...], tuple[float, float, float]]] = {
    "generators": {("min_dispatch",): (0, 0, 1)},
    "storage": {
        ("charge_rating",): (1, 0, 1),
        ("discharge_rating",): (1, 0, 1),
        ("inflow",): (0, 0, np.inf),
        ("soc_range", "low"): (0, 0, 1),
        ("soc_range", "high"): (1, 0, 1),
        ("carry_hours",): (np.nan, 0, np.inf),
    },
    "lines": {("availability",): (1, 0, 1)},
    "links": {("availability",): (1, 0, 1), ("min_dispatch",): (0, -1, 1), ("marginal_cost",): (0, -np.inf, np.inf)},
}
"""For each key: the value of an entry that leaves it out, and the least and the most it may be."""


@dataclass(frozen=True)
class Profiles:
    case: Case
    stacked: Callable[[str, list[Floats]], xr.DataArray]

    def __post_init__(self) -> None:
        # A case can be given another method after it was read and checked.
        self.case.refuse(unhonoured_keys(self.case.spec))

    def columns(self, section: str, dim: str) -> dict[str, xr.DataArray]:
        spec, series = self.case.spec, self.case.series
        entries = {} if spec.merge_buses and section in ("lines", "links") else getattr(spec, section)
        self.case.refuse(problem for name in entries for problem in self._out_of_range(section, name))
        columns = {}
        for key, (default, least, most) in _OPTIONAL[section].items():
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
            if int(step) > len(levels):
                problem = f"is past the last step of the series, {len(levels)}. Remove it."
                self.case.refuse([(("storage", name, "fixed_levels", step), problem)])
            levels[int(step) - 1] = level
        return levels

    def _out_of_range(self, section: str, name: str) -> Problems:
        series = self.case.series
        for key, (_, least, most) in _OPTIONAL[section].items():
            if (values := series.get(path := (section, name, *key))) is not None:
                span = f"from {least:g} to {most:g}" if np.isfinite(most) else f"at least {least:g}"
                outside = (values < least - _TOLERANCE) | (values > most + _TOLERANCE)
                yield from _first(path, outside, f"must be {span}")
        for low, high in ((("min_dispatch",), ("availability",)), (("soc_range", "low"), ("soc_range", "high"))):
            if (path := (section, name, *low)) in series and (upper := series.get((section, name, *high))) is not None:
                yield from _first(path, series[path] > upper + _TOLERANCE, f"must not be above {high[-1]}")


def _first(path: KeyPath, broken: np.ndarray, rule: str) -> Iterator[tuple[KeyPath, str]]:
    for at in np.flatnonzero(broken)[:1]:
        yield path, f"{rule}{f', which step {at + 1} breaks' if broken.ndim else ''}. Correct it."
