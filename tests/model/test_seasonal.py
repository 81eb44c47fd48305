"""Stores that run on through `time.sequence`, and inflow that can be spilled."""

import numpy as np
import pytest

import gepcli
from gepcli.control import Control
from gepcli.studies.stress import stress, stress_real_periods
from tests.oracles.operation import least_cost
from tests.support import EXACT, built, near, seeds, series


def two_seasons(sequence, **store):
    """A sunny period and a dark one, of two steps each."""
    return {
        "solver": EXACT,
        "time": {"period_hours": 2, "sequence": sequence},
        "loads": {"town": {"demand": 10}},
        "generators": {"oil": {"capacity": 10, "marginal_cost": 100}},
        "renewables": {"sun": {"capacity": 20, "availability": [1, 1, 0, 0]}},
        "storage": {"cave": {"capacity": 10, "seasonal": True, "build": {"max": 0, "annual_energy_cost": 1}, **store}},
    }


def random_case(seed, periods=3, steps=3):
    rng = np.random.default_rng(seed)

    def shares():
        return rng.random(periods * steps).round(2).tolist()

    store = {
        "seasonal": True,
        "charge_efficiency": 0.8,
        "discharge_efficiency": 0.9,
        "self_discharge": float(rng.choice([0, 0.01, 0.2])),
        "soc_min": float(rng.choice([0, 0.1])),
        "soc_max": float(rng.choice([1, 0.9])),
        "holding_cost": float(rng.choice([0, 0.05])),
        "build": {"max": 100, "annual_cost": 20, "annual_energy_cost": 3},
    }
    if rng.random() < 0.5:
        store["inflow"] = [8 * share for share in shares()]
    hours = float(rng.choice([1, 2]))
    sequence = rng.permutation([*range(periods), *rng.integers(periods, size=7)]).tolist()
    return {
        "solver": EXACT,
        "storage_model": str(rng.choice(["continuous", "discrete"])),
        "time": {"step_hours": hours, "period_hours": steps * hours, "sequence": sequence},
        "lost_load_cost": 500,
        "loads": {"town": {"demand": [20 + 30 * share for share in shares()]}},
        "generators": {"oil": {"capacity": 30, "marginal_cost": 100}},
        "renewables": {
            "sun": {
                "availability": (np.array(shares()) * np.repeat(rng.permutation(periods) / 2, steps))
                .clip(0, 1)
                .tolist(),
                "curtailable": bool(rng.random() < 0.6),
                "build": {"annual_cost": 150},
            }
        },
        "storage": {"cave": store, "battery": {"capacity": 5, "energy": 8, "charge_efficiency": 0.9}},
    }


@pytest.mark.parametrize(("sequence", "mwh"), [([0, 0, 0, 1, 1, 1], 60), ([0, 1, 0, 1, 0, 1], 20)])
def test_the_order_of_the_periods_sizes_the_store(solve, sequence, mwh):
    result = solve(two_seasons(sequence))
    assert built(result, "new_mwh") == near({"cave": mwh})
    assert result.objective == near(mwh)
    assert result.solution["weight"].values.tolist() == [3, 3]
    assert result.solution["represented_by"].values.tolist() == sequence


def test_levels_are_written_for_each_real_period_and_as_their_mean(solve):
    result = solve(two_seasons([0, 0, 0, 1, 1, 1]))
    assert result.solution["seasonal_level"].sel(storage="cave").values == near([20, 40, 60, 40, 20, 0])
    assert series(result, "level", "cave") == near([30, 40, 30, 20])


def test_a_store_that_is_not_seasonal_takes_only_the_weights(solve):
    assert solve(two_seasons([0, 1, 1], seasonal=False)).objective == near(2 * 2 * 10 * 100)


@pytest.mark.parametrize("seed", seeds(8))
def test_agrees_with_a_level_for_every_real_step(solve, seed):
    case = random_case(seed)
    case["methods"] = {"deterministic": {"algorithm": "benders" if seed % 3 == 0 else "monolithic"}}
    assert solve(case).objective == near(least_cost(case))


@pytest.mark.parametrize("seed", seeds(3))
def test_with_every_period_its_own_it_gives_the_chronological_optimum(solve, seed):
    case = random_case(seed, periods=4)
    del case["storage"]["battery"]
    hours = case["time"]["step_hours"]
    linked = solve(case | {"time": {"step_hours": hours, "period_hours": 3 * hours, "sequence": [0, 1, 2, 3]}})
    case["storage"]["cave"]["seasonal"] = False
    assert linked.objective == near(solve(case | {"time": {"step_hours": hours, "weights": 1}}).objective)


