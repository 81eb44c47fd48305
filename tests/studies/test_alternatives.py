"""`gep alternatives` against hand calculations, enumeration, and a MILP that shares no code with it."""

import itertools
import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import gepcli
from gepcli.cli.app import app
from gepcli.control import Control, with_share
from gepcli.studies.alternatives import alternatives
from gepcli.studies.mga import NearOptimal
from tests.oracles import reference
from tests.oracles.random_cases import random_case, surplus_case
from tests.support import near, once, plan_of, seeds


def rivals(money=1.0, **sections):
    """100 MW from gas at 10 a MW, or from coal at 12. The best plan costs 1,000, and each MW of coal adds 2."""
    generators = {name: {"build": {"annual_cost": money * cost}} for name, cost in (("gas", 10), ("coal", 12))}
    return once(loads={"town": {"demand": 100}}, generators=generators) | sections


RIVALS = {"gas MW": [75, 105], "coal MW": [0, 25]}


@pytest.fixture
def explore(write_case):
    def study(case, within=0.05, technologies=(), control=None):
        return alternatives(gepcli.load(write_case(case)), within, technologies, control or Control())

    return study


@pytest.fixture
def command(write_case, tmp_path):
    return lambda case, *arguments: CliRunner().invoke(
        app, ["alternatives", str(write_case(case)), "--out", str(tmp_path / "out"), *arguments]
    )


def assert_ranges(found, expected):
    """None stands for an unbounded end."""
    assert found.status == "optimal"
    assert [f"{end.technology} {end.unit}" for end in found.ends[::2]] == list(expected)
    values = [value for ends in expected.values() for value in ends]
    for end, value in zip(found.ends, values, strict=True):
        assert [end.value, end.bound] == ([None] * 2 if value is None else near([value] * 2)), end.label
    assert [end.status for end in found.ends] == ["unbounded" if value is None else "optimal" for value in values]


@pytest.mark.parametrize("money", [1e-6, 1, 1e9])
def test_ranges_do_not_depend_on_the_currency(explore, money):
    assert_ranges(explore(rivals(money)), RIVALS)


def test_small_costs_count_beside_a_huge_price_of_lost_load(explore):
    assert_ranges(explore(rivals(lost_load_cost=1e12)), RIVALS)


@pytest.mark.parametrize(("price", "within"), [(30, 0.025), (9, 0.5)])
def test_the_margin_is_a_share_of_the_size_of_the_net_cost(explore, price, within):
    found = explore(rivals(electricity_price=price), within)
    assert found.ceiling == near(1000 - 100 * price + 50)
    assert_ranges(found, RIVALS)


@pytest.mark.parametrize(("sections", "within"), [({}, 0), ({"electricity_price": 10}, 0.05)])
def test_with_no_margin_only_the_best_plan_is_left(explore, sections, within):
    assert_ranges(explore(rivals(**sections), within), {"gas MW": [100, 100], "coal MW": [0, 0]})


def test_an_end_comes_with_its_cheapest_plan_and_what_exists_is_not_counted(explore):
    case = rivals()
    case["generators"]["coal"] |= {"capacity": 20, "fixed_om": 10, "build": {"annual_cost": 2, "max": 5}}
    case["generators"]["oil"] = {"technology": "coal", "capacity": 10, "marginal_cost": 1}
    # The best is 700 for gas, 200 for upkeep and 10 for oil. 5 MW of coal add 10 of the 91 that are allowed.
    found = explore(case, 0.1, ["coal"])
    assert_ranges(found, {"coal MW": [0, 5]})
    assert found.ends[1].result.objective == near(920)
    assert plan_of(found.ends[1].result)["mw"] == near({"gas": 65, "coal": 5})


def test_a_horizon_counts_all_years_together(explore):
    case = rivals(horizon={"first": 2030, "last": 2031}, loads={"town": {"demand": 1, "peak": {2030: 100, 2031: 150}}})
    # The margin is 125. Coal adds 4 a MW in the first year and 2 in the second, and idle gas 10 in the second.
    found = explore(case)
    assert_ranges(found, {"gas MW": [150 - 50 - 25 / 4, 162.5], "coal MW": [0, 50 + 25 / 4]})
    assert found.table().iloc[-1][["new_mw:2030:coal", "new_mw:2031:coal"]].tolist() == near([25 / 4, 50])


