"""Plan a case at every point of a grid, going on from the points that its folder already holds."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from gepcli.case.schema.case import Spec
from gepcli.errors import CaseError, Fault, ResultError
from gepcli.exits import Exit
from gepcli.report.page import Page
from gepcli.report.studies.plans import Entry
from gepcli.report.studies.sweep import sweep_page
from gepcli.results.folder import holds_plan, read_summary
from gepcli.studies.observer import Load, Observer
from gepcli.studies.sweep_folder import check_folder, claimed, finished, set_aside, write_index
from gepcli.studies.sweep_points import Grid, cell, folder_name, label
from gepcli.studies.sweep_tables import CRASHED, SweepRow, write_tables
from gepcli.studies.transfer import planned
from gepcli.system.size import too_large
from gepcli.workers.scheduling import Crash, on_workers
from gepcli.workers.task_queue import Task, TaskStore, storing


def sweep(
    load: Load, grid: Grid, out: Path, observer: Observer, scheduler: str | None, jobs: int | None
) -> list[SweepRow]:
    check_folder(out)
    with storing() as store, ExitStack() as stack:
        rows, wanted, kinds = _checked(load, grid, out, store, observer, is_local=scheduler is None)
        observer.tell(f"Points: {len(rows):,}. Already solved: {len(rows) - len(wanted):,}. To solve: {len(wanted):,}.")
        answers = on_workers(stack, store, [task for _, task in wanted], scheduler, jobs)
        stack.enter_context(claimed(out))
        name = _name(load, grid, kinds[0][0], out)
        _write_index(out, name, rows)
        try:
            _record(answers, [row for row, _ in wanted], out, observer)
        except KeyboardInterrupt:
            observer.tell("Interrupted. The same command will go on with the points that are missing.")
            raise
        finally:
            _write_index(out, name, rows)
            write_tables(out, grid, rows)
            observer.draw(partial(page_of, name, grid.keys, rows, [spec for _, spec in kinds]), out)
    return rows


def _checked(
    load: Load, grid: Grid, out: Path, store: TaskStore, observer: Observer, *, is_local: bool
) -> tuple[list[SweepRow], list[tuple[SweepRow, Task]], list[tuple[str, Spec]]]:
    """A row for each point, those to solve, and the name and keys of one point for each set of assets.

    Points are solved as read here, even if a file changes meanwhile.
    """
    rows: list[SweepRow] = []
    wanted: list[tuple[SweepRow, Task]] = []
    faults: dict[Fault, None] = {}
    faulty: list[SweepRow] = []
    kinds: dict[object, tuple[str, Spec]] = {}
    for point in grid.points():
        rows.append(row := SweepRow({key: cell(node) for key, node in point.items()}, folder_name(point)))
        try:
            loaded = load(point)
            loaded.refuse(too_large(loaded) if is_local else ())
        except CaseError as error:
            faults |= dict.fromkeys(error.faults)
            faulty.append(row)
        if faults:
            continue
        row.money = f"{loaded.spec.currency} {'discounted' if loaded.spec.horizon else 'a year'}".strip()
        assets = tuple(name for _, name, _ in loaded.spec.assets())
        kinds.setdefault((assets, loaded.spec.horizon is None), (loaded.name, loaded.spec))
        try:
            if summary := finished(out / row.folder, loaded.input_hash()):
                row.fill(summary, out)
                continue
        except (ResultError, KeyError, TypeError):
            pass  # a damaged result counts as missing
        wanted.append((row, store.pack(partial(planned, loaded))))
    if faults:
        where = f"{len(faulty):,} of {len(rows):,} points, first in {label(faulty[0].settings)}"
        observer.tell(f"Nothing was solved. There are faults in {where}.")
        raise CaseError(faults)
    return rows, wanted, list(kinds.values())


def _record(answers: Iterator[tuple[int, Any]], rows: list[SweepRow], out: Path, observer: Observer) -> None:
    for done, (position, answer) in enumerate(answers, 1):
        row = rows[position]
        if isinstance(answer, Crash):
            row.status, row.exit_status, row.message = CRASHED, Exit.NO_PLAN, answer.message
        else:
            folder = out / row.folder
            loses_plan = answer.summary["objective"] is None and holds_plan(folder)
            if loses_plan or (folder.exists() and read_summary(folder) is None):
                observer.tell(f"What {folder} held is now in {set_aside(folder)}.")
            answer.write(folder)
            row.fill(answer.summary, out)
        if row.exit_status:
            observer.tell(f"{label(row.settings)}: {row.status}. {row.message}".rstrip())
        observer.advance(done, len(rows))


def _name(load: Load, grid: Grid, first: str, out: Path) -> str:
    """The case's own, and not that of one of its variants."""
    if "name" not in grid.keys:
        return first
    try:
        return load({key: node for key, node in next(grid.points()).items() if key != "name"}).name
    except CaseError:
        return out.name


def page_of(name: str, keys: list[str], rows: list[SweepRow], specs: list[Spec]) -> Page:
    entries = [
        Entry(
            label(row.settings), row.settings, row.status, row.described, row.built, [row.message] * bool(row.message)
        )
        for row in rows
    ]
    return sweep_page(name, keys, entries, specs)


def _write_index(out: Path, name: str, rows: list[SweepRow]) -> None:
    write_index(out, name, [{"settings": row.settings, "folder": row.folder, "status": row.status} for row in rows])
