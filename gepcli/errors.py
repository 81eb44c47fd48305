"""The errors that gep raises, and the places in users' files that they point to."""

import errno
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

OUT_OF_MEMORY = "gep ran out of memory"


@dataclass(frozen=True)
class Place:
    """Where a value was written. Paths in that value are relative to `folder`."""

    file: str
    line: int | None = None
    folder: Path = field(default=Path(), compare=False)
    is_row: bool = field(default=False, compare=False)
    """Whether it is a row of a table of assets."""

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where, what, and how to mend it."""

    place: Place
    message: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


class GepError(Exception):
    """Base of every error that gep raises on purpose."""


class CaseError(GepError):
    """A case cannot be read, or a method cannot honour it. `faults` lists every cause."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(sorted(dict.fromkeys(faults), key=lambda fault: (fault.place.file, fault.place.line or 0)))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ResultError(GepError):
    """A result folder cannot be read or written."""


class SolverError(GepError):
    """The solver failed, or its answer did not pass gep's checks. There is no plan."""


def wrong_argument(name: str, value: object, wanted: str) -> CaseError:
    """For a caller in Python."""
    shown = repr(value) if isinstance(value, str | int | float | None) else f"of type {type(value).__name__}"
    return CaseError([Fault(Place(name), f"is {shown}, but must be {wanted}.")])


def path_of(value: object, name: str, wanted: str = "a path") -> Path:
    if not isinstance(value, str | os.PathLike):
        raise wrong_argument(name, value, wanted)
    return Path(os.fsdecode(value))


def is_out_of_memory(error: BaseException) -> bool:
    """Under a ulimit, a library that cannot be loaded or a thread that cannot start may be the first sign."""
    signs = ("can't start new thread", "failed to map segment", "cannot allocate memory", "bad_alloc")
    if isinstance(error, ImportError | RuntimeError | OSError):
        return getattr(error, "errno", None) == errno.ENOMEM or any(sign in str(error).lower() for sign in signs)
    return isinstance(error, MemoryError)
