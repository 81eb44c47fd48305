"""CSV tables, as sections and as series."""

import pytest

SECTION = "generators: units.csv"
SERIES = "loads: {town: {demand: {file: load.csv, column: mw}}}"
DEMAND = ("loads", "town", "demand")


def test_a_table_gives_the_same_case_as_yaml(load, write_case):
    write_case("price\n3\n4\n", "data/prices.csv")
    table = """
        name,capacity,build.max,marginal_cost,marginal_cost.file
        01,1e2,,"[1, 2]",

        ,,,,
        NA, 5 ,7,,prices.csv
    """
    write_case(table, "data/units.csv")
    units = {
        "01": {"capacity": 100, "marginal_cost": [1, 2]},
        "NA": {"capacity": 5, "build": {"max": 7}, "marginal_cost": [3, 4]},
    }
    assert load("generators: data/units.csv").input_hash() == load({"generators": units}).input_hash()


def test_a_row_of_a_table_can_be_changed_by_extends_and_by_set(load, write_case):
    write_case("name,capacity,fixed_om\na,1,7\nb,2,8\n", "units.csv")
    write_case(SECTION, "base.yaml")
    units = load("extends: base.yaml\ngenerators: {a: {capacity: 3}}", "generators.b.capacity=4").spec.generators
    assert [(unit.capacity, unit.fixed_om) for unit in units.values()] == [(3, 7), (4, 8)]


def test_a_plant_may_be_called_total(load, write_case):
    write_case("name,capacity\na,1\nb,2\nTotal,7\n", "units.csv")
    assert load(SECTION).spec.generators["Total"].capacity == 7


@pytest.mark.parametrize("table", ["Name,capacity\na,1", "Our plants,\nname,capacity\na,1"])
def test_a_header_may_be_in_capitals_or_below_a_title(load, write_case, table):
    write_case(table, "units.csv")
    assert load(SECTION).spec.generators["a"].capacity == 1


BAD_SECTIONS = [
    ("name,capacity\na,1\nb,-1", 3, "generators.b.capacity is -1"),
    ("name,capcity\na,1", 2, "Did you mean capacity?"),
    ("unit,capacity\na,1", 1, "no column called name. Add one."),
    ("name,capacity\n,1\na,1", 2, "this row has no name"),
    ("name,\na,1", 2, "column with no header"),
    ("name,build,build.max\na,{},1", 2, "both build and build.max"),
    ("name,capacity\na,1,500", 2, "3 cells, but the header has 2"),
    ('name,capacity\na,"1,500"', 2, "may be 1500 or 1.5"),
    ('name,capacity\n"a,1\nb,2\nc,3', 2, "Check the quotes."),
    ("name,capacity\na,1\nb,2\nTotal,3", 4, "the total of those above it"),
    ("name,marginal_cost\na,$30", 2, "is $30, which is neither a plain number"),
]


@pytest.mark.parametrize(("table", "line", "words"), BAD_SECTIONS)
def test_a_bad_section_is_refused_at_its_row(faults, write_case, table, line, words):
    write_case(table, "units.csv")
    (fault,) = faults(SECTION)
    assert fault.startswith(f"units.csv:{line}: ")
    assert words in fault


def test_no_other_fault_follows_from_a_table_that_cannot_be_read(faults):
    (fault,) = faults(SECTION + "\nlimits: {new_capacity: {gas: 1}}")
    assert fault.startswith("case.yaml:1: cannot read units.csv")


SAVED = {
    "byte-order mark": "mw,t\n1.5,a\n2000,b\n".encode("utf-8-sig"),
    "UTF-16": "mw,t\r\n1.5,a\r\n2000,b\r\n".encode("utf-16"),
    "carriage returns": b"mw,t\r1.5,a\r2000,b",
    "quotes and spaces": b't, mw \n"a, b", "1.5"\nc, 2E+03 \n',
    "semicolons": b"t;mw\n1;1,5\n2;2000",
    "tabs": b"t\tmw\n1\t1.5\n2\t2000",
    "capitals": b"t,MW\n1,1.5\n2,2000",
    "title": b"Load in 2030,\n,\nt,mw\n1,1.5\n2,2000",
    "unnamed index": b",mw\n0,1.5\n1,2000\n",
    "empty rows at the end": b"mw,t\n1.5,a\n2000,b\n,\n \n\n",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_series_is_the_same_however_it_was_saved(load, tmp_path, content):
    (tmp_path / "load.csv").write_bytes(content)
    assert load(SERIES).series[DEMAND].tolist() == [1.5, 2000]


BAD_SERIES = [
    ("t,mw\n1,1\n2,nan", "load.csv:3", "holds nan"),
    ("t,mw\n1,1e400", "load.csv:2", "holds 1e400"),
    ("t,mw\n1,#DIV/0!", "load.csv:2", "holds #DIV/0!"),
    ("t,mw\n1,1\n  \n3,1", "load.csv:3", "is empty"),
    ("t,mw\nh,MW\n1,1", "load.csv:2", "holds MW"),
    ("mw\n1,5\n2,5", "load.csv:2", "decimal point"),
    ("t,mw", "load.csv:1", "at least one row"),
    ("t,mw\n1,10\n2,20.04\nSum,30", "load.csv:4", "the total of those above it"),
    ("t,MWh\n1,1", "case.yaml:1", "Did you mean MWh?"),
]


@pytest.mark.parametrize(("table", "place", "words"), BAD_SERIES)
def test_a_bad_series_is_refused_once_however_many_keys_use_it(faults, write_case, table, place, words):
    write_case(table, "load.csv")
    (fault,) = faults("profiles: {p: {file: load.csv, column: mw}}\nloads: {a: {demand: p}, b: {demand: p}}")
    assert fault.startswith(f"{place}: ")
    assert words in fault


def test_a_first_value_is_not_taken_for_the_header(faults, write_case):
    write_case("10\n20\n30\n", "load.csv")
    (fault,) = faults("loads: {town: {demand: {file: load.csv}}}")
    assert "first line is a number" in fault


def test_a_column_of_nothing_but_faults_is_not_told_in_full(faults, write_case):
    write_case("mw\n" + "x\n" * 100, "load.csv")
    found = faults(SERIES)
    assert len(found) == 3
    assert found[-1].endswith("So do 97 later rows.")
