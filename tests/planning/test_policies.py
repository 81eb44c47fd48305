"""Policies and their prices, against hand values."""

import pytest

import gepcli
from tests.support import built, costs, near, once


def system(policy, **sections):
    """Gas serves 100 MW at 30, and wind would at 50."""
    gas = {"capacity": 100, "marginal_cost": 30, "fuel": "methane", "emission_rate": 0.5}
    wind = {"availability": 0.5, "dependable": 0.2, "technology": "onshore", "build": {"annual_cost": 25, "max": 900}}
    plants = {"generators": {"gas": gas}, "renewables": {"wind": wind}, "fuels": {"methane": {}}}
    return once(loads={"town": {"demand": 100}}, **plants, policies={"rule": policy}) | sections


def column(result, name, policy="rule"):
    table = result._tables["policies"]
    return table[table["policy"] == policy][name].tolist()


@pytest.mark.parametrize("method", ["deterministic", "interval", "cvar"])
@pytest.mark.parametrize(
    ("policy", "value", "price"),
    [
        ({"measure": "generation", "of": ["onshore"], "min_share": 0.4}, 40, 20),
        ({"measure": "generation", "of": ["methane"], "max": 60, "max_share": 0.9}, 60, 20),
        ({"measure": "co2", "max_share": 0.3}, 30, 40),
        ({"measure": "capacity", "of": ["wind"], "min": 80}, 80, 10),
        ({"measure": "new_capacity", "min": 80, "max": 90}, 80, 10),
        ({"measure": "dependable", "min_share": 1.16}, 116, 50),
    ],
)
def test_each_measure_has_its_plan_and_its_price(solve, method, policy, value, price):
    result = solve(system(policy), method)
    assert (result.objective, built(result)["wind"]) == near((3800, 80))
    assert [*column(result, "value"), *column(result, "missed")] == near([value, 0])
    assert method == "cvar" or column(result, "price") == near([price])


def test_a_penalty_is_paid_where_it_is_cheaper_and_the_run_says_so(solve):
    result = solve(system({"measure": "generation", "of": ["wind"], "min_share": 0.4, "penalty": 15}))
    assert (costs(result)["penalty"], *column(result, "missed"), *column(result, "price")) == near((600, 40, 15))
    assert "misses policies.rule by 40 MWh" in result.summary["warnings"][0]


@pytest.mark.parametrize("algorithm", ["monolithic", "benders"])
def test_prices_are_by_year_and_not_discounted(solve, algorithm):
    policy = {"measure": "generation", "of": ["wind"], "min_share": {2032: 0.2, 2035: 0.5}, "first": 2032}
    horizon = {"first": 2030, "last": 2036, "years": [2030, 2032, 2035]}
    methods = {"deterministic": {"algorithm": algorithm}}
    result = solve(system(policy, horizon=horizon, discount_rate=0.1, methods=methods, limits={"co2": 45}))
    assert column(result, "year") == [2032, 2035]
    assert [*column(result, "min"), *column(result, "price")] == near([20, 50, 20, 20])
    assert [*column(result, "value", "limits.co2"), *column(result, "price", "limits.co2")] == near(
        [45, 40, 25, 40, 0, 0]
    )


def test_a_build_rate_counts_like_max_per_year(solve):
    case = system({"measure": "new_capacity", "max": 10}, horizon={"first": 2030, "last": 2032, "years": [2030]})
    case["renewables"]["wind"]["build"]["annual_cost"] = 5
    result = solve(case)
    assert (built(result)["wind"], *column(result, "value"), *column(result, "price")) == near((30, 10, 30))
    assert "build_rates" in result.summary["warnings"][0]


def test_a_zone_counts_its_own_plants_against_its_own_demand(solve):
    case = system({"measure": "dependable", "in": ["south"], "min_share": 0.1}, buses=["north", "south"])
    case["loads"] = {"a": {"bus": "north", "demand": [70, 10]}, "b": {"bus": "south", "demand": [10, 30]}}
    case["generators"]["gas"]["bus"], case["renewables"]["wind"]["bus"] = "north", "south"
    case["renewables"]["wind"]["build"]["annual_cost"] = 99
    for merged in (False, True):
        links = {"links": {"tie": {"from": "north", "to": "south", "capacity": 99}}, "merge_buses": merged}
        assert built(solve(case | links))["wind"] == near(15)


def test_limits_on_shares_are_listed_in_amounts(solve):
    result = solve(system(None, policies={}, limits={"fuel_share": {"methane": 0.6}, "co2_intensity": 0.4}))
    rows = result._tables["policies"].set_index("policy")[["value", "max", "price"]]
    assert rows.loc["limits.fuel_share.methane"].tolist() == near([60, 60, 20])
    assert rows.loc["limits.co2_intensity"].tolist() == near([30, 40, 0])


def test_a_policy_that_cannot_hold_is_named_with_its_year_and_amount(solve):
    result = solve(system({"measure": "capacity", "of": ["wind"], "min": 1000}, horizon={"first": 2030, "last": 2030}))
    assert "policies.rule cannot be met in 2030: the nearest plan is 100 MW below it" in result.summary["diagnosis"][0]


def test_a_cap_that_leaves_out_imports_is_warned_of(solve):
    case = system({"measure": "co2", "max": 30}, markets={"hub": {"price": 31, "emission_rate": 1, "max_export": 0}})
    assert "leaves out the CO2 of imports from hub" in solve(case).summary["warnings"][0]
    case["policies"]["rule"]["of"] = ["gas", "hub"]
    assert solve(case).objective == near(3800)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({"measure": "generation", "of": ["wnid"], "min": 1}, "Did you mean wind?"),
        ({"measure": "generation", "in": ["moon"], "min": 1}, "not listed under buses"),
        ({"measure": "generation", "of": ["coal"], "min": 1}, "selects no asset"),
        ({"measure": "generation"}, "asks for nothing"),
        ({"measure": "generation", "min": 2, "max": 1}, "is above max"),
        ({"measure": "generation", "min_share": 40}, "did you mean 0.4?"),
        ({"measure": "co2", "max": 1, "first": 2030}, "no horizon"),
    ],
)
def test_contradictions_are_refused_with_their_line(write_case, policy, words):
    with pytest.raises(gepcli.CaseError, match=r"case.yaml:\d+: policies.rule") as refusal:
        gepcli.load(write_case(system(policy, fuels={"methane": {}, "coal": {}})))
    assert words in str(refusal.value)
