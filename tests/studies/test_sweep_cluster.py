"""A real scheduler and workers on loopback, each in a folder of its own."""

import json
import operator
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from functools import partial

import dask.config
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.workers import cluster
from gepcli.workers.scheduling import Crash, spread
from gepcli.workers.task_queue import storing
from gepcli.workers.threads import in_parallel
from tests.support import REPOSITORY, near, once, write_case

PATIENCE = 120
COST = "generators.gas.marginal_cost"


@contextmanager
def running(folder, *arguments, path=REPOSITORY, **options):
    folder.mkdir(exist_ok=True)
    environment = {**os.environ, "PYTHONPATH": str(path), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    with subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], cwd=folder, env=environment, **options
    ) as child:
        try:
            yield child
        finally:
            child.kill()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (answer := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return answer


@contextmanager
def scheduler_in(folder):
    file = folder / "scheduler.json"
    where = "--host", "127.0.0.1", "--port", 0, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with running(folder, "distributed.cli.dask_scheduler", *where, "--scheduler-file", file) as process:
        until(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        yield json.loads(file.read_text())["address"], process


def worker_in(folder, address, **options):
    where = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    alone = "--nthreads", 1, "--no-nanny", "--name", folder.name
    return running(folder, "distributed.cli.dask_worker", address, *where, *alone, **options)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A scheduler with one worker that stays."""
    with scheduler_in(tmp_path_factory.mktemp("scheduler")) as (at, _), worker_in(tmp_path_factory.mktemp("w"), at):
        with Client(at, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=PATIENCE)
        yield at


@pytest.fixture
def case(tmp_path):
    """Its series is in a file that no worker could find."""
    hours = np.arange(300)
    pd.DataFrame({"mw": 80 + 20 * np.sin(hours)}).to_csv(tmp_path / "load.csv", index=False)
    generators = {"gas": {"build": {"annual_cost": 100}}, "coal": {"marginal_cost": 1, "build": {"annual_cost": 900}}}
    return write_case(tmp_path, once(loads={"town": {"demand": {"file": "load.csv"}}}, generators=generators))


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.slow
def test_a_worker_killed_in_a_sweep_changes_no_result(address, case, tmp_path):
    costs, out = range(2, 8), tmp_path / "out"
    with Client(address, set_as_default=False) as client, worker_in(tmp_path / "doomed", address) as doomed:
        client.wait_for_workers(2, timeout=PATIENCE)
        (name,) = (at for at, process in client.run(os.getpid).items() if process == doomed.pid)
        vary = f"{COST}={','.join(map(str, costs))}"
        command = "gepcli", "sweep", case.name, "--vary", vary, "--scheduler", address, "--out", out
        with running(tmp_path, *command, stderr=subprocess.PIPE, text=True) as sweep:
            until(lambda: any(key.startswith("gep-") for key in client.processing()[name]))
            (tmp_path / "load.csv").rename(tmp_path / "moved.csv")
            os.kill(doomed.pid, signal.SIGKILL)
            errors = sweep.communicate(timeout=PATIENCE)[1]
    (tmp_path / "moved.csv").rename(tmp_path / "load.csv")
    assert sweep.returncode == 0, errors
    for cost, row in zip(costs, pd.read_csv(out / "sweep.csv").to_dict("records"), strict=True):
        serial, result = gepcli.solve(gepcli.load(case, {COST: cost})), gepcli.read(out / row["folder"])
        assert (row[COST], row["objective"], result.objective) == (cost, near(serial.objective), serial.objective)
        pd.testing.assert_frame_equal(result.plan, serial.plan)


def test_a_table_of_variants_is_a_dimension_and_its_texts_are_no_formulas(address, case, tmp_path):
    table = write_case(tmp_path, f"description;{COST}\n=1+1;0,5\nfree;\n", "variants.csv")
    arguments = (
        "--variants",
        table,
        "--vary",
        "method=deterministic,stochastic",
        "--set",
        "methods.stochastic.samples=2",
    )
    done = invoke("sweep", case, *arguments, "--scheduler", address, "--out", tmp_path / "out")
    assert done.exit_code == 0, (done.exception, done.stderr)
    assert pd.read_csv(tmp_path / "out" / "sweep.csv")["description"].tolist() == ["'=1+1", "'=1+1", "free", "free"]
    arrays = xr.load_dataset(tmp_path / "out" / "sweep.nc")
    assert arrays["objective"].dims == ("variant", "method")
    assert np.array_equal(arrays[COST], [0.5, np.nan], equal_nan=True)
    assert arrays["objective"].values[0] == near([gepcli.solve(gepcli.load(case, {COST: 0.5})).objective] * 2)


def test_a_point_that_crashes_is_recorded_and_tried_again(address, case, tmp_path):
    """With no room for a model on the worker, each point fails there."""
    command = "sweep", case, "--vary", "seed=1,2", "--scheduler", address, "--out", tmp_path / "out"
    with Client(address, set_as_default=False) as client:
        client.run(exec, "import os; os.environ['GEP_MEMORY_GB'] = '1e-9'")
        try:
            assert invoke(*command).exit_code == 1
        finally:
            client.run(exec, "import os; del os.environ['GEP_MEMORY_GB']")
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert table["status"].tolist() == ["crashed"] * 2
    assert "memory" in table["message"][0]
    assert invoke(*command).exit_code == 0


def test_compare_gives_the_same_table_on_workers(address, tmp_path):
    wind = {"capacity": 100, "availability": 0.5, "uncertainty": {"outer": 0.6}}
    gas = {"marginal_cost": 2, "build": {"annual_cost": 100}}
    case = write_case(tmp_path, once(loads={"town": {"demand": 100}}, generators={"gas": gas}, renewables={"w": wind}))
    command = "compare", case, "--method", "deterministic", "--method", "interval", "--samples", 20, "--json", "--out"
    here, there = invoke(*command, tmp_path / "here"), invoke(*command, tmp_path / "there", "--scheduler", address)
    assert (there.exit_code, there.stdout) == (0, here.stdout)
    assert gepcli.read(tmp_path / "there" / "2-interval").objective == near(8100)


def test_a_worker_with_another_version_is_refused(tmp_path, monkeypatch):
    write_case(tmp_path, "__version__ = '0.0.1'", "old/gepcli/__init__.py")
    with scheduler_in(tmp_path / "scheduler") as (address, _):
        with monkeypatch.context() as patch, pytest.raises(gepcli.GepError, match="has no workers"):
            patch.setattr(cluster, "_SECONDS_FOR_A_WORKER", 0.2)
            ExitStack().enter_context(cluster.connected(address, None))
        monkeypatch.setattr(cluster, "_SECONDS_FOR_A_WORKER", PATIENCE)
        with worker_in(tmp_path / "w", address, path=tmp_path / "old"), pytest.raises(gepcli.GepError) as refusal:
            ExitStack().enter_context(cluster.connected(address, None))
    assert "has gep version 0.0.1" in str(refusal.value)


def test_an_unreachable_scheduler_is_named_and_nothing_is_written(case, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        error = invoke("sweep", case, "--vary", "seed=1", "--scheduler", address, "--out", tmp_path / "out").exception
    assert isinstance(error, gepcli.GepError) and f"{address} cannot be reached" in str(error)
    assert not (tmp_path / "out").exists()


def test_a_call_that_kills_each_worker_spares_the_others():
    calls = [partial(os._exit, 1), partial(operator.truediv, 1, 0), partial(in_parallel, abs, [-1, -2])]
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        cluster.connected(None, 1) as client,
        storing() as store,
    ):
        answers = dict(spread(client, store, [store.pack(call) for call in calls], None))
        client.wait_for_workers(1, timeout=PATIENCE)
        client.submit(in_parallel, abs, [-1, -2]).result()
        ((at, threads),) = client.run(lambda: [thread.name for thread in threading.enumerate()]).items()
    assert "worker died" in answers[0].message
    assert (answers[1], answers[2]) == (Crash("ZeroDivisionError: division by zero"), [1, 2])
    assert at.startswith("tcp://127.0.0.1:")
    assert not any("gep-worker" in name for name in threads)


def test_a_series_is_stored_once_for_all_its_users():
    with storing() as store:
        one, other = (store.pack(partial(np.multiply, np.arange(10_000.0), factor)) for factor in (1, 2))
        assert one.series == other.series and len(one.series) == 1
        assert len(store.read(other.call)) < 1000


def test_a_lost_scheduler_is_a_clear_error(tmp_path):
    with scheduler_in(tmp_path / "scheduler") as (address, scheduler), worker_in(tmp_path / "w", address):
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=PATIENCE)
        with cluster.connected(address, None) as client, storing() as store:
            answers = spread(client, store, [store.pack(partial(abs, -1)), store.pack(partial(time.sleep, 600))], None)
            assert next(answers) == (0, 1)
            scheduler.kill()
            with pytest.raises(gepcli.GepError, match="scheduler was lost"):
                next(answers)
