"""A second implementation of the planning problem, written from its description and sharing no code with gepcli.

It is slow and literal on purpose: one loop per equation, voltage angles for the network, a binary for every store and
step, and every bounding dispatch of Wang et al. (2022) in full. It reads a case as a dict whose series are inline.

`Reference` holds the investment decisions, and `Reference.dispatch` adds one operation of them. A method is a function
that composes dispatches and returns their operating cost; see `METHODS`.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from tests.oracles.program import Program, Sum

ASSETS = ("generators", "renewables", "storage", "lines", "links")
LARGEST_STORE = 2000.0  # MW; the big-M of a store that has no build.max


class Inputs:
    """The numbers of a case, with the defaults filled in. Steps are counted through all periods."""

    def __init__(self, case):
        self.case = case
        time = case.get("time", {})
        lists = [*case.get("profiles", {}).values()]
        for section in ("loads", "generators", "renewables", "markets"):
            for item in self.section(section).values():
                lists += [item.get(key) for key in ("demand", "availability", "marginal_cost", "price")]
        count = max((len(values) for values in lists if isinstance(values, list)), default=1)
        self.steps = range(count)
        self.step_hours = time.get("step_hours", 1)
        length = round(time.get("period_hours", count * self.step_hours) / self.step_hours)
        self.periods = [range(first, first + length) for first in range(0, count, length)]
        span = count * self.step_hours
        weights = time.get("weights", [1 if 8736 <= span <= 8784 else 8760 / span] * len(self.periods))
        self.hours = np.repeat(weights, length) * self.step_hours  # of the year, for each step
        self.merged = case.get("merge_buses", False) or "buses" not in case
        self.buses = ["system"] if self.merged else case["buses"]
        self.demand = {bus: np.zeros(count) for bus in self.buses}
        for load in self.section("loads").values():
            self.demand[self.bus(load)] += self.scaled_demand(load)
        self.total_demand = sum(self.demand.values())

    def section(self, name):
        dropped = name in ("lines", "links") and self.case.get("merge_buses")
        return {} if dropped else self.case.get(name, {})

    def assets(self):
        return [(section, name, item) for section in ASSETS for name, item in self.section(section).items()]

    def bus(self, item):
        return "system" if self.merged else item["bus"]

    def series(self, value):
        value = self.case["profiles"][value] if isinstance(value, str) else value
        return np.zeros(len(self.steps)) + value

    def scaled_demand(self, load):
        shape = self.series(load["demand"])
        peak, energy = shape.max(), shape @ self.hours
        if "peak" in load and "energy" in load:
            a, b = np.linalg.solve([[peak, 1], [energy, self.hours.sum()]], [load["peak"], load["energy"]])
            return a * shape + b
        if "peak" in load:
            return shape * load["peak"] / peak
        return shape * load["energy"] / energy if "energy" in load else shape

    def annuity(self, build, yearly="annual_cost", overnight="capex"):
        if overnight not in build:
            return build.get(yearly, 0)
        rate = build.get("discount_rate", self.case.get("discount_rate", 0))
        return build[overnight] / sum((1 + rate) ** -year for year in range(1, build["lifetime"] + 1))

    def fuel(self, generator, key):
        """The price or the emission factor of a generator's fuel, per MWh generated."""
        return generator.get("heat_rate", 0) * self.section("fuels").get(generator.get("fuel"), {}).get(key, 0)

    def emission_rate(self, generator):
        return generator.get("emission_rate", self.fuel(generator, "emission_factor"))

    def running_cost(self, generator):
        carbon = self.case.get("carbon_price", 0) * self.emission_rate(generator)
        return self.series(generator.get("marginal_cost", 0)) + self.fuel(generator, "price") + carbon

    def availability(self):
        return {name: self.series(item["availability"]) for name, item in self.section("renewables").items()}

    def interval(self, which):
        """The lowest and the highest availability of each renewable in the `inner` or the `outer` interval."""
        low, high = {}, {}
        for name, given in self.availability().items():
            uncertainty = self.section("renewables")[name].get("uncertainty", {})
            width = uncertainty.get(which, uncertainty.get("inner", 0))
            if isinstance(width, dict):
                low[name], high[name] = self.series(width["low"]), self.series(width["high"])
            else:
                low[name], high[name] = given * (1 - width), np.minimum(1, given * (1 + width))
        return low, high

    def corners(self):
        """Every pattern of the ends of `outer`. Periods are independent, so one serves for all of them at once."""
        low, high = self.interval("outer")
        patterns = [np.tile(ends, len(self.periods)) for ends in itertools.product([0, 1], repeat=len(self.periods[0]))]
        for chosen in itertools.product(patterns, repeat=len(low)):
            yield {name: np.where(is_high, high[name], low[name]) for name, is_high in zip(low, chosen, strict=True)}

    def promises(self, method):
        """The intervals that a method covers, each with the rules of a dispatch inside it."""
        if method == "interval":
            return {"outer": Rules()}
        max_shed = self.case.get("methods", {}).get("bi-interval", {}).get("max_shed", 0)
        return {"inner": Rules(), "outer": Rules(max_shed=max_shed, curtail_anything=True)}


