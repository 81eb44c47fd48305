"""Each method still gives the plan that is stored for it. GEP_STORE_BASELINES=1 stores the present ones."""

import os
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.methods.registry import METHODS

HERE = Path(__file__).parent


@pytest.mark.parametrize("method", METHODS)
def test_the_result_has_not_changed(method, tmp_path):
    own, stored = HERE / f"{method}.yaml", HERE / "baselines" / method
    gepcli.solve(own if own.exists() else HERE / "case.yaml", method).write(tmp_path)
    if os.environ.get("GEP_STORE_BASELINES"):
        stored.mkdir(parents=True, exist_ok=True)
        for name in ("summary.json", "plan.csv"):
            shutil.copy(tmp_path / name, stored)
    done = CliRunner().invoke(app, ["diff", str(stored), str(tmp_path), "--rtol", "1e-5", "--atol", "1e-3"])
    assert done.exit_code == 0, done.stdout or done.exception
