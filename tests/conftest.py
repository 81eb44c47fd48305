"""Fixtures and settings for the whole suite."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests import support

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
gc.set_threshold(50_000)  # building a model makes many short-lived objects


@pytest.fixture
def write_case(tmp_path):
    """Write a dict or YAML text into the test's own folder, and return the path."""
    return lambda case, name="case.yaml": support.write_case(tmp_path, case, name)


@pytest.fixture
def solve(tmp_path):
    """Write a dict or YAML text as a case, solve it and return the result."""
    return lambda case, method=None: support.solve_case(tmp_path, case, method)


@pytest.fixture
def gep(tmp_path):
    """Run the command in the test's own folder, and return the finished process."""
    return lambda *arguments, **options: support.run_gep(*arguments, **{"cwd": tmp_path, **options})


@pytest.fixture(scope="session")
def shared():
    """The folder of large public data sets that may sit beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        reason = "needs the public data sets in a folder named 'shared' beside the repository"
        (pytest.fail if os.environ.get("GEP_NEEDS_DATA") else pytest.skip)(reason)
    return folder
