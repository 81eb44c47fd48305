"""Small random cases as dicts with inline series. The same seed always gives the same case."""

import itertools
import random

from tests.oracles.reference import Inputs

STORAGE_MODELS = ("discrete", "convex-hull", "continuous")


class Dice:
    """Draws the parts of a case. Demand is some tens of MW, and a MW-year costs about what its energy does."""

    def __init__(self, seed, periods=(1, 2), steps=(3, 4)):
        self.random = random.Random(seed)
        self.periods, self.steps = self.pick(*periods), self.pick(*steps)
        self.step_hours = self.pick(1, 1, 0.5, 2, 3)

    def pick(self, *options):
        return self.random.choice(options)

    def chance(self, probability):
        return self.random.random() < probability

    def number(self, low, high):
        return round(self.random.uniform(low, high), 3)

    def series(self, low, high):
        return [self.number(low, high) for _ in range(self.periods * self.steps)]

    def some(self, probability, **fields):
        """Keep each field with this probability, so that defaults are tried as well."""
        return {key: value for key, value in fields.items() if self.chance(probability)}

    def case(self):
        time = {"step_hours": self.step_hours, "period_hours": self.steps * self.step_hours}
        if self.chance(0.8):
            share = 8760 / (self.periods * self.steps * self.step_hours)
            time["weights"] = [self.number(0.2 * share, 1.8 * share) for _ in range(self.periods)]
        return {"time": time, "solver": {"gap": 1e-8}, **self.some(0.7, discount_rate=self.number(0.01, 0.1))}

    def priced(self, low, high, yearly="annual_cost", overnight="capex"):
        if self.chance(0.6):
            return {yearly: self.number(low, high)}
        return {overnight: self.number(12 * low, 12 * high), "lifetime": self.pick(15, 20, 30)}

    def asset(self, low, high, units=True):
        """An asset that exists, may be built at a yearly cost between `low` and `high`, or both."""
        item = self.some(0.4, fixed_om=self.number(0.05 * low, 0.2 * low))
        candidate = self.chance(0.7)
        if not candidate or self.chance(0.4):
            item["capacity"] = self.number(5, 40)
        if candidate:
            item["build"] = self.priced(low, high) | self.some(0.5, max=self.number(25, 90))
            item["build"] |= self.some(0.12, min=self.number(1, 10), max_per_year=self.number(25, 60))
            item |= self.some(0.3 * units, unit_size=self.pick(4, 7.5, 12))
        return item

    def generator(self, units=True):
        item = self.asset(30e3, 150e3, units)
        item["marginal_cost"] = self.series(-10, 70) if self.chance(0.3) else self.number(5, 70)
        item |= self.some(0.3, availability=self.series(0.5, 1), min_output=self.number(0.05, 0.3))
        return item | self.some(0.5, ramp=round(self.number(0.1, 0.6) / self.step_hours, 3))

    def backstop(self):
        """Dear, flexible and without limit: it keeps most cases feasible."""
        return {"marginal_cost": self.number(120, 250), "build": {"annual_cost": self.number(40e3, 80e3)}}

    def renewable(self, units=True):
        item = self.asset(40e3, 160e3, units)
        item["availability"] = [min(1, max(0, share)) for share in self.series(-0.15, 1.1)]
        return item | self.some(0.4, curtailable=False, curtailment_cost=self.number(5, 90))

    def uncertainty(self, availability):
        widths = {"inner": self.number(0.03, 0.2), "outer": self.number(0.25, 0.7)}
        if self.chance(0.3):  # bounds of their own, lopsided
            widths = {
                which: {
                    "low": [round(max(0, share - width / 2), 4) for share in availability],
                    "high": [round(min(1, share + width / 3), 4) for share in availability],
                }
                for which, width in widths.items()
            }
        return {which: widths[which] for which in self.pick(*[("inner", "outer")] * 4, ("inner",), ("outer",))}

    def losses(self):
        losses = self.some(0.85, charge_efficiency=self.number(0.7, 0.98), discharge_efficiency=self.number(0.7, 0.98))
        return losses | self.some(0.4, self_discharge=self.number(0.002, 0.04), discharge_cost=self.number(0.5, 5))

    def store(self):
        item = self.asset(4e3, 30e3) | self.losses()
        if self.chance(0.4):
            item["duration"] = self.number(1, 6)
        elif "capacity" in item:
            item["energy"] = self.number(10, 120)
        if "build" in item:
            item["build"] |= self.priced(1e3, 8e3, "annual_energy_cost", "energy_capex")
            item["build"] |= self.some(0.3, max_energy=self.number(80, 200))
        item |= self.some(0.4, soc_min=self.number(0.05, 0.25), soc_max=self.number(0.75, 0.95))
        item |= self.some(0.4, soc_initial=self.number(0.3, 0.7))
        item |= self.some(0.3, soc_final=[self.number(0.25, 0.45), self.number(0.55, 0.75)])
        return item | self.some(
            0.25, charge_cost=self.number(0.5, 5), loss_cost=self.number(1, 20), fixed_energy_om=self.number(50, 500)
        )

    def market(self):
        return {"price": self.series(-60, 140), "max_import": self.number(0, 25), "max_export": self.number(0, 25)}

    def cost_curve(self, generator):
        unit = generator.get("unit_size") or generator["capacity"]
        if self.chance(0.5):
            terms = {"quadratic": self.number(0.05, 1), "linear": self.number(0, 20), "constant": self.number(0, 60)}
            return terms | {"segments": self.pick(1, 2, 4)}
        points = [[generator.get("min_output", 0) * unit, self.number(0, 80)]]
        for mw, slope in [(0.5 * unit, self.number(0, 10)), (0.8 * unit, self.number(11, 25)), (unit, 40)]:
            points.append([mw, points[-1][1] + slope * (mw - points[-1][0])])
        return {"points": points}

    def network(self, case, units=True):
        """Spread the assets over buses, joined by a ring with a chord or by a tree, and by links."""
        buses = case["buses"] = ["north", "east", "south", "west"][: self.pick(3, 4)]
        for section in ("loads", "generators", "renewables", "storage", "markets"):
            for item in case.get(section, {}).values():
                item["bus"] = self.pick(*buses)
        pairs = list(itertools.pairwise(buses))
        if self.chance(0.8):
            pairs += [(buses[-1], buses[0]), self.random.sample(buses, 2)]  # the chord may double a line
        elif self.chance(0.5):
            pairs.pop()  # one bus is reached by links alone, if at all
        case["lines"], case["links"] = {}, {}
        for i, (start, end) in enumerate(pairs):
            line = {"from": start, "to": end, "reactance": self.number(0.05, 0.5)}
            case["lines"][f"line{i}"] = line | self.asset(5e3, 40e3, units)
        for i in range(self.pick(1, 2)):
            link = dict(zip(("from", "to"), self.random.sample(buses, 2), strict=True))
            link |= self.some(0.6, efficiency=self.number(0.8, 0.99), reversible=True)
            case["links"][f"link{i}"] = link | self.asset(5e3, 40e3, units)

    def limits(self, case):
        """Limits near what an unlimited plan would reach, so that they often bind."""
        inputs = Inputs(case)
        energy = float(inputs.total_demand @ inputs.hours)
        fuel = self.pick(*[item["fuel"] for item in case["generators"].values() if "fuel" in item])
        return self.some(
            0.22,
            co2=round(energy * self.number(0.03, 0.25)),
            co2_intensity=self.number(0.03, 0.25),
            fuel_share={fuel: self.number(0.1, 0.4)},
            fuel_use={fuel: round(energy * self.number(0.2, 0.8))},
            reserve_margin=self.number(0.05, 0.5),
            max_reserve_margin=self.number(0.55, 1.2),
            new_capacity={"green": self.number(20, 60)},
            budget=round(float(inputs.total_demand.max()) * self.number(80e3, 160e3)),
        )


