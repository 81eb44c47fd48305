"""Progress on stderr: one live line on a terminal, and plain lines anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from gepcli.cli.shared import printable, tell
from gepcli.control import Control, Progress, relative_gap
from gepcli.report.words import amount, percent
from gepcli.studies.observer import Observer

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
        self.told: set[tuple[str, bool]] = set()
        """Each stage gets a line at once, and so does its first plan."""

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        news = progress.stage, progress.objective is None
        if news not in self.told or now - self.last >= _SECONDS_BETWEEN_LINES:
            self.told.add(news)
            self.last = now
            tell(f"{now - self.started:6.1f} s  {describe(progress)}")


class Terminal(Observer):
    """The count of finished plans is one line that is rewritten on a terminal, and plain lines anywhere else."""

    def __init__(self, *, draws: bool) -> None:
        super().__init__(draws=draws)
        self.started, self.last, self.width = time.monotonic(), -_SECONDS_BETWEEN_LINES, 0

    def tell(self, message: str) -> None:
        self._overwrite("")
        tell(message)

    def advance(self, done: int, total: int) -> None:
        elapsed = time.monotonic() - self.started
        left = elapsed / done * (total - done)
        about = f"{left:.0f} s" if left < 100 else f"{left / 60:.0f} min" if left < 6000 else f"{left / 3600:.1f} h"
        line = f"{elapsed:6.1f} s  {done:,} of {total:,} points, about {about} left"
        if sys.stderr.isatty():
            self._overwrite(line * (done < total))
        elif elapsed - self.last >= _SECONDS_BETWEEN_LINES or done == total:
            self.last = elapsed
            tell(line)

    @contextmanager
    def solving(self) -> Iterator[Control]:
        with showing_progress() as control, control.catching_interrupts():
            yield control

    def _overwrite(self, line: str) -> None:
        if line or self.width:
            print(f"\r{line:{self.width}}\r", end="", file=sys.stderr, flush=True)
        self.width = len(line)
