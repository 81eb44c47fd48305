"""Keep a plan whose folder cannot be written."""

import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from gepcli.errors import ResultError
from gepcli.results.files import replace_table
from gepcli.results.result import Result


def rescue(result: Result, folder: Path) -> str:
    """Try beside the folder, here and among the temporary files; failing that, the tables alone. Says what it did."""
    name = f"{folder.resolve().name[:100]}-saved-{secrets.token_hex(2)}"
    places = [folder.resolve().parent, Path()]
    with suppress(OSError):
        places.append(Path(tempfile.gettempdir()))
    for place in places:
        with suppress(ResultError):
            result.write(place / name)
            return f"The result is saved in {place / name} instead."
    for place in places:
        kept = []
        for table, frame in {"plan": result.plan, "costs": result.costs, **result._tables}.items():
            with suppress(ResultError):
                replace_table(frame, place / name / f"{table}.csv")
                kept.append(f"{table}.csv")
        if kept:
            return f"There was no room for the whole result. {', '.join(kept)} are saved in {place / name}."
        with suppress(OSError):
            (place / name).rmdir()
    return "It could be saved nowhere else, so keep what is printed."


def write_or_rescue(result: Result, folder: Path) -> None:
    """The error then names the other place."""
    try:
        result.write(folder)
    except ResultError as error:
        if result.objective is None:
            raise
        raise ResultError(f"{error} {rescue(result, folder)}") from error
