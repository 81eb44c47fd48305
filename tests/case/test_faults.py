"""A fault names its file, line and key, and says what to do."""

from copy import deepcopy
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gepcli
from tests.support import write_case

TOWN = "loads:\n  town: {demand: [10, 20]}\n"
FAULTS = {
    "discount_rat: 0.1": "discount_rat is an unknown key. Did you mean discount_rate?",
    "storage: {b: {build: {max_energi: 1}}}": "storage.b.build.max_energi is an unknown key. Did you mean max_energy?",
    "renewables: {w: {availabilty: 1}}": "renewables.w.availabilty is an unknown key. Did you mean availability?",
    "time: {zzz: 1}": "time.zzz is an unknown key. Choose from: step_hours, period_hours",
    "limits.co2: 5": "Write limits: {co2: ...}.",
    "limits: {co2:5}": "limits.co2:5 is an unknown key. Put a space after the colon.",
    "limits: {co2: 150,000}": "limits.000 is an unknown key, cut off a number by a comma.",
    "limits: {co2: }": "limits.co2 is empty, but must be a number.",
    "renewables: {w: {capacity: 1}}": "renewables.w.availability is missing.",
    "discount_rate: 6": "discount_rate is 6, but must be at most 1. Did you mean 0.06?",
    "discount_rate: 6 %": "Did you mean 0.06?",
    "lost_load_cost: 10,000": "without quotes, units or thousands separators",
    "lost_load_cost: '500'": 'lost_load_cost is the text "500", but must be a number.',
    "lost_load_cost: .inf": "For no limit, leave the key out.",
    "lost_load_cost: 1e30": "too large to compute with",
    "lost_load_cost: -1": "lost_load_cost is -1, but must be at least 0.",
    "lost_load_cost: true": "lost_load_cost is true, but must be a number.",
    "merge_buses: yes": "merge_buses is yes, but must be true or false.",
    "seed: 1.5": "seed is 1.5, but must be a whole number.",
    "name:": "name is empty.",
    "format: 99": "Upgrade gep",
    "method: determinstic": "Did you mean deterministic?",
    "generators: [gas]": "generators is a list, but must be a mapping",
    "generators: {town: {}}": "generators.town has the name of an entry under loads.",
    "generators: {g: {marginal_cost: [1, x]}}": "generators.g.marginal_cost[1] is x, but must be a number.",
    "generators: {g: {fuel: gs}}\nfuels: {gas: {}}": "generators.g.fuel is gs, which is not under fuels. Did you mean",
    "generators: {g: {build: {capex: 1}}}": "generators.g.build.lifetime is missing",
    "generators: {g: {unit_size: 50, build: {min: 10, max: 40}}}": "no whole number of 50 MW units",
    "generators: {g: {capacity: 2, cost_curve: {points: [[0, 0], [1, 5], [2, 6]]}}}": "is not convex",
    "storage: {b: {energy: 1, duration: 1}}": "storage.b.duration and energy are both given.",
    "renewables: {w: {availability: [0.5, 40]}}": "is 40 in step 2, but must be a share from 0 to 1.",
    "renewables: {w: {availability: 0.5, uncertainty: {inner: 0.4, outer: 0.1}}}": "inner reaches outside outer",
    "limits: {new_capacity: {wind: 1}}": "limits.new_capacity.wind is no asset's technology.",
    "storage: {<name>: {capacity: -1}}": "storage.<name>.capacity is -1",
    "<list>: 1": "<list> is an unknown key.",
}


@pytest.mark.parametrize(("text", "words"), FAULTS.items(), ids=list(FAULTS))
def test_one_mistake_is_one_fault(faults, text, words):
    (fault,) = faults(TOWN + text)
    assert fault.startswith("case.yaml:3: ")
    assert words in fault


