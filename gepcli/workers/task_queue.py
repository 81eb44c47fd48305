"""Calls that wait their turn on disk, with the long series that they share kept once."""

import hashlib
import io
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from gepcli.errors import GepError

_LONG = 256


@dataclass(frozen=True, slots=True)
class Task:
    """The names, in a store, of a call and of the series that it needs."""

    call: str
    series: tuple[str, ...]


class TaskStore:
    """Pickles by the hash of their content, in a file that has no name and ends with the process."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._spans: dict[str, tuple[int, int]] = {}

    def pack(self, call: Callable[[], Any]) -> Task:
        series: dict[str, None] = {}
        keep = self._keep

        class Packer(pickle.Pickler):
            def persistent_id(self, value: Any) -> str | None:
                size = value.size if type(value) is np.ndarray else len(value) if type(value) is list else 0
                if size < _LONG:
                    return None
                series[name := keep(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))] = None
                return name

        Packer(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(call)
        return Task(keep(packed.getvalue()), tuple(series))

    def read(self, name: str) -> bytes:
        start, size = self._spans[name]
        self._file.seek(start)
        return self._file.read(size)

    def _keep(self, content: bytes) -> str:
        name = hashlib.sha256(content).hexdigest()
        if name not in self._spans:
            try:
                self._spans[name] = self._file.seek(0, os.SEEK_END), self._file.write(content)
                self._file.flush()
            except OSError as error:
                raise GepError(f"The inputs cannot be kept in {tempfile.gettempdir()} ({error}).") from error
        return name


@contextmanager
def storing() -> Iterator[TaskStore]:
    with tempfile.TemporaryFile() as file:
        yield TaskStore(file)


def unpack(call: bytes, series: Mapping[str, bytes]) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            return pickle.loads(series[name])

    return Unpacker(io.BytesIO(call)).load()
