"""Series as operators publish them: a whole year in each layout, with both clock changes, and each message's advice."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import yaml

from gepcli import CaseError
from gepcli.case.inspection import inspect

HOUR = timedelta(hours=1)
POWER = 1000.0 + np.arange(8760) * 37 % 911
"""A different value in each of any 911 hours, so that no shift goes unseen."""
THAI = "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค.".split()  # noqa: SIM905


def year(zone="UTC", parts=1):
    """The local start of each interval of 2030, and its power."""
    first = datetime(2030, 1, 1, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [((first + at * HOUR / parts).astimezone(ZoneInfo(zone)), POWER[at // parts]) for at in range(8760 * parts)]


def by_day(rows):
    days = {}
    for start, power in rows:
        days.setdefault(start.date(), []).append(power)
    return days


def entsoe():
    rows = []
    for start, power in year("Europe/Berlin"):
        if (start.month, start.day, start.hour) == (3, 31, 3):
            rows.append('"31.03.2030 02:00 - 31.03.2030 03:00",""')
        rows.append(f'"{start:%d.%m.%Y %H:%M} - {start + HOUR:%d.%m.%Y %H:%M}","{power:g}"')
    return ['"Time (CET/CEST)","Load [MW]"', *rows], {"time": "Time (CET/CEST)", "timezone": "Europe/Berlin"}


def ercot(word=" DST"):
    rows = [f"{at:%m/%d/%Y} {at.hour + 1:02}:00{word * at.fold},{power:g}" for at, power in year("America/Chicago")]
    return ["Hour Ending,ERCOT", *rows], {"time": "Hour Ending", "stamps": "end", "timezone": "America/Chicago"}


def eia():
    ends = [((at.astimezone(UTC) + HOUR).astimezone(at.tzinfo), power) for at, power in year("America/Los_Angeles")]
    rows = [
        f"{at.month}/{at.day}/{at.year} {at.hour % 12 or 12} {'ap'[at.hour > 11]}.m. {at:%Z},{mw:g}" for at, mw in ends
    ]
    return ["Timestamp (Hour Ending),Demand (MWh)", *rows], {"time": "Timestamp (Hour Ending)", "stamps": "end"}


def smard():
    rows = [
        f"{at:%d.%m.%Y};{at:%H:%M};{power / 4:.2f}".replace(".", ",").replace(",", ".", 2)
        for at, power in year("Europe/Berlin", 4)
    ]
    return ["Datum;Anfang;Netzlast [MWh]", *rows], {
        "time": ["Datum", "Anfang"],
        "unit": "MWh",
        "timezone": "Europe/Berlin",
    }


def neso():
    days = by_day(year("Europe/London", 2))
    rows = [f"{day:%d-%b-%Y},{at},{power:g}".upper() for day, own in days.items() for at, power in enumerate(own, 1)]
    return ["DATE,PERIOD,ND", *rows], {"time": ["DATE", "PERIOD"], "timezone": "Europe/London"}


def hours_by_the_clock():
    rows = [f"{at:%Y-%m-%d},{at.hour + 1},{power:g}" for at, power in year("America/New_York")]
    return ["date,hour,mw", *rows], {"time": ["date", "hour"], "timezone": "America/New_York"}


def row_a_day():
    days = by_day(year("Europe/Berlin"))
    rows = [
        ",".join([str(day), *(f"{power:g}" for power in own), *[""] * (25 - len(own))]) for day, own in days.items()
    ]
    keys = {"time": "date", "across": ["1", "25"], "timezone": "Europe/Berlin"}
    return [",".join(["date", *map(str, range(1, 26))]), *rows], keys


def nsrdb():
    rows = [f"{at.year},{at.month},{at.day},{at.hour},30,{power:g}" for at, power in year()]
    above = ["Source,Location ID,Latitude,Longitude,Elevation,Version", "NSRDB,1234,40.0,-105.1,1600,3.2"]
    return [*above, "Year,Month,Day,Hour,Minute,GHI", *rows], {"time": ["Year", "Month", "Day", "Hour", "Minute"]}


def pvgis():
    rows = [f"{2005 + at.month * 5 % 13}{at:%m%d:%H}10,{power:g}" for at, power in year()]
    legend = ["", "P: PV system power (W)", "PVGIS (c) European Union, 2001-2030"]
    return ["Latitude (decimal degrees):\t45.0", "", "time,P", *rows, *legend], {"time": "time", "typical_year": True}


def ninja():
    comments = ["# Wind at a point", '# {"units": {"time": "UTC"}, "params": {"lat": "50", "lon": "5"}}']
    return [*comments, "time,electricity", *(f"{at:%Y-%m-%d %H:%M},{power:g}" for at, power in year())], {
        "time": "time"
    }


def rte():
    rows = [f"{at:%Y-%m-%d}\t{at:%H:%M}\t{f'{power:g}' * (at.minute % 30 == 0)}" for at, power in year(parts=4)]
    return ["Date\tHeures\tConsommation", *rows, "RTE ne pourra pas être tenu responsable"], {
        "time": ["Date", "Heures"]
    }


def areas():
    rows = [
        f"{at:%Y-%m-%dT%H:%MZ},{area},{power * times:g}" for at, power in year() for area, times in (("N", 1), ("S", 2))
    ]
    return ["time,area,mw", *rows], {"time": "time", "where": {"area": "N"}}


def thai():
    rows = [f"{at.day} {THAI[at.month - 1]} 73 {at.hour + 1}.00 น.,{power * 1000:.0f}" for at, power in year()]
    return ["เวลา,โหลด (kW)", *rows], {"time": "เวลา", "stamps": "end", "unit": "kW"}


LAYOUTS = [entsoe, ercot, eia, smard, neso, hours_by_the_clock, row_a_day, nsrdb, pvgis, ninja, rte, areas, thai]


@pytest.fixture
def read(load, tmp_path):
    """The demand, and the case, of a table's lines and the keys beside `file`."""

    def reading(lines, keys, **sections):
        if lines:
            (tmp_path / "load.xls").write_text("\n".join(lines) + "\n", encoding="utf-8")
        case = load({"loads": {"town": {"demand": {"file": "load.xls"} | keys}}} | sections)
        return case.series["loads", "town", "demand"].tolist(), case

    return reading


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_year_is_read_by_its_keys_and_by_those_that_inspect_prints(read, tmp_path, layout):
    lines, keys = layout()
    values, case = read(lines, keys, time={"start": "2030-01-01"} if layout is pvgis else {})
    assert (values, case.calendar.start) == (POWER.tolist(), datetime(2030, 1, 1))
    found = inspect([tmp_path / "load.xls"])
    assert read([], next(iter(found.series.values())), time=found.time)[0] == POWER.tolist()
    is_open = layout in (ercot, smard, neso, hours_by_the_clock, row_a_day)
    assert any("time zone" in text for text in found.open) == is_open


