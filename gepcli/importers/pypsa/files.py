"""A NetCDF file or a CSV folder, as one set of tables."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.importers.draft import refusal
from gepcli.importers.sheets import Sheet, read_sheet
from gepcli.netcdf import open_netcdf

KINDS = (
    *("buses", "carriers", "loads", "generators", "storage_units", "stores", "lines", "transformers", "links"),
    *("processes", "global_constraints", "line_types", "transformer_types", "shunt_impedances"),
)
MAX_VALUES = 500_000_000
_INDEXES = ("snapshots", "investment_periods")
_NO_INPUT = ("network", "investment_periods", "sub_networks", "shapes")


@dataclass
class Tables:
    """The names of a static table are its first column. A table of series has a column for each asset."""

    name: str = ""
    snapshots: Sheet | None = None
    static: dict[str, Sheet] = field(default_factory=dict)
    series: dict[tuple[str, str], Sheet] = field(default_factory=dict)
    piecewise: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    periods: dict[int, tuple[float, float]] = field(default_factory=dict)
    """For each investment period, its `objective` and its `years` weight."""
    period: int | None = None
    """The one whose snapshots these are."""
    is_one_of_several: bool = False
    """Whether other periods or scenarios must come out with the same assets and keys."""

    def in_period(self, period: int) -> "Tables":
        assert self.snapshots is not None
        rows = np.flatnonzero(self.snapshots.numbers("period", complete=True) == period)
        for sheet in self.series.values():
            if sheet.columns and len(sheet) != len(self.snapshots):
                raise refusal(
                    sheet.path, None, f"a series has {len(sheet)} rows, but there are {len(self.snapshots)} snapshots."
                )
        series = {key: sheet.rows(rows) if sheet.columns else sheet for key, sheet in self.series.items()}
        several = self.is_one_of_several or len(self.periods) > 1
        return replace(
            self, snapshots=self.snapshots.rows(rows), series=series, period=period, is_one_of_several=several
        )


@dataclass
class Scenarios:
    tables: dict[str, Tables]
    """By scenario. A network with none has one with no name."""
    probabilities: list[float] = field(default_factory=list)
    risk: tuple[float, float] | None = None
    """`alpha` and `omega` of its risk preference."""


def read_tables(path: Path) -> Scenarios:
    found = Scenarios({"": _from_folder(path)}) if path.is_dir() else _from_netcdf(path)
    for tables in found.tables.values():
        if "buses" not in tables.static or not len(tables.static["buses"]):
            raise refusal(
                path, None, "there are no buses here. Give what export_to_netcdf or export_to_csv_folder wrote."
            )
        given, tables.periods = tables.periods, {}
        if tables.snapshots is not None and {"period", "timestep"} <= tables.snapshots.columns.keys():
            periods = np.unique(tables.snapshots.numbers("period", complete=True))
            if ((periods < 1000) | (periods > 9999) | (periods % 1 != 0)).any():
                raise refusal(path, None, "its investment periods are not years. Number them like 2030.")
            tables.periods = {int(period): given.get(int(period), (1.0, 1.0)) for period in periods}
    return found


def _period_weights(sheet: Sheet) -> dict[int, tuple[float, float]]:
    periods, objective, years = (
        sheet.numbers(name, complete=True) if name in sheet.columns else np.ones(len(sheet))
        for name in (next(iter(sheet.columns)), "objective", "years")
    )
    for row in np.flatnonzero((objective <= 0) | (years <= 0))[:1]:
        raise sheet.fault(row, f"the investment period {periods[row]:g} has a weight of 0 or less. Give one above 0.")
    return {
        int(period): (float(own), float(count)) for period, own, count in zip(periods, objective, years, strict=True)
    }


def _from_folder(folder: Path) -> Tables:
    tables = Tables()
    if (folder / "scenarios.csv").exists():
        raise refusal(folder, None, "the network has scenarios, which PyPSA writes only as NetCDF. Give that file.")
    if (folder / "investment_periods.csv").exists():
        tables.periods = _period_weights(read_sheet(folder / "investment_periods.csv"))
    if (folder / "snapshots.csv").exists():
        tables.snapshots = read_sheet(folder / "snapshots.csv")
    for path in sorted(folder.glob("*.csv")):
        kind, _, attribute = path.stem.partition("-")
        if path.stem == "network":
            tables.name = "".join(about.texts("name")[:1]) if "name" in (about := read_sheet(path)).columns else ""
        elif kind not in KINDS:
            tables.unknown += [] if kind in (*_NO_INPUT, "snapshots") else [path.name]
        elif attribute.endswith("-pw"):
            tables.piecewise.append(path.stem)
        elif attribute:
            tables.series[kind, attribute] = _without_index(read_sheet(path), tables.snapshots)
        else:
            tables.static[kind] = read_sheet(path)
    return tables


def _without_index(sheet: Sheet, snapshots: Sheet | None) -> Sheet:
    """PyPSA matches rows to snapshots by position, so rows that were sorted since are refused."""
    index, *others = sheet.columns
    labels = sheet.texts(index)
    for column in snapshots.columns if snapshots else ():
        if snapshots and labels != (known := snapshots.texts(column)) and sorted(labels) == sorted(known):
            raise sheet.fault(0, "the rows are not in the order of snapshots.csv. Sort them like it.")
    return Sheet(sheet.path, {name: sheet.columns[name] for name in others}, sheet.lines)


def _from_netcdf(path: Path) -> Scenarios:
    if not path.is_file():
        raise refusal(path, None, "this is neither a file nor a folder. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with open_netcdf(path, decode_times=False, decode_timedelta=False) as data:
                return _scenarios(path, data)
    except (OSError, ValueError, KeyError, RuntimeError, TypeError, IndexError, AttributeError) as error:
        reason = getattr(error, "strerror", None) or error
        problem = f"this is not a network in NetCDF ({reason}). Write one with export_to_netcdf, or give a CSV folder."
        raise refusal(path, None, problem) from None


def _scenarios(path: Path, data: xr.Dataset) -> Scenarios:
    if sum(variable.size for variable in data.variables.values()) > MAX_VALUES:
        raise refusal(path, None, f"it holds over {MAX_VALUES:,} values, the most that gep imports. Export less.")
    if "scenario" not in data.dims:
        return Scenarios({"": _from_dataset(path, data)})
    names, each = _texts(data["scenario"].values), data.drop_vars(["scenario", "scenario_weight"])
    tables = {name: _from_dataset(path, each.isel(scenario=at, missing_dims="ignore")) for at, name in enumerate(names)}
    for own in tables.values():
        own.is_one_of_several = True
    return Scenarios(tables, data["scenario_weight"].values.astype(float).tolist(), _risk_preference(data.attrs))


def _risk_preference(attrs: Mapping[Any, Any]) -> tuple[float, float] | None:
    """PyPSA 1.4 does not write it, so it is also looked for in the network's `meta`."""
    for given in (
        json.loads(attrs.get("meta") or "{}"),
        {key.removeprefix("network_").lstrip("_"): attrs[key] for key in attrs},
    ):
        if preference := given.get("risk_preference"):
            preference = json.loads(preference) if isinstance(preference, str) else preference
            return float(preference["alpha"]), float(preference["omega"])
    return None


