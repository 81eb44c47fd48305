"""The tables of a filing, against values worked by hand."""

import numpy as np
import openpyxl
import pytest

import gepcli
from gepcli.methods.registry import METHODS
from tests.report.books import assert_adds_up, sheets_of
from tests.report.cases import FORMULA, ONE_HOUR, charts_of, text_of, traces
from tests.support import EXACT, REPOSITORY, near

# Coal serves 60 MW until it retires. Gas makes up a margin of 10 %, and sun gives what the CO2 limit of 2032 asks.
CASE = {
    "currency": "EUR",
    "solver": EXACT,
    "discount_rate": 0.25,
    "time": {"weights": [1000]},
    "horizon": {"first": 2030, "last": 2034, "years": [2030, 2032]},
    "loads": {"town": {"demand": 1, "peak": {2030: 100, 2032: 200}}},
    "generators": {
        "coal": {"capacity": 60, "marginal_cost": 20, "emission_rate": 1, "retired": 2032},
        "gas": {"marginal_cost": 50, "emission_rate": 0.5, "build": {"annual_cost": 1000}},
    },
    "renewables": {"sun": {"availability": 0.5, "build": {"annual_cost": 40_000}}},
    "limits": {"reserve_margin": 0.1, "co2": {2030: 90_000, 2032: 75_000}},
}
WEIGHTS = np.array([1 + 0.8, 0.64 + 0.512 + 0.4096])
COSTS = np.array([60 * 20e3 + 40 * 50e3 + 50 * 1000, 150 * 50e3 + 220 * 1000 + 100 * 40_000])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    gepcli.solve(CASE).write(out := tmp_path_factory.mktemp("filing") / "out")
    return out


@pytest.mark.parametrize(
    ("sheet", "item", "figures"),
    [
        ("Builds", "gas", [50, 170, 220]),
        ("Builds", "sun", [0, 100, 100]),
        ("Builds", "Total at end of life", [0, 60, 60]),
        ("Capacity", "Total", [110, 320]),
        ("Energy", "gas", [40e3, 150e3, 2 * 40e3 + 3 * 150e3]),
        ("Energy", "Demand", [100e3, 200e3, 800e3]),
        ("Loads and resources", "Requirement", [110, 220]),
        ("Loads and resources", "coal", [60, 0]),
        ("Loads and resources", "Reserve margin", [0.1, 0.1]),
        ("Costs", "Total", [*COSTS, WEIGHTS @ COSTS]),
        ("Costs", "Cost per MWh of demand", [*COSTS / [100e3, 200e3], WEIGHTS @ COSTS / (WEIGHTS @ [100e3, 200e3])]),
        ("Emissions", "Total CO2", [80e3, 75e3, 385e3]),
        ("Emissions", "Limit", [90e3, 75e3]),
        ("Policies", "limits.co2: price", [0, (80 - 50) / 0.5]),
        ("Policies", "limits.reserve_margin: price", [1000, 1000]),
        ("Summary", "Net present value of costs", [WEIGHTS @ COSTS]),
    ],
)
def test_a_row_has_its_hand_values(folder, sheet, item, figures):
    _, *cells = sheets_of(folder / "results.xlsx")[sheet][item].values()
    assert [cell for cell in cells if cell is not None] == near(figures)


def test_the_tables_and_the_page_give_one_years_cost(folder):
    result, charts = gepcli.read(folder), charts_of(folder / "report.html")
    assert result.tables["years"]["cost"].tolist() == near(COSTS)
    assert result.tables["energy"].groupby("year")["energy_mwh"].sum().tolist() == near([100e3, 200e3])
    assert traces(charts["Cost by year"], "total")[0]["y"] == near(COSTS / 1e6)
    assert charts["Cost by year"]["layout"]["xaxis"]["categoryarray"] == [2030, 2032]
    assert traces(charts["Additions by year, and retirements"], "coal")[0]["y"] == [0, -60]
    assert traces(charts["Firm capacity against the peak"], "peak and reserve margin")[0]["y"] == [110, 220]
    assert traces(charts["CO2 against its limit"], "limit")[0]["y"] == [90e3, 75e3]
    assert traces(charts["limits.co2, and its price"], "price")[0]["y"] == [0, 60]


def test_storage_is_not_counted_twice(solve, tmp_path):
    store = {"capacity": 10, "energy": 10, "charge_efficiency": 0.5}
    gas = {"capacity": 20, "marginal_cost": 1, "availability": [1, 0]}
    solve(ONE_HOUR | {"loads": {"town": {"demand": 5}}, "generators": {"gas": gas}, "storage": {"cell": store}}).write(
        tmp_path / "out"
    )
    drawn = charts_of(tmp_path / "out" / "report.html")["Energy"]["data"]
    assert {trace["name"]: trace["x"] for trace in drawn} == {"gas": [15], "cell": [-5]}


def test_a_reservoir_does_not_share_a_batterys_axis(solve, tmp_path):
    stores = {name: {"capacity": 1, "energy": mwh, "soc_initial": 0.5} for name, mwh in (("dam", 1e5), ("cell", 4))}
    solve(ONE_HOUR | {"loads": {"town": {"demand": [1, 2]}}, "storage": stores}).write(tmp_path / "out")
    chart = charts_of(tmp_path / "out" / "report.html")["Dispatch"]
    assert traces(chart, "dam")[-1]["yaxis"] != traces(chart, "cell")[-1]["yaxis"]


@pytest.mark.parametrize("method", METHODS)
def test_each_methods_workbook_adds_up_and_holds_no_formula(page, method):
    path = page(method).with_name("results.xlsx")
    assert_adds_up(gepcli.read(path.parent), path)
    book = openpyxl.load_workbook(path)
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} <= {"s", "n"}
    assert all(sheet.freeze_panes for sheet in book)
    assert method != "cvar" or FORMULA in sheets_of(path)["Capacity"]