@dataclass(frozen=True)
class Rules:
    """What a dispatch may do. The defaults are the strictest ones of the interval methods."""

    max_shed: float = 0.0
    curtail_anything: bool = False
    may_cycle: bool = False  # a store without soc_initial is cyclic, instead of starting midway


@dataclass
class Dispatch:
    injection: dict = field(default_factory=lambda: defaultdict(list))  # asset or market -> net MW in each step
    balance: dict = field(default_factory=dict)  # (bus, step) -> row
    cost: Sum = field(default_factory=Sum)


@dataclass
class Outcome:
    status: str
    cost: float | None = None
    plan: dict | None = None  # {"mw": {asset: new MW}, "mwh": {store: new MWh}}


def soc_limits(store, may_cycle=False):
    """A store's lowest, highest and first level (None if cyclic) and the range of its last, as shares of its energy."""
    low, high = store.get("soc_min", 0), store.get("soc_max", 1)
    first = store.get("soc_initial", None if may_cycle else (low + high) / 2)
    return low, high, first, store.get("soc_final", [low if first is None else first, high])


def curve_points(generator):
    """The size of one unit, and the corners of its cost curve as (MW, cost per hour)."""
    unit, curve = generator.get("unit_size") or generator["capacity"], generator["cost_curve"]
    if "points" in curve:
        return unit, curve["points"]
    outputs = np.linspace(generator.get("min_output", 0) * unit, unit, curve["segments"] + 1)
    polynomial = [curve.get(key, 0) for key in ("quadratic", "linear", "constant")]
    return unit, [(mw, np.polyval(polynomial, mw)) for mw in outputs]


