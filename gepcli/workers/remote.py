"""An executor of a Dask cluster's workers. What a lost worker held is sent to another, which starts cold."""

import itertools
import pickle
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from distributed import KilledWorker, as_completed, get_worker

from gepcli.errors import GepError
from gepcli.workers.cluster import connected
from gepcli.workers.executor import Answer, Each, Executor, Item, Shared, working_with

_HELD: dict[tuple[str, int], Any] = {}
"""On a worker: what each run keeps there."""


@contextmanager
def working_on(address: str) -> Iterator[None]:
    """Within it, the executor is that scheduler's workers."""
    with connected(address, None) as client:
        remote = ClusterExecutor(client)
        try:
            with working_with(remote):
                yield
        except (KilledWorker, CancelledError, ConnectionError) as error:
            raise GepError(f"The cluster at {address} failed ({error}). Mend it, and run again.") from error
        finally:
            with suppress(OSError, RuntimeError, CancelledError):
                client.run(_forget, remote.run, on_error="ignore")


class ClusterExecutor(Executor):
    def __init__(self, client: Any) -> None:
        self.client, self.run, self.numbers = client, uuid.uuid4().hex, itertools.count()

    def keep(self, members: Sequence[Item]) -> Each[Item]:
        places = self._places()[: len(members)]
        teams = [(self.run, next(self.numbers)) for _ in places]
        sent: set[int] = set()

        def each(work: Callable[[Item], Any]) -> list[Any]:
            answers: list[Any] = [None] * len(members)
            waiting, packed = set(range(len(teams))), cloudpickle.dumps(work)
            while waiting:
                futures = {
                    team: self._submit(
                        places[team],
                        _serve,
                        teams[team],
                        None if team in sent else cloudpickle.dumps(members[team :: len(teams)]),
                        packed,
                    )
                    for team in waiting
                }
                for team, future in futures.items():
                    places[team], done = future.result()
                    if done is None:
                        sent.discard(team)
                    else:
                        answers[team :: len(teams)] = done
                        sent.add(team)
                        waiting.remove(team)
            return answers

        return each

    def map(
        self, work: Callable[[Shared, Item], Answer], shared: Shared, items: Sequence[Item], tick: Callable[[], None]
    ) -> list[Answer]:
        # As a task, and not scattered, so that the scheduler can make it again after a worker is lost.
        held = self.client.submit(pickle.loads, cloudpickle.dumps(shared), pure=False)
        futures = [self.client.submit(work, held, item, pure=False) for item in items]
        for future in as_completed(futures, loop=self.client.loop):  # type: ignore[no-untyped-call]
            future.result()
            tick()
        return [future.result() for future in futures]

    def _places(self) -> list[str]:
        """Each worker's address, once for each of its threads."""
        threads = sorted(self.client.nthreads().items())
        if not threads:
            raise GepError("The cluster has lost all its workers. Start some, and run again.")
        return [address for turn in range(max(n for _, n in threads)) for address, n in threads if turn < n]

    def _submit(self, place: str, *task: Any) -> Any:
        return self.client.submit(*task, workers=[place], allow_other_workers=True, pure=False)


def _serve(team: tuple[str, int], members: bytes | None, work: bytes) -> tuple[str, list[Any] | None]:
    """Runs on a worker. Gives its address, and the answers unless it does not hold the team."""
    if members is not None:
        _HELD[team] = pickle.loads(members)
    address, held, do = get_worker().address, _HELD.get(team), pickle.loads(work)
    return address, None if held is None else [do(member) for member in held]


def _forget(run: str) -> None:
    for team in [team for team in _HELD if team[0] == run]:
        del _HELD[team]
