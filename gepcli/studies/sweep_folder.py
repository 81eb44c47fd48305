"""The folder of a sweep: whose it is, which points it holds, and its list of them."""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gepcli.drafts import check_place, locked, replace_file
from gepcli.errors import ResultError
from gepcli.results.folder import read_summary
from gepcli.version import __version__

INDEX_FILE = "sweep.json"
FORMAT = 1


def read_index(folder: Path) -> list[dict[str, Any]] | None:
    """The `settings`, `folder` and `status` of each point, if gep wrote a sweep here."""
    try:
        index = json.loads((folder / INDEX_FILE).read_bytes())
        if "gep" not in index["versions"]:
            return None
        if index["format"] > FORMAT:
            raise ResultError(f"{folder} has sweep format {index['format']}, and this gep reads {FORMAT}. Upgrade gep.")
        return [
            {"settings": dict(point["settings"]), "folder": Path(point["folder"]).name, "status": str(point["status"])}
            for point in index["points"]
        ]
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        return None


def write_index(folder: Path, name: str, points: list[dict[str, Any]]) -> None:
    text = json.dumps({"format": FORMAT, "versions": {"gep": __version__}, "name": name, "points": points}, indent=1)
    replace_file(folder / INDEX_FILE, lambda draft: draft.write_text(text + "\n", encoding="utf-8"))


def check_folder(folder: Path) -> None:
    check_place(folder, lambda old: read_index(old) is not None, kind="a sweep")


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other sweeps out of it."""
    check_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ResultError(f"{folder} cannot be written ({error}). Give another folder with --out.") from error
    with locked(folder, "sweep"):
        yield


def finished(point: Path, input_hash: str) -> dict[str, Any] | None:
    """The point's summary, if this gep solved it from these inputs and all its files are there."""
    summary = read_summary(point)
    if summary is None or (summary.get("input_hash"), summary["versions"]["gep"]) != (input_hash, __version__):
        return None
    return summary if all((point / name).is_file() for name in summary["files"]) else None


def set_aside(point: Path) -> Path:
    try:
        return point.rename(point.with_name(f"earlier-{point.name}-{secrets.token_hex(2)}"))
    except OSError as error:
        raise ResultError(f"{point} cannot be moved aside ({error}).") from error
