"""`cvar` against a programme written from its definition, with one row for each sample."""

import copy
import math

import numpy as np
import pytest

from tests.oracles.program import Program, Sum
from tests.support import seeds

HOURS = 8760
FIRST = 2030


def random_case(seed):
    """Every uncertain price is given as paths, so that the reference needs nothing of gep's."""
    random = np.random.default_rng(seed)
    years, count = (1 if seed % 4 == 0 else int(random.integers(2, 6))), int(random.integers(3, 14))

    def maybe(chance=0.5):
        return random.random() < chance

    def paths(mean, spread):
        walk = random.normal(0, spread, (count, years)).cumsum(axis=1)
        return {"paths": (mean * np.exp(walk)).round(3).tolist()}

    def yearly(low, high):
        return {"paths": [np.sort(random.uniform(low, high, years)).round(3).tolist()]}

    def build(capex, **more):
        return {"capex": paths(capex, 0.15) if maybe() else capex, "lifetime": int(random.choice([2, 3, 25])), **more}

    case = {
        "method": "cvar",
        "solver": {"gap": 1e-9},
        "discount_rate": float(random.choice([0, 0.07])),
        "carbon_price": paths(30, 0.4),
        "electricity_price": paths(90, 0.05) if maybe(0.3) else float(random.choice([0, 90])),
        "fuels": {"coal": {"price": paths(10, 0.3)}, "gas": {"price": paths(25, 0.3)}},
        "loads": {"town": {"peak": yearly(110, 140), "energy": yearly(5e5, 8e5)}},
        "generators": {
            "old": {"capacity": 50, "fuel": "coal", "heat_rate": 3, "emission_rate": 1.0, "fixed_om": 9000},
            "coal": {"capacity": 10, "fuel": "coal", "heat_rate": 2.4, "emission_rate": 0.8, "build": build(3e5)},
            "gas": {"fuel": "gas", "heat_rate": 1.8, "emission_rate": 0.35, "marginal_cost": 2, "build": build(1e5)},
        },
        "renewables": {"wind": {"availability": 0.3, "fixed_om": 1.5e5, "build": build(5e5, max_per_year=90, max=200)}},
        "limits": {"reserve_margin": 0.1},
        "methods": {
            "cvar": {
                "confidence": float(random.choice([0, 0.5, 0.63, 0.8, 0.99])),
                "measure": str(random.choice(["net-cost", "shortfall"])),
                "accounting": "paper" if maybe(0.25) else "full",
                "free_quota": yearly(0, 3e5),
                "yearly_availability": {"wind": yearly(0.7, 1)},
                "algorithm": "monolithic" if seed % 5 == 3 else "cuts",
            }
        },
    }
    case["generators"]["coal"]["max_capacity_factor"] = 0.7
    case["limits"]["max_reserve_margin"] = 0.9
    if years > 1:
        case["horizon"] = {"first": FIRST, "last": FIRST + years - 1}
        case["generators"]["old"]["retired"] = FIRST + int(random.integers(1, years + 1))
        case["methods"]["cvar"]["capital_costs"] = {"wind": {"progress": 0.04}}
    if seed % 3 == 1:
        case["generators"]["gas"]["unit_size"] = case["renewables"]["wind"]["unit_size"] = 30
    if maybe():
        case["lost_load_cost"] = float(random.choice([120, 10_000]))
    if maybe():
        case["markets"] = {"grid": {"price": 75, "max_import": 15, "max_export": 10}}
    if maybe():
        case["limits"] |= {"fuel_use": {"gas": 6e5}, "budget": 4.5e7 * years}
    return case


