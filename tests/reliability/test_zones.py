"""Adequacy by zone, against enumeration with a linear programme in each state, hand calculations and RTS-79."""

import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from gen_adequacy import ieee_rts
from scipy.optimize import linprog
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.control import Control
from gepcli.studies.adequacy import adequacy, by_zone
from tests.support import near

YEAR = 8760
DAY = {"weights": 1}


@pytest.fixture
def assess(write_case):
    def assess(case, samples=2, **options):
        subject = case if isinstance(case, gepcli.Result) else gepcli.load(write_case(case))
        rows = by_zone(subject, Control(), samples=samples, **options)["zones"]
        return {(row["zone"] if row["year"] is None else (row["year"], row["zone"])): row for row in rows}

    return assess


def unserved(rows):
    return {zone: row["eens_mwh"] for zone, row in rows.items() if zone}


def agrees(row, key, exact):
    """Within four standard errors."""
    low, high = row[f"{key}_interval"]
    return abs(row[key] - exact) <= high - low + 1e-6 and high - low < 0.3 * exact


def shortfalls(net, ways):
    """Each zone serves itself, and the least share of a shortfall that is met is raised in turn. By LPs."""
    count, short = len(net), np.maximum(net, 0)
    imports = np.zeros((count, len(ways)))
    for at, (source, target, _, efficiency) in enumerate(ways):
        imports[[source, target], at] = -1, efficiency
    met, free = np.zeros(count), short > 0

    def highest(raised):
        rows, bounds = np.c_[-imports, short * raised], [*((0, way[2]) for way in ways), (0, 1)]
        spare = np.maximum(-net, 0) - short * met * ~raised + 1e-11
        return linprog(np.r_[np.zeros(len(ways)), -1], rows, spare, bounds=bounds).x[-1]

    while free.any():
        met[free] = level = highest(free)
        free &= [
            bool(free[zone] and level < 1 and highest(np.arange(count) == zone) > level + 1e-6) for zone in range(count)
        ]
    return short * (1 - met)


def ways_of(link, mw):
    ends = "abcde".index(link["from"]), "abcde".index(link["to"])
    return [(*way, mw, link.get("efficiency", 1)) for way in (ends, ends[::-1])[: 1 + link.get("reversible", 0)]]


def enumerated(case):
    """By (index, zone), for flat loads that are named as their buses."""
    assets = [*case["generators"].values(), *case["links"].values()]
    counts = [round(one["capacity"] / one.get("unit_size", one["capacity"])) for one in assets]
    figures = np.zeros((2, len(case["buses"]) + 1))
    for state in itertools.product(*(range(count + 1) for count in counts)):
        net, ways, chance = np.array([case["loads"][bus]["demand"] for bus in case["buses"]], float), [], 1.0
        for one, count, up in zip(assets, counts, state, strict=True):
            rate, mw = one.get("forced_outage_rate", 0), one["capacity"] * up / count
            chance *= math.comb(count, up) * (1 - rate) ** up * rate ** (count - up)
            if "bus" in one:
                net[case["buses"].index(one["bus"])] -= mw
            else:
                ways += ways_of(one, mw)
        if chance:
            short = shortfalls(net, ways)
            figures += chance * np.array([np.r_[short, short.max()] > 1e-6, np.r_[short, short.sum()]])
    return figures


def areas(demands, plants, links, **more):
    buses = list("abcde"[: len(demands)])
    loads = {bus: {"bus": bus, "demand": mw} for bus, mw in zip(buses, demands, strict=True)}
    generators = {f"plant {bus}": {"bus": bus, **plant} for bus, plant in zip(buses, plants, strict=False)}
    links = {name: {"from": name[0], "to": name[1], **link} for name, link in links.items()}
    return {"buses": buses, "loads": loads, "generators": generators, "links": links, **more}


def failing(capacity, rate, **more):
    return {"capacity": capacity, "forced_outage_rate": rate, "repair_hours": 2, **more}


@pytest.mark.parametrize(
    "case",
    [
        areas(
            [70, 45],
            [failing(120, 0.1, unit_size=40), failing(100, 0.2, unit_size=50)],
            {"ab": failing(40, 0.2, unit_size=20, reversible=True)},
        ),
        areas(
            [50, 45, 30],
            [failing(120, 0.15, unit_size=60), failing(70, 0.2), failing(50, 0.25)],
            {"ab": failing(40, 0.1, efficiency=0.9, reversible=True), "bc": {"capacity": 35}, "ca": {"capacity": 15}},
        ),
    ],
)
def test_small_areas_match_enumeration(assess, case):
    rows = assess(case | {"time": {"step_hours": 24}}, 400)
    for key, exact in zip(("lole_hours", "eens_mwh"), YEAR * enumerated(case), strict=True):
        assert all(agrees(row, key, value) for row, value in zip(rows.values(), exact, strict=True)), (rows, exact)


