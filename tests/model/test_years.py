"""Plans over a horizon, against hand calculations and a plain programme written from the case alone."""

import math

import numpy as np
import pytest
from scipy import optimize

import gepcli
from gepcli.control import Control
from gepcli.studies.stress import stress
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
    "method", ["stochastic", "interval", "robust", "bi-interval", "chance-constrained", "srhd-benders"]
)
def test_methods_of_one_year_refuse_a_horizon(solve, method):
    with pytest.raises(gepcli.CaseError, match=rf"case.yaml:\d+: horizon cannot be planned by {method}"):
        solve(over(2030, 2031, generators={"gas": {"capacity": 10}}), method)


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


def plain_objective(case):
    """The optimum of a `random_case`, one scalar row at a time. A linear form is a list of (column, factor)."""
    horizon, rate, limits = case["horizon"], case["discount_rate"], case["limits"]
    every = range(horizon["first"], horizon["last"] + 1)
    years = horizon.get("years", list(every))
    discount = {year: (1 + rate) ** (every[0] - year) for year in every}
    stood_for = {year: [y for y in every if max(m for m in years if m <= y) == year] for year in years}
    assets = {**case["generators"], **case["renewables"], **case["storage"]}
    cost, upper, whole, rows, annuities = [], [], [], [], []

    def column(price=0.0, most=np.inf, integer=False):
        cost.append(price), upper.append(most), whole.append(integer)
        return len(cost) - 1

    def at_most(form, limit=0.0, least=-np.inf):
        rows.append((form, least, limit))

    def value(yearly, year):
        return np.interp(year, list(yearly), list(yearly.values()))

    def annuity(build, key, year):
        if key not in build:
            return build["annual_cost"]
        return value(build[key], year) / sum((1 + rate) ** -(1 + n) for n in range(build["lifetime"]))

    def in_service(asset, existing, key, fixed):
        """The columns of what is built and of what serves, each by year."""
        build, new, serving = asset["build"], {}, {}
        life = build.get("lifetime", 99)
        for year in years:
            july = f"{year}-07"
            paid = annuity(build, key, year) * sum(discount[y] for y in every if year <= y < year + life)
            new[year] = column(paid, np.inf if build.get("earliest", "") <= july else 0)
            annuities.append((new[year], paid))
            serving[year] = column(asset.get(fixed, 0) * sum(discount[y] for y in stood_for[year]))
            old = existing * (asset.get("commissioned", "") <= july < asset.get("retired", "9999"))
            at_most([(serving[year], 1), *((new[y], -1) for y in new if year < y + life)], old, old)
        return new, serving

    new, size = {}, {}
    for name, asset in assets.items():
        new[name], size[name] = in_service(asset, asset.get("capacity", 0), "capex", "fixed_om")
        at_most([(one, 1) for one in new[name].values()], asset["build"].get("max", np.inf))
        at_most([(one, 1) for one in new[name].values()], limits.get("new_capacity", {}).get(name, np.inf))
        for year, one in new[name].items():
            most, unit = asset["build"].get("max_per_year", 1e4), asset.get("unit_size")
            units = column(most=(most // unit if unit else most) * len(stood_for[year]), integer=bool(unit))
            at_most([(one, 1), (units, -(unit or 1))], 0, 0)
    store = assets["battery"]
    new_energy, energy = in_service(store, store.get("energy", 10), "energy_capex", "fixed_energy_om")
    at_most([(one, 1) for one in new_energy.values()], store["build"]["max_energy"])
    at_most(annuities, limits.get("budget", np.inf))
    revenue, shape = 0.0, np.array(case["loads"]["town"]["demand"])
    for year in years:
        if "duration" in store:
            at_most([(new_energy[year], 1), (new["battery"][year], -2)], 0, 0)
        worth, peak = sum(discount[y] for y in stood_for[year]), value(case["loads"]["town"]["peak"], year)
        carbon, tariff = value(case["carbon_price"], year), value(case["electricity_price"], year)
        prices = {"coal": 2 * value(case["fuels"]["coal"]["price"], year) + carbon, "gas": 60 + 0.4 * carbon}
        made = {"coal": [], "gas": [], "wind": []}
        for period, weight in enumerate(case["time"]["weights"]):
            level = [column() for _ in range(3)]
            for step in range(3):
                demand, wind = peak * shape[3 * period + step] / shape.max(), assets["wind"]["availability"]
                output = {name: column(worth * weight * prices.get(name, 0)) for name in made}
                lost, spilt = column(worth * weight * (300 + tariff), demand), column(worth * weight * 40)
                charge, discharge, revenue = column(), column(), revenue + worth * weight * tariff * demand
                at_most([*((one, 1) for one in (*output.values(), lost, discharge)), (charge, -1)], demand, demand)
                at_most([(output["wind"], 1), (spilt, 1), (size["wind"][year], -wind[3 * period + step])], 0, 0)
                for name, one in output.items():
                    at_most([(one, 1), (size[name][year], -1)])
                    made[name].append((one, weight))
                at_most([(charge, 1), (discharge, 1), (size["battery"][year], -1)])
                at_most([(level[step], 1), (energy[year], -1)])
                at_most([(level[step], 1), (level[step - 1], -1), (charge, -0.8), (discharge, 1)], 0, 0)
                if case["storage_model"] == "discrete":
                    charging = column(most=1, integer=True)
                    at_most([(charge, 1), (charging, -65)]), at_most([(discharge, 1), (charging, 65)], 65)

        def total(made=made, **per_mwh):
            return [(one, weight * factor) for name, factor in per_mwh.items() for one, weight in made[name]]

        if "max_capacity_factor" in assets["coal"]:
            at_most([*total(coal=1), (size["coal"][year], -0.7 * 30)])
        if "co2" in limits:
            at_most(total(coal=1, gas=0.4), value(limits["co2"], year))
        if "co2_intensity" in limits:
            allowed = value(limits["co2_intensity"], year)
            at_most(total(coal=1 - allowed, gas=0.4 - allowed, wind=-allowed))
        if "fuel_share" in limits:
            share = value(limits["fuel_share"]["coal"], year)
            at_most(total(coal=1 - share, gas=-share, wind=-share))
        if "fuel_use" in limits:
            at_most(total(coal=2), value(limits["fuel_use"]["coal"], year))
        if "reserve_margin" in limits:
            dependable = [(size[name][year], -1) for name in ("coal", "gas", "battery")]
            at_most(dependable, -peak * (1 + value(limits["reserve_margin"], year)))
    matrix = np.zeros((len(rows), len(cost)))
    for row, (form, _, _) in enumerate(rows):
        for one, factor in form:
            matrix[row, one] += factor
    constraints = optimize.LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows])
    found = optimize.milp(
        cost, constraints=constraints, integrality=whole, bounds=(0, upper), options={"mip_rel_gap": 1e-8}
    )
    assert found.success
    return found.fun - revenue


@pytest.mark.parametrize("seed", seeds(4))
def test_random_horizons_match_a_plain_programme(solve, seed):
    case, algorithm = random_case(seed), "benders" if seed // 2 % 2 else "monolithic"
    result = solve(case | {"methods": {"deterministic": {"algorithm": algorithm}}})
    assert result.status == "optimal"
    assert result.objective == near(plain_objective(case))
    assert result.costs["cost"].sum() == near(result.objective)
