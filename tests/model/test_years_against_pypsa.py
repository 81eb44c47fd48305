"""Small many-year plans cost the same as PyPSA's plans over investment periods."""

import numpy as np
import pandas as pd
import pypsa
import pytest

from tests.support import EXACT, near, seeds

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")
YEARS, STEPS, RATE = [2030, 2031, 2032, 2033], 3, 0.08


def by_pypsa(demand, old, candidates):
    """Each year of building is a generator of its own."""
    grid = pypsa.Network()
    grid.set_snapshots(pd.MultiIndex.from_product([YEARS, range(STEPS)]))
    grid.investment_periods = YEARS
    grid.investment_period_weightings["objective"] = (1 + RATE) ** -np.arange(len(YEARS))
    grid.snapshot_weightings["objective"] = 8760 / STEPS
    grid.add("Bus", "bus")
    grid.add("Load", "town", bus="bus", p_set=pd.Series(demand.ravel(), grid.snapshots))
    serves = {"build_year": YEARS[0], "lifetime": old["retired"] - YEARS[0]}
    grid.add("Generator", "old", bus="bus", p_nom=old["capacity"], marginal_cost=old["marginal_cost"], **serves)
    for name, keys in candidates.items():
        lifetime, available = keys["build"]["lifetime"], np.tile(keys["availability"], len(YEARS))
        for year in YEARS:
            grid.add(
                "Generator",
                f"{name} {year}",
                bus="bus",
                p_nom_extendable=True,
                build_year=year,
                lifetime=lifetime,
                capital_cost=keys["build"]["capex"][year] * RATE / (1 - (1 + RATE) ** -lifetime),
                marginal_cost=keys["marginal_cost"],
                p_max_pu=pd.Series(available, grid.snapshots),
            )
    options = {"include_objective_constant": False, "solver_options": {"output_flag": False}}
    assert grid.optimize(multi_investment_periods=True, **options)[1] == "optimal"
    return grid.objective


@pytest.mark.parametrize("seed", seeds(2))
def test_vintages_lifetimes_and_retirement(solve, seed):
    random = np.random.default_rng(seed)
    shape, peaks = random.uniform(0.4, 1, STEPS), random.uniform(60, 140, len(YEARS))
    old = {"capacity": 50, "marginal_cost": 30, "retired": 2032}
    candidates = {
        name: {
            "marginal_cost": cost,
            "availability": random.uniform(least, 1, STEPS).tolist(),
            "build": {"lifetime": lifetime, "capex": {year: random.uniform(2e5, 6e5) for year in YEARS}},
        }
        for name, cost, least, lifetime in (("gas", 60, 0.9, 2), ("wind", 0, 0.1, 3))
    }
    case = {
        "horizon": {"first": YEARS[0], "last": YEARS[-1]},
        "discount_rate": RATE,
        "solver": EXACT,
        "loads": {"town": {"demand": shape.tolist(), "peak": dict(zip(YEARS, peaks.tolist(), strict=True))}},
        "generators": {"old": old, **candidates},
    }
    assert solve(case).objective == near(by_pypsa(np.outer(peaks, shape / shape.max()), old, candidates))
