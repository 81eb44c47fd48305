"""The cheapest reliable plan of a small case, by trying every plan. It shares no code with gepcli.

Cases have one bus, one load, generators and lost_load_cost. Hours are dispatched in merit order.
"""

import itertools
import math
from collections import defaultdict

import numpy as np


def risk(units, demand, hours):
    """LOLE and EENS of units given as (size, outage rate, availability by step)."""
    lole = eens = 0.0
    for step, load in enumerate(demand):
        states = {0.0: 1.0}
        for size, rate, availability in units:
            grown = defaultdict(float)
            for mw, chance in states.items():
                grown[mw] += chance * rate
                grown[round(mw + size * availability[step], 9)] += chance * (1 - rate)
            states = grown
        short = [(load - mw, chance) for mw, chance in states.items() if mw < load - 1e-7]
        lole += hours * sum(chance for _, chance in short)
        eens += hours * sum(missing * chance for missing, chance in short)
    return {"lole_hours": lole, "eens_mwh": eens}


def demand_in(case, year):
    load = case["loads"]["town"]
    demand = np.array(load["demand"], float)
    return demand * load["peak"][year] / demand.max() if "peak" in load else demand


def figures(case, year, new_units):
    """A year's risk and operating cost, with so many new units of each generator in service."""
    demand = demand_in(case, year)
    hours, left, units, cost = 8760 / len(demand), demand, [], 0.0
    for name, keys in sorted(case["generators"].items(), key=lambda item: item[1]["marginal_cost"]):
        size, availability = keys["unit_size"], np.broadcast_to(keys.get("availability", 1.0), len(demand))
        existing = keys.get("capacity", 0) * (year is None or year < keys.get("retired", math.inf))
        sizes = [size] * (existing // size + new_units.get(name, 0)) + [existing % size] * bool(existing % size)
        units += [(one, keys.get("forced_outage_rate", 0), availability) for one in sizes]
        output = np.minimum(left, sum(sizes) * availability)
        left, cost = left - output, cost + hours * keys["marginal_cost"] * output.sum()
    return risk(units, demand, hours) | {"cost": cost + hours * case["lost_load_cost"] * left.sum(), "shed": left.sum()}


def cheapest(case, most=None, may_shed=True):
    """The least cost, or None if no plan meets the limits. `most` bounds the units of a candidate without `max`."""
    horizon = case.get("horizon")
    years = list(range(horizon["first"], horizon["last"] + 1)) if horizon else [None]
    candidates = {name: keys for name, keys in case["generators"].items() if "build" in keys}
    schedules = []
    for keys in candidates.values():
        count = keys["build"]["max"] // keys["unit_size"] if "max" in keys["build"] else most
        life = keys["build"].get("lifetime", math.inf)
        builds = [each for each in itertools.product(range(count + 1), repeat=len(years)) if sum(each) <= count]
        ages = np.subtract.outer(np.arange(len(years)), np.arange(len(years)))
        schedules.append({tuple((((ages >= 0) & (ages < life)) @ each).tolist()) for each in builds})
    known, best = {}, math.inf
    for plan in itertools.product(*schedules):
        cost = 0.0
        for at, year in enumerate(years):
            counts = tuple(own[at] for own in plan)
            if (year, counts) not in known:
                known[year, counts] = figures(case, year, dict(zip(candidates, counts, strict=True)))
            found = known[year, counts]
            if any(found[key] > limit for key, limit in case["limits"].items()) or (found["shed"] and not may_shed):
                cost = math.inf
                break
            annuities = sum(
                count * keys["unit_size"] * keys["build"]["annual_cost"]
                for count, keys in zip(counts, candidates.values(), strict=True)
            )
            cost += (found["cost"] + annuities) / (1 + case.get("discount_rate", 0)) ** at
        best = min(best, cost)
    return best if best < math.inf else None
