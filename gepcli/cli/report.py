"""`gep report`."""

from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.shared import tell
from gepcli.errors import ResultError


def report(
    result: Annotated[
        Path, typer.Argument(metavar="DIR", help="A result, a comparison or a sweep.", show_default=False)
    ],
) -> None:
    """Redraw a folder's pages and workbook."""
    from gepcli.report.saving import save
    from gepcli.studies.redraw import drawings_of

    failures = []
    for name, draw in drawings_of(result).items():
        try:
            save(draw, result / name)
            tell(f"Wrote {result / name}")
        except ResultError as error:
            failures.append(str(error))
    if failures:
        raise ResultError("\n".join(failures))
