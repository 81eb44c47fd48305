"""What a running method shares with its caller: the clock, the stop signal and progress."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from gepcli.checkpoint import Arrays, Checkpoint

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))
_SECONDS_AFTER_INTERRUPT, _SECONDS_AFTER_LIMIT, _SHARE_AFTER_LIMIT = 4.0, 0.8, 0.025


class Stopped(Exception):
    """The time is up, or the user has interrupted."""


def relative_gap(objective: float, bound: float) -> float:
    """The share of a plan's cost that a better plan could still save."""
    return max(0.0, objective - bound) / max(abs(objective), 1e-9)


@dataclass(frozen=True)
class Progress:
    stage: str = "starting"
    objective: float | None = None
    bound: float | None = None
    done: float | None = None
    """The share of the stage that is finished, where that is known."""


@dataclass
class Control:
    listener: Callable[[Progress], None] = lambda progress: None
    time_limit: float | None = None
    interrupted: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.monotonic)
    progress: Progress = Progress()
    checkpoint: Checkpoint | None = None
    is_reported: bool = True
    """Whether the result will get a report."""
    meanwhile: Callable[[], None] = lambda: None
    """Called whenever a solver takes over, which leaves the interpreter free for other work."""

    def __reduce__(self) -> tuple[Any, ...]:
        """On another machine, only the time that is left means anything."""
        return _with_limit, (None if self.time_limit is None else self.remaining,)

    def saved(self, part: str) -> Arrays | None:
        """What an earlier run left, if this one resumes it."""
        return self.checkpoint.loaded.get(part) if self.checkpoint else None

    def save(self, part: str, arrays: Callable[[], Arrays]) -> None:
        if self.checkpoint is not None:
            self.checkpoint.update(part, arrays)

    def start(self, time_limit: float | None) -> None:
        self.time_limit, self.started, self.progress = time_limit, time.monotonic(), Progress()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self.elapsed)

    @property
    def stopped(self) -> bool:
        return self.interrupted.is_set() or self.remaining == 0

    def stage(self, stage: str) -> None:
        self._tell(replace(self.progress, stage=stage, done=None))

    def advance(self, done: float) -> None:
        self._tell(replace(self.progress, done=done))

    def bounds(self, objective: float, bound: float) -> None:
        known = [value if math.isfinite(value) else None for value in (objective, bound)]
        self._tell(Progress(self.progress.stage, *known))

    def forget_bounds(self) -> None:
        """The figures shown so far were another problem's."""
        self._tell(Progress(self.progress.stage))

    def _tell(self, progress: Progress) -> None:
        if progress != self.progress:
            self.progress = progress
            self.listener(progress)

    @property
    def grace(self) -> float:
        """The seconds that finishing off a plan may take, once the run is stopped."""
        if self.time_limit is None or self.interrupted.is_set():
            return _SECONDS_AFTER_INTERRUPT
        return max(_SECONDS_AFTER_LIMIT, _SHARE_AFTER_LIMIT * self.time_limit)

    def finishing(self) -> "Control":
        """For work that finishes off a plan, and so goes on a little past the stop."""
        return _with_limit(self.grace if self.stopped else self.remaining + self.grace)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn a first Ctrl-C or SIGTERM into a request to stop with the best plan so far. A second Ctrl-C raises."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(number: int, _: object) -> None:
            if self.interrupted.is_set() and number == signal.SIGINT:
                raise KeyboardInterrupt
            self.interrupted.set()

        # nohup has asked that a hang-up be ignored.
        caught = [one for one in STOP_SIGNALS if one == signal.SIGINT or signal.getsignal(one) != signal.SIG_IGN]
        previous = {number: signal.signal(number, interrupt) for number in caught}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)


def with_share(control: Control, share: float) -> Control:
    """One that stops after a share of the time that is left, or at the same Ctrl-C."""
    if control.time_limit is None:
        return control
    return replace(control, time_limit=control.elapsed + share * control.remaining)


def _with_limit(seconds: float | None) -> Control:
    return Control(time_limit=seconds)