def test_the_command_prints_yaml_with_what_it_sees_as_comments(gep, tmp_path):
    (tmp_path / "load.csv").write_text("\n".join(entsoe()[0]))
    done = gep("inspect", "load.csv")
    keys = {"file": "load.csv", "column": "Load [MW]", "time": "Time (CET/CEST)", "timezone": "Europe/Brussels"}
    assert yaml.safe_load(done.stdout) == {"profiles": {"Load [MW]": keys}}
    assert "# step: 1 h" in done.stdout
    assert f"peak {POWER.max():,.0f}" in done.stdout


@pytest.mark.parametrize(
    ("layout", "left_out"),
    [(ercot, "stamps"), (smard, "unit"), (pvgis, "typical_year"), (areas, "where"), (thai, "stamps"), (thai, "unit")],
)
def test_following_the_advice_for_a_missing_key_reads_the_file_rightly(read, layout, left_out):
    lines, keys = layout()
    keys = {key: value for key, value in keys.items() if key != left_out} | (
        {"column": "mw"} if layout is areas else {}
    )
    try:
        told = " ".join(read(lines, keys)[1].notes)
    except CaseError as refusal:
        told = str(refusal)
    advice = yaml.safe_load(re.search(rf"`({left_out}: [^`]+)`", told)[1])
    assert read([], keys | advice)[0] == POWER.tolist()


def test_a_short_legend_below_is_passed_over(read):
    lines = ["time,P,T", "20300615:0910,100,20", "20300615:1010,200,21", "", "P: power (W)", "T: temperature"]
    values, case = read(lines, {"time": "time", "column": "P"})
    assert (values, case.calendar.start) == ([100, 200], datetime(2030, 6, 15, 9))


def test_a_typical_year_of_a_few_rows_is_not_filled_in(read):
    lines = ["time,mw", "20120131:2200,5", "20120131:2300,5", "20170201:0000,1", "20170201:0100,1"]
    with pytest.raises(CaseError, match="`typical_year: true`"):
        read(lines, {"time": "time", "gaps": "interpolate"})
    assert read(lines, {"time": "time", "typical_year": True})[0] == [5, 5, 1, 1]


