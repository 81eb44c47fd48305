"""Output, ramps, capacity factors and cost curves of generators."""

import pytest

import gepcli
from tests.support import costs, near, once, series


def beside_a_peaker(demand, plant, **sections):
    """100 MW at 10 per MWh, unless `plant` says otherwise, and plenty more at 100."""
    generators = {
        "plant": {"capacity": 100, "marginal_cost": 10} | plant,
        "peaker": {"capacity": 500, "marginal_cost": 100},
    }
    return once(loads={"town": {"demand": demand}}, generators=generators, **sections)


def output(result):
    return series(result, "generator_output", "plant")


def test_merit_order_follows_cost_and_availability_step_by_step(solve):
    result = solve(beside_a_peaker([80, 80, 80], {"marginal_cost": [10, 10, 120], "availability": [1, 0.5, 1]}))
    assert output(result) == near([80, 50, 0])
    assert series(result, "price", "system") == near([10, 100, 100])
    assert result.objective == near(800 + 3500 + 8000)


def test_minimum_output_is_a_share_of_existing_and_new_capacity(solve):
    plant = {"marginal_cost": 200, "min_output": 0.3, "build": {"min": 20, "annual_cost": 1}}
    assert output(solve(beside_a_peaker([80, 40], plant))) == near([36, 36])


def test_availability_below_minimum_output_is_refused(write_case):
    with pytest.raises(gepcli.CaseError, match=r"plant.*min_output"):
        gepcli.solve(write_case(beside_a_peaker([80, 80], {"min_output": 0.3, "availability": [1, 0.2]})))


def test_outages_do_not_derate_dispatch(solve):
    assert output(solve(beside_a_peaker(100, {"forced_outage_rate": 0.2}))) == near([100])


def test_a_ramp_is_per_hour_and_holds_both_ways(solve):
    case = beside_a_peaker([10, 100, 100, 20], {"ramp": 0.1}, time={"step_hours": 2, "weights": [1]})
    assert output(solve(case)) == near([10, 30, 40, 20])


def test_a_ramp_neither_joins_periods_nor_wraps_around_one(solve):
    case = beside_a_peaker([10, 20, 30, 100, 90, 80], {"ramp": 0.1}, time={"period_hours": 3, "weights": [1, 1]})
    assert output(solve(case)) == near([10, 20, 30, 100, 90, 80])


@pytest.mark.parametrize(
    ("plant", "mwh"),
    [({"max_capacity_factor": 0.25}, 200), ({"min_capacity_factor": 0.4, "marginal_cost": 200}, 320)],
    ids=["max", "min"],
)
def test_capacity_factors_count_weighted_hours(solve, plant, mwh):
    result = solve(beside_a_peaker([90, 90], plant, time={"step_hours": 2, "period_hours": 2, "weights": [1, 3]}))
    first, second = output(result)
    assert 2 * first + 6 * second == near(mwh)


def test_a_cost_curve_is_followed_until_it_is_dearer_than_the_alternative(solve):
    curve = {"points": [[20, 500], [60, 1300], [100, 5100]]}  # slopes 20 and 95, on top of the marginal cost
    result = solve(beside_a_peaker([20, 50, 90], {"min_output": 0.2, "cost_curve": curve}))
    assert output(result) == near([20, 50, 60])
    assert costs(result) == near({"cost_curve": 500 + 1100 + 1300, "marginal": 1300 + 3000})


def test_a_quadratic_is_cut_into_equal_chords_and_scales_with_the_units_in_service(solve):
    curve = {"quadratic": 0.1, "linear": 2, "constant": 7, "segments": 2}  # 7, 119.5 and 357 at 0, 25 and 50 MW
    plant = {"unit_size": 50, "cost_curve": curve, "build": {"min": 50, "max": 50}}
    result = solve(beside_a_peaker([0, 30, 75, 150], plant))
    assert costs(result)["cost_curve"] == near(3 * (7 + 52 + 119.5 + 357))


def test_a_cost_curve_that_is_not_convex_is_refused(write_case):
    curve = {"points": [[0, 0], [50, 2000], [100, 2500]]}
    with pytest.raises(gepcli.CaseError, match="convex"):
        gepcli.load(write_case(beside_a_peaker(50, {"cost_curve": curve})))
