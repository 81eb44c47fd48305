"""The `gep` command."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from gepcli.cli import (
    adequacy,
    alternatives,
    check,
    compare,
    diff,
    exporting,
    importing,
    inspecting,
    new,
    report,
    schema,
    solve,
    stress,
    sweep,
)
from gepcli.cli.examples import epilog
from gepcli.cli.process import forgive_streams, leave_solvers_behind, lost_output, obey_signals
from gepcli.cli.shared import tell
from gepcli.errors import OUT_OF_MEMORY, GepError, SolverError, is_out_of_memory
from gepcli.exits import Exit
from gepcli.version import __version__
from gepcli.workers.startup import tune

app = typer.Typer(
    help="Tells power-system planners what to build. Start with: gep new",
    epilog="Exit status: 0 solved; 1 results differ, or a point of a sweep failed; 2 bad input; "
    "3 infeasible or unbounded; 4 stopped early with a plan; 5 stopped with no plan; 130 interrupted.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "new": new.new,
    "import": importing.import_case,
    "export": exporting.export,
    "inspect": inspecting.inspect,
    "check": check.check,
    "solve": solve.solve,
    "report": report.report,
    "stress": stress.stress,
    "adequacy": adequacy.adequacy,
    "credits": adequacy.credits,
    "compare": compare.compare,
    "alternatives": alternatives.alternatives,
    "sweep": sweep.sweep,
    "diff": diff.diff,
    "schema": schema.schema,
}
for name, command in _COMMANDS.items():
    # Without a short_help, the list of commands cuts each sentence off at the end of its line.
    app.command(name, short_help=str(command.__doc__).partition("\n")[0], epilog=epilog(name))(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gep {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Typer takes the options of the bare command from this signature."""


def start() -> None:
    """The command as a process of its own, which may therefore tune the interpreter."""
    # gep's own threads fill the cores. Those of the linear algebra library would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    tune()
    atexit.register(gc.freeze)
    forgive_streams()
    obey_signals()
    status = 0
    try:
        main()
    except SystemExit as ending:
        status = int(ending.code or 0)
    if failure := lost_output():
        tell(f"The output could not be printed ({failure.strerror}).")
        status = status or Exit.BAD_INPUT
    leave_solvers_behind(status)
    sys.exit(status)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gep")
    except GepError as error:
        tell(str(error))
        sys.exit(Exit.NO_PLAN if isinstance(error, SolverError) else Exit.BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        general = f"{OUT_OF_MEMORY}. Plan on fewer periods with time.reduce, or on fewer samples."
        tell(str(error) if str(error).startswith(OUT_OF_MEMORY) else general)
        sys.exit(Exit.NO_PLAN)
