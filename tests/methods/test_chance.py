"""`chance-constrained` against a reference model, enumeration and cases worked by hand."""

import itertools
import json
import sys

import numpy as np
import pytest

import gepcli
from gepcli.cli.app import main
from tests.oracles.random_cases import Dice
from tests.oracles.reference import Reference, deterministic
from tests.support import EXACT, built, near, once, plan_of, seeds, series

ALGORITHMS = {"tightened": {}, "published": {"cuts": "published"}, "monolithic": {"algorithm": "monolithic"}}


def aiming(case, **settings):
    given = case.get("methods", {}).get("chance-constrained", {})
    return case | {"method": "chance-constrained", "methods": {"chance-constrained": given | settings}}


def reference(case, plan=None, exempt=None):
    """The reference optimum under eq. 20 and 21 of Li et al. (2019), or with these periods exempt and no binaries."""
    model = Reference({"storage_model": "convex-hull"} | case, plan)
    if plan is None:
        model.limit_investment()
    run, settings = deterministic(model), case["methods"]["chance-constrained"]
    if exempt is None:
        exempt = [model.lp.variable(0, 1, integer=True) for _ in model.periods]
        risked = sum(model.hours[period].sum() * lifted for period, lifted in zip(model.periods, exempt, strict=True))
        model.lp.at_most(risked / model.hours.sum(), settings["risk"])
    for name, availability in model.availability().items():
        for period, lifted in zip(model.periods, exempt, strict=True):
            available = availability[period].sum() * model.capacity[name]
            spilt = available - sum(run.injection[name][t] for t in period)
            model.lp.at_most(spilt, (1 - settings["utilisation"]) * available + 2000 * lifted)
    return model.solve(run.cost)


def windy_network(seed):
    """Two farms behind weak lines, on periods of unequal weight. Odd seeds earn more than they spend."""
    dice = Dice(f"chance {seed}", periods=(5,), steps=(3,))
    case = dice.case() | {"storage_model": ("convex-hull", "discrete", "continuous")[seed % 3]}
    case["time"]["weights"] = [dice.number(100, 900) / dice.step_hours for _ in range(dice.periods)]
    case["buses"] = ["hill", "coast", "town"]
    case["loads"] = {"homes": {"bus": "town", "demand": dice.series(45, 90)}}
    case["generators"] = {"gas": dice.backstop() | {"bus": "town", "marginal_cost": 30, "emission_rate": 0.5}}
    case["renewables"] = {
        f"wind_{bus}": {"bus": bus, "capacity": 45, "availability": dice.series(0, 1)} for bus in ("hill", "coast")
    }
    case["renewables"]["wind_coast"] |= dice.some(0.5, build={"max": 30, "annual_cost": 60e3})
    store = {"unit_size": 4, "duration": 2 * dice.step_hours, "build": {"max": 40, "annual_cost": 150e3}}
    case["storage"] = {f"store_{bus}": store | dice.losses() | {"bus": bus} for bus in case["buses"]}
    case["lines"] = {
        f"{start}_{end}": {"from": start, "to": end, "reactance": dice.number(0.1, 0.3), "capacity": 25}
        for start, end in itertools.combinations(case["buses"], 2)
    }
    case["lines"]["hill_town"]["build"] = {"annual_cost": 90e3}
    if seed % 2:
        case["electricity_price"] = 60
        case["markets"] = {"abroad": {"bus": "town", "price": dice.series(-60, 140), "max_import": 9, "max_export": 9}}
    return aiming(case | dice.some(0.4, limits={"co2": 1.3e5}), utilisation=0.97, risk=0.3)


def four_days(**settings):
    """A surplus of 0, 20, 30 and 50 MWh out of 60, 80, 90 and 100. To use 90 % takes 0, 12, 21 and 40 MW of storage."""
    case = {
        "time": {"period_hours": 2, "weights": [4, 3, 2, 1]},
        "solver": EXACT,
        "loads": {"town": {"demand": 50}},
        "generators": {"gas": {"capacity": 100, "marginal_cost": 10}},
        "renewables": {"wind": {"capacity": 100, "availability": [0.5, 0.1, 0.7, 0.1, 0.8, 0.1, 1, 0]}},
        "storage": {"battery": {"unit_size": 10, "duration": 1, "build": {"max": 50, "annual_cost": 1000}}},
    }
    return aiming(case, **{"utilisation": 0.9, "risk": 0.3} | settings)


