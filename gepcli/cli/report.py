"""`gep report`, and the pages that other commands draw."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gepcli.cli.shared import tell

if TYPE_CHECKING:
    from gepcli.report.page import Page
    from gepcli.results.result import Result

ResultArgument = Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.", show_default=False)]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Draw no HTML page.")]


def report(result: ResultArgument) -> None:
    """Redraw the page of a result."""
    from gepcli.report.result import result_page
    from gepcli.report.saving import save
    from gepcli.results.folder import REPORT_FILE
    from gepcli.results.result import read_result

    save(partial(result_page, read_result(result)), result / REPORT_FILE)
    tell(f"Wrote {result / REPORT_FILE}")


def reported(result: "Result", no_report: bool) -> "Result":
    """The result, which will write its report with its folder unless none is wanted."""
    if no_report:
        return result
    from gepcli.report.saving import with_report

    return with_report(result, _warn)


def write_page(draw: Callable[[], "Page"], path: Path, no_report: bool = False) -> None:
    """The page of a study, whose figures and exit status stand without it. No earlier page is left to mislead."""
    from gepcli.report.saving import saved
    from gepcli.results.folder import is_page

    if not no_report and saved(draw, path, _warn):
        tell(f"Wrote {path}")
    elif is_page(path):
        with suppress(OSError):
            path.unlink()


def _warn(message: str) -> None:
    tell(f"Warning: {message}")