@pytest.mark.parametrize("seed", range(4))
def test_each_state_of_a_lossy_mesh_matches_linear_programmes(assess, seed):
    random = np.random.default_rng(seed)
    net = random.integers(-6, 6, (12, 5)) * 10.0
    links = {
        one + other: {
            "capacity": 10 * int(random.integers(1, 4)),
            "efficiency": float(random.choice([1, 1, 0.9, 0.7])),
            "reversible": bool(random.random() < 0.6),
        }
        for one, other in itertools.permutations("abcde", 2)
        if random.random() < 0.35
    }
    case = areas((net.T + 60).tolist(), [{"capacity": 60}] * 5, links, time=DAY)
    ways = [way for link in case["links"].values() for way in ways_of(link, link["capacity"])]
    exact = sum(shortfalls(step, ways) for step in net)
    assert list(unserved(assess(case)).values()) == pytest.approx(exact, abs=1e-4)


@pytest.mark.slow
def test_three_parts_of_rts_79_with_unlimited_ties_give_its_published_indices(assess, tmp_path):
    system = ieee_rts()
    pd.DataFrame({"mw": system.load_profile}).to_csv(tmp_path / "load.csv", index=False)
    generators = {
        f"U{unit.unit_capacity}": {
            "bus": "abc"[at % 3],
            "capacity": unit.unit_capacity * unit.unit_count,
            "unit_size": unit.unit_capacity,
            "forced_outage_rate": 1 - unit.unit_availability,
            "repair_hours": 1 / unit.unit_repair_rate,
        }
        for at, unit in enumerate(system.gen_list)
    }
    case = areas([{"file": "load.csv", "scale": share} for share in (0.25, 0.25, 0.5)], [], {})
    lines = {name: {"from": name[0], "to": name[1], "reactance": 1, "unlimited": True} for name in ("ab", "bc")}
    whole = assess(case | {"generators": generators, "lines": lines}, 1500)[None]
    assert agrees(whole, "lole_hours", 9.39418)
    assert agrees(whole, "eens_mwh", 1176)


def test_a_store_charges_and_discharges_over_a_lossy_link(assess):
    store = {"bus": "b", "capacity": 50, "energy": 100, "soc_initial": 0, "charge_efficiency": 0.5}
    link = {"capacity": 30, "efficiency": 0.8, "reversible": True}
    case = areas([[0, 0, 150], 0], [{"capacity": 100}], {"ab": link}, time=DAY, storage={"store": store})
    assert unserved(assess(case)) == near({"a": 50 - 2 * 30 * 0.8 * 0.5 * 0.8, "b": 0})
    link["reversible"] = False
    assert unserved(assess(case | {"links": {"ab": {"from": "a", "to": "b", **link}}})) == near({"a": 50, "b": 0})


def test_water_at_a_bus_with_no_load_serves_other_zones(assess):
    dam = {"bus": "b", "capacity": 40, "monthly": {"plant_factor": [0.25] * 12}}
    lake = {"bus": "b", "capacity": 40, "energy": 500, "inflow": 2}
    case = areas([30, 0], [], {"ba": {"capacity": 25}}, time={"step_hours": 12, "weights": 1})
    case["loads"] = {"a": {"bus": "a", "demand": [30] * 730}}
    rows = assess(case | {"generators": {"dam": dam}, "storage": {"lake": lake}})
    assert unserved(rows) == near({"a": (30 - 10 - 2) * YEAR})


def test_one_zone_is_the_monte_carlo_of_one_bus(assess, write_case):
    demand = (70 + 45 * np.sin(np.arange(48) / 3)).tolist()
    case = areas([demand, 10], [{"capacity": 70}], {}, time=DAY, zones={"both": ["a", "b"]})
    case["loads"]["b"]["interrupt"] = {"share": 0.5, "max_hours": 3}
    case["renewables"] = {"sun": {"bus": "b", "capacity": 40, "availability": [1, 1, 0.2, 0] * 12}}
    store = {"bus": "b", "capacity": 20, "duration": 3, "self_discharge": 0.01, "discharge_efficiency": 0.9}
    case |= {"storage": {"store": store}, "connections": {"site": {"assets": ["sun", "store"], "capacity": 25}}}
    one_bus = adequacy(gepcli.load(write_case(case)), Control(), samples=2)["monte_carlo"]
    assert one_bus["eens_mwh"] > 0
    assert unserved(assess(case)) == near({"both": one_bus["eens_mwh"]})


