import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import jkpaper as jk
from jkpaper.papers.kleijnen1987 import Situation
from jkpaper.stats.coverage import error_model

CLASSICAL = {"classical": lambda refit, rng: refit.confidence_interval()}


def run(fit, *arguments, **options):
    return jk.coverage(fit, *arguments, workers=1, **options).set_index(["method", "coefficient"])


def test_classical_intervals_have_their_exact_coverage_and_length(regression):
    fit = jk.ols(*regression(n=12))
    found = run(fit, runs=4000, methods=CLASSICAL)
    assert_allclose(found.standard_error, np.sqrt(0.95 * 0.05 / 4000), rtol=0.15)
    assert (abs(found.coverage - 0.95) < 3 * found.standard_error).all()
    low, high = fit.confidence_interval()
    median = (high - low) * np.sqrt(stats.chi2.median(9) / 9)
    assert (abs(found.length - median) < 3 * found.length_error).all()
    assert (found.length_error < 0.01 * median).all()


def test_a_simulated_fit_is_a_real_refit(regression, decay):
    X, y, weights = regression()
    noise = np.random.default_rng(1).normal(size=30)
    fit = jk.ols(X + np.array([0, 100, 0]), y, weights)
    real = jk.ols(X + np.array([0, 100, 0]), fit.fitted + noise / np.sqrt(weights), weights)
    simulated = fit.with_errors(noise)
    assert_allclose(simulated.jackknife().summary(), real.jackknife().summary())
    assert_allclose(simulated.fitted, real.fitted)
    f, x, y = decay
    fit = jk.nls(f, x, y, [1, 1], weights=weights[:25])
    real = jk.nls(
        f, x, fit.fitted + 0.2 * noise[:25] / np.sqrt(weights[:25]), [1, 1], weights=weights[:25]
    )
    assert_allclose(fit.with_errors(0.2 * noise[:25]).summary(), real.summary(), rtol=1e-5)


@pytest.mark.parametrize(
    ("model", "skewness", "spread"), [("normal", 0, 1), ("skewed", 2, 1), ("unequal", 0, 5)]
)
def test_the_errors_are_as_documented(regression, model, skewness, spread):
    fit, rng = jk.ols(*regression()[:2]), np.random.default_rng(0)
    draw = error_model(fit, model)
    drawn = np.array([draw(rng) for _ in range(3000)])
    sd = drawn.std(axis=0)
    assert drawn.var() == pytest.approx(fit.mse, rel=0.04)
    assert stats.skew((drawn / sd).ravel()) == pytest.approx(skewness, abs=0.1)
    assert sd[fit.leverage.argmax()] / sd[fit.leverage.argmin()] == pytest.approx(spread, rel=0.1)


def test_groups_get_correlated_errors_which_defeat_only_classical_intervals():
    rng, g = np.random.default_rng(0), np.repeat(np.arange(20), 5)
    data = pd.DataFrame({"g": g, "x": rng.normal(size=20)[g], "y": rng.normal(size=100)})
    found = run(jk.lm("y ~ x", data, groups="g"), runs=400, n_resamples=99).coverage
    # The design effect is 1 + 4 × 0.5, so the classical interval is about √3 times too short.
    assert_allclose(found["classical"], 2 * stats.norm.cdf(1.96 / np.sqrt(3)) - 1, atol=0.07)
    assert (found["jackknife"] > 0.9).all() and list(found["bootstrap"].index) == ["Intercept", "x"]


def test_the_jewls_papers_design_gives_its_reports_rates():
    situation = Situation("exponential", case=1, m=4, h=0)
    Y = situation.draw(np.random.default_rng(0), 1)[..., 0]
    fit = jk.ewls(situation.design, Y / Y.std(axis=1, keepdims=True))
    intercept = run(fit, "skewed", runs=2500).xs(0, level="coefficient")
    assert list(intercept.index) == ["EWLS", "JEWLS", "OLS"]
    assert (
        abs(1 - intercept.coverage - [0.237, 0.133, 0.062]) < 3 * intercept.standard_error
    ).all()


def test_a_nonlinear_fit_gets_every_method(decay):
    found = run(jk.nls(*decay, {"a": 1, "b": 1}), runs=100, confidence_level=0.8).coverage
    assert list(found.index.unique("method")) == [
        "classical",
        "likelihood",
        "P",
        "LP",
        "LQ",
        "adjusted",
        "envelope",
        "bootstrap",
    ]
    assert_allclose(found, 0.78, atol=0.13)
    assert (found["envelope"] >= np.maximum(found["likelihood"], found["adjusted"])).all()


