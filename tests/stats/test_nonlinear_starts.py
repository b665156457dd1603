"""Poor starts, and refits that are hard but exist."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import jkpaper as jk
from tests.stats.curves import CURVES, race


@pytest.mark.parametrize("name", CURVES)
def test_at_least_as_good_as_minpack_and_never_wrong_without_a_word(name):
    for start, ours, minpack, warned in race(name, [1, 10]):
        assert ours or (warned and not minpack), start


def test_a_fit_worse_than_a_constant_says_so():
    x = np.arange(1.0, 11)
    with pytest.warns(jk.ReliabilityWarning, match="sum of squares of a constant.*another start"):
        jk.nls(lambda x, t: np.exp(t[0]) * x, x, 20 - x + np.sin(x), [1])


def test_a_function_written_for_curve_fit_is_named(decay):
    with pytest.raises(ValueError, match=r"curve_fit's f\(x, a, b\)"):
        jk.nls(lambda x, a, b: a * np.exp(-b * x), *decay[1:], [1, 1])


@pytest.mark.filterwarnings("ignore:.*most of the variance")
@pytest.mark.parametrize("noise", [0.02, 0.15])
def test_calendar_years_refit_as_years_since_2000_do(noise):
    x = np.arange(1990.0, 2021)
    y = 50 * np.exp(0.06 * (x - 1990)) * np.random.default_rng(0).normal(1, noise, len(x))
    raw = jk.nls(lambda x, t: t[0] * np.exp(t[1] * x), x, y, [7e-51, 0.06])
    centred = jk.nls(lambda x, t: t[0] * np.exp(t[1] * (x - 2000)), x, y, [90, 0.06])
    for resample in (lambda fit: fit.jackknife(), lambda fit: fit.bootstrap("pairs", 499, 0)):
        assert_allclose(
            resample(raw).replicates[:, 1], resample(centred).replicates[:, 1], rtol=1e-5
        )
    limits = [np.array(fit.confidence_interval(method="profile")) for fit in (raw, centred)]
    assert_allclose(limits[0][:, 1], limits[1][:, 1], rtol=1e-6)
    assert 0 < limits[0][0, 0] < raw.params[0] < limits[0][1, 0] < np.inf


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (lambda x, t: t[0] + t[1] * np.minimum(x, t[2]), [1, 1, 5.5]),
        (lambda x, t: np.minimum(t[0] + t[1] * x, t[2]), [1, 1, 6.5]),
    ],
)
def test_refits_whose_minimum_is_at_a_kink(model, start):
    x, rng = np.repeat(np.arange(12.0), 2), np.random.default_rng(0)
    y = 1 + np.minimum(x, 6) + rng.normal(0, 0.5, 24) + 0.4 * (x == 6)
    fit = jk.nls(model, x, y, start)
    assert fit.converged and fit.bootstrap("residual", 199, 0).n_failed == 0

    def least(kept):
        """With the bend given, the fit is linear."""

        def sse(bend):
            X = np.column_stack([np.ones(23), np.minimum(x[kept], bend)])
            return np.linalg.lstsq(X, y[kept])[1][0]

        return min(sse(6), *(optimize.minimize_scalar(sse, bounds=b).fun for b in [(5, 6), (6, 7)]))

    for row, theta in enumerate(fit.jackknife().replicates):
        kept = np.arange(24) != row
        assert np.sum((y - model(x, theta))[kept] ** 2) == pytest.approx(least(kept), rel=1e-6)


def test_predictions_and_bad_new_values(decay):
    f, x, y = decay
    fit = jk.nls(f, x, y, [1, 1])
    assert_allclose(fit.predict(x), fit.fitted)
    assert_allclose(fit.predict(2, [3, 0.5]), [3 / np.e])
    for new in ([np.nan], [[1, 2]]):
        with pytest.raises(ValueError, match="new must be finite"):
            fit.predict(new)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
@pytest.mark.parametrize("rise", [0.499, 0.501])
def test_a_fit_is_called_worse_than_a_constant_just_when_it_is(unit, rise, recwarn):
    """A line of slope 1 beats a constant if the data's own slope is over a half."""
    x = np.arange(-3.0, 4)
    y = unit * (5 + rise * x + 0.1 * (x**2 - 4))
    jk.nls(lambda x, t: unit * (np.exp(t[0]) + x), x, y, [1])
    assert any("of a constant" in str(w.message) for w in recwarn) == (rise < 0.5)


@pytest.mark.parametrize("start", [[1, 0.001], [1e-30, 0.04]])
def test_calendar_years_from_a_poor_start(start):
    x = np.arange(1990.0, 2021)
    y = 50 * np.exp(0.06 * (x - 1990)) * np.random.default_rng(0).normal(1, 0.15, len(x))
    centred = optimize.curve_fit(lambda x, a, b: a * np.exp(b * (x - 2000)), x, y, [90, 0.06])[0]
    fit = jk.nls(lambda x, t: t[0] * np.exp(t[1] * x), x, y, start)
    assert fit.params[1] == pytest.approx(centred[1], rel=1e-5)


def test_a_valley_that_runs_away_is_not_taken_for_a_corner():
    """From here a Gompertz curve slides towards an exponential, with a multiplier of 1e-116."""
    f, x, truth, sigma = CURVES["Gompertz"]
    y = f(x, truth) + np.random.default_rng(0).normal(0, sigma, len(x))
    expected = optimize.curve_fit(lambda x, *t: f(x, t), x, y, truth)[0]
    assert_allclose(jk.nls(f, x, y, [1, 10, 0.1]).params, expected, rtol=1e-5)


@pytest.mark.parametrize("name", CURVES)
def test_plain_steps_alone_finish_an_easy_fit(name, monkeypatch):
    f, x, truth, sigma = CURVES[name]
    y = f(x, truth) + np.random.default_rng(0).normal(0, sigma / 3, len(x))
    monkeypatch.delattr("jkpaper.stats.nonlinear.refits.least_squares_batch")
    fit = jk.nls(f, x, y, truth)
    in_tangent_plane = fit.jacobian @ np.linalg.lstsq(fit.jacobian, fit.residuals)[0]
    assert np.linalg.norm(in_tangent_plane) < 1e-9 * np.linalg.norm(fit.residuals)


@pytest.mark.parametrize(("n", "searches_on"), [(100_000, True), (100_001, False)])
def test_a_middling_minimum_is_searched_past_unless_the_data_are_large(n, searches_on):
    """Below 5 the curve has a wiggle that the data lack, and leaves 3/4 of a constant's sum."""
    x, wiggle = np.linspace(-1, 1, n), np.resize([0.5, -0.5], n)

    def two_branches(x, t):
        return np.log10(t[0]) * x + np.where(t[0] < 5, wiggle + x, 0)

    fit = jk.nls(two_branches, x, x + 1e-3 * np.cos(9 * x), [1.1])
    assert round(fit.params[0]) == (10 if searches_on else 1)


def test_a_start_of_zeros_where_no_parameter_has_any_effect():
    x = np.repeat(np.arange(1.0, 6), 2)
    y = 3 * -np.expm1(-0.4 * x) + np.resize([0.1, -0.1], 10)
    assert_allclose(jk.nls(lambda x, t: t[0] * -np.expm1(-t[1] * x), x, y, [0, 0]).params, [3, 0.4])
