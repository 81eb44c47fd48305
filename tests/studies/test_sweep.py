"""`gep sweep` on its own local workers, and what it refuses."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.studies.sweep_folder import claimed
from gepcli.studies.sweep_points import cell, folder_name, grid_of
from tests.support import near, once, run_gep, write_case

TOWN = once(
    loads={"town": {"demand": 100}},
    generators={"gas": {"marginal_cost": 2, "emission_rate": 1, "build": {"annual_cost": 10}}},
)
COST = "generators.gas.marginal_cost"
GRID = ("--vary", f"{COST}=-1,3", "--vary", "limits.co2=1e3,50")


def sweep_here(case, out, *arguments):
    """In the test's process, which saves importing the numerical libraries again."""
    return CliRunner().invoke(app, ["sweep", str(case), "--out", str(out), *map(str, arguments)])


def stamps(out):
    return {path.parent.name: path.stat().st_mtime_ns for path in out.glob("point-*/summary.json")}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return folder, run_gep("sweep", write_case(folder, TOWN), *GRID, "--jobs", 2, "--out", "out", cwd=folder)


@pytest.fixture
def out(first_run, tmp_path):
    shutil.copytree(first_run[0], tmp_path, dirs_exist_ok=True)
    return tmp_path / "out"


def test_the_table_has_each_point_and_an_infeasible_one_sets_the_exit_status(first_run, out):
    done, table = first_run[1], pd.read_csv(out / "sweep.csv")
    assert done.returncode == 1, done.stderr
    assert table[[COST, "limits.co2"]].values.tolist() == [[-1, 1000], [-1, 50], [3, 1000], [3, 50]]
    assert table["status"].tolist() == ["optimal", "infeasible"] * 2
    assert table["exit_status"].tolist() == [0, 3] * 2
    assert table[["objective", "new_mw:gas", "co2"]][::2].values == near(np.array([[900, 100, 100], [1300, 100, 100]]))
    assert "limits.co2" in table["message"][1]
    assert [gepcli.read(out / name).objective for name in table["folder"]] == [near(900), None, near(1300), None]
    assert "4 of 4 points, about 0 s left" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_arrays_have_the_keys_as_dimensions(out):
    arrays = xr.load_dataset(out / "sweep.nc")
    assert arrays["objective"].dims == (COST, "limits.co2")
    point = arrays.sel({COST: 3, "limits.co2": 1000})
    assert [point["objective"].item(), point["new_mw"].sel(asset="gas").item()] == near([1300, 100])
    assert arrays["status"].sel({"limits.co2": 50}).values.tolist() == ["infeasible"] * 2


def test_a_second_run_solves_nothing_however_the_grid_is_spelt(out):
    before, case = stamps(out), out.parent / "case.yaml"
    done = sweep_here(case, out, "--vary", "limits.co2=1000", "--vary", f"{COST}=3.0,-1")
    assert (done.exit_code, stamps(out)) == (0, before)
    assert pd.read_csv(out / "sweep.csv")["objective"].tolist() == near([1300, 900])


def test_a_second_run_solves_what_is_missing_damaged_or_new(out):
    names, before = pd.read_csv(out / "sweep.csv")["folder"], stamps(out)
    shutil.rmtree(out / names[0])
    (out / names[2] / "summary.json").write_text("{")
    (out / "notes.txt").write_text("mine")
    done = sweep_here(out.parent / "case.yaml", out, *GRID[:3], "limits.co2=1e3,50,200", "--jobs", 1)
    assert "Already solved: 2. To solve: 4." in done.stderr
    assert {name for name, stamp in stamps(out).items() if before.get(name) == stamp} == {names[1], names[3]}
    assert pd.read_csv(out / "sweep.csv")["objective"].dropna().tolist() == near([900, 900, 1300, 1300])
    assert (out / "notes.txt").read_text() == "mine"


def test_changed_inputs_are_solved_again_and_no_plan_is_lost(out):
    done = sweep_here(out.parent / "case.yaml", out, *GRID, "--set", "loads.town.demand=2000", "--jobs", 1)
    table = pd.read_csv(out / "sweep.csv")
    assert done.exit_code == 1
    assert [gepcli.read(out / name).status for name in table["folder"]] == ["infeasible"] * 4
    assert sorted(gepcli.read(path).objective for path in out.glob("earlier-*")) == near([900, 1300])


def test_diff_matches_points_by_their_settings(first_run, out):
    def diff():
        done = CliRunner().invoke(app, ["diff", str(first_run[0] / "out"), str(out), "--json"])
        return done.exit_code, [(each["kind"], each["point"]) for each in json.loads(done.stdout)["differences"]]

    assert diff() == (0, [])
    sweep_here(out.parent / "case.yaml", out, "--vary", "limits.co2=50,1000", "--vary", f"{COST}=3")
    plan = out / pd.read_csv(out / "sweep.csv")["folder"][1] / "plan.csv"
    pd.read_csv(plan).assign(new_mw=90).to_csv(plan, index=False)
    status, found = diff()
    assert (status, sorted(kind for kind, _ in found)) == (1, ["plan", "points", "points"])
    assert ("plan", {COST: 3, "limits.co2": 1000}) in found


def test_every_point_is_checked_before_any_is_solved(write_case, tmp_path):
    done = sweep_here(write_case(TOWN), tmp_path / "out", "--vary", "discount_rate=0.1,5,7")
    assert [fault.place.file for fault in done.exception.faults] == [f"--vary discount_rate={bad}" for bad in (5, 7)]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary seed", "write KEY=V1,V2"),
        ("--vary seed=1,,2", "no value left empty"),
        ("--vary limits.co2=1e3,1000", "given twice"),
        ("--vary seed=1 --vary seed=2", "varied twice"),
        ("--vary seed=1,2 --set seed=3", "both varied and set"),
        ("--vary limits.c02=1,2", "co2"),
        ("--variants nowhere.csv", "nowhere.csv"),
        (" ".join(f"--vary k{at}=1,2" for at in range(20)), "the limit is 100,000"),
    ],
)
def test_bad_grids_are_refused(write_case, tmp_path, arguments, message):
    error = sweep_here(write_case(TOWN), tmp_path / "out", *arguments.split()).exception
    assert isinstance(error, gepcli.GepError) and message in str(error)


@pytest.mark.parametrize("target", ["out", "out/sweep.csv", "out/sweep.csv/below"])
def test_files_of_the_user_are_not_overwritten(write_case, tmp_path, target):
    table = write_case("my,own\n", "out/sweep.csv")
    error = sweep_here(write_case(TOWN), tmp_path / target, *GRID).exception
    assert isinstance(error, gepcli.ResultError)
    assert (list(table.parent.iterdir()), table.read_text()) == ([table], "my,own\n")


def test_two_sweeps_cannot_share_a_folder(out):
    with claimed(out):
        assert "Another sweep" in str(sweep_here(out.parent / "case.yaml", out, *GRID).exception)


def test_commas_in_brackets_and_quotes_separate_nothing():
    grid = grid_of(["k=[1, 2],{a: [3,4]},'x,y',it's,../../up,null"], None, [])
    assert [cell(point["k"]) for point in grid.points()] == [
        "[1, 2]",
        '{"a": [3, 4]}',
        "x,y",
        "it's",
        "../../up",
        "null",
    ]
    assert all(folder_name(point).removeprefix("point-").isalnum() for point in grid.points())
