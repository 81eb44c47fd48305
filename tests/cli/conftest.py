"""Run the command inside the test's process, which saves importing the numerical libraries each time."""

import sys
from subprocess import CompletedProcess

import pytest

from gepcli.cli.app import main


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Run `gep` in the test's own folder. What HiGHS writes past Python is captured too."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["gep", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return CompletedProcess(arguments, end.value.code, *capfd.readouterr())

    return command
