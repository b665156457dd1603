"""Seeded property tests of the estimators."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jkpaper as jk
from jkpaper.stats import linalg

pytestmark = pytest.mark.filterwarnings("ignore::jkpaper.ReliabilityWarning")
seeds, powers = st.integers(0, 10**6), st.integers(-9, 9)


@given(seeds, st.integers(16, 30), st.integers(1, 4), st.integers(1, 3), st.booleans())
def test_closed_forms_equal_real_refits(regression, lstsq, seed, n, p, d, grouped):
    X, y, weights = regression(seed, n, p)
    groups = np.random.default_rng(seed).permutation(n) % 11 if grouped else None
    options = {"groups": groups, "d": d, "n_subsets": 40, "rng": seed}
    closed = jk.ols(X, y, weights).jackknife(**options)
    real = jk.jackknife(
        lambda rows: lstsq(X[rows], y[rows], weights[rows]), np.arange(n), **options
    )
    assert_allclose(closed.replicates, real.replicates, atol=1e-9)
    assert_allclose(closed.cov, real.cov, atol=1e-9)
    kept = ~np.isin(np.arange(n) if groups is None else groups, closed.deleted[-1])
    assert_allclose(closed.replicates[-1], lstsq(X[kept], y[kept], weights[kept]), atol=1e-9)


def summaries(fit, resample=True):
    results = [fit, *(fit.jackknife(method) for method in ("exact", "linear", "weighted"))]
    results += [
        fit.bootstrap(scheme, 99, 0) for scheme in ("residual", "pairs", "wild") if resample
    ]
    return np.hstack([r.summary()[["estimate", "standard_error", "low", "high"]] for r in results])


@given(seeds, powers, powers, powers)
def test_results_follow_a_change_of_units(regression, seed, of_x, of_y, of_weights):
    X, y, weights = regression(seed)
    units = np.array([1, 10.0**of_x, 1])
    scaled = jk.ols(X * units, y * 10.0**of_y, weights * 10.0**of_weights)
    in_old_units = summaries(scaled) * units[:, None] / 10.0**of_y
    assert_allclose(in_old_units, summaries(jk.ols(X, y, weights)), atol=1e-9)


@given(seeds, powers)
def test_ewls_follows_units_and_the_order_of_points_and_replications(regression, seed, power):
    rng, X = np.random.default_rng(seed), regression(seed, n=8)[0]
    Y, points, replications = rng.normal(size=(8, 5)), rng.permutation(8), rng.permutation(5)
    moved = jk.ewls(X[points], Y[points][:, replications] * 10.0**power).jackknife()
    expected = jk.ewls(X, Y).jackknife().pseudovalues[replications]
    assert_allclose(moved.pseudovalues / 10.0**power, expected, atol=1e-8)


@given(seeds)
def test_results_do_not_depend_on_row_order(regression, decay, seed):
    X, y, weights = regression(seed, n=25)
    order = np.random.default_rng(seed).permutation(25)
    shuffled = jk.ols(X[order], y[order], weights[order])
    assert_allclose(summaries(shuffled, False), summaries(jk.ols(X, y, weights), False), atol=1e-10)
    f, x, y = decay
    replicates = jk.nls(f, x[order], y[order], [4, 1]).jackknife().replicates
    assert_allclose(replicates, jk.nls(f, x, y, [4, 1]).jackknife().replicates[order], rtol=1e-7)


@given(seeds)
def test_batched_nonlinear_refits_equal_single_fits(decay, seed):
    f, x, y = decay
    y, groups = y + np.random.default_rng(seed).normal(0, 0.1, 25), np.arange(25) % 4
    batched = jk.nls(f, x, y, [4, 1]).jackknife(groups=groups).replicates
    single = [jk.nls(f, x[groups != g], y[groups != g], [4, 1]).params for g in range(4)]
    assert_allclose(batched, single, rtol=1e-7)


@pytest.mark.parametrize("block_size", [1, 97, 1000])
def test_the_block_size_changes_nothing(regression, decay, monkeypatch, block_size):
    X, y, weights = regression(n=301)
    X[2:, 2] = 0  # a rare column, so that some pairs resamples are drawn again

    def results():
        fit, groups = jk.ols(X, y, weights), np.arange(301) % 23
        return [
            summaries(fit),
            summaries(jk.nls(*decay, [1, 1])),
            fit.jackknife(groups=groups).replicates,
            fit.bootstrap("pairs", 150, 0, groups=groups).confidence_interval(method="studentized"),
        ]

    expected = results()
    monkeypatch.setattr(linalg, "BLOCK_SIZE", block_size)
    for found, wanted in zip(results(), expected):
        assert_allclose(found, wanted, atol=1e-7)
