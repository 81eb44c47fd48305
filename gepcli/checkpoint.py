"""The state that a method saves as it goes, so that `--resume` can go on from it. It is data, never a pickle."""

import threading
import time
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gepcli.drafts import drafting
from gepcli.errors import GepError

Arrays = Mapping[str, Any]
_IDENTITY = "identity"
_LEAST_SECONDS = 1.0
_WORK_PER_SAVE = 30


class Checkpoint:
    """One file of named parts. `identity` stands for the inputs and the version that they are valid for."""

    def __init__(self, path: Path, identity: str) -> None:
        self.path, self.identity = path, identity
        self.loaded: dict[str, dict[str, Any]] = {}
        self.parts: dict[str, Callable[[], Arrays]] = {}
        self.due, self.lock = time.monotonic() + _LEAST_SECONDS, threading.Lock()
        self.failure: OSError | None = None

    def load(self) -> bool:
        """False if there is none. Raises if it is damaged, or was saved for other inputs."""
        import numpy as np

        if not self.path.exists():
            return False
        try:
            with np.load(self.path, allow_pickle=False) as file:
                arrays = dict(file)
            identity = str(arrays.pop(_IDENTITY))
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile) as error:
            raise GepError(f"{self.path} is damaged ({error}). Run without --resume to start again.") from error
        if identity != self.identity:
            raise GepError(
                f"{self.path} was saved for other inputs, or by another version of gep. Only solver.gap and "
                "solver.time_limit may change. Restore the inputs, or run without --resume to start again."
            )
        for key, values in arrays.items():
            part, _, name = key.rpartition(".")
            self.loaded.setdefault(part, {})[name] = values
        return True

    def update(self, part: str, arrays: Callable[[], Arrays]) -> None:
        """Note a part's latest state, and save if that is due. Saving takes a small share of the run at most."""
        with self.lock:
            self.parts[part] = arrays
        if time.monotonic() >= self.due:
            self.save()

    def save(self) -> None:
        """A run goes on without its checkpoint where the disk is full, and `failure` says so."""
        import numpy as np

        with self.lock:
            started, parts = time.monotonic(), {**self.loaded, **{part: get() for part, get in self.parts.items()}}
            if not parts:
                return
            arrays: Any = {f"{part}.{name}": values for part, own in parts.items() for name, values in own.items()}
            try:
                with drafting(self.path) as draft, draft.open("xb") as file:
                    np.savez(file, allow_pickle=False, **arrays, **{_IDENTITY: self.identity})
                self.failure = None
            except OSError as error:
                self.failure = error
            self.due = time.monotonic() + max(_LEAST_SECONDS, _WORK_PER_SAVE * (time.monotonic() - started))

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
