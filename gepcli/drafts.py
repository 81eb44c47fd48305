"""Write whole or not at all, and never in the place of what is someone else's."""

import os
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from gepcli.errors import ResultError

_DRAFT = ".draft"


def draft_of(path: Path) -> Path:
    """A hidden name beside it."""
    return path.with_name(f".{path.name[:64]}.{secrets.token_hex(4)}{_DRAFT}")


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
        elif target.is_dir() and any(one.suffix != _DRAFT for one in target.iterdir()) and not is_ours(target):
            problem = f"holds files that gep did not write{kind and f' as {kind}'}"
        elif not os.access(above := target if kind and target.is_dir() else above, os.W_OK) or not above.is_dir():
            problem = f"cannot be made, as {above} is not a folder that can be written to"
        else:
            return
    except (OSError, ValueError) as error:
        problem = f"cannot be used ({error})"
    raise ResultError(f"{path} {problem}. Give another folder with --out.")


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