@pytest.mark.parametrize("time", [{"weights": 1}, {"sequence": [0, 2, 1, 3, 5, 4]}])
def test_reduce_fills_in_the_sequence(solve, time):
    case = two_seasons([])
    case["renewables"]["sun"]["availability"] = [1] * 6 + [0] * 6
    result = solve(case | {"time": {"period_hours": 2, "reduce": {"periods": 2}, **time}})
    assert result.solution.sizes["period"] == 2
    assert built(result, "new_mwh") == near({"cave": 60})


@pytest.mark.parametrize("algorithm", ["monolithic", "benders"])
def test_each_year_of_a_horizon_is_its_own_cycle(solve, algorithm):
    case = two_seasons([0, 0, 1, 1]) | {"horizon": {"first": 2030, "last": 2031}}
    case["loads"]["town"]["peak"] = {2030: 5, 2031: 10}
    result = solve(case | {"methods": {"deterministic": {"algorithm": algorithm}}})
    assert result.objective == near(20 + 40)
    assert result.solution["seasonal_level"].sel(storage="cave").values == near(np.outer([1, 2], [10, 20, 10, 0]))


def test_it_can_keep_a_utilisation_target(solve):
    case = two_seasons([0, 0, 1, 1], build={"max": 0, "annual_energy_cost": 1000})
    case["methods"] = {"chance-constrained": {"utilisation": 0.75, "risk": 0}}
    result = solve(case, "chance-constrained")
    assert result.objective == near(20 * 1000 + 20 * 100)


def test_a_reservoir_spills_what_it_cannot_hold(solve):
    case = two_seasons([0, 0, 1, 1], inflow=[30, 30, 0, 0], energy=16, build=None)
    del case["renewables"]
    result = solve(case)
    assert result.objective == near((40 - 16) * 100)
    assert 2 * sum(series(result, "spill", "cave")) == near(120 - 40 - 16)


def test_the_interval_methods_may_spill_at_the_high_end(solve):
    result = solve(
        {
            "solver": EXACT,
            "time": {"weights": 1},
            "loads": {"town": {"demand": 10}},
            "generators": {"oil": {"marginal_cost": 1, "build": {"annual_cost": 100}}},
            "renewables": {
                "sun": {"capacity": 10, "availability": [0.5, 0.5], "curtailable": False, "uncertainty": {"outer": 0.8}}
            },
            "storage": {"lake": {"capacity": 10, "energy": 2, "inflow": 6}},
        },
        "interval",
    )
    assert built(result) == near({"oil": 3})


def test_a_stress_test_dispatches_the_linked_periods_together(solve):
    case = two_seasons([0, 0, 0, 1, 1, 1], build={"max": 0, "max_energy": 50, "annual_energy_cost": 1})
    result = solve(case)
    for report in (stress(result, 3, Control()), stress_real_periods(result, Control())):
        assert (report["failures"], report["mean_cost"]) == (0, near(10 * 100))


@pytest.mark.parametrize(
    ("time", "store", "method", "told"),
    [
        ({"sequence": [0, 2]}, {}, None, "names period 2"),
        ({"sequence": [0, 0]}, {}, None, "never names period 1"),
        ({"weights": [2, 1]}, {}, None, "differs from the counts"),
        ({"sequence": None, "weights": [2, 2]}, {}, None, "time.sequence is missing"),
        ({}, {"soc_initial": 0.5}, None, "soc_initial and seasonal"),
        *(
            ({}, {}, method, f"seasonal cannot be planned by {method}")
            for method in ("bi-interval", "srhd-benders", "monthly-lp")
        ),
    ],
)
def test_what_cannot_hold_is_refused(solve, time, store, method, told):
    case = two_seasons([0, 1], **store)
    with pytest.raises(gepcli.CaseError, match=told):
        solve(case | {"time": case["time"] | time}, method)


def test_each_draw_of_the_year_has_a_cycle_of_its_own(solve):
    """Whatever the sun gives in the first period, the store saves it for the second, and gas gives the rest."""
    sun = {"capacity": 100, "availability": [0.5, 0], "uncertainty": {"outer": 0.8}}
    case = {
        "time": {"period_hours": 1, "sequence": [0, 1]},
        "methods": {"stochastic": {"samples": 6}},
        "loads": {"town": {"demand": [0, 50]}},
        "generators": {"gas": {"capacity": 50, "marginal_cost": 1}},
        "renewables": {"sun": sun},
        "storage": {"cave": {"capacity": 100, "energy": 100, "seasonal": True}},
    }
    result = solve(case, "stochastic")
    drawn = 100 * result.solution["renewable_availability"].values.ravel()[:6]
    assert drawn.min() < 50 < drawn.max()
    assert result.objective == near((50 - drawn).clip(min=0).mean())
