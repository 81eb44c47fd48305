"""The terms of the objective, and the hours and the demand that they are counted on."""

import pytest

from tests.support import costs, near, once, series

GAS = {"gas": {"capacity": 1000, "marginal_cost": 1}}


def test_each_cost_has_its_own_term(solve):
    burner = {"capacity": 10, "fuel": "methane", "heat_rate": 2}
    result = solve(
        once(
            time={"step_hours": 0.5, "weights": [6]},
            carbon_price=20,
            electricity_price=60,
            lost_load_cost=1000,
            fuels={"methane": {"price": 7, "emission_factor": 0.25}},
            loads={"town": {"demand": 24}},
            generators={
                "plain": burner | {"marginal_cost": 4, "fixed_om": 9},
                "capture": burner | {"emission_rate": 0},
            },
        )
    )
    hourly = {"marginal": 40, "fuel": 280, "carbon": 100, "lost_load": 4000, "revenue": -1200}
    assert costs(result) == near({term: 3 * cost for term, cost in hourly.items()} | {"fixed_om": 90})
    assert result.objective == near(3 * 3220 + 90)
    assert [result.summary["metrics"][name] for name in ("co2", "lost_load_mwh")] == near([15, 12])


@pytest.mark.parametrize(("electricity_price", "lost"), [(0, 10), (30, 0)])
def test_load_that_is_lost_earns_nothing(solve, electricity_price, lost):
    oil = {"capacity": 10, "marginal_cost": 120}
    case = once(lost_load_cost=100, loads={"town": {"demand": 10}}, generators={"oil": oil})
    assert series(solve(case | {"electricity_price": electricity_price}), "lost_load", "system") == near([lost])


def test_a_negative_demand_is_supply_that_cannot_be_lost(solve):
    result = solve(
        once(
            lost_load_cost=100,
            loads={"town": {"demand": [-5, 8]}},
            storage={"battery": {"capacity": 10, "energy": 10}},
        )
    )
    assert series(result, "lost_load", "system") == near([0, 3])


@pytest.mark.parametrize(
    ("time", "weights"),
    [({}, [2190]), ({"step_hours": 3, "period_hours": 6}, [730, 730]), ({"step_hours": 2184}, [1])],
    ids=["four hours", "two periods", "52 weeks"],
)
def test_without_weights_the_series_stand_for_a_year(solve, time, weights):
    result = solve({"time": time, "loads": {"town": {"demand": [1, 2, 3, 2]}}, "generators": GAS})
    assert result.solution["weight"].values.tolist() == near(weights)
    assert result.objective == near(8 * time.get("step_hours", 1) * weights[0])


def test_peak_and_energy_reshape_a_load(solve):
    targets = {"peak": {"peak": 60}, "energy": {"energy": 300}, "both": {"peak": 50, "energy": 220}}
    loads = {name: {"demand": [10, 20]} | target for name, target in targets.items()}
    time = {"step_hours": 2, "period_hours": 2, "weights": [3, 1]}
    result = solve(once(time=time, loads=loads, generators=GAS))
    assert [series(result, "demand", name) for name in loads] == [near([30, 60]), near([30, 60]), near([20, 50])]
    assert result.objective == near(300 + 300 + 220)
