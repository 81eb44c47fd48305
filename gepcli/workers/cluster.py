"""A Dask cluster: worker processes of gep's own, or those of the user's scheduler."""

import logging
import signal
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from multiprocessing import resource_tracker

import dask.config
from distributed import Client, LocalCluster

from gepcli.errors import GepError
from gepcli.version import __version__
from gepcli.workers.threads import cores

_LOOPBACK = "127.0.0.1"
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 15
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), 1)
_LOCAL = {
    "distributed.nanny.pre-spawn-environ": _ONE_THREAD,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # A laptop that slept has not lost its workers, and one that dies closes its connection.
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.active-memory-manager.start": False,
    # These feed the dashboard, and would take time and ever more memory.
    "distributed.admin.low-level-log-length": 10,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
}


@contextmanager
def connected(address: str | None, jobs: int | None) -> Iterator[Client]:
    """A client of the scheduler at `address`; with none, of `jobs` local workers, by default one for each core."""
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        yield _local(jobs or cores(), stack) if address is None else _remote(address, stack)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each lost connection. gep says what matters in its own words."""
    logs = {log: log.level for log in map(logging.getLogger, ("distributed", "tornado", "asyncio"))}
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for log, level in logs.items():
            log.setLevel(level)


def _local(jobs: int, stack: ExitStack) -> Client:
    stack.enter_context(dask.config.set(_LOCAL))
    try:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="gep-", ignore_cleanup_errors=True))
        stack.enter_context(dask.config.set({"temporary-directory": scratch}))
        with _hiding_interrupts():
            cluster = LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=jobs,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=None,
                # Even without a dashboard there is a web server, which would listen on every interface.
                scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL + 1,
                preload=["gepcli.workers.startup"],
            )
            stack.callback(_close, cluster)
        client = Client(cluster, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, RuntimeError) as error:
        raise GepError(f"The local workers cannot be started ({error.__cause__ or error}).") from error
    stack.callback(client.close)
    return client


def _close(cluster: LocalCluster) -> None:
    """A worker would first finish its solve, which nobody is waiting for."""

    async def end_workers() -> None:
        for nanny in cluster.workers.values():
            if nanny.process is not None and nanny.process.process is not None:
                nanny.status = type(nanny.status).closing_gracefully  # or it would start another
                await nanny.process.process.kill()

    cluster.sync(end_workers)  # type: ignore[no-untyped-call]
    cluster.close()


@contextmanager
def _hiding_interrupts() -> Iterator[None]:
    """Ctrl-C reaches every process of a terminal. Those started here inherit a mask, and leave it to the command."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # which would lift the mask if it started later
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _remote(address: str, stack: ExitStack) -> Client:
    if not address.strip():  # Dask would start a cluster of its own, or use one from its configuration
        raise GepError("--scheduler is given no address. Write it as tcp://HOST:PORT.")
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:  # whatever answers at a wrong address can make Dask raise anything
        raise GepError(
            f"The scheduler at {address} cannot be reached ({error}). "
            "Check that `dask scheduler` runs there, and give its address as tcp://HOST:PORT."
        ) from error
    stack.callback(client.close)
    try:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
    except TimeoutError as error:
        raise GepError(f"The scheduler at {address} has no workers. Start some: dask worker {address}") from error
    check_versions(client)
    return client


def check_versions(client: Client) -> None:
    """Raise unless every worker has this version of gep. Another could give other answers."""

    # Nested, so that it travels as code and runs where gep is missing.
    def installed() -> str:
        try:
            return f"gep version {import_module('gepcli').__version__}"
        except ImportError:
            return "no gep"

    try:
        found = {f"The worker at {at}": has for at, has in client.run(installed, on_error="ignore").items()}
        found["The scheduler"] = client.run_on_scheduler(installed)  # type: ignore[no-untyped-call]
    except Exception as error:
        raise GepError(f"The cluster does not answer ({error}). Give it the same Python and Dask as here.") from error
    for who, has in found.items():
        if has != f"gep version {__version__}":
            raise GepError(f"{who} has {has}, but this is version {__version__}. Install the same gep on all machines.")
