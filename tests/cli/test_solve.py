"""`gep solve`: what it prints, what it writes and how it ends."""

import json
import math
import signal
from pathlib import Path

import numpy as np
import pytest

import gepcli
from gepcli.cli.shared import default_folder
from gepcli.control import Control
from gepcli.solver.highs import Solver
from tests.support import built, near

HARBOUR = """
    name: harbour
    currency: EUR
    time: {weights: [1]}
    loads: {town: {demand: [60, 120]}}
    generators:
      gas: {unit_size: 50, marginal_cost: 10, build: {annual_cost: 1000}}
"""


def hard_case():
    """Units of odd sizes whose outputs should match demand in every step: plans come at once, proof does not."""
    shares = np.random.default_rng(0).integers(1, 100, (40, 6)) / 100
    units = {
        f"unit{at}": {"availability": share.tolist(), "unit_size": 100, "curtailment_cost": 1, "build": {"max": 100}}
        for at, share in enumerate(shares)
    }
    demand = (50 * shares.sum(axis=0)).tolist()
    solver = {"gap": 0, "time_limit": 60}
    return {"lost_load_cost": 1, "loads": {"town": {"demand": demand}}, "renewables": units, "solver": solver}


def test_the_plan_goes_to_stdout_and_progress_to_stderr(run, write_case):
    done = run("solve", write_case(HARBOUR), "--no-report")
    assert done.returncode == 0
    assert done.stdout.startswith("harbour by deterministic: solved, gap 0 %")
    rows = [line.split() for line in done.stdout.splitlines()]
    for row in (["gas", "generator", "150", "3"], ["Cost", "EUR", "a", "year"], ["total", "151,800"]):
        assert row in rows
    assert "solving" in done.stderr
    assert gepcli.read("results/harbour-deterministic").objective == near(151_800)


def test_json_is_all_that_a_real_process_prints_on_stdout(gep, write_case, tmp_path):
    settings = ["--set", "generators.gas.unit_size=40", "--set", "name=Tromsø", "--set", "storage.empty.capacity=1"]
    arguments = ["--json", "--out", "out", "--method", "interval", *settings]
    done = gep("solve", write_case(HARBOUR), *arguments, env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert done.stdout == (tmp_path / "out" / "summary.json").read_text()
    summary = json.loads(done.stdout)
    assert (summary["name"], summary["method"], summary["objective"]) == ("Tromsø", "interval", near(121_800))
    assert "Warning: Store empty has no energy capacity" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "limits.c02=1"], "--set limits.c02=1: limits.c02 is an unknown key"),
        (["--method", "intervall"], "--method: method is intervall"),
        (["--out", "."], "holds files that gep did not write"),
        (["--jsno"], "No such option"),
    ],
)
def test_bad_input_ends_with_2_before_any_solve(run, write_case, tmp_path, arguments, words):
    done = run("solve", write_case(HARBOUR), "--json", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "solving" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["case.yaml"]


@pytest.mark.parametrize(
    ("setting", "status", "code"),
    [
        ("generators.gas.build.max=100", "infeasible", 3),
        ("markets.abroad.price=1000", "unbounded", 3),
        ("solver.time_limit=1e-9", "no_solution", 5),
    ],
)
def test_a_run_with_no_plan_says_why(run, write_case, setting, status, code):
    done = run("solve", write_case(HARBOUR), "--json", "--out", "out", "--set", setting)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["status"], summary["objective"], summary["gap"]) == (code, status, None, None)
    assert summary["diagnosis"][0] in done.stderr
    assert gepcli.read("out").status == status


def test_a_run_with_no_plan_leaves_the_earlier_plan(run, write_case):
    run("solve", write_case(HARBOUR), "--out", "out")
    done = run("solve", "case.yaml", "--out", "out", "--set", "generators.gas.build.max=100")
    assert done.returncode == 3
    assert "still holds the plan of an earlier run" in done.stderr
    assert gepcli.read("out").objective == near(151_800)


def test_a_run_stopped_early_ends_with_4_and_writes_its_plan_with_the_gap(run, write_case):
    done = run("solve", write_case(hard_case()), "--out", "out", "--set", "solver.options.mip_max_nodes=1")
    assert done.returncode == 4
    assert "stopped early, with a plan" in done.stdout
    summary = gepcli.read("out").summary
    assert summary["status"] == "feasible"
    assert 0 < summary["gap"] == near(1 - summary["bound"] / summary["objective"])


@pytest.mark.parametrize(
    ("error", "words"), [(gepcli.SolverError("It failed."), "It failed."), (MemoryError, "memory")]
)
def test_a_failure_of_the_solver_ends_with_5(run, write_case, monkeypatch, error, words):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(Solver, "solve", fail)
    done = run("solve", write_case(HARBOUR), "--out", "out")
    assert (done.returncode, done.stdout, Path("out").exists()) == (5, "", False)
    assert words in done.stderr


def test_ctrl_c_keeps_the_best_plan(run, write_case, monkeypatch):
    seen = []

    def press_once_there_is_a_plan(control, objective, bound):
        if math.isfinite(objective) and not seen:
            seen.append(objective)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Control, "bounds", press_once_there_is_a_plan)
    handler = signal.getsignal(signal.SIGINT)
    done = run("solve", write_case(hard_case()), "--out", "out")
    result = gepcli.read("out")
    assert (done.returncode, result.status) == (130, "feasible")
    assert result.objective <= seen[0] * (1 + 1e-6)
    assert set(built(result).values()) <= {0, 100}
    assert "stopped by Ctrl-C" in done.stderr
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_before_any_plan_ends_with_130(run, write_case, monkeypatch, presses):
    def press(control, stage):
        for _ in range(presses * (stage == "solving")):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Control, "stage", press)
    assert run("solve", write_case(HARBOUR), "--out", "out").returncode == 130
    assert not Path("out/plan.csv").exists()


@pytest.mark.parametrize(
    ("name", "stem"), [("../../up", "up"), ("/a b\\c:d", "a-b-c-d"), ("..", "case"), ("甘肃", "甘肃")]
)
def test_a_name_cannot_lead_the_result_elsewhere(name, stem):
    assert default_folder(name, "interval") == Path("results", f"{stem}-interval")
