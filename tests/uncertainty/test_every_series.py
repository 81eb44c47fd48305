"""A reduction sees every series of a case, and warns of each whose mean it moves."""

import copy

import pytest

import gepcli
from gepcli.case.schema.values import Column
from gepcli.case.schema.walk import values_of
from gepcli.uncertainty.reduce import planned_system
from tests.support import built, near

BRANCH = {"from": "a", "to": "b", "capacity": 10, "availability": 0.9}
STORE = {"bus": "a", "capacity": 5, "energy": 9, "inflow": 0.5, "charge_rating": 0.5, "discharge_rating": 0.5}
WIND = {"bus": "a", "capacity": 5, "availability": 0.5, "uncertainty": {"outer": {"low": 0.3, "high": 0.9}}}
CASE = {
    "time": {"period_hours": 1, "reduce": {"periods": 2}},
    "buses": ["a", "b"],
    "loads": {"town": {"bus": "a", "demand": [5] * 6}},
    "generators": {"gas": {"bus": "a", "capacity": 9, "availability": 0.9, "min_dispatch": 0.2, "marginal_cost": 5}},
    "renewables": {"wind": WIND | {"forecast": {"point": 0.5}}},
    "storage": {"dam": STORE | {"soc_range": {"low": 0.2, "high": 0.9}}},
    "lines": {"line": BRANCH | {"reactance": 1}},
    "links": {"link": BRANCH | {"min_dispatch": 0.2, "marginal_cost": 1, "conversion": {"b": 0.9}}},
    "markets": {"grid": {"bus": "a", "price": 3}},
}


@pytest.mark.parametrize("by", ["medoids", "density-peaks"])
def test_periods_that_differ_in_any_one_series_are_told_apart_or_warned_of(write_case, by):
    paths = [path for path, _ in values_of(Column, gepcli.load(write_case(CASE)).spec)]
    assert len(paths) >= 18
    for *above, key in paths:
        case = entry = copy.deepcopy(CASE)
        for part in above:
            entry = entry[part]
        usual = entry[key][0] if key == "demand" else entry[key]
        entry[key] = [usual, usual, usual, usual / 2, usual / 2, usual]
        path = write_case(case)
        two, one = (planned_system(gepcli.load(path, {"time.reduce": {"periods": n, "by": by}})) for n in (2, 1))
        assert (sorted(two.weight.values / 1460), two.reduction["warnings"]) == ([2, 4], []), (*above, key)
        assert "mean" in one.reduction["warnings"][0] or key in ("low", "high"), (*above, key)


def test_a_dam_that_is_dry_for_half_the_year_is_not_run_all_year(solve):
    demand = [10] * 31 + [20] * 28 + [10] * 306
    plants = {"dam": {"capacity": 20, "monthly": {"plant_factor": [1] * 6 + [0] * 6}}}
    plants["gas"] = {"marginal_cost": 50, "build": {"annual_cost": 60_000}}
    time = {"step_hours": 24, "period_hours": 24, "reduce": {"periods": 12}}
    result = solve({"time": time, "loads": {"town": {"demand": demand}}, "generators": plants})
    assert built(result) == near({"gas": 10})
    assert result.objective == near(600_000 + 184 * 240 * 50)


def test_what_comes_after_the_first_year_counts_too(write_case):
    late = {"gas": {"capacity": 9, "commissioned": 2031, "availability": [1, 1, 1, 1, 0, 0]}}
    loads = {"town": {"demand": 5}, "mill": {"demand": [2, 2, 2, 1, 2, 2], "peak": {2030: 0, 2031: 4}}}
    case = {"horizon": {"first": 2030, "last": 2031}, "time": {"period_hours": 1, "reduce": {"periods": 3}}}
    system = planned_system(gepcli.load(write_case(case | {"loads": loads, "generators": late})))
    assert sorted(system.weight.values / 1460) == [1, 2, 3]
