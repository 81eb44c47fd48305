"""Check a one-bus dispatch by arithmetic alone, and build the dispatch that the interval methods promise."""

import numpy as np

from tests.oracles.reference import Inputs, soc_limits

TOLERANCE = 1e-4  # MW or MWh


def capacity(plan, name, item):
    return item.get("capacity", 0) + plan["mw"].get(name, 0)


def renewable_power(inputs, plan, availability, keep=lambda item: True):
    items = inputs.section("renewables").items()
    return sum(
        (availability[name] * capacity(plan, name, item) for name, item in items if keep(item)), inputs.series(0)
    )


def blend(case, plan, availability, low, high):
    """Mix two bounding dispatches, step by step, by where net load falls between them.

    Each dispatch maps generators, stores and markets to their net injection. No step looks at any other.
    """
    inputs = Inputs(case)
    net_load = inputs.total_demand - renewable_power(inputs, plan, availability)
    least, most = sum(high.values()), sum(low.values())
    share = np.clip((net_load - least) / np.maximum(most - least, 1e-9), 0, 1)
    return {name: high[name] + share * (low[name] - high[name]) for name in low}


def faults(case, plan, availability, injection, rules):
    """Every rule that these net injections break, if no store charges and discharges at once."""
    inputs, found = Inputs(case), []
    h = inputs.step_hours

    def check(rule, low, value, high):
        if not np.all((low - TOLERANCE <= value) & (value <= high + TOLERANCE)):
            found.append(rule)

    for name, item in inputs.section("generators").items():
        size, output = capacity(plan, name, item), injection[name]
        available = inputs.series(item.get("availability", 1))
        check(f"output of {name}", item.get("min_output", 0) * size, output, available * size)
        if "ramp" in item:
            change = np.diff(output.reshape(len(inputs.periods), -1))
            check(f"ramp of {name}", 0, abs(change), item["ramp"] * h * size)

    for name, item in inputs.section("markets").items():
        check(f"trade with {name}", -item.get("max_export", np.inf), injection[name], item.get("max_import", np.inf))

    for name, item in inputs.section("storage").items():
        size = capacity(plan, name, item)
        energy = item["duration"] * size if "duration" in item else item.get("energy", 0) + plan["mwh"].get(name, 0)
        low, high, first, last = soc_limits(item)
        check(f"power of {name}", 0, abs(injection[name]), size)
        for period in inputs.periods:
            level = first * energy
            for mw in injection[name][period]:
                drawn = mw / item.get("discharge_efficiency", 1) if mw > 0 else mw * item.get("charge_efficiency", 1)
                level = level * (1 - item.get("self_discharge", 0)) ** h - h * drawn
                check(f"level of {name}", low * energy, level, high * energy)
            check(f"last level of {name}", last[0] * energy, level, last[1] * energy)

    surplus = sum(injection.values()) + renewable_power(inputs, plan, availability) - inputs.total_demand
    spillable = renewable_power(
        inputs, plan, availability, lambda item: rules.curtail_anything or item.get("curtailable", True)
    )
    check("balance", -rules.max_shed * inputs.total_demand, surplus, spillable)
    return found
