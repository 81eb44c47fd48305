"""Each form in which people save a table gives the clean file's numbers, or a refusal that names the key."""

import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gepcli

CLEAN = "name,capacity,forced_outage_rate\ngas,1200.5,0.125\ncoal,950,0.05\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{f"line ends {end!r}": CLEAN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n")},
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": 'name,capacity,forced_outage_rate\ngas,"1200,5","0,125"\ncoal,950,"0,05"',
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    **{f"thousands {mark!r}": SEMICOLONS.replace("1200", f"1{mark}200") for mark in ". \xa0\u202f'"},
    "percent": CLEAN.replace("0.125", "12.5%").replace("0.05", "5 %"),
    "title": "Our fleet, 2030\n\n" + CLEAN,
    "title that is a column's name": "Name,\nCapacity,\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "header case and spaces": CLEAN.replace("name,capacity", " NAME ,Capacity\xa0"),
}
SERIES = "loads: {town: {demand: {file: %s, column: %s}}}"
DEMAND = ("loads", "town", "demand")


@pytest.fixture
def save(tmp_path):
    return lambda data, name="t.csv": (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "t.xlsx")

    return write


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_clean_numbers(load, save, content):
    save(content)
    units = load("generators: t.csv").spec.generators
    found = {name: (unit.capacity, unit.forced_outage_rate) for name, unit in units.items()}
    assert found == {"gas": (1200.5, 0.125), "coal": (950, 0.05)}
    assert load(SERIES % ("t.csv", "capacity")).series[DEMAND].tolist() == [1200.5, 950]
    assert load(SERIES % ("t.csv", "forced_outage_rate")).series[DEMAND].tolist() == [0.125, 0.05]


NAMES = {"cp874": "ก๊าซ", "gbk": "燃气", "cp950": "風力", "cp932": "ガス", "cp1251": "Москва", "cp1252": "Köln"}


@pytest.mark.parametrize(("page", "name"), NAMES.items(), ids=NAMES)
def test_a_code_page_is_known_by_the_case_or_told(load, save, page, name):
    save(f"name,capacity\n{name},5\n".encode(page))
    case = load("generators: t.csv")
    assert list(case.spec.generators) == [name]
    assert page in case.notes[0]
    assert not load(f"generators: t.csv\nlimits: {{new_capacity: {{{name}: 1}}}}").notes
    save(f"t,{name}\n1,5\n".encode(page))
    assert load(SERIES % ("t.csv", name)).series[DEMAND].tolist() == [5]
    save(f"# encoding: {page}\r\nmarkets: {{{name}: {{}}}}".encode(page), "own.yaml")
    assert list(gepcli.load("own.yaml").spec.markets) == [name]


OPEN = [
    ("t;mw\n1;1.200\n2;950", "decimal: comma", [1200, 950]),
    ("t;mw\n1;1,200\n2;950", "decimal: point", [1200, 950]),
    ('t,mw\n1,"1,200"\n2,950', "decimal: comma", [1.2, 950]),
    ("t;mw\n00.00;1.200\n00.15;950", "decimal: comma", [1200, 950]),
    ("mw\n10\n\n10", "skip_empty_rows: true", [10, 10]),
    ("kw,mw\n5,10\n,\n5,10", "skip_empty_rows: true", [10, 10]),
]


@pytest.mark.parametrize(("content", "key", "values"), OPEN)
def test_what_is_ambiguous_is_refused_with_the_key_that_settles_it(load, faults, save, content, key, values):
    save(content)
    assert key in faults(SERIES % ("t.csv", "mw"))[0]
    assert load(SERIES % ("t.csv", f"mw, {key}")).series[DEMAND].tolist() == values


def test_an_uncertain_code_page_is_refused(load, faults, save):
    save("name,capacity\nลม,5".encode("cp874"))
    assert "encoding: NAME" in faults("generators: t.csv")[0]
    assert list(load("generators: {file: t.csv, encoding: windows-874}").spec.generators) == ["ลม"]


def test_a_number_among_the_data_is_no_header(faults, save):
    save("a,b\n1,5\n2,6")
    assert "no such column" in faults(SERIES % ("t.csv", "1"))[0]


@pytest.mark.parametrize(("content", "words"), [("t,mw,\n1,10,5", "cut a number"), ("mw\n1.200\n950", "decimal point")])
def test_a_number_that_may_be_misread_between_commas_is_told(load, save, content, words):
    save(content)
    assert words in load(SERIES % ("t.csv", "mw")).notes[0]


def test_a_title_with_quotes_is_passed_over_by_its_key(load, faults, save):
    save('"Report" 2030\nt,mw\n1,2')
    assert "header_line" in faults(SERIES % ("t.csv", "mw"))[0]
    assert load(SERIES % ("t.csv", "mw, header_line: 2")).series[DEMAND].tolist() == [2]


def test_one_column_may_have_decimal_commas(load, save):
    save("mw\n10,5\n7\n3,25")
    assert load("loads: {town: {demand: {file: t.csv}}}").series[DEMAND].tolist() == [10.5, 7, 3.25]


def test_a_workbook_gives_sections_and_series(load, faults, workbook):
    units = [["Fleet"], [], [None, "Name", "Capacity"], [None, 7, 1.234], [None, "b", "2,5"]]
    hours = [["t", "mw"], [datetime.datetime(2030, 3, 1), 1.234], [datetime.datetime(2030, 3, 1, 1), 2]]
    workbook(Units=units, Old=units[:4], Hours=hours)
    case = load("generators: {file: t.xlsx, sheet: Units}\n" + SERIES % ("t.xlsx", "mw, time: t"))
    assert {name: unit.capacity for name, unit in case.spec.generators.items()} == {"7": 1.234, "b": 2.5}
    assert (case.series[DEMAND].tolist(), case.calendar.start.month) == ([1.234, 2], 3)
    assert "several sheets: Units, Old" in faults("generators: t.xlsx")[0]


@pytest.mark.parametrize(("cell", "words"), [("#DIV/0!", "#ERROR"), ("=1+1", "#UNCOMPUTED-FORMULA")])
def test_a_cell_with_no_value_does_not_take_the_default(faults, workbook, cell, words):
    workbook(Units=[["name", "capacity"], ["a", 1], ["b", cell]])
    assert faults("generators: t.xlsx")[0].startswith(f"t.xlsx:3: generators.b.capacity is {words}")


@settings(max_examples=120)
@given(
    st.lists(st.integers(-(10**9), 10**9) | st.integers(0, 2000), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".", ",", ".,", ",.", ", ", ".'"]),
    st.sampled_from(";\t"),
)
def test_numbers_in_any_locale_are_right_or_refused(tmp_path_factory, digits, places, marks, separator):
    folder = tmp_path_factory.getbasetemp()
    plain = [f"{number / 10**places:,.{places}f}" for number in digits]
    cells = [text.translate({ord("."): marks[0], ord(","): marks[1:]}) for text in plain]
    (folder / "t.csv").write_text("".join(f"x{separator}{cell}\n" for cell in ["mw", *cells]))
    (folder / "locale.yaml").write_text(SERIES % ("t.csv", "mw"))
    try:
        values = gepcli.load(folder / "locale.yaml").series[DEMAND].tolist()
    except gepcli.CaseError as error:
        assert "`decimal: point` or `decimal: comma`" in str(error)
    else:
        assert values == [float(text.replace(",", "")) for text in plain]
