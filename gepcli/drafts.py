"""Write whole or not at all, and never in the place of what is someone else's."""

import glob
import os
import secrets
import threading
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from gepcli.errors import ResultError

_DRAFT = ".draft"
_held: set[tuple[Path, int]] = set()


def draft_of(path: Path) -> Path:
    """A hidden name beside it."""
    return path.with_name(f"{_stem(path)}.{secrets.token_hex(4)}{_DRAFT}")


def drafts_of(path: Path, suffix: str = _DRAFT) -> list[Path]:
    """Those that killed runs have left."""
    return sorted(path.parent.glob(f"{glob.escape(_stem(path))}.{'[0-9a-f]' * 8}{suffix}"))


def _stem(path: Path) -> str:
    """Long names are cut short, and still differ."""
    name = path.name
    return f".{name}" if len(name) <= 48 else f".{name[:48]}{zlib.crc32(os.fsencode(name)):08x}"


@contextmanager
def locked(path: Path, kind: str = "run", *, reentrant: bool = False) -> Iterator[None]:
    """Keep others from writing there. The system lifts the lock if this process is killed."""
    from filelock import FileLock, Timeout

    file = (target := Path(os.path.realpath(path))).with_name(f"{_stem(target)}.lock")
    if reentrant and (file, threading.get_ident()) in _held:
        yield
        return
    lock = FileLock(file, blocking=False, fallback_to_soft=False)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise ResultError(f"Another {kind} is writing to {path}. Wait for it, or give another folder.") from None
    except (OSError, NotImplementedError):
        pass  # some network file systems have no locks
    _held.add(holder := (file, threading.get_ident()))
    try:
        yield
    finally:
        _held.discard(holder)
        if lock.is_locked:
            with suppress(OSError):
                file.unlink()  # before the release, or it might be the next run's lock that goes
            lock.release()


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Yield a file to write, which then takes the place of `path`. An error leaves no draft behind."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = draft_of(path)
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def replace_file(path: Path, write: Callable[[Path], object]) -> None:
    try:
        with drafting(path) as draft:
            write(draft)
    except OSError as error:
        raise ResultError(f"{path} cannot be written ({error}). What was written before is kept.") from error


def check_place(path: Path, is_ours: Callable[[Path], object], *, is_folder: bool = True, kind: str = "") -> None:
    """Raise unless gep could write there, so that no solve is wasted. `is_ours` judges what is there already."""
    try:
        target = Path(os.path.realpath(path))
        above = next(parent for parent in (*target.parents, target) if parent.exists())
        if os.path.lexists(path) and not is_folder and not (target.is_file() and is_ours(target)):
            problem = "was not written by gep"
        elif target.exists() and is_folder and not target.is_dir():
            problem = "is a file"
        elif target.is_dir() and any(not _is_scrap(one) for one in target.iterdir()) and not is_ours(target):
            problem = f"holds files that gep did not write{kind and f' as {kind}'}"
        elif not os.access(above := target if kind and target.is_dir() else above, os.W_OK) or not above.is_dir():
            problem = f"cannot be made, as {above} is not a folder that can be written to"
        else:
            return
    except (OSError, ValueError) as error:
        problem = f"cannot be used ({error})"
    raise ResultError(f"{path} {problem}. Give another folder with --out.")


def _is_scrap(path: Path) -> bool:
    return path.name.startswith(".") and path.suffix in (_DRAFT, ".lock")


def check_table(path: Path, header: Callable[[str], bool]) -> None:
    """Only an earlier table of the same study may be replaced, which its header shows."""
    check_place(path, lambda old: header(old.read_text("utf-8", "replace").partition("\n")[0]), is_folder=False)


def add_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """All of them or none, beside whatever the folder holds."""
    paths = [folder / name for name in files]
    written, new_folders = [], [one for path in paths for one in path.parents if not os.path.lexists(one)]
    if taken := [str(path) for path in paths if os.path.lexists(path)]:
        raise ResultError(f"{', '.join(sorted(taken)[:3])} would be overwritten. Give another folder.")
    try:
        for path, content in zip(paths, files.values(), strict=True):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except BaseException as error:
        for path in (*written, *sorted(new_folders, reverse=True)):
            with suppress(OSError):
                path.unlink() if path in written else path.rmdir()
        if isinstance(error, OSError):
            raise ResultError(f"{folder} cannot be written ({error}). Give another folder.") from error
        raise
