"""A NetCDF file or a CSV folder, as one set of tables."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from gepcli.case.series import Floats
from gepcli.importers.draft import refusal
from gepcli.importers.sheets import Sheet, read_sheet

KINDS = (
    *("buses", "carriers", "loads", "generators", "storage_units", "stores", "lines", "transformers", "links"),
    *("processes", "global_constraints", "line_types", "transformer_types", "shunt_impedances"),
)
MAX_VALUES = 500_000_000
_NO_INPUT = ("network", "investment_periods", "sub_networks", "shapes")
_ONE_PERIOD = "the network has investment periods, which gep does not import. Export one period as a network."
_ONE_SCENARIO = "the network has scenarios, which gep does not import. Export one scenario as a network."


@dataclass
class Tables:
    """The names of a static table are its first column. A table of series has a column for each asset."""

    name: str = ""
    snapshots: Sheet | None = None
    static: dict[str, Sheet] = field(default_factory=dict)
    series: dict[tuple[str, str], Sheet] = field(default_factory=dict)
    piecewise: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)


def read_tables(path: Path) -> Tables:
    tables = _from_folder(path) if path.is_dir() else _from_netcdf(path)
    if "buses" not in tables.static or not len(tables.static["buses"]):
        raise refusal(path, None, "there are no buses here. Give what export_to_netcdf or export_to_csv_folder wrote.")
    if tables.snapshots is not None and {"period", "timestep"} <= tables.snapshots.columns.keys():
        raise refusal(path, None, _ONE_PERIOD)
    return tables


def _from_folder(folder: Path) -> Tables:
    tables = Tables()
    if (folder / "scenarios.csv").exists():
        raise refusal(folder, None, _ONE_SCENARIO)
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


def _from_netcdf(path: Path) -> Tables:
    if not path.is_file():
        raise refusal(path, None, "this is neither a file nor a folder. Check the path.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with xr.open_dataset(path.resolve(), engine="netcdf4", decode_times=False, decode_timedelta=False) as data:
                return _from_dataset(path, data)
    except (OSError, ValueError, KeyError, RuntimeError, TypeError, IndexError, AttributeError) as error:
        reason = getattr(error, "strerror", None) or error
        problem = f"this is not a network in NetCDF ({reason}). Write one with export_to_netcdf, or give a CSV folder."
        raise refusal(path, None, problem) from None


def _from_dataset(path: Path, data: xr.Dataset) -> Tables:
    if "scenario" in data.dims:
        raise refusal(path, None, _ONE_SCENARIO)
    if sum(variable.size for variable in data.variables.values()) > MAX_VALUES:
        raise refusal(path, None, f"it holds over {MAX_VALUES:,} values, the most that gep imports. Export less.")
    tables = Tables(str(data.attrs.get("network_name", "")))
    columns: dict[str, dict[str, list[str] | Floats]] = {
        kind: {"name": _texts(data[index].values)}
        for kind, index in (*((kind, f"{kind}_i") for kind in KINDS), ("snapshots", "snapshots"))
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
            tables.series[kind, attribute[2:]] = Sheet(path, dict(by_name), [None] * len(values))
        elif variable.dims == data[f"{kind}_i" if kind != "snapshots" else kind].dims and attribute != "i":
            values = variable.values
            columns[kind][attribute] = values.astype(float) if values.dtype.kind in "biuf" else _texts(values)
        elif not str(key).endswith("_i"):
            raise refusal(path, None, f"{key} has dimensions that gep does not know. Export the network again.")
    tables.static = {kind: Sheet(path, table, [None] * len(table["name"])) for kind, table in columns.items()}
    tables.snapshots = tables.static.pop("snapshots", None)
    return tables


def _texts(values: np.ndarray) -> list[str]:
    return [v.decode() if isinstance(v, bytes) else "" if v is None or v != v else str(v) for v in values.tolist()]