def test_a_failed_run_is_a_miss_and_is_reported(regression):
    def shaky(refit, rng):
        if rng.random() < 0.5:
            raise ValueError
        return refit.params - 1e6, refit.params + 1e6

    with pytest.warns(jk.ReliabilityWarning, match="gave no interval.*shaky in"):
        found = run(jk.ols(*regression()[:2]), runs=100, methods={"shaky": shaky})
    assert_allclose(found.coverage + found.failed, 1)
    assert found.failed.between(0.3, 0.7).all()


@pytest.mark.slow
def test_results_depend_on_the_seed_and_not_on_the_workers():
    fit = jk.lm("sbp ~ center(age)", jk.load_dataset("sbp_age"))
    alone = jk.coverage(fit, runs=60, workers=1)
    pd.testing.assert_frame_equal(alone, jk.coverage(fit, runs=60, workers=2))
    assert not alone.equals(jk.coverage(fit, runs=60, seed=1, workers=1))


def test_bad_requests_are_refused(regression):
    fit = jk.ols(*regression()[:2])
    for call, message in [
        (lambda: jk.coverage(fit, runs=10**9), "would take about .* hours"),
        (lambda: jk.coverage(fit, lambda rng, n: rng.normal()), "must return n finite"),
        (lambda: jk.coverage(fit, lambda rng, n: np.full(n, np.nan)), "must return n finite"),
        (lambda: jk.coverage(fit, "heavy"), "errors must be one of"),
        (lambda: jk.coverage(fit.jackknife()), "fit must come from"),
        (lambda: jk.coverage(jk.ols([1, 2, 3], [2, 4, 6])), "exact"),
        (lambda: jk.coverage(fit, seed=1.5), "seed must be"),
        (lambda: jk.coverage(fit, seed=-1), "seed must be"),
        (lambda: jk.coverage(fit, methods=["classical"]), "methods must map"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(
    "method",
    [
        lambda refit, rng: (0, 1),
        lambda refit, rng: None,
        lambda refit, rng: refit.params,
        lambda refit, rng: refit.confidence_interval()[::-1],
        lambda refit, rng: np.transpose(refit.confidence_interval()),
    ],
)
def test_a_method_that_returns_no_interval_is_named(regression, method):
    with pytest.raises(ValueError, match="'mine' must return"):
        run(jk.ols(*regression()[:2]), runs=2, methods={"mine": method})


def test_a_method_that_always_fails_is_reported(regression):
    methods = {"mine": lambda refit, rng: refit.confidence_interval(95)}
    with pytest.warns(jk.ReliabilityWarning, match="mine in 5"):
        assert run(jk.ols(*regression()[:2]), runs=5, methods=methods).coverage.isna().all()


def test_ragged_replications_keep_their_numbers_and_get_no_jewls():
    rng = np.random.default_rng(0)
    fit = jk.ewls(np.eye(2), [rng.normal(size=3), rng.normal(size=12)])
    found = run(fit, runs=1500).coverage
    # With a parameter for each point, OLS is Student's exact interval, and EWLS has 2 df for both.
    assert list(found.index.unique("method")) == ["EWLS", "OLS"]
    assert_allclose(found["OLS"], 0.95, atol=3 * np.sqrt(0.95 * 0.05 / 1500))
    assert found["EWLS", 1] > 0.99


def test_a_function_for_the_errors_is_scaled_by_the_fits_sigma(regression):
    fit, seen = jk.ols(*regression()), []

    def spy(refit, rng):
        seen.append(refit.fitted + refit.residuals)
        return refit.confidence_interval()

    run(fit, lambda rng, n: np.linspace(-1, 1, n), runs=2, methods={"spy": spy})
    expected = fit.fitted + np.linspace(-1, 1, 30) * np.sqrt(fit.mse / regression()[2])
    assert_allclose(seen, [expected] * 2)
    named, own = (run(fit, e, 20) for e in ("normal", lambda rng, n: rng.standard_normal(n)))
    pd.testing.assert_frame_equal(named, own)


def test_a_function_for_the_errors_serves_replications_too():
    fit = jk.ewls(np.eye(2), [[1, 2, 4], [50, 20, 30, 70]])
    named, own = (run(fit, e, 20) for e in ("normal", lambda rng, n: rng.standard_normal(n)))
    pd.testing.assert_frame_equal(named, own)


def test_a_quick_job_on_long_data_is_not_refused(regression):
    fit = jk.ols(*regression(n=300_000)[:2])
    assert (run(fit, runs=200, methods=CLASSICAL).coverage > 0.85).all()
