"""Fans of scenarios from the three forms of forecast, their reduction, and faults in forecasts."""

from itertools import combinations

import numpy as np
import pytest
from scipy.special import ndtri

import gepcli
from gepcli.uncertainty.forecast import Forecaster, learnt_quantiles
from gepcli.uncertainty.scenario_reduction import bands, fast_forward
from tests.support import near, seeds

STEPS = 120
UNIFORM = {"quantiles": {"0.25": 0.25, "0.75": 0.75}}


@pytest.fixture
def forecaster(write_case):
    def make(*forecasts, real=0.5, settings=None, **more):
        farms = {
            f"farm{at}": {"capacity": 1, "availability": real, "forecast": forecast}
            for at, forecast in enumerate(forecasts)
        }
        case = {"loads": {"town": {"demand": [1] * STEPS}}, "renewables": farms, **more}
        return Forecaster(gepcli.load(write_case(case | {"methods": {"srhd-benders": settings or {}}})))

    return make


def test_paths_follow_the_quantiles_and_are_correlated_in_time_and_between_farms(forecaster):
    skewed = {"quantiles": {"0.1": 0.05, "0.5": 0.2, "0.9": 0.8}, "autocorrelation": 0.8}
    many = {"samples": 2000, "scenarios": 2000}
    paths = (
        forecaster(UNIFORM | {"autocorrelation": 0.8}, skewed, settings=many, correlation=0.6).fan(0, 76).availability
    )
    assert np.quantile(paths[..., 1], [0.1, 0.5, 0.9]) == pytest.approx([0.05, 0.2, 0.8], abs=0.02)
    normals = ndtri(paths[..., 0].clip(1e-9, 1 - 1e-9))
    assert np.corrcoef(normals[:, :-1].ravel(), normals[:, 1:].ravel())[0, 1] == pytest.approx(0.8, abs=0.02)
    both_low = ((paths[..., 0] < 0.5) & (paths[..., 1] < 0.2)).mean()
    assert both_low == pytest.approx(0.25 + np.arcsin(0.6) / (2 * np.pi), abs=0.02)


def test_the_draws_depend_on_the_seed_and_the_day_alone(forecaster):
    one, same, other = (forecaster(UNIFORM, seed=seed) for seed in (0, 0, 1))
    same.fan(0, 76)
    fan = one.fan(24, 76)
    assert fan.availability.shape == (30, 76, 1)
    assert fan.probabilities.sum() == near(1)
    assert np.array_equal(fan.availability, same.fan(24, 76).availability)
    assert not np.allclose(fan.availability, other.fan(24, 76).availability)


def test_later_days_take_their_own_quantiles(forecaster):
    sure = [{"quantiles": {"0.1": value, "0.9": value}} for value in (0.1, 0.3)]
    fan = forecaster(sure[0] | {"days_ahead": {"3": sure[1]}}).fan(0, 76)
    assert fan.availability[0, :, 0].tolist() == near([0.1] * 48 + [0.3] * 28)


def test_persistence_adds_x_hours_at_the_mean_of_the_last_x(forecaster):
    rising = np.arange(STEPS) / STEPS
    path = forecaster({"scenarios": [rising.tolist()], "reach_hours": 80}).fan(24, 76).availability[0, :, 0]
    assert path.tolist() == near([*rising[24:80], *[rising[60:80].mean()] * 20])


def test_given_scenarios_are_all_kept_unless_fewer_are_asked_for(forecaster):
    given = {"scenarios": [at / 40 for at in range(40)]}
    assert forecaster(given).fan(0, 5).probabilities.tolist() == near([1 / 40] * 40)
    assert len(forecaster(given, settings={"scenarios": 4}).fan(0, 5).probabilities) == 4


