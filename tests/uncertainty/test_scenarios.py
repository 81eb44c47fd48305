"""Samples of availability follow their distributions, and derived intervals follow the samples."""

import numpy as np
import pytest
from scipy import stats

import gepcli
from gepcli.methods.registry import planned_scenarios
from gepcli.uncertainty.scenarios import Stream

MANY = 20_000
UNLIKELY = 1e-3  # the seeds are fixed, so a test of fit that passes once always does
HISTORY = {"type": "history"}


def site(availability, **uncertainty):
    return {"capacity": 1, "availability": availability, "uncertainty": uncertainty}


def case_of(renewables, **sections):
    return {"loads": {"town": {"demand": 1}}, "lost_load_cost": 1, "renewables": renewables, **sections}


@pytest.fixture
def weather(write_case):
    return lambda renewables, **sections: planned_scenarios(gepcli.load(write_case(case_of(renewables, **sections))))


@pytest.fixture
def samples(weather):
    """By (sample, step, renewable), for the first period."""
    return lambda renewables, **sections: weather(renewables, **sections).draw(Stream.STRESS, 0, MANY)


def band(weather, level, period=0):
    return np.array([weather.system.renewables[f"{level}_{end}"].values[period, :, 0] for end in ("low", "high")])


def power_curve(speed, cut_in=3, rated=12, cut_out=25):
    return np.where(speed < cut_out, np.clip((speed**3 - cut_in**3) / (rated**3 - cut_in**3), 0, 1), 0)


def normal_scores(drawn):
    """The normals behind samples that are uniform between 0 and 1."""
    return stats.norm.ppf(drawn)


@pytest.mark.parametrize(
    ("intervals", "ends"),
    [
        ({"inner": 0.1, "outer": 0.5}, [(0.2, 0.6), (0.4, 1.0)]),
        ({"inner": 0.25}, [(0.3, 0.5), (0.6, 1.0)]),
        ({"outer": {"low": [0.1, 0.7], "high": 0.9}}, [(0.1, 0.9), (0.7, 0.9)]),
    ],
    ids=["outer", "inner where there is no outer", "a band"],
)
def test_without_a_distribution_samples_are_uniform(samples, intervals, ends):
    drawn = samples({"wind": site([0.4, 0.8], **intervals)})[..., 0]
    for values, (low, high) in zip(drawn.T, ends, strict=True):
        assert low <= values.min() < values.max() <= high
        assert stats.kstest(values, stats.uniform(low, high - low).cdf).pvalue > UNLIKELY


def test_without_uncertainty_samples_are_the_series(weather):
    certain = weather({"wind": site([0.4, 0.8])})
    assert not certain.is_uncertain
    assert certain.draw(Stream.STRESS, 0, 3)[..., 0].tolist() == [[0.4, 0.8]] * 3


def test_beta_has_the_series_as_its_mean_and_the_stated_deviation(samples):
    drawn = samples({"sun": site([0, 0.2, 0.6, 1], distribution={"type": "beta", "deviation": 0.3})})[..., 0]
    assert (drawn[:, 0] == 0).all() and (drawn[:, 3] == 1).all()
    for values, mean in zip(drawn.T[1:3], (0.2, 0.6), strict=True):
        size = mean * (1 - mean) / (0.3 * mean) ** 2 - 1
        assert (values.mean(), values.std()) == pytest.approx((mean, 0.3 * mean), rel=0.02)
        assert stats.kstest(values, stats.beta(mean * size, (1 - mean) * size).cdf).pvalue > UNLIKELY


def test_a_deviation_that_no_beta_can_have_is_cut_and_the_mean_kept(samples):
    drawn = samples({"sun": site(0.9, distribution={"type": "beta", "deviation": 2})})
    assert (drawn.mean(), drawn.var()) == pytest.approx((0.9, 0.9 * 0.1 / 2), abs=0.005)


