"""What the files of a result hold, and reading them back."""

import csv
import json
import shutil

import jsonschema
import pandas as pd
import pytest
import xarray as xr

import gepcli
from gepcli.results.summary import summary_schema
from tests.support import near, series


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_the_folder_holds_the_promised_files_and_lists_them(folder):
    names = sorted(path.name for path in folder.iterdir())
    assert {"summary.json", "plan.csv", "costs.csv", "dispatch.csv", "solution.nc", "case.yaml"} <= set(names)
    assert summary(folder)["files"] == names
    assert ",".join(rows(folder / "plan.csv")[0]) == (
        "asset,kind,bus,year,month,new_mw,new_mwh,new_units,technology,retired_mw"
    )
    assert ",".join(rows(folder / "costs.csv")[0]) == "term,asset,year,cost"


def test_a_cell_of_the_plan_that_does_not_apply_is_empty(folder):
    filled = {row[0]: [bool(cell) for cell in row[5:8]] for row in rows(folder / "plan.csv")}
    assert filled["'=SUM(A1)"] == [True, False, True]
    assert filled["NA"] == [True, False, False]
    assert filled["''t Zand"] == [True, True, False]


def test_no_name_is_a_formula_to_a_spreadsheet(folder):
    names = [row[0] for row in rows(folder / "plan.csv")] + [row[1] for row in rows(folder / "costs.csv")]
    names += rows(folder / "dispatch.csv")[0]
    assert {"'=SUM(A1)", "'-abroad", "market_import:-abroad"} <= set(names)
    assert not [name for name in names if name.startswith(tuple("=+-@"))]


def test_the_dispatch_table_has_the_numbers_of_the_arrays(result, folder):
    dispatch = pd.read_csv(folder / "dispatch.csv")
    assert dispatch["weight"].tolist() == [200] * 3 + [165] * 3
    assert dispatch["generator_output:NA"].tolist() == near(series(result, "generator_output", "NA"))
    assert dispatch["price:01"].tolist() == near(series(result, "price", "01"))


def test_a_result_reads_back_as_it_was(result, folder):
    read = gepcli.read(folder)
    assert read.summary == result.summary
    pd.testing.assert_frame_equal(read.plan, result.plan, check_exact=True)
    pd.testing.assert_frame_equal(read.costs, result.costs, check_exact=True)
    xr.testing.assert_identical(read.solution, result.solution)


def test_a_result_that_was_read_can_be_written_over_itself(folder):
    texts = {path: path.read_bytes() for path in folder.iterdir() if path.suffix != ".nc"}
    gepcli.read(folder).write(folder)
    assert {path: path.read_bytes() for path in texts} == texts


def test_every_array_has_a_unit(folder):
    units = {name: array.attrs["units"] for name, array in xr.load_dataset(folder / "solution.nc").data_vars.items()}
    assert all(units.values())
    assert [units[name] for name in ("demand", "level", "price")] == ["MW", "MWh", "currency/MWh"]


def test_summaries_follow_their_schema(folder, no_plan, tmp_path):
    no_plan.write(tmp_path / "none")
    validator = jsonschema.Draft202012Validator(summary_schema())
    assert validator.is_valid(summary(folder))
    assert validator.is_valid(summary(tmp_path / "none"))
    assert not validator.is_valid(summary(folder) | {"status": "fine"})


def test_no_plan_is_not_written_as_a_plan_to_build_nothing(no_plan, tmp_path):
    no_plan.write(tmp_path / "none")
    assert not (tmp_path / "none" / "plan.csv").exists()
    read = gepcli.read(tmp_path / "none")
    assert (read.status, read.objective, len(read.plan)) == ("infeasible", None, 0)


def test_a_moved_result_is_solved_again_from_its_own_files(write_case, tmp_path):
    write_case("mw\n" + "".join(f"{10 + step / 7}\n" for step in range(60)), "in/load.csv")
    write_case("name,marginal_cost,build.annual_cost\ngas,5,100\n", "in/units.csv")
    write_case("loads: {town: {demand: {file: load.csv}}}\ngenerators: units.csv", "in/base.yaml")
    case = write_case("extends: base.yaml\nsolver: {options: {random_seed: 3}}", "in/study.yaml")
    first = gepcli.solve(gepcli.load(case, {"loads.town.demand.scale": 2}), "interval")
    first.write(tmp_path / "in" / "out")
    moved = (tmp_path / "in" / "out").rename(tmp_path / "moved")
    shutil.rmtree(tmp_path / "in")
    second = gepcli.solve(moved / "case.yaml")
    for key in ("name", "method", "objective", "input_hash"):
        assert second.summary[key] == first.summary[key]


@pytest.mark.parametrize("name", ["nowhere", "."])
def test_reading_something_else_is_refused(tmp_path, name):
    with pytest.raises(gepcli.ResultError, match="is not a result"):
        gepcli.read(tmp_path / name)


@pytest.mark.parametrize("name", ["plan.csv", "costs.csv", "solution.nc", "case.yaml"])
@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_text("a,b\n1,2\n")])
def test_a_lost_or_damaged_file_is_named(folder, name, damage):
    damage(folder / name)
    with pytest.raises(gepcli.ResultError, match=f"{name} cannot be read"):
        gepcli.read(folder)


@pytest.mark.parametrize(("change", "words"), [({"format": 99}, "Upgrade gep"), ({"status": 1}, "missing or wrong")])
def test_a_summary_that_is_not_understood_is_refused(folder, change, words):
    (folder / "summary.json").write_text(json.dumps(summary(folder) | change))
    with pytest.raises(gepcli.ResultError, match=words):
        gepcli.read(folder)
