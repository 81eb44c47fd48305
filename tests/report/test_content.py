"""A page says what its result holds."""

import csv
import re
from html import unescape

import numpy as np
import pytest

import gepcli
from gepcli.methods.registry import METHODS
from tests.report.cases import BOLD, DAYS, LINK, ONE_HOUR, SCRIPT, charts_of, text_of, traces
from tests.support import built, once

STUDIES = ["stress", "compare", "sweep"]
PICTURES = {
    "deterministic": ["Units online and started", "Operating reserves", "Inflow that is spilled", "Seasonal storage"],
    "stochastic": ["Dispatch", "Cost and bound by iteration"],
    "interval": ["What all renewables together may give", "two ends of the outer interval"],
    "robust": ["What all renewables together may give", "two ends of the outer interval"],
    "bi-interval": ["two ends of the inner interval", "two ends of the outer interval"],
    "chance-constrained": ["Sites and congestion", "Utilisation", "ECUL", "PCUL", "Cost and bound by iteration"],
    "srhd-benders": [
        "Schedule against realised",
        "Storage levels, and their scenarios",
        "The rolling loop",
        "Operating cost by",
    ],
    "monthly-lp": ["Additions by year", "reserve margin", "LOLE", "Fuel mix", "Average cost", "CO2 intensity"],
    "cvar": ["Distribution of profit", "Shares of new capacity", "Net benefit", "The efficient frontier"],
}


def close(expected):
    """To within a page's rounding."""
    return pytest.approx(np.asarray(expected), rel=1e-4, abs=5e-3)


@pytest.fixture
def report(solve, tmp_path):
    def written(case):
        solve(case).write(tmp_path / "out")
        return tmp_path / "out" / "report.html"

    return written


def test_the_answer_comes_first_with_the_total_worked_by_hand(report):
    text = text_of(report(ONE_HOUR))
    assert text.index("Build 1 MW of gas. The system then costs 111 EUR a year.") < 60
    assert "Investment 100 90.1 % Fixed O&M 10 9.01 % Variable cost 1 0.901 % Total 111 100 %" in text
    assert "proven to be the least possible" in text


def test_a_horizon_says_when_and_that_its_cost_is_not_yearly(report):
    case = ONE_HOUR | {"horizon": {"first": 2030, "last": 2031}}
    assert "Build 1 MW of gas in 2030. The system then costs 222 EUR over 2030 to 2031" in text_of(report(case))


def test_warnings_come_before_the_charts(report):
    text = text_of(report(ONE_HOUR | {"lost_load_cost": 50}))
    assert text.index("Build nothing.") < text.index("leaves 1 MWh of demand unserved") < text.index("Cost by kind")


@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_its_own_pictures_beside_the_common_ones(method, page):
    titles = "\n".join(charts_of(page(method)))
    wanted = ["Capacity in service", "Energy", "Cost by kind and technology", *PICTURES[method]]
    assert [title for title in wanted if not re.search(title, titles)] == []


@pytest.mark.parametrize("name", [*METHODS, *STUDIES])
def test_every_axis_of_amounts_has_a_unit_and_a_technology_has_one_colour(name, page):
    colours, charts = {}, charts_of(page(name))
    for chart in charts.values():
        for key, axis in chart["layout"].items():
            if "axis" in key and axis.get("visible", True) and axis.get("type") != "category":
                assert re.fullmatch(r".+ \(.+\)|Year|Month|Iteration|\w+ of the series", axis["title"]["text"])
        for trace in (trace for technology in (BOLD, LINK, SCRIPT) for trace in traces(chart, technology)):
            colours.setdefault(trace["name"], set()).add(trace["marker"]["color"])
    assert all(len(own) == 1 for own in colours.values())
    assert len(set().union(*colours.values())) == len(colours) >= 2 * (name != "stress")


@pytest.mark.parametrize("name", [*METHODS, "compare", "sweep"])
def test_no_cell_of_any_table_is_a_formula(name, page):
    tables = [path.read_text(encoding="utf-8") for path in page(name).parent.rglob("*.csv")]
    cells = [cell for table in tables for row in csv.reader(table.splitlines()) for cell in row]
    assert any("=cmd" in cell for cell in cells)
    assert [cell for cell in cells if re.match(r"\s*[=+@]|\s*-[^\d]", cell)] == []


@pytest.mark.parametrize("method", ["deterministic", "stochastic", "srhd-benders"])
def test_the_dispatch_stacks_up_to_demand_with_the_results_levels_and_prices(method, page):
    chart, solution = charts_of(page(method))["Dispatch"], gepcli.read(page(method).parent).solution
    shown = solution.isel(period=slice(None, None, 3 if method == "stochastic" else 1))
    supply = [trace["y"][:-1] for trace in chart["data"] if "stackgroup" in trace and trace["name"] != "(curtailed)"]
    assert np.sum(supply, axis=0) == close(DAYS["loads"]["town"]["demand"])
    assert traces(chart, SCRIPT)[-1]["y"] == close(shown["level"].sel(storage=SCRIPT).values.ravel())
    assert traces(chart, "price")[0]["y"][:-1] == close(shown["price"].values.ravel())


@pytest.mark.parametrize("method", ["interval", "robust"])
def test_the_band_is_the_cases_interval_times_what_is_built(method, page):
    low, high = traces(charts_of(page(method))["What all renewables together may give"], "outer interval")
    given, size = np.array(DAYS["renewables"][LINK]["availability"]), built(gepcli.read(page(method).parent))[LINK]
    assert size > 1
    assert low["y"][:-1] == close(0.6 * given * size)
    assert high["y"][:-1] == close(np.minimum(1, 1.4 * given) * size)


