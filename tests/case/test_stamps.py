"""Series that name their time column."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import gepcli
from gepcli.case.export import write_case as export
from gepcli.system.months import month_of_steps

DEMAND = ("loads", "a", "demand")


def case(keys="", more=""):
    return f"loads: {{a: {{demand: {{file: a.csv, time: t, {keys}}}}}}}\n{more}"


def hours(start, count, step=1):
    return [start + timedelta(hours=step * at) for at in range(count)]


@pytest.fixture
def table(write_case):
    """The values count the rows."""
    return lambda stamps, name="a.csv": write_case("t;mw\n" + "".join(f"{t};{n}\n" for n, t in enumerate(stamps)), name)


SPELLINGS = ["%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M", "%d/%m/%Y %H.%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M"]
SPELLINGS += ["%d %b %Y %H:%M", "%B %d, %Y %H:%M", "%Y%m%d%H%M", "%Y年%m月%d日 %H:%M", "%d/%m/2573 %H:%M"]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_quarter_hours_in_any_spelling_are_averaged(load, table, spelling):
    table(stamp.strftime(spelling) for stamp in hours(datetime(2030, 2, 3, 23), 8, 0.25))
    loaded = load(case())
    assert (loaded.series[DEMAND].tolist(), loaded.calendar.start) == ([1.5, 5.5], datetime(2030, 2, 3, 23))


DAY = "2030-01-01 "
SETTLED = [
    (["01/02/2030 00:00", "01/02/2030 01:00"], "date_order: day-first", [0, 1]),
    ([DAY + "00:00", DAY + "01:00", DAY + "03:00"], "gaps: interpolate", [0, 1, 1.5, 2]),
    ([f"2024-10-27 0{hour}:00" for hour in (1, 2, 2, 3)], "timezone: Europe/Berlin", [0, 1, 2, 3]),
    ([f"2024-03-31 0{hour}:00" for hour in (0, 1, 3)], "timezone: Europe/Berlin", [0, 1, 2]),
]


@pytest.mark.parametrize(("stamps", "key", "values"), SETTLED)
def test_a_doubt_is_named_with_its_key(load, faults, table, stamps, key, values):
    table(stamps)
    (fault,) = faults(case())
    assert fault.startswith("a.csv:") and key.partition(":")[0] in fault
    assert load(case(key)).series[DEMAND].tolist() == values


def test_the_day_on_which_clocks_go_back_has_25_steps(load, table):
    table(at.astimezone(ZoneInfo("Europe/Berlin")) for at in hours(datetime(2024, 10, 26, 22, tzinfo=UTC), 25))
    loaded = load(case())
    assert (loaded.series[DEMAND].tolist(), loaded.calendar.start) == (list(range(25)), datetime(2024, 10, 27))


def test_series_are_aligned_by_time_and_written_with_their_dates(load, table, tmp_path):
    table(hours(datetime(2030, 6, 30, 20), 60))
    table(reversed(hours(datetime(2030, 6, 30, 23), 120, 0.5)), "b.csv")
    loaded = load(case(more="markets: {m: {price: {file: b.csv, time: t}}}"))
    assert loaded.series[DEMAND].tolist() == list(range(3, 60))
    assert loaded.series["markets", "m", "price"][0] == 118.5
    assert "was cut" in loaded.notes[0]
    assert month_of_steps(57, 1, loaded.calendar.stamps)[:2].tolist() == [6, 7]
    (tmp_path / "out").mkdir()
    export(loaded, tmp_path / "out")
    copy = gepcli.load(tmp_path / "out" / "case.yaml")
    assert (copy.input_hash(), copy.calendar.start) == (loaded.input_hash(), datetime(2030, 6, 30, 23))


def test_a_leap_day_counts_unless_it_is_dropped(load, faults, table):
    year = hours(datetime(2024, 1, 1), 8784)
    table(year)
    assert (month_of_steps(8784, 1, load(case()).calendar.stamps) == 2).sum() == 696
    table(stamp for stamp in year if (stamp.month, stamp.day) != (2, 29))
    assert "time.leap_day: drop" in faults(case())[0]
    dropped = load(case(), "time.leap_day=drop")
    assert dropped.series[DEMAND].tolist() == list(range(8760))
    assert str(dropped.calendar.stamps[-1]) == "2024-12-31T23:00:00"


@pytest.mark.parametrize(
    ("stamps", "words"),
    [
        ([DAY + "00:00", DAY + "00:30", DAY + "01:00"], "does not fill whole steps"),
        (["13/01/2030", "15/01/2030", "14/01/2030"], "out of order"),
        (["2023-02-28", "2023-02-29"], "not a date"),
        ([DAY + "00:00Z", DAY + "01:00"], "no UTC offset"),
        (["1", "2"], "not a time stamp"),
    ],
)
def test_bad_stamps_are_refused(faults, table, stamps, words):
    table(stamps)
    assert words in faults(case())[0]


def test_the_danish_year_has_two_spellings_in_one_column(load, shared):
    file = shared / "data" / "denmark-2021" / "Winddata2021_15min.csv"
    loaded = load({"loads": {"a": {"demand": {"file": str(file), "column": "Measurement", "time": "time"}}}})
    quarters = np.loadtxt(file, delimiter=",", skiprows=1, usecols=1)
    assert loaded.series[DEMAND] == pytest.approx(quarters.reshape(8760, 4).mean(axis=1))
    assert (loaded.calendar.start, loaded.notes) == (datetime(2021, 1, 1), ())
