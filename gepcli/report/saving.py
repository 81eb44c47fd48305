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
from gepcli.report.workbook import workbook
from gepcli.results.folder import REPORT_FILE, WORKBOOK_FILE, is_drawn, is_page, read_summary
from gepcli.results.result import Result

Warn = Callable[[str], object]


def save(draw: Callable[[], Page | bytes], path: Path, draft: Path | None = None) -> None:
    """Whole or not at all, and never over someone else's file. A `draft` folder will take the place of the path's."""

    def write(partly: Path) -> None:
        partly.write_bytes(rendered(drawn) if isinstance(drawn := draw(), Page) else drawn)

    try:
        listed = (read_summary(path.parent) or {}).get("files", [])
        if path.exists() and not is_drawn(path) and path.name not in listed:
            what = "workbook" if path.name == WORKBOOK_FILE else "page"
            raise ResultError(f"{path} was not written by gep, so no {what} was drawn. Move it away.")
        replace_file((draft or path.parent) / path.name, write)
    except ResultError:
        raise
    except Exception as error:  # the tables of a folder may have been edited into any shape
        raise ResultError(f"{path} cannot be drawn ({type(error).__name__}: {error}).") from error


def saved(draw: Callable[[], Page | bytes], path: Path, warn: Warn, draft: Path | None = None) -> bool:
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
    for name, draw in drawings(result).items():
        saved(draw, folder / name, warn, draft)


def drawings(result: Result) -> dict[str, Callable[[], Page | bytes]]:
    """By their files' names. Only a plan has a workbook."""
    book = {} if result.objective is None else {WORKBOOK_FILE: partial(workbook, result)}
    return {REPORT_FILE: partial(result_page, result), **book}
