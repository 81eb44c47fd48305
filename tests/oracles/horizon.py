"""The plain MILP over years and futures: every future has every year in full, and decisions are shared by name.

It is written from the description of the keys, and shares no code with gepcli.
"""

import copy
import math
from dataclasses import dataclass

from tests.oracles.program import Program, Sum
from tests.oracles.years import Year, in_year


def month(date):
    year, _, month = str(date).partition("-")
    return int(year), int(month or 1)


def is_past(date, year):
    """By 1 July."""
    return month(date) <= (year, 7)


def with_values(case, values):
    """A copy in which each dotted key has its value, whole."""
    case = copy.deepcopy(case)
    for key, value in values.items():
        *above, last = key.split(".")
        table = case
        for part in above:
            table = table.setdefault(part, {})
        table[last] = copy.deepcopy(value)
    return case


def alone(case, future):
    """The case of one future, known from the start."""
    return with_values({key: case[key] for key in case if key != "futures"}, case["futures"][future].get("set", {}))


class Horizon:
    """One future's years. `decide(what, when)` gives the variable of a decision that is taken in the year `when`."""

    def __init__(self, case, lp, decide, method, draws=None):
        self.case, self.lp, self.decide = case, lp, decide
        horizon = case.get("horizon", {"first": 0, "last": 0})
        self.first, every = horizon["first"], range(horizon["first"], horizon["last"] + 1)
        modelled = horizon.get("years", list(every))
        self.discount = {year: (1 + case.get("discount_rate", 0)) ** (self.first - year) for year in every}
        self.span = {year: [y for y in every if max(m for m in modelled if m <= y) == year] for year in modelled}
        self.years = {year: Year(in_year(case, year, self.first), lp, year) for year in modelled}
        self.new, self.annuities, self.cost = {}, Sum(), Sum()
        assets = self.years[self.first].assets()
        for section, name, _ in assets:
            self.add_asset(section, name)
        limits = case.get("limits", {})
        if "budget" in limits:
            lp.at_most(self.annuities, limits["budget"])
        for technology, most in limits.get("new_capacity", {}).items():
            group = [name for _, name, item in assets if item.get("technology", name) == technology]
            lp.at_most(sum(mw for name in group for mw in self.new[name].values()), most)
        self.cost += self.annuities
        for year, model in self.years.items():
            self.cost += self.worth(self.span[year]) * model.operate(method, draws)

    def worth(self, years):
        return sum(self.discount.get(year, 0) for year in years)

    def add_asset(self, section, name):
        lp, items = self.lp, {year: model.section(section)[name] for year, model in self.years.items()}
        new, new_energy, closed = {}, {}, Sum()
        for year, item in items.items():
            model, build, installed = self.years[year], item.get("build", {}), item.get("capacity", 0)
            new[year], new_energy[year] = self.add_vintage(section, name, item, year)
            exists = is_past(item.get("commissioned", 0), year) and not is_past(item.get("retired", 9999), year)
            if exists and item.get("retire"):
                closed += self.add_retirement(name, item, year)
                lp.at_most(closed, installed)
            left = exists * (1 - closed / (installed or 1))
            serving = [vintage for vintage in new if year < vintage + build.get("lifetime", math.inf)]
            stored = item["duration"] * installed if "duration" in item else item.get("energy", 0)
            model.capacity[name] = left * installed + sum(new[vintage] for vintage in serving)
            model.energy[name] = left * stored + sum(new_energy[vintage] for vintage in serving)
            model.built[name] = new[year] / len(self.span[year])
            if "max_in_service" in build:
                lp.at_most(model.capacity[name], build["max_in_service"])
            upkeep = (
                item.get("fixed_om", 0) * model.capacity[name] + item.get("fixed_energy_om", 0) * model.energy[name]
            )
            self.cost += self.worth(self.span[year]) * upkeep
            for vintage in serving if "production_credit" in build else ():
                credit = items[vintage]["build"]["production_credit"]
                earning = self.worth(y for y in self.span[year] if y < vintage + credit["years"])
                model.credited[name].append((new[vintage], credit["per_mwh"] * earning / self.worth(self.span[year])))
        self.new[name] = new
        lp.at_most(build.get("min", 0), sum(new.values()))
        for key, built in (("max", new), ("max_energy", new_energy)):
            if key in build:
                lp.at_most(sum(built.values()), build[key])

    def add_vintage(self, section, name, item, year):
        """The MW and the MWh that first serve in a year."""
        build = item.get("build")
        decided = year - (build or {}).get("lead_years", 0)
        if build is None or decided < self.first or not is_past(build.get("earliest", 0), year):
            return Sum(), Sum()
        size = item.get("unit_size")
        units = self.decide(("new", name, year), decided, integer=bool(size))
        if "max_per_year" in build:
            yearly = build["max_per_year"] // size if size else build["max_per_year"]
            self.lp.at_most(units, yearly * len(self.span[year]))
        mw = units * (size or 1)
        mwh = mw * item.get("duration", 0)
        if section == "storage" and "duration" not in item:
            mwh = self.decide(("new_energy", name, year), decided)
        paid = self.worth(y for y in self.discount if year <= y < year + build.get("lifetime", math.inf))
        annuity = self.years[year].annuity
        yearly = annuity(build) * mw + annuity(build, "annual_energy_cost", "energy_capex") * mwh
        self.annuities += paid * (1 - build.get("investment_credit", 0)) * yearly
        return mw, mwh

    def add_retirement(self, name, item, year):
        keys = {} if item["retire"] is True else item["retire"]
        if month(keys.get("earliest", 0)) > (year, 1):
            return Sum()
        mw = item.get("unit_size", 1) * self.decide(("retired", name, year), year, integer="unit_size" in item)
        self.cost += self.discount[year] * keys.get("cost", 0) * mw
        return mw


