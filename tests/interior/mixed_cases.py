"""Seeded linear cases that mix whatever the shared model can hold."""

from tests.model import test_seasonal, test_years
from tests.oracles.random_cases import Dice, random_case

_SECTIONS = ("generators", "renewables", "storage", "lines", "links")


def by(algorithm, case):
    method = case.get("method", "deterministic")
    return case | {"methods": {method: case.get("methods", {}).get(method, {}) | {"algorithm": algorithm}}}


def mixed_case(seed):
    """One year with networks, ramps and limits; or a horizon; or seasons. Any may get reserves and commitment."""
    dice, kind = Dice(f"interior {seed}"), seed % 5
    case = test_years.random_case(seed) if kind == 3 else test_seasonal.random_case(seed) if kind == 4 else None
    case = (case or random_case(seed)) | {"storage_model": dice.pick("continuous", "convex-hull")}
    for item in (item for section in _SECTIONS for item in case.get(section, {}).values()):
        if item.pop("unit_size", None):
            item.pop("cost_curve", None)
    if dice.chance(0.35):
        case["reserves"] = {"up": {"mw": dice.number(1, 8)}, "down": {"mw": dice.number(0, 3)}}
        case["reserves"] |= dice.some(0.7, shortfall_cost=dice.number(50, 400))
    for item in case["generators"].values():
        if "cost_curve" not in item and dice.chance(0.25):
            item["commitment"] = dice.some(0.6, start_cost_per_mw=20, min_up_hours=3, min_down_hours=2)
            case["commitment_model"] = "relaxed"
    for line in case.get("lines", {}).values():
        if "build" not in line and dice.chance(0.3):
            line["unlimited"] = True
    if kind == 2:
        case |= {"method": "stochastic", "methods": {"stochastic": {"samples": 3}}}
    return case


def long_case(hours=400, buses=2, seed=0, **more):
    """Built from nothing, with one period of many steps, stores, links and a CO2 limit."""
    dice = Dice(f"long {seed}", periods=(1,), steps=(hours,))
    names = [f"bus{number}" for number in range(buses)]
    sun = [max(0.0, 1 - abs(hour % 24 - 12) / 6) for hour in range(hours)]

    def everywhere(kind, keys):
        return {f"{kind} {bus}": {"bus": bus, **keys()} for bus in names}

    def gas(cost, annual):
        return lambda: {
            "marginal_cost": cost,
            "emission_rate": 0.4,
            "build": {"annual_cost": annual * dice.number(1, 1.1)},
        }

    store = {"charge_efficiency": 0.9, "build": {"annual_cost": 20e3, "annual_energy_cost": 9e3}}
    link = {"efficiency": 0.97, "reversible": True, "capacity": 5, "build": {"annual_cost": 15e3}}
    return {
        "solver": {"gap": 1e-7},
        "lost_load_cost": 5000,
        "buses": names,
        "loads": everywhere("town", lambda: {"demand": dice.series(60, 100)}),
        "generators": everywhere("gas", gas(60, 80e3)) | everywhere("dear", gas(90, 200e3)),
        "renewables": everywhere("wind", lambda: {"availability": dice.series(0, 0.8), "build": {"annual_cost": 140e3}})
        | everywhere("sun", lambda: {"availability": sun, "build": {"annual_cost": 50e3}}),
        "storage": everywhere("battery", lambda: store),
        "links": {f"to {end}": {"from": names[0], "to": end, **link} for end in names[1:]},
        "limits": {"co2": 10e3 * buses},
        **more,
    }
