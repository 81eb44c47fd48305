"""The arguments, exit statuses and messages that commands share."""

import re
import shlex
import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gepcli.cli.bundled import method_names

if TYPE_CHECKING:
    from gepcli.case.case import Case
    from gepcli.case.tree import Node


CaseArgument = Annotated[Path, typer.Argument(metavar="CASE", help="The case's YAML file.", show_default=False)]
MethodOption = Annotated[
    str | None,
    typer.Option("--method", metavar="NAME", help="Overrides the case's method.", autocompletion=method_names),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Overrides a key, such as limits.co2=2e6. May be repeated."),
]
FutureOption = Annotated[str | None, typer.Option("--future", metavar="NAME", help="Take this one of the futures.")]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
]
JobsOption = Annotated[
    int | None, typer.Option("--jobs", min=1, metavar="N", help="How many to solve at once, each on its own worker.")
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Draw no HTML page and no workbook.")]
ResultArgument = Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.", show_default=False)]
SAMPLES = 1000
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("?", text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def quoted(path: Path) -> str:
    """As this system's shell reads it. Those of Windows take only double quotes, which no file's name holds there."""
    if sys.platform != "win32":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:/\\-]+", str(path)) else f'"{path}"'


def warn(*messages: str) -> None:
    for message in messages:
        tell(f"Warning: {message}")


def overrides_of(method: str | None, settings: list[str] | None) -> dict[str, "Node"]:
    from gepcli.case.compose import parse_settings
    from gepcli.case.tree import Node
    from gepcli.errors import Place

    overrides = parse_settings(settings or [])
    if method is not None:
        overrides["method"] = Node(method, Place("--method"))
    return overrides


def load(path: Path, method: str | None, settings: list[str] | None) -> "Case":
    """A file that cannot be read is refused before the solver's libraries are imported."""
    from gepcli.case.case import load_case

    overrides = overrides_of(method, settings)
    return load_case(path, overrides, lambda spec: import_module("gepcli.methods.registry").refusals(spec))


def on_cluster(scheduler: str | None) -> AbstractContextManager[None]:
    """Dask is slow to import, and most runs do without it."""
    if scheduler is None:
        return nullcontext()
    from gepcli.workers.remote import working_on

    return working_on(scheduler)


def default_folder(name: str, suffix: str) -> Path:
    """A case's name is the user's text, so it is kept from leading anywhere else."""
    stem = re.sub(r"[\x00-\x2c/:-@\[-^`{-\x9f]+", "-", name).strip(".-")[:60]
    return Path("results") / f"{stem or 'case'}-{suffix}"
