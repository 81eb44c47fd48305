"""Levels, sizes and the three models of storage."""

import pytest

from tests.support import built, costs, near, once, series


def trading(prices, battery, **sections):
    """A store that buys and sells at given prices."""
    market = {"price": prices}
    return once(loads={"town": {"demand": 0}}, markets={"grid": market}, storage={"battery": battery}, **sections)


def shifting(battery, **sections):
    """30 MW of demand in the last of three hours, and free supply in the first two only."""
    return once(
        loads={"town": {"demand": [0, 0, 30]}},
        generators={"plant": {"capacity": 100, "availability": [1, 1, 0]}},
        storage={"battery": battery},
        **sections,
    )


def test_the_level_follows_efficiencies_self_discharge_and_the_length_of_a_step(solve):
    battery = {"capacity": 10, "energy": 100, "soc_initial": 0.5, "soc_final": [0.4, 1]}
    battery |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "self_discharge": 0.1}
    result = solve(trading([1, 100], battery, time={"step_hours": 2, "weights": [1]}))
    assert series(result, "charge", "battery") == near([10, 0])
    assert series(result, "level", "battery") == near([0.81 * 50 + 16, 40])
    assert series(result, "discharge", "battery") == near([0, (0.81 * 56.5 - 40) / 4])


def test_each_period_is_cyclic_by_itself(solve):
    time = {"period_hours": 2, "weights": [1, 3]}
    result = solve(trading([20, 10, 100, 130], {"capacity": 10, "energy": 100}, time=time))
    assert result.objective == near(-100 - 3 * 300)  # the first period sells before it buys


@pytest.mark.parametrize(
    ("prices", "bounds", "levels"),
    [
        ([50, 10], {"soc_initial": 0.5}, [20, 50]),
        ([10, -5], {"soc_initial": 0.5}, [20, 90]),
        ([10, 50], {"soc_initial": 0.5, "soc_final": [0.3, 0.6]}, [90, 30]),
        ([10, -5], {"soc_initial": 0.5, "soc_final": [0.3, 0.6]}, [20, 60]),
        ([10, 50], {"soc_final": [0.3, 0.6]}, [90, 30]),
    ],
    ids=["no lower than it began", "may end higher", "lowest end", "highest end", "cyclic within the range"],
)
def test_the_level_keeps_its_bounds_and_ends_in_range(solve, prices, bounds, levels):
    battery = {"capacity": 100, "energy": 100, "soc_min": 0.2, "soc_max": 0.9} | bounds
    assert series(solve(trading(prices, battery)), "level", "battery") == near(levels)


def test_self_discharge_drains_the_energy_below_the_lowest_level_too(solve):
    battery = {"capacity": 100, "energy": 100, "soc_min": 0.4, "self_discharge": 0.1}
    assert series(solve(trading([10, 10], battery)), "charge", "battery") == near([4, 4])


def test_power_and_energy_are_sized_apart(solve):
    battery = {"capacity": 5, "energy": 10, "discharge_efficiency": 0.75, "soc_min": 0.2, "fixed_energy_om": 1}
    battery["build"] = {"annual_cost": 7, "energy_capex": 30, "lifetime": 10}
    result = solve(shifting(battery))
    assert (built(result), built(result, "new_mwh")) == (near({"battery": 25}), near({"battery": 40}))
    assert [result.solution[name].item() for name in ("energy_capacity", "new_energy")] == near([50, 40])
    assert costs(result) == near({"investment": 175, "energy_investment": 120, "fixed_energy_om": 50})


def test_a_duration_ties_energy_to_power(solve):
    result = solve(shifting({"capacity": 10, "duration": 0.5, "build": {"annual_cost": 7, "annual_energy_cost": 3}}))
    assert (built(result), built(result, "new_mwh")) == (near({"battery": 50}), near({"battery": 25}))
    assert costs(result) == near({"investment": 350, "energy_investment": 75})


def test_energy_can_be_built_without_power_up_to_its_own_limit(solve):
    battery = {"capacity": 50, "energy": 4, "build": {"max": 0, "max_energy": 20, "annual_energy_cost": 3}}
    result = solve(shifting(battery, lost_load_cost=100))
    assert (built(result), built(result, "new_mwh")) == (near({"battery": 0}), near({"battery": 20}))
    assert result.objective == near(60 + 600)


def test_charge_discharge_and_losses_are_priced_at_the_grid(solve):
    battery = {"capacity": 100, "energy": 100, "charge_efficiency": 0.8, "discharge_efficiency": 0.75}
    result = solve(shifting(battery | {"charge_cost": 1, "discharge_cost": 2, "loss_cost": 7}))
    assert costs(result) == near({"charge": 50, "discharge": 60, "storage_loss": 140})


@pytest.mark.parametrize(
    ("model", "charge", "discharge"), [("continuous", 30, 15), ("convex-hull", 20, 10), ("discrete", 0, 0)]
)
def test_the_storage_model_decides_how_much_is_burnt_at_a_negative_price(solve, model, charge, discharge):
    result = solve(trading(-10, {"capacity": 30, "energy": 100, "charge_efficiency": 0.5}, storage_model=model))
    assert series(result, "charge", "battery") + series(result, "discharge", "battery") == near([charge, discharge])
    assert result.objective == near(-10 * (charge - discharge))


def test_a_discrete_store_may_still_lose_energy_by_taking_turns(solve):
    result = solve(trading([-10, -11], {"capacity": 30, "energy": 100, "charge_efficiency": 0.5}))
    assert series(result, "charge", "battery") == near([0, 30])
    assert series(result, "discharge", "battery") == near([15, 0])


def test_a_discrete_store_without_a_size_limit_may_grow_far_beyond_demand(solve):
    # To be rid of 1 MW in each of two hours, it charges x, then returns 0.98 x to a second store that does the same.
    store = {"duration": 1, "charge_efficiency": 0.98, "build": {"annual_cost": 1}}
    wind = {"capacity": 2, "availability": [1, 1], "curtailable": False}
    case = once(loads={"town": {"demand": 1}}, renewables={"wind": wind}, storage={"one": store, "other": store})
    assert built(solve(case)) == near({"one": 50, "other": 50})