@pytest.mark.parametrize("method", ["monthly-lp", "cvar"])
def test_every_method_with_years_gives_their_cost_and_firm_capacity(page, method):
    years = gepcli.read(page(method).parent).tables["years"]
    assert years[["cost", "cost_per_mwh", "dependable_mw"]].notna().all().all()
    assert years["cost"].sum() == near(gepcli.read(page(method).parent).objective)


def test_futures_are_listed_apart_and_add_up(solve, tmp_path):
    boom = {"probability": 0.25, "known_from": 2032, "set": {"loads.town.peak": {2030: 100, 2032: 300}}}
    result = solve(CASE | {"method": "stochastic", "futures": {"base": {"known_from": 2032}, "boom": boom}})
    result.write(tmp_path / "out")
    assert_adds_up(result, tmp_path / "out" / "results.xlsx")
    assert sheets_of(tmp_path / "out" / "results.xlsx")["Loads and resources"]["boom", "Requirement"][2032] == near(330)
    assert result.summary["metrics"]["levelised_cost"] == near(result.objective / (WEIGHTS @ [100e3, 225e3]))


def test_a_monthly_plan_that_only_buys_has_its_years(solve, tmp_path):
    case = {
        "horizon": {"first": 2030, "last": 2031},
        "loads": {"town": {"demand": 1}},
        "markets": {"hub": {"price": 5}},
    }
    (result := solve(case, "monthly-lp")).write(tmp_path / "out")
    assert_adds_up(result, tmp_path / "out" / "results.xlsx")


def test_a_workbook_of_the_users_own_is_kept(tmp_path, command, write_case):
    command("solve", case := write_case(ONE_HOUR), "--out", tmp_path / "out", "--no-report")
    openpyxl.Workbook().save(mine := tmp_path / "out" / "results.xlsx")
    before, done = mine.read_bytes(), command("solve", case, "--out", tmp_path / "out")
    assert (done.exit_code, mine.read_bytes()) == (0, before) and "no workbook was drawn" in done.stderr


def test_a_workbook_that_was_drawn_later_goes_with_its_result(tmp_path, command, write_case):
    solving = "solve", write_case(ONE_HOUR), "--out", tmp_path / "out", "--no-report"
    command(*solving), command("report", tmp_path / "out")
    assert (tmp_path / "out" / "results.xlsx").exists()
    command(*solving)
    assert not (tmp_path / "out" / "results.xlsx").exists()


def test_a_result_of_the_first_release_gets_a_workbook(tmp_path):
    (old,) = (REPOSITORY / "tests" / "formats").rglob("summary.json")
    (result := gepcli.read(old.parent)).write(tmp_path / "out")
    assert sheets_of(tmp_path / "out" / "results.xlsx")["Costs"]["Total"]["One year"] == near(result.objective)


@pytest.mark.parametrize("study", ["stress", "compare", "sweep"])
def test_every_kind_of_page_is_redrawn_as_it_was(page, command, study):
    before = (path := page(study)).read_bytes()
    path.unlink()
    assert command("report", path.parent).exit_code == 0
    assert path.read_bytes() == before


def test_columns_that_move_together_are_given_no_effect(command, write_case, tmp_path):
    plants = {"gas": {"capacity": 1, "marginal_cost": 1}, "spare": {"capacity": 1, "marginal_cost": 99}}
    case = write_case(ONE_HOUR | {"name": "harbour", "generators": plants})
    table = write_case(
        "name,generators.gas.marginal_cost,generators.spare.marginal_cost\nlow,4,90\nhigh,6,95\n", "v.csv"
    )
    command("sweep", case, "--variants", table, "--jobs", 1, "--out", tmp_path / "out")
    path = tmp_path / "out" / "report.html"
    assert "<h1>harbour</h1>" in path.read_text("utf-8") and "The effect of" not in text_of(path)
    assert "from 4 EUR a year, at low, to 6 EUR, at high" in text_of(path)
    assert charts_of(path)["Cost"]["data"][0]["y"] == ["low", "high"]


def test_forced_curtailment_is_not_passed_off_as_lost_load(command, write_case, tmp_path):
    wind = {"capacity": 2, "availability": 0.5, "curtailable": False, "uncertainty": {"outer": {"low": 0.5, "high": 1}}}
    done = command(
        "compare", write_case(ONE_HOUR | {"renewables": {"wind": wind}}), "--samples", 5, "--out", tmp_path / "out"
    )
    said = "It fails in 5 of 5 samples: none by losing load, and 5 by curtailing what may not be curtailed"
    assert said in text_of(tmp_path / "out" / "report.html")
    assert "losing load" in done.stdout and "curtailing" in done.stdout


def test_a_monthly_plan_shows_its_tightest_month_and_what_comes_within_its_first_year(solve, tmp_path):
    plants = {
        "dam": {"capacity": 140, "monthly": {"dependable": [1] * 5 + [0.8] + [1] * 6}},
        "late": {"capacity": 20, "commissioned": "2030-10"},
    }
    case = {"horizon": {"first": 2030, "last": 2030}, "loads": {"town": {"demand": 100}}, "generators": plants}
    solve(case | {"limits": {"reserve_margin": 0.1}}, "monthly-lp").write(tmp_path / "out")
    sheets = sheets_of(tmp_path / "out" / "results.xlsx")
    assert sheets["Loads and resources"]["Surplus, in the tightest month"][2030] == near(2)
    assert sheets["Builds"]["late"][2030] == 20