def test_given_scenarios_keep_their_probabilities_beside_drawn_ones(forecaster):
    given = {"scenarios": [0.0, 1.0, 0.5], "probabilities": [0.8, 0.2, 0]}
    fan = forecaster(given, UNIFORM, settings={"samples": 9, "scenarios": 9}).fan(0, 5)
    assert fan.probabilities @ fan.availability[:, 0, 0] == near(0.2)


def test_a_point_forecast_learns_from_the_past_only(forecaster):
    made = forecaster({"point": 0.6}, real=[0.4] * 48 + [1.0] * 72)
    assert made.fan(0, 24).availability == near(0.6)
    assert made.fan(48, 24).availability == near(0.4)


def test_errors_are_learnt_by_the_size_of_the_forecast():
    past = np.tile([0.0, 0.5], 300)
    outcomes = past + (past > 0) * np.linspace(-0.2, 0.2, 600)
    night, day = learnt_quantiles(past, outcomes, np.array([0.0, 0.5])).T
    assert not night.any()
    assert day[[0, 20, 40]] == pytest.approx([0.3, 0.5, 0.7], abs=0.002)


@pytest.mark.parametrize("seed", seeds(3))
def test_each_path_kept_is_the_one_that_most_shortens_the_distance_to_the_rest(seed):
    draw = np.random.default_rng(seed)
    paths, odds = draw.random((9, 4)), draw.dirichlet(np.ones(9))

    def distance(kept):
        return sum(
            p * min(np.linalg.norm(path - paths[at]) for at in kept) for p, path in zip(odds, paths, strict=True)
        )

    kept, shares = fast_forward(paths, odds, 4)
    for count in range(4):
        rivals = combinations(set(range(9)) - set(kept[:count]), 1)
        assert distance(kept[: count + 1]) == near(min(distance([*kept[:count], *rival]) for rival in rivals))
    nearest = np.array([min(kept, key=lambda at, path=path: np.linalg.norm(path - paths[at])) for path in paths])
    assert shares.tolist() == near([odds[nearest == at].sum() for at in kept])


def test_bands_weigh_the_scenarios():
    values, odds = np.array([[3.0], [1.0], [2.0]]), np.array([0.6, 0.1, 0.3])
    assert bands(values, odds, np.array([0.05, 0.25, 0.5])).ravel().tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("forecast", "message"),
    [
        ({}, "forecast has no forecast in it"),
        ({"point": 0.5, **UNIFORM}, "forecast has quantiles and point"),
        ({"point": 0.5, "probabilities": [1]}, "probabilities has no meaning"),
        ({"point": 50}, "point is 50, but must be a share"),
        ({"scenarios": [0.5, [0.5, 0.5]]}, r"scenarios\[1\] has 2 values"),
        ({"scenarios": [0.5, "gusty"]}, r"scenarios\[1\] is gusty"),
        ({"scenarios": [0.1, 0.2], "probabilities": [1]}, "has 1 entries for 2"),
        ({"scenarios": [0.1, 0.2], "probabilities": [0.5, 0.6]}, "sum to 1.1"),
        ({"scenarios": [0.1, 0.2], "probabilities": [0.4, 0.6]}, "differ from those of farm0"),
        ({"scenarios": [0.1, 0.2, 0.3]}, "has 3 entries, but farm0 has 2"),
        ({"quantiles": {"10": 0.1, "0.9": 0.2}}, "10 is not a probability"),
        ({"quantiles": {"0.5": 0.1}}, "needs two or more"),
        ({"quantiles": {"0.1": 0.3, "0.9": 0.2}}, "is below the quantile 0.1"),
        (UNIFORM | {"days_ahead": {"1": UNIFORM}}, "whole number of days"),
    ],
)
def test_a_faulty_forecast_is_told_with_its_place(forecaster, forecast, message):
    with pytest.raises(gepcli.CaseError, match=rf"case.yaml:\d+: renewables.farm1.*{message}"):
        forecaster({"scenarios": [0.1, 0.2]}, forecast, real=[0.5] * STEPS)
