"""Result folders with their pages, each made once."""

from functools import cache

import pytest
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from tests.report.cases import BOLD, BY_METHOD, DAYS
from tests.support import write_case


@pytest.fixture(scope="session")
def command():
    """Run `gep` in the test's process."""
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(scope="session")
def page(tmp_path_factory, command):
    """The page of a method's result, or of the study `stress`, `compare` or `sweep`."""

    @cache
    def made(name):
        folder = tmp_path_factory.mktemp("page")
        case, out = write_case(folder, BY_METHOD.get(name, DAYS)), folder / "out"
        if name in BY_METHOD or name == "stress":
            gepcli.solve(case, name if name in BY_METHOD else None).write(out)
        studies = {
            "stress": [out, "--samples", 10],
            "compare": [case, "--method", "deterministic", "--method", "interval", "--samples", 10, "--out", out],
            "sweep": [case, "--vary", f"generators.{BOLD}.marginal_cost=150,50,100", "--jobs", 1, "--out", out],
        }
        if name in studies:
            done = command(name, *studies[name])
            assert done.exit_code == 0, done.output or done.exception
        return out / ("stress.html" if name == "stress" else "report.html")

    return made
