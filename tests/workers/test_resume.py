"""A run that is stopped or killed goes on with `--resume` to the answer of one that was not."""

import errno
import json
import random
import subprocess
import sys
import time

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.methods.registry import run
from gepcli.results.folder import checkpoint_for
from tests.oracles.random_cases import random_case
from tests.oracles.reference import optimum
from tests.support import near

BENDERS = random_case(4) | {"storage_model": "convex-hull", "methods": {"deterministic": {"algorithm": "benders"}}}
MONTHLY = {
    "method": "monthly-lp",
    "horizon": {"first": 2030, "last": 2032},
    "loads": {"town": {"demand": 100, "peak": {2030: 100, 2032: 190}}},
    "generators": {"gas": {"capacity": 50, "unit_size": 25, "marginal_cost": 30, "build": {"annual_cost": 50_000}}},
    "limits": {"reserve_margin": 0.1},
}
WIND = np.random.default_rng(0).uniform(0, 1, 72).round(2)
ROLLING = {
    "method": "srhd-benders",
    "solver": {"gap": 1e-6},
    "methods": {"srhd-benders": {"horizon_hours": 48, "cut": "a"}},
    "loads": {"town": {"demand": 50}},
    "markets": {"grid": {"price": 40, "max_export": 20, "regulation_premium": 0.9}},
    "renewables": {
        "wind": {
            "availability": WIND.tolist(),
            "forecast": {"scenarios": [(0.5 * WIND).tolist(), np.minimum(1, 1.5 * WIND).tolist()]},
            "build": {"annual_cost": 60_000, "max": 500},
        }
    },
}


def stopped_after(case, folder, saves):
    """Run until the method has noted its state so many times, as if Ctrl-C came then."""
    checkpoint = checkpoint_for(folder, case)
    control, update, counted = Control(checkpoint=checkpoint), checkpoint.update, []

    def counting(*arguments):
        update(*arguments)
        counted.append(1)
        if len(counted) == saves:
            control.interrupted.set()

    checkpoint.update = counting
    run(case, control)
    assert control.interrupted.is_set()
    checkpoint.save()


def resumed(case, folder):
    checkpoint = checkpoint_for(folder, case)
    assert checkpoint.load()
    updates, update = [], checkpoint.update
    checkpoint.update = lambda *arguments: (updates.append(1), update(*arguments))
    return run(case, Control(checkpoint=checkpoint)), len(updates)


def test_benders_goes_on_from_its_cuts(write_case, tmp_path):
    case = gepcli.load(write_case(BENDERS))
    whole = gepcli.solve(case).summary["details"]["iterations"]
    stopped_after(case, tmp_path / "out", whole - 3)
    result, _ = resumed(case, tmp_path / "out")
    assert (result.status, result.objective) == ("optimal", near(optimum(BENDERS).cost))
    assert result.summary["details"]["iterations"] < whole / 2


def test_monthly_goes_on_from_its_month(write_case, tmp_path):
    case = gepcli.load(write_case(MONTHLY))
    stopped_after(case, tmp_path / "out", 15)
    (result, searched), whole = resumed(case, tmp_path / "out"), gepcli.solve(case)
    assert searched == 36 - 15
    assert result.plan.equals(whole.plan) and result.plan["new_mw"].sum() == 175
    assert result.objective == near(whole.objective)


@pytest.mark.slow
def test_the_rolling_dispatch_does_not_repeat_its_passes(write_case, tmp_path):
    case = gepcli.load(write_case(ROLLING))
    whole = gepcli.solve(case)
    stopped_after(case, tmp_path / "out", 4)
    result, new_passes = resumed(case, tmp_path / "out")
    assert result.objective == near(whole.objective)
    assert new_passes == whole.summary["details"]["passes"] - 4


def test_a_checkpoint_of_other_inputs_is_refused_but_more_time_is_not(write_case, tmp_path):
    path = write_case(BENDERS)
    stopped_after(gepcli.load(path), tmp_path / "out", 2)
    assert checkpoint_for(tmp_path / "out", gepcli.load(path, {"solver.time_limit": 99, "solver.gap": 0.1})).load()
    other = checkpoint_for(tmp_path / "out", gepcli.load(path, {"carbon_price": 123}))
    with pytest.raises(gepcli.GepError, match="other inputs"):
        other.load()
    other.path.write_bytes(other.path.read_bytes()[:500])
    with pytest.raises(gepcli.GepError, match="damaged"):
        other.load()


def test_a_full_disk_stops_neither_the_run_nor_the_earlier_checkpoint(write_case, tmp_path, monkeypatch):
    case = gepcli.load(write_case(BENDERS))
    stopped_after(case, tmp_path / "out", 2)

    def full(file, **_):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", full)
        stopped_after(case, tmp_path / "out", 5)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".out.checkpoint.npz", "case.yaml"]
    assert resumed(case, tmp_path / "out")[0].objective == near(optimum(BENDERS).cost)


@pytest.mark.slow
def test_killed_runs_leave_the_earlier_result_and_resume_to_the_answer(write_case, tmp_path, gep):
    noise = np.random.default_rng(1)
    path = write_case(
        {
            "solver": {"gap": 1e-6},
            "methods": {"deterministic": {"algorithm": "benders"}},
            "loads": {"town": {"demand": noise.uniform(50, 100, 4000).round(1).tolist()}},
            "generators": {"gas": {"marginal_cost": 90, "build": {"annual_cost": 60_000}}},
            "renewables": {
                "wind": {"availability": noise.uniform(0, 1, 4000).round(2).tolist(), "build": {"annual_cost": 1e5}}
            },
            "storage": {
                "store": {"charge_efficiency": 0.8, "build": {"annual_cost": 9000, "annual_energy_cost": 4000}}
            },
        }
    )
    out, whole = tmp_path / "out", gepcli.solve(path)
    gepcli.solve(write_case(BENDERS, "earlier.yaml")).write(out)
    command = [sys.executable, "-m", "gepcli", "solve", path, "--out", out, "--resume"]
    for seed in range(3):
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            next((line for line in process.stderr if "adding cuts" in line), None)
            time.sleep(random.Random(seed).uniform(0, 1.5))
            process.kill()
        assert gepcli.read(out).objective in (near(optimum(BENDERS).cost), pytest.approx(whole.objective, rel=2e-6))
    done = gep("solve", path, "--out", out, "--resume", "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["objective"] == pytest.approx(whole.objective, rel=2e-6)
    assert not (tmp_path / ".out.checkpoint.npz").exists()


def test_two_runs_aimed_at_one_folder_leave_one_whole_result(write_case, tmp_path):
    cases = {name: random_case(seed) | {"name": name} for seed, name in enumerate(["one", "other"], 1)}
    commands = [
        [sys.executable, "-m", "gepcli", "solve", write_case(case, f"{name}.yaml"), "--out", tmp_path / "out"]
        for name, case in cases.items()
    ]
    runs = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for command in commands]
    assert {process.wait() for process in runs} in ({0}, {0, 2})
    result = gepcli.read(tmp_path / "out")
    assert result.costs["cost"].sum() == near(optimum(cases[result.summary["name"]]).cost)
    assert gepcli.load(tmp_path / "out" / "case.yaml").name == result.summary["name"]
