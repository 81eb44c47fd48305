"""`gep compare` plans each variant, and judges all the plans on the same samples."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.methods.registry import planned_scenarios
from gepcli.uncertainty.scenarios import Stream
from tests.support import near, once

SAMPLES = 50


def windy(**sections):
    """100 MW of demand, between 20 and 80 MW of wind, and gas to be built."""
    wind = {"capacity": 100, "availability": 0.5, "uncertainty": {"inner": 0.2, "outer": 0.6}}
    gas = {"marginal_cost": 2, "emission_rate": 1, "build": {"annual_cost": 100}}
    return once(loads={"town": {"demand": 100}}, generators={"gas": gas}, renewables={"wind": wind}) | sections


@pytest.fixture
def compare(write_case, tmp_path):
    def command(case, arguments, samples=SAMPLES):
        common = [str(write_case(case)), "--out", str(tmp_path / "out"), "--samples", str(samples)]
        return CliRunner().invoke(app, ["compare", *common, *arguments.split()])

    return command


@pytest.fixture
def needed(write_case):
    """The MW of gas that each sample of `windy` needs."""
    return 100 - 100 * planned_scenarios(gepcli.load(write_case(windy()))).draw(Stream.STRESS, 0, SAMPLES).ravel()


def assert_row(row, gas, needed):
    expected = {"new_generator_mw": gas, "investment_generator": 100 * gas, "investment": 100 * gas, "co2": 50}
    expected |= {"objective": 100 * gas + 2 * 50, "samples": SAMPLES, "failures": (needed > gas).sum()}
    expected |= {"mean_cost": 2 * needed[needed <= gas].mean(), "lost_load_mwh": (needed - gas).clip(min=0).mean()}
    assert {key: row[key] for key in expected} == near(expected)
    assert row["failure_low"] <= row["failures"] / SAMPLES < row["failure_high"]


def test_methods_and_their_own_settings_are_judged_on_the_same_samples(compare, needed, tmp_path):
    shed = "methods.bi-interval.max_shed"
    done = compare(windy(), f"--method deterministic --method bi-interval --set {shed}=0.1 --set {shed}=0")
    table = pd.read_csv(tmp_path / "out" / "compare.csv")
    assert done.exit_code == 0
    assert table["method"].tolist() == ["deterministic", "bi-interval", "bi-interval"]
    assert np.array_equal(table[shed], [np.nan, 0.1, 0], equal_nan=True)
    for row, gas in zip(table.to_dict("records"), (50, 70, 80), strict=True):
        assert_row(row, gas, needed)
        assert f"{100 * gas + 100:,}" in done.stdout
    assert gepcli.read(tmp_path / "out" / "2-bi-interval").objective == near(7100)


def test_variants_of_the_uncertainty_meet_the_samples_of_the_first(compare, needed):
    outer = "renewables.wind.uncertainty.outer"
    rows = json.loads(compare(windy(method="interval"), f"--set {outer}=0.6 --set {outer}=0.3 --json").stdout)
    for row, gas in zip(rows, (80, 65), strict=True):
        assert_row(row, gas, needed)


def test_a_variant_with_other_series_gets_its_own_samples_and_a_warning(compare, needed):
    key = "renewables.wind.availability"
    done = compare(windy(), f"--set {key}=0.5 --set {key}=0.25 --json")
    assert json.loads(done.stdout)[1]["lost_load_mwh"] == near((needed - 50).clip(min=0).mean() / 2)
    assert done.stderr.count("its samples are its own") == 1


def test_an_infeasible_variant_keeps_its_row_and_sets_the_exit_status(compare):
    done = compare(windy(), "--set limits.co2=10 --set limits.co2=60 --json", samples=0)
    rows = json.loads(done.stdout)
    assert done.exit_code == 3
    assert [(row["status"], row["objective"]) for row in rows] == [("infeasible", None), ("optimal", near(5100))]
    assert "failures" not in rows[1]
    assert "limits.co2 cannot be met" in done.stderr


def test_stores_start_midway_whatever_the_method(compare):
    """The plan's cyclic store starts full. From midway it leaves half of the first hour to gas."""
    case = once(
        loads={"town": {"demand": [10, 0]}},
        generators={"gas": {"capacity": 10, "marginal_cost": 9}},
        renewables={"sun": {"capacity": 40, "availability": [0, 0.5], "uncertainty": {"outer": 0.1}}},
        storage={"battery": {"build": {"annual_cost": 1, "annual_energy_cost": 2}}},
    )
    (row,) = json.loads(compare(case, "--json", samples=3).stdout)
    expected = {"objective": 30, "investment_storage": 30, "new_storage_mwh": 10, "mean_cost": 5 * 9}
    assert {key: row[key] for key in expected} == near(expected)


def test_a_plan_that_cannot_run_from_midway_fails_every_sample(compare):
    done = compare(windy(storage={"dam": {"capacity": 1, "energy": 100, "soc_final": [0.9, 1]}}), "--json")
    (row,) = json.loads(done.stdout)
    assert (done.exit_code, row["failures"], row["mean_cost"]) == (0, SAMPLES, None)
    assert "a store cannot keep its levels" in done.stderr


def test_every_variant_is_checked_before_any_is_solved(compare, tmp_path):
    done = compare(windy(), "--method deterministic --method intervall")
    assert isinstance(done.exception, gepcli.CaseError) and "intervall" in str(done.exception)
    assert not (tmp_path / "out").exists()


def test_a_table_of_the_user_is_not_overwritten(compare, write_case):
    table = write_case("my,own\n", "out/compare.csv")
    assert "was not written by gep" in str(compare(windy(), "").exception)
    assert table.read_text() == "my,own\n"
