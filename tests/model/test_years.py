"""Plans over a horizon, against hand calculations and a plain programme written from the case alone."""

import math

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.stress import stress
from tests.oracles.horizon import least_cost
from tests.support import EXACT, costs, near, once, seeds

TOWN = {"town": {"demand": 10}}


def over(first, last, *years, **sections):
    horizon = {"first": first, "last": last} | ({"years": list(years)} if years else {})
    return once(**{"horizon": horizon, "loads": TOWN, **sections})


def builds(result):
    rows = result.plan[result.plan["new_mw"] > 1e-7]
    return {(asset, year): mw for asset, year, mw in zip(rows["asset"], rows["year"], rows["new_mw"], strict=True)}


def test_unequal_periods_count_the_discounts_of_their_years(solve):
    gas = {"gas": {"capacity": 10, "marginal_cost": 0.1, "emission_rate": 1}}
    result = solve(over(2020, 2039, 2020, 2025, 2035, discount_rate=0.1, generators=gas))
    assert costs(result, "year") == pytest.approx({2020: 4.1699, 2025: 4.1968, 2035: 0.9982}, abs=5e-5)
    assert result.summary["metrics"]["co2"] == near(200)


def test_a_ten_year_unit_of_2030_serves_in_2039_and_not_in_2040(solve):
    gas = {"gas": {"build": {"capex": {2030: 1000, 2040: 2000}, "lifetime": 10}}}
    result = solve(over(2030, 2040, generators=gas))
    assert builds(result) == near({("gas", 2030): 10, ("gas", 2040): 10})
    assert costs(result, "year") == near(dict.fromkeys(range(2030, 2040), 1000) | {2040: 2000})


def test_a_lifetime_that_ends_between_modelled_years_is_paid_as_it_is_and_warned_of(solve):
    result = solve(over(2030, 2039, 2030, 2035, generators={"gas": {"build": {"annual_cost": 1, "lifetime": 7}}}))
    assert costs(result, "year") == near({2030: 50, 2035: 20})
    assert "gas" in result.summary["warnings"][0]


def test_a_leap_year_has_its_hours_and_one_annuity(solve):
    gas = {"gas": {"marginal_cost": 1, "build": {"annual_cost": 100}}}
    case = over(2024, 2025, loads={"town": {"demand": [1] * 366}}, generators=gas, time={"step_hours": 24})
    assert costs(solve(case)) == near({"investment": 200, "marginal": 2 * 8784})


@pytest.mark.parametrize("algorithm", ["monolithic", "benders"])
@pytest.mark.parametrize("unit_size", [None, 20])
def test_prices_are_those_of_their_own_year_undiscounted(solve, algorithm, unit_size):
    gas = {"fuel": "gas", "heat_rate": 2, "unit_size": unit_size, "build": {"min": 20, "annual_cost": 1}}
    case = over(2030, 2033, 2030, 2031, discount_rate=1, generators={"gas": gas | {"capacity": 15}})
    case |= {"fuels": {"gas": {"price": {2030: 20, 2031: 25}}}, "time": {"weights": [365]}}
    result = solve(case | {"methods": {"deterministic": {"algorithm": algorithm}}})
    assert result.solution["price"].values.ravel().tolist() == near([40, 50])


def test_capacity_counts_in_a_year_if_it_serves_on_the_first_of_july(solve):
    dates = {
        "a": {"commissioned": "2031-07"},
        "b": {"commissioned": "2031-08"},
        "c": {"retired": "2031-07"},
        "d": {"retired": "2031-08"},
        "e": {"commissioned": 2031, "retired": 2032},
    }
    result = solve(over(2030, 2032, generators={name: {"capacity": 10, **keys} for name, keys in dates.items()}))
    serving = result.solution["capacity"].transpose("asset", "year").values / 10
    assert serving.tolist() == [[0, 1, 1], [0, 0, 1], [1, 0, 0], [1, 1, 0], [0, 1, 0]]


def test_each_year_meets_its_peak_and_energy(solve):
    town = {"demand": [1, 2, 3], "peak": {2030: 30, 2032: 50}, "energy": {"start": 75, "growth": 0.1}}
    demand = solve(over(2030, 2032, loads={"town": town}, generators={"gas": {"capacity": 50}})).solution["demand"]
    assert demand.max("step").values.ravel().tolist() == near([30, 40, 50])
    assert demand.sum("step").values.ravel().tolist() == near([75 * math.exp(0.1 * year) for year in range(3)])


def test_representative_periods_meet_them_too(solve):
    shape = np.random.default_rng(0).uniform(5, 10, 48).tolist()
    town = {"demand": shape, "peak": {2030: 100, 2031: 120}, "energy": {2030: 6.5e5, 2031: 8e5}}
    time = {"period_hours": 4, "reduce": {"periods": 3}}
    gas = {"gas": {"marginal_cost": 1, "build": {"annual_cost": 7}}}
    result = solve(over(2030, 2031, loads={"town": town}, generators=gas, time=time))
    assert costs(result, "year") == near({2030: 650_700, 2031: 800_840})


def test_a_yearly_limit_builds_ahead_and_counts_for_each_year_stood_for(solve):
    town = {"town": {"demand": 1, "peak": {2030: 0, 2032: 10}}}
    gas = {"gas": {"build": {"annual_cost": 1, "max_per_year": 4}}}
    ahead = {("gas", 2030): 2, ("gas", 2031): 4, ("gas", 2032): 4}
    assert builds(solve(over(2030, 2032, loads=town, generators=gas))) == near(ahead)
    ahead = {("gas", 2030): 6, ("gas", 2032): 4}
    assert builds(solve(over(2030, 2032, 2030, 2032, loads=town, generators=gas))) == near(ahead)


