"""`sweep.csv` and `sweep.nc`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gepcli.drafts import replace_file
from gepcli.exits import exit_of
from gepcli.results.files import replace_table, write_arrays
from gepcli.studies.diff import numbers, read_built
from gepcli.studies.sweep_points import Axis, Grid, cell

TABLE_FILE = "sweep.csv"
ARRAYS_FILE = "sweep.nc"
PENDING, CRASHED = "pending", "crashed"
_FIGURES = {"objective": "currency", "bound": "currency", "gap": "share", "seconds": "s"}
_CAPACITIES = {"new_mw": "MW", "new_mwh": "MWh", "retired_mw": "MW"}


@dataclass(slots=True)
class SweepRow:
    """All that a sweep remembers of a point."""

    settings: dict[str, Any]
    folder: str
    money: str = ""
    """The unit of its objective."""
    status: str = PENDING
    exit_status: int | None = None
    message: str = ""
    figures: dict[str, float] = field(default_factory=dict)
    built: dict[tuple[str, str], float] = field(default_factory=dict)
    """By column of the plan and asset, over all years."""

    criterion: str | None = None

    @property
    def described(self) -> dict[str, Any]:
        return {**self.figures, "criterion": self.criterion}

    @property
    def has_folder(self) -> bool:
        return self.status not in (PENDING, CRASHED)

    def size(self, column: str, asset: str) -> float:
        return self.built.get((column, asset), 0.0 if column == "retired_mw" and self.built else np.nan)

    def fill(self, summary: Mapping[str, Any], sweep: Path) -> None:
        built = {} if summary["objective"] is None else read_built(sweep / self.folder)
        self.status, self.exit_status, self.built = summary["status"], exit_of(summary), built
        self.figures = numbers(summary["metrics"] | {name: summary[name] for name in _FIGURES})
        self.criterion = summary["details"].get("criterion")
        self.message = " ".join([*summary["diagnosis"], *summary["warnings"]])


def write_tables(folder: Path, grid: Grid, rows: Sequence[SweepRow]) -> None:
    replace_table(table_of(grid, rows), folder / TABLE_FILE)
    replace_file(folder / ARRAYS_FILE, partial(write_arrays, _arrays(grid, rows)))


def _figures(rows: Sequence[SweepRow]) -> dict[str, list[float]]:
    names = dict.fromkeys([*_FIGURES, *(name for row in rows for name in row.figures)])
    return {name: [row.figures.get(name, np.nan) for row in rows] for name in names}


def table_of(grid: Grid, rows: Sequence[SweepRow]) -> pd.DataFrame:
    columns: dict[str, Any] = {key: pd.Series([row.settings.get(key) for row in rows]) for key in grid.keys}
    columns |= {"status": [row.status for row in rows], **_figures(rows)}
    for key in sorted(dict.fromkeys(key for row in rows for key in row.built), key=lambda key: key[0]):
        columns[":".join(key)] = [row.size(*key) for row in rows]
    columns["exit_status"] = pd.array([row.exit_status for row in rows], dtype="Int64")
    columns["folder"] = [row.folder if row.has_folder else "" for row in rows]
    return pd.DataFrame(columns | {"message": [row.message for row in rows]})


def _arrays(grid: Grid, rows: Sequence[SweepRow]) -> xr.Dataset:
    names = _netcdf_names([*grid.keys, *(axis.name for axis in grid.axes)])
    dims = [names[axis.name] for axis in grid.axes]
    coords = {names[key]: (names[axis.name], _labels(axis, key)) for axis in grid.axes for key in axis.keys}
    arrays = xr.Dataset(coords=coords)
    arrays = arrays.assign_coords({dim: range(arrays.sizes[dim]) for dim in dims if dim not in coords})
    arrays["status"] = dims, np.reshape([row.status for row in rows], grid.shape)
    arrays["folder"] = dims, np.reshape([row.folder if row.has_folder else "" for row in rows], grid.shape)
    for name, values in _figures(rows).items():
        units = _FIGURES.get(name) or {"co2": "t", "mwh": "MWh", "hours": "h"}.get(name.rpartition("_")[2])
        arrays[name] = dims, np.reshape(values, grid.shape), {"units": units} if units else {}
    if assets := list(dict.fromkeys(asset for row in rows for _, asset in row.built)):
        arrays.coords["asset"] = assets
        for name, units in _CAPACITIES.items():
            built = [[row.size(name, asset) for asset in assets] for row in rows]
            arrays[name] = [*dims, "asset"], np.reshape(built, (*grid.shape, -1)), {"units": units}
    return arrays


def _labels(axis: Axis, key: str) -> Any:
    """Numbers if all are. A variant that leaves the key alone has NaN, or no text."""
    cells = [cell(step[key]) if key in step else None for step in axis.steps]
    if any(isinstance(value, str) for value in cells):
        return np.array(["" if value is None else str(value) for value in cells])
    return np.array([np.nan if value is None else value for value in cells])


def _netcdf_names(keys: list[str]) -> dict[str, str]:
    """An asset's name, and so a key, may hold what NetCDF does not allow in a name."""
    names: dict[str, str] = {}
    for key in dict.fromkeys(keys):
        name = re.sub(r"[/\x00-\x1f\x7f]", "_", key).encode()[:240].decode(errors="ignore").rstrip()
        while name in names.values():
            name += "_"
        names[key] = name
    return names
