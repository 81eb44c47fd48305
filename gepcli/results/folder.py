"""Put a folder in place whole or not at all, and never in the place of someone else's."""

import ctypes
import json
import os
import shutil
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gepcli.case.case import Case
from gepcli.checkpoint import Checkpoint
from gepcli.drafts import check_place, draft_of, drafts_of, locked
from gepcli.errors import ResultError
from gepcli.version import __version__

SUMMARY_FILE = "summary.json"
REPORT_FILE, STRESS_FILE, WORKBOOK_FILE = "report.html", "stress.html", "results.xlsx"
STRESS_FIGURES = ".gep-stress.json"
WORKBOOK_MARK = "Written by gep, and replaced with its result."
_EARLIER = ".earlier"
PAGE_START = (
    b'<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n<meta name="generator" content="gep">\n'
)
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def read_summary(folder: Path) -> dict[str, Any] | None:
    """The summary of a folder that gep wrote; None for any other."""
    try:
        summary: dict[str, Any] = json.loads((folder / SUMMARY_FILE).read_bytes())
        ours = "gep" in summary["versions"] and isinstance(summary["format"], int)
        return summary if ours and all(isinstance(name, str) for name in summary["files"]) else None
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return None


def is_page(path: Path) -> bool:
    """Whether gep drew it. A page that is drawn after its result is not among the summary's files."""
    try:
        with path.open("rb") as file:
            return file.read(len(PAGE_START)) == PAGE_START
    except OSError:
        return False


def is_drawn(path: Path) -> bool:
    """Whether it is a page or a workbook that gep drew, perhaps after its result."""
    if path.name != WORKBOOK_FILE:
        return path.name == STRESS_FIGURES or (path.name in (REPORT_FILE, STRESS_FILE) and is_page(path))
    try:
        with zipfile.ZipFile(path) as book:
            return WORKBOOK_MARK.encode() in book.read("docProps/core.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def holds_plan(folder: Path) -> bool:
    return (read_summary(folder) or {}).get("objective") is not None


def checkpoint_for(folder: Path, case: Case) -> Checkpoint:
    """It lies beside the folder, which holds whole results only. A resumed run may have another gap or time limit."""
    target, solver = Path(os.path.realpath(folder)), case.spec.solver
    same = solver.model_validate({"name": solver.name, "options": solver.options})
    inputs = replace(case, spec=case.spec.model_copy(update={"solver": same})).input_hash()
    return Checkpoint(_checkpoint_path(target), f"{__version__} {inputs}")


def _checkpoint_path(target: Path) -> Path:
    return target.with_name(f".{target.name[:200]}.checkpoint.npz")


def check_target(folder: Path, names: Iterable[str] = ()) -> None:
    """Raise if a result could not go there. `names` are files that it is known to have."""
    check_place(folder, read_summary)
    if Path.cwd().is_relative_to(os.path.realpath(folder)):
        raise ResultError(f"{folder} would be replaced while it is the working directory. Give another folder.")
    if not folder.is_dir():
        return
    if not os.access(folder, os.R_OK | os.W_OK):
        raise ResultError(f"{folder} is write-protected. Give another folder with --out.")
    _refuse_clashes(_added(folder), set(names))
    if sys.platform == "win32" and (held := next(filter(_is_open, folder.rglob("*")), None)):
        raise ResultError(f"{held} is open in another program, such as Excel. Close it, or give another folder.")


def _is_open(path: Path) -> bool:
    """Windows moves no folder while a file in it is open."""
    try:
        if path.is_file() and os.access(path, os.W_OK):
            path.open("r+b").close()
    except PermissionError:
        return True
    return False


@contextmanager
def claimed(folder: Path, names: Iterable[str] = ()) -> Iterator[None]:
    """Keep other runs out of the folder, and clear what killed ones left."""
    check_target(folder, names)
    target = Path(os.path.realpath(folder))
    with locked(folder, reentrant=True):
        with suppress(OSError):
            for earlier in drafts_of(target, _EARLIER):
                earlier.rename(draft_of(target) if target.exists() else target)
            for draft in drafts_of(target):
                shutil.rmtree(draft, ignore_errors=True)
            for draft in drafts_of(_checkpoint_path(target)):
                draft.unlink()
        yield


@contextmanager
def replacing(folder: Path, *, has_plan: bool) -> Iterator[Path]:
    """Yield an empty draft, then swap it in. Files that the user added to an earlier result are kept."""
    with claimed(folder):
        if not has_plan and holds_plan(folder):
            raise ResultError(
                f"{folder} holds an earlier plan, and this run has none to replace it. It was left as it is."
            )
        target = Path(os.path.realpath(folder))
        draft = draft_of(target)
        try:
            draft.mkdir(parents=True)
            yield draft
            check_target(folder)
            if target.exists():
                _replace_earlier(target, draft)
            else:
                draft.rename(target)
        except OSError as error:
            raise ResultError(f"{folder} cannot be written ({error}). Any earlier result there is intact.") from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _added(folder: Path) -> list[Path]:
    """What the user has put into a result folder."""
    ours = (read_summary(folder) or {}).get("files", [])
    return [path for path in folder.iterdir() if path.name not in ours and not is_drawn(path)]


def _refuse_clashes(added: list[Path], names: set[str]) -> None:
    for path in added:
        if path.name in names:
            raise ResultError(f"{path} was not written by gep, and the result has a file of that name. Move it away.")


def _replace_earlier(target: Path, draft: Path) -> None:
    """The user's files are in the folder at every moment, as links or copies, and end up as the very same files."""
    _refuse_clashes(added := _added(target), {path.name for path in draft.iterdir()})
    for path in added:
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, draft / path.name, symlinks=True, copy_function=_link)
        else:
            _link(path, draft / path.name)
    shutil.copymode(target, draft)
    _swap(draft, target)
    for path in _added(draft):
        with suppress(OSError):
            is_folder = path.is_dir() and not path.is_symlink() and (target / path.name).exists()
            _swap(path, target / path.name) if is_folder else path.replace(target / path.name)


def _link(path: Path | str, copy: Path | str) -> None:
    try:
        os.link(path, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):  # not every file system has hard links
        shutil.copy2(path, copy, follow_symlinks=False)


def _swap(draft: Path, target: Path) -> None:
    """In one step where the system can; otherwise in two, between which the earlier folder has a name of its own."""
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if exchange and exchange(_AT_FDCWD, bytes(draft), _AT_FDCWD, bytes(target), _RENAME_EXCHANGE) == 0:
        return
    earlier = target.rename(draft_of(target).with_suffix(_EARLIER))
    try:
        draft.rename(target)
    except BaseException:
        earlier.rename(target)
        raise
    earlier.rename(draft)