def surplus_of_ten(**sections):
    """Only a store that charges 20 MW and discharges 10 MW at once uses all of this wind."""
    case = once(
        loads={"town": {"demand": [50, 50]}},
        renewables={"wind": {"capacity": 60, "availability": 1}},
        storage={"battery": {"capacity": 100, "duration": 1, "charge_efficiency": 0.5}},
        **sections,
    )
    return aiming(case, utilisation=1, risk=0)


@pytest.fixture
def run(monkeypatch, capfd):
    """Run `gep` in this process. Returns its exit status, stdout and stderr."""

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["gep", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code or 0, *capfd.readouterr()

    return command


@pytest.mark.parametrize("seed", seeds(3))
def test_every_algorithm_reaches_the_reference_optimum(solve, seed):
    case = windy_network(seed)
    expected = reference(case)
    for settings in ALGORITHMS.values():
        result = solve(aiming(case, **settings))
        assert result.status == expected.status
        if expected.status == "optimal":
            assert result.objective == near(expected.cost)
            assert result.summary["bound"] <= expected.cost + 1e-6 * abs(expected.cost)
            assert result.summary["details"]["algorithm"].startswith(settings.get("algorithm", "benders"))
            exempt = result.solution["exempt"].values.tolist()
            assert np.average(exempt, weights=case["time"]["weights"]) <= 0.3
            assert reference(case, plan_of(result), exempt).cost == near(expected.cost)


def test_the_random_networks_are_held_by_the_target_and_some_cost_less_than_nothing():
    cases = [windy_network(seed) for seed in range(3)]
    held, free = ([reference(aiming(case, risk=risk)).cost for case in cases] for risk in (0.3, 1))
    assert all(cost > least + 1000 for cost, least in zip(held, free, strict=True))
    assert min(held) < 0 < max(held)


@pytest.mark.parametrize("algorithm", ["tightened", "monolithic"])
def test_a_tiny_case_agrees_with_enumeration(solve, algorithm):
    case = four_days(risk=0.35, **ALGORITHMS[algorithm])
    case["storage"]["battery"] |= {"charge_efficiency": 0.9, "build": {"max": 30, "annual_cost": 700}}
    case["storage"]["dam"] = {"unit_size": 25, "duration": 1, "build": {"max": 25, "annual_cost": 800}}
    allowed = [days for days in itertools.product((0, 1), repeat=4) if np.dot(days, [0.4, 0.3, 0.2, 0.1]) <= 0.35]
    outcomes = [
        reference(case, {"mw": {"battery": battery, "dam": dam}}, exempt)
        for battery, dam, exempt in itertools.product((0, 10, 20, 30), (0, 25), allowed)
    ]
    best = min((outcome for outcome in outcomes if outcome.cost is not None), key=lambda outcome: outcome.cost)
    result = solve(case)
    assert result.objective == near(best.cost)
    assert built(result) == near({name: best.plan["mw"][name] for name in case["storage"]})


@pytest.mark.parametrize(("risk", "size", "exempt"), [(0, 40, []), (0.299, 30, [3]), (1, 0, [1, 2, 3])])
def test_risk_is_a_share_of_the_weights_and_only_periods_that_miss_are_exempt(solve, risk, size, exempt):
    result = solve(four_days(risk=risk))
    assert built(result) == {"battery": size}
    assert result.summary["details"]["exempt_periods"] == exempt


def test_exempt_periods_and_utilisation_by_hand(solve):
    result = solve(four_days())
    assert result.objective == near(20 * 1000 + 10 * (4 * 40 + 3 * 20 + 2 * 20 + 30))
    assert result.solution["utilisation"].sel(renewable="wind").values == near([1, 1, 80 / 90, 0.7])
    assert result.solution["exempt"].values.tolist() == [False, False, True, True]
    assert result.summary["metrics"]["exempt_probability"] == near(0.3)
    assert result.summary["warnings"] == []


def test_farms_share_one_set_of_exempt_periods(solve):
    """Each farm overflows its own bus on another day. Sets of their own would need no storage."""
    store = {"duration": 1, "build": {"annual_cost": 1000}}
    case = four_days(utilisation=1, risk=0.5) | {
        "time": {"period_hours": 2, "weights": [1, 1]},
        "buses": ["east", "west"],
        "loads": {f"town_{bus}": {"bus": bus, "demand": 50} for bus in ("east", "west")},
        "generators": {f"gas_{bus}": {"bus": bus, "capacity": 50} for bus in ("east", "west")},
        "renewables": {
            "wind_east": {"bus": "east", "capacity": 100, "availability": [0.8, 0, 0, 0]},
            "wind_west": {"bus": "west", "capacity": 100, "availability": [0, 0, 0.6, 0]},
        },
        "storage": {f"store_{bus}": store | {"bus": bus} for bus in ("east", "west")},
    }
    result = solve(case)
    assert built(result) == near({"store_east": 0, "store_west": 10})
    assert result.solution["utilisation"].transpose("period", ...).values == near(np.array([[50 / 80, 1], [1, 1]]))


@pytest.mark.parametrize("algorithm", ["benders", "monolithic"])
def test_the_target_of_a_candidate_farm_follows_what_is_built(solve, algorithm):
    """Wind grows until the second day just meets the target: it uses 50 + 0.1 K, which is 90 % of 0.8 K."""
    case = four_days(algorithm=algorithm) | {"storage": {}}
    case["renewables"]["wind"] |= {"capacity": 0, "build": {"max": 5e5, "annual_cost": 1}}
    result = solve(case)
    assert built(result) == near({"wind": 50 / 0.62})
    assert result.status == "optimal" and result.summary["gap"] <= 1e-6


def test_use_of_assets_and_daily_costs_by_hand(solve):
    """Of a surplus of 50 MW, the town's cheaper store takes 20 and the hill's 30. They give back 16 and 24."""
    battery = {"technology": "battery", "charge_efficiency": 0.8, "loss_cost": 3}
    case = {
        "time": {"weights": [12 * 365]},
        "solver": EXACT,
        "carbon_price": 2,
        "buses": ["hill", "town"],
        "lines": {"line": {"from": "town", "to": "hill", "reactance": 1, "capacity": 50}},
        "loads": {"homes": {"bus": "town", "demand": [30, 100]}},
        "generators": {"gas": {"bus": "town", "capacity": 100, "marginal_cost": 10, "emission_rate": 0.5}},
        "renewables": {"wind": {"bus": "hill", "capacity": 100, "availability": [0.8, 0]}},
        "storage": {
            "far": battery
            | {"bus": "hill", "duration": 2, "discharge_cost": 2, "build": {"min": 60, "annual_cost": 365}},
            "near": battery | {"bus": "town", "capacity": 20, "duration": 4, "discharge_cost": 1, "fixed_om": 730},
            "cavern": {"bus": "town", "duration": 8, "build": {"annual_cost": 1e6}},
        },
    }
    result = solve(aiming(case, utilisation=1, risk=0))
    solution = result.solution
    assert series(result, "line_loading", "line") == near([1, 24 / 50])
    assert solution["ecul"].sel(technology="battery").values == near([40 / 200])
    assert series(result, "pcul", "battery") == near([50 / 80, 40 / 80])
    assert solution[["ecul", "pcul"]].sel(technology="cavern").to_array().isnull().all()
    daily = {"investment": 60, "om": 40 + 12 * (48 + 16), "fuel": 12 * 600, "loss": 12 * 30, "other": 12 * 60}
    daily["total"] = sum(daily.values())
    assert {part: result.summary["metrics"][f"daily_{part}_cost"] for part in daily} == near(daily)
    assert result.objective == near(365 * daily["total"])


def test_wind_that_is_burnt_in_storage_is_measured_and_warned_of(solve):
    result = solve(surplus_of_ten())
    assert result.summary["metrics"]["simultaneous_storage_mwh"] == near(20)
    assert any("charges and discharges at once (battery" in warning for warning in result.summary["warnings"])


def test_a_target_that_only_overlap_meets_is_infeasible_for_discrete_storage(solve):
    result = solve(surplus_of_ten(storage_model="discrete"))
    assert result.status == "infeasible"
    assert "charges and discharges at once" in " ".join(result.summary["diagnosis"])
    assert "one by one" not in " ".join(result.summary["diagnosis"])


@pytest.mark.parametrize("algorithm", ["tightened", "monolithic"])
def test_a_target_out_of_reach_exits_3_and_says_what_is_within_it(run, write_case, tmp_path, algorithm):
    """With 10 MW the last three days use 70 of 80, 70 of 90 and 60 of 100 MWh, and only the last may be exempt."""
    case = four_days(risk=0.1, **ALGORITHMS[algorithm])
    case["storage"]["battery"]["build"]["max"] = 10
    status, out, err = run("solve", write_case(case), "--out", tmp_path / "out", "--json", "--no-report")
    assert (status, json.loads(out)["status"], json.loads(out)["objective"]) == (3, "infeasible", None)
    said = " ".join(err.split())
    assert "can be reached at that risk is 0.777." in said
    for period, share in ((2, "0.875"), (3, "0.778"), (4, "0.600")):
        assert f"In period {period}, wind can use at most {share}" in said
    assert "In period 1" not in said


def test_a_farm_that_may_grow_is_judged_at_its_best_size(solve):
    case = four_days(risk=0.1) | {"storage": {}}
    case["renewables"]["wind"]["build"] = {"max": 900}
    said = " ".join(solve(case).summary["diagnosis"])
    assert "can be reached at that risk is 0.666." in said
    assert "In period 4, wind can use at most 0.500" in said


def test_a_case_that_fails_without_the_target_does_not_blame_it(solve):
    case = four_days() | {"storage": {}}
    case["generators"]["gas"]["capacity"] = 45
    said = " ".join(solve(case).summary["diagnosis"])
    assert "short of 5 MW in step 2 of period 4" in said and "utilisation" not in said


@pytest.mark.parametrize("largest", [{}, {"max": 1e9}])
def test_a_renewable_without_a_usable_largest_size_is_refused_by_name(solve, largest):
    case = four_days()
    case["renewables"]["wind"]["build"] = {"annual_cost": 1} | largest
    with pytest.raises(gepcli.CaseError, match=r"case\.yaml:\d+: renewables\.wind\.build\.max"):
        solve(case)


@pytest.mark.parametrize(("key", "value"), [("utilisation", 95), ("risk", -0.1), ("algorithm", "auto"), ("cuts", "a")])
def test_a_bad_setting_is_refused_by_name(solve, key, value):
    with pytest.raises(gepcli.CaseError, match=rf"chance-constrained\.{key}"):
        solve(four_days(**{key: value}))


def test_with_nothing_to_curtail_it_is_deterministic_and_says_so(solve):
    case = four_days()
    case["renewables"]["wind"]["curtailable"] = False
    result = solve(case)
    assert built(result) == {"battery": 50}
    assert any("nothing to limit" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("reduce", [None, 1])
def test_stress_gives_the_share_of_real_periods_that_miss(run, solve, tmp_path, reduce):
    """Reduced to one period, the plan sees only the second day, and takes itself to miss none."""
    case = four_days()
    if reduce:
        case["time"]["reduce"] = {"periods": reduce, "by": "density-peaks"}
    result = solve(case)
    assert built(result) == {"battery": 20}
    assert result.summary["metrics"]["exempt_probability"] == near(0 if reduce else 0.3)
    result.write(tmp_path / "out")
    status, out, _ = run("stress", tmp_path / "out", "--samples", 1, "--json")
    report = json.loads(out)
    assert (status, report["target_missed_periods"], report["target_missed_share"]) == (0, [2, 3], near(0.3))
