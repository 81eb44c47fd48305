"""Nominal capacities, fixed or extendable, and what they cost."""

import math

import numpy as np

from gepcli.case.schema.values import LARGEST
from gepcli.case.series import Floats
from gepcli.importers.draft import Entry, printable_name
from gepcli.importers.pypsa.network import Component
from gepcli.system.build import annuity

NOMINAL = {
    "generators": "p_nom",
    "storage_units": "p_nom",
    "stores": "e_nom",
    "lines": "s_nom",
    "transformers": "s_nom",
    "links": "p_nom",
}


def is_extendable(part: Component) -> bool:
    return bool(part.number(f"{NOMINAL[part.kind]}_extendable"))


def stretch(part: Component, *shares: Floats) -> float:
    """A case's shares end at 1, so a capacity that may be exceeded is restated as the larger one."""
    factor = max(1.0, *(float(np.abs(share).max()) for share in shares))
    if factor > 1:
        part.remark("Capacities are multiplied by their highest per-unit limit, and costs per MW divided by it")
    return factor


def size_keys(part: Component, factor: float = 1.0, nominal: float | None = None) -> Entry:
    """`factor` is the case's MW for one of the network's. PyPSA chooses an extendable capacity from nothing."""
    attribute = NOMINAL[part.kind]
    nominal = part.number(attribute) if nominal is None else nominal
    cost, entry = yearly_cost(part), {"technology": printable_name(part.carrier) if part.carrier else None}
    least, most = part.number(f"{attribute}_min"), part.number(f"{attribute}_max", math.inf)
    unit, chosen = part.number(f"{attribute}_mod"), part.number(f"{attribute}_set", math.nan)
    part.network.factors[part.label] = factor
    fixed, built = _dates(part)
    if not is_extendable(part):
        if cost:
            part.remark("Capital costs of fixed capacities are left out, as in PyPSA's objective")
        if nominal >= LARGEST:
            part.remark("Capacities with no limit are candidates that cost nothing")
            return entry | {"build": {"annual_cost": 0.0} | built}
        return entry | {"capacity": nominal * factor} | (fixed if nominal else {})
    if nominal:
        part.remark("Extendable capacities start from 0, so the cost is PyPSA's objective plus its objective_constant")
    if not math.isnan(chosen):
        least, most = max(least, chosen), min(most, chosen)
    build = {
        "min": least * factor if least > 0 else None,
        "max": most * factor if most < LARGEST else None,
        "annual_cost": cost / factor,
    }
    return entry | {"unit_size": unit * factor if unit > 0 else None, "build": build | built}


def _dates(part: Component) -> tuple[Entry, Entry]:
    """For capacity that exists, and under `build`. An extendable asset is built in its first period, or never."""
    periods, active = list(part.network.tables.periods), part.periods
    if len(periods) < 2:
        return {}, {}
    start = str(active[0]) if active[0] > periods[0] else None
    end = next((period for period in periods if period > active[-1]), None)
    built = {
        "earliest": start,
        "latest": active[0] if active[0] < periods[-1] else None,
        "lifetime": end and end - active[0],
    }
    return {"commissioned": start, "retired": end and str(end)}, built


def yearly_cost(part: Component) -> float:
    cost, overnight = part.number("capital_cost"), part.number("overnight_cost", math.nan)
    if not math.isnan(overnight):
        rate, lifetime = part.number("discount_rate", math.nan), part.number("lifetime", math.inf)
        if not (rate > -1 and lifetime > 0):
            raise part.fault("has an overnight_cost, which needs a discount_rate and a lifetime above 0. Add them.")
        yearly = overnight * max(rate, 0) if math.isinf(lifetime) else annuity(overnight, rate, lifetime)
        cost = yearly * float(part.network.objective.sum()) / 8760
    return cost + part.number("fom_cost")