@pytest.mark.slow
def test_where_robust_adds_worst_cases_the_lowest_and_the_highest_are_shown(report):
    wind = {"capacity": 100, "availability": [0.4, 0.6], "curtailable": False, "uncertainty": {"outer": 0.5}}
    case = once(
        method="robust",
        storage_model="continuous",
        loads={"town": {"demand": [60, 100]}},
        generators={"gas": {"marginal_cost": 1, "ramp": 0.25, "build": {"annual_cost": 100}}},
        renewables={"wind": wind},
        storage={"battery": {"charge_efficiency": 0.8, "build": {"annual_cost": 10, "annual_energy_cost": 30}}},
    )
    low, high = traces(charts_of(report(case))["Dispatch in the lowest and highest worst case"], "wind")
    assert (low["y"][:-1], high["y"][:-1]) == ([20, 30], [60, 90])


def test_the_tail_holds_its_share_of_the_futures_and_the_lowest(page):
    tail, rest = charts_of(page("cvar"))["Distribution of profit"]["data"]
    assert (tail["y"][0], sum(tail["y"]), sum(rest["y"])) == (25, 25, 75)


def test_the_variants_range_reaches_the_higher_load(page):
    low, high = traces(charts_of(page("monthly-lp"))["Capacity added so far"], "range of the variants")
    assert (low["y"][-1], high["y"][-1]) == (100, 150)  # 1.15 times 180 and 234 MW, less 120, in units of 50


def test_congestion_counts_periods_by_their_weights(report):
    case = once(
        time={"period_hours": 1, "weights": [1, 3]},
        buses=["a", "b"],
        loads={"town": {"bus": "b", "demand": [20, 5]}},
        generators={"cheap": {"bus": "a", "capacity": 50}, "dear": {"bus": "b", "capacity": 50, "marginal_cost": 9}},
        lines={"tie": {"from": "a", "to": "b", "reactance": 1, "capacity": 10}},
    )
    charts = charts_of(report(case))
    assert [charts["The most congested branches"]["data"][0][key] for key in "yx"] == [["tie"], [25]]
    assert {trace["name"]: trace["x"] for trace in charts["Energy"]["data"]} == {"cheap": [25], "dear": [10]}


def test_a_loss_of_load_limit_shows_its_risk_and_the_capacity_credits(report):
    gas = {"unit_size": 100, "forced_outage_rate": 0.1, "build": {"max": 500, "annual_cost": 1}}
    path = report(once(loads={"town": {"demand": 100}}, generators={"gas": gas}, limits={"lole_hours": 0.05}))
    assert "Expected shortage (LOLE), h a year 0.01 0.05" in text_of(path)  # both of two units are out
    credit = gepcli.read(path.parent).summary["metrics"]["capacity_credit.gas"]
    assert traces(charts_of(path)["Capacity credit"], "gas")[0]["x"] == close([100 * credit])


def test_a_long_series_opens_on_its_peak_and_is_also_shown_whole(report):
    demand = np.ones(24 * 30)
    demand[500] = 25
    time = {"weights": [1], "start": "2031-01-01 00:00"}
    charts = charts_of(report(ONE_HOUR | {"time": time, "loads": {"town": {"demand": demand.tolist()}}}))
    assert charts["Dispatch"]["layout"]["xaxis"]["range"] == ["2031-01-18T08:00:00", "2031-01-25T08:00:00"]
    assert traces(charts["The whole dispatch, as means of 24 h"], "gas")[0]["y"][:-1] == [1] * 20 + [2] + [1] * 9


def test_the_study_pages_give_their_commands_figures(page):
    rows = list(csv.DictReader((page("compare").parent / "compare.csv").read_text(encoding="utf-8").splitlines()))
    points = charts_of(page("compare"))["Cost against failures"]["data"]
    assert all(len(trace["x"]) == len(trace["y"]) == len(trace["error_x"]["array"]) > 0 for trace in points)
    failures = charts_of(page("compare"))["How often each plan fails"]["data"][0]
    assert (failures["y"], failures["x"]) == (["deterministic", "interval"], [10 * int(rows[0]["failures"]), 0])
    assert f"The cheapest plan is deterministic, at {float(rows[0]['objective']) / 1e6:.4g} m" in text_of(
        page("compare")
    )
    assert f"The plan fails in {rows[0]['failures']} of 10 samples: " in text_of(page("stress"))

    points = list(csv.DictReader((page("sweep").parent / "sweep.csv").read_text(encoding="utf-8").splitlines()))
    chart = next(chart for title, chart in charts_of(page("sweep")).items() if title.startswith("Cost against"))
    assert chart["data"][0]["x"] == [50, 100, 150]
    assert chart["data"][0]["y"] == close([float(points[at]["objective"]) / 1e6 for at in (1, 2, 0)])
    assert unescape(chart["layout"]["xaxis"]["title"]["text"]).endswith("marginal_cost (<i>EUR/MWh)")


def test_a_comparison_does_not_call_a_horizons_cost_yearly(command, write_case, tmp_path):
    case = write_case(ONE_HOUR | {"horizon": {"first": 2030, "last": 2031}})
    done = command("compare", case, "--samples", 0, "--out", tmp_path / "out")
    assert "total cost, discounted over the horizon." in done.stdout
    assert "222 EUR discounted over the horizon" in text_of(tmp_path / "out" / "report.html")
