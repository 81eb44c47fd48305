"""Threads are enough to use every core, as HiGHS releases the interpreter's lock while it solves."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")
_WORKER = "gep-worker"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(cores(), thread_name_prefix=_WORKER)


def in_parallel(work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """The answers in the order of the items, whatever the number of cores."""
    items = list(items)
    # A worker that waited for its own pool could wait for ever, and each of Dask's threads has one core.
    if len(items) < 2 or any(pool in threading.current_thread().name for pool in (_WORKER, "Dask-Default-Threads")):
        return [work(item) for item in items]
    return list(_pool(os.getpid()).map(work, items))
