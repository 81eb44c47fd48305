"""`gep export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.shared import FutureOption, SetOption, printable, tell
from gepcli.errors import GepError


class Target(StrEnum):
    PYPSA = "pypsa"


def export(
    kind: Annotated[Target, typer.Argument(metavar="FORMAT", help="The tool to write for.")],
    source: Annotated[
        Path,
        typer.Argument(metavar="CASE_OR_RESULT", help="A case's YAML file or a result folder.", show_default=False),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="PATH", help="A new CSV folder, or a file that ends in .nc.")],
    settings: SetOption = None,
    future: FutureOption = None,
) -> None:
    """Write a case or a finished plan for another tool, and name what it cannot carry."""
    from gepcli import api
    from gepcli.case.case import load_case
    from gepcli.case.compose import parse_settings
    from gepcli.exporters.subject import exported
    from gepcli.results.futures import of_future

    if source.is_dir() and settings:
        raise GepError("--set changes a case, and a result keeps the case that it was planned for. Leave it out.")
    subject = api.read(source) if source.is_dir() else load_case(source, parse_settings(settings or []), lambda _: ())
    network, differences = exported(of_future(subject, future))
    try:
        network.write(out)
    except OSError as error:
        raise GepError(f"{out} cannot be written ({error}). Give another place.") from error
    if differences:
        tell(
            "\n- ".join(
                ["WARNING: the optimum of this network can differ from gep's, because of what follows.", *differences]
            )
        )
    how = "multi_investment_periods=True" * (network.periods is not None)
    print(printable(f"Wrote {out}, for {kind.value}. Solve it with: pypsa.Network({str(out)!r}).optimize({how})"))
