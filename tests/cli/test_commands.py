"""`gep check`, `gep new`, `gep schema` and the bare command."""

import json
from pathlib import Path

import jsonschema
import pytest

import gepcli
from tests.support import REPOSITORY

TOWN = "loads: {town: {demand: [1, 2]}}\n"


def test_check_describes_a_valid_case_and_writes_nothing(run, write_case, tmp_path):
    write_case(TOWN + "storage: {battery: {capacity: 1}}")
    done = run("check", "case.yaml", "--set", "time.period_hours=1")
    assert done.returncode == 0
    assert done.stdout.startswith("case.yaml is valid")
    assert "periods: 2" in done.stdout
    assert done.stderr.startswith("Warning: Store battery has no energy capacity")
    assert [path.name for path in tmp_path.iterdir()] == ["case.yaml"]


def test_check_gives_one_line_for_each_fault(run, write_case):
    write_case(TOWN + "sed: 1\ndiscount_rate: 6\n")
    done = run("check", "case.yaml")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.splitlines() == [
        "case.yaml:2: sed is an unknown key. Did you mean seed?",
        "case.yaml:3: discount_rate is 6, but must be at most 1. Did you mean 0.06?",
    ]


def test_check_knows_what_the_method_refuses(run, write_case):
    path = write_case("buses: [a, b]\nlinks: {tie: {from: a, to: b, capacity: 1}}")
    assert run("check", path).returncode == 0
    done = run("check", path, "--method", "cvar")
    assert done.returncode == 2
    assert "merge_buses" in done.stderr


def test_text_from_a_case_cannot_steer_the_terminal(run, write_case):
    assert "?[2J is an unknown key" in run("check", write_case(TOWN + '"\\e[2J": 1')).stderr


@pytest.mark.parametrize("command", ["check", "solve"])
def test_a_missing_case_is_one_line(run, command):
    done = run(command, "nowhere.yaml")
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert "cannot read nowhere.yaml" in line


@pytest.mark.parametrize("folder", [[], ["my studies/first"]])
def test_new_copies_a_case_with_its_data_and_a_schema(run, folder):
    done = run("new", "ieee-rts", *folder)
    copy = Path(*folder or ["ieee-rts"]) / "case.yaml"
    assert done.returncode == 0
    assert done.stdout.rstrip().endswith(f"gep solve '{copy}'" if folder else f"gep solve {copy}")
    assert gepcli.load(copy).input_hash() == gepcli.load(REPOSITORY / "cases/ieee-rts/case.yaml").input_hash()
    pointer = copy.read_text(encoding="utf-8").splitlines()[0].partition("$schema=")[2]
    assert (copy.parent / pointer).read_text(encoding="utf-8") == run("schema").stdout


def test_new_overwrites_nothing(run, write_case):
    mine = write_case("mine", "study/case.yaml")
    done = run("new", "ieee-rts", "study")
    assert done.returncode == 2
    assert "would be overwritten" in done.stderr
    assert (list(mine.parent.iterdir()), mine.read_text()) == ([mine], "mine")


@pytest.mark.parametrize(
    ("arguments", "words"), [(["ieee_rts"], "Did you mean ieee-rts?"), (["ieee-rts", "case.yaml"], "cannot be written")]
)
def test_new_refuses_an_unknown_name_and_a_file_as_its_folder(run, write_case, arguments, words):
    write_case(TOWN)
    done = run("new", *arguments)
    assert done.returncode == 2
    assert words in done.stderr


@pytest.mark.parametrize("of", ["case", "summary"])
def test_a_schema_is_valid(run, of):
    assert jsonschema.Draft202012Validator(jsonschema.Draft202012Validator.META_SCHEMA).is_valid(
        json.loads(run("schema", of).stdout)
    )


@pytest.mark.parametrize("of", ["case", "summary"])
def test_a_schema_gives_every_key_a_description_and_a_unit(run, of):
    schema = json.loads(run("schema", of).stdout)
    keys = [item for mapping in (schema, *schema["$defs"].values()) for item in mapping["properties"].items()]
    assert keys
    assert [name for name, entry in keys if not (entry.get("description") and entry.get("unit"))] == []


def test_the_case_schema_accepts_what_gep_does_and_marks_mistakes(run):
    valid = jsonschema.Draft202012Validator(json.loads(run("schema").stdout)).is_valid
    assert valid({"extends": "base.yaml", "generators": "units.csv", "loads": {"a": None, "b": {"peak": 5}}})
    assert not valid({"generators": {"gas": {"capcity": 1}}})
    assert not valid({"discount_rate": 6})


def test_version(run):
    done = run("--version")
    assert (done.returncode, done.stdout) == (0, f"gep {gepcli.__version__}\n")


def test_help_waits_for_no_heavy_library(gep):
    done = gep("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, done.stdout.split()[:2]) == (0, ["Usage:", "gep"])
    assert "gepcli.cli.app" in imported
    assert not imported & {"numpy", "pydantic", "pandas", "yaml", "rich", "highspy"}