def random_case(seed, method="deterministic"):
    """A case that may use any key of a one-year plan. Most are feasible."""
    dice = Dice(f"{method} {seed}")
    case = dice.case() | {"method": method, "storage_model": STORAGE_MODELS[seed % 4 % 3]}
    case |= dice.some(0.6, lost_load_cost=dice.number(150, 2000))
    case |= dice.some(0.3, carbon_price=dice.number(5, 60), electricity_price=dice.number(5, 40))
    case["profiles"] = {"homes": dice.series(20, 70)}
    case["loads"] = {"town": {"demand": "homes"}, "mill": {"demand": dice.pick(dice.series(0, 25), dice.number(2, 15))}}
    case["loads"]["town"] |= dice.pick({}, {}, {"peak": dice.number(50, 90)}, {"energy": dice.number(3e5, 5e5)})
    case["fuels"] = {
        fuel: {"price": dice.number(2, 12), "emission_factor": dice.number(0.15, 0.35)} for fuel in ("coal", "gas")
    }
    case["generators"] = {"backstop": dice.backstop()}
    for i in range(dice.pick(1, 2, 3)):
        item = case["generators"][f"plant{i}"] = dice.generator()
        if i == 0 or dice.chance(0.5):
            item |= {"fuel": dice.pick("coal", "gas"), "heat_rate": dice.number(1.5, 3)}
        item |= dice.some(0.3, emission_rate=dice.number(0.2, 1), dependable=dice.number(0.5, 1))
        item |= dice.some(0.25, max_capacity_factor=dice.number(0.45, 0.7), min_capacity_factor=dice.number(0.2, 0.4))
        if ("unit_size" in item or "capacity" in item) and dice.chance(0.4):
            item["cost_curve"] = dice.cost_curve(item)
    case["renewables"] = {}
    for name in ("wind", "sun")[: dice.pick(1, 2)]:
        item = case["renewables"][name] = dice.renewable() | {"technology": "green"}
        item |= dice.some(0.3, dependable=dice.number(0.05, 0.3))
        item |= dice.some(0.9, uncertainty=dice.uncertainty(item["availability"]))
    case["storage"] = {name: dice.store() for name in ("battery", "dam")[: dice.pick(1, 1, 2)]}
    if dice.chance(0.4):
        case["markets"] = {"abroad": dice.market()}
    if dice.chance(0.5 if method == "deterministic" else 0.15):
        dice.network(case)
        if method != "deterministic":
            case["merge_buses"] = True
    if method == "bi-interval" and dice.chance(0.8):
        case["methods"] = {method: {"max_shed": dice.number(0.02, 0.3)}}
    return case | {"limits": dice.limits(case)}