def _from_dataset(path: Path, data: xr.Dataset) -> Tables:
    tables = Tables(str(data.attrs.get("network_name", "")))
    columns: dict[str, dict[str, list[str] | Floats]] = {
        kind: {"name": _texts(data[index].values)}
        for kind, index in (*((kind, f"{kind}_i") for kind in KINDS), *((kind, kind) for kind in _INDEXES))
        if index in data.variables
    }
    for key, variable in data.variables.items():
        kind = next((kind for kind in columns if str(key).startswith(f"{kind}_")), "")
        attribute = str(key).removeprefix(f"{kind}_")
        if not kind:
            tables.unknown += [] if str(key).startswith((*_NO_INPUT, "snapshots")) else [str(key)]
        elif attribute.startswith("pw_"):
            tables.piecewise += [str(key)] if variable.ndim > 1 else []
        elif attribute.startswith("t_") and variable.ndim == 2:
            values = np.asarray(variable.transpose("snapshots", ...).values, dtype=float)
            by_name = zip(_texts(data[f"{key}_i"].values), values.T, strict=True)
            tables.series[kind, attribute[2:]] = Sheet(
                path, {name: own for name, own in by_name if not np.isnan(own).all()}, [None] * len(values)
            )
        elif variable.dims == data[f"{kind}_i" if kind not in _INDEXES else kind].dims and attribute != "i":
            values = variable.values
            columns[kind][attribute] = values.astype(float) if values.dtype.kind in "biuf" else _texts(values)
        elif not str(key).endswith("_i"):
            raise refusal(path, None, f"{key} has dimensions that gep does not know. Export the network again.")
    tables.static = {kind: Sheet(path, table, [None] * len(table["name"])) for kind, table in columns.items()}
    tables.snapshots = tables.static.pop("snapshots", None)
    if periods := tables.static.pop("investment_periods", None):
        tables.periods = _period_weights(periods)
    return tables


def _texts(values: np.ndarray) -> list[str]:
    return [v.decode() if isinstance(v, bytes) else "" if v is None or v != v else str(v) for v in values.tolist()]
