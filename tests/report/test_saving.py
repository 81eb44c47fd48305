"""When a page is written, and that it never costs a result."""

import errno
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import gepcli
from gepcli.report import saving
from gepcli.results.files import write_table
from tests.report.cases import ONE_HOUR, charts_of, text_of
from tests.support import REPOSITORY


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def listed(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))["files"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def solved(command, write_case, out):
    return lambda *flags, case=ONE_HOUR: command("solve", write_case(case), "--out", out, *flags)


def test_solve_lists_its_page_and_no_report_leaves_none_of_an_earlier_plan(solved, out):
    assert solved().exit_code == 0
    assert "report.html" in listed(out) == sorted(contents(out))
    assert solved("--no-report").exit_code == 0
    assert "report.html" not in listed(out) == sorted(contents(out))


@pytest.mark.parametrize("method", ["chance-constrained", "srhd-benders", "monthly-lp", "cvar"])
def test_the_page_is_redrawn_the_same_from_the_folder_alone(method, page, command, out):
    shutil.copytree(page(method).parent, out, ignore=shutil.ignore_patterns("report.html"))
    assert command("report", out).exit_code == 0
    assert text_of(out / "report.html") == text_of(page(method))
    assert charts_of(out / "report.html") == charts_of(page(method))


def test_a_result_of_the_first_format_gains_a_page_and_nothing_else_changes(command, out):
    shutil.copytree(stored := REPOSITORY / "tests" / "formats" / "1" / "result", out)
    assert command("report", out).exit_code == 0
    assert "Dispatch" in charts_of(out / "report.html")
    assert contents(out) == contents(stored) | {
        name: (out / name).read_bytes() for name in ("report.html", "results.xlsx")
    }
    assert command("diff", stored, out).exit_code == 0


def test_a_run_with_no_plan_has_a_page_that_says_why(solved, command, out):
    assert solved(case={"loads": {"town": {"demand": 1}}}).exit_code == 3
    first = (out / "report.html").read_bytes()
    assert command("report", out).exit_code == 0
    assert (out / "report.html").read_bytes() == first
    assert "There is no plan" in (text := text_of(out / "report.html"))
    assert gepcli.read(out).summary["diagnosis"][0] in text


def test_a_stress_page_leaves_the_result_as_it_was_and_goes_with_its_plan(solved, command, out):
    solved("--no-report")
    before = contents(out)
    assert command("stress", out, "--samples", 2, "--no-report").exit_code == 0
    assert contents(out) == before
    assert command("stress", out, "--real-days").exit_code == command("report", out).exit_code == 0
    assert "fails in 0 of 1 real period." in text_of(out / "stress.html")
    assert before.items() < contents(out).items()
    assert solved("--no-report").exit_code == 0
    assert contents(out).keys() == before.keys()


def test_a_page_of_the_users_own_is_never_replaced(solved, command, out):
    solved("--no-report")
    for name in ("report.html", "stress.html"):
        (out / name).write_text("mine")
    for done in (solved("--set", "loads.town.demand=2"), command("stress", out, "--samples", 2)):
        assert (done.exit_code, "was not written by gep" in done.stderr) == (0, True)
    assert isinstance(command("report", out).exception, gepcli.ResultError)
    assert (gepcli.read(out).objective, contents(out)["report.html"], contents(out)["stress.html"]) == (
        222,
        b"mine",
        b"mine",
    )


def test_a_fault_in_drawing_is_a_warning_and_the_result_is_written(solved, out, tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "result_page", lambda result: 1 / 0)
    done = solved("--json")
    assert (done.exit_code, json.loads(done.stdout)["objective"]) == (0, 111)
    assert "report.html cannot be drawn (ZeroDivisionError" in done.stderr
    with pytest.warns(UserWarning, match="cannot be drawn"):
        gepcli.read(out).write(tmp_path / "copy")
    assert gepcli.read(tmp_path / "copy").objective == 111


def test_a_disk_too_full_for_the_page_keeps_the_result_and_no_part_of_the_page(solved, out, monkeypatch):
    def half(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(Path, "write_bytes", half)
    done = solved()
    assert (done.exit_code, "No space left" in done.stderr, gepcli.read(out).objective) == (0, True, 111)
    assert [name for name in contents(out) if "report" in name] == []


def test_a_comparison_without_pages_leaves_none_of_an_earlier_one(command, write_case, out):
    arguments = ["compare", write_case(ONE_HOUR), "--samples", 0, "--out", out]
    assert (command(*arguments).exit_code, len(list(out.rglob("report.html")))) == (0, 2)
    assert (command(*arguments, "--no-report").exit_code, list(out.rglob("*.html"))) == (0, [])


def test_a_heading_is_no_formula_either(tmp_path):
    write_table(pd.DataFrame({"=a": ["@b", None], "c": [-1, 2]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text() == "'=a,c\n'@b,-1\n,2\n"
