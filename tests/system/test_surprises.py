"""Rules that surprise keep their meaning, and both `gep check` and `gep solve` say so, with the key to write."""

import pytest

import gepcli
from gepcli.system.surprises import doubts, risks
from tests.support import REPOSITORY, built, near, once

TWO_SPANS = {"first": 2030, "last": 2039, "years": [2030, 2035]}
TOWN = {"town": {"demand": 10}}
GAS = {"marginal_cost": 50, "build": {"annual_cost": 60_000}}


@pytest.fixture
def warned(write_case):
    """The result of a case, with the warnings of its check and those of its solve."""

    def run(case, overrides=None):
        loaded = gepcli.load(write_case(case), overrides)
        result = gepcli.solve(loaded)
        return result, " ".join([*doubts(loaded), *risks(loaded)]), " ".join(result.summary["warnings"])

    return run


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"retired": 2031}, "coal.retired is 2031, between modelled years, so it serves on up to the end of 2034"),
        ({"retired": "2030-09"}, "Add 2031 to horizon.years"),
        ({"commissioned": 2036}, "coal.commissioned is 2036, between modelled years, so it is left out"),
        ({"build": {"annual_cost": 1, "earliest": 2032}}, "coal.build.earliest is 2032"),
    ],
)
def test_a_date_between_modelled_years(warned, keys, words):
    coal = {"capacity": 10, "marginal_cost": 20} | keys
    _, checked, solved = warned({"horizon": TWO_SPANS, "loads": TOWN, "generators": {"coal": coal, "gas": GAS}})
    assert words in checked
    assert words in solved


@pytest.mark.parametrize("date", [2035, "2034-08", "2035-07", 2029, 2041])
def test_a_date_that_the_modelled_years_follow_exactly_is_no_surprise(warned, date):
    plants = {"coal": {"capacity": 10, "marginal_cost": 20, "retired": date}, "gas": GAS}
    case = {"horizon": TWO_SPANS, "loads": TOWN, "generators": plants}
    result, checked, solved = warned(case)
    assert (checked, solved) == ("", "")
    assert result.objective == near(warned(case, {"horizon.years": None})[0].objective)


def test_following_the_advice_on_a_date_gives_the_cost_of_every_year(warned):
    plants = {"coal": {"capacity": 10, "marginal_cost": 20, "retired": 2031}, "gas": GAS}
    case = {"horizon": TWO_SPANS | {"years": [2030, 2031, 2035]}, "loads": TOWN, "generators": plants}
    assert warned(case)[0].objective == near(87_600 * 20 + 9 * (87_600 * 50 + 600_000))


@pytest.mark.parametrize(("rate", "is_broken"), [(10, True), (50, False)])
def test_a_build_rate_that_a_modelled_year_spends_at_once(warned, rate, is_broken):
    wind = {"availability": 1, "build": {"annual_cost": 100_000, "max_per_year": rate}}
    case = {"horizon": TWO_SPANS, "loads": {"town": {"demand": 50}}, "renewables": {"wind": wind}}
    result, checked, solved = warned(case | {"generators": {"oil": {"capacity": 50, "marginal_cost": 100}}})
    assert result.objective == near(50_000_000)
    assert "wind.build.max_per_year" in checked
    assert ("50 MW of wind by 2030, but its build.max_per_year allows 10 MW" in solved) == is_broken == bool(solved)


@pytest.mark.parametrize("method", ["deterministic", "stochastic", "interval", "chance-constrained"])
@pytest.mark.parametrize(
    ("key", "keys"),
    [("soc_final", {"soc_initial": 1, "soc_final": [0, 1]}), ("initial_energy", {"initial_energy": 240})],
)
def test_a_store_that_may_end_emptier_is_told_with_its_free_energy(warned, method, key, keys):
    case = {"method": method, "time": {"step_hours": 12}, "loads": {"town": {"demand": [10, 10]}}}
    case |= {"generators": {"gas": GAS}, "storage": {"battery": {"capacity": 10, "duration": 24} | keys}}
    _, checked, solved = warned(case)
    assert f"storage.battery.{key}" in checked
    assert f"87,600 MWh a year that it never takes in, as storage.battery.{key}" in solved


