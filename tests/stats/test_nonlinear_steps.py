"""The parts of a nonlinear fit, each against calculus, SciPy or a minimum that is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from jkpaper.stats.nonlinear.model import Model
from jkpaper.stats.nonlinear.solver import Solution, gauss_newton, least_squares_batch, settle
from jkpaper.stats.resampling.protocol import Status

X = np.linspace(0.5, 5, 10)


def wave(x, t):
    return t[0] * np.sin(t[1] * x) + t[2]


def wave_slopes(x, t):
    return np.array(np.broadcast_arrays(np.sin(t[1] * x), t[0] * x * np.cos(t[1] * x), 1.0))


def prepared(f, x, theta):
    model, theta = Model(f, None, x), np.array(theta, float)
    model.detect_broadcasting(theta)
    model.detect_linear(theta)
    model.jacobian(theta)
    return model


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("rate", "floor"), [(0.9, 1), (-0.9, 0), (0, 1), (1e-20, 1), (40, -3)])
def test_derivatives_have_nine_digits(unit, rate, floor):
    x, theta = X * unit, np.array([2, rate / unit, floor])
    found, exact = Model(wave, None, x).jacobian(theta).T[1:], wave_slopes(x, theta)[1:]
    assert_allclose(found / [[unit], [1]], exact / [[unit], [1]], atol=5e-9 if rate < 1 else 1e-8)


def test_extrapolation_adds_two_digits():
    """A central difference over the same step is out by 1e-8."""
    theta = np.array([2, 0.6, 1])
    assert_allclose(
        Model(wave, None, X).jacobian(theta).T, wave_slopes(X, theta), atol=2e-10, rtol=0
    )


def test_a_step_is_kept_while_it_serves_and_replaced_when_it_does_not():
    calls = []

    def single(x, t):
        calls.append(t)
        return np.sin(t[0] * x).astype(np.float32)

    model = prepared(single, X, [0.9])
    calls.clear()
    assert_allclose(model.jacobian(np.array([0.91]))[:, 0], X * np.cos(0.91 * X), atol=1e-3)
    assert len(calls) == 4 and not model.smooth and model.precision > 1e-7

    model = prepared(lambda x, t: np.sin(x / t[0]), X, [100])
    assert model.smooth
    for period in (3, 0.01):
        exact = -X / period**2 * np.cos(X / period)
        assert_allclose(model.jacobian(np.array([period], float))[:, 0], exact, rtol=1e-7)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("gap", "slope"), [(0.0, 0.5), (1e-9, 0.5), (-1e-4, 1), (1e-4, 0)])
def test_a_row_at_a_kink_has_the_mean_slope_and_one_beside_it_has_its_own(unit, gap, slope):
    model = Model(lambda x, t: np.minimum(x, t[0]), None, np.arange(7.0) * unit)
    found = model.jacobian(np.array([(3 + gap) * unit]))[:, 0]
    assert_allclose(found, [0, 0, 0, slope, 1, 1, 1], atol=1e-4)


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("height", [2.1, 1e14, -1e14])
def test_derivatives_in_a_batch_near_the_estimate_and_far_from_it(one_sided, height):
    model = prepared(wave, X, [2, 0.9, 0])
    thetas = np.array([[height, 0.8, height], [height, 1.3, -height]]).T
    found = model.many_jacobians(thetas, model.many(thetas) if one_sided else None)
    exact, scale = wave_slopes(X, thetas[..., None]), np.array([1, height, 1])[:, None, None]
    assert_allclose(found / scale, exact / scale, atol=1e-5 if one_sided else 1e-7)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize(
    ("f", "linear", "broadcasts"),
    [
        (wave, [0, 2], True),
        (lambda x, t: t[0] * t[1] * x + t[2], [0, 2], True),
        (lambda x, t: t[0] * x + t[1] ** 1.001 + np.exp(t[2]), [0], True),
        (lambda x, t: t[0] * x + np.mean(t[1]) * x**2 + t[2], [0, 1, 2], False),
        (lambda x, t: t[0] * x + t[1] * x**2 + np.mean(t[2]), [0, 1, 2], False),
        (lambda x, t: t[0] * x + np.mean(t[1]) * x**2 + t[2] + 3e5, [0, 1, 2], False),
    ],
)
def test_what_is_found_out_about_a_function(f, linear, broadcasts, unit):
    model = prepared(lambda x, t: unit * f(x, t), X, [2, 0.9, 0])
    assert (model.linear, model.broadcasts) == (linear, broadcasts)


@pytest.fixture(scope="module")
def problems():
    """Responses, weights, and SciPy's minimum of each."""
    rng = np.random.default_rng(0)
    y, weights = wave(X, [2, 0.9, 1]) + rng.normal(0, 0.3, (6, 10)), rng.uniform(0, 3, (6, 10))
    minima = [
        optimize.least_squares(
            lambda t, y=own, w=w: np.sqrt(w) * (wave(X, t) - y), [2, 0.9, 1], "cs", gtol=1e-15,
            xtol=1e-15, ftol=None,
        ).x
        for own, w in zip(y, weights)
    ]  # fmt: skip
    return y, weights, np.transpose(minima)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("linear", [[], [0, 2]])
