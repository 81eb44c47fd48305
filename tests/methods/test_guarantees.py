"""The interval methods on meshed networks and with uncertain demand, against every corner in the plain MILP."""

import itertools

import numpy as np
import pytest

import gepcli
from gepcli.model import uncertainty_set
from tests.oracles.random_cases import Dice
from tests.oracles.reference import Inputs, Reference, Rules, can_dispatch
from tests.support import built, near, once, plan_of, seeds, series


def meshed(seed, farms=3, loads=0, linked=False):
    """A ring of five buses with two chords. If the steps are `linked`, there are two, with a store and a ramp."""
    dice, buses, steps = Dice(f"meshed {seed}"), list("abcde"), 1 + linked

    def drawn(low, high):
        return [dice.number(low, high) for _ in range(steps)]

    case = once(buses=buses, lines={}, renewables={}, generators={})
    for start, end in [*itertools.pairwise(buses + buses[:1]), "ac", "bd"]:
        keys = {"reactance": dice.number(0.1, 0.5), "capacity": dice.number(2, 10)}
        case["lines"][start + end] = {"from": start, "to": end, "build": {"annual_cost": dice.number(5, 30)}} | keys
    case["loads"] = {f"town_{bus}": {"bus": bus, "demand": drawn(40, 70)} for bus in buses}
    for load in dice.random.sample(list(case["loads"].values()), loads):
        load["uncertainty"] = {"inner": 0.05, "outer": dice.number(0.1, 0.3)}
    for bus in dice.random.sample(buses, farms):
        keys = {"availability": drawn(0.2, 0.6), "uncertainty": {"inner": 0.2, "outer": dice.number(0.3, 0.8)}}
        case["renewables"][f"wind_{bus}"] = {"bus": bus, "capacity": dice.number(30, 60), "curtailable": False} | keys
    for bus in dice.random.sample(buses, 3):
        build = {"annual_cost": dice.number(20, 60)}
        case["generators"][f"gas_{bus}"] = {"bus": bus, "marginal_cost": dice.number(1, 9), "build": build}
        case["generators"][f"gas_{bus}"] |= {"ramp": dice.number(0.2, 0.5)} if linked else {}
    if linked:
        keys = {"charge_efficiency": 0.8, "duration": 2, "build": {"annual_cost": 8, "max": 200}}
        case["storage"] = {"battery": {"bus": dice.pick(*buses)} | keys}
        case["links"] = {"cable": {"from": "a", "to": "d", "efficiency": 0.9, "build": {"annual_cost": 4}}}
    return case


def corners(case, which="outer", most=None):
    """The case with each corner's demand, and its availability. With `most`, a seeded choice of them."""
    inputs = Inputs(case)
    low, high = inputs.interval(which)
    loads = {name: load for name, load in case["loads"].items() if "uncertainty" in load}
    patterns = list(itertools.product([0, 1], repeat=(len(low) + len(loads)) * len(inputs.steps)))
    for at in np.random.default_rng(0).permutation(len(patterns))[:most]:
        ends = iter(np.reshape(patterns[at], (-1, len(inputs.steps))))
        weather = {name: np.where(next(ends), high[name], low[name]) for name in low}
        factors = {name: 1 + load["uncertainty"][which] * (2 * next(ends) - 1) for name, load in loads.items()}
        moved = {name: load | {"demand": (load["demand"] * factors[name]).tolist()} for name, load in loads.items()}
        yield case | {"loads": case["loads"] | moved}, weather


def enumerated(case):
    model = Reference(case)
    costed = model.dispatch(model.availability(), Rules())
    for moved, weather in corners(case):
        model.demand = Inputs(moved).demand
        model.dispatch(weather, Rules())
    return model.solve(costed.cost).cost


def serves(case, result, which="outer", rules=Rules(), most=None):  # noqa: B008
    return all(can_dispatch(one, plan_of(result), weather, rules) for one, weather in corners(case, which, most))


@pytest.mark.parametrize("seed", seeds(2))
def test_with_three_sites_and_no_link_between_steps_both_methods_give_the_enumerated_optimum(solve, seed):
    case = meshed(seed, farms=3 - seed % 3, loads=seed % 3)
    best = enumerated(case)
    assert [solve(case, method).objective for method in ("interval", "robust")] == near([best, best])


def test_the_two_extremes_alone_would_not_do():
    case = meshed(0)
    model = Reference(case)
    costed = model.dispatch(model.availability(), Rules())
    for weather in model.interval("outer"):
        model.dispatch(weather, Rules())
    assert model.solve(costed.cost).cost < 0.999 * enumerated(case)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(1))
def test_with_a_store_and_ramps_every_corner_is_served_and_robust_is_the_enumerated_optimum(solve, seed):
    case = meshed(seed, farms=1 + seed % 2, loads=1 - seed % 2, linked=True) | {"storage_model": "convex-hull"}
    interval, robust = (solve(case, method) for method in ("interval", "robust"))
    assert serves(case, interval)
    assert robust.objective == near(enumerated(case))


@pytest.mark.parametrize("seed", seeds(3))
def test_an_affine_policy_serves_every_corner_of_many_sites(solve, seed):
    case = meshed(seed, farms=(2, 4, 0)[seed % 3], loads=(4, 0, 5)[seed % 3], linked=seed % 2)
    result = solve(case, "interval")
    assert (result.status, result.summary["details"]["policy"]) == ("optimal", "affine")
    assert serves(case, result, most=64)


