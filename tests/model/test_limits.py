"""Limits on a year's operation and on what is built."""

import pytest

from tests.support import built, near, once, series


def fleet(limits, **sections):
    """100 MW for six hours of the year: 20 from wind, 10 imported, and 70 from coal unless a limit calls for gas."""
    return once(
        time={"step_hours": 2, "weights": [3]},
        loads={"town": {"demand": 100}},
        fuels={"lignite": {"emission_factor": 0.4}, "methane": {"emission_factor": 0.2}},
        generators={
            "coal": {"capacity": 100, "marginal_cost": 10, "fuel": "lignite", "heat_rate": 2.5},
            "gas": {"capacity": 100, "marginal_cost": 40, "fuel": "methane", "heat_rate": 2},
        },
        renewables={"wind": {"capacity": 40, "availability": 0.5, "uncertainty": {"outer": 0.9}}},
        markets={"grid": {"price": 5, "max_import": 10, "max_export": 0}},
        limits=limits,
        **sections,
    )


@pytest.mark.parametrize(
    ("limits", "coal"),
    [
        ({"co2": 6 * 52}, 40),
        ({"co2_intensity": 46 / 90}, 30),
        ({"fuel_share": {"lignite": 0.5}}, 45),
        ({"fuel_use": {"lignite": 6 * 50}}, 20),
    ],
    ids=["co2", "co2_intensity", "fuel_share", "fuel_use"],
)
def test_a_yearly_limit_moves_output_from_coal_to_gas(solve, limits, coal):
    result = solve(fleet(limits))  # imports are not generation, so shares are of 90 MW
    assert series(result, "generator_output", "coal") == near([coal])
    assert result.summary["metrics"]["co2"] == near(6 * (coal + 0.4 * (70 - coal)))


def test_the_interval_methods_hold_a_yearly_limit_on_the_series_as_given_only(solve):
    result = solve(fleet({"co2": 6 * 28}), "interval")  # just enough for gas alone, and too little in a calm
    assert series(result, "generator_output", "gas") == near([70])


def test_a_limit_of_zero_is_a_limit(solve):
    assert solve(fleet({"co2": 0})).status == "infeasible"


def test_the_reserve_margin_counts_dependable_capacity_against_the_coincident_peak(solve):
    result = solve(
        once(
            buses=["a", "b"],
            loads={"homes": {"bus": "a", "demand": [70, 20]}, "mill": {"bus": "b", "demand": [30, 60]}},
            generators={
                "old": {"bus": "a", "capacity": 100, "dependable": 0.9},
                "spare": {"bus": "b", "dependable": 0.5, "build": {"annual_cost": 1}},
            },
            renewables={
                "wind": {"bus": "a", "capacity": 50, "availability": 0.5},
                "sun": {"bus": "a", "capacity": 50, "availability": 0.5, "dependable": 0.1},
            },
            storage={"battery": {"bus": "b", "capacity": 15, "duration": 1}},
            lines={"tie": {"from": "a", "to": "b", "reactance": 1, "capacity": 100}},
            links={"cable": {"from": "a", "to": "b", "capacity": 100}},
            markets={"grid": {"bus": "a", "price": 1, "max_import": 40, "max_export": 0}},
            limits={"reserve_margin": 0.3},
        )
    )
    assert built(result) == near({"spare": (130 - 90 - 5 - 15) / 0.5})


def test_a_margin_that_nothing_can_be_built_to_meet_is_infeasible(solve):
    assert solve(fleet({"reserve_margin": 1.5})).status == "infeasible"


@pytest.mark.parametrize(
    ("limits", "north", "south"),
    [
        ({"max_reserve_margin": 0.45}, 30, 5),
        ({"new_capacity": {"hydro": 40}}, 30, 10),
        ({"budget": 100}, 30, 20),
    ],
    ids=["max_reserve_margin", "new_capacity", "budget"],
)
def test_a_limit_on_building_keeps_the_best_candidates(solve, limits, north, south):
    generators = {
        "oil": {"capacity": 100, "marginal_cost": 100},
        "north": {"technology": "hydro", "capacity": 10, "build": {"max": 30, "annual_cost": 1}},
        "south": {"technology": "hydro", "fixed_om": 1, "build": {"capex": 35, "lifetime": 10}},
    }
    result = solve(once(loads={"town": {"demand": 100}}, generators=generators, limits=limits))
    assert built(result) == near({"north": north, "south": south})