def surplus_case(seed, method="bi-interval", storage_model="discrete"):
    """Wind that may not be spilt and stores that must absorb it: losing energy pays, so the storage model matters.

    Gas and the first store can be built without limit, which makes the case feasible by every method.
    """
    dice = Dice(f"surplus {seed}", periods=(1, 1, 2))
    case = dice.case() | {"method": method, "storage_model": storage_model}
    case["methods"] = {"bi-interval": {"max_shed": dice.number(0.02, 0.2)}}
    case["loads"] = {"town": {"demand": dice.series(20, 70)}}
    case["generators"] = {
        "gas": dice.backstop() | {"ramp": round(dice.number(0.3, 0.8) / dice.step_hours, 3)},
        "coal": {"capacity": 15, "marginal_cost": 30, "min_output": 0.2, "ramp": round(0.3 / dice.step_hours, 3)},
    }
    case["renewables"] = {
        "wind": {"capacity": dice.number(60, 100), "availability": dice.series(0.05, 1), "curtailable": False},
        "sun": {"availability": dice.series(0, 0.8), "build": {"min": 5, "max": 40, "annual_cost": 60e3}},
    }
    case["renewables"]["sun"] |= dice.some(0.5, curtailable=False, curtailment_cost=dice.number(20, 90))
    for item in case["renewables"].values():
        item["uncertainty"] = {"inner": dice.number(0.05, 0.2), "outer": dice.number(0.25, 0.6)}
    build = {"annual_cost": dice.number(4e3, 20e3), "annual_energy_cost": dice.number(4e3, 20e3)}
    battery = dice.losses() | dice.some(0.5, soc_min=0.1, soc_max=0.9) | {"soc_initial": 0.5, "build": build}
    case["storage"] = {"battery": battery | dice.some(0.5, soc_final=[0.3, 0.8])}
    if dice.chance(0.4):
        case["storage"]["dam"] = {"capacity": 8, "duration": 3, "charge_efficiency": 0.8, "soc_initial": 0.4}
    if dice.chance(0.4):
        case["markets"] = {"abroad": {"price": dice.series(-60, 140), "max_import": 6, "max_export": 4}}
    return case


