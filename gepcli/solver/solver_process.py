"""Ask another solver, in a process that is kept for the next question and ended if it overstays a stop."""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

from gepcli.case.series import Floats
from gepcli.control import Control

_POLL_SECONDS = 0.05
_idle: "list[_Process]" = []


@dataclass(frozen=True)
class Claim:
    """`ended` is linopy's word for how the solve ended, and `said` the solver's own."""

    ended: str
    said: str = ""
    x: Floats | None = None
    bound: float | None = None
    row_dual: Floats | None = None


class _Process:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from gepcli.solver.by_linopy import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # a terminal's Ctrl-C is passed on once, from here
        )
        self.answers: queue.Queue[Claim | None] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), self.process.stdout as stream:
            while True:
                self.answers.put(pickle.load(stream))
        code = self.process.wait()
        self.answers.put(Claim("failed", f"its process ended with status {code}, perhaps for lack of memory"))

    def send(self, request: tuple[Any, ...]) -> None:
        assert self.process.stdin
        with suppress(OSError):  # the listener says why
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def answer(self, control: Control) -> Claim | None:
        deadline = None
        while deadline is None or time.monotonic() < deadline:
            with suppress(queue.Empty):
                return self.answers.get(timeout=_POLL_SECONDS)
            if control.stopped and deadline is None:
                deadline = time.monotonic() + control.grace
                if control.interrupted.is_set() and sys.platform != "win32":
                    with suppress(OSError):
                        os.killpg(self.process.pid, signal.SIGINT)
        return Claim("time_limit")

    def end(self) -> None:
        with suppress(psutil.Error):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                child.kill()
        self.process.kill()
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()


def ask(request: Callable[[], tuple[Any, ...]], control: Control) -> Claim:
    """`request` is made once the process is ready, so that it can state the time that is left then."""
    try:
        process, claim = _idle.pop(), None
    except IndexError:
        process, claim = _Process(), Claim("starting")
    is_fit = False
    try:
        if claim is not None:
            claim = process.answer(control)  # None once it is ready
        if claim is None:
            process.send(request())
            claim = process.answer(control)
        assert claim is not None
        is_fit = claim.ended != "failed" and not control.stopped
        return claim
    finally:
        _idle.append(process) if is_fit else process.end()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
