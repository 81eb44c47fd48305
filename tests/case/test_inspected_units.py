"""Units that a header or a change of interval would let be misread."""

import pandas as pd
import pytest

import gepcli
from gepcli.case.inspection import inspect


def table(write_case, header, stamps, values):
    rows = (f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=True))
    return write_case("\n".join([header, *rows]), "load.csv")


HOURS = pd.date_range("2030-01-13", periods=24, freq="h")


@pytest.mark.parametrize(("header", "value"), [("実績(万kW)", 10), ("Load (1000 MWh)", 0.1), ("Zone 1000 MW", 100)])
def test_a_multiple_in_the_header_counts(write_case, header, value):
    found = inspect([table(write_case, f"Time,{header}", HOURS, [value] * 24)])
    assert found.figures[header].endswith("peak 100")


def test_a_multiple_that_the_case_misses_is_warned_of(write_case):
    table(write_case, "Time,Load (1000 MW)", HOURS, [1] * 24)
    case = gepcli.load(write_case({"loads": {"town": {"demand": {"file": "load.csv", "column": "Load (1000 MW)"}}}}))
    assert "`scale: 1000`" in " ".join(case.notes)


def test_energy_in_intervals_of_two_lengths_is_not_read_as_one(write_case):
    quarters = pd.date_range("2030-01-14", periods=96, freq="15min")
    found = inspect([table(write_case, "Time,Load (MWh)", [*HOURS, *quarters], [100] * 24 + [25] * 96)])
    assert not found.figures and "in rows of 1 h" in " ".join(found.open)


@pytest.mark.parametrize(("header", "said"), [("Time,Load\n,MW", "holds units"), (",Load", "has no header")])
def test_a_header_that_cannot_be_used_is_named(write_case, header, said):
    with pytest.raises(gepcli.CaseError, match=said):
        inspect([table(write_case, header, HOURS, range(24))])