class Reference(Inputs):
    """The investment decisions of a case, free or fixed to `plan`, to which dispatches are added."""

    def __init__(self, case, plan=None):
        super().__init__(case)
        self.lp = Program()
        self.new, self.capacity, self.new_energy, self.energy = {}, {}, {}, {}
        self.annuities, self.upkeep = Sum(), Sum()
        for section, name, item in self.assets():
            self.new[name] = Sum() + (self.add_candidate(item) if plan is None else plan["mw"].get(name, 0))
            self.capacity[name] = self.new[name] + item.get("capacity", 0)
            self.annuities += self.annuity(item.get("build", {})) * self.new[name]
            self.upkeep += item.get("fixed_om", 0) * self.capacity[name]
            if section == "storage":
                self.add_energy(name, item, plan)

    def add_candidate(self, item):
        if "build" not in item:
            return 0
        build = item["build"]
        new = self.lp.variable(build.get("min", 0), min(build.get(key, math.inf) for key in ("max", "max_per_year")))
        if "unit_size" in item:
            self.lp.equal(new, item["unit_size"] * self.lp.variable(integer=True))
        return new

    def add_energy(self, name, store, plan):
        build = store.get("build", {})
        if "duration" in store:
            existing, new = store["duration"] * store.get("capacity", 0), store["duration"] * self.new[name]
        elif plan is not None:
            existing, new = store.get("energy", 0), Sum() + plan["mwh"].get(name, 0)
        else:
            existing, new = store.get("energy", 0), self.lp.variable() if "build" in store else Sum()
        if "max_energy" in build and plan is None:
            self.lp.at_most(new, build["max_energy"])
        self.new_energy[name], self.energy[name] = new, new + existing
        self.annuities += self.annuity(build, "annual_energy_cost", "energy_capex") * new
        self.upkeep += store.get("fixed_energy_om", 0) * self.energy[name]

    def dispatch(self, availability, rules):
        """Add one operation of the system through every period."""
        run = Dispatch()
        supply = defaultdict(Sum)  # (bus, step) -> MW
        for name, item in self.section("generators").items():
            self.add_generator(run, name, item)
        for name, item in self.section("renewables").items():
            self.add_renewable(run, name, item, availability[name], rules)
        for name, item in self.section("storage").items():
            self.add_store(run, name, item, rules)
        for name, item in self.section("markets").items():
            for t, price in enumerate(self.series(item.get("price", 0))):
                bought = self.lp.variable(-item.get("max_export", math.inf), item.get("max_import", math.inf))
                run.injection[name].append(bought)
                run.cost += self.hours[t] * price * bought
        for section in ("generators", "renewables", "storage", "markets"):
            for (name, item), t in itertools.product(self.section(section).items(), self.steps):
                supply[self.bus(item), t] += run.injection[name][t]
        most = {(bus, t): rules.max_shed * max(self.demand[bus][t], 0) for t in self.steps for bus in self.buses}
        shed = {at: self.lp.variable(0, mw) for at, mw in most.items()}
        self.add_more(run, supply, shed)
        for t in self.steps:
            self.add_network(supply, t)
            for bus in self.buses:
                demand = self.demand[bus][t]
                run.balance[bus, t] = self.lp.equal(supply[bus, t] + shed[bus, t], demand)
                run.cost += self.hours[t] * self.case.get("lost_load_cost", 0) * shed[bus, t]
                run.cost -= self.hours[t] * self.case.get("electricity_price", 0) * (demand - shed[bus, t])
        return run

    def add_more(self, run, supply, shed):
        """Where `years.py` adds the keys of a resource plan to a dispatch."""

    def add_generator(self, run, name, item):
        capacity, cost, available = self.capacity[name], self.running_cost(item), item.get("availability", 1)
        for t, share in enumerate(self.series(available)):
            output = self.lp.variable()
            self.lp.within(item.get("min_output", 0) * capacity, output, share * capacity)
            run.injection[name].append(output)
            run.cost += self.hours[t] * cost[t] * output
            if "cost_curve" in item:  # the units are shared out among the corners of the curve
                unit, points = curve_points(item)
                corners = [(self.lp.variable(), mw, hourly) for mw, hourly in points]
                self.lp.equal(sum(units for units, _, _ in corners), capacity / unit)
                self.lp.equal(sum(units * mw for units, mw, _ in corners), output)
                run.cost += self.hours[t] * sum(units * hourly for units, _, hourly in corners)
        self.add_ramp(name, item, run, run)

    def add_ramp(self, name, item, before, after):
        if "ramp" in item:
            most = item["ramp"] * self.step_hours * self.capacity[name]
            for period in self.periods:
                for t in period[1:]:
                    self.lp.within(most * -1, after.injection[name][t] - before.injection[name][t - 1], most)

    def add_renewable(self, run, name, item, availability, rules):
        for t in self.steps:
            output = self.lp.variable()
            spilt = self.lp.variable(0, math.inf if rules.curtail_anything or item.get("curtailable", True) else 0)
            self.lp.equal(output + spilt, availability[t] * self.capacity[name])
            run.injection[name].append(output)
            run.cost += self.hours[t] * item.get("curtailment_cost", 0) * spilt

    def add_store(self, run, name, item, rules):
        lp, h, power, energy = self.lp, self.step_hours, self.capacity[name], self.energy[name]
        into, out = item.get("charge_efficiency", 1), item.get("discharge_efficiency", 1)
        low, high, first, last = soc_limits(item, rules.may_cycle)
        model = self.case.get("storage_model", "discrete")
        big = item.get("capacity", 0) + item.get("build", {"max": 0}).get("max", LARGEST_STORE)
        for period in self.periods:
            levels = {t: lp.variable() for t in period}
            levels[period[0] - 1] = levels[period[-1]] if first is None else first * energy
            for t in period:
                charge, discharge = lp.variable(), lp.variable()
                lp.at_most(charge, power)
                lp.at_most(discharge, power)
                if model == "convex-hull":
                    lp.at_most(charge + discharge, power)
                if model == "discrete":
                    charging = lp.variable(0, 1, integer=True)
                    lp.at_most(charge, big * charging)
                    lp.at_most(discharge, big * (1 - charging))
                kept = (1 - item.get("self_discharge", 0)) ** h
                lp.equal(levels[t], kept * levels[t - 1] + h * (into * charge - discharge / out))
                lp.within(low * energy, levels[t], high * energy)
                run.injection[name].append(discharge - charge)
                lost = (1 - into) * charge + (1 / out - 1) * discharge
                priced = {"charge_cost": charge, "discharge_cost": discharge, "loss_cost": lost}
                run.cost += self.hours[t] * sum(item.get(key, 0) * mw for key, mw in priced.items())
            lp.within(last[0] * energy, levels[period[-1]], last[1] * energy)

    def add_network(self, supply, t):
        angle = {bus: self.lp.variable(-math.inf) for bus in self.buses} if self.section("lines") else {}
        for name, line in self.section("lines").items():
            flow = (angle[line["from"]] - angle[line["to"]]) / line["reactance"]
            self.lp.within(self.capacity[name] * -1, flow, self.capacity[name])
            supply[line["from"], t] -= flow
            supply[line["to"], t] += flow
        for name, link in self.section("links").items():
            ends = (link["from"], link["to"])
            for sender, receiver in [ends, ends[::-1]] if link.get("reversible") else [ends]:
                flow = self.lp.variable()
                self.lp.at_most(flow, self.capacity[name])
                supply[sender, t] -= flow
                supply[receiver, t] += link.get("efficiency", 1) * flow

    def tie(self, low, high):
        """Equations (14d), (14g) and (14m), between the dispatches at the lowest and the highest availability."""
        for section in ("generators", "markets", "storage"):
            for name, t in itertools.product(self.section(section), self.steps):
                self.lp.at_most(high.injection[name][t], low.injection[name][t])
        for name, item in self.section("generators").items():
            self.add_ramp(name, item, low, high)
            self.add_ramp(name, item, high, low)

    def cover(self, method):
        for which, rules in self.promises(method).items():
            low, high = self.interval(which)
            self.tie(self.dispatch(low, rules), self.dispatch(high, rules))

    def emitted(self, run):
        return sum(
            self.emission_rate(item) * self.yearly(run, name) for name, item in self.section("generators").items()
        )

    def yearly(self, run, name):
        """The MWh that an asset injects in a year."""
        return sum(hours * mw for hours, mw in zip(self.hours, run.injection[name], strict=True))

    def limit_operation(self, run):
        lp, limits, generators = self.lp, self.case.get("limits", {}), self.section("generators")
        made = {name: self.yearly(run, name) for name in [*generators, *self.section("renewables")]}
        co2 = self.emitted(run)
        for name, item in generators.items():
            full = self.hours.sum() * self.capacity[name]
            lp.within(item.get("min_capacity_factor", 0) * full, made[name], item.get("max_capacity_factor", 1) * full)
        if "co2" in limits:
            lp.at_most(co2, limits["co2"])
        if "co2_intensity" in limits:
            lp.at_most(co2, limits["co2_intensity"] * sum(made.values()))
        for fuel in self.section("fuels"):
            burners = {name: item for name, item in generators.items() if item.get("fuel") == fuel}
            if fuel in limits.get("fuel_share", {}):
                lp.at_most(sum(made[name] for name in burners), limits["fuel_share"][fuel] * sum(made.values()))
            if fuel in limits.get("fuel_use", {}):
                burnt = sum(item["heat_rate"] * made[name] for name, item in burners.items())
                lp.at_most(burnt, limits["fuel_use"][fuel])

    def limit_investment(self):
        lp, limits, peak = self.lp, self.case.get("limits", {}), self.total_demand.max()
        dependable = sum(
            item.get("dependable", 0 if section == "renewables" else 1) * self.capacity[name]
            for section, name, item in self.assets()
            if section not in ("lines", "links")
        )
        if "reserve_margin" in limits:
            lp.at_most((1 + limits["reserve_margin"]) * peak, dependable)
        if "max_reserve_margin" in limits:
            lp.at_most(dependable, (1 + limits["max_reserve_margin"]) * peak)
        if "budget" in limits:
            lp.at_most(self.annuities, limits["budget"])
        for technology, most in limits.get("new_capacity", {}).items():
            group = [name for _, name, item in self.assets() if item.get("technology", name) == technology]
            lp.at_most(sum(self.new[name] for name in group), most)

    def solve(self, operating_cost, shift=None):
        cost = self.annuities + self.upkeep + operating_cost
        status, point = self.lp.minimise(cost, shift)
        if point is None:
            return Outcome(status)
        new = {"mw": self.new, "mwh": self.new_energy}
        plan = {unit: {name: value.at(point) for name, value in values.items()} for unit, values in new.items()}
        return Outcome(status, cost.at(point), plan)


