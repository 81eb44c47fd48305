"""`gep new`."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.bundled import SCHEMA_FILE, case_names, cases
from gepcli.cli.schema import schema_text
from gepcli.cli.shared import printable, tell
from gepcli.errors import GepError

_SCHEMA_POINTER = re.compile(r"(?<=\$schema=)\S+")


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
        _copy(bundled[name].parent, target)
        about = f"{description(bundled[name])} The comments in case.yaml say where each number comes from."
        print(textwrap.fill(about, 80), end="\n\n")
        print(printable(f"Copied {name} to {target}. Plan it with: gep solve {shlex.quote(str(target / 'case.yaml'))}"))


def description(case: Path) -> str:
    import yaml

    return str(yaml.safe_load(case.read_text(encoding="utf-8"))["description"]).strip()


def _copy(source: Path, target: Path) -> None:
    files = [path.relative_to(source) for path in source.rglob("*") if path.is_file()]
    try:
        wanted = [target / path for path in (*files, Path(SCHEMA_FILE))]
        if taken := [str(path) for path in wanted if path.exists() or path.is_symlink()]:
            raise GepError(f"{', '.join(sorted(taken)[:3])} would be overwritten. Give another folder.")
        for path in files:
            (target / path).parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".yaml":
                pointer = "../" * (len(path.parts) - 1) + SCHEMA_FILE
                text = _SCHEMA_POINTER.sub(pointer, (source / path).read_text(encoding="utf-8"), count=1)
                (target / path).write_text(text, encoding="utf-8")
            else:
                shutil.copyfile(source / path, target / path)
        (target / SCHEMA_FILE).write_text(schema_text("case"), encoding="utf-8")
    except OSError as error:
        raise GepError(f"{target} cannot be written ({error}). Give another folder.") from error
