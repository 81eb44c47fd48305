"""200 runs that are stopped, killed or fail to write damage no result, and resume to the same cost."""

import os
import subprocess
import sys

import pytest

from tests.report.cases import BY_METHOD
from tests.support import REPOSITORY
from tests.workers.test_resume import BENDERS, MONTHLY

FUTURES = BY_METHOD["interval"] | {"futures": {"mild": {}, "high": {"set": {"loads.town.peak": 150}}}}
CASES = {method: case | {"method": method} for method, case in BY_METHOD.items()} | {
    "deterministic": BENDERS,
    "monthly-lp": MONTHLY | {"horizon": {"first": 2030, "last": 2030}},
    "futures": FUTURES | {"method": "stochastic", "methods": {"stochastic": {"samples": 1}}},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_twenty_mishaps(write_case, tmp_path, name):
    case = CASES[name]
    case = case | {"methods": {"srhd-benders": case["methods"][name] | {"max_passes": 200}}} if "srhd" in name else case
    command = [sys.executable, "-m", "tests.workers.mishaps", write_case(case), "20", name]
    environment = os.environ | {"PYTHONPATH": str(REPOSITORY)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
