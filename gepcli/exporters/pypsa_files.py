"""The tables of a PyPSA network, and its CSV folder or NetCDF file. PyPSA need not be installed."""

import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.drafts import add_files
from gepcli.errors import GepError
from gepcli.netcdf import write_netcdf

_VERSION = "1.0.0"
_DEFAULTS = {"p_max_pu": 1.0, "s_max_pu": 1.0, "e_max_pu": 1.0, "efficiency": 1.0, "efficiency_store": 1.0}
_DEFAULTS |= {"efficiency_dispatch": 1.0, "lifetime": np.inf, "e_sum_min": -np.inf, "up_time_before": 1}
_DEFAULTS |= dict.fromkeys(("p_nom_max", "s_nom_max", "e_nom_max", "e_sum_max"), np.inf)
_READ_AS_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "#N/A", "<NA>"}
_UNSET = (
    "p_set",
    "investment_period",
    "ramp_limit_up",
    "ramp_limit_down",
    "ramp_limit_start_up",
    "ramp_limit_shut_down",
)


@dataclass
class NetworkTables:
    name: str
    snapshots: pd.DataFrame
    periods: pd.DataFrame | None
    components: dict[str, dict[str, dict[str, Any]]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, kind: str, name: str, **attributes: Any) -> str:
        """An attribute with several values, which are by period and step, is a series. Returns the name that it got."""
        while name in self.components[kind]:
            name += "'"
        own = {
            key: np.ravel(value) if np.ndim(value) else np.asarray(value).item() for key, value in attributes.items()
        }
        self.components[kind][name] = {key: _compact(key, value) for key, value in own.items() if value is not None}
        return name

    def frames(self) -> dict[str, pd.DataFrame]:
        """By the name of each one's CSV file. Every cell of a static table is filled, with its default if need be."""
        frames = {}
        for kind, entries in self.components.items():
            static = {name: {key: own for key, own in one.items() if not np.ndim(own)} for name, one in entries.items()}
            frame = pd.DataFrame(list(static.values()), pd.Index(list(static), name="name"))
            for key in frame.columns.difference(list(_UNSET)):
                like = frame[key].dropna().iloc[0]
                frame[key] = (
                    frame[key]
                    .fillna(_DEFAULTS.get(key, type(like)() if isinstance(like, str | bool) else 0))
                    .infer_objects()
                )
            frames[kind] = frame
            for key in {key for one in entries.values() for key, own in one.items() if np.ndim(own)}:
                series = {name: one[key] for name, one in entries.items() if np.ndim(one.get(key, 0))}
                frames[f"{kind}-{key}"] = pd.DataFrame(series)
        return frames

    def write(self, target: Path) -> None:
        """Whole or not at all, and over no file."""
        if target.suffix == ".nc":
            with tempfile.TemporaryDirectory() as scratch:
                write_netcdf(self._dataset(), draft := Path(scratch, "network.nc"))
                add_files(target.parent, {target.name: draft.read_bytes()})
            return
        frames = (
            self.frames()
            | {"snapshots": self.snapshots}
            | ({} if self.periods is None else {"investment_periods": self.periods})
        )
        texts = {
            text
            for entries in self.components.values()
            for name, own in entries.items()
            for text in (name, *own.values())
            if isinstance(text, str)
        }
        if lost := sorted(texts & _READ_AS_MISSING):
            raise GepError(f"PyPSA would read {', '.join(lost)} in a CSV file as no name. Give --out FILE.nc instead.")
        frames["network"] = pd.DataFrame({"pypsa_version": _VERSION}, pd.Index([self.name], name="name"))
        add_files(target, {f"{name}.csv": frame.to_csv(lineterminator="\n").encode() for name, frame in frames.items()})

    def _dataset(self) -> xr.Dataset:
        data = xr.Dataset(attrs={"network_name": self.name, "network_pypsa_version": _VERSION})
        tables = {"snapshots": self.snapshots} | ({} if self.periods is None else {"investment_periods": self.periods})
        for name, frame in (tables | self.frames()).items():
            kind, _, key = name.partition("-")
            if key:
                members = f"{kind}_t_{key}_i"
                data[f"{kind}_t_{key}"] = xr.DataArray(
                    frame.to_numpy(), {"snapshots": frame.index, members: list(frame)}
                )
                continue
            dim = kind if kind in tables else f"{kind}_i"
            data[dim] = frame.index.to_numpy()
            data.update({f"{kind}_{column}": (dim, values.to_numpy()) for column, values in frame.items()})
        return data


def _compact(key: str, value: Any) -> Any:
    return value[0].item() if np.ndim(value) and (value == value[0]).all() and key != "p_set" else value