@pytest.mark.parametrize(("existing", "rests_on_it"), [(100, True), (120, False)])
def test_a_margin_that_an_empty_store_meets(warned, existing, rests_on_it):
    battery = {"build": {"min": 20, "annual_cost": 20_000, "annual_energy_cost": 25_000}}
    case = {"limits": {"reserve_margin": 0.2}, "loads": {"town": {"demand": 100}}, "storage": {"battery": battery}}
    result, checked, solved = warned(case | {"generators": {"gas": GAS | {"capacity": existing}}})
    assert built(result, "new_mwh") == near({"battery": 0})
    assert "storage.battery counts towards limits.reserve_margin" in checked
    assert ("met by 20 MW of store battery" in solved) == rests_on_it


def test_a_committed_plant_derated_below_its_minimum(warned):
    coal = {"capacity": 100, "unit_size": 25, "min_output": 0.6, "availability": [1, 0.5, 0], "commitment": {}}
    _, checked, solved = warned(once(loads=TOWN, generators={"coal": coal, "gas": GAS}))
    assert checked == solved
    assert "generators.coal.availability is 0.5 in step 2" in solved


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("name,technology,capacity\na,coal,9\nb,Coal,9", "units.csv:3: generators.b.technology is Coal"),
        ("name,capacity,marginal_cost\na,9,30\nb,9,\nc,9,40", "units.csv:3: generators.b.marginal_cost is blank"),
        ("name,build.max,build.annual_cost\na,9,5\nb,9,", "generators.b.build.annual_cost is blank"),
        ("name,capacity,marginal_cost\na,9,30\nb,9,0", ""),
        ("name,capacity,build.annual_cost\na,9,\nb,,5\nc,9,", ""),
        ("name,capacity,fixed_om\na,9,\nb,9,\nc,9,5", ""),
    ],
)
def test_slips_in_a_table(warned, write_case, table, words):
    write_case(table + "\n", "units.csv")
    _, checked, solved = warned({"loads": TOWN, "generators": "units.csv"})
    assert checked == solved
    assert words in solved if words else not solved


def test_a_blank_that_an_override_fills_is_no_slip(warned, write_case):
    write_case("name,capacity,marginal_cost\na,9,30\nb,9,\n", "units.csv")
    assert not warned({"loads": TOWN, "generators": "units.csv"}, {"generators.b.marginal_cost": 5})[2]


FORECAST = {
    "horizon": {"first": 2030, "last": 2040, "years": [2030, 2035, 2040]},
    "fuels": {"gas": {"price": {2030: 4, 2035: 8, 2040: 10}}},
    "loads": TOWN,
    "generators": {"cc": {"capacity": 10, "fuel": "gas", "heat_rate": 1}},
}


@pytest.mark.parametrize(
    ("key", "value", "prices", "is_warned"),
    [
        ("price", {2030: 3, 2040: 3}, (3, 8, 3), True),
        ("price", {2030: 3, 2035: None, 2040: 3}, (3, 3, 3), False),
        ("price.2035", 5, (4, 5, 10), False),
        ("price", {"start": 3}, (3, 3, 3), False),
        ("price", {"paths": [[2] * 11]}, (2, 2, 2), False),
    ],
)
def test_a_forecast_over_another(warned, key, value, prices, is_warned):
    result, checked, solved = warned(FORECAST, {f"fuels.gas.{key}": value})
    assert result.objective == near(87_600 * (5 * prices[0] + 5 * prices[1] + prices[2]))
    assert checked == solved
    assert ("keeps 2035: 8" in solved and "add 2035: null" in solved) == is_warned == bool(solved)


def test_a_forecast_half_replaced_through_extends(warned, write_case):
    write_case(FORECAST, "base.yaml")
    assert "keeps 2035: 8" in warned({"extends": "base.yaml", "fuels": {"gas": {"price": {2030: 3, 2040: 3}}}})[2]


@pytest.mark.parametrize("path", sorted((REPOSITORY / "cases").glob("*/*.yaml")), ids=lambda path: path.stem)
def test_the_bundled_cases_raise_no_alarm(path):
    if path.stem != "variants":
        case = gepcli.load(path)
        assert [*doubts(case), *risks(case)] == []


@pytest.mark.parametrize(("peak", "differs_early"), [(10, False), (11, True)])
def test_a_future_that_states_the_peak_of_the_series_does_not_differ_from_it(write_case, peak, differs_early):
    boom = {"known_from": 2035, "set": {"loads.town.peak": {2030: peak, 2035: 20}}}
    case = {"method": "stochastic", "horizon": TWO_SPANS, "loads": TOWN, "generators": {"gas": GAS}}
    loaded = gepcli.load(write_case(case | {"futures": {"base": {}, "boom": boom}}))
    assert ("differ in loads.town.peak in 2030" in " ".join(doubts(loaded))) == differs_early