def deterministic(model):
    run = model.dispatch(model.availability(), Rules(max_shed=float("lost_load_cost" in model.case), may_cycle=True))
    model.limit_operation(run)
    return run


def covering(model, method):
    run = model.dispatch(model.availability(), Rules())
    model.limit_operation(run)
    model.cover(method)
    return run


METHODS = {
    "deterministic": lambda model: deterministic(model).cost,
    "interval": lambda model: covering(model, "interval").cost,
    "bi-interval": lambda model: covering(model, "bi-interval").cost,
}


def optimum(case, method=None, plan=None):
    """The least cost of a case, or of one plan for it."""
    model = Reference(case, plan)
    if plan is None:
        model.limit_investment()
    return model.solve(METHODS[method or case.get("method", "deterministic")](model))


def can_dispatch(case, plan, availability, rules):
    """Whether any dispatch of the plan, with full foresight, meets demand under this availability."""
    model = Reference(case, plan)
    model.dispatch(availability, rules)
    return model.lp.minimise(Sum())[0] == "optimal"


def unique_prices(case, nudge=1e-3):
    """The prices of a linear case, by (bus, step), wherever a little more and a little less demand agree on them."""
    model = Reference(case)
    model.limit_investment()
    run = deterministic(model)
    cost, prices = model.solve(run.cost).cost, {}
    for (bus, t), row in run.balance.items():
        more, less = (model.solve(run.cost, {row: change}).cost for change in (nudge, -nudge))
        if more is not None and less is not None:
            up, down = (more - cost) / nudge / model.hours[t], (cost - less) / nudge / model.hours[t]
            if math.isclose(up, down, rel_tol=1e-6, abs_tol=1e-5):
                prices[bus, t] = up
    return prices
