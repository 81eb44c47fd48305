"""Run HiGHS so that a stop need not wait for it: it heeds no request in presolve, nor in the first LP of a MILP."""

import threading
import time
from typing import Any

import highspy

from gepcli.control import Control
from gepcli.solver.options import new_highs

THREAD_NAME = "gep-highs"
_POLL_SECONDS, _SHARE_OF_GRACE = 0.05, 0.4
_own = threading.local()


def keep_to_one_thread() -> None:
    """A thread's first run fixes how many HiGHS uses there, unless a later one asks for a number itself."""
    highs = new_highs()
    highs.setOptionValue("threads", 1)
    highs.run()
    _own.is_single = True


def run(highs: Any) -> None:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        highspy.Highs.resetGlobalScheduler(True)  # this thread ran before with another number of threads
        highs.run()


def run_until_stopped(highs: Any, control: Control) -> bool:
    """Whether HiGHS ended. If not, it runs on until it next looks up, and `highs` must not be touched again."""
    errors: list[BaseException] = []
    is_single, ended = getattr(_own, "is_single", False), threading.Event()

    def work() -> None:
        try:
            if is_single:
                keep_to_one_thread()
            run(highs)
        except BaseException as error:
            errors.append(error)
        finally:
            highspy.Highs.resetGlobalScheduler(False)  # or Windows would hang as the thread ends
            ended.set()

    threading.Thread(target=work, name=THREAD_NAME).start()
    deadline = None
    while not ended.wait(_POLL_SECONDS):
        if control.stopped and deadline is None:
            deadline = time.monotonic() + _SHARE_OF_GRACE * control.grace
        if deadline is not None and time.monotonic() > deadline:
            return False
    if errors:
        raise errors[0]
    return True