def test_an_infeasible_year_is_named(solve):
    result = solve(over(2030, 2032, generators={"gas": {"capacity": 10, "retired": 2032}}))
    assert result.status == "infeasible"
    assert "short of 10 MW in step 1 in 2032" in result.summary["diagnosis"][0]


def test_stress_judges_the_fleet_and_prices_of_one_year(solve, tmp_path):
    gas = {"fuel": "gas", "heat_rate": 1, "build": {"annual_cost": 1, "lifetime": 3}}
    case = over(2030, 2034, 2030, 2034, discount_rate=0.5, generators={"gas": gas})
    solve(case | {"fuels": {"gas": {"price": {2030: 1, 2034: 5}}}}).write(tmp_path / "out")
    result = gepcli.read(tmp_path / "out")
    mean_costs = [stress(result, 2, Control(), year=year)["mean_cost"] for year in (2030, 2032, 2033, None)]
    assert mean_costs == [near(10), near(30), None, near(50)]
    with pytest.raises(gepcli.ResultError, match="2035 is not in the plan's horizon"):
        stress(result, 2, Control(), year=2035)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (over(2031, 2030), "horizon.last is before first"),
        (over(2030, 2035, 2031), "horizon.years must start at 2030"),
        (over(2030, 2035, 2030, 2036), "horizon.years must start at 2030"),
        (over(2030, 2031, generators={"gas": {"capacity": 1, "retired": "2031-13"}}), "must be a year or a month"),
        (over(2030, 2031, generators={"gas": {"capacity": 1, "retired": 2031.1}}), "must be a year or a month"),
        (over(2030, 2031, generators={"gas": {"commissioned": 2031, "build": {}}}), "use build.earliest"),
        (once(loads=TOWN, generators={"gas": {"capacity": 1, "retired": 2031}}), "has no horizon"),
        (over(2030, 2032, carbon_price={"paths": [[1, 2]]}), "one for each year of the horizon"),
        (over(2030, 2031, loads={"a": {"demand": [1, 2], "peak": 2, "energy": {2030: 3, 2031: 5}}}), "in 2031"),
    ],
)
def test_faults_in_years_and_dates(write_case, case, message):
    with pytest.raises(gepcli.CaseError, match=rf"case.yaml:\d+: .*{message}"):
        gepcli.load(write_case(case))


def random_case(seed):
    """Three steps in each of two periods. Wind that is dear to curtail tempts the store to burn it."""
    random = np.random.default_rng(seed)

    def number(low, high):
        return round(float(random.uniform(low, high)), 2)

    def ramp(low, high):
        return {2031: number(low, high), 2034: number(low, high)}

    def some(**keys):
        return {key: value for key, value in keys.items() if random.random() < 0.5}

    def series(low, high):
        return [number(low, high) for _ in range(6)]

    def candidate(capex, **more):
        limits = some(max=number(20, 150), max_per_year=number(10, 40), earliest=f"2032-{random.integers(1, 13):02}")
        build = {"capex": ramp(capex / 2, capex), "lifetime": int(random.integers(2, 7)), **limits, **more}
        return {"build": build, "fixed_om": number(0, 20)}

    def existing(mw):
        dates = some(commissioned=f"2031-{random.integers(1, 13):02}", retired=f"2033-{random.integers(1, 13):02}")
        return {"capacity": mw, **dates}

    store = candidate(300, energy_capex=ramp(20, 100), max_energy=number(30, 200)) | existing(5)
    store["build"]["max"] = number(10, 60)
    store |= {"duration": 2} if seed % 2 else {"energy": 8}
    coal = {"fuel": "coal", "heat_rate": 2, "emission_rate": 1, **some(max_capacity_factor=0.7)}
    return {
        "horizon": {"first": 2030, "last": 2035, **some(years=[2030, 2031, 2034])},
        "discount_rate": float(random.choice([0, 0.08])),
        "lost_load_cost": 300,
        "time": {"period_hours": 3, "weights": [3, 7]},
        "solver": EXACT,
        "storage_model": "discrete" if seed % 3 == 0 else "convex-hull",
        "carbon_price": ramp(0, 10),
        "electricity_price": ramp(0, 10),
        "fuels": {"coal": {"price": ramp(5, 15)}},
        "loads": {"town": {"demand": series(30, 100), "peak": ramp(60, 140)}},
        "generators": {
            "coal": coal | existing(40) | candidate(2000) | some(unit_size=15),
            "gas": {"marginal_cost": 60, "emission_rate": 0.4, "build": {"annual_cost": 150}},
        },
        "renewables": {"wind": {"availability": series(0, 1), "curtailment_cost": 40} | existing(90) | candidate(900)},
        "storage": {"battery": store | {"charge_efficiency": 0.8, "fixed_energy_om": 2}},
        "limits": some(
            co2=ramp(300, 900),
            co2_intensity=ramp(0.2, 0.6),
            fuel_share={"coal": ramp(0.1, 0.4)},
            fuel_use={"coal": ramp(300, 1500)},
            reserve_margin=ramp(0, 0.3),
            new_capacity={"wind": number(10, 60)},
            budget=number(1.5e5, 2.5e5),
        ),
    }


@pytest.mark.parametrize("seed", seeds(4))
def test_random_horizons_match_a_plain_programme(solve, seed):
    case, algorithm = random_case(seed), "benders" if seed // 2 % 2 else "monolithic"
    result = solve(case | {"methods": {"deterministic": {"algorithm": algorithm}}})
    assert result.status == "optimal"
    assert result.objective == near(least_cost(case).cost)
    assert result.costs["cost"].sum() == near(result.objective)
