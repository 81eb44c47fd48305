"""Who does a run's independent solves: threads of this process, unless a cluster has been put in their place."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from gepcli.workers.threads import in_parallel

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")
Each = Callable[[Callable[[Item], Any]], list[Any]]


class Local:
    """A call, such as a report of progress, that does nothing once it has travelled to another process."""

    def __init__(self, call: Callable[[], None] = lambda: None) -> None:
        self.call = call

    def __call__(self) -> None:
        self.call()

    def __reduce__(self) -> tuple[Any, ...]:
        return Local, ()


class Executor:
    """Work must not change what it is given, other than a kept member: on a cluster it gets copies."""

    def keep(self, members: Sequence[Item]) -> Each[Item]:
        """A function that does some work on every member. Each stays where it is, with its solver hot."""
        return lambda work: in_parallel(work, members)

    def map(
        self, work: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item], tick: Callable[[], None]
    ) -> list[Answer]:
        """`shared` travels once. `tick` is called as each item is done."""

        def one(item: Item) -> Answer:
            answer = work(shared, item)
            tick()
            return answer

        return in_parallel(one, items)


_EXECUTOR: ContextVar[Executor | None] = ContextVar("executor", default=None)


def executor() -> Executor:
    return _EXECUTOR.get() or Executor()


@contextmanager
def working_with(chosen: Executor) -> Iterator[None]:
    token = _EXECUTOR.set(chosen)
    try:
        yield
    finally:
        _EXECUTOR.reset(token)
