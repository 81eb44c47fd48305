"""Completion as a user meets it: installed by gep, in an interactive bash, at the Tab key."""

import os
import shutil
import subprocess
import sysconfig

import pytest

from gepcli.cli.bundled import method_names
from gepcli.methods.registry import METHODS

pytestmark = pytest.mark.skipif(shutil.which("bash") is None, reason="needs bash")
COMPLETED = {
    "gep so": "gep solve",
    "gep solve x --res": "gep solve x --resume",
    "gep solve x --method bi": "gep solve x --method bi-interval",
    "gep check x --method ch": "gep check x --method chance-constrained",
    "gep sweep x --method mo": "gep sweep x --method monthly-lp",
    "gep compare x --method ro": "gep compare x --method robust",
    "gep new th": "gep new thai-pdp",
    "gep import ma": "gep import matpower",
    "gep solve stu\tisl": "gep solve study/island.yaml",
    "gep stress stu": "gep stress study/",
    "gep solve x --out stu": "gep solve x --out study/",
}


def test_the_tab_key_completes_commands_options_methods_cases_and_paths(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/island.yaml").touch()
    paths = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    env = {"HOME": str(tmp_path), "PATH": paths, "TERM": "dumb"}

    def bash(keys):
        options = {"cwd": tmp_path, "env": env, "capture_output": True, "text": True, "timeout": 120}
        # In a session of its own, an interactive shell cannot take over the terminal that runs the tests.
        return subprocess.run(["bash", "-i"], input=keys, start_new_session=True, check=True, **options).stdout

    bash("gep --install-completion\n")
    # Ctrl-A goes to the start of the completed line, where echo shows it in place of running it.
    shown = bash("".join(f"{typed}\t\x01echo \n" for typed in COMPLETED))
    assert shown.splitlines() == list(COMPLETED.values())


def test_every_method_is_offered():
    assert method_names() == list(METHODS)
