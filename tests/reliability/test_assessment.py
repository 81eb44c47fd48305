"""`gep adequacy` against published values and hand calculations."""

import json

import numpy as np
import pandas as pd
import pytest
from gen_adequacy import ieee_rts

import gepcli
from gepcli.control import Control
from gepcli.reliability.sequential_monte_carlo import Stretch, simulated
from gepcli.reliability.supply import Plant, Supply
from gepcli.studies.adequacy import adequacy
from gepcli.system.months import month_of_steps
from tests.support import near, once

PAIR = {"pair": {"capacity": 200, "unit_size": 100, "forced_outage_rate": 0.1}}


@pytest.fixture
def assess(write_case):
    return lambda case, **options: adequacy(gepcli.load(write_case(case)), Control(), **options)


def town(demand, **keys):
    return {"loads": {"town": {"demand": demand, **keys}}, "generators": PAIR}


def indices(report):
    return [report["lole_hours"], report["lole_days"], report["eens_mwh"]]


def by_month(report, year=None):
    return [row["lole_hours"] for row in report["months"] if row["year"] == year]


@pytest.fixture
def rts(tmp_path):
    """The Reliability Test System of 1979, as gen-adequacy ships it."""
    system = ieee_rts()
    pd.DataFrame({"mw": system.load_profile}).to_csv(tmp_path / "load.csv", index=False)
    generators = {
        f"U{unit.unit_capacity}": {
            "capacity": unit.unit_capacity * unit.unit_count,
            "unit_size": unit.unit_capacity,
            "forced_outage_rate": 1 - unit.unit_availability,
            "repair_hours": 1 / unit.unit_repair_rate,
        }
        for unit in system.gen_list
    }
    return {"loads": {"all": {"demand": {"file": "load.csv"}}}, "generators": generators}


def test_the_command_gives_the_published_values_of_rts_79(rts, write_case, gep):
    # No default method holds this limit, which must not stop an assessment.
    done = gep("adequacy", write_case(rts), "--json", "--set", "limits.lole_hours=24", "--samples", 500)
    report = json.loads(done.stdout)
    assert [round(value, digits) for value, digits in zip(indices(report), (5, 5, 0), strict=True)] == [
        9.39418,
        1.36886,
        1176,
    ]
    assert report["exact"]
    assert sum(by_month(report)) == near(report["lole_hours"])
    for key in ("lole_hours", "eens_mwh"):
        low, high = report["monte_carlo"][f"{key}_interval"]
        assert 0.5 * report[key] < low < report[key] < high < 1.5 * report[key]


def test_rts_79_at_other_peaks(rts, assess, shared):
    rts["time"] = {"period_hours": 24, "reduce": {"periods": 2}}
    for peak, *expected in pd.read_csv(shared / "data/rts79/indices_computed.csv").values[::6].tolist():
        rts["loads"]["all"]["peak"] = peak
        assert indices(assess(rts)) == pytest.approx(expected, rel=2e-5)


def test_capacity_must_be_strictly_below_demand(assess):
    assert indices(assess(once(**town([150] * 10)))) == near([1.9, 0.19, 105])
    assert indices(assess(once(**town([100] * 10)))) == near([0.1, 0.01, 10])


@pytest.mark.parametrize(
    ("demand", "time", "expected"),
    [
        (150, {}, [8760 * 0.19, 365 * 0.19]),
        ([150] + [100] * 47, {"step_hours": 0.5}, [182.5 * (0.19 + 0.47), 365 * 0.19]),
        ([150, 100, 100, 100], {"step_hours": 12, "period_hours": 24, "weights": [65, 300]}, [228, 12.35 + 3]),
        ([150, 100], {"step_hours": 12, "period_hours": 12, "weights": [100, 630]}, [228 + 75.6, 9.5 + 3.15]),
        ([150, 100], {"step_hours": 168, "weights": [26]}, [4368 * 0.2, 182 * 0.2]),
    ],
)
def test_steps_and_days_count_by_their_weights(assess, demand, time, expected):
    assert indices(assess(town(demand) | {"time": time}))[:2] == near(expected)


def test_renewables_are_netted_and_availability_derates_each_unit(assess):
    case = once(**town([150] * 3), renewables={"sun": {"capacity": 100, "availability": [0, 0.5, 0.5]}})
    case["generators"] = {"pair": PAIR["pair"] | {"availability": [1, 1, 0.4]}}
    assert assess(case)["lole_hours"] == near(0.19 + 0.01 + 1)
    case["renewables"]["sun"]["forced_outage_rate"] = 0.5
    assert assess(case)["lole_hours"] == near(0.19 + 0.1 + 1)


def test_a_leap_year_has_696_hours_in_february(assess):
    report = assess(town([300] * 366) | {"time": {"step_hours": 24}})
    assert by_month(report)[:3] == near([744, 696, 744])
    assert indices(report)[:2] == near([8784, 366])
    assert np.bincount(month_of_steps(8736 * 12, 0.083333333333))[2::10].tolist() == [672 * 12, 720 * 12]


