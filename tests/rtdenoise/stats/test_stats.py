"""The statistics layer, beside SciPy and scikit-learn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from sklearn.covariance import empirical_covariance, shrunk_covariance
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import LinearRegression

from rtdenoise.stats.covariance import ExponentialCovariance, Shrinkage, ShrunkCovariance
from rtdenoise.stats.eigen import generalized_eigh
from rtdenoise.stats.matrices import lower_median, single_threaded_product
from rtdenoise.stats.regression import kriging_weights, regression_weights
from rtdenoise.stats.scale import RunningQuantile, ScaleChangeTest
from rtdenoise.stats.shrinkage import Ramp, supported_part
from rtdenoise.stats.smoothing import whittaker_weights

seeds = st.integers(0, 2**16)


def mixed(rng, channels, samples):
    """Correlated channels in very different units."""
    return 10 ** rng.uniform(-3, 3, (channels, 1)) * (
        rng.normal(size=(channels, 2 * channels)) @ rng.normal(size=(2 * channels, samples))
    )


def shrunk(x, intensity, included=True):
    return ShrunkCovariance.of(x @ x.T / x.shape[1], np.broadcast_to(included, len(x)), np.array(intensity))


@given(seeds, st.floats(0.5, 1))
def test_the_running_covariance_is_the_weighted_one(seed, forgetting):
    rng, running = np.random.default_rng(seed), ExponentialCovariance(5)
    x, weights = mixed(rng, 5, 120), rng.uniform(0.1, 1, 120)
    for block, weight in zip(np.split(x, 12, axis=1), np.split(weights, 12), strict=True):
        running.update(block, np.tile(weight, (5, 1)), np.array(forgetting))
    decayed = weights * np.repeat(forgetting ** np.arange(12)[::-1], 10)
    expected = empirical_covariance((x * np.sqrt(decayed / decayed.mean())).T, assume_centered=True)
    filters = rng.normal(size=(2, 5))
    np.testing.assert_allclose(running.estimate(), expected)
    np.testing.assert_allclose(running.variance_of(filters), np.diag(filters @ expected @ filters.T))


@given(seeds)
def test_channels_that_come_and_go_keep_their_variance_and_a_valid_covariance(seed):
    rng, running = np.random.default_rng(seed), ExponentialCovariance(4)
    x, present = mixed(rng, 4, 200), rng.random((4, 20)) < 0.7
    for block, here in zip(np.split(x, 20, axis=1), present.T, strict=True):
        running.update(block, 1.0 * here[:, None], np.array(1.0))
    expected = [np.mean(row[np.repeat(here, 10)] ** 2) for row, here in zip(x, present, strict=True)]
    np.testing.assert_allclose(running.variance(), expected)
    assert linalg.eigvalsh(running.estimate() / np.sqrt(np.outer(expected, expected))).min() > -1e-9


@pytest.mark.parametrize("scale", [1e-15, 1, 1e15])
def test_nothing_underflows_or_drifts_over_a_thousand_memory_spans(scale):
    """That is a day and more of EEG. One channel is away, and one is zero, from early on."""
    rng, covariance, quantile = np.random.default_rng(0), ExponentialCovariance(4), RunningQuantile(4)
    with np.errstate(all="raise"):
        for step in range(3000):
            x, here = scale * rng.normal(size=(4, 50)), np.array([1, 1, 1, step < 10])
            x[2] *= step < 10
            covariance.update(x, 1.0 * (here & [1, 1, step < 10, 1])[:, None], np.array(0.5))
            quantile.update(np.mean(x**2, axis=1)[None], 1.0 * here)
        reference = ShrunkCovariance.of(covariance.estimate(), np.ones(4, bool), np.array(0.05))
        assert np.isfinite(generalized_eigh(covariance.estimate(), reference, 2).filters).all()
    np.testing.assert_allclose(covariance.variance() / scale**2, [1, 1, 0, 0], atol=0.4)
    assert (np.abs(np.log(quantile.value / scale**2)) < 1.5).all()


@given(seeds, st.floats(0, 0.9))
def test_shrinkage_is_scikit_learns_of_the_correlations(seed, intensity):
    x = mixed(np.random.default_rng(seed), 6, 40)
    standardised = x / np.sqrt(np.mean(x**2, axis=1, keepdims=True))
    expected = shrunk_covariance(empirical_covariance(standardised.T, assume_centered=True), intensity)
    np.testing.assert_allclose(shrunk(x, intensity).precision(), linalg.inv(expected), atol=1e-9)


def test_shrinkage_falls_with_samples_and_rises_with_channels():
    rule, samples = Shrinkage(least=0.02, per_channel=0.1), np.array([0, 10, 100, 1e9])
    few, many = rule.intensity(4, samples), rule.intensity(64, samples)
    assert (np.diff(few) < 0).all() and (many > few).all() and many[0] < 1 and few[-1] == pytest.approx(0.02)


@given(seeds, st.sampled_from([5, 24, 25, 64]))
def test_the_generalised_eigenvectors_are_scipys(seed, channels):
    rng = np.random.default_rng(seed)
    background = mixed(rng, channels, 500 + 40 * channels)
    sources = np.array([[30], [12], [5]]) * rng.normal(size=(3, 500))
    loud = background[:, :500] + background[:, -3:] @ sources
    target, reference = loud @ loud.T / 500, background @ background.T / background.shape[1]
    values, vectors = linalg.eigh(target, reference)
    found = generalized_eigh(target, shrunk(background, 0), 3, complete=True)
    np.testing.assert_allclose(found.eigenvalues, values[:-4:-1], rtol=1e-5)
    np.testing.assert_allclose(np.abs(found.patterns[:3] @ vectors[:, :-4:-1]), np.eye(3), atol=1e-3)
    np.testing.assert_allclose(found.filters @ reference @ found.filters.T, np.eye(channels), atol=1e-6)


def test_a_channel_that_is_left_out_gets_no_weight():
    x, included = mixed(np.random.default_rng(0), 5, 100), np.arange(5) != 2
    found = generalized_eigh(np.cov(x[:, :9]), shrunk(x, 0.1, included), 2)
    without = generalized_eigh(np.cov(x[included, :9]), shrunk(x[included], 0.1), 2)
    np.testing.assert_allclose(found.eigenvalues, without.eigenvalues)
    assert not found.filters[:, 2].any() and not regression_weights(shrunk(x, 0.1, included))[:, 2].any()


@given(seeds)
def test_the_precision_gives_each_least_squares_regression(seed):
    x = mixed(np.random.default_rng(seed), 5, 100)
    for row, weights in enumerate(regression_weights(shrunk(x, 0))):
        others = np.delete(x, row, axis=0)
        sizes = others.std(axis=1)
        expected = LinearRegression(fit_intercept=False).fit(others.T / sizes, x[row]).coef_ / sizes
        np.testing.assert_allclose(weights, np.insert(expected, row, 0), rtol=1e-6)


@given(seeds)
def test_kriging_is_a_gaussian_process(seed):
    rng = np.random.default_rng(seed)
    places, values = rng.normal(size=(9, 3)), rng.normal(size=8)
    process = GaussianProcessRegressor(kernels.Matern(1.3, nu=1.5), alpha=0.03, optimizer=None).fit(places[1:], values)
    assert kriging_weights(places[0], places[1:], 1.3, 0.03) @ values == pytest.approx(process.predict(places[:1])[0])


def test_the_running_quantile_settles_on_numpys():
    powers, quantile = np.random.default_rng(0).lognormal(size=(1600, 100)), RunningQuantile(100)
    for batch in np.split(powers, 400):
        quantile.update(batch, np.array(0.25))
    assert np.median(quantile.value) == pytest.approx(np.quantile(powers, RunningQuantile.QUANTILE), rel=0.05)


@pytest.mark.parametrize(("ratios", "expected"), [([1e9] * 9, 3), ([8] * 9, 7), ([3.9] * 99, None), ([1e9, 1] * 50, None)])
def test_a_change_of_scale_must_last_and_a_small_one_for_longer(ratios, expected):
    test = ScaleChangeTest(np.array([4.0]), 3.9)
    assert next((n for n, ratio in enumerate(ratios) if test.update(np.log([ratio]))[0]), None) == expected


def test_the_lower_median_and_the_blocked_product():
    rng = np.random.default_rng(0)
    values, among, matrix = rng.normal(size=(2, 300, 200)), rng.random((2, 300)) < 0.5, rng.normal(size=(200, 40))
    expected = [np.quantile(group[marked], 0.5, axis=0, method="lower") for group, marked in zip(values, among, strict=True)]
    np.testing.assert_array_equal(lower_median(values, among)[:, 0], expected)
    np.testing.assert_allclose(single_threaded_product(values[0], matrix), values[0] @ matrix)


def test_shrinkage_keeps_what_is_large_and_observed_and_drops_the_rest():
    large, unobserved, small = np.linalg.qr(np.random.default_rng(0).normal(size=(20, 3)))[0].T * np.sqrt(20)
    estimate, observed = np.array([10 * large, 5 * unobserved, 0.3 * small]), np.array([10 * large, 0 * large, 0.3 * small])
    weights = supported_part(estimate, estimate, observed, Ramp(0.5, 1), Ramp(0.2, 0.6))
    np.testing.assert_allclose(estimate @ weights, estimate * [[1], [0], [0]], atol=1e-9)


def test_the_smoother_passes_a_parabola_and_takes_out_a_zigzag():
    weights, parabola = whittaker_weights(16, 0.1, 3), np.arange(19.0) ** 2
    np.testing.assert_allclose(parabola @ weights, parabola[3:], atol=1e-8)
    assert np.abs(np.append(np.zeros(3), (-1.0) ** np.arange(16)) @ weights)[:12].max() < 0.1