@pytest.mark.parametrize(
    ("shape", "turbine"), [(2, {}), (1.4, {"cut_in": 4, "rated": 10, "cut_out": 15})], ids=["default", "stormy"]
)
def test_weibull_speeds_go_through_the_power_curve(samples, shape, turbine):
    keys = {"type": "weibull", "shape": shape, "scale": [6, 13], **turbine}
    drawn = samples({"wind": site([0.2, 0.5], distribution=keys)})[..., 0]
    for values, scale in zip(drawn.T, keys["scale"], strict=True):
        speeds = stats.weibull_min(shape, scale=scale).rvs(MANY, random_state=1)
        assert stats.ks_2samp(values, power_curve(speeds, **turbine)).pvalue > UNLIKELY


@pytest.mark.parametrize("shape", [0.5, 2, 50])
def test_weibull_without_a_scale_has_the_series_as_its_mean(samples, shape):
    means = [0, 0.01, 0.3, 0.6, 0.8, 0.99, 1]
    drawn = samples({"wind": site(means, distribution={"type": "weibull", "shape": shape})})[..., 0]
    assert (abs(drawn.mean(axis=0) - means) <= 4 * stats.sem(drawn) + 2e-4).all()
    assert (drawn.std(axis=0)[1:-1] > 0).all()


@pytest.mark.parametrize("kind", ["weibull", "beta", "history"])
def test_samples_are_clipped_to_outer_but_not_to_inner(samples, kind):
    def span(**intervals):
        wind = site([0.5, 0.1, 0.9], distribution={"type": kind}, **intervals)
        drawn = samples({"wind": wind}, time={"period_hours": 1})
        return drawn.min(), drawn.max()

    assert span(outer=0.2) == pytest.approx((0.4, 0.6))
    low, high = span(inner=0.2)
    assert low < 0.3 and high > 0.7


@pytest.mark.parametrize("step_hours", [1, 0.5, 3])
def test_autocorrelation_fades_by_the_hour_and_leaves_each_step_as_it_was(samples, step_hours):
    drawn = samples({"wind": site([0.5] * 4, outer=1.0, autocorrelation=0.8)}, time={"step_hours": step_hours})[..., 0]
    apart = step_hours * abs(np.subtract.outer(range(4), range(4)))
    assert np.corrcoef(normal_scores(drawn).T) == pytest.approx(0.8**apart, abs=0.02)
    assert stats.kstest(drawn[:, -1], "uniform").pvalue > UNLIKELY


@pytest.mark.parametrize(
    ("correlation", "pairs"),
    [
        (0, (0, 0, 0)),
        (0.6, (0.6, 0.6, 0.6)),
        (1, (1, 1, 1)),
        ([{"between": ["a", "c"], "value": -0.7}], (0, -0.7, 0)),
        ([{"between": ["a", "b", "c"], "value": 0.3}, {"between": ["c", "b"], "value": 0.8}], (0.3, 0.3, 0.8)),
    ],
)
def test_sites_are_correlated_as_stated(samples, correlation, pairs):
    drawn = samples({name: site([0.5] * 3, outer=1.0, autocorrelation=0.5) for name in "abc"}, correlation=correlation)
    for step in range(3):
        assert np.corrcoef(normal_scores(drawn[:, step]).T)[np.triu_indices(3, 1)] == pytest.approx(pairs, abs=0.02)


def test_sites_stay_correlated_though_one_changes_faster(samples):
    sites = {name: site([0.5] * 12, outer=1.0, autocorrelation=kept) for name, kept in (("wind", 0.9), ("sun", 0.3))}
    normals = normal_scores(samples(sites, correlation=0.5))
    assert np.corrcoef(normals[:, -1].T)[0, 1] == pytest.approx(0.5, abs=0.02)
    assert [np.corrcoef(normals[:, -2:, at].T)[0, 1] for at in (0, 1)] == pytest.approx([0.9, 0.3], abs=0.02)