def test_faults_of_every_kind_are_told_at_once_in_the_order_of_the_file(faults, write_case):
    write_case("mw\n1\nn/a\n", "load.csv")
    found = faults("""
        name: a
        name: b
        loads:
          town: {demand: {file: load.csv}}
        generators:
          gas:
            capacity: -1
            marginal_cots: 5
            bus: north
        solver: {options: {presolv: "off"}}
    """)
    assert [" ".join(fault.split()[:2]) for fault in found] == [
        "case.yaml:2: name",
        "case.yaml:7: generators.gas.capacity",
        "case.yaml:8: generators.gas.marginal_cots",
        "case.yaml:9: generators.gas.bus",
        "case.yaml:10: solver.options.presolv",
        "load.csv:3: column",
    ]


def test_a_long_list_of_bad_values_is_not_told_in_full(faults):
    assert len(faults({"loads": {"town": {"demand": ["x"] * 1000}}})) == 5


@pytest.mark.parametrize("text", ["", "# a comment", "- a", "words", "name: a"])
def test_a_file_that_holds_no_case_points_to_the_examples(faults, text):
    (fault,) = faults(text)
    assert "`gep new` has examples" in fault


def test_a_folder_given_for_its_case_points_to_the_file(write_case):
    path = write_case(TOWN)
    with pytest.raises(gepcli.CaseError) as error:
        gepcli.load(path.parent)
    assert f"Did you mean {path}?" in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_saved_on_windows_is_read(tmp_path, encoding):
    (tmp_path / "case.yaml").write_text("name: Tromsø\n" + TOWN, encoding=encoding, newline="\r\n")
    assert gepcli.load(tmp_path / "case.yaml").name == "Tromsø"


def test_a_code_page_is_not_taken_silently(tmp_path):
    (tmp_path / "case.yaml").write_text(TOWN + "name: Tromsø\n", encoding="cp1252")
    case = gepcli.load(tmp_path / "case.yaml")
    assert case.name == "Tromsø"
    assert "case.yaml:3: this is not UTF-8, and was read as Tromsø in cp1252" in case.notes[0]


WHOLE = {
    "buses": ["a", "b"],
    "time": {"step_hours": 1, "period_hours": 2, "weights": [1, 2], "reduce": {"periods": 1}},
    "profiles": {"sun": [0, 0.5, 1, 0.5]},
    "loads": {"town": {"bus": "a", "demand": [4, 5, 6, 7], "peak": 8, "energy": 40}},
    "fuels": {"gas": {"price": {"paths": [[1], [2]]}}},
    "generators": {
        "g": {"bus": "a", "fuel": "gas", "heat_rate": 2, "unit_size": 5, "build": {"capex": 9, "lifetime": 3}},
        "h": {"bus": "a", "capacity": 2, "cost_curve": {"points": [[0, 0], [2, 5]]}},
    },
    "renewables": {"pv": {"bus": "b", "availability": "sun", "uncertainty": {"inner": {"low": 0, "high": 1}}}},
    "storage": {"s": {"bus": "b", "duration": 2, "soc_final": [0, 1], "build": {"max_energy": 4}}},
    "lines": {"l": {"from": "a", "to": "b", "reactance": 1}},
    "limits": {"co2": {"start": 5}, "fuel_share": {"gas": 0.5}, "new_capacity": {"g": 10}},
    "solver": {"options": {"threads": 1}},
}
WRONG = [None, "", "x", "sun", True, -1, 0, 0.5, 1e14, 1e300, [], [1], [[]], [None], {}, {"x": 1}, {"file": "."}]


def paths(value, above=()):
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, member in members:
        yield (*above, key)
        yield from paths(member, (*above, key))


def test_the_case_to_spoil_is_valid(load):
    assert load(WHOLE).calendar.steps == 4


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from(list(paths(WHOLE))), st.sampled_from(WRONG), min_size=1, max_size=3))
def test_a_spoilt_case_loads_or_is_refused_with_a_line(tmp_path_factory, changes):
    case = deepcopy(WHOLE)
    for path in sorted(changes, key=len, reverse=True):
        parent = case
        for part in path[:-1]:
            parent = parent[part]
        parent[path[-1]] = changes[path]
    file = write_case(tmp_path_factory.getbasetemp() / "spoilt", case)
    try:
        assert gepcli.load(file).input_hash()
    except gepcli.CaseError as error:
        assert {(Path(fault.place.file), bool(fault.place.line)) for fault in error.faults} == {(file, True)}
