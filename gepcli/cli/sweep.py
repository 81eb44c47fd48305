"""`gep sweep`."""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gepcli.cli.report import NoReportOption, write_page
from gepcli.cli.shared import (
    CaseArgument,
    Exit,
    MethodOption,
    SchedulerOption,
    SetOption,
    exit_of,
    overrides_of,
    printable,
    tell,
)
from gepcli.errors import CaseError, Fault, ResultError

if TYPE_CHECKING:
    from gepcli.case.schema.case import Spec
    from gepcli.case.tree import Node
    from gepcli.report.page import Page
    from gepcli.studies.sweep_points import Grid
    from gepcli.studies.sweep_tables import SweepRow
    from gepcli.workers.task_queue import Task, TaskStore

JobsOption = Annotated[
    int | None, typer.Option("--jobs", min=1, metavar="N", help="How many to solve at once, each on its own worker.")
]
_MOST_ROWS = 40
_SECONDS_BETWEEN_LINES = 2.0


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
    from gepcli.results.folder import REPORT_FILE
    from gepcli.studies.sweep_folder import check_folder, claimed
    from gepcli.studies.sweep_points import grid_of
    from gepcli.studies.sweep_tables import TABLE_FILE, write_tables
    from gepcli.workers.task_queue import storing

    fixed = overrides_of(method, settings)
    grid = grid_of(vary or [], variants, list(fixed))
    check_folder(out)
    with storing() as store, ExitStack() as stack:
        rows, wanted, kinds = _checked(case, fixed, grid, out, store, is_local=scheduler is None)
        tell(f"Points: {len(rows):,}. Already solved: {len(rows) - len(wanted):,}. To solve: {len(wanted):,}.")
        answers = on_workers(stack, store, [task for _, task in wanted], scheduler, jobs) if wanted else iter(())
        stack.enter_context(claimed(out))
        _write_index(out, rows)
        try:
            _record(answers, [row for row, _ in wanted], out)
        except KeyboardInterrupt:
            tell("Interrupted. The same command will go on with the points that are missing.")
            raise
        finally:
            _write_index(out, rows)
            write_tables(out, grid, rows)
            write_page(partial(_page, grid, rows, kinds), out / REPORT_FILE, no_report)
    _print(grid, rows)
    tell(f"Wrote {out / TABLE_FILE}")
    raise typer.Exit(Exit.DIFFERENT if any(row.exit_status for row in rows) else Exit.DONE)


def on_workers(
    stack: ExitStack, store: "TaskStore", tasks: list["Task"], scheduler: str | None, jobs: int | None
) -> Iterator[tuple[int, Any]]:
    """Connects now, for as long as the stack lasts. The work starts when the answers are asked for."""
    from gepcli.workers.cluster import connected
    from gepcli.workers.scheduling import spread
    from gepcli.workers.threads import cores

    client = stack.enter_context(connected(scheduler, min(jobs or cores(), len(tasks))))
    return spread(client, store, tasks, jobs)


def _checked(
    case: Path, fixed: dict[str, "Node"], grid: "Grid", out: Path, store: "TaskStore", *, is_local: bool
) -> tuple[list["SweepRow"], list[tuple["SweepRow", "Task"]], list[tuple[str, "Spec"]]]:
    """A row for each point, those to solve, and the name and keys of one point for each set of assets.

    Points are solved as read here, even if a file changes meanwhile.
    """
    from gepcli import api
    from gepcli.studies.sweep_folder import finished
    from gepcli.studies.sweep_points import cell, folder_name, label
    from gepcli.studies.sweep_tables import SweepRow
    from gepcli.studies.transfer import planned
    from gepcli.system.size import too_large

    rows: list[SweepRow] = []
    wanted: list[tuple[SweepRow, Task]] = []
    faults: dict[Fault, None] = {}
    faulty: list[SweepRow] = []
    kinds: dict[object, tuple[str, Spec]] = {}
    for point in grid.points():
        rows.append(row := SweepRow({key: cell(node) for key, node in point.items()}, folder_name(point)))
        try:
            loaded = api.load(case, fixed | point)
            loaded.refuse(too_large(loaded) if is_local else ())
        except CaseError as error:
            faults |= dict.fromkeys(error.faults)
            faulty.append(row)
        if faults:
            continue
        assets = tuple(name for _, name, _ in loaded.spec.assets())
        kinds.setdefault((assets, loaded.spec.horizon is None), (loaded.name, loaded.spec))
        try:
            if summary := finished(out / row.folder, loaded.input_hash()):
                row.fill(summary, out, exit_of(summary))
                continue
        except (ResultError, KeyError, TypeError):
            pass  # a damaged result counts as missing
        wanted.append((row, store.pack(partial(planned, loaded))))
    if faults:
        first = label(faulty[0].settings)
        tell(f"Nothing was solved. There are faults in {len(faulty):,} of {len(rows):,} points, first in {first}.")
        raise CaseError(faults)
    return rows, wanted, list(kinds.values())


