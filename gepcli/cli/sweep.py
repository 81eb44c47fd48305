"""`gep sweep`."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gepcli.cli.shared import (
    CaseArgument,
    JobsOption,
    MethodOption,
    NoReportOption,
    SchedulerOption,
    SetOption,
    overrides_of,
    printable,
    tell,
)
from gepcli.exits import Exit

if TYPE_CHECKING:
    from gepcli.studies.sweep_points import Grid
    from gepcli.studies.sweep_tables import SweepRow

_MOST_ROWS = 40


def sweep(
    case: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For sweep.csv, sweep.nc and each point's result.")],
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2,...", help="A key and its values. Several make a grid.")
    ] = None,
    variants: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="A CSV or XLSX table: keys as columns, a point in each row.")
    ] = None,
    method: MethodOption = None,
    settings: SetOption = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    no_report: NoReportOption = False,
) -> None:
    """Plan a case for many values of its keys, on every core or on a cluster."""
    from gepcli import api
    from gepcli.cli.progress import Terminal
    from gepcli.studies import sweep as study
    from gepcli.studies.sweep_points import grid_of
    from gepcli.studies.sweep_tables import TABLE_FILE
    from gepcli.workers.threads import cores

    fixed = overrides_of(method, settings)
    grid, jobs = grid_of(vary or [], variants, list(fixed)), jobs or (cores() if scheduler is None else None)
    rows = study.sweep(
        lambda point: api.load(case, {**fixed, **point}), grid, out, Terminal(draws=not no_report), scheduler, jobs
    )
    _print(grid, rows)
    tell(f"Wrote {out / TABLE_FILE}")
    raise typer.Exit(Exit.DIFFERENT if any(row.exit_status for row in rows) else Exit.DONE)


def _print(grid: "Grid", rows: list["SweepRow"]) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.studies.plans import cost_key, regret_note
    from gepcli.report.words import amount, percent
    from gepcli.studies.sweep_points import text

    if len(rows) <= _MOST_ROWS:
        cells = [
            [
                *(text(row.settings.get(key, "")) for key in grid.keys),
                *(row.status, amount(row.figures.get(cost_key(row.described))), percent(row.figures.get("gap"))),
            ]
            for row in rows
        ]
        print_table([*grid.keys, "status", f"cost, {rows[0].money}", "gap"], cells, len(grid.keys) + 1)
    counts = ", ".join(f"{count:,} {status}" for status, count in Counter(row.status for row in rows).items())
    print(" ".join([f"\nPoints: {printable(counts)}.", *regret_note(row.described for row in rows)]), end="\n\n")
