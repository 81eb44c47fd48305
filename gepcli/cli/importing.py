"""`gep import`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.shared import printable, quoted, tell

_NAMES_SHOWN = 12


class Format(StrEnum):
    MATPOWER = "matpower"
    PYPSA = "pypsa"
    RTS_GMLC = "rts-gmlc"


def import_case(
    kind: Annotated[Format, typer.Argument(metavar="FORMAT", help="The tool that wrote the files.")],
    source: Annotated[
        Path,
        typer.Argument(metavar="SOURCE", help="A .m file; a NetCDF file or a CSV folder; or the RTS-GMLC folder."),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write case.yaml and its tables.")],
) -> None:
    """Write a case from another tool's files, and list what it leaves out."""
    from gepcli.importers.layout import CHANGES, REMARKS, listed
    from gepcli.importers.matpower import read_matpower
    from gepcli.importers.pypsa.convert import read_pypsa
    from gepcli.importers.rts_gmlc import read_rts_gmlc
    from gepcli.importers.write import write_draft

    draft = {Format.MATPOWER: read_matpower, Format.PYPSA: read_pypsa, Format.RTS_GMLC: read_rts_gmlc}[kind](source)
    write_draft(draft, out)
    for title, notes in ((REMARKS, draft.remarks), (CHANGES, draft.changes)):
        if notes:
            tell("\n- ".join([title, *listed(notes, _NAMES_SHOWN)]))
    counts = ", ".join(f"{section} {len(entries)}" for section, entries in draft.sections.items())
    case = quoted(out / "case.yaml")
    print(printable(f"Wrote {case} (buses {len(draft.buses)}, {counts}). Plan it with: gep solve {case}"))
