"""Lines, links and the merging of buses."""

import pytest

from tests.support import built, near, once, series


def two_ends(**sections):
    """Supply at 10 in the west, and 90 MW of demand with supply at 50 in the east."""
    generators = {
        "cheap": {"bus": "west", "capacity": 500, "marginal_cost": 10},
        "dear": {"bus": "east", "capacity": 500, "marginal_cost": 50},
    }
    loads = {"town": {"bus": "east", "demand": 90}}
    return once(**{"buses": ["west", "east"], "loads": loads, "generators": generators} | sections)


def line(start, end, reactance, capacity):
    return {"from": start, "to": end, "reactance": reactance, "capacity": capacity}


def prices(result, *buses):
    return [series(result, "price", bus)[0] for bus in buses]


def test_one_full_line_limits_a_loop_and_sets_three_prices(solve):
    lines = {
        "direct": line("west", "east", 1, 40),
        "out": line("west", "hill", 1, 100),
        "back": line("hill", "east", 1, 100),
    }
    result = solve(two_ends(buses=["west", "east", "hill"], lines=lines))
    assert series(result, "generator_output", "cheap") == near([60])
    assert prices(result, "west", "hill", "east") == near([10, 30, 50])


@pytest.mark.parametrize("unit", [1e-6, 1e5])
def test_parallel_lines_share_flow_whatever_their_direction_and_the_unit_of_reactance(solve, unit):
    result = solve(two_ends(lines={"one": line("west", "east", unit, 100), "two": line("east", "west", 3 * unit, 15)}))
    assert series(result, "line_flow", "one") + series(result, "line_flow", "two") == near([45, -15])


def test_a_line_is_reinforced_in_whole_units_while_it_pays(solve):
    tie = line("east", "west", 1, 20) | {"unit_size": 30, "build": {"annual_cost": 25}}
    result = solve(two_ends(lines={"tie": tie}))
    assert built(result) == near({"tie": 60})  # a third unit would cost 750 and save 400
    assert result.objective == near(1500 + 800 + 500)


def test_a_link_is_bounded_where_it_sends_and_loses_on_the_way(solve):
    result = solve(two_ends(links={"cable": {"from": "west", "to": "east", "capacity": 50, "efficiency": 0.8}}))
    assert series(result, "link_flow", "cable") == near([50])
    assert series(result, "generator_output", "dear") == near([50])


@pytest.mark.parametrize(("reversible", "new", "cost"), [(False, 0, 4500), (True, 112.5, 1237.5)])
def test_a_link_runs_backwards_only_if_reversible_and_loses_that_way_too(solve, reversible, new, cost):
    cable = {"from": "east", "to": "west", "efficiency": 0.8, "reversible": reversible, "build": {"annual_cost": 1}}
    result = solve(two_ends(links={"cable": cable}))
    assert built(result) == near({"cable": new})
    assert result.objective == near(cost)
    if reversible:
        assert series(result, "link_return_flow", "cable") == near([new])


def test_a_link_beside_a_line_is_free_of_its_angles(solve):
    links = {"cable": {"from": "west", "to": "east", "capacity": 60}}
    assert solve(two_ends(lines={"tie": line("west", "east", 1, 10)}, links=links)).objective == near(700 + 1000)


def test_merging_the_buses_removes_congestion(solve):
    result = solve(two_ends(lines={"tie": line("west", "east", 1, 10)}, merge_buses=True), "interval")
    assert result.objective == near(900)
    assert "line_flow" not in result.solution


@pytest.mark.parametrize("method", ["interval", "bi-interval"])
@pytest.mark.parametrize(
    "branch",
    [
        {"lines": {"tie": line("west", "east", 1, 10)}},
        {"links": {"tie": {"from": "west", "to": "east", "capacity": 10}}},
    ],
    ids=["line", "link"],
)
def test_the_interval_methods_cover_the_lowest_wind_behind_a_branch(solve, method, branch):
    """Of the 90 MW, the branch brings 10 and the wind at least 20, so 60 MW must be built in the east."""
    wind = {"bus": "east", "capacity": 100, "availability": 0.4, "uncertainty": {"outer": 0.5}}
    case = two_ends(**branch, renewables={"wind": wind})
    case["generators"]["dear"] = {"bus": "east", "marginal_cost": 50, "build": {"annual_cost": 1000}}
    assert solve(case, method).objective == near(60 * 1000 + 10 * 10 + 40 * 50)
