"""The command as a process: streams that may fail, and signals that must be obeyed."""

import io
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any, NoReturn

from gepcli.control import STOP_SIGNALS
from gepcli.exits import Exit

_ECHO_SECONDS = 0.25
"""`timeout` sends its SIGTERM twice: to the process, and to its group."""


class _Forgiving(io.FileIO):
    """A stream that nobody reads any more, or whose disk is full, stops no run."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return super().write(data) or 0
            except OSError as error:
                self.failure = error
        return len(data)


def forgive_streams() -> None:
    for number, name in ((0, "stdin"), (1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream is None:  # or the next file to be opened would take its number
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, open(number, "w" if number else "r", closefd=False))  # noqa: SIM115
        elif number and not (sys.platform == "win32" and stream.isatty()):
            buffer = io.BufferedWriter(_Forgiving(number, "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", line_buffering=True))


def lost_output() -> OSError | None:
    """Why what was printed did not arrive, unless its reader chose to leave. Each loss is told once."""
    sys.stdout.flush()
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if not isinstance(raw, _Forgiving) or isinstance(raw.failure, BrokenPipeError | None):
        return None
    failure, raw.failure = raw.failure, BrokenPipeError()
    return failure


def obey_signals() -> None:
    """SIGTERM is a Ctrl-C, and a second one ends the process, whatever the main thread is busy with."""

    def interrupt(*_: object) -> None:
        if not stopping.is_set():
            stopping.set()
            raise KeyboardInterrupt

    def count() -> None:
        first = None
        while number := receiver.recv(1)[0]:
            if number in (signal.SIGINT, signal.SIGTERM):
                if first is not None and (number == signal.SIGINT or time.monotonic() > first + _ECHO_SECONDS):
                    end_now(Exit.INTERRUPTED)
                first = first or time.monotonic()

    stopping, (receiver, sender) = threading.Event(), socket.socketpair()
    for number in STOP_SIGNALS:
        if number != signal.SIGINT and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
    threading.Thread(target=count, daemon=True).start()


def leave_solvers_behind(status: int) -> None:
    """Python would wait for a solver that has not yet heeded the stop."""
    running = sys.modules.get("gepcli.solver.running")
    if running and any(thread.name == running.THREAD_NAME for thread in threading.enumerate()):
        sys.stdout.flush()
        end_now(status)


def end_now(status: int) -> NoReturn:
    """With the workers and solvers that this process started."""
    try:
        import psutil

        for child in psutil.Process().children(recursive=True):
            # A shell's process substitution, such as 2> >(tee log), is a child too, and has yet to write.
            with suppress(psutil.Error):
                if child.create_time() > psutil.Process().create_time() + _ECHO_SECONDS:
                    child.kill()
        if os.isatty(2):
            os.write(2, b"\x1b[?25h")  # the progress line hides the cursor
    finally:
        os._exit(status)
