"""Series, yearly values and the calendar."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gepcli.case.calendar import Unworkable, rescaled_demand
from gepcli.case.schema.assets import Load
from gepcli.case.schema.values import expected
from tests.support import near


def town(demand, **sections):
    return {"loads": {"town": {"demand": demand}}, **sections}


@pytest.mark.parametrize(
    ("demand", "values"),
    [
        (5, 5),
        ([1, 2], [1, 2]),
        ({"file": "load.csv", "scale": 10}, [20, 80]),
        ({"file": "load.csv", "column": "mw", "normalize": True, "scale": 10}, [2.5, 10]),
        ("alias", [2, 8]),
    ],
)
def test_each_form_of_a_series(load, write_case, demand, values):
    write_case("mw\n2\n8\n", "load.csv")
    case = load(town(demand, profiles={"alias": "base", "base": {"file": "load.csv"}}))
    assert case.series["loads", "town", "demand"].tolist() == values


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (town("bse", profiles={"base": [1]}), "Did you mean base?"),
        (town("load.csv"), "Write {file: load.csv, column: NAME}."),
        (town("a", profiles={"a": "a"}), "refers back to itself"),
        (town([]), "has 0 entries"),
        (town([1], profiles={"a": [1, 2], "b": [1, 2]}), "loads.town.demand has 1 values, but profiles.a has 2"),
        (town({"file": "load.csv"}), "column is missing. Choose from: zero, big."),
        (town({"file": "load.csv", "column": "zero", "normalize": True}), "cannot divide by the largest value"),
        (town({"file": "load.csv", "column": "big", "scale": 1e10}), "scale makes the series too large"),
    ],
)
def test_a_bad_series_is_refused(faults, write_case, case, words):
    write_case("zero,big\n0,1e10\n", "load.csv")
    (fault,) = faults(case)
    assert words in fault


@pytest.mark.parametrize(
    "price", [30, {2025: 30}, {"start": 30, "growth": 0.1, "volatility": 0.2}, {"paths": [[10], [50]]}]
)
def test_each_form_of_a_yearly_value_has_its_mean(load, price):
    assert expected(load(town(1, carbon_price=price)).spec.carbon_price) == 30


@pytest.mark.parametrize(
    ("price", "words"),
    [
        ({2025: 1, 2030: 2}, "no horizon"),
        ({"paths": [[1, 2]]}, "no horizon"),
        ({"strat": 1}, "Did you mean start?"),
        ({"start": 1, "volatility": -1}, "volatility is -1"),
        ([1, 2], "is a list"),
    ],
)
def test_a_bad_yearly_value_is_refused(faults, price, words):
    (fault,) = faults(town(1, carbon_price=price))
    assert words in fault


@pytest.mark.parametrize(
    ("steps", "time", "period_steps", "weights"),
    [
        (1, {}, 1, [8760]),
        (48, {"period_hours": 24}, 24, [182.5, 182.5]),
        (48, {"period_hours": 24, "weights": [300, 65]}, 24, [300, 65]),
        (48, {"step_hours": 0.25}, 48, [730]),
        (12, {"step_hours": 1 / 6, "period_hours": 1}, 6, [4380, 4380]),
        (363, {"step_hours": 24}, 363, [365 / 363]),
        (364, {"step_hours": 24}, 364, [1]),
        (366, {"step_hours": 24}, 366, [1]),
        (367, {"step_hours": 24}, 367, [365 / 367]),
    ],
)
def test_periods_and_their_weights(load, steps, time, period_steps, weights):
    calendar = load(town([1] * steps, time=time)).calendar
    assert calendar.period_steps == period_steps
    assert calendar.weights.tolist() == near(weights)


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ({"period_hours": 3}, "time.period_hours is 3, but the series span 4 h."),
        ({"period_hours": 1.5}, "must be a multiple of the step"),
        ({"period_hours": 2, "weights": [1]}, "needs one for each of 2 period(s)"),
        ({"weights": [0]}, "time.weights[0] is 0, but must be above 0."),
        ({"reduce": {"periods": 1}}, "time.period_hours is missing"),
    ],
)
def test_a_calendar_that_does_not_fit_is_refused(faults, time, words):
    (fault,) = faults(town([1, 2, 3, 4], time=time))
    assert words in fault


@given(st.lists(st.integers(1, 100), min_size=2, max_size=8, unique=True), st.floats(1, 1e5), st.floats(0.05, 0.99))
def test_rescaled_demand_meets_peak_and_energy_or_would_be_negative(shape, peak, load_factor):
    demand, hours = np.array(shape, float), np.arange(1.0, len(shape) + 1)
    energy = load_factor * peak * hours.sum()
    slope, shift = np.linalg.solve([[demand.max(), 1], [demand @ hours, hours.sum()]], [peak, energy])
    try:
        scaled = rescaled_demand(Load(demand=1.0, peak=peak, energy=energy), demand, hours)
    except Unworkable:
        assert slope * demand.min() + shift < 0
    else:
        assert [scaled.max(), scaled @ hours] == near([peak, energy])
        assert scaled.tolist() == near((slope * demand + shift).tolist())