def reference(case, least_risk=False):
    """The status, and the expected net cost or else the lowest CVaR."""
    keys, rate, limits = case["methods"]["cvar"], case["discount_rate"], case["limits"]
    count, years = np.shape(case["carbon_price"]["paths"])
    program, losses, spent = Program(), [Sum()] * count, Sum()
    plants = case["generators"] | case["renewables"]

    def value(given):
        return np.broadcast_to(given["paths"] if isinstance(given, dict) else given, (count, years))

    def pay(amount, prices, year):
        for sample, price in enumerate(np.broadcast_to(prices, count)):
            losses[sample] += amount * (price / (1 + rate) ** year)

    new = {}
    for name, plant in plants.items():
        if build := plant.get("build"):
            size = plant.get("unit_size")
            new[name] = [program.variable(integer=bool(size)) * (size or 1) for _ in range(years)]
            program.at_most(sum(new[name]), build.get("max", 1e6))
            life = build["lifetime"]
            recovery = rate / (1 - (1 + rate) ** -life) if rate else 1 / life
            for built in range(years):
                program.at_most(new[name][built], build.get("max_per_year", 1e6))
                progress = keys.get("capital_costs", {}).get(name, {}).get("progress", 0)
                annuity = value(build["capex"])[:, built] * recovery * (1 - progress) ** built
                for year in range(built, min(years, built + (1 if keys["accounting"] == "paper" else life))):
                    pay(new[name][built], annuity, year)
                    spent += new[name][built] * (annuity.mean() / (1 + rate) ** year)
    if "budget" in limits:
        program.at_most(spent, limits["budget"])
    for year in range(years):
        peak, energy = (value(case["loads"]["town"][key])[0, year] for key in ("peak", "energy"))
        supplied, firm, emitted = Sum(), Sum(), Sum()
        for name, plant in plants.items():
            capacity = Sum() + plant.get("capacity", 0) * (FIRST + year < plant.get("retired", math.inf))
            for built in range(year + 1):
                if name in new and year - built < plant["build"]["lifetime"]:
                    capacity += new[name][built]
            pay(capacity, plant.get("fixed_om", 0), year)
            made = program.variable() * HOURS
            supplied += made
            if name == "wind":
                program.at_most(made / HOURS, capacity * (0.3 * value(keys["yearly_availability"]["wind"])[0, year]))
                continue
            program.at_most(made / HOURS, capacity * plant.get("max_capacity_factor", 1))
            firm, emitted = firm + capacity, emitted + made * plant["emission_rate"]
            fuel = value(case["fuels"][plant["fuel"]]["price"])[:, year]
            pay(made, plant.get("marginal_cost", 0) + plant["heat_rate"] * fuel, year)
            if name == "gas" and "fuel_use" in limits:
                program.at_most(made * plant["heat_rate"], limits["fuel_use"]["gas"])
        pay(emitted - value(keys["free_quota"])[0, year], value(case["carbon_price"])[:, year], year)
        if "markets" in case:
            bought = program.variable(-10, 15) * HOURS
            pay(bought, 75, year)
            supplied += bought
        lost = program.variable(0, energy / HOURS * ("lost_load_cost" in case)) * HOURS
        pay(lost, case.get("lost_load_cost", 0), year)
        pay(lost - energy, value(case["electricity_price"])[:, year], year)
        program.equal((supplied + lost) / HOURS, energy / HOURS)
        program.within(1.1 * peak, firm, 1.9 * peak)
    mean = sum(losses) / count
    threshold, excesses = program.variable(-math.inf), [program.variable() for _ in losses]
    for loss, excess in zip(losses, excesses, strict=True):  # in millions, for the solver's sake
        program.at_most((loss - mean * (keys["measure"] == "shortfall")) / 1e6 - threshold, excess)
    risk = (threshold + sum(excesses) / ((1 - keys["confidence"]) * count)) * 1e6
    if keys.get("limit") is not None and not least_risk:
        program.at_most(risk / 1e6, keys["limit"] / 1e6)
    aim = risk if least_risk else mean
    status, point = program.minimise(aim / 1e3)
    return status, None if point is None else aim.at(point)


def limited(case, **keys):
    changed = copy.deepcopy(case)
    changed["methods"]["cvar"] |= keys
    return changed


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=5)


@pytest.mark.parametrize("seed", seeds(4))
def test_plans_and_the_lowest_cvar_are_those_of_the_reference(solve, seed):
    case = random_case(seed)
    status, lowest = reference(case, least_risk=True)
    refused = solve(limited(case, limit=(lowest or 0) - 1000, frontier=4))
    assert refused.status == "infeasible"
    if status == "infeasible":
        assert "lowest_cvar" not in refused.summary["metrics"]
        return
    assert refused.summary["metrics"]["lowest_cvar"] == close(lowest)
    frontier = refused._tables["frontier"]
    assert frontier["cvar"].iloc[0] == close(lowest)
    assert -frontier["expected_profit"].iloc[-1] == close(reference(case)[1])
    assert (frontier["expected_profit"].diff().iloc[1:] > -5).all()

    case = limited(case, limit=float(frontier["limit"].iloc[1]) + 1)
    result, (_, best) = solve(case), reference(case)
    assert (result.status, result.objective) == ("optimal", close(best))
    assert result.summary["bound"] == close(best)
    assert result.summary["metrics"]["cvar"] <= case["methods"]["cvar"]["limit"] + 0.1
    assert result.solution["sample_profit"].mean() == close(-best)
    assert result.costs["cost"].sum() == close(best)
