"""Tune an interpreter that runs nothing but gep: the command's own, and each local worker's."""

import gc
import sys


def tune() -> None:
    # Importing the numerical libraries makes a million objects that live to the end, and need no collecting.
    gc.set_threshold(200_000)
    # pandas and xarray load these wherever they are installed. gep uses neither, and they take 50 MB.
    for unused in ("pyarrow", "dask.array"):
        sys.modules.setdefault(unused, None)  # type: ignore[arg-type]


def dask_setup(worker: object) -> None:
    """Dask calls this in each worker that loads the module."""
    tune()
