import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import jkpaper as jk

TIGHT = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14, "jac": "3-point"}


def minimum(f, x, y, start):
    return optimize.least_squares(lambda theta: f(x, theta) - y, start, **TIGHT).x


def test_agrees_with_curve_fit(decay):
    f, x, y = decay
    weights = np.linspace(1, 3, len(x))
    fit = jk.nls(f, x, y, [1, 1], weights=weights)
    params, cov = optimize.curve_fit(
        lambda x, *t: f(x, t), x, y, [4, 1], weights**-0.5, method="trf", **TIGHT
    )
    assert fit.converged
    assert_allclose(fit.params, params, rtol=1e-7)
    assert_allclose(fit.cov, cov, rtol=1e-6)


def test_three_kinds_of_pseudovalue_from_their_definitions(decay):
    f, x, y = decay
    fit, n = jk.nls(f, x, y, [1, 1]), len(x)
    a, b = theta = fit.params
    z = np.column_stack([np.exp(-b * x), -a * x * np.exp(-b * x)])
    pull, r = np.linalg.pinv(z).T, (y - f(x, theta))[:, None]
    refits = np.array([minimum(f, np.delete(x, i), np.delete(y, i), theta) for i in range(n)])
    w = (pull * z).sum(axis=1, keepdims=True)
    assert_allclose(fit.jackknife().pseudovalues, n * theta - (n - 1) * refits, rtol=1e-6)
    assert_allclose(fit.jackknife("linear").pseudovalues, theta + n * pull * r / (1 - w), rtol=1e-7)
    assert_allclose(fit.jackknife("weighted").pseudovalues, theta + n * pull * r, rtol=1e-7)


def test_observed_information_against_analytic_second_derivatives(decay):
    f, x, y = decay
    fit = jk.nls(f, x, y, [1, 1])
    (a, b), z, r = fit.params, fit.jacobian, fit.residuals
    cross, square = r @ (-x * np.exp(-b * x)), r @ (a * x**2 * np.exp(-b * x))
    information = z.T @ z - [[0, cross], [cross, square]]
    assert_allclose(fit.covariance("observed"), fit.mse * np.linalg.inv(information), rtol=1e-6)
    assert_allclose(fit.covariance(ddof=0), fit.sse / len(x) * np.linalg.inv(z.T @ z))


def test_likelihood_region_of_a_linear_model_is_its_ellipse(regression):
    X, y, _ = regression(p=2)
    fit = jk.nls(lambda x, t: t[0] + t[1] * x, X[:, 1], y, [0, 0])
    region = fit.likelihood_region(0.9)
    assert region.bound == pytest.approx(fit.sse * (1 + 2 / 28 * stats.f.ppf(0.9, 2, 28)))
    assert_allclose(region.sse(jk.ols(X, y).confidence_region(0.9).boundary()), region.bound)


@pytest.mark.parametrize("units", [(1e-12, 1), (1e12, 1e-9), (1, 1e9), (1e-9, 1e-9)])
def test_parameters_of_any_scale(decay, units):
    f, x, y = decay
    plain = jk.nls(f, x, y, [1, 1])
    scaled = jk.nls(f, x / units[1], y * units[0], units)
    assert_allclose(scaled.params / units, plain.params, rtol=1e-7)
    assert_allclose(scaled.standard_error / units, plain.standard_error, rtol=1e-6)
    assert_allclose(
        scaled.jackknife().standard_error / units, plain.jackknife().standard_error, rtol=1e-5
    )


def solved_ode(x, theta):
    path = integrate.solve_ivp(
        lambda _, v: -theta[1] * v, (0, 5), [theta[0]], dense_output=True, rtol=1e-9, atol=1e-11
    )
    return path.sol(x)[0]


def mutating(x, theta):
    theta[1] = -theta[1]
    return theta[0] * np.exp(theta[1] * x)


AWKWARD = {
    "math module": lambda x, t: [t[0] * math.exp(-t[1] * v) for v in x],
    "absolute value": lambda x, t: np.abs(t[0]) * np.exp(-np.abs(t[1]) * x),
    "branch": lambda x, t: t[0] * np.exp(-t[1] * x) if t[1] > 0 else 0 * x,
    "reduction": lambda x, t: np.max(t[:1]) * np.exp(-np.sum(t[1]) * x),
    "domain": lambda x, t: math.exp(math.log(t[0])) * np.exp(-(np.sqrt(t[1]) ** 2) * x),
    "single precision": lambda x, t: (t[0] * np.exp(-t[1] * x)).astype(np.float32),
    "differential equation": solved_ode,
    "mutating": mutating,
}


@pytest.mark.parametrize("model", AWKWARD.values(), ids=AWKWARD)
def test_any_way_of_writing_the_model(decay, model):
    f, x, y = decay
    plain, fit = jk.nls(f, x, y, [1, 1]), jk.nls(model, x, y, [1, 1])
    assert_allclose(np.abs(fit.params), plain.params, rtol=1e-4)  # abs has a mirror minimum
    assert_allclose(fit.standard_error, plain.standard_error, rtol=1e-3)
    assert_allclose(fit.jackknife().standard_error, plain.jackknife().standard_error, rtol=5e-3)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_narrow_peak_at_zero_or_far_from_it(offset):
    def peak(x, t):
        return t[0] * np.exp(-(((x - t[1]) / t[2]) ** 2))

    x = np.arange(-20, 21) / 8
    noise = np.random.default_rng(0).normal(0, 0.02, len(x))
    y = peak(x, [1, 0, 1]) + noise + noise[::-1]  # symmetric, so the centre is exactly 0
    params, cov = optimize.curve_fit(
        lambda x, *t: peak(x, t), x, y, [1, 0.1, 1], method="trf", **TIGHT
    )
    fit = jk.nls(peak, x + offset, y, [0.8, offset + 0.3, 1.2])
    assert_allclose(fit.params - [0, offset, 0], params, atol=1e-6)
    assert_allclose(fit.standard_error, np.sqrt(np.diag(cov)), rtol=1e-4)
    assert fit.jackknife().n_failed == 0


