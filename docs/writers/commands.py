"""Every command with its arguments, options and examples, from the command line's own definitions."""

from typing import Any

from typer.main import get_command

from docs.writers.markdown import table
from gepcli.cli.app import app
from gepcli.cli.examples import EXAMPLES

_INTRO = """\
<!-- Written by docs/generate.py from gepcli/cli. Edit those, then run `make generated`. -->
# Command reference

Every argument and option, as `gep COMMAND --help` gives them. [Commands](commands.md) explains how they are used.
"""


def reference() -> str:
    return "\n".join([_INTRO, *(_section(name, command) for name, command in get_command(app).commands.items())])


def _section(name: str, command: Any) -> str:
    examples = "\n".join(EXAMPLES[name])
    options = table(["Argument or option", "Meaning"], map(_row, command.params))
    return f"## gep {name}\n\n{command.short_help}\n\n```sh\n{examples}\n```\n\n{options}\n"


def _row(parameter: Any) -> list[str]:
    meaning = parameter.help
    if choices := parameter.type_descriptor.choices:
        meaning += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
    if parameter.default is not None and parameter.default is not False:
        meaning += f" Default: {parameter.default}."
    if parameter.param_type_name == "argument":
        return [f"`{parameter.metavar}`", meaning if parameter.required else f"{meaning} Optional."]
    value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    return [f"`{parameter.opts[0]}{value}`", f"{meaning} Required." if parameter.required else meaning]
