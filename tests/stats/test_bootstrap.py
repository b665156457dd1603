import itertools
import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import jkpaper as jk
from jkpaper.stats.resampling.bootstrap import INTERVALS


def test_raw_residuals_shrink_the_variance_by_theorys_factor(regression):
    fit = jk.ols(*regression(n=10, p=4)[:2])
    boot = fit.bootstrap(n_resamples=100_000, rng=0, residuals="raw")
    assert_allclose(boot.standard_error, np.sqrt(0.6) * fit.standard_error, rtol=0.01)


def test_rescaled_residuals_are_centred_and_have_their_variance(regression):
    X, y, _ = regression(n=12)
    X, y = X[:, 1:], y + 3  # no intercept, so the residuals are far from centred
    peer = sm.OLS(y, X).fit()
    pool = peer.resid / np.sqrt(1 - peer.get_influence().hat_matrix_diag)
    boot = jk.ols(X, y).bootstrap(n_resamples=100_000, rng=0)
    expected = np.sqrt(pool.var() * np.diag(peer.normalized_cov_params))
    assert_allclose(boot.standard_error, expected, rtol=0.01)
    assert (np.abs(boot.bias) < 0.015 * expected).all()


def test_wild_bootstrap_tends_to_the_sandwiches(regression):
    X, y, _ = regression()
    fit, peer, groups = jk.ols(X, y), sm.OLS(y, X), np.arange(30) % 7
    assert_allclose(fit.bootstrap("wild", 100_000, 0).standard_error, peer.fit().HC2_se, rtol=0.01)
    clustered = peer.fit(cov_type="cluster", cov_kwds={"groups": groups, "use_correction": False})
    boot = fit.bootstrap("wild", 100_000, 0, groups=groups, residuals="raw")
    assert_allclose(boot.standard_error, clustered.bse, rtol=0.01)


@pytest.mark.parametrize("method", ["percentile", "basic", "bca"])
def test_intervals_equal_scipys_on_the_same_replicates(regression, lstsq, method):
    X, y, _ = regression()
    boot = jk.ols(X, y).bootstrap("pairs", 2000, 0)
    earlier = type("Earlier", (), {"bootstrap_distribution": boot.replicates.T})
    peer = stats.bootstrap(
        (np.arange(30),),
        lambda rows: lstsq(X[rows], y[rows]),
        vectorized=False,
        n_resamples=0,
        bootstrap_result=earlier,
        method=method,
        confidence_level=0.9,
    )
    assert_allclose(boot.confidence_interval(0.9, method), peer.confidence_interval)
    assert_allclose(boot.standard_error, peer.standard_error)


def own_stream(seed):
    """The generator that a bootstrap with this seed draws from."""
    return np.random.default_rng(np.random.default_rng(seed).integers(2**63, size=2))


@pytest.mark.parametrize("scheme", ["residual", "pairs", "groups"])
def test_replicates_and_studentized_interval_against_statsmodels_refits(regression, scheme):
    X, y, _ = regression()
    groups, rng = np.arange(30) // (2 if scheme == "groups" else 1), own_stream(0)
    fit, full = jk.ols(X, y), sm.OLS(y, X).fit()

    def refit(drawn):
        if scheme == "residual":
            return sm.OLS(full.fittedvalues + full.resid[drawn], X).fit()
        rows = np.concatenate([np.flatnonzero(groups == g) for g in drawn])
        copies = np.arange(30) // (30 // len(drawn))  # a group drawn twice is two clusters
        options = {"groups": copies, "use_correction": False}
        return sm.OLS(y[rows], X[rows]).fit(cov_type="cluster", cov_kwds=options)

    units = groups.max() + 1
    refits = [refit(drawn) for drawn in rng.integers(units, size=(200, units))]
    ratios = np.quantile([(r.params - full.params) / r.bse for r in refits], [0.95, 0.05], axis=0)
    if scheme == "residual":
        boot = fit.bootstrap("residual", 200, 0, residuals="raw")
    else:
        boot = fit.bootstrap("pairs", 200, 0, groups=groups if scheme == "groups" else None)
    assert_allclose(boot.replicates, [r.params for r in refits])
    expected = full.params - ratios * refit(np.arange(units)).bse
    assert_allclose(boot.confidence_interval(0.9, "studentized"), expected)


@pytest.mark.parametrize("scheme", ["residual", "pairs", "wild"])
def test_simulated_coverage(scheme):
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        x = rng.uniform(size=80)
        fit = jk.ols(np.column_stack([np.ones(80), x]), 2 * x + rng.normal(size=80))
        boot = fit.bootstrap(scheme, 299, rng)
        limits = [boot.confidence_interval(0.8, method) for method in INTERVALS]
        covered.append([low[1] <= 2 <= high[1] for low, high in limits])
    # Three standard errors of a share of 300.
    assert_allclose(np.mean(covered, axis=0), 0.8, atol=3 * np.sqrt(0.16 / 300))


@pytest.mark.parametrize("scheme", ["residual", "pairs", "wild"])
def test_a_linear_model_gives_the_same_bootstrap_through_nls(regression, scheme):
    X, y, weights = regression()
    linear = jk.ols(X, y, weights).bootstrap(scheme, 300, 1)
    curved = jk.nls(lambda x, t: x @ t, X, y, [0, 0, 0], weights=weights).bootstrap(scheme, 300, 1)
    assert_allclose(curved.replicates, linear.replicates, atol=1e-7)
    for method in INTERVALS:
        assert_allclose(
            curved.confidence_interval(0.8, method),
            linear.confidence_interval(0.8, method),
            atol=1e-6,
        )


def test_a_seed_repeats_and_a_generator_moves_on(regression):
    fit, rng = jk.ols(*regression()[:2]), np.random.default_rng(3)
    first, second = (fit.bootstrap(n_resamples=50, rng=rng).replicates for _ in range(2))
    assert (first == fit.bootstrap(n_resamples=50, rng=3).replicates).all()
    assert (first != second).all()


def test_studentized_limits_are_infinite_when_many_resamples_fit_exactly():
    boot = jk.ols(np.ones(3), [1.0, 2.0, 7.0]).bootstrap("pairs", 999, 0)
    with warnings.catch_warnings(action="error"):
        low, high = boot.confidence_interval(method="studentized")
    assert (low[0], high[0]) == (-np.inf, np.inf)


def test_the_wild_bootstrap_gives_a_whole_group_one_sign(regression, lstsq):
    X, y, _ = regression()
    fit, groups = jk.ols(X, y), np.random.default_rng(0).permutation(30) % 4
    signs = np.array(list(itertools.product([-1, 1], repeat=4)))[:, groups]
    possible = np.array([lstsq(X, fit.fitted + s * fit.residuals) for s in signs])
    replicates = fit.bootstrap("wild", 300, 0, groups=groups, residuals="raw").replicates
    same = np.isclose(replicates[:, None], possible).all(axis=2)
    assert same.any(axis=1).all() and same.any(axis=0).all()
