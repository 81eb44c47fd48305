"""`extends` and `--set`."""

import numpy as np
import pytest

import gepcli

BASE = """
    loads:
      town: {demand: [10, 20]}
    generators:
      gas: {capacity: 30, marginal_cost: 5}
      unit.1: {capacity: 1, build: {max: 9}}
    limits: {co2: 100}
"""


def test_extends_merges_mappings_replaces_lists_and_removes_by_null(load, write_case):
    write_case(BASE, "base.yaml")
    spec = load("""
        extends: base.yaml
        loads: {town: {demand: [7]}}
        generators: {gas: {capacity: 40}, unit.1: null}
        limits: {co2: null}
    """).spec
    assert spec.loads["town"].demand == [7]
    assert {name: (unit.capacity, unit.marginal_cost) for name, unit in spec.generators.items()} == {"gas": (40, 5)}
    assert spec.limits.co2 is None


def test_a_path_is_relative_to_the_file_that_names_it(load, write_case):
    write_case("mw\n1\n2\n", "a/b/load.csv")
    write_case("mw\n8\n9\n", "load.csv")
    write_case("loads: {town: {demand: {file: load.csv}}}", "a/b/base.yaml")
    write_case("extends: b/base.yaml", "a/middle.yaml")
    case = "extends: a/middle.yaml\nloads: {town: {demand: {scale: 10}}}"
    assert load(case).series["loads", "town", "demand"].tolist() == [10, 20]
    assert load(case, "loads.town.demand.file=load.csv").series["loads", "town", "demand"].tolist() == [80, 90]


def test_a_fault_is_placed_in_the_file_that_holds_it(faults, write_case):
    write_case(BASE.replace("capacity: 30", "capacity: -30"), "base.yaml")
    found = faults("extends: base.yaml\ngenerators: {gas: {ramp: -1}}", "limits.co2=much")
    assert [fault.partition(": ")[0] for fault in found] == ["--set limits.co2=much", "base.yaml:4", "case.yaml:2"]


@pytest.mark.parametrize(
    ("parent", "words"),
    [("case.yaml", "Break the chain"), ("nowhere.yaml", "cannot read nowhere.yaml"), ("[a, b]", "one case file")],
)
def test_a_base_that_cannot_be_used_is_refused(faults, parent, words):
    (fault,) = faults(f"name: a\nextends: {parent}")
    assert fault.startswith("case.yaml:2: ")
    assert words in fault


@pytest.mark.parametrize("setting", ["generators.gas.capacity=1", "generators.gas.build.max=1"])
def test_changing_an_alias_leaves_its_anchor_alone(load, setting):
    case = "generators: {old: &unit {capacity: 5, build: {max: 5}}, gas: *unit}"
    old, gas = load(case, setting).spec.generators.values()
    assert (old.capacity, old.build.max) == (5, 5)
    assert gas.capacity * gas.build.max == 5


def test_a_setting_is_read_as_yaml(load):
    spec = load(BASE, "limits.co2=2e6", "loads.town.demand=[1, 2]", "name=a=b: c", "generators.unit.1.capacity=3").spec
    assert (spec.limits.co2, spec.loads["town"].demand, spec.name) == (2e6, [1, 2], "a=b: c")
    assert spec.generators["unit.1"].capacity == 3


def test_settings_take_effect_in_their_order(load):
    assert load(BASE, "limits.co2=1", "limits.co2=2").spec.limits.co2 == 2
    limits = load(BASE, "limits={co2: 1}", "limits.co2=2", "limits={budget: 3}").spec.limits
    assert (limits.co2, limits.budget) == (2, 3)
    limits = load(BASE, "limits=null", "limits={budget: 3}").spec.limits
    assert (limits.co2, limits.budget) == (None, 3)


def test_removing_a_key_does_not_make_a_plant_a_candidate(load):
    generators = load(BASE, "generators.gas.build.max=null", "generators.unit.1.build.max=null").spec.generators
    assert generators["gas"].build is None
    assert generators["unit.1"].build.max is None


SETTINGS = {
    "limits.co2": "write KEY=VALUE",
    "=5": "this key cannot be set",
    "limits..co2=5": "this key cannot be set",
    "extends=other.yaml": "this key cannot be set",
    "limits.c02=5": "Did you mean co2?",
    "limits.c02=null": "Did you mean co2?",
    "limits.co2=": "limits.co2 is empty",
    "limits=": "write limits=null",
    "generators.gaz=null": "nothing of that name to remove",
    "generators.gaz.build=null": "nothing of that name to remove",
    "loads.town.demand=[1, 2": "not valid YAML",
    "name=\udcff": "not UTF-8",
    "a." * 2000 + "a=1": "a is an unknown key",
}


@pytest.mark.parametrize(("setting", "words"), SETTINGS.items(), ids=[ascii(text[:30]) for text in SETTINGS])
def test_a_bad_setting_is_refused(faults, setting, words):
    (fault,) = faults(BASE, setting)
    assert fault.startswith("--set")
    assert words in fault


def test_overrides_from_python_may_be_numpy_values(write_case):
    case = gepcli.load(write_case(BASE), {"limits.co2": np.float32(2), "loads.town.demand": np.arange(3)})
    assert case.spec.limits.co2 == 2
    assert case.series["loads", "town", "demand"].tolist() == [0, 1, 2]
