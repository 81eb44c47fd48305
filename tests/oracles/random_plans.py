"""Small random resource plans, alone and with futures, as dicts. The same seed always gives the same case."""

from tests.oracles.random_cases import Dice

YEARS = [2030, 2032, 2033]


def resource_plan(seed, method="deterministic", *, whole=True):
    """Two buses, three modelled years of five, and a random half of the keys of a resource plan.

    Without `whole`, the case is linear.
    """
    dice = Dice(f"plan {seed}", periods=(1, 2), steps=(4,))

    def by_year(low, high):
        return dice.pick(dice.number(low, high), {2030: dice.number(low, high), 2033: dice.number(low, high)})

    def retiring():
        keys = dice.some(0.6, earliest=dice.pick(2031, 2032), cost=by_year(0, 6e4))
        return dice.some(0.7, retire=keys or True) | dice.some(0.25, retired=2033)

    def candidate(low, high, most):
        build = dice.pick({"annual_cost": by_year(low, high)}, {"capex": by_year(9 * low, 9 * high), "lifetime": 15})
        if "capex" in build:
            build |= dice.some(0.5, discount_rate=dice.number(0, 0.12))
        else:
            build |= dice.some(0.4, lifetime=dice.pick(2, 3))
        build |= dice.some(0.4, investment_credit=by_year(0, 0.4), lead_years=dice.pick(1, 2, 3))
        return build | dice.some(0.3, max_in_service=dice.number(45, 90), max_per_year=by_year(8, 30)) | {"max": most}

    def credited():
        return dice.some(0.5, production_credit={"per_mwh": by_year(3, 25), "years": dice.pick(1, 2, 10)})

    case = dice.case() | {"method": method, "storage_model": "convex-hull", "buses": ["north", "south"]}
    case["horizon"] = {"first": 2030, "last": 2034, "years": YEARS}
    case |= dice.some(0.5, lost_load_cost=by_year(400, 2000), carbon_price=by_year(5, 60))
    case |= dice.some(0.25, electricity_price=by_year(5, 20))
    case["fuels"] = {"coal": {"price": by_year(5, 15), "emission_factor": 0.3}}
    window = dice.pick(2, 4) * dice.step_hours
    shift = {"share": dice.number(0.05, 0.3), "window_hours": window} | dice.some(0.7, cost=dice.number(0, 15))
    interrupt = {"share": dice.number(0.05, 0.3), "cost": dice.number(40, 150)} | dice.some(0.7, max_hours=500)
    case["loads"] = {
        "town": {"bus": "south", "demand": dice.series(30, 80), "peak": by_year(60, 110)} | dice.some(0.5, shift=shift),
        "mill": {"bus": "north", "demand": dice.series(10, 30)} | dice.some(0.5, interrupt=interrupt),
    }
    coal = {"bus": "north", "capacity": 45, "fuel": "coal", "heat_rate": by_year(2, 3), "fixed_om": by_year(6e4, 3e5)}
    coal |= (
        retiring() | dice.some(0.5 * whole, unit_size=15) | dice.some(0.3, min_output=0.2, dependable=by_year(0.6, 1))
    )
    gas = {"bus": "south", "emission_rate": by_year(0.3, 0.5), "build": candidate(4e4, 9e4, 100) | credited()}
    gas["marginal_cost"] = dice.pick(by_year(40, 70), {"values": dice.series(40, 70), "scale": by_year(0.8, 1.3)})
    gas |= dice.some(0.3 * whole, unit_size=10) | dice.some(0.3, availability=dice.series(0.6, 1), min_output=0.1)
    case["generators"] = {"coal": coal, "gas": gas, "backstop": dice.backstop() | {"bus": "south"}}
    case["renewables"] = {
        name: {"bus": bus, "availability": [max(0, share) for share in dice.series(-0.1, 1)], "technology": name + "s"}
        | {"build": candidate(6e4, 2e5, 150) | credited()}
        | dice.some(0.4, marginal_cost=by_year(-8, 8), dependable=by_year(0.1, 0.4), curtailment_cost=3)
        | dice.pick({}, {"capacity": 20, "fixed_om": by_year(5e4, 2e5)} | retiring())
        for name, bus in (("wind", "north"), ("sun", "south"))
    }
    battery = {"bus": "south", "build": candidate(5e3, 3e4, 60), "charge_efficiency": 0.85}
    battery |= dice.some(0.5, soc_min=0.1, dependable_hours=dice.number(3, 8), fixed_energy_om=by_year(100, 2e3))
    if dice.chance(0.5):
        battery["duration"] = dice.number(2, 5)
        battery |= dice.pick({}, {"capacity": 10, "fixed_om": by_year(1e4, 9e4)} | retiring())
    else:
        battery["build"] |= {"annual_energy_cost": dice.number(1e3, 5e3)}
        battery |= dice.pick({}, {"capacity": 10, "energy": 30, "fixed_om": by_year(1e4, 9e4)} | retiring())
    case["storage"] = {"battery": battery}
    tie = {"from": "north", "to": "south", "capacity": 35, "reversible": True, "build": candidate(5e3, 4e4, 80)}
    case["links"] = {"tie": tie}
    market = {"bus": "north", "price": by_year(30, 90), "max_import": 15, "max_export": 10}
    case |= dice.some(0.5, markets={"abroad": market | dice.some(0.7, emission_rate=by_year(0.2, 0.8))})
    case |= dice.some(0.4, connections={"hybrid": {"assets": ["sun", "battery"], "capacity": dice.number(15, 45)}})
    case["limits"] = dice.some(0.7, reserve_margin=by_year(0.1, 0.4)) | dice.some(0.25, co2=by_year(1e5, 2.5e5))
    if "reserve_margin" in case["limits"]:
        curves = dice.some(0.4, winds=[[0, 0.4], [25, 0.2], [60, 0.05]], battery=[[0, 0.9], [15, 0.5]])
        case |= {"capacity_credits": curves} if curves else {}
        case["renewables"]["wind"].pop("dependable" if "winds" in curves else "", None)
    else:
        battery.pop("dependable_hours", None)

    def penalty(low, high):
        return dice.some(0.6, penalty=by_year(low, high))

    case["policies"] = dice.some(
        0.4,
        clean={
            "measure": "generation",
            "of": ["winds", "sun"],
            "min_share": by_year(0.3, 0.8),
            "penalty": by_year(5, 90),
        },
        cap={"measure": "co2", "in": ["north"], "max": by_year(3e4, 1.5e5), "first": 2032} | penalty(10, 90),
        coal={"measure": "generation", "of": ["coal"], "max_share": by_year(0.15, 0.3), "last": 2032} | penalty(5, 40),
        mandate={"measure": "capacity", "of": ["sun"], "min": 25, "first": 2033, "penalty": by_year(2e4, 2e5)},
        rate={"measure": "new_capacity", "of": ["winds", "suns"], "max": by_year(5, 25)} | penalty(2e4, 2e5),
        zone={"measure": "dependable", "in": ["south"], "of": ["gas", "backstop"], "min_share": 0.7}
        | penalty(2e4, 9e4),
    )
    if method != "deterministic":
        for item in case["renewables"].values():
            item["uncertainty"] = {"inner": dice.number(0.05, 0.2), "outer": dice.number(0.25, 0.6)}
        case["methods"] = {
            "stochastic": {"samples": 2},
            "bi-interval": {"max_shed": 0.1},
            "chance-constrained": {"utilisation": 0.97, "risk": 0.6},
        }
    return case


