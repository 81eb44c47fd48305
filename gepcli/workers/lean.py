"""Dask loads this into each local worker, to tune its interpreter as the command tunes its own."""

import gc
import sys


def dask_setup(worker: object) -> None:
    gc.set_threshold(200_000)
    for unused in ("pyarrow", "dask.array"):
        sys.modules.setdefault(unused, None)  # type: ignore[arg-type]
