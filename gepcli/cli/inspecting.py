"""`gep inspect`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.shared import printable


def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A table, or several to join in time.", show_default=False)
    ],
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="NAME", help="A column to show. May be repeated.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the same as JSON.")] = False,
) -> None:
    """Say what a table of series holds, and print the YAML that reads it."""
    from dataclasses import asdict
    from json import dumps

    from gepcli.case import inspection
    from gepcli.case.reading.strict_yaml import dump

    found = inspection.inspect(files, sheet, columns)
    if json:
        print(dumps(asdict(found), indent=2))
        return
    lines = [f"{name}: {text}" for name, text in (found.facts | found.figures).items()]
    lines += [*(f"Note: {note}" for note in found.notes), *(f"Left open: {text}" for text in found.open)]
    for line in lines:  # as comments, so that all of the output is YAML
        print(textwrap.fill(printable(line), 118, initial_indent="# ", subsequent_indent="#   "))
    print(dump(({"time": found.time} if found.time else {}) | {"profiles": found.series}), end="")
