"""Follows a page as its reader would. README.md in this folder has the rules."""

import contextlib
import io
import os
import re
import shutil
from pathlib import Path

from pydantic import ValidationError
from typer.main import get_command

import gepcli
from gepcli.case.reading import strict_yaml
from gepcli.case.schema.case import SECTIONS, Spec
from gepcli.case.tree import nest
from gepcli.cli.app import app
from gepcli.errors import Place
from tests.docs.pages import blocks
from tests.support import REPOSITORY

STAND_IN = Path(__file__).with_name("stand_in.yaml")
COMMANDS = get_command(app).commands
RUNS_BUNDLED = bool(os.environ.get("GEP_TEST_MANUAL"))
_ONE_BUS = "mpc.baseMVA=1; mpc.bus=[1 3 5 0 0]; mpc.gen=[1 0 0 0 0 1 1 1 9 0]; mpc.branch=[];"
_LOAD = "time,MW\n2030-01-01 00:00,5\n2030-01-01 01:00,6\n"
_MARKS = {"file", "fragment", "under", "no-run", "output"}


class Reader:
    def __init__(self, stand_in_result):
        self.result = stand_in_result
        self.case = STAND_IN.read_text(encoding="utf-8")
        self.supplied, self.unmade, self.bundled = set(), [], [REPOSITORY / "cases"]
        self.printed = ""

    def follow(self, text):
        Path("cases").symlink_to(REPOSITORY / "cases")
        for block in blocks(text):
            try:
                self._block(block)
            except Exception as error:
                error.add_note(f"In the block at line {block.line}:\n{block.text}")
                raise

    def _block(self, block):
        assert block.marks.keys() <= _MARKS, f"The marks of a block are {sorted(_MARKS)}"
        if "file" in block.marks:
            Path(block.marks["file"]).write_text(block.text, encoding="utf-8")
        if "output" in block.marks:
            assert block.text in self.printed, f"The command printed:\n{self.printed}"
        elif block.language == "yaml":
            self._yaml(block)
        elif block.language == "python":
            self._python(block)
        elif block.language in ("sh", "bash", "shell"):
            for program, *words in block.commands():
                self._command(program, words, "no-run" in block.marks)

    def _yaml(self, block):
        faults = []
        root = strict_yaml.parse(block.text, lambda line: Place("block", block.line + line), faults)
        assert not faults, faults
        keys = (nest(block.marks["under"].split("."), root) if "under" in block.marks else root).plain()
        if "loads" in keys and "fragment" not in block.marks and not re.search(r"extends:|\.csv|\.xlsx", block.text):
            self.case = block.text
            Path("whole.yaml").write_text(block.text, encoding="utf-8")
            assert gepcli.solve("whole.yaml").objective is not None, "The case has no plan"
            return
        try:
            Spec.model_validate({key: value for key, value in keys.items() if not _is_table(key, value)})
        except ValidationError as invalid:
            # A fragment may leave keys out, and `null` removes a key of the case that it extends.
            errors = [each for each in invalid.errors() if each["type"] != "missing" and each["input"] is not None]
            assert not errors, errors

    def _python(self, block):
        code = compile(block.text, "block", "exec")
        if re.search(r"^import (gepcli|xarray)\b", block.text, re.MULTILINE) and "no-run" not in block.marks:
            self._supply(Path("case.yaml"))
            self._supply(Path("plan"))
            exec(code, {})

    def _command(self, program, words, no_run):
        if [program, *words[:2]] == ["python", "-m", "gepcli"]:
            self._gep(words[2], words[3:], no_run)
        elif program == "gep":
            self._gep(words[0], words[1:], no_run)
        elif program == "cd":
            os.chdir(words[0])
        elif program == "make":
            assert f"\n{words[0]}:" in (REPOSITORY / "Makefile").read_text("utf-8"), f"No target {words[0]}"

    def _gep(self, name, words, no_run):
        given = COMMANDS[name].make_context(name, list(words)).params
        arguments = [given[each.name] for each in COMMANDS[name].params if each.param_type_name == "argument"]
        arguments = [Path(each) for each in arguments[0]] if name in ("inspect", "compare") else arguments
        inputs = [] if name == "new" else [path.resolve() for path in arguments if isinstance(path, Path)]
        absent = any(_inside(path, self.unmade) for path in inputs)
        for path in () if absent else inputs:
            self._supply(path)
        slow = name != "check" and not RUNS_BUNDLED and any(_inside(path, self.bundled) for path in inputs)
        if no_run or absent or slow:
            self.unmade += [given["out"].resolve()] if given.get("out") else []
            for options in _variants(name, given) if {"case", "cases"} & given.keys() and not absent else ():
                _run("check", str(arguments[0]), *options)
            return
        self.printed = _run(name, *words)
        if name == "new" and given["name"]:
            self.bundled.append(Path(given["folder"] or given["name"]).resolve())

    def _supply(self, path):
        """Stand in for the reader's own case or result, but never for a bundled file that is misnamed."""
        path = path.resolve()
        if (path.exists() and path not in self.supplied) or _inside(path, self.bundled):
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        if text := {".yaml": self.case, ".m": _ONE_BUS, ".csv": _LOAD}.get(path.suffix):
            path.write_text(text, encoding="utf-8")
            self.supplied.add(path)
        else:
            shutil.copytree(self.result, path)


def _is_table(key, value):
    return key in SECTIONS and (isinstance(value, str) or isinstance((value or {}).get("file"), str))


def _inside(path, folders):
    return any(path.is_relative_to(folder) for folder in folders)


def _variants(name, given):
    """The options of `gep check` that try each method and each value that a command names."""
    settings = [word for setting in given.get("settings") or () for word in ("--set", setting)]
    methods = given.get("methods") or [given.get("method")]
    yield from ([*settings, *(["--method", method] if method else [])] for method in methods)
    if name == "compare":
        yield from (["--set", setting] for setting in given["settings"] or ())


def _run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = app(list(words), prog_name="gep", standalone_mode=False)
    assert not status, f"gep {' '.join(words)} ended with {status}"
    return printed.getvalue()
