"""Put a folder in place whole or not at all, and never in the place of someone else's."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gepcli.case.case import Case
from gepcli.checkpoint import Checkpoint
from gepcli.drafts import check_place, draft_of
from gepcli.errors import ResultError
from gepcli.version import __version__

SUMMARY_FILE = "summary.json"
REPORT_FILE, STRESS_FILE = "report.html", "stress.html"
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


def holds_plan(folder: Path) -> bool:
    return (read_summary(folder) or {}).get("objective") is not None


def checkpoint_for(folder: Path, case: Case) -> Checkpoint:
    """It lies beside the folder, which holds whole results only. A resumed run may have another gap or time limit."""
    target, solver = Path(os.path.realpath(folder)), case.spec.solver
    same = solver.model_validate({"name": solver.name, "options": solver.options})
    inputs = replace(case, spec=case.spec.model_copy(update={"solver": same})).input_hash()
    return Checkpoint(target.with_name(f".{target.name[:200]}.checkpoint.npz"), f"{__version__} {inputs}")


def check_target(folder: Path) -> None:
    """Raise if a result could not go there."""
    check_place(folder, read_summary)
    if Path.cwd().is_relative_to(os.path.realpath(folder)):
        raise ResultError(f"{folder} would be replaced while it is the working directory. Give another folder.")


@contextmanager
def replacing(folder: Path, *, has_plan: bool) -> Iterator[Path]:
    """Yield an empty draft, then swap it in. Files that the user added to an earlier result are kept."""
    check_target(folder)
    if not has_plan and holds_plan(folder):
        raise ResultError(f"{folder} holds an earlier plan, and this run has none to replace it. It was left as it is.")
    target = Path(os.path.realpath(folder))
    draft = draft_of(target)
    try:
        draft.mkdir(parents=True)
        yield draft
        check_target(folder)
        if target.exists():
            _carry_over(target, draft)
            _swap(draft, target)
        else:
            draft.rename(target)
    except OSError as error:
        raise ResultError(f"{folder} cannot be written ({error}). Any earlier result there is intact.") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _carry_over(earlier: Path, draft: Path) -> None:
    ours = (read_summary(earlier) or {}).get("files", [])
    for path in earlier.iterdir():
        if path.name in ours or (path.name in (REPORT_FILE, STRESS_FILE) and is_page(path)):
            continue
        if (copy := draft / path.name).exists():
            raise ResultError(f"{path} was not written by gep, and the result has a file of that name. Move it away.")
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, copy, symlinks=True)
        else:
            shutil.copy2(path, copy, follow_symlinks=False)
    shutil.copymode(earlier, draft)


def _swap(draft: Path, target: Path) -> None:
    """In one step where the system can; otherwise in two, between which the earlier folder has a name of its own."""
    exchange = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if exchange and exchange(_AT_FDCWD, bytes(draft), _AT_FDCWD, bytes(target), _RENAME_EXCHANGE) == 0:
        return
    earlier = target.rename(draft.with_suffix(".earlier"))
    try:
        draft.rename(target)
    except BaseException:
        earlier.rename(target)
        raise
    earlier.rename(draft)
