"""`gep diff` on a result and on copies of it with one thing changed."""

import json
import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from tests.support import once, solve_case


def town(built="gas"):
    """Two plants alike, of which one may be built."""
    plants = {name: {"build": {"annual_cost": 10, "max": 500 * (name == built)}} for name in ("gas", "=oil")}
    return once(loads={"town": {"demand": 100}}, generators=plants)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("diff")
    solve_case(folder, town()).write(folder / "first")
    return folder / "first"


@pytest.fixture
def second(first, tmp_path):
    return shutil.copytree(first, tmp_path / "second")


def diff(*arguments):
    return CliRunner().invoke(app, ["diff", *map(str, arguments)])


def verdict(*arguments):
    done = diff(*arguments, "--json")
    return done.exit_code, json.loads(done.stdout)["verdict"]


def edit(folder, **keys):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def test_time_order_and_new_metrics_are_no_difference(first, second):
    edit(second, seconds=99, metrics={"co2": 1e-9, "newer": 1})
    pd.read_csv(second / "plan.csv")[::-1].to_csv(second / "plan.csv", index=False)
    assert verdict(first, second) == (0, "same")


def test_another_plan_at_equal_cost_is_told_from_a_changed_cost(first, second, tmp_path):
    solve_case(tmp_path, town("=oil")).write(second)
    done = diff(first, second)
    assert (done.exit_code, verdict(first, second)) == (1, (1, "plan"))
    assert "a different plan at equal cost" in done.stdout and "new_mw:=oil" in done.stdout
    edit(second, objective=1100)
    assert "the cost changed" in diff(first, second).stdout and "+10 %" in diff(first, second).stdout


def test_the_tolerance_is_relative(first, second):
    edit(second, objective=1001)
    assert verdict(first, second, "--rtol", 9e-4) == verdict(second, first) == (1, "cost")
    assert verdict(first, second, "--rtol", 1.1e-3) == (0, "same")


@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ({"status": "feasible"}, "status"),
        ({"status": "infeasible", "objective": None}, "status"),
        ({"metrics": {"co2": 5}}, "metrics"),
    ],
)
def test_status_and_metrics_count(first, second, keys, kind):
    edit(second, **keys)
    assert verdict(first, second) == (1, kind)
    assert verdict(second, second) == (0, "same")


def test_the_same_capacity_in_another_year_is_another_plan(first, second):
    pd.read_csv(second / "plan.csv").assign(year=2031).to_csv(second / "plan.csv", index=False)
    assert verdict(first, second) == (1, "plan")


@pytest.mark.parametrize(
    ("file", "text"),
    [("summary.json", "[]"), ("plan.csv", ""), ("plan.csv", "asset,year,month,new_mw,new_mwh\ngas,,,nan,\n")],
)
def test_a_damaged_result_is_an_error_and_no_difference(first, second, file, text):
    (second / file).write_text(text)
    error = diff(first, second).exception
    assert isinstance(error, gepcli.ResultError) and file in str(error)


@pytest.mark.parametrize("rtol", ["-1", "nan"])
def test_a_bad_tolerance_is_refused(first, rtol):
    assert "--rtol" in str(diff(first, first, "--rtol", rtol).exception)
