"""Benders subproblems, samples and variants on a real cluster give the answers of one process."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client

import gepcli
from gepcli.control import Control
from gepcli.methods.registry import run
from gepcli.studies.stress import stress
from gepcli.workers.remote import working_on
from tests.interior.mixed_cases import by, long_case
from tests.oracles.random_cases import random_case
from tests.support import REPOSITORY, near
from tests.workers.test_resume import MONTHLY

SAMPLED = random_case(12, "bi-interval") | {
    "method": "stochastic",
    "storage_model": "convex-hull",
    "methods": {"stochastic": {"algorithm": "benders", "samples": 3}},
}
_SCHEDULER = """
import asyncio, distributed
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a scheduler on loopback, and its two workers' processes, each in a folder of its own."""
    with ExitStack() as stack:

        def start(*arguments, **streams):
            environment = {**os.environ, "PYTHONPATH": str(REPOSITORY)}
            folder = tmp_path_factory.mktemp("node")
            process = subprocess.Popen(
                [sys.executable, *arguments], cwd=folder, env=environment, stderr=subprocess.DEVNULL, **streams
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        address = start("-c", _SCHEDULER, stdout=subprocess.PIPE, text=True).stdout.readline().strip()
        options = [
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [start("-m", "dask", "worker", address, *options) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


@pytest.mark.slow
def test_a_cluster_gives_the_serial_answers_even_when_it_loses_a_worker(cluster, write_case, gep, tmp_path):
    (address, workers), path = cluster, write_case(SAMPLED)
    serial = gepcli.solve(path)
    done = gep("solve", path, "--out", "out", "--json", "--scheduler", address)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["objective"] == serial.objective
    assert gepcli.read(tmp_path / "out").plan.equals(serial.plan)

    chained = write_case(by("interior", long_case(hours=1200)), "long.yaml")
    with working_on(address):
        spread = gepcli.solve(chained)
    assert spread.summary["details"]["algorithm"] == "interior"
    assert spread.solution.equals(gepcli.solve(chained).solution)

    variants = MONTHLY | {"methods": {"monthly-lp": {"variants": {"more": {"load": 1.2}, "less": {"load": 0.8}}}}}
    monthly = write_case(variants, "monthly.yaml")
    with working_on(address):
        stressed, varied = stress(serial, 20, Control()), gepcli.solve(monthly)
    assert stressed == stress(serial, 20, Control())
    assert varied.summary["metrics"] == gepcli.solve(monthly).summary["metrics"]

    def kill_one(progress):
        if progress.bound is not None and workers[0].poll() is None:
            workers[0].kill()
            workers[0].wait()

    with working_on(address):
        bereaved = run(gepcli.load(path), Control(kill_one))
    assert workers[0].poll() is not None and bereaved.summary["details"]["iterations"] > 3
    assert (bereaved.status, bereaved.objective) == ("optimal", near(serial.objective))
