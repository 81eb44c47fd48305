"""A case that is written out stands alone, and is the same case."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gepcli
from gepcli.case.export import write_case as export
from tests import support


def again(case, folder):
    folder.mkdir(exist_ok=True)
    export(case, folder)
    return gepcli.load(folder / "case.yaml")


def test_the_copy_needs_no_base_table_or_setting(load, write_case, tmp_path):
    write_case("mw\n" + "".join(f"{step / 7}\n" for step in range(50)), "in/load.csv")
    write_case("name,capacity\n01,5\n1e3,6\nNO,7\n", "in/units.csv")
    base = """
        profiles: {shape: {file: load.csv, normalize: true}}
        loads: {a: {demand: {file: load.csv, scale: 3}}, b: {demand: {file: load.csv, scale: 3}}}
        generators: units.csv
        renewables: {pv: {availability: shape}}
    """
    write_case(base, "in/base.yaml")
    case = load("extends: in/base.yaml\ncarbon_price: {2030: 5}", "limits.co2=2e6")
    (tmp_path / "out").mkdir()
    export(case, tmp_path / "out")
    shutil.rmtree(tmp_path / "in")
    copy = gepcli.load(tmp_path / "out" / "case.yaml")
    assert copy.input_hash() == case.input_hash()
    assert (list(copy.spec.generators), copy.spec.limits.co2) == (["01", "1e3", "NO"], 2e6)
    assert (tmp_path / "out" / "series.csv").read_text().splitlines()[0] == "series_1,series_2"


def test_solver_options_keep_their_values(load, tmp_path):
    case = load("markets: {m: {}}\nsolver: {options: {threads: 1, kkt_tolerance: 1e-8, mip_allow_restart: false}}")
    options = again(case, tmp_path / "out").spec.solver.options
    assert options == {"threads": 1, "kkt_tolerance": 1e-8, "mip_allow_restart": False}


names = st.text(min_size=1, max_size=8).filter(lambda name: name.isprintable() and name.strip())


@given(names, st.text(max_size=30), st.lists(st.floats(-1e14, 1e14), min_size=1, max_size=3), st.sampled_from([1, 49]))
def test_any_name_and_any_number_survive(tmp_path_factory, name, description, values, repeats):
    folder = tmp_path_factory.getbasetemp() / "export"
    keys = {"description": description, "loads": {name: {"demand": values * repeats}}}
    copy = again(gepcli.load(support.write_case(folder, "name: any"), keys), folder / "out")
    assert copy.spec.description == description
    assert copy.series["loads", name, "demand"].tolist() == values * repeats


@pytest.mark.parametrize(
    ("setting", "same"),
    [("loads.town.demand=[1.0, 2e0]", True), ("loads.town.demand=[2, 1]", False), ("method=interval", False)],
)
def test_the_input_hash_follows_the_meaning_and_not_the_spelling(load, setting, same):
    case = "loads: {town: {demand: [1, 2]}}"
    assert (load(case, setting).input_hash() == load(case).input_hash()) == same