def test_a_correlation_that_the_autocorrelations_rule_out_leaves_each_site_as_it_was(samples):
    sites = {name: site([0.5] * 12, outer=1.0, autocorrelation=kept) for name, kept in (("wind", 0.9), ("sun", 0))}
    normals = normal_scores(samples(sites, correlation=0.9))
    assert normals[:, -1].std(axis=0) == pytest.approx([1, 1], abs=0.02)
    assert np.corrcoef(normals[:, -1].T)[0, 1] == pytest.approx(np.sqrt(1 - 0.9**2), abs=0.02)  # the most possible


@pytest.mark.parametrize(("correlation", "warned"), [(0.9, True), (-0.9, True), (0.4, False)])
def test_a_correlation_that_fades_is_warned_of(write_case, correlation, warned):
    sites = {name: site([0.5] * 2, outer=1.0, autocorrelation=kept) for name, kept in (("wind", 0.9), ("sun", 0))}
    warnings = gepcli.solve(gepcli.load(write_case(case_of(sites, correlation=correlation)))).summary["warnings"]
    assert any("wind and sun fades to a size of 0.44" in text for text in warnings) == warned


def test_draws_repeat_and_differ_by_seed_stream_period_and_batch(weather):
    def draw(stream=Stream.STRESS, period=0, batch=0, count=5, seed=0, **others):
        sites = others | {"wind": site([0.5] * 4, outer=0.5)}
        return weather(sites, time={"period_hours": 2}, seed=seed).draw(stream, period, count, batch)[..., -1]

    first = draw()
    assert np.array_equal(draw(count=9)[:5], first)
    assert draw(sun=site(0.5, outer=0.5)) == pytest.approx(first, abs=1e-12)
    for other in (draw(seed=1), draw(stream=Stream.PLANNING), draw(period=1), draw(batch=1)):
        assert not np.isin(other, first).any()


def test_history_draws_whole_periods_by_their_weights_and_the_same_for_all_sites(samples):
    sites = {
        "wind": site([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], distribution=HISTORY),
        "sun": site([0.9, 0.8, 0.7, 0.6, 0.5, 0.4], distribution=HISTORY),
    }
    drawn = samples(sites, time={"period_hours": 2, "weights": [1, 3, 6]})
    periods, counts = np.unique(drawn[..., 0], axis=0, return_counts=True)
    assert periods.tolist() == [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]]
    assert stats.chisquare(counts, MANY * np.array([0.1, 0.3, 0.6])).pvalue > UNLIKELY
    assert np.allclose(drawn.sum(axis=-1), 1)


@pytest.mark.parametrize("time", [{"period_hours": 24}, {}], ids=["daily periods", "one period"])
def test_history_comes_from_fifteen_days_either_side(weather, time):
    days = np.repeat(np.arange(50) / 100, 2).tolist()
    drawn = weather({"wind": site(days, distribution=HISTORY)}, time={"step_hours": 12, **time})
    day_5 = drawn.draw(Stream.STRESS, 5, 2000)[..., 0] if time else drawn.draw(Stream.STRESS, 0, 2000)[:, 10:12, 0]
    assert set(np.round(100 * day_5[:, 0])) == {*range(21), *range(40, 50)}
    assert (day_5[:, 0] == day_5[:, 1]).all()


def test_a_representative_period_draws_from_those_that_it_stands_for(weather):
    calm, windy = [0.1, 0.12, 0.2], [0.8, 0.85, 0.9]
    wind = site(calm + windy, distribution=HISTORY, outer={"spread": 1})
    reduced = weather({"wind": wind}, time={"period_hours": 1, "reduce": {"periods": 2}})
    for period, source in enumerate(reduced.system.source_period.values):
        own = calm if source < 3 else windy
        assert set(reduced.draw(Stream.STRESS, period, 200).ravel()) == set(own)
        assert band(reduced, "outer", period).ravel().tolist() == [own[0], own[-1]]


