"""Progress on stderr: one live line on a terminal, and plain lines anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from gepcli.cli.shared import printable, tell
from gepcli.control import Control, Progress, relative_gap
from gepcli.report.words import amount, percent

_SECONDS_BETWEEN_LINES = 2.0


def describe(progress: Progress) -> str:
    parts = [progress.stage]
    if progress.done is not None:
        parts.append(f"{100 * progress.done:.0f} % done")
    if progress.objective is not None:
        parts.append(f"best {amount(progress.objective)}")
    if progress.bound is not None:
        parts.append(f"bound {amount(progress.bound)}")
    if progress.objective is not None and progress.bound is not None:
        parts.append(f"gap {percent(relative_gap(progress.objective, progress.bound))}")
    return ", ".join(parts)


@contextmanager
def showing_progress() -> Iterator[Control]:
    if not sys.stderr.isatty():
        yield Control(_Lines())
        return
    from rich.console import Console
    from rich.progress import Progress as Display
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Display(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task("starting")
        yield Control(lambda progress: display.update(task, description=printable(describe(progress))))


class _Lines:
    def __init__(self) -> None:
        self.started = self.last = time.monotonic()
        self.stages: set[str] = set()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.stage not in self.stages or now - self.last >= _SECONDS_BETWEEN_LINES:
            self.stages.add(progress.stage)
            self.last = now
            tell(f"{now - self.started:6.1f} s  {describe(progress)}")