def test_an_hour_that_ends_twice_needs_no_word(read):
    assert read(*ercot(word=""))[0] == POWER.tolist()


def test_files_are_joined_in_time_whatever_their_names_and_overlaps(read, tmp_path):
    rows = [(at.month, f"{at:%d/%m/%Y %H:%M},{power:g}") for at, power in year()]
    for month in range(1, 13):
        own = [text for at, text in rows if at == month] + [text for at, text in rows if at == month + 1][:1]
        (tmp_path / f"load-{month}.csv").write_text("\n".join(["time,mw", *own]))
    assert read([], {"file": "load-*.csv", "time": "time"})[0] == POWER.tolist()
    (tmp_path / "load-7.csv").write_text(
        (tmp_path / "load-7.csv").read_text().replace("01/07/2030 02:00,", "01/07/2030 02:00,x")
    )
    with pytest.raises(CaseError, match=r"load-7\.csv:4"):
        read([], {"file": "load-*.csv", "time": "time"})


def test_a_typical_year_is_laid_on_a_leap_year_in_another_zone(read, tmp_path):
    (tmp_path / "sun.csv").write_text("\n".join(pvgis()[0]))
    first = datetime(2028, 1, 1)
    lines = ["time,mw", *(f"{first + at * HOUR:%Y-%m-%dT%H:%M}+01:00,1" for at in range(8784))]
    profiles = {"sun": {"file": "sun.csv", "time": "time", "typical_year": True, "timezone": "UTC"}}
    sun = read(lines, {"time": "time"}, profiles=profiles)[1].series["profiles", "sun"]
    assert sun.tolist() == [POWER[-1], *POWER[: 59 * 24], *POWER[58 * 24 : -1]]


def test_a_local_year_and_a_utc_year_make_whole_days(read, tmp_path):
    (tmp_path / "wind.csv").write_text("\n".join(ninja()[0]))
    wind = {"file": "wind.csv", "time": "time", "timezone": "UTC"}
    with pytest.raises(CaseError, match=r"was cut.*`gaps: interpolate`"):
        read(*entsoe(), profiles={"wind": wind}, time={"period_hours": 24})
    _, case = read(*entsoe(), profiles={"wind": wind | {"gaps": "interpolate"}}, time={"period_hours": 24})
    assert case.series["profiles", "wind"].tolist() == [POWER[0], *POWER[:-1]]
    assert "hold the nearest value" in case.notes[0]


def test_a_series_that_is_mostly_missing_is_not_made_up(read):
    lines = ["time,mw", "2030-01-01 00:00,5", "2030-01-01 01:00,5", "2030-06-01 00:00,1"]
    with pytest.raises(CaseError, match="too many to interpolate"):
        read(lines, {"time": "time", "gaps": "interpolate"})


def test_a_leap_day_is_dropped_from_a_year_without_stamps_once(read, load, tmp_path):
    time = {"step_hours": 24, "start": "2028-01-01", "leap_day": "drop"}
    values, _ = read(["mw", *map(str, range(366))], {}, time=time)
    assert values == [*range(59), *range(60, 366)] == read(["mw", *map(str, values)], {}, time=time)[0]


@pytest.mark.parametrize(("era", "start"), [({}, 2067), ({"era": "buddhist"}, 2024)])
def test_years_of_two_digits_that_may_be_buddhist_are_warned_of(read, era, start):
    _, case = read(
        ["time,mw", "15/01/67 00:00,1", "15/01/67 01:00,2"], {"time": "time", "date_order": "day-first"} | era
    )
    assert (case.calendar.start.year, any("`era: buddhist`" in note for note in case.notes)) == (start, not era)


@pytest.mark.parametrize(
    ("lines", "keys", "words"),
    [
        (["time,mw", "2030-01-01 00:00 CST,1"], {"time": "time"}, "does not say which time zone"),
        (["t,mw", "2030-03-31 01:00,1", "2030-03-31 02:00,2"], {"time": "t", "timezone": "Europe/Berlin"}, "skipped"),
        (["a,mw", "x,1"], {"column": "mw", "where": {"a": "y"}}, "leaves no row"),
        (["a,b,c", "1,2,3"], {"across": ["a", "c"]}, "set time.step_hours to 8"),
        (["mw", "1"], {"file": "none-*.csv"}, "matches no file"),
        (["time,mw", "2030-01-01 00:00,1", "2030-01-01 01:00"], {"time": "time"}, "has no value"),
    ],
)
def test_what_is_left_open_is_refused(read, lines, keys, words):
    with pytest.raises(CaseError, match=re.escape(words)):
        read(lines, keys)