def test_broken_stick_equals_two_straight_lines():
    x = np.arange(20.0)
    y = 1 + 0.5 * np.maximum(x - 8.4, 0) + np.random.default_rng(0).normal(0, 0.05, 20)
    fit = jk.nls(lambda x, t: t[0] + t[1] * np.maximum(x - t[2], 0), x, y, [0, 1, 10])
    (slope, intercept), level = np.polyfit(x[9:], y[9:], 1), y[:9].mean()
    assert_allclose(fit.params, [level, slope, (level - intercept) / slope])


def test_start_of_zeros_names_and_a_supplied_jacobian(decay):
    f, x, y = decay

    def jac(x, t):
        return np.column_stack([np.exp(-t[1] * x), -x * f(x, t)])

    fit, supplied = jk.nls(f, x, y, {"a": 0, "b": 0}), jk.nls(f, x, y, [1, 1], jac)
    assert list(fit.params.index) == ["a", "b"]
    assert_allclose(fit.jackknife().replicates, supplied.jackknife().replicates, rtol=1e-7)


def test_a_frame_of_predictors_reaches_the_model_as_a_frame(decay):
    f, x, y = decay
    frame = pd.DataFrame({"time": x, "note": "text"})
    fit = jk.nls(lambda d, t: f(d["time"], t), frame, y, [1, 1])
    assert_allclose(fit.jackknife().cov, jk.nls(f, x, y, [1, 1]).jackknife().cov, rtol=1e-6)


def test_a_fit_that_did_not_converge_says_so(decay):
    f, x, y = decay
    with pytest.warns(jk.ReliabilityWarning, match="did not converge"):
        fit = jk.nls(f, x, y, [1, 1], lambda x, t: -np.column_stack([np.ones(len(x)), x]))
    assert not fit.converged and "NOT CONVERGED" in repr(fit)


@pytest.mark.parametrize(
    ("model", "start", "message"),
    [
        (lambda x, t: t[0] * t[1] * x, {"a": 1, "b": 2}, "parameter a, b"),
        (lambda x, t: t[0] * x, {"a": 1, "unused": 2}, "parameter unused"),
        (lambda x, t: t[0] * np.log(x), [1], "not finite in row 0"),
        (lambda x, t: t[0] * x + t[1], [1], "f fails at start"),
        (lambda x, t: t, [1, 2], "one value for each"),
        (lambda x, t: t[0] * x, [np.nan], "start must be"),
    ],
)
def test_bad_models_are_named(decay, model, start, message):
    with pytest.raises(ValueError, match=message):
        jk.nls(model, *decay[1:], start)


def test_a_jacobian_that_returns_x_itself_leaves_it_unchanged(regression):
    X, y, weights = regression(p=2)
    fit = jk.nls(np.matmul, X, y, [0, 0], lambda x, t: x, weights=weights)
    assert_allclose(fit.jacobian, X)
    assert_allclose(fit.cov, jk.ols(X, y, weights).cov)


@pytest.mark.parametrize("power", [0.5, 0.9, 1.1, 2])
def test_a_nearly_right_jacobian_does_not_lead_away_from_the_minimum(decay, power):
    f, x, y = decay

    def jac(x, t):
        return np.column_stack([np.exp(-t[1] * x), -(x**power) * f(x, t)])

    with pytest.warns(jk.ReliabilityWarning, match="did not converge"):
        fit = jk.nls(f, x, y, [1, 1], jac)
    assert_allclose(fit.params, minimum(f, x, y, [1, 1]), rtol=1e-5)


def test_a_complex_value_is_outside_the_domain():
    x = np.arange(1.0, 7)
    with pytest.raises(ValueError, match="not finite in row 0"):
        jk.nls(lambda x, t: np.emath.sqrt(x - t[0]), x, x, [1.5])


def test_bad_arguments_are_refused(decay):
    f, x, y = decay
    fit, frame = jk.nls(f, x, y, [1, 1]), pd.DataFrame({"time": x})
    on_frame = jk.nls(lambda d, t: f(d["time"], t), frame, y, [1, 1])
    assert_allclose(on_frame.predict(frame.assign(other=1)), fit.fitted)
    for message, call in {
        "at least 3 rows": lambda: jk.nls(f, x[:2], y[:2], [1, 1]),
        "jac must return shape": lambda: jk.nls(f, x, y, [1, 1], lambda x, t: x),
        "method": lambda: fit.confidence_interval(method="wald"),
        "information": lambda: fit.covariance("fisher"),
        "ddof must be a whole number from 0 to": lambda: fit.covariance(ddof=len(x)),
        "with the columns": lambda: on_frame.predict(frame.add_prefix("no ")),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
