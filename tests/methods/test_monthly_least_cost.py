"""`monthly-lp` with `rules: least-cost`, by hand and against the many-year MILP."""

import numpy as np
import pytest

from tests.methods.test_monthly import added, by_day, case, unit
from tests.oracles.random_cases import Dice
from tests.support import built, near, seeds

RULES = {"methods": {"monthly-lp": {"rules": "least-cost"}}}


def growing(seed):
    """Three years of one day, with two kinds of gas unit, sun, wind and sometimes a store."""
    dice, hour = Dice(f"adviser {seed}"), np.arange(0, 24, 3)
    demand = [float(0.75 + 0.2 * np.sin((h - 12) * np.pi / 12)) + dice.number(-0.05, 0.05) for h in hour]
    load = {"demand": demand, "peak": {2030: 1000, 2032: dice.number(1000, 1300)}}
    generators = {
        "old": {"capacity": 700, "marginal_cost": dice.number(40, 90)},
        "base": unit(dice.pick(50, 100), dice.number(30, 60), dice.number(100e3, 200e3)),
        "peaker": unit(25, dice.number(80, 140), dice.number(40e3, 70e3)),
    }
    sun = np.sin((hour - 6) * np.pi / 12).clip(min=0).round(3).tolist()
    farms = {"sun": (sun, 50e3, 180e3), "wind": ([dice.number(0, 0.7) for _ in hour], 90e3, 220e3)}
    renewables = {
        name: {"unit_size": 25, "availability": shares, "dependable": dice.number(0, 0.2)}
        | {"build": {"annual_cost": dice.number(*costs)}}
        for name, (shares, *costs) in farms.items()
    }
    store = {"unit_size": 25, "duration": 4, "charge_efficiency": 0.85}
    store["build"] = {"annual_cost": dice.number(50e3, 120e3)}
    keys = {"time": {"step_hours": 3}, "storage_model": "convex-hull", "solver": {"gap": 1e-3}, "discount_rate": 0.05}
    keys |= dice.some(0.5, storage={"battery": store}, limits={"reserve_margin": 0.15}, lost_load_cost=3000)
    return case(load, 3, generators=generators, renewables=renewables, **keys, **RULES)


@pytest.mark.parametrize("seed", seeds(2))
def test_it_is_within_3_percent_of_the_many_year_milp(solve, seed):
    best = solve(growing(seed), "deterministic")
    assert best.summary["bound"] * (1 - 1e-6) <= solve(growing(seed)).objective <= 1.03 * best.objective


def test_firm_megawatts_come_from_one_gas_unit_and_sun_only_as_far_as_it_pays(solve):
    """The margin is 15 MW short. A MW of sun saves 43,800 a year while it can be used, up to 80 MW."""
    generators = {"old": {"capacity": 100, "marginal_cost": 10}, "gas": unit(15, 10, 60e3)}
    for cost, plan in ((50e3, {"gas": 15}), (40e3, {"gas": 15, "sun": 75})):
        sun = {"availability": [1, 0], "dependable": 0.05, "unit_size": 15, "build": {"annual_cost": cost}}
        keys = {"generators": generators, "renewables": {"sun": sun}, "limits": {"reserve_margin": 0.15}}
        result = solve(case([80, 100], **keys, **RULES))
        assert built(result) == near(plan)
        assert not any("overbuilds" in warning for warning in result.summary["warnings"])
    assert added(solve(case([80, 100], **keys | {"limits": {}}, **RULES))) == [(2030, 1, "sun", "saving")] * 5


@pytest.mark.parametrize(("commissioned", "months"), [("2030-06", []), ("2031-01", [7])])
def test_lole_counts_each_month_s_own_fleet(solve, commissioned, months):
    """July's load needs a second unit. The paper's rule adds one in January, even if it is due in June."""
    generators = {"old": {"capacity": 100}, "due": {"capacity": 100, "commissioned": commissioned}, "new": unit(100, 1)}
    keys = {"time": {"step_hours": 24}, "generators": generators, "limits": {"lole_hours": 24}}
    year = case(by_day([90] * 6 + [150] + [90] * 5), **keys)
    assert [month for _, month, *_ in added(solve(year))] == [1]
    result = solve(year | RULES)
    assert [month for _, month, *_ in added(result)] == months
    assert result.summary["metrics"]["lole_hours"] == 0