def _record(answers: Iterator[tuple[int, Any]], rows: list["SweepRow"], out: Path) -> None:
    from gepcli.results.folder import holds_plan, read_summary
    from gepcli.studies.sweep_folder import set_aside
    from gepcli.studies.sweep_points import label
    from gepcli.studies.sweep_tables import CRASHED
    from gepcli.workers.scheduling import Crash

    with _Progress(len(rows)) as progress:
        for position, answer in answers:
            row = rows[position]
            if isinstance(answer, Crash):
                row.status, row.exit_status, row.message = CRASHED, Exit.NO_PLAN, answer.message
            else:
                folder = out / row.folder
                loses_plan = answer.summary["objective"] is None and holds_plan(folder)
                if loses_plan or (folder.exists() and read_summary(folder) is None):
                    progress.say(f"What {folder} held is now in {set_aside(folder)}.")
                answer.write(folder)
                row.fill(answer.summary, out, exit_of(answer.summary))
            if row.exit_status:
                progress.say(f"{label(row.settings)}: {row.status}. {row.message}".rstrip())
            progress.advance()


def _page(grid: "Grid", rows: list["SweepRow"], kinds: list[tuple[str, "Spec"]]) -> "Page":
    from gepcli.report.studies.plans import Entry
    from gepcli.report.studies.sweep import sweep_page
    from gepcli.studies.sweep_points import label

    entries = [
        Entry(label(row.settings), row.settings, row.status, row.figures, row.built, [row.message] * bool(row.message))
        for row in rows
    ]
    return sweep_page(kinds[0][0], grid.keys, entries, [spec for _, spec in kinds])


def _write_index(out: Path, rows: list["SweepRow"]) -> None:
    from gepcli.studies.sweep_folder import write_index

    write_index(out, [{"settings": row.settings, "folder": row.folder, "status": row.status} for row in rows])


class _Progress:
    """One line that is rewritten on a terminal, and plain lines anywhere else."""

    def __init__(self, total: int) -> None:
        self.total, self.done, self.width = total, 0, 0
        self.started, self.last = time.monotonic(), -_SECONDS_BETWEEN_LINES

    def __enter__(self) -> "_Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._overwrite("")

    def say(self, message: str) -> None:
        self._overwrite("")
        tell(message)

    def advance(self) -> None:
        self.done += 1
        elapsed = time.monotonic() - self.started
        left = elapsed / self.done * (self.total - self.done)
        line = f"{elapsed:6.1f} s  {self.done:,} of {self.total:,} points, about {_duration(left)} left"
        if sys.stderr.isatty():
            self._overwrite(line)
        elif elapsed - self.last >= _SECONDS_BETWEEN_LINES or self.done == self.total:
            self.last = elapsed
            tell(line)

    def _overwrite(self, line: str) -> None:
        if line or self.width:
            print(f"\r{line:{self.width}}\r", end="", file=sys.stderr, flush=True)
        self.width = len(line)


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 100
        else f"{seconds / 60:.0f} min"
        if seconds < 6000
        else f"{seconds / 3600:.1f} h"
    )


def _print(grid: "Grid", rows: list["SweepRow"]) -> None:
    from gepcli.cli.tables import print_table
    from gepcli.report.words import amount, percent
    from gepcli.studies.sweep_points import text

    if len(rows) <= _MOST_ROWS:
        cells = [
            [
                *(text(row.settings.get(key, "")) for key in grid.keys),
                *(row.status, amount(row.figures.get("objective")), percent(row.figures.get("gap"))),
            ]
            for row in rows
        ]
        print_table([*grid.keys, "status", "cost", "gap"], cells, len(grid.keys) + 1)
    counts = ", ".join(f"{count:,} {status}" for status, count in Counter(row.status for row in rows).items())
    print(f"\nPoints: {printable(counts)}.\n", flush=True)
