"""What `gep import` leaves on the disk and says."""

import csv
from pathlib import Path

import numpy as np
import pytest

import gepcli
from gepcli.errors import GepError
from gepcli.importers.draft import Draft
from gepcli.importers.write import write_draft


def draft_of(*names):
    draft = Draft(Path("source"), {"name": "names", "description": ""}, list(names))
    for at, name in enumerate(names):
        draft.add("loads", name, {"bus": name, "demand": np.array([at, 0.125])})
    return draft


def test_the_command_writes_a_case_and_warns(gep, tmp_path):
    (tmp_path / "a.m").write_text("mpc.baseMVA=1; mpc.bus=[1 3 5 0 0]; mpc.gen=[1 0 0 0 0 1 1 1 9 0]; mpc.branch=[];")
    done = gep("import", "matpower", "a.m", "--out", "new/a")
    assert done.returncode == 0
    assert "gep solve" in done.stdout
    for text in (done.stderr, (tmp_path / "new/a/case.yaml").read_text()):
        assert "no gencost" in text.split("WARNING")[1]


@pytest.mark.parametrize(
    "names",
    [
        ["=1+1", "@a", "+b", "-c"],
        ["01", "1", "1.50", "1e3", "NA", "1_000"],
        ["step", "A", "a", "a b", "a  b", "โรงไฟฟ้า", "电厂"],
        ["true", "null", " a", "a,b", "[x", "'q", "50%", "Total"],
    ],
)
def test_names_stay_as_they_are_and_no_cell_is_a_formula(names, written):
    case = gepcli.load(path := written(draft_of(*names)))
    assert {name: load.bus for name, load in case.spec.loads.items()} == dict(zip(names, names, strict=True))
    assert [case.series["loads", name, "demand"].tolist() for name in names] == [
        [at, 0.125] for at in range(len(names))
    ]
    for table in path.parent.glob("*.csv"):
        rows = csv.reader(table.read_text(encoding="utf-8").splitlines())
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_no_file_is_overwritten(tmp_path):
    (tmp_path / "loads.csv").write_text("mine")
    with pytest.raises(GepError, match="would be overwritten"):
        write_draft(draft_of("a"), tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("loads.csv", "mine")]


def test_a_failed_write_leaves_nothing(tmp_path, monkeypatch):
    real = Path.open

    def full(path, mode="r", *more, **options):
        if "x" in mode and path.name == "case.yaml":
            raise OSError("No space left on device")
        return real(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", full)
    with pytest.raises(GepError, match="cannot be written"):
        write_draft(draft_of("a"), tmp_path / "new/case")
    assert not list(tmp_path.iterdir())
