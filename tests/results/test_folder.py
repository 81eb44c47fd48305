"""A result folder appears whole or not at all, and takes nobody else's place."""

import errno
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import pytest
import xarray as xr

import gepcli
from gepcli import netcdf
from gepcli.results import files
from gepcli.results import folder as folders
from gepcli.results.rescue import write_or_rescue
from tests.support import REPOSITORY


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def write_draft(folder):
    """Replace a result by a folder that holds one file."""
    with folders.replacing(folder, has_plan=True) as draft:
        (draft / "plan.csv").write_text("new")


def fail_with(error):
    def fail(*arguments):
        raise error

    return fail


@pytest.mark.parametrize("earlier", [True, False])
@pytest.mark.parametrize(
    ("error", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), gepcli.ResultError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_fails_halfway_changes_nothing(result, tmp_path, monkeypatch, earlier, error, raised):
    if earlier:
        result.write(tmp_path / "out")
    before = contents(tmp_path)
    monkeypatch.setattr(files, "dispatch_table", fail_with(error))
    with pytest.raises(raised):
        result.write(tmp_path / "out")
    assert contents(tmp_path) == before


DIES_WHILE_WRITING = """
import os, pathlib, sys
from gepcli.results.folder import replacing

with replacing(pathlib.Path(sys.argv[1]), has_plan=True) as draft:
    (draft / "plan.csv").write_text("half")
    os._exit(9)
"""


def test_a_killed_run_leaves_the_earlier_result_and_does_not_block_the_next(result, folder):
    before = contents(folder)
    assert subprocess.run([sys.executable, "-c", DIES_WHILE_WRITING, folder], cwd=REPOSITORY).returncode == 9
    assert contents(folder) == before
    result.write(folder)
    assert gepcli.read(folder).objective == result.objective


def test_a_run_with_no_plan_does_not_replace_a_plan(no_plan, folder):
    before = contents(folder)
    with pytest.raises(gepcli.ResultError, match="holds an earlier plan"):
        no_plan.write(folder)
    assert contents(folder) == before


@pytest.mark.parametrize("platform", [sys.platform, "without an atomic swap"])
def test_a_new_result_replaces_all_files_of_the_old_and_keeps_the_users_own(folder, monkeypatch, platform):
    (folder / "charts").mkdir()
    (folder / "charts" / "a.svg").write_text("chart")
    (folder / ".notes").write_text("notes")
    monkeypatch.setattr(folders.sys, "platform", platform)
    write_draft(folder)
    assert {path.as_posix(): content for path, content in contents(folder.parent).items()} == {
        "out": False,
        "out/plan.csv": b"new",
        "out/.notes": b"notes",
        "out/charts": False,
        "out/charts/a.svg": b"chart",
    }


def test_a_swap_in_two_steps_is_undone_if_the_second_fails(folder, monkeypatch):
    before, rename = contents(folder.parent), Path.rename

    def refuse_drafts(path, target):
        if path.suffix == ".draft":
            raise PermissionError
        return rename(path, target)

    monkeypatch.setattr(folders.sys, "platform", "without an atomic swap")
    monkeypatch.setattr(Path, "rename", refuse_drafts)
    with pytest.raises(gepcli.ResultError, match="earlier result there is intact"):
        write_draft(folder)
    assert contents(folder.parent) == before


def test_a_users_file_is_not_overwritten_by_one_of_the_same_name(result, no_plan, tmp_path):
    no_plan.write(tmp_path / "out")
    (tmp_path / "out" / "plan.csv").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(gepcli.ResultError, match=r"plan\.csv was not written by gep"):
        result.write(tmp_path / "out")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "text", "target", "words"),
    [
        ("out/thesis.tex", "", "out", "files that gep did not write"),
        ("out/summary.json", '{"format": 1, "versions": {}, "files": []}', "out", "files that gep did not write"),
        ("out/summary.json", "[1", "out", "files that gep did not write"),
        ("out", "", "out", "is a file"),
        ("out", "", "out/below", "cannot be made"),
    ],
)
def test_a_foreign_target_is_refused(result, write_case, tmp_path, name, text, target, words):
    write_case(text, name)
    before = contents(tmp_path)
    with pytest.raises(gepcli.ResultError, match=words):
        result.write(tmp_path / target)
    assert contents(tmp_path) == before


