"""NetCDF files under any path. On Windows the library opens only paths in ASCII, so others pass through memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr
from xarray.backends import NetCDF4DataStore
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK


def write_netcdf(data: xr.Dataset, path: Path, encoding: Mapping[Any, Any] | None = None) -> None:
    name = str(path.resolve())
    try:
        file = netCDF4.Dataset(name, "w") if name.isascii() else netCDF4.Dataset("memory", "w", memory=0)
        try:
            # `to_netcdf` would import Dask's scheduler, only to choose this lock.
            data.dump_to_store(NetCDF4DataStore(file, lock=NETCDF4_PYTHON_LOCK), encoding=encoding)
        finally:
            content = file.close()
    except RuntimeError as error:  # how netCDF4 reports a full disk
        raise OSError(str(error)) from error
    if not name.isascii():
        path.write_bytes(content)


def open_netcdf(path: Path, **options: Any) -> xr.Dataset:
    name = str(path.resolve())
    return xr.open_dataset(name if name.isascii() else path.read_bytes(), engine="netcdf4", **options)
