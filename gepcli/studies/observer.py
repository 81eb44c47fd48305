"""Whoever follows a study of many plans."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gepcli.case.case import Case
from gepcli.control import Control
from gepcli.report.page import Page
from gepcli.report.saving import save_study
from gepcli.results.folder import REPORT_FILE

Load = Callable[[Mapping[str, Any]], Case]
"""The study's case, with these overrides."""


class Observer:
    """This one stays silent. The commands put the terminal in its place."""

    def __init__(self, *, draws: bool) -> None:
        self.draws = draws

    def tell(self, message: str) -> None:
        """A line of news."""

    def advance(self, done: int, total: int) -> None:
        """So many of the plans are finished."""

    @contextmanager
    def solving(self) -> Iterator[Control]:
        with (control := Control()).catching_interrupts():
            yield control
        if control.interrupted.is_set():
            raise KeyboardInterrupt

    def warn(self, message: str) -> None:
        self.tell(f"Warning: {message}")

    def draw(self, page: Callable[[], Page], folder: Path) -> None:
        if save_study(page if self.draws else None, folder / REPORT_FILE, self.warn):
            self.tell(f"Wrote {folder / REPORT_FILE}")
