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
from gepcli.methods.registry import planned_scenarios
from gepcli.uncertainty.scenarios import Stream
from tests.report.books import assert_adds_up
from tests.support import REPOSITORY, built, near, run_gep

CASES = REPOSITORY / "cases"
RTS = CASES / "ieee-rts" / "case.yaml"
R7 = CASES / "ieee-24-storage" / "case.yaml"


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
    assert {"gansu", "ieee-24-storage", "ieee-rts"} <= set(names)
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


@pytest.mark.slow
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


@pytest.mark.parametrize("name", ["ieee-rts", "gansu"])
def test_one_step_in_a_hundred_leaves_the_inner_interval(name):
    scenarios = planned_scenarios(gepcli.load(CASES / name / "case.yaml"))
    table, drawn = scenarios.system.renewables.isel(period=0), scenarios.draw(Stream.STRESS, 0, 500)
    low, high = table["inner_low"].values, table["inner_high"].values
    assert ((drawn < low) | (drawn > high))[:, low < high].mean() == pytest.approx(0.01, abs=0.005)


@pytest.fixture(scope="module")
def r7():
    return gepcli.load(R7).spec


def test_the_24_bus_system_is_the_rts_with_more_load_and_weaker_lines(r7):
    assert (len(r7.buses), len(r7.loads), len(r7.lines)) == (24, 17, 38)
    assert sum(load.peak for load in r7.loads.values()) == near(1.3 * 2850)
    assert sum(line.capacity for line in r7.lines.values()) == near(0.8 * (12 * 175 + 5 * 400 + 21 * 500))
    plants = r7.generators.values()
    assert sum(plant.capacity for plant in plants) == 3405
    assert sum(plant.capacity / plant.unit_size for plant in plants) == 32
    assert sum(plant.capacity * plant.min_output for plant in plants) == pytest.approx(678, abs=0.1)
    farms = {farm.bus: farm.capacity for farm in r7.renewables.values()}
    assert farms == {"1": 250, "4": 250, "5": 250, "14": 550, "17": 550}
    assert r7.lost_load_cost is None


@pytest.mark.parametrize(
    ("technology", "buses", "mwh", "units", "daily_cost"),
    [
        ("phes", [3, 7, 22], 1000, 3, 253_538),
        ("caes", [3, 7, 22], 400, 6, 239_049),
        ("battery", [6, 8, 10, 16, 17], 40, 25, 231_202),
    ],
)
def test_the_24_bus_stores_have_the_published_sites_and_costs(r7, technology, buses, mwh, units, daily_cost):
    stores = [store for store in r7.storage.values() if store.technology == technology]
    assert [int(store.bus) for store in stores] == buses
    for store in stores:
        assert store.unit_size * store.duration == mwh
        assert units * store.unit_size * store.build.annual_cost / 365 == pytest.approx(daily_cost, abs=1)


VARIANTS = {
    "r1": ("phes", True, {}),
    "r2": ("caes", True, {}),
    "r3": ("battery", True, {}),
    "r4": ("phes caes", True, {}),
    "r5": ("phes battery", True, {}),
    "r6": ("caes battery", True, {}),
    "r8": ("phes caes", False, {}),
    "r9": ("phes battery", False, {}),
    "r10": ("caes battery", True, {"risk": 0.075}),
    "r11": ("caes battery", True, {"risk": 0.125}),
    "r12": ("caes battery", True, {"utilisation": 0.975}),
    "r13": ("caes battery", True, {"utilisation": 0.925}),
}
"""The technologies, whether losses have a cost, and the settings that differ from R7's."""


def test_the_24_bus_case_has_twelve_variants():
    assert {path.stem for path in R7.parent.glob("r*.yaml")} == set(VARIANTS)


@pytest.mark.parametrize("name", VARIANTS)
def test_a_24_bus_variant_differs_from_r7_only_as_published(r7, name):
    technologies, losses_cost, settings = VARIANTS[name]
    kept, wanted = technologies.split(), r7.model_dump(exclude={"name", "description"})
    wanted["storage"] = {
        site: store if losses_cost else store | {"loss_cost": 0}
        for site, store in wanted["storage"].items()
        if store["technology"] in kept
    }
    wanted["limits"]["new_capacity"] = {technology: r7.limits.new_capacity[technology] for technology in kept}
    wanted["methods"]["chance_constrained"] |= {"utilisation": 0.95, "risk": 0.1, **settings}
    variant = gepcli.load(R7.with_stem(name)).spec
    assert variant.name == f"{r7.name}-{name}"
    assert variant.model_dump(exclude={"name", "description"}) == wanted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "quicker"),
    [
        ("gansu", {"time.reduce.periods": 2, "time.reduce.check": False}),
        ("ieee-rts", {"time.reduce.periods": 2, "time.reduce.check": False}),
        ("ieee-24-storage", {"time.reduce.periods": 6, "time.reduce.check": False}),
        ("province-cvar", {}),
        ("thai-pdp", {"horizon.last": 2014}),
        ("two-bus", {"time.period_hours": 120, "time.reduce": {"periods": 1, "check": False}}),
        ("utility", {"time.reduce.periods": 4, "time.reduce.check": False}),
    ],
)
def test_the_workbook_adds_up_to_the_summary(tmp_path, name, quicker):
    (result := gepcli.solve(gepcli.load(CASES / name / "case.yaml", quicker))).write(tmp_path / "out")
    assert_adds_up(result, tmp_path / "out" / "results.xlsx")