def test_the_working_directory_is_not_replaced(result, folder, monkeypatch):
    monkeypatch.chdir(folder)
    with pytest.raises(gepcli.ResultError, match="working directory"):
        result.write(".")


@pytest.mark.parametrize("target", ["empty", "not/yet/there"])
def test_an_empty_or_missing_folder_is_taken(tmp_path, target):
    (tmp_path / "empty").mkdir()
    write_draft(tmp_path / target)
    assert (tmp_path / target / "plan.csv").read_text() == "new"


def test_a_link_to_a_result_stays_a_link(folder, tmp_path):
    (tmp_path / "latest").symlink_to(folder)
    write_draft(tmp_path / "latest")
    assert (tmp_path / "latest").is_symlink()
    assert (folder / "plan.csv").read_text() == "new"


@pytest.mark.parametrize("has_links", [True, False])
def test_the_users_files_and_folders_stay_the_same_ones(result, folder, monkeypatch, has_links):
    (folder / "charts").mkdir()
    mine = [folder / "notes.txt", folder / "charts" / "a.svg", folder / "charts"]
    mine[0].write_text("notes"), mine[1].write_text("chart")
    before = [path.stat().st_ino for path in mine]
    if not has_links:
        monkeypatch.setattr(folders.os, "link", lambda *_, **__: fail_with(OSError(errno.EPERM, "no links"))())
    result.write(folder)
    assert [path.stat().st_ino for path in mine] == before


def test_what_killed_runs_left_is_cleared_and_nothing_else(result, folder):
    for name in (".out.0123abcd.draft", ".out.b.0123abcd.draft"):
        (folder.parent / name).mkdir()
    result.write(folder)
    assert sorted(path.name for path in folder.parent.glob(".*")) == [".out.b.0123abcd.draft"]


def test_a_result_that_was_moved_aside_when_its_run_was_killed_comes_back(folder):
    before = contents(folder.parent)
    folder.rename(folder.with_name(".out.0123abcd.earlier"))
    with folders.claimed(folder):
        pass
    assert contents(folder.parent) == before


def test_on_windows_a_file_that_excel_holds_is_named_before_the_solve(folder, monkeypatch):
    opened = Path.open

    def as_windows(path, mode="r", *others, **options):
        if path.name == "plan.csv" and "+" in mode:
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return opened(path, mode, *others, **options)

    monkeypatch.setattr(folders.sys, "platform", "win32")
    folders.check_target(folder)
    monkeypatch.setattr(Path, "open", as_windows)
    with pytest.raises(gepcli.ResultError, match=r"plan\.csv is open in another program"):
        folders.check_target(folder)


def test_on_windows_a_file_that_is_opened_during_the_solve_costs_no_plan(result, folder, monkeypatch):
    before, rename = contents(folder), Path.rename
    monkeypatch.setattr(folders.sys, "platform", "without an atomic swap")
    monkeypatch.setattr(
        Path, "rename", lambda old, new: fail_with(PermissionError())() if old == folder else rename(old, new)
    )
    with pytest.raises(gepcli.ResultError, match="is saved in"):
        write_or_rescue(result, folder)
    (saved,) = folder.parent.glob("out-saved-*")
    assert (gepcli.read(saved).objective, contents(folder)) == (result.objective, before)


@pytest.mark.parametrize("name", ["แผนกำลังผลิต", "Søren på Ærø"])
def test_no_path_outside_ascii_reaches_the_netcdf_library(result, tmp_path, monkeypatch, name):
    def as_on_windows(opener):
        def opened(path, *others, **options):
            assert isinstance(path, bytes) or str(path).isascii()
            return opener(path, *others, **options)

        return opened

    with monkeypatch.context() as patch:
        patch.setattr(netcdf, "netCDF4", SimpleNamespace(Dataset=as_on_windows(netCDF4.Dataset)))
        patch.setattr(xr, "open_dataset", as_on_windows(xr.open_dataset))
        result.write(tmp_path / name)
        assert gepcli.read(tmp_path / name).solution.equals(result.solution)
    assert xr.load_dataset(tmp_path / name / "solution.nc").equals(result.solution)
