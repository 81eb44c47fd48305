"""Samples of prices and capital costs against their formulas, and the CVaR of a sample."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from gepcli.case.schema.case import Spec
from gepcli.model.risk_measure import cvar, value_at_risk
from gepcli.uncertainty.price_trends import capital_trends
from gepcli.uncertainty.prices import Futures
from gepcli.uncertainty.scenarios import Stream

COUNT = 40_000
COAL, GAS, CARBON = ("fuels", "coal", "price"), ("fuels", "gas", "price"), ("carbon_price",)
CAPEX = ("generators", "plant", "build", "capex")
ELAPSED = np.arange(10)


def spec(keys=None, **more):
    return Spec.model_validate(
        {
            "horizon": {"first": 2020, "last": 2029},
            "fuels": {
                "coal": {"price": {"start": 97, "growth": 0.012, "volatility": 0.1}},
                "gas": {"price": {"start": 0.4, "growth": -0.02, "volatility": 0.04}},
            },
            "generators": {"plant": {"build": {"capex": 650_000, "lifetime": 30}}},
            "methods": {"cvar": keys or {}},
            **more,
        }
    )


def drawn(case, path, count=COUNT, stream=Stream.PLANNING):
    return Futures(case, count, stream).values(path, capital_trends(case))


def assert_moments(values, mean, variance):
    """To within four standard errors."""
    assert (np.abs(values.mean(axis=0) - mean) <= 4 * np.sqrt(variance / len(values)) + 1e-9 * mean).all()
    assert values.var(axis=0) == pytest.approx(variance, rel=0.04, abs=1e-9)


def test_a_price_has_the_mean_and_variance_of_geometric_brownian_motion():
    mean = 97 * np.exp(0.012 * ELAPSED)
    assert_moments(drawn(spec(), COAL), mean, mean**2 * np.expm1(0.1**2 * ELAPSED))


def test_years_that_are_not_modelled_still_move_the_price():
    some = spec(horizon={"first": 2020, "last": 2029, "years": [2020, 2023, 2028]})
    every = drawn(spec(), COAL, 50)
    spans = np.transpose([every[:, first:end].mean(axis=1) for first, end in ((0, 3), (3, 8), (8, 10))])
    assert np.diff(drawn(some, COAL, 50), axis=0) == pytest.approx(np.diff(spans, axis=0))


@pytest.mark.parametrize(
    ("correlation", "expected"), [(0, 0), (0.6, 0.6), (1, 1), ([{"between": ["gas", "coal"], "value": -0.7}], -0.7)]
)
def test_yearly_changes_are_as_alike_as_asked(correlation, expected):
    case = spec({"correlation": correlation})
    coal, gas = (np.diff(np.log(drawn(case, path, 5000))) for path in (COAL, GAS))
    assert np.corrcoef(coal.ravel(), gas.ravel())[0, 1] == pytest.approx(expected, abs=0.02)
    assert np.corrcoef(coal[:, :-1].ravel(), coal[:, 1:].ravel())[0, 1] == pytest.approx(0, abs=0.02)
    assert (coal.std(), gas.std()) == pytest.approx((0.1, 0.04), rel=0.02)


def test_samples_depend_on_the_seed_and_the_stream_alone():
    first = drawn(spec(), COAL, 20)
    assert drawn(spec(carbon_price={"start": 9, "volatility": 0.3}), COAL, 30)[:20] == pytest.approx(first)
    assert not np.allclose(drawn(spec(seed=1), COAL, 20), first)
    assert not np.allclose(drawn(spec(), COAL, 20, Stream.STRESS), first)


def test_given_paths_stay_equally_likely_beside_drawn_prices():
    case = spec(carbon_price={"paths": [[10] * 10, [20] * 10, [60] * 10]})
    assert drawn(case, CARBON, 7)[:, 4] == pytest.approx([10, 20, 60] * 3)


@pytest.mark.parametrize(
    ("noise", "variance"),
    [
        ({"deviation": 0.1}, lambda mean: (0.1 * mean) ** 2),
        ({"variance_ratio": 0.05, "variance_unit": 1000}, lambda mean: 0.05 * (mean / 1000) * 1000**2),
    ],
)
def test_a_capital_cost_is_normal_around_its_steady_fall(noise, variance):
    mean = 650_000 * 0.99**ELAPSED
    assert_moments(drawn(spec({"capital_costs": {"plant": {"progress": 0.01, **noise}}}), CAPEX), mean, variance(mean))


def test_three_stages_are_progress_then_doublings_then_a_level_mean():
    learning = {"first": 2023, "last": 2026, "start_capacity": 60, "fluctuation": 0.05}
    case = spec({"capital_costs": {"plant": {"progress": 0.1, "learning": learning}}})
    built = xr.DataArray([[0, 40, 0, 100, 0, 200, 400, 999, 0, 0]], {"asset": ["plant"]}, ("asset", "year"))
    trend = [1, 0.9, 0.81, *(0.81 * 0.8 ** np.array([1, 1, 2, 3, 3, 3, 3]))]
    trends = capital_trends(case, built)
    assert trends["plant"] == pytest.approx(trend)
    values, mean = Futures(case, COUNT, Stream.PLANNING).values(CAPEX, trends), 650_000 * np.array(trend)
    assert_moments(values, mean, mean**2 * ((1 + 0.05**2 / 3) ** (ELAPSED - 6).clip(min=0) - 1))
    assert np.abs(values[:, 7:] / values[:, 6:-1] - 1).max() == pytest.approx(0.05, abs=1e-4)


@given(st.lists(st.integers(-1000, 1000), min_size=1, max_size=40), st.integers(0, 99))
def test_the_cvar_is_the_mean_of_the_sorted_tail(losses, percent):
    """With a hundred copies of each sample, every tail is a whole number of them."""
    ordered, losses = np.sort(np.repeat(losses, 100)), np.array(losses, float)
    assert cvar(losses, percent / 100) == pytest.approx(ordered[percent * len(losses) :].mean(), abs=1e-7)
    assert value_at_risk(losses, percent / 100) == ordered[max(0, percent * len(losses) - 1)]