@pytest.mark.slow
def test_bi_interval_sheds_a_share_of_each_bus_s_own_demand(solve):
    case = meshed(5, farms=1, loads=4) | {"methods": {"bi-interval": {"max_shed": 0.1}}}
    result = solve(case, "bi-interval")
    assert serves(case, result, "inner")
    assert serves(case, result, "outer", Rules(max_shed=0.1, curtail_anything=True))
    assert not serves(case, result)


@pytest.mark.parametrize("sites", [3, 1])
def test_a_connection_holds_while_one_farm_is_high_and_the_other_low(solve, monkeypatch, sites):
    """Behind 50 MW, wind of 30 to 70 MW needs 20 MW of charging, even while the other farm is calm."""
    monkeypatch.setattr(uncertainty_set, "_MOST_SITES", sites)
    wind = {"capacity": 100, "availability": 0.5, "curtailable": False, "uncertainty": {"outer": 0.4}}
    case = once(loads={"town": {"demand": 200}}, renewables={"near": wind, "far": wind})
    case["generators"] = {"gas": {"build": {"annual_cost": 10}}}
    case["storage"] = {"battery": {"duration": 4, "build": {"annual_cost": 1, "max": 99}}}
    case["connections"] = {"site": {"assets": ["near", "battery"], "capacity": 50}}
    for method in ("interval", "robust"):
        assert built(solve(case, method)) == near({"gas": 140, "battery": 20})


def town(uncertainty, demand=100, **load):
    loads = {"town": {"demand": demand, "uncertainty": uncertainty, **load}}
    return once(loads=loads, generators={"gas": {"marginal_cost": 1, "build": {"annual_cost": 100}}})


@pytest.mark.parametrize(
    ("case", "mw"),
    [
        (town({"outer": 0.2}), 120),
        (town({"outer": {"low": [4, 9], "high": [6, 13]}}, [5, 10], peak=100), 130),
        (town({"outer": {"confidence": 0.95}, "distribution": {"type": "beta", "deviation": 0.01}}), 101.96),
    ],
)
def test_the_forms_of_a_load_s_interval(solve, case, mw):
    assert built(solve(case, "interval")) == {"gas": pytest.approx(mw, abs=0.01)}


def test_unequal_ramps_follow_demand_from_one_end_to_the_other(solve):
    """From 80 to 180 MW upwards, and from 120 to 120 downwards. Backwards in time, the fall is the 100 MW."""
    for demand, mw in (([100, 150], 200), ([150, 100], 400)):
        case = town({"outer": 0.2}, demand)
        case["generators"]["gas"] |= {"ramp": 0.5, "ramp_down": 0.25}
        assert built(solve(case, "interval")) == near({"gas": mw})


def test_stochastic_and_stress_draw_each_load_on_its_own_and_in_each_year(solve):
    case = town({"outer": 0.2}, peak={2030: 50, 2031: 100}) | {"horizon": {"first": 2030, "last": 2031}}
    case["loads"]["mill"] = case["loads"]["town"]
    result = solve(case, "stochastic")
    drawn = np.array([series(result, "demand", name)[10:] for name in ("town", "mill")])
    assert 80 <= drawn.min() < drawn.max() <= 120
    assert (drawn[0] != drawn[1]).all()
    mw = drawn.sum(axis=0).max()
    assert result.plan["new_mw"].sum() == near(mw)
    report = gepcli.stress(result, samples=1000)
    tail = (240 - mw) ** 2 / 3200  # of a triangular distribution
    assert report["failure_share"].iloc[-1] == pytest.approx(tail, abs=0.04)


def test_a_load_has_no_wind_speed(write_case):
    with pytest.raises(gepcli.CaseError, match=r"town.uncertainty.distribution.type is for wind"):
        gepcli.load(write_case(town({"distribution": {"type": "weibull"}})))


@pytest.mark.slow
@pytest.mark.parametrize(("inner", "years"), [(0.02, 1), (0.195, 2)], ids=["widened", "narrowed"])
def test_failure_share_gives_the_cheapest_plan_that_fresh_samples_confirm(solve, inner, years):
    """Demand is uniform from 80 to 120 MW, so 116 MW fail one sample in ten."""
    case = town({"inner": inner, "outer": 0.2}) | {"horizon": {"first": 2030, "last": 2029 + years}}
    result = solve(case | {"methods": {"bi-interval": {"max_shed": 0.5, "failure_share": 0.1}}}, "bi-interval")
    metrics, mw = result.summary["metrics"], result.plan["new_mw"].sum()
    # A width passes with 82 failures in 1,000. Three deviations less is 117.8 MW, and widths are 0.56 MW apart.
    assert 116 < mw < 118.4
    assert metrics["failure_share"] == pytest.approx((120 - mw) / 40, abs=0.02)
    assert metrics["failure_share"] < metrics["failure_share_bound"] <= 0.1
    assert (result.status, result.summary["bound"], result.summary["details"]["ran_to_end"]) == ("feasible", None, True)


@pytest.mark.slow
def test_a_failure_share_that_nothing_reaches_has_no_plan(solve):
    case = town({"inner": 0.1, "outer": 0.2}) | {"methods": {"bi-interval": {"max_shed": 0.5, "failure_share": 0.1}}}
    case["generators"]["gas"]["build"]["max"] = 112
    result = solve(case, "bi-interval")
    assert (result.status, result.objective) == ("no_solution", None)
    assert "failure_share" in result.summary["diagnosis"][0]
