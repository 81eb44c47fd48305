"""`gep new`."""

import re
import shlex
import shutil
from pathlib import Path
from typing import Annotated

import typer

from gepcli.cli.schema import schema_text
from gepcli.cli.shared import printable, tell
from gepcli.errors import GepError

_PACKAGE = Path(__file__).resolve().parents[1]
_SCHEMA_FILE = "case.schema.json"
_SCHEMA_POINTER = re.compile(r"(?<=\$schema=)\S+")


def new(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The bundled case.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to put it. Default: NAME.")] = None,
) -> None:
    """Copy a bundled case to start from. Without a name, list them."""
    import yaml

    from gepcli.case.tree import suggestion

    # A wheel holds the cases inside the package, and a checkout beside it.
    root = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"
    cases = {path.parent.name: path for path in sorted(root.glob("*/case.yaml"))}
    if name is None:
        for bundled, path in cases.items():
            about = yaml.safe_load(path.read_text(encoding="utf-8"))["description"]
            print(f"{bundled:<{max(map(len, cases))}}  {about.split('. ')[0].strip().removesuffix('.')}")
        tell("Copy one with: gep new NAME [DIR]")
    elif name not in cases:
        raise GepError(f"There is no bundled case {name}. {suggestion(name, cases)}")
    else:
        target = folder or Path(name)
        _copy(cases[name].parent, target)
        print(printable(f"Copied {name} to {target}. Plan it with: gep solve {shlex.quote(str(target / 'case.yaml'))}"))


def _copy(source: Path, target: Path) -> None:
    files = [path.relative_to(source) for path in source.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    try:
        wanted = [target / path for path in (*files, Path(_SCHEMA_FILE))]
        if taken := [str(path) for path in wanted if path.exists() or path.is_symlink()]:
            raise GepError(f"{', '.join(sorted(taken)[:3])} would be overwritten. Give another folder.")
        for path in files:
            (target / path).parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".yaml":
                pointer = "../" * (len(path.parts) - 1) + _SCHEMA_FILE
                text = _SCHEMA_POINTER.sub(pointer, (source / path).read_text(encoding="utf-8"), count=1)
                (target / path).write_text(text, encoding="utf-8")
            else:
                shutil.copyfile(source / path, target / path)
        (target / _SCHEMA_FILE).write_text(schema_text("case"), encoding="utf-8")
    except OSError as error:
        raise GepError(f"{target} cannot be written ({error}). Give another folder.") from error