@dataclass
class Optimum:
    status: str
    cost: float | None = None
    mean: float | None = None
    """Over futures: the least expected cost among the plans that are best by the criterion."""


def least_cost(case, draws=None):
    """Of a case without futures, by its own method."""
    lp = Program()
    decide = lambda what, when, integer=False: lp.variable(integer=integer)  # noqa: E731
    cost = Horizon(case, lp, decide, case.get("method", "deterministic"), draws).cost
    status, point = lp.minimise(cost)
    return Optimum(status, None if point is None else cost.at(point))


def decider(futures, name, year):
    """The future whose decision this one follows in a year. None stands for all that are not yet known."""
    future = futures[name]
    if future.get("known_from", math.inf) <= year:
        return name
    return decider(futures, future["branch_of"], year) if "branch_of" in future else None


def extensive_form(case):
    """The best plan for all of a case's futures, by the criterion under `methods.stochastic`."""
    lp, futures, decisions = Program(), case["futures"], {}
    keys = case.get("methods", {}).get("stochastic", {})

    def cost_of(name):
        def decide(what, when, integer=False):
            if (key := (what, decider(futures, name, when))) not in decisions:
                decisions[key] = lp.variable(integer=integer)
            return decisions[key]

        return Horizon(alone(case, name), lp, decide, "deterministic").cost

    costs = {name: cost_of(name) for name in futures}
    chance = {name: future.get("probability", 1 / len(futures)) for name, future in futures.items()}
    value = mean = sum(chance[name] * costs[name] for name in futures)
    # In millions, so that the rows on costs are scaled like the others.
    level, criterion = 1e6 * lp.variable(-math.inf), keys.get("criterion", "mean")
    if criterion == "cvar":
        tail = level
        for name in futures:
            excess = 1e6 * lp.variable()
            lp.at_most((costs[name] - level - excess) / 1e6, 0)
            tail += chance[name] * excess / (1 - keys["confidence"])
        value = (1 - keys["weight"]) * mean + keys["weight"] * tail
    elif criterion != "mean":
        value = level
        for name in futures:
            best = least_cost(alone(case, name) | {"method": "deterministic"}).cost if criterion == "regret" else 0
            lp.at_most((costs[name] - (best or 0) - level) / 1e6, 0)
    status, point = lp.minimise(value)
    if point is None:
        return Optimum(status)
    lp.at_most(value / 1e6, (value.at(point) + 1e-8 * abs(mean.at(point))) / 1e6)
    return Optimum(status, value.at(point), mean.at(lp.minimise(mean)[1]))