def test_a_spread_is_the_central_part_of_the_real_periods_widened_to_hold_the_series(weather):
    wind = site([0.5, *np.delete(np.arange(11) / 10, 5).tolist()], inner={"spread": 0.5}, outer={"spread": 0.8})
    derived = weather({"wind": wind}, time={"period_hours": 1})
    assert band(derived, "inner").ravel() == pytest.approx([0.2, 0.8])
    assert band(derived, "outer").ravel() == pytest.approx([0.1, 0.9])
    assert band(derived, "inner", period=1).ravel() == pytest.approx([0, 0.8])


def test_confidence_levels_give_the_quantiles_of_a_beta(weather):
    sun = site(0.5, distribution={"type": "beta"}, inner={"confidence": 0.8}, outer={"confidence": 0.99})
    derived = weather({"sun": sun})
    for level, confidence in (("inner", 0.8), ("outer", 0.99)):
        assert band(derived, level).ravel() == pytest.approx(stats.beta(12, 12).interval(confidence))


def test_a_confidence_level_gives_the_quantiles_of_turbine_output(weather):
    derived = weather({"wind": site(0.3, distribution={"type": "weibull", "scale": 9}, inner={"confidence": 0.5})})
    output = power_curve(stats.weibull_min(2, scale=9).ppf((np.arange(10**5) + 0.5) / 10**5))
    for level in ("inner", "outer"):
        assert band(derived, level).ravel() == pytest.approx(np.quantile(output, [0.25, 0.75]), abs=1e-4)


@pytest.mark.parametrize(
    "intervals",
    [{"inner": {"confidence": 0.999}, "outer": 0.2}, {"inner": 0.2, "outer": {"confidence": 0.1}}],
    ids=["inner is cut", "outer is widened"],
)
def test_a_derived_interval_gives_way_to_a_stated_one(weather, intervals):
    derived = weather({"sun": site(0.5, distribution={"type": "beta"}, **intervals)})
    for level in ("inner", "outer"):
        assert band(derived, level).ravel() == pytest.approx([0.4, 0.6])


@pytest.mark.parametrize(
    ("uncertainty", "words"),
    [
        ({"distribution": {"type": "beta", "shape": 2}}, "shape has no meaning for beta"),
        ({"distribution": {"type": "weibull", "rated": 30}}, "rated must lie above cut_in and below cut_out"),
        ({"distribution": {"type": "weibull", "scale": [5, -1]}}, "scale is -1 in step 2"),
        ({"distribution": {"type": "normal"}}, "distribution.type"),
        ({"distribution": HISTORY}, "needs a series of several periods"),
        ({"distribution": HISTORY, "autocorrelation": 0.5}, "autocorrelation has no effect on history"),
        ({"autocorrelation": 0.5}, "autocorrelation has nothing to draw from"),
        ({"outer": 0.5, "autocorrelation": 1.5}, "uncertainty.autocorrelation"),
        ({"outer": {"confidence": 0.9}}, "confidence needs a distribution"),
        ({"outer": {"spread": 0.9}}, "spread needs a series of several periods"),
        (
            {"distribution": {"type": "beta"}, "inner": {"confidence": 0.9}, "outer": {"confidence": 0.5}},
            "inner.confidence is above that of outer",
        ),
    ],
)
def test_bad_uncertainty_is_refused(weather, uncertainty, words):
    with pytest.raises(gepcli.CaseError, match=rf"case\.yaml:\d+: .*{words}"):
        weather({"wind": site([0.4, 0.6], **uncertainty)})


@pytest.mark.parametrize(
    ("correlation", "words"),
    [
        (-0.9, "contradict each other"),
        ([{"between": ["east", "wets"], "value": 0.5}], "wets, which is not a renewable.*west"),
        ([{"between": ["east", "old"], "value": 0.5}], "old, drawn from history"),
    ],
)
def test_a_bad_correlation_is_refused(weather, correlation, words):
    sites = {name: site(0.5, outer=0.5) for name in ("east", "west", "north")}
    with pytest.raises(gepcli.CaseError, match=words):
        weather(
            sites | {"old": site([0.4, 0.6], distribution=HISTORY)}, correlation=correlation, time={"period_hours": 1}
        )