def network_case(seed):
    """A feasible linear case of one period on several buses, using only what PyPSA can state directly."""
    dice = Dice(f"network {seed}", periods=(1,), steps=(4, 6))
    case = dice.case() | {"storage_model": "continuous", "lost_load_cost": dice.number(300, 3000)}
    case |= dice.some(0.5, carbon_price=dice.number(5, 60))
    case["loads"] = {f"load{i}": {"demand": dice.series(10, 60)} for i in range(3)}
    case["generators"] = {"backstop": dice.backstop()}
    for i in range(3):
        item = case["generators"][f"plant{i}"] = dice.generator(units=False) | {"emission_rate": dice.number(0.2, 1)}
        if "capacity" in item or "min" in item["build"]:
            item.pop("min_output", None)  # output that is forced might have nowhere to go
    case["renewables"] = {name: dice.renewable(units=False) | {"curtailable": True} for name in ("wind", "sun")}
    case["storage"] = {
        name: dice.asset(10e3, 50e3, units=False) | dice.losses() | {"duration": dice.number(1, 6)}
        for name in ("battery", "dam")
    }
    case["markets"] = {"abroad": dice.market()}
    dice.network(case, units=False)
    return case | dice.some(0.6, limits={"co2": dice.number(3e4, 2e5)})


def over_years(case, dice):
    """Lays a case of one year over a horizon, with values that change, dates, and lifetimes that end inside it."""

    def changing(table, *keys):
        for key in keys:
            if isinstance(table.get(key), float | int) and dice.chance(0.7):
                table[key] = {2030: table[key], 2034: round(table[key] * dice.number(0.7, 1.4), 4)}

    case["horizon"] = dice.pick(
        {"first": 2030, "last": 2032}, {"first": 2030, "last": 2035, "years": [2030, 2032, 2033]}
    )
    town = case["loads"]["town"]
    if "energy" not in town:
        town["peak"] = dice.pick({2030: 55, 2034: dice.number(40, 95)}, {"start": 60, "growth": dice.number(0, 0.08)})
    limits = case.get("limits", {})
    changing(town, "energy")
    changing(case, "carbon_price", "electricity_price")
    changing(limits, "co2", "co2_intensity", "reserve_margin")
    for key in ("fuel_share", "fuel_use"):
        changing(limits.get(key, {}), *limits.get(key, {}))
    if "budget" in limits:
        limits["budget"] *= 4
    for fuel in case.get("fuels", {}).values():
        changing(fuel, "price")
    for section in ("generators", "renewables", "storage", "lines", "links"):
        for name, item in case.get(section, {}).items():
            if "capacity" in item and section != "lines":
                item |= dice.some(0.25, commissioned=f"2031-0{dice.pick(3, 9)}", retired=f"2032-0{dice.pick(3, 9)}")
            if (build := item.get("build")) and name not in ("backstop", "gas"):
                build |= dice.some(0.25, earliest=f"2031-0{dice.pick(3, 9)}", max_per_year=dice.number(12, 30))
                if dice.chance(0.5):
                    build["lifetime"] = dice.pick(2, 3)
                    build |= {key: build[key] / 5 for key in ("capex", "energy_capex") if key in build}
                changing(build, "capex", "energy_capex")
    return case


def horizon_case(seed, method="deterministic"):
    """For the interval methods, a network stays where the renewables may be curtailed."""
    dice = Dice(f"horizon {method} {seed}")
    case = random_case(seed, method if method in ("interval", "bi-interval") else "deterministic") | {"method": method}
    if case.pop("merge_buses", False) or (method == "robust" and "buses" in case):
        for item in case["renewables"].values():
            item["curtailable"] = True
    if method == "stochastic":
        case["methods"] = {method: {"samples": 2, "algorithm": dice.pick("monolithic", "benders")}}
    if method == "chance-constrained":
        keys = {"utilisation": dice.number(0.8, 1), "risk": dice.pick(0, 0.6)}
        case["methods"] = {method: keys | {"algorithm": dice.pick("monolithic", "benders")}}
        for item in case["renewables"].values():
            item |= {"curtailable": True, "capacity": dice.number(20, 45)}
            item.get("build", {}).setdefault("max", 100)
    return over_years(case, dice)