def test_whole_units_agree_with_enumeration(explore):
    units, demand = {"base": (40, 30, 1), "middle": (25, 19, 6), "peaker": (15, 11, 14)}, [60, 100, 130]
    generators = {
        name: {"unit_size": size, "marginal_cost": running, "build": {"annual_cost": annual}}
        for name, (size, annual, running) in units.items()
    }
    plans = {}
    for counts in itertools.product(range(14), repeat=3):
        mw = [count * size for count, (size, _, _) in zip(counts, units.values(), strict=True)]
        if sum(mw) >= max(demand):
            plans[tuple(mw)] = sum(
                annual * mw[at] + running * sum(min(mw[at], max(0, step - sum(mw[:at]))) for step in demand)
                for at, (_, annual, running) in enumerate(units.values())
            )
    for within in (0.03, 0.12):
        allowed = [mw for mw, cost in plans.items() if cost <= (1 + within) * min(plans.values())]
        sizes = dict(zip(units, zip(*allowed, strict=True), strict=True))
        found = explore(once(loads={"town": {"demand": demand}}, generators=generators), within)
        assert_ranges(found, {f"{name} MW": [min(mw), max(mw)] for name, mw in sizes.items()})
        for end in found.ends:
            at = list(units).index(end.technology)
            assert end.result.objective == near(min(cost for mw, cost in plans.items() if mw[at] == round(end.value)))


def dumping(storage_model, wind_cost=1, store_cost=0.1):
    """Wind that must be taken, and one step, in which a store can do nothing but lose three quarters of its charge."""
    store = {"charge_efficiency": 0.5, "discharge_efficiency": 0.5, "duration": 1, "build": {"annual_cost": store_cost}}
    wind = {"availability": 1, "curtailable": False, "build": {"annual_cost": wind_cost}}
    return once(
        loads={"town": {"demand": 100}},
        renewables={"wind": wind},
        storage={"store": store},
        storage_model=storage_model,
    )


def test_an_end_that_needs_a_store_to_overlap_is_no_plan_under_discrete_storage(explore):
    assert_ranges(explore(dumping("discrete"), 0.34), {"wind MW": [100, 100], "store MW": [0, 340]})
    relaxed = explore(dumping("continuous"), 0.34, ["wind"])
    assert_ranges(relaxed, {"wind MW": [100, 130]})
    assert any("most MW of wind: Storage charges and discharges at once" in text for text in relaxed.warnings())


def test_an_end_is_unbounded_only_if_real_plans_make_it_so(explore):
    assert_ranges(explore(dumping("continuous", 0, 0)), {"wind MW": [100, None], "store MW": [0, None]})
    assert_ranges(explore(dumping("discrete", 0, 0)), {"wind MW": [100, 100], "store MW": [0, None]})


def test_energy_has_its_own_range_where_it_is_sized_apart(explore):
    store = {"build": {"annual_cost": 2, "annual_energy_cost": 1}}
    case = once(loads={"town": {"demand": [0, 100]}}, generators={"gas": {"capacity": 50}}, storage={"store": store})
    assert_ranges(explore(case, 0.1), {"store MW": [50, 57.5], "store MWh": [50, 65]})


def reference_end(case, ceiling, end):
    model = reference.Reference(case)
    model.limit_investment()
    operation = reference.METHODS[case.get("method", "deterministic")](model)
    scale = 1e3 / abs(ceiling)  # in currency, the row is too large for the solver's tolerance
    model.lp.at_most((model.annuities + model.upkeep + operation) * scale, ceiling * scale)
    new = model.new if end.unit == "MW" else model.new_energy
    members = [name for _, name, item in model.assets() if item.get("technology", name) == end.technology]
    total = sum(new[name] for name in members if name in new)
    _, point = model.lp.minimise(total if end.end == "least" else total * -1)
    return None if point is None else total.at(point)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize(
    ("make", "method"), [(random_case, "deterministic"), (surplus_case, "deterministic"), (surplus_case, "bi-interval")]
)
def test_random_cases_agree_with_the_plain_milp(explore, make, method, seed):
    case = make(seed, method)
    found = explore(case)
    assert found.best.status == reference.optimum(case).status
    for end in found.ends:
        assert end.value == pytest.approx(reference_end(case, found.ceiling, end), rel=1e-4, abs=1e-3), end.label
        if end.result:
            true_cost = reference.optimum(case, plan=plan_of(end.result)).cost
            assert end.result.objective == pytest.approx(true_cost, rel=1e-5), end.label


@pytest.mark.parametrize("seed", seeds(1))
def test_cuts_settle_the_same_ends_as_the_whole_model(explore, monkeypatch, seed):
    case = random_case(seed, "deterministic") | {"storage_model": "convex-hull", "solver": {"gap": 1e-4}}
    whole = explore(case)
    monkeypatch.delattr(NearOptimal, "_minimum")
    by_cuts = explore(case | {"methods": {"deterministic": {"algorithm": "benders"}}})
    assert by_cuts.status == whole.status
    ends = [end.value for end in whole.ends]
    assert [end.value for end in by_cuts.ends] == pytest.approx(ends, rel=5e-3, abs=0.05)
    assert all(end.result.objective <= by_cuts.ceiling for end in by_cuts.ends)


