"""`gep alternatives`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gepcli.cli.shared import CaseArgument, MethodOption, SetOption, default_folder, load, printable, tell
from gepcli.errors import GepError
from gepcli.exits import EXITS, Exit

if TYPE_CHECKING:
    from gepcli.studies.alternatives import Alternatives, End

TABLE_FILE = "alternatives.csv"


def alternatives(
    case: CaseArgument,
    within: Annotated[
        float, typer.Option(metavar="SHARE", help="How far above the best cost a plan may be; 0.05 is 5 %.")
    ] = 0.05,
    technologies: Annotated[
        list[str] | None,
        typer.Option("--technology", metavar="NAME", help="Only this technology. May be repeated. Default: all."),
    ] = None,
    method: MethodOption = None,
    settings: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help=f"For {TABLE_FILE}. Default: results/NAME-alternatives.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the ranges and their plans as JSON.")] = False,
) -> None:
    """Find the least and the most of each technology near the best cost."""
    if not 0 <= within < math.inf:
        raise GepError(f"--within is {within:g}, but must be a share of 0 or more. For 5 %, give 0.05.")
    loaded = load(case, method, settings)

    from gepcli.cli.progress import showing_progress
    from gepcli.cli.tables import print_result
    from gepcli.results.files import as_json, replace_table
    from gepcli.studies import alternatives as study

    path = (out or default_folder(loaded.name, "alternatives")) / TABLE_FILE
    study.check_place(path)
    if within >= 1:
        tell(f"Warning: --within {within:g} means {100 * within:,.0f} %. For {within:g} %, give {within / 100:g}.")
    with showing_progress() as control, control.catching_interrupts():
        found = study.alternatives(loaded, within, technologies or [], control)
    if json:
        print(as_json(found.report(within)), end="")
    elif found.ends:
        _print(found, within)
    else:
        print_result(found.best)
    for sentence in (*(f"Warning: {text}" for text in found.warnings()), *found.best.summary["diagnosis"]):
        tell(sentence)
    if found.ends:
        study.check_place(path)
        replace_table(found.table(), path)
        tell(f"Wrote {path}")
    elif path.exists():
        tell(f"{path} still holds the ranges of an earlier run.")
    raise typer.Exit(Exit.INTERRUPTED if control.interrupted.is_set() else EXITS[found.status])


def _print(found: "Alternatives", within: float) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.studies.plans import spans
    from gepcli.report.words import amount, percent

    summary = found.best.summary
    span, _ = spans([found.best._case.spec])
    best, gap = summary["objective"], percent(summary["gap"]) or "not proven"
    cost, years = f"{amount(best)} {span}", " of all years" * (span != "a year")
    print(printable(f"{summary['name']} by {summary['method']}: the best plan costs {cost}, gap {gap}."))
    among = f"the plans that cost at most {amount(found.ceiling)}, which is {percent(within)} more"
    print(f"New or retired capacity{years} in {among}:")

    def value(end: "End") -> str:
        return "unbounded" if end.status == "unbounded" else amount(end.value)

    def bound(end: "End") -> str:
        return "" if end.status != "feasible" else amount(end.bound) or "none known"

    def extra(end: "End") -> str:
        cost = end.result.objective if end.result else None
        return "" if cost is None or not best else percent((cost - best) / abs(best))

    rows = []
    for low, high in zip(found.ends[::2], found.ends[1::2], strict=True):
        sizes = bound(low), value(low), amount(low.best_value), value(high), bound(high)
        rows.append((low.technology, low.unit, *sizes, extra(low), extra(high)))
    header = ("Technology", "unit", "lower bound", "least", "best plan", "most", "upper bound")
    print_table((*header, "extra cost: least", "most"), rows, texts=2)
    print(flush=True)
