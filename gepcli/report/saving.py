"""Put pages on disk. A page that fails never costs the figures that it would have shown."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from gepcli.drafts import replace_file
from gepcli.errors import ResultError
from gepcli.report.page import Page, rendered
from gepcli.report.result import result_page
from gepcli.results.folder import REPORT_FILE, is_page, read_summary
from gepcli.results.result import Result

Warn = Callable[[str], object]


def save(draw: Callable[[], Page], path: Path, draft: Path | None = None) -> None:
    """Whole or not at all, and never over someone else's file. A `draft` folder will take the place of the path's."""
    try:
        listed = (read_summary(path.parent) or {}).get("files", [])
        if path.exists() and not is_page(path) and path.name not in listed:
            raise ResultError(f"{path} was not written by gep, so no page was drawn. Move it away.")
        replace_file((draft or path.parent) / path.name, lambda partly: partly.write_bytes(rendered(draw())))
    except ResultError:
        raise
    except Exception as error:  # the tables of a folder may have been edited into any shape
        raise ResultError(f"{path} cannot be drawn ({type(error).__name__}: {error}).") from error


def saved(draw: Callable[[], Page], path: Path, warn: Warn, draft: Path | None = None) -> bool:
    """The same, with a warning in the place of an error."""
    try:
        save(draw, path, draft)
    except ResultError as error:
        warn(f"{error} Nothing else is lost.")
        return False
    return True


def save_study(draw: Callable[[], Page] | None, path: Path, warn: Warn) -> bool:
    """The page of a study, whose figures stand without it. With nothing drawn, no earlier page is left to mislead."""
    if draw and saved(draw, path, warn):
        return True
    if is_page(path):
        with suppress(OSError):
            path.unlink()
    return False


def with_report(result: Result, warn: Warn) -> Result:
    """The same result, whose folder will hold its report."""
    return replace(result, _add_report=partial(_add_report, warn))


def _add_report(warn: Warn, result: Result, folder: Path, draft: Path) -> None:
    saved(partial(result_page, result), folder / REPORT_FILE, warn, draft)
