"""`gep new`."""

import re
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.bundled import SCHEMA_FILE, case_names, cases
from gepcli.cli.schema import schema_text
from gepcli.cli.shared import printable, quoted, tell
from gepcli.drafts import add_files
from gepcli.errors import GepError

_SCHEMA_POINTER = re.compile(rb"(?<=\$schema=)\S+")


def new(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The bundled case.", autocompletion=case_names)
    ] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="Where to put it. Default: NAME.")] = None,
) -> None:
    """Copy a bundled case to start from. Without a name, list them."""
    from gepcli.case.tree import suggestion

    bundled = cases()
    if name is None:
        for each, path in bundled.items():
            print(f"{each:<{max(map(len, bundled))}}  {description(path).split('. ')[0].removesuffix('.')}")
        tell("Copy one with: gep new NAME [DIR]")
    elif name not in bundled:
        raise GepError(f"There is no bundled case {name}. {suggestion(name, bundled)}")
    else:
        target = folder or Path(name)
        add_files(target, _files(bundled[name].parent))
        about = f"{description(bundled[name])} The comments in case.yaml say where each number comes from."
        print(textwrap.fill(about, 80), end="\n\n")
        print(printable(f"Copied {name} to {target}. Plan it with: gep solve {quoted(target / 'case.yaml')}"))


def description(case: Path) -> str:
    import yaml

    return str(yaml.safe_load(case.read_text(encoding="utf-8"))["description"]).strip()


def _files(source: Path) -> dict[str, bytes]:
    """Each case file points to the schema that is copied with it."""
    files = {SCHEMA_FILE: schema_text("case").encode()}
    for path in filter(Path.is_file, source.rglob("*")):
        name, content = path.relative_to(source), path.read_bytes()
        pointer = ("../" * (len(name.parts) - 1) + SCHEMA_FILE).encode()
        files[str(name)] = _SCHEMA_POINTER.sub(pointer, content, count=1) if path.suffix == ".yaml" else content
    return files