def test_the_batch_solver_agrees_with_scipy(problems, linear, unit):
    y, weights, minima = problems
    start = np.array([np.linspace(1.5, 9, 6), np.linspace(0.75, 1.2, 6), np.full(6, -4)])
    found = least_squares_batch(
        lambda t: unit * wave(X, t[..., None]),
        lambda t: unit * wave_slopes(X, t[..., None]),
        unit * y,
        weights,
        start,
        linear=linear,
    )
    assert not found.status.any()
    assert_allclose(found.params, minima, rtol=1e-7)
    assert_allclose(found.sse / unit**2, (weights * (y - wave(X, minima[..., None])) ** 2).sum(1))


@pytest.mark.parametrize(("noise", "dtype", "most"), [(0, float, 2), (1, float, 2), (1, "f", 6)])
def test_a_straight_line_takes_one_step_and_rounding_costs_few_more(noise, dtype, most):
    design, linearised = np.array([X, X**2]) / 7, []
    y = [0.1, 0.3] @ design + noise * np.random.default_rng(0).normal(size=(40, 10))
    found = least_squares_batch(
        lambda t: (t.T @ design).astype(dtype),
        lambda t: linearised.append(t) or np.repeat(design[:, None], t.shape[1], axis=1),
        y,
        np.ones(10),
        np.ones((2, 40)),
        precision=np.finfo(dtype).eps,
    )
    assert not found.status.any() and len(linearised) <= most
    assert_allclose(found.params, np.linalg.lstsq(design.T, y.T)[0], atol=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("sign", "status"), [(1, Status.CONVERGED), (-1, Status.NOT_CONVERGED)])
def test_damping_saves_a_diverging_step_but_not_a_wrong_derivative(unit, sign, status):
    """Newton's steps on an arctangent diverge from beyond 1.4."""
    found = least_squares_batch(
        lambda t: unit * np.arctan(t.T) * np.ones(2),
        lambda t: sign * unit / (1 + t[..., None] ** 2) * np.ones(2),
        unit * np.array([0.1, -0.1]),
        np.ones(2),
        np.array([[2.0, -5, 30]]),
    )
    assert (found.status == status).all()
    assert (np.abs(found.params) < 1e-9).all() == (sign > 0)


def test_plain_steps_finish_close_starts_alone(problems):
    y, weights, minima = problems
    estimate = np.array([2, 0.9, 1])
    basis = np.linalg.inv(np.linalg.qr(wave_slopes(X, estimate).T, "r"))
    start = np.tile(estimate[:, None], 6)
    start[:, 5] = 0, 0.9, 1  # where the rate has no effect
    model = prepared(wave, X, estimate)
    found = gauss_newton(model, model.many_jacobians, y, weights, start, basis, 1e-6)
    assert found.status.tolist() == [Status.CONVERGED] * 5 + [Status.NOT_CONVERGED]
    assert_allclose(found.params[:, :5], minima[:, :5], rtol=1e-6)


@pytest.mark.parametrize(("corner", "is_found"), [(0.3, True), (-8, True), (30, False)])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_corner_is_found_along_a_slanting_crease_unless_it_is_far_off(corner, is_found, unit):
    def creased(x, t):
        a, b = t / unit
        return [1 + abs(a - 2 * b), 1 + abs(a - corner) / 4]

    stalled = Solution(np.zeros((2, 1)), np.array([np.inf]), np.array([Status.NOT_CONVERGED]))
    found = settle(Model(creased, None, X[:2]), np.zeros(2), np.ones(2), stalled, unit * np.eye(2))
    assert (found.status[0] == Status.CONVERGED) == is_found
    assert_allclose(found.params[:, 0] / unit, is_found * np.array([1, 0.5]) * corner, atol=1e-6)


@pytest.mark.parametrize(
    "shape", [lambda a: 1 + np.sqrt(a + 1), lambda a: 1 + np.sqrt(1 - a), lambda a: max(1, 1.1 - a)]
)
def test_the_edge_of_a_domain_or_of_a_plateau_is_no_corner(shape):
    stalled = Solution(np.zeros((1, 1)), np.array([np.inf]), np.array([Status.NOT_CONVERGED]))
    model = Model(lambda x, t: shape(t[0]), None, X[:1])
    assert settle(model, np.zeros(1), np.ones(1), stalled, np.eye(1)).status == Status.NOT_CONVERGED
