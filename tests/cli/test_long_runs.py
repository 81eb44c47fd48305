"""A run keeps its work when it is stopped, when its output fails, and when its folder cannot be written."""

import json
import os
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import gepcli
from gepcli.cli import shared
from gepcli.results.folder import claimed
from tests.support import REPOSITORY

SMALL = {
    "loads": {"town": {"demand": 100}},
    "generators": {"gas": {"marginal_cost": 50, "build": {"annual_cost": 49_340}}},
}
COST = 100 * (49_340 + 50 * 8760)


def year(hours=8760):
    """Whole units beside a store: HiGHS has a plan at once, and then heeds nothing for a long time."""
    noise, hour = np.random.default_rng(1), np.arange(hours)
    wind = (0.4 + 1.8 * np.convolve(noise.normal(size=hours + 47), np.ones(48) / 48, "valid")).clip(0, 1)
    sun = np.sin((hour % 24 - 6) * np.pi / 12).clip(0) * noise.uniform(0.5, 1, hours)
    return {
        "loads": {"town": {"demand": (80 + 20 * np.sin(hour * np.pi / 12) + noise.normal(0, 4, hours)).tolist()}},
        "generators": {
            "gas": {"unit_size": 17, "marginal_cost": 90, "build": {"annual_cost": 80_000}},
            "coal": {"unit_size": 23, "marginal_cost": 40, "build": {"annual_cost": 280_000}},
        },
        "renewables": {
            "wind": {"availability": wind.round(2).tolist(), "build": {"annual_cost": 120_000}},
            "sun": {"availability": sun.round(2).tolist(), "build": {"annual_cost": 50_000}},
        },
        "storage": {"store": {"charge_efficiency": 0.9, "build": {"annual_cost": 10_000, "annual_energy_cost": 9000}}},
        "solver": {"gap": 1e-7},
        "methods": {"deterministic": {"algorithm": "monolithic"}},
    }


def started(folder, *arguments, **options):
    command = [sys.executable, "-m", "gepcli", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(REPOSITORY)}, **streams | options)


def ended(process):
    out, err = process.communicate(timeout=120)
    assert "Traceback" not in (err or "")
    return process.returncode, out, err


def until(process, words):
    assert any(words in line for line in process.stderr)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_first_signal_keeps_the_plan_that_highs_has(write_case, tmp_path, stop):
    process = started(tmp_path, "solve", write_case(year()), "--out", "out", "--no-report")
    until(process, "best")
    process.send_signal(stop)
    status, out, _ = ended(process)
    assert (status, gepcli.read(tmp_path / "out").status) == (130, "feasible")
    assert "stopped early, with a plan" in out


DEAF = """
import ctypes, sys
from gepcli.cli import app
from gepcli.control import Control

def solve():
    with Control().catching_interrupts():
        print("solving", file=sys.stderr)
        mutex = ctypes.create_string_buffer(64)
        for _ in range(2):  # the second waits for ever, in C
            ctypes.CDLL(None).pthread_mutex_lock(mutex)

app.main = solve
app.start()
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_second_signal_ends_a_solver_that_heeds_nothing(stop):
    with subprocess.Popen([sys.executable, "-c", DEAF], cwd=REPOSITORY, stderr=subprocess.PIPE, text=True) as process:
        until(process, "solving")
        process.send_signal(stop)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        process.send_signal(stop)
        assert process.wait(60) == 130


def test_a_signal_ends_another_solver_too(write_case, tmp_path):
    process = started(tmp_path, "solve", write_case(year()), "--set", "solver.name=scip", "--no-report")
    until(process, "solving")
    time.sleep(5)
    process.send_signal(signal.SIGINT)
    assert ended(process)[0] == 130


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
@pytest.mark.parametrize("fault", ["closed", "full", "unread"])
def test_a_stream_that_fails_does_not_cost_the_result(write_case, tmp_path, stream, fault):
    reader, writer = os.pipe()
    os.close(reader)
    full = os.open("/dev/full", os.O_WRONLY)
    options = {
        "closed": {"preexec_fn": lambda: os.close(1 if stream == "stdout" else 2)},
        "full": {stream: full},
        "unread": {stream: writer},
    }
    status, _, _ = ended(started(tmp_path, "solve", write_case(SMALL), "--out", "out", "--no-report", **options[fault]))
    os.close(full), os.close(writer)
    assert (status, gepcli.read(tmp_path / "out").objective) == (0, pytest.approx(COST))


def test_json_that_is_lost_is_no_success(write_case, tmp_path):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        status, _, err = ended(started(tmp_path, "solve", write_case(SMALL), "--out", "out", "--json", stdout=full))
    assert (status, gepcli.read(tmp_path / "out").objective) == (2, pytest.approx(COST))
    assert "could not be printed" in err


def test_output_sent_into_the_folder_arrives(write_case, tmp_path):
    gepcli.solve(path := write_case(SMALL)).write(tmp_path / "out")
    with (tmp_path / "out" / "answer.json").open("w") as answer:
        assert ended(started(tmp_path, "solve", path, "--out", "out", "--json", "--no-report", stdout=answer))[0] == 0
    assert json.loads((tmp_path / "out" / "answer.json").read_text())["objective"] == pytest.approx(COST)


def test_with_no_room_the_plan_is_printed_and_its_tables_kept(write_case, tmp_path):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    process = started(tmp_path, "solve", write_case(SMALL), "--out", "out", "--no-report", preexec_fn=small_files)
    status, out, err = ended(process)
    (saved,) = tmp_path.glob("out*")
    assert status == 2 and f"{COST:,}" in out and saved.name in err
    assert "gas" in (saved / "plan.csv").read_text() and not (saved / "summary.json").exists()


def test_a_result_whose_folder_is_taken_meanwhile_is_saved_beside_it(write_case, tmp_path):
    process = started(tmp_path, "solve", write_case(year()), "--out", "out", "--no-report")
    until(process, "best")
    write_case("mine", "out/thesis.tex")
    process.terminate()
    status, out, err = ended(process)
    (saved,) = tmp_path.glob("out-saved-*")
    assert status == 2 and "total" in out and saved.name in err
    assert gepcli.read(saved).status == "feasible"
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["thesis.tex"]


def test_a_name_that_the_result_will_need_is_refused_before_the_solve(write_case, tmp_path, gep):
    gepcli.solve(path := write_case(SMALL)).write(tmp_path / "out")
    write_case("mine", "out/iterations.csv")
    done = gep("solve", path, "--out", "out", "--set", "methods.deterministic.algorithm=benders")
    assert done.returncode == 2 and "iterations.csv was not written by gep" in done.stderr
    assert "building" not in done.stderr


def test_a_folder_in_use_is_refused(write_case, tmp_path, gep):
    with claimed(tmp_path / "out"):
        done = gep("solve", write_case(SMALL), "--out", "out")
    assert done.returncode == 2 and "Another run is writing" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["case.yaml"]


@pytest.mark.parametrize(
    ("platform", "path", "written"),
    [
        ("win32", r"plans\Århus\case.yaml", r"plans\Århus\case.yaml"),
        ("win32", r"my plans\case.yaml", r'"my plans\case.yaml"'),
        ("win32", "R&D", '"R&D"'),
        ("linux", "my plans/case.yaml", "'my plans/case.yaml'"),
    ],
)
def test_a_suggested_command_is_quoted_for_the_systems_shell(monkeypatch, platform, path, written):
    monkeypatch.setattr(shared.sys, "platform", platform)
    assert shared.quoted(path) == written