def test_the_chance_constraint_holds_at_every_end(explore):
    wind = {"availability": 1, "build": {"annual_cost": 1, "max": 1000}}
    keys = {"chance-constrained": {"utilisation": 0.8, "risk": 0}}
    case = once(loads={"town": {"demand": 100}}, renewables={"wind": wind}, methods=keys)
    assert_ranges(explore(case | {"method": "stochastic"}, 0.5), {"wind MW": [100, 150]})
    assert_ranges(explore(case | {"method": "chance-constrained"}, 0.5), {"wind MW": [100, 125]})


def test_the_command_prints_and_writes_each_end_with_its_plan(command, tmp_path):
    done = command(rivals(), "--within", "0.05")
    assert done.exit_code == 0
    assert ["gas", "MW", "75", "100", "105", "5", "%", "5", "%"] in [line.split() for line in done.stdout.splitlines()]
    table = pd.read_csv(tmp_path / "out" / "alternatives.csv")
    assert table["end"].tolist() == ["best", "least", "most", "least", "most"]
    assert table["cost"].tolist() == near([1000, 1050, 1050, 1000, 1050])
    assert table["new_mw:gas"].tolist() == near([100, 75, 105, 100, 75])
    assert table["new_mw:coal"].tolist() == near([0, 25, 0, 0, 25])

    report = json.loads(command(rivals(), "--technology", "coal", "--json").stdout)
    assert [report["objective"], report["ceiling"], report["ends"][1]["value"]] == near([1000, 1050, 25])
    assert [row["new_mw"] for row in report["ends"][1]["plan"]] == near([75, 25])
    assert len(pd.read_csv(tmp_path / "out" / "alternatives.csv")) == 3
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["alternatives.csv"]


@pytest.mark.parametrize(("how", "status"), [("time", 4), ("interrupt", 130)])
def test_a_stopped_run_keeps_what_it_found_and_claims_no_more(command, monkeypatch, tmp_path, how, status):
    explore = NearOptimal.explore

    def once_only(self, *arguments):
        bound, control = explore(self, *arguments), self.settings.control
        control.interrupted.set() if how == "interrupt" else control.start(0.0)
        return bound

    monkeypatch.setattr(NearOptimal, "explore", once_only)
    done = command(rivals())
    ends = pd.read_csv(tmp_path / "out" / "alternatives.csv")[1:]
    assert done.exit_code == status
    assert ends["status"].tolist() == ["optimal", "feasible", "optimal", "feasible"]
    assert ends["value"].tolist() == near([75, 100, 0, 25])
    assert ends["bound"].isna().tolist() == [False, True, False, True]
    assert "none known" in done.stdout and "Not proven: the most MW of gas, the most MW of coal" in done.stderr


def test_a_share_of_the_time_stops_at_the_same_interrupt():
    control = Control(time_limit=4e6)
    part = with_share(control, 0.25)
    assert part.time_limit == pytest.approx(1e6, rel=1e-3) and not part.stopped
    control.interrupted.set()
    assert part.stopped


@pytest.mark.parametrize(
    ("sections", "arguments", "status", "message"),
    [
        ({}, "--within -0.1", 2, "must be a share of 0 or more"),
        ({}, "--within nan", 2, "must be a share of 0 or more"),
        ({}, "--technology gass", 2, "Did you mean gas?"),
        ({}, "--method robust", 2, "is robust, which has no single model"),
        ({"limits": {"lole_hours": 1}}, "", 2, "limits.lole_hours cannot be held by"),
        ({"limits": {"eens_mwh": 1}}, "", 2, "limits.eens_mwh cannot be held by"),
        ({"generators": {"gas": {"capacity": 100}}}, "", 2, "nothing to build"),
        ({"limits": {"budget": 1}}, "", 3, "limits.budget cannot be met"),
        ({}, "--set solver.time_limit=1e-9", 5, "stopped before it found a plan"),
    ],
)
def test_without_ranges_it_says_why_and_writes_nothing(command, tmp_path, sections, arguments, status, message):
    done = command(rivals(**sections), *arguments.split())
    assert message in done.stderr + str(done.exception)
    assert (2 if isinstance(done.exception, gepcli.GepError) else done.exit_code) == status
    assert not (tmp_path / "out").exists()


def test_a_table_of_the_users_own_is_left_alone(command, tmp_path):
    (tmp_path / "out").mkdir()
    (mine := tmp_path / "out" / "alternatives.csv").write_text("technology,unit\n")
    assert "was not written by gep" in str(command(rivals()).exception)
    assert mine.read_text() == "technology,unit\n"
