"""One year of the plain MILP: the dispatches of `reference.py`, with flexible demand, connections and policies.

It is written from the description of the keys, and shares no code with gepcli. `horizon.py` joins the years.
"""

import itertools
import math
from collections import defaultdict

import numpy as np

from tests.oracles.program import Sum
from tests.oracles.reference import Dispatch, Reference, Rules

PLANTS = ("generators", "renewables", "storage")


def in_year(value, year, first):
    """A case, or a part of one, with each yearly value as the number that it is in this year."""
    if not isinstance(value, dict) or not value:
        return value
    if all(isinstance(key, int) for key in value):
        return float(np.interp(year, sorted(value), [value[key] for key in sorted(value)]))
    if "growth" in value:
        return value["start"] * math.exp(value["growth"] * (year - first))
    if "values" in value:
        return [each * in_year(value.get("scale", 1), year, first) for each in value["values"]]
    return {key: in_year(item, year, first) for key, item in value.items()}


class Year(Reference):
    """Its case has plain numbers. Whoever makes it fills in `capacity`, `energy`, `built` and `credited`."""

    def __init__(self, case, lp, year):
        super(Reference, self).__init__(case)
        self.lp, self.year = lp, year
        self.capacity, self.energy = {}, {}
        self.built = {}  # asset -> new MW for each real year that this one stands for
        self.credited = defaultdict(list)  # asset -> the MW and the production credit of each vintage that earns one

    def plants(self):
        return [(section, name, item) for section, name, item in self.assets() if section in PLANTS]

    def add_more(self, run, supply, shed):
        for name, load in self.section("loads").items():
            self.add_flexible(run, name, load)
        for bus, t in shed:
            less = [run.injection[name][t] for name, load in self.section("loads").items() if self.bus(load) == bus]
            supply[bus, t] += sum(less)
            self.lp.at_most(shed[bus, t] + sum(less), max(self.demand[bus][t], 0))
        for connection, t in itertools.product(self.section("connections").values(), self.steps):
            joint = sum(run.injection[name][t] for name in connection["assets"])
            self.lp.within(-connection["capacity"], joint, connection["capacity"])
        for name, item in self.section("renewables").items():
            run.cost += sum(self.hours * self.series(item.get("marginal_cost", 0)) * run.injection[name])
        for name, market in self.section("markets").items():
            run.injection[name, "imports"] = [self.lp.variable() for _ in self.steps]
            for imports, net in zip(run.injection[name, "imports"], run.injection[name], strict=True):
                self.lp.at_most(net, imports)
            emitted = market.get("emission_rate", 0) * self.yearly(run, (name, "imports"))
            run.cost += self.case.get("carbon_price", 0) * emitted

    def add_flexible(self, run, name, load):
        """A load injects what it does not take."""
        lp, demand = self.lp, self.scaled_demand(load)
        shift, interrupt = load.get("shift", {}), load.get("interrupt", {})
        fall, rise, cut = (
            [lp.variable(0, keys["share"] * mw) if keys else Sum() for mw in demand]
            for keys in (shift, shift, interrupt)
        )
        for period in self.periods if shift else ():
            length = round(shift["window_hours"] / self.step_hours)
            for first in range(0, len(period), length):
                lp.equal(sum(fall[t] - rise[t] for t in period[first : first + length]), 0)
        run.injection[name] = [fall[t] - rise[t] + cut[t] for t in self.steps]
        run.injection[name, "interrupted"] = cut
        unserved = interrupt.get("cost", 0) + self.case.get("electricity_price", 0)
        run.cost += sum(self.hours[t] * (shift.get("cost", 0) * fall[t] + unserved * cut[t]) for t in self.steps)

    def costed(self, availability, rules):
        """A dispatch whose cost counts. Each vintage with a production credit has an output of its own."""
        run = self.dispatch(availability, rules)
        for section, name, item in self.plants():
            for t in self.steps if self.credited[name] else ():
                most = availability[name][t] if section == "renewables" else self.series(item.get("availability", 1))[t]
                rest = self.capacity[name] - sum(mw for mw, _ in self.credited[name])
                outputs = []
                for mw, per_mwh in [*self.credited[name], (rest, 0)]:
                    outputs.append(self.lp.variable())
                    self.lp.within(item.get("min_output", 0) * mw, outputs[-1], most * mw)
                    run.cost -= self.hours[t] * per_mwh * outputs[-1]
                self.lp.equal(sum(outputs), run.injection[name][t])
        return run

    def emitted(self, run):
        imported = [
            market.get("emission_rate", 0) * self.yearly(run, (name, "imports"))
            for name, market in self.section("markets").items()
        ]
        return super().emitted(run) + sum(imported)

    def dependable(self):
        """Each plant is counted with no more than every rule allows it."""
        lp, counted, curves = self.lp, {}, self.section("capacity_credits")
        for section, name, item in self.plants():
            curve = curves.get(item.get("technology", name))
            share = curve[0][1] if curve else item.get("dependable", float(section != "renewables"))
            counted[name] = lp.variable()
            lp.at_most(counted[name], share * self.capacity[name])
            if "dependable_hours" in item:
                usable = item.get("soc_max", 1) - item.get("soc_min", 0)
                lp.at_most(counted[name], usable * self.energy[name] / item["dependable_hours"])
        for technology, curve in curves.items():
            members = [name for _, name, item in self.plants() if item.get("technology", name) == technology]
            ends = [*(mw for mw, _ in curve[1:]), math.inf]
            blocks = [(lp.variable(0, end - mw), share) for (mw, share), end in zip(curve, ends, strict=True)]
            lp.equal(sum(mw for mw, _ in blocks), sum(self.capacity[name] for name in members))
            lp.at_most(sum(counted[name] for name in members), sum(mw * share for mw, share in blocks))
        for connection in self.section("connections").values():
            lp.at_most(sum(counted[name] for name in connection["assets"]), connection["capacity"])
        return sum(counted.values())

    def limit_year(self, run):
        """Holds the limits and policies of the year, and returns its penalties."""
        limits, peak = self.case.get("limits", {}), self.total_demand.max()
        self.limit_operation(run)
        if "reserve_margin" in limits:
            self.lp.at_most((1 + limits["reserve_margin"]) * peak, self.dependable())
        if "max_reserve_margin" in limits:
            self.lp.at_most(self.measured(run, {"measure": "dependable"}), (1 + limits["max_reserve_margin"]) * peak)
        for name, load in self.section("loads").items():
            if "max_hours" in (keys := load.get("interrupt", {})):
                most = keys["max_hours"] * keys["share"] * self.scaled_demand(load).max()
                self.lp.at_most(self.yearly(run, (name, "interrupted")), most)
        return sum(self.add_policy(run, policy) for policy in self.section("policies").values())

    def measured(self, run, policy):
        total = Sum()
        for section, name, item in self.plants():
            named = {name, item.get("technology", name), item.get("fuel")}
            if named & set(policy.get("of", named)) and self.bus(item) in policy.get("in", self.buses):
                made = Sum() if section == "storage" else self.yearly(run, name)
                total += {
                    "generation": made,
                    "co2": made * self.emission_rate(item),
                    "capacity": self.capacity[name],
                    "new_capacity": self.built[name],
                    "dependable": self.capacity[name] * item.get("dependable", float(section != "renewables")),
                }[policy["measure"]]
        return total

    def add_policy(self, run, policy):
        if not policy.get("first", -math.inf) <= self.year <= policy.get("last", math.inf):
            return 0
        demand = sum(self.demand[bus] for bus in policy.get("in", self.buses))
        whole = demand @ self.hours if policy["measure"] in ("generation", "co2") else demand.max()
        value = self.measured(run, policy)
        under, over = (self.lp.variable(0, math.inf if "penalty" in policy else 0) for _ in range(2))
        for suffix, scale in (("", 1), ("_share", whole)):
            if f"min{suffix}" in policy:
                self.lp.at_most(scale * policy[f"min{suffix}"], value + under)
            if f"max{suffix}" in policy:
                self.lp.at_most(value - over, scale * policy[f"max{suffix}"])
        return policy.get("penalty", 0) * (under + over)

    def operate(self, method, draws=None):
        """Adds what a method promises for this year, and returns the year's operating cost.

        `draws` are the availabilities that `stochastic` plans for.
        """
        firm = method in ("interval", "robust", "bi-interval")
        rules = Rules() if firm else Rules(max_shed=float("lost_load_cost" in self.case), may_cycle=True)
        runs = [self.costed(availability, rules) for availability in draws or [self.availability()]]
        mean = Dispatch(cost=sum(run.cost for run in runs) / len(runs))
        for name in runs[0].injection:
            mean.injection[name] = [sum(run.injection[name][t] for run in runs) / len(runs) for t in self.steps]
        if method == "robust":
            for availability in self.corners():
                self.dispatch(availability, rules)
        elif firm:
            self.cover(method)
        elif method == "chance-constrained":
            self.add_chance_constraint(mean, self.case["methods"][method])
        return mean.cost + self.limit_year(mean)

    def add_chance_constraint(self, run, settings):
        """Eq. 20 and 21 of Li et al. (2019)."""
        exempt = [self.lp.variable(0, 1, integer=True) for _ in self.periods]
        risked = sum(self.hours[period].sum() * lifted for period, lifted in zip(self.periods, exempt, strict=True))
        self.lp.at_most(risked / self.hours.sum(), settings["risk"])
        for name, availability in self.availability().items():
            for period, lifted in zip(self.periods, exempt, strict=True):
                needed = settings["utilisation"] * availability[period].sum() * self.capacity[name]
                self.lp.at_most(needed, sum(run.injection[name][t] for t in period) + 1e4 * lifted)
