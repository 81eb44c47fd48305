"""A result on its way from a worker to the user's disk, which the worker cannot see."""

import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.config

from gepcli.case.case import Case
from gepcli.control import Control
from gepcli.methods.registry import run
from gepcli.results.folder import replacing
from gepcli.results.result import Result

_WRITING = threading.Lock()
"""A worker may have several threads, and the NetCDF library allows one."""


@dataclass(frozen=True)
class Packed:
    """The files of a result folder."""

    summary: dict[str, Any]
    files: dict[str, bytes]

    @staticmethod
    def of(result: Result) -> "Packed":
        with (
            _WRITING,
            # On a worker, xarray would ask the scheduler for a lock at each array.
            dask.config.set(scheduler="synchronous"),
            tempfile.TemporaryDirectory(prefix="gep-", dir=dask.config.get("temporary-directory", None)) as scratch,
        ):
            result.write(folder := Path(scratch) / "result")
            return Packed(result.summary, {name: (folder / name).read_bytes() for name in result.summary["files"]})

    def write(self, folder: Path) -> None:
        with replacing(folder, has_plan=self.summary["objective"] is not None) as draft:
            for name, content in self.files.items():
                (draft / Path(name).name).write_bytes(content)


def planned(case: Case) -> Packed:
    return Packed.of(run(case, Control(is_reported=False)))
