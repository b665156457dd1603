"""The batched arithmetic of the three simulations, against single fits and theory."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import jkpaper as jk
from jkpaper.papers import algamal2010, kleijnen1987
from jkpaper.papers.akpos.study import error_ratios
from jkpaper.papers.algamal2010 import study as algamal_study
from jkpaper.papers.fox1978 import DESIGN, TRUE_THETA, coverage, fitting, model_ii, model_ii_slopes
from jkpaper.papers.fox1978 import study as fox_study
from jkpaper.papers.kleijnen1987 import study as jewls_study


def test_data_sets_load_by_name_with_their_provenance():
    for name, rows in {"sbp_age": 30, "duncan": 24}.items():
        data = jk.load_dataset(name)
        assert len(data) == rows and "Model-transcribed" in data.attrs["source"]
    with pytest.raises(ValueError, match="sbp_age, duncan"):
        jk.load_dataset("iris")


@pytest.mark.parametrize("situation", kleijnen1987.SITUATIONS[::7], ids=lambda s: s.label)
def test_jewls_batches_equal_single_fits(situation):
    Y = situation.draw(np.random.default_rng(0), 5)
    estimates, errors = kleijnen1987.estimates(situation.design, Y)
    for k in range(5):
        fit = jk.ewls(situation.design, Y[..., k])
        jacks = [fit.jackknife(), fit.jackknife("halves")]
        assert_allclose(estimates[:3, :, k], [fit.params, *(j.corrected for j in jacks)], atol=1e-6)
        assert_allclose(errors[:3, :, k], [r.standard_error for r in (fit, *jacks)], atol=1e-6)
        n, m, _ = Y.shape
        assert_allclose(errors[3, :, k], np.sqrt(Y[..., k].var(axis=1, ddof=1).sum() / m) / n)


@pytest.mark.parametrize(
    ("errors", "skewness"),
    [
        ("normal", 0),
        ("Erlang 10", 0.6325),
        ("Erlang 5", 0.8944),
        ("exponential", 2),
        ("lognormal", 1.5203),
    ],
)
def test_errors_have_the_papers_moments(errors, skewness):
    situation = kleijnen1987.Situation(errors, 2, 25, 10)
    draws = situation.draw(np.random.default_rng(0), 20_000).reshape(4, -1)
    assert_allclose(draws.mean(axis=1), situation.design @ situation.beta, atol=0.02)
    assert_allclose(draws.var(axis=1), situation.variances, rtol=0.02)
    assert stats.skew(draws, axis=1).mean() == pytest.approx(skewness, abs=0.04)


def test_algamal_batches_equal_single_fits():
    rng = np.random.default_rng(0)
    X, y = algamal2010.draw(rng, (3, 12), 4)
    found, slopes = algamal2010.closed_forms(X, y), algamal2010.bootstrap_slopes(rng, X, y, 50_000)
    for k, fit in enumerate(map(jk.ols, X, y)):
        jack = fit.jackknife()
        mse = jk.jackknife(lambda rows, k=k: jk.ols(X[k, rows], y[k, rows]).mse, np.arange(12))
        expected = {
            "estimate": fit.params,
            "standard error": fit.standard_error,
            "jackknife bias": jack.bias,
            "jackknife standard error": jack.standard_error,
            "mean delete-one mse": mse.replicates.mean(),
            "mean pseudovalue of mse": mse.corrected,
            "mse at the jackknife estimate": ((y[k] - X[k] @ jack.corrected) ** 2).sum() / 8,
        }
        for name, value in expected.items():
            assert_allclose(found[name][k], value, rtol=1e-6)
        assert slopes[:, k].std() == pytest.approx(
            np.sqrt(8 / 12) * fit.standard_error[1], rel=0.015
        )
        drawn = rng.choice(fit.residuals, (12, 50_000))
        resampled_mse = np.linalg.lstsq(X[k], drawn)[1] / 8
        assert found["spread of a resample's mse"][k] == pytest.approx(
            resampled_mse.std(), rel=0.03
        )


def test_model_ii_is_equation_5_1_and_is_smooth_through_the_fold():
    a, b = TRUE_THETA
    as_printed = 1 - (a * np.exp(-b * DESIGN) - b * np.exp(-a * DESIGN)) / (a - b)
    assert_allclose(model_ii(DESIGN, [a, b]), as_printed)
    for gap in (0, 1e-15, -1e-12, 1e-7):
        assert_allclose(
            model_ii(DESIGN, [0.3 - gap, 0.3 + gap]), stats.gamma.cdf(0.3 * DESIGN, 2), rtol=1e-11
        )
    for theta in np.array([[0.2, 0.5], [0.5, 0.2], [0.3, 0.3], [0.3, 0.3005]]):
        differences = [
            model_ii(DESIGN, theta + h) - model_ii(DESIGN, theta - h) for h in 1e-6 * np.eye(2)
        ]
        assert_allclose(model_ii_slopes(DESIGN, theta), np.array(differences) / 2e-6, atol=1e-8)


@pytest.fixture(scope="module")
def samples():
    y = model_ii(DESIGN, TRUE_THETA) + np.random.default_rng(0).normal(0, 0.05, (40, 24))
    fits = fitting.fit_samples(y)
    return y, fits, fitting.fit_deletions(y, fits)


def test_the_batch_reaches_scipys_minima(samples):
    y, fits, deletions = samples
    assert fits.on_fold.any() and not fits.failed.any() and not deletions.failed.any()
    for k, sample in enumerate(y):
        for rows, theta in [
            (np.arange(24), fits.theta[:, k]),
            (np.arange(24) != k % 24, deletions.theta[:, k, k % 24]),
        ]:

            def residuals(theta, rows=rows, sample=sample):
                return (model_ii(DESIGN, theta) - sample)[rows]

            peer = optimize.least_squares(residuals, TRUE_THETA, ftol=1e-14, xtol=1e-14, gtol=1e-14)
            assert (residuals(theta) ** 2).sum() <= 2 * peer.cost * (1 + 1e-10)
            assert_allclose(theta, np.sort(peer.x), rtol=2e-3)


def test_coverage_decisions_equal_those_of_the_public_functions(samples):
    y, fits, deletions = samples
    decisions = coverage.covered(y, level=0.7)["covered"]
    for k in np.flatnonzero(~deletions.on_fold.any(axis=1)):
        fit = jk.nls(model_ii, DESIGN, y[k], fits.theta[:, k])
        regions = [
            fit.likelihood_region(0.7),
            fit.confidence_region(0.7, cov=fit.covariance(ddof=0)),
        ]
        jacks = [fit.jackknife(method) for method in ("exact", "linear", "weighted")]
        regions += [jack.confidence_region(0.7) for jack in jacks]
        assert list(decisions[k, 2]) == [region.contains(TRUE_THETA) for region in regions]
        limits = np.array([jack.confidence_interval(0.7, df=22) for jack in jacks])
        assert (
            ((limits[:, 0] <= TRUE_THETA) & (limits[:, 1] >= TRUE_THETA)) == decisions[k, :2, 2:].T
        ).all()
        line = np.column_stack([np.full(4000, 0.2), np.linspace(0.2, 2, 4000)])
        profiled = (regions[0].sse(line).min() - fit.sse) / fit.mse
        assert decisions[k, 0, 0] == (profiled <= stats.f.ppf(0.7, 1, 22))


def test_the_limit_on_the_fold_does_not_depend_on_the_gap(samples, monkeypatch):
    expected = coverage.covered(samples[0])["covered"]
    monkeypatch.setattr(coverage, "FOLD_GAP", 1e-7)
    assert (coverage.covered(samples[0])["covered"] == expected).all()


def test_a_failed_fit_is_counted_and_is_a_miss():
    found = coverage.covered(np.ones((1, 24)) + 0.1 * np.exp(-DESIGN))
    assert found["failed"].all() and not found["covered"][..., 1:].any()


def test_foxs_centres_variances_and_distances_equal_the_public_functions(samples):
    y, fits, deletions = samples
    regions = coverage.normal_regions(y, fits, deletions)
    found, _ = fox_study.distances(y, {"logarithms": np.log})
    to_rates = coverage.TO_RATES
    for k in np.flatnonzero(~deletions.on_fold.any(axis=1))[:8]:
        fit = jk.nls(model_ii, DESIGN, y[k], fits.theta[:, k])
        jacks = {
            "P": fit.jackknife(),
            "LP": fit.jackknife("linear"),
            "LQ": fit.jackknife("weighted"),
        }
        expected = {name: (jack.corrected, jack.cov) for name, jack in jacks.items()}
        for name, (center, cov) in (
            expected | {"EI": (fit.params, fit.covariance(ddof=0))}
        ).items():
            assert_allclose(to_rates @ regions[name].center[k], center, rtol=1e-4)
            assert_allclose(to_rates @ regions[name].cov[k] @ to_rates.T, cov, rtol=1e-3)
        of_logs = jacks["P"].derive(np.log)
        centres = {"": of_logs.corrected, ", centred on the estimate": of_logs.estimate}
        for suffix, centre in centres.items():
            miss = centre - np.log(TRUE_THETA)
            assert found.loc[k, ("both", f"logarithms{suffix}")] == pytest.approx(
                miss @ np.linalg.inv(of_logs.cov) @ miss, rel=2e-3
            )
        at_truth = (fit.likelihood_region().sse(TRUE_THETA) - fit.sse) / fit.mse
        assert found.loc[k, ("both", "likelihood")] == pytest.approx(at_truth, rel=1e-6)


def simulate(experiment, cases, runs, chunk_size):
    return jk.simulate(experiment, cases, runs, 0, chunk_size=chunk_size, workers=1)


def test_foxs_tidy_coverages_are_shares_of_the_samples():
    bounds = pd.DataFrame({"everything": np.inf, "nothing": -1.0}, coverage.TARGETS)
    rates, fates = fox_study.simulate_coverage(simulate, [0.05], 40, bounds)
    shares = rates.groupby("bound")[["coverage", "off_fold"]].mean()
    assert_allclose(shares, [[1, 1], [0, 0]])
    assert 0 < fates.loc[0.05, "on fold"] < 0.5


def test_the_jewls_studys_intervals_and_variants_equal_single_fits():
    situation = kleijnen1987.Situation("exponential", 1, 5, 10)
    X, Y = situation.design, situation.draw(np.random.default_rng(0), 1)
    found, fit, y = jewls_study.variants(X, Y), jk.ewls(X, Y[..., 0]), Y[..., 0]
    for name, result in {
        "EWLS": fit,
        "JEWLS": fit.jackknife(),
        "halves": fit.jackknife("halves"),
        "OLS": fit.unweighted(),
    }.items():
        for alpha in jewls_study.ALPHAS:
            assert_allclose(
                found[name].limits(alpha).T, result.confidence_interval(1 - alpha), rtol=1e-4
            )

    rests = [np.delete(y, j, axis=1) for j in range(5)]
    for name, weights in {
        "weights kept fixed": lambda rest: 1 / y.var(axis=1),
        "(2.9) as printed": lambda rest: rest.var(axis=1),
    }.items():
        refits = np.array([jk.ols(X, rest.mean(axis=1), weights(rest)).params for rest in rests])
        assert_allclose(
            found[f"JEWLS, {name}"].estimate[:, 0], 5 * fit.params - 4 * refits.mean(axis=0)
        )
    crossed = [jk.ols(X, y[:, j], 1 / rests[j].var(axis=1)).params for j in range(5)]
    assert_allclose(
        found["weights from the other replications"].standard_error[:, 0], stats.sem(crossed)
    )


def test_replays_count_misses_as_independent_binomials():
    counts, _ = jewls_study.replay(simulate, [kleijnen1987.Situation("normal", 2, 4, 0)], 200)
    halves = counts.query("method == 'halves' and alpha == 0.1 and coefficient == 'β1'").misses
    # With normal errors, t on one degree of freedom is nearly exact.
    assert len(halves) == 200 and halves.mean() == pytest.approx(15, abs=1)
    assert halves.var() == pytest.approx(150 * 0.1 * 0.9, rel=0.3)


def test_algamals_simulated_bootstraps_are_distributed_like_real_ones():
    rng = np.random.default_rng(0)
    X, y = algamal2010.draw(rng, (1, 12), 4)
    drawn = algamal_study.tables_of(X.repeat(2000, axis=0), y.repeat(2000, axis=0), rng)["B=100"]
    real = [jk.ols(X[0], y[0]).bootstrap("residual", 100, rng, residuals="raw") for _ in range(500)]
    assert stats.ks_2samp(drawn["bias", "β1"], [boot.bias[1] for boot in real]).pvalue > 0.01
    assert (
        stats.ks_2samp(drawn["SE", "β1"], [boot.standard_error[1] for boot in real]).pvalue > 0.01
    )


def test_the_blood_pressure_ratios_equal_single_fits():
    age = jk.load_dataset("sbp_age").age.to_numpy()
    responses = np.random.default_rng(0).normal(size=(3, 30))
    fits = [jk.ols(np.column_stack([np.ones(30), age]), y) for y in responses]
    expected = [fit.jackknife().standard_error[1] / fit.standard_error[1] for fit in fits]
    assert_allclose(error_ratios(age, responses), expected)
