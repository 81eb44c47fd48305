"""The cases that ship with gep, and the generator of their series."""

import json
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
import yaml

import gepcli
from cases.generate.tables import DECIMALS, TABLES
from cases.generate.weather import SolarSite, WindSite, solar, wind
from tests.support import REPOSITORY, built, near, run_gep

CASES = REPOSITORY / "cases"
RTS = CASES / "ieee-rts" / "case.yaml"


def bundled(pattern):
    return sorted(path.relative_to(CASES).as_posix() for path in CASES.glob(pattern))


def keys_of(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


every_yaml = pytest.mark.parametrize("name", bundled("**/*.yaml"))


@pytest.fixture(scope="module")
def validator():
    return jsonschema.Draft202012Validator(json.loads(run_gep("schema").stdout))


@every_yaml
def test_a_bundled_file_loads(name):
    assert gepcli.load(CASES / name).name


@every_yaml
def test_a_bundled_file_points_editors_to_the_schema(name):
    first_line = (CASES / name).read_text(encoding="utf-8").splitlines()[0]
    up = "../" * len(Path(name).parts)
    assert first_line == f"# yaml-language-server: $schema={up}schemas/case.schema.json"


@every_yaml
def test_a_bundled_file_validates_against_the_schema(name, validator):
    validator.validate(json.loads(json.dumps(keys_of(CASES / name))))


def test_each_case_is_listed_on_one_short_line(gep):
    lines = gep("new").stdout.splitlines()
    names = [line.split()[0] for line in lines]
    assert sorted(f"{name}/case.yaml" for name in names) == bundled("*/case.yaml")
    assert {"gansu", "ieee-rts"} <= set(names)
    assert max(map(len, lines)) <= 100


def test_every_file_of_series_has_a_generator():
    assert bundled("**/series.csv") == sorted(TABLES)


@pytest.mark.parametrize("name", TABLES)
def test_the_committed_series_are_what_the_generator_makes(name):
    committed, made = pd.read_csv(CASES / name), TABLES[name]()
    assert list(committed) == list(made)
    assert len(committed) == len(made)
    # Another platform's arithmetic may tip the rounding of a rare value.
    difference = np.abs(committed.to_numpy() - made.to_numpy())
    assert difference.max() < 1.5 * 10**-DECIMALS
    assert np.count_nonzero(difference > 1e-12) <= 3


def test_wind_farms_are_as_alike_as_their_weather():
    def likeness(correlation):
        farms = wind([WindSite(8.0)] * 5, 8736, seed=0, correlation=correlation)
        return np.corrcoef(farms)[np.triu_indices(5, 1)].mean()

    assert likeness(0.0) == pytest.approx(0.0, abs=0.15)
    assert likeness(0.7) == pytest.approx(0.7, abs=0.1)


def test_the_sun_peaks_at_the_sites_noon_and_sets_at_night():
    (plant,) = solar([SolarSite(40, clearness=0.8, noon=13.5)], 8760, seed=0)
    by_hour = plant.reshape(365, 24).mean(axis=0)
    assert by_hour.argmax() == 13
    assert not by_hour[:5].any()


def test_the_rts_has_its_32_units_and_3405_mw():
    existing = [plant for plant in keys_of(RTS)["generators"].values() if "capacity" in plant]
    assert sum(plant["capacity"] for plant in existing) == 3405
    assert sum(plant["capacity"] / plant["unit_size"] for plant in existing) == 32
    all_in_service = np.prod(
        [(1 - plant["forced_outage_rate"]) ** (plant["capacity"] / plant["unit_size"]) for plant in existing]
    )
    assert all_in_service == pytest.approx(0.2363951, abs=1e-7)


def test_the_rts_load_is_the_published_one_doubled():
    shape = pd.read_csv(RTS.with_name("series.csv"))["demand"]
    demand = shape * keys_of(RTS)["loads"]["demand"]["peak"]
    assert len(demand) == 8736
    assert demand.max() == 5700
    assert demand.sum() == pytest.approx(2 * 15_297_075, abs=1)


def test_the_rts_is_planned_within_its_gap(gep, tmp_path):
    finished = gep("solve", RTS, "--out", "result", "--json", "--no-report", timeout=600)
    assert finished.returncode == 0, finished.stderr
    summary, case = json.loads(finished.stdout), keys_of(RTS)
    assert (summary["method"], summary["status"]) == ("bi-interval", "optimal")
    assert summary["gap"] <= case["solver"]["gap"] <= 0.01
    assert summary["metrics"]["co2"] == near(case["limits"]["co2"])
    for metric in ("lost_load_mwh", "curtailment_mwh", "simultaneous_storage_mwh"):
        assert summary["metrics"][metric] == pytest.approx(0, abs=0.01)

    plan = built(gepcli.read(tmp_path / "result"))
    assert all(plan[name] > 100 for name in ("combined_cycle", "wind", "pv", "battery"))
