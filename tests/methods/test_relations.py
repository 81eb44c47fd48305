"""`srhd-benders`, `monthly-lp` and `cvar` on seeded cases that mix features, against relations that must hold."""

import pytest

from tests.oracles.random_cases import Dice, random_case
from tests.support import near, seeds

ON_FLEET = ("reserve_margin", "max_reserve_margin", "new_capacity", "budget")


def finer_case(seed, *, years):
    """A random case with the finer keys of operation too, and no limit on a whole year's operation."""
    case, dice = random_case(seed), Dice(seed)
    step, steps = case["time"]["step_hours"], len(case["profiles"]["homes"])

    def shares(low, high):
        return [dice.number(low, high) for _ in range(steps)]

    case["limits"] = {key: value for key, value in case["limits"].items() if key in ON_FLEET}
    case["storage_model"] = "continuous" if seed % 2 else "convex-hull"
    if years:
        case["horizon"] = {"first": 2030, "last": 2031}
        case["loads"]["town"] |= {"peak": {2030: 60, 2031: 75}, "energy": None}
    reserves = {"up": {"of_demand": 0.1, "of_renewables": 0.1}} | dice.some(0.5, down={"mw": 1}, shortfall_cost=300)
    case |= dice.some(0.5, reserves=reserves)
    for plant in case["generators"].values():
        plant.pop("min_capacity_factor", None), plant.pop("max_capacity_factor", None)
        keys = {"start_cost_per_mw": 20, "min_up_hours": 2 * step, "initially_on": dice.pick(True, False)}
        plant |= dice.some(0.3, regulation_premium=0.2, commitment=keys) | dice.some(0.2, min_dispatch=shares(0, 0.1))
    for store in case["storage"].values():
        store |= dice.some(0.4, inflow=shares(0, 4), holding_cost=0.1, charge_rating=shares(0.5, 1))
        store |= dice.some(0.3, discharge_rating=0.8, soc_range={"low": 0.26, "high": shares(0.72, 1)})
    for line in case.get("lines", {}).values():
        line |= dice.some(0.4, availability=shares(0.5, 1))
    for link in case.get("links", {}).values():
        link |= dice.some(0.5, availability=shares(0.5, 1), marginal_cost=2)
    return case


def rolling_case(seed, day=1, horizon=2):
    """Days of so many steps, with a perfect forecast."""
    case = finer_case(seed, years=seed % 3 == 1)
    step = case["time"]["step_hours"]
    case["methods"] = {"srhd-benders": {"day_hours": day * step, "horizon_hours": horizon * step, "max_passes": 3}}
    for farm in case["renewables"].values():
        farm["forecast"] = {"scenarios": [farm["availability"]]}
    return case


@pytest.mark.parametrize("seed", seeds(4))
def test_a_perfect_forecast_never_beats_the_deterministic_optimum(solve, seed):
    case = rolling_case(seed)
    best, result = solve(case), solve(case, "srhd-benders")
    assert (result.status == "infeasible") == (best.status == "infeasible")
    if result.objective is not None:
        for account in ("expected", "realised"):
            assert result.summary["metrics"][f"{account}_cost"] >= best.objective - 1e-6 * abs(best.objective)


@pytest.mark.parametrize("seed", seeds(4))
def test_a_perfect_forecast_of_whole_periods_gives_the_deterministic_optimum(solve, seed):
    case = rolling_case(100 + seed, day=4, horizon=8)
    best = solve(case).objective
    assert solve(case, "srhd-benders").objective == (None if best is None else near(best))


@pytest.mark.parametrize("seed", seeds(4))
def test_months_of_a_fixed_fleet_cost_what_its_year_does(solve, seed):
    case = finer_case(200 + seed, years=seed % 2) | {"limits": {}}
    for section in ("generators", "renewables", "storage", "lines", "links"):
        for asset in case.get(section, {}).values():
            if asset.pop("build", None):
                asset["capacity"] = 24
                asset |= {"energy": 60} if section == "storage" and "duration" not in asset else {}
    case["generators"]["backstop"]["capacity"] = 120
    case["generators"]["twin"] = case["generators"]["plant0"]
    best, result = solve(case), solve(case, "monthly-lp")
    assert result.objective == (None if best.objective is None else near(best.objective))
    if result.objective is not None:
        assert result.summary["metrics"]["demand_mwh"] == near(best.summary["metrics"]["demand_mwh"])


@pytest.mark.parametrize("seed", seeds(3))
def test_yearly_balances_serve_all_demand_and_never_cost_more_than_the_hours(solve, seed):
    dice = Dice(seed)
    case = dice.case() | {"loads": {"town": {"demand": dice.series(20, 70)}}, "generators": {"gas": dice.backstop()}}
    case["renewables"] = {"wind": dice.renewable() | {"curtailable": True, "curtailment_cost": 0}}
    result = solve(case, "cvar")
    assert result.summary["metrics"]["generation_mwh"] == near(result.summary["metrics"]["demand_mwh"])
    assert result.objective <= solve(case).objective * (1 + 1e-7)