def test_ties_serve_by_their_dates_and_as_a_plan_builds_and_retires_them(assess, solve):
    links = {
        "ab": {"capacity": 10, "retired": "2031-07"},
        "ab dear": {"capacity": 5, "fixed_om": 1e9, "retire": {"earliest": 2031}},
        "ab new": {"build": {"min": 8, "max": 8, "earliest": 2031, "annual_cost": 1}},
    }
    case = areas([0, 30], [{"capacity": 100}], links, horizon={"first": 2030, "last": 2031}, lost_load_cost=1000)
    rows = assess(solve(case))
    assert [rows[year, "b"]["eens_mwh"] for year in (2030, 2031)] == near([15 * YEAR, 22 * YEAR - 10 * 181 * 24])


def test_the_command_and_the_function_give_each_zone(write_case):
    links = {"ab": {"capacity": 99}, "ac": {"capacity": 99}}
    case = write_case(areas([50, 30, 30], [{"capacity": 70}], links, time={"step_hours": 24}))
    command = ["adequacy", str(case), "--by-zone", "--samples", "30"]
    assert "any zone       110    8,760  8,760 to 8,760" in CliRunner().invoke(app, command).stdout
    report = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert [row["eens_mwh"] for row in report["zones"]] == near([0, 20 * YEAR, 20 * YEAR, 40 * YEAR])
    assert report["lole_hours"] == near(YEAR)
    with pytest.warns(UserWarning, match="lose load in a, too few|sample of the year"):
        assert gepcli.adequacy(case, by_zone=True, samples=30)["lole_hours"].tolist() == near([0, YEAR, YEAR, YEAR])


def limited(case, hours, **more):
    return case | {"limits": {"lole_hours": hours, "lole_by_zone": True, "lole_samples": 100}, **more}


@pytest.mark.parametrize("tie_cost", [100, 5000])
def test_the_limit_by_zone_builds_the_cheapest_units_and_ties_that_enumeration_passes(solve, assess, tie_cost):
    def with_new(units, ties):
        plants = [failing(200, 0.0), failing(50 + 50 * units, 0.1, unit_size=50)]
        return areas([50, 90], plants, {"ab": {"capacity": 50 + 50 * ties}})

    passing = [new for new in itertools.product(range(3), repeat=2) if YEAR * enumerated(with_new(*new))[0, 1] <= 200]
    case = limited(with_new(0, 0), 200, time={"step_hours": 24})
    case["generators"]["plant b"]["build"] = {"annual_cost": 1000}
    case["links"]["ab"] |= {"unit_size": 50, "build": {"annual_cost": tie_cost}}
    result = solve(case)
    assert result.objective == near(min(50 * (1000 * units + tie_cost * ties) for units, ties in passing))
    assert (result.status, result.summary["bound"]) == ("feasible", near(0))
    assert any("by a heuristic" in warning for warning in result.summary["warnings"])
    assert result.summary["metrics"]["lole_hours"] == near(assess(result, 100)["b"]["lole_hours"])


def test_the_limit_by_zone_keeps_what_would_be_retired_in_the_years_that_need_it(solve):
    old = failing(200, 0.1, unit_size=50, fixed_om=10, retire=True)
    case = areas([0, 40], [{"capacity": 100}, old], {}, horizon={"first": 2030, "last": 2031}, time={"step_hours": 24})
    result = solve(limited(case, {2030: 30, 2031: 300}))
    assert result.objective == near(10 * (150 + 100))  # three units are all out for 8.76 h, and two for 87.6 h


def test_a_limit_by_zone_that_no_candidate_reaches_gives_no_plan(solve):
    plants = [{"capacity": 100, "build": {"annual_cost": 1}}, failing(50, 0.1)]
    result = solve(limited(areas([10, 40], plants, {"ba": {"capacity": 99}}), 24, time={"step_hours": 24}))
    assert result.status == "no_solution"
    assert "In the last plan tried, b has" in result.summary["diagnosis"][1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"zones": {"north": ["x"]}}, "is x, which is not listed under buses"),
        ({"zones": {"north": ["a"], "south": ["a"]}}, "already in north"),
        ({"zones": {"a": ["b"]}}, "name of a bus"),
        ({"merge_buses": True}, "adequacy by zone needs"),
        ({"limits": {"lole_by_zone": True}}, "Add limits.lole_hours"),
        ({"limits": {"lole_samples": 50}}, "no effect without"),
        ({"limits": {"lole_by_zone": True, "lole_hours": 0}}, "can never show"),
        ({"limits": {"lole_by_zone": True, "lole_hours": 1, "eens_mwh": 1}}, "cannot be held together"),
        ({"limits": {"lole_by_zone": True, "lole_hours": 1}, "merge_buses": True}, "merge_buses leaves out"),
    ],
)
def test_refusals(assess, keys, words):
    with pytest.raises(gepcli.CaseError, match=words):
        assess(areas([1, 1], [{"capacity": 5}], {}, **keys))
