"""Plans under a loss-of-load limit against every plan that there is."""

import numpy as np
import pytest

from gepcli.control import Control
from gepcli.studies.adequacy import adequacy
from tests.oracles import enumeration
from tests.support import EXACT, built, near, seeds


def random_case(seed, limits, most=4, steps=6):
    """Three unit sizes, of which the large ones are cheaper and fail more, and one may depend on the weather."""
    random = np.random.default_rng(seed)
    generators = {"old": {"capacity": 130, "unit_size": 50, "forced_outage_rate": 0.08, "marginal_cost": 45}}
    for name, size, cost, rate in (("small", 20, 90, 0.03), ("medium", 45, 70, 0.06), ("large", 100, 50, 0.1)):
        generators[name] = {
            "unit_size": size + int(random.integers(0, 10)),
            "forced_outage_rate": round(rate * random.uniform(0.5, 1.5), 3),
            "marginal_cost": int(random.integers(30, 60)),
            "build": {"annual_cost": int(1000 * cost * random.uniform(0.8, 1.2))},
        }
        generators[name]["build"]["max"] = most * generators[name]["unit_size"]
    if seed % 2:
        generators["medium"]["availability"] = random.uniform(0.4, 1, steps).round(1).tolist()
    return {
        "lost_load_cost": 300,
        "solver": EXACT,
        "loads": {"town": {"demand": random.integers(100, 240, steps).tolist()}},
        "generators": generators,
        "limits": {key: round(limit * 10 ** random.uniform(-1, 0.5), 3) for key, limit in limits.items()},
    }


def assert_cheapest(case, result, **options):
    expected = enumeration.cheapest(case, **options)
    assert result.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert result.objective == near(expected)
        assert result.summary["bound"] == near(expected)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("limits", [{"eens_mwh": 300}, {"lole_hours": 10, "eens_mwh": 300}], ids=str)
def test_one_year_equals_enumeration(solve, seed, limits):
    case = random_case(seed + 11 * len(limits) + len(str(limits)), limits)
    result = solve(case)
    assert_cheapest(case, result)
    if result.objective is not None:
        expected = enumeration.figures(case, None, {name: int(n) for name, n in built(result, "new_units").items()})
        for key in ("lole_hours", "eens_mwh"):
            assert result.summary["metrics"][key] == near(expected[key]) == adequacy(result, Control())[key]


@pytest.mark.parametrize("seed", seeds(1))
def test_a_horizon_with_lifetimes_and_a_retirement_equals_enumeration(solve, seed):
    case = random_case(seed + 1, {"lole_hours": 40}, most=3, steps=3)
    case |= {"horizon": {"first": 2030, "last": 2032}, "discount_rate": 0.08}
    case["loads"]["town"]["peak"] = {2030: 150, 2031: 210, 2032: 140}
    case["generators"]["old"]["retired"] = 2032
    case["generators"]["small"]["build"]["lifetime"] = 1
    case["generators"]["large"]["build"]["lifetime"] = 2
    result = solve(case)
    assert_cheapest(case, result)
    if result.objective is not None:
        by_year = [year["lole_hours"] for year in adequacy(result, Control())["years"]]
        assert result.solution["lole_hours"].values.tolist() == near(by_year)
        assert result.summary["metrics"]["lole_hours"] == near(max(by_year))


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("method", ["interval", "robust", "bi-interval"])
def test_the_interval_methods_equal_enumeration(solve, seed, method):
    case = random_case(seed + 1, {"lole_hours": 10}, steps=3)
    assert_cheapest(case, solve(case, method), may_shed=False)


@pytest.mark.parametrize("seed", seeds(1))
def test_benders_and_candidates_without_a_most_equal_enumeration(solve, seed):
    case = random_case(2 * seed, {"lole_hours": 10}, steps=2)
    case |= {"time": {"period_hours": 1}, "methods": {"deterministic": {"algorithm": "benders"}}}
    for name in ("medium", "large"):
        del case["generators"][name]["build"]["max"]
    result = solve(case)
    assert_cheapest(case, result, most=7)
    assert result.summary["details"]["algorithm"] == "benders"


@pytest.mark.parametrize("seed", seeds(1))
def test_reduced_days_are_judged_on_all_hours(solve, seed):
    # Running is free, so the cost does not depend on which days are kept.
    case = random_case(seed + 1, {"lole_hours": 10}, steps=6) | {"lost_load_cost": 0}
    case["time"] = {"period_hours": 2, "reduce": {"periods": 1}}
    for keys in case["generators"].values():
        keys["marginal_cost"] = 0
    result = solve(case)
    assert result.solution.sizes["period"] < 3
    assert_cheapest(case, result)
