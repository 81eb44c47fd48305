"""Files past a limit, and damaged ones, end in a refusal."""

import random
from contextlib import suppress

import openpyxl
import pytest

import gepcli


@pytest.mark.parametrize(("key", "size", "words"), [("extends", 10**8, "50 MB"), ("loads", 2 * 10**9, "1,000 MB")])
def test_a_huge_file_is_refused_unread(faults, tmp_path, key, size, words):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(size)
    assert f"over the limit of {words}" in faults(f"{key}: huge")[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [("\n" * 6_000_000, "rows"), ("name" + "," * 30_000 + "\na,1", "columns")],
    ids=["rows", "columns"],
)
def test_too_many_rows_or_columns_are_refused(faults, tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    assert f",000 {words}" in faults("loads: t.csv")[0]


def test_a_stray_cell_in_the_far_corner_is_refused(faults, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "name", 1
    book.save(tmp_path / "t.xlsx")
    assert "Delete stray cells" in faults("loads: t.xlsx")[0]


FILES = {
    "fuzz.yaml": b"generators: u.csv\ntime: {start: 2030-01-13}\nloads: {a: {demand: {file: s.csv, column: mw}},\n"
    b"  b: {demand: {file: d.csv, time: t, gaps: interpolate, timezone: UTC}}}",
    "u.csv": b'Fleet\nname;capacity;build.max\ngas;1.200,5;"3"\ncoal;5 %;\n',
    "s.csv": b"n,mw\n1,1.5\n2,2e3\n",
    "d.csv": b"t,mw\n13/01/2030 00:00,1\n13/01/2030 00:30,2\n2030-01-13T01:00+00:00,3\n13 Jan 2030 1:30 AM,4\n",
}
PIECES = [bytes([byte]) for byte in b",;\t\n\r\"'.%-:0129 {[&*#\0\x01\x1f\xa0\xe9\xff"] + [
    b"",
    b"e999",
    b"\n\n",
    b"9999",
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_damage_gives_no_traceback(tmp_path, name):
    for each, content in FILES.items():
        (tmp_path / each).write_bytes(content)
    gepcli.load(tmp_path / "fuzz.yaml")
    dice = random.Random(name)
    for _ in range(300):
        data = bytearray(FILES[name])
        for _ in range(dice.randint(1, 4)):
            at = dice.randint(0, len(data))
            data[at : at + dice.choice([0, 1, 1, 5])] = dice.choice(PIECES)
        (tmp_path / name).write_bytes(data)
        with suppress(gepcli.CaseError):
            gepcli.load(tmp_path / "fuzz.yaml")
