"""The memory that gep counts on, and what it says when there is none."""

import resource
import subprocess
import sys
from types import SimpleNamespace

import highspy
import psutil
import pytest

from gepcli.system import size
from tests.support import REPOSITORY

CASE = {"loads": {"town": {"demand": [50, 100]}}, "generators": {"gas": {"capacity": 100}}}


def test_the_machines_own_memory_counts(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=123_000_000))
    assert size.memory() == 123e6


@pytest.mark.parametrize(
    ("own", "file"),
    [("0::/slurm/job_7/step_0", "slurm/job_7/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")],
)
def test_the_limit_of_a_job_counts(write_case, tmp_path, monkeypatch, own, file):
    write_case("max", "memory.max"), write_case("456000000", file)
    monkeypatch.setattr(size, "_GROUPS", tmp_path)
    monkeypatch.setattr(size, "_OWN_GROUPS", write_case(own, "own"))
    assert size.memory() == 456e6


def test_a_ulimit_counts_less_what_the_libraries_take():
    code = "from gepcli.system.size import memory; print(memory())"
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=REPOSITORY,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2),
    )
    assert 1e9 < float(printed) < 2.95e9


def test_highs_running_out_of_memory_is_called_that(solve, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kMemoryLimit)
    with pytest.raises(MemoryError, match=r"ran out of memory: 2 steps x .* GB.*time\.reduce"):
        solve(CASE)