@pytest.mark.parametrize("demand", [[150] * 365, 150], ids=["calendar", "sample"])
def test_dates_count_by_month_and_the_worst_year_leads(assess, demand):
    old = {"old": {"capacity": 50, "commissioned": "2030-02", "retired": "2031-04"}}
    case = town(demand) | {"time": {"step_hours": 24}, "horizon": {"first": 2030, "last": 2031}}
    report = assess(case | {"generators": PAIR | old}, samples=10_000)
    assert by_month(report, 2030)[:2] == near([744 * 0.19, 672 * 0.01])
    assert by_month(report, 2031)[2:4] == near([744 * 0.01, 720 * 0.19])
    assert (report["year"], report["lole_hours"]) == (2031, near(2160 * 0.01 + 6600 * 0.19))
    assert report["monte_carlo"]["lole_hours"] == pytest.approx(report["lole_hours"], rel=0.01)  # four standard errors


def test_a_plan_counts_its_new_units_while_they_serve(solve, tmp_path, gep):
    gas = {"unit_size": 100, "forced_outage_rate": 0.1, "build": {"annual_cost": 1, "lifetime": 2}}
    case = once(**town([150] * 10), horizon={"first": 2030, "last": 2032, "years": [2030]})
    solve(case | {"generators": {"gas": gas}}).write(tmp_path / "out")
    result = gepcli.read(tmp_path / "out")
    lole = [adequacy(result, Control(), year=year)["lole_hours"] for year in (None, 2031, 2032)]
    assert lole == near([1.9, 1.9, 10])
    assert ["exact", "1.9", "0.19", "105"] in [line.split() for line in gep("adequacy", "out").stdout.splitlines()]
    with pytest.raises(gepcli.GepError, match="from 2030 to 2032"):
        adequacy(result, Control(), year=2033)
    result.plan["month"] = 13
    with pytest.raises(gepcli.ResultError, match=r"plan\.csv needs"):
        adequacy(result, Control())


def test_a_plan_takes_its_storage_cycles_from_its_dispatch(solve):
    case = once(**town([50, 110] * 3), storage={"store": {"capacity": 10, "energy": 10}})
    case["generators"] = {"gas": {"capacity": 100}}
    report = adequacy(solve(case), Control())
    assert (report["lole_hours"], report["without_storage"]["lole_hours"], report["exact"]) == (0, 3, False)


def test_the_monte_carlo_shows_what_the_reshaping_misses(assess):
    """A one-hour store covers one of each two short hours in a row. The reshaping spends the quiet day's cycle too."""
    case = town([50, 110, 110, 50, 50, 50] + [50] * 6) | {"time": {"step_hours": 4}}
    case |= {"generators": {"gas": {"capacity": 100}}, "storage": {"store": {"capacity": 10, "energy": 40}}}
    report = assess(case, samples=2)
    assert report["lole_hours"] == 0
    assert (report["monte_carlo"]["lole_hours"], report["monte_carlo"]["eens_mwh"]) == near((730, 7300))
    assert report["monte_carlo"]["lole_hours_interval"] is None


def test_a_simulated_store_has_its_losses_and_levels(assess):
    store = {"capacity": 20, "energy": 100, "soc_min": 0.1, "soc_initial": 0.3, "self_discharge": 0.5}
    store |= {"charge_efficiency": 0.75, "discharge_efficiency": 0.8}
    case = once(**town([60, 130]), storage={"store": store}) | {"generators": {"gas": {"capacity": 100}}}
    above_the_floor = (30 * 0.5 + 20 * 0.75) * 0.5 - 10
    assert assess(case, samples=1)["monte_carlo"]["eens_mwh"] == near(30 - 0.8 * above_the_floor)


@pytest.mark.parametrize("repair_hours", [0.01, 5, 40])
def test_outages_last_as_a_markov_chain_says(repair_hours):
    steps, rate = 100, 0.2
    supply = Supply(
        np.ones(steps), [Plant("", np.ones(1), rate, repair_hours, None, np.ones(steps))], [], np.zeros(steps, bool), []
    )
    out, _ = simulated([Stretch(supply, np.ones(steps))], 1, 8000, np.random.default_rng(0))
    apart = np.abs(np.subtract.outer(range(steps), range(steps)))
    repairs = 1 / repair_hours
    variance = (rate * (1 - rate) * np.exp(-apart * (repairs + repairs * rate / (1 - rate)))).sum()
    assert out.mean() == pytest.approx(steps * rate, abs=4 * np.sqrt(variance / 8000))
    assert out.var() == pytest.approx(variance, rel=0.08)


def test_the_seed_fixes_the_monte_carlo(assess):
    first, again, other = (assess(once(**town([150] * 48), seed=seed), samples=50) for seed in (1, 1, 2))
    assert first == again != other


def test_what_is_not_counted_is_said(assess):
    case = once(buses=["a", "b"], **town([150] * 10, bus="b"), markets={"grid": {"bus": "b"}})
    case["generators"] = {"pair": PAIR["pair"] | {"bus": "a", "build": {}}}
    report = assess(case)
    assert report["lole_hours"] == near(1.9)
    for words, warning in zip(("generation only", "Markets (grid)", "that exists"), report["warnings"], strict=True):
        assert words in warning


def test_a_load_with_no_series_is_refused(assess):
    case = {"method": "cvar", "loads": {"town": {"peak": 100, "energy": 5e5}}, "generators": PAIR}
    with pytest.raises(gepcli.CaseError, match=r"case.yaml:\d+: loads.town.demand is missing, and adequacy"):
        assess(case)
