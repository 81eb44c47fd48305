"""Run independent calls on a cluster, one for each of its threads at a time."""

import gc
import secrets
import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

from distributed import Client, Future, KilledWorker, wait

from gepcli.errors import GepError
from gepcli.solver.running import keep_to_one_thread
from gepcli.version import __version__
from gepcli.workers.cluster import check_versions, connected
from gepcli.workers.task_queue import Task, TaskStore, unpack

_SECONDS_WITHOUT_WORKERS = 120
_SECONDS_BETWEEN_LOOKS = 1


@dataclass(frozen=True)
class Crash:
    """Stands for the answer of a call that raised, or that killed each worker it was given to."""

    message: str


def on_workers(
    stack: ExitStack, store: TaskStore, tasks: Sequence[Task], scheduler: str | None, jobs: int | None
) -> Iterator[tuple[int, Any]]:
    """Connects now, for as long as the stack lasts; the work starts when the answers are asked for.

    With neither `scheduler` nor `jobs`, this process does the tasks in turn.
    """
    if not tasks or (scheduler is None and jobs is None):
        return enumerate(
            _attempt(store.read(one.call), {name: store.read(name) for name in one.series}) for one in tasks
        )
    return spread(stack.enter_context(connected(scheduler, min(jobs or 1, len(tasks)))), store, tasks, jobs)


def spread(client: Client, store: TaskStore, tasks: Sequence[Task], most: int | None) -> Iterator[tuple[int, Any]]:
    """Each task's position and answer, as they come. No more than `most` run at once."""
    try:
        yield from _Queue(client, store, tasks, most).answers()
    except (OSError, CancelledError, RuntimeError) as error:
        raise GepError(f"The connection to the scheduler was lost ({error}). What was finished is kept.") from error


class _Queue:
    """Dask is told only of what runs now, so its memory does not grow with the number of calls."""

    def __init__(self, client: Any, store: TaskStore, tasks: Sequence[Task], most: int | None) -> None:
        self.client, self.store, self.tasks, self.most = client, store, tasks, most or len(tasks)
        self.waiting = deque(range(len(tasks)))
        self.running: dict[Future[Any], tuple[int, str]] = {}
        self.series: dict[str, Future[bytes]] = {}
        self.users = Counter(name for task in tasks for name in task.series)
        self.suspects: set[int] = set()
        self.last_saw_workers = time.monotonic()

    def answers(self) -> Iterator[tuple[int, Any]]:
        self._fill()
        while self.waiting or self.running:
            if not self.running:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            else:
                with suppress(TimeoutError), self.client.as_current():
                    wait(list(self.running), _SECONDS_BETWEEN_LOOKS, "FIRST_COMPLETED")  # type: ignore[no-untyped-call]
            ended = [end for future in list(self.running) if (end := self._collect(future))]
            try:
                self._fill()  # first, so that no worker waits while the answers are written
            finally:
                yield from ended

    def _fill(self) -> None:
        threads: dict[str, int] = self.client.nthreads()
        if threads:
            self.last_saw_workers = time.monotonic()
        elif time.monotonic() - self.last_saw_workers > _SECONDS_WITHOUT_WORKERS:
            raise GepError("Every worker was lost, and none came back. What was finished is kept.")
        while self.waiting and len(self.running) < min(self.most, sum(threads.values())):
            if self.running and self.waiting[0] in self.suspects:
                break
            free = Counter(threads)
            free.subtract(worker for _, worker in self.running.values())
            self._submit(self.waiting.popleft(), max(threads, key=free.__getitem__))

    def _submit(self, position: int, worker: str) -> None:
        task = self.tasks[position]
        # Left to itself, Dask would queue every call behind the worker that holds the series.
        where = {"workers": [worker], "allow_other_workers": True}
        for name in task.series:
            if name not in self.series:
                # As a task, and not scattered, a series outlives the workers that hold it.
                key = f"series-{secrets.token_hex(16)}"
                self.series[name] = self.client.submit(bytes, self.store.read(name), key=key, **where)
        series = {name: self.series[name] for name in task.series}
        key = f"gep-{secrets.token_hex(16)}"
        future = self.client.submit(_answer, __version__, self.store.read(task.call), series, key=key, **where)
        self.running[future] = position, worker

    def _collect(self, future: Any) -> tuple[int, Any] | None:
        if not future.done():
            return None
        position, _ = self.running[future]
        try:
            answer = future.result(timeout=_SECONDS_WITHOUT_WORKERS)
        except KilledWorker:
            answer = Crash("The worker died each time that it ran this. It may have run out of memory.")
            if position not in self.suspects:  # Dask blames all that a worker held, so each is tried again alone
                self.suspects.add(position)
                self.waiting.append(self.running.pop(future)[0])
                return None
        except (OSError, CancelledError):
            raise
        except Exception as error:
            check_versions(self.client)  # a worker may have joined since they were checked
            answer = Crash(f"{type(error).__name__}: {error}")
        del self.running[future]
        for name in self.tasks[position].series:
            self.users[name] -= 1
            if not self.users[name]:
                del self.series[name]
        return position, answer


def _answer(version: str, call: bytes, series: dict[str, bytes]) -> Any:
    if version != __version__:
        raise GepError(f"A worker has gep version {__version__}, not {version}.")
    gc.collect(1)  # the last model's cycles hold arrays, whose size the collector does not count
    keep_to_one_thread()
    return _attempt(call, series)


def _attempt(call: bytes, series: dict[str, bytes]) -> Any:
    try:
        return unpack(call, series)()
    except GepError as error:
        return Crash(str(error))
    except MemoryError:
        return Crash("The worker ran out of memory.")
    except Exception as error:  # one call's fault must not end the others
        return Crash(f"{type(error).__name__}: {error}")