def with_futures(case, seed, criterion, *, recourse=True):
    """Three futures of a `resource_plan`. With `recourse` they become known, and one branches from another."""
    dice = Dice(f"futures {seed}")
    boom = {"loads.town.peak": {2030: 70, 2033: dice.number(120, 170)}}
    dear = {"fuels.coal.price": dice.number(20, 40), "generators.backstop.build.annual_cost": dice.number(9e4, 15e4)}
    calm = {"renewables.wind.availability": [0.5 * share for share in case["renewables"]["wind"]["availability"]]}
    futures = {
        "slump": {"probability": 0.5, "set": {"loads.town.peak": {2030: 70, 2033: dice.number(30, 60)}}},
        "boom": {"probability": 0.3, "set": boom | dice.pick({}, calm)},
        "dear": {"probability": 0.2, "set": boom | dear},
    }
    if recourse:
        futures["slump"] |= dice.some(0.7, known_from=2032)
        futures["boom"] |= {"known_from": dice.pick(2031, 2032)}
        futures["dear"] |= dice.some(0.8, known_from=2033) | dice.some(0.7, branch_of="boom")
    keys = {"criterion": criterion} | ({"confidence": 0.6, "weight": 0.7} if criterion == "cvar" else {})
    return case | {"method": "stochastic", "methods": {"stochastic": keys}, "futures": futures}
