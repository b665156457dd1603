"""Gauss-Newton and Levenberg-Marquardt on a batch of least-squares problems that share a model."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..inputs import Array
from ..linalg import EPS, solve_symmetric
from ..resampling.protocol import Status
from .model import Model

# Convergence is judged by the relative offset, the share of the residual vector's length that
# lies in the tangent plane. It does not depend on the units of the data or of the parameters.
TARGET_OFFSET = 1e-9
# When rounding in the model halts progress, this much still counts as converged.
STALLED_OFFSET = 1e-4
MOST_ITERATIONS, MOST_PLAIN_ITERATIONS = 200, 12
# A pivot below this share of its column's size means that a parameter is no longer determined.
LEAST_PIVOT = 1e-14
# In the estimate's basis pivots are about 1. Outside this range plain steps are not trusted.
USUAL_PIVOTS = (1e-6, 1e2)
# The damping after a first failed step, after a first poor one, and at which to give up.
FIRST_DAMPING, POOR_STEP_DAMPING, MOST_DAMPING = 1e-3, 1e-2, 1e8


class Solution(NamedTuple):
    params: Array  # (p, b)
    sse: Array
    status: Array


def gauss_newton(
    model: Model, y: Array, weights: Array, start: Array, basis: Array, last_step: float
) -> Solution:
    """Plain steps from a close start, until one along `basis` is shorter than `last_step`.

    That is all that most refits need. A problem whose sum of squares rises, or that is slow, is
    left as not converged.
    """
    count = start.shape[1]
    found = Solution(start.copy(), np.full(count, np.inf), np.full(count, Status.NOT_CONVERGED))
    y, root = _per_problem(y, weights, count)
    active, last = np.arange(count), None
    with np.errstate(all="ignore"):
        for _ in range(MOST_PLAIN_ITERATIONS):
            theta = found.params[:, active]
            fitted = model.many(theta)
            slopes, residuals = model.many_jacobians(theta, fitted), y - fitted
            slopes *= root
            residuals *= root
            # Turning the small system to the basis costs far less than turning the slopes.
            system = np.einsum("pj,pkb->jkb", basis, _normal_equations(slopes, residuals))
            system[:, :-1] = basis.T @ system[:, :-1]
            solution, pivots = solve_symmetric(system)
            step, sse = solution[:, 0], _squares(residuals)
            usual = ((pivots > USUAL_PIVOTS[0]) & (pivots < USUAL_PIVOTS[1])).all(axis=0)
            sound = usual & (sse <= found.sse[active] * (1 + 1e-12))
            arrived = sound & (np.linalg.norm(step, axis=0) <= last_step)
            move = step if last is None else _accelerated(step, *last)
            last = step, move
            found.params[:, active], found.sse[active] = theta + basis @ move, sse
            found.status[active[arrived]] = Status.CONVERGED
            if not (go := sound & ~arrived).all():
                active, y, root = active[go], y[go], root[go]
                last = step[:, go], move[:, go]
            if not active.size:
                break
    return found


def _accelerated(step: Array, last_step: Array, last_move: Array) -> Array:
    """Anderson's secant: plain steps shrink by a steady factor, so go to where they would end."""
    change = step - last_step
    share = (step * change).sum(axis=0) / (change * change).sum(axis=0)
    return step - np.where(np.abs(share) < 0.5, share, 0) * (last_move + change)


def least_squares_batch(
    model: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    y: Array,
    weights: Array,
    start: Array,
    basis: Array | None = None,
    precision: float = EPS,
    target: float = TARGET_OFFSET,
    linear: Sequence[int] = (),
) -> Solution:
    """Minimise the weighted sum of squares of each row of y (b, n), from `start` (p, b).

    `model` maps parameters (p, b) to values (b, n), and `jacobian` to derivatives (p, b, n).
    Steps are taken along the columns of `basis` (p, p): one that makes the Jacobian about
    orthonormal keeps the normal equations accurate. `precision` is the model's rounding error.
    The `linear` parameters are solved afresh after each step, which lets it follow a curved valley.
    A problem leaves the batch when it ends.
    """
    p, count = start.shape
    solution = Solution(start.astype(float), np.empty(count), np.empty(count, np.int8))
    y, root = _per_problem(y, weights, count)
    active, theta, diagonal = np.arange(count), start.astype(float), np.arange(p)
    damping, last_gain, first_sizes = np.zeros(count), np.full(count, np.inf), None

    with np.errstate(all="ignore"):
        residuals = _weigh(y - model(theta), root)
        sse, rounding = _squares(residuals), (4 * precision) ** 2 * _squares(y * root)
        for iteration in range(MOST_ITERATIONS + 1):
            slopes = _weigh(jacobian(theta), root)
            slopes = slopes if basis is None else np.tensordot(basis.T, slopes, 1)
            system = _normal_equations(slopes, residuals)
            sizes, gradient = system[diagonal, diagonal], system[:, p]
            first_sizes = sizes if first_sizes is None else first_sizes

            # Which problems have ended?
            newton, pivots = solve_symmetric(system.copy())
            gain = (newton[:, 0] * gradient).sum(axis=0)  # what a full step would save
            noise = 2 * np.sqrt(sse * rounding)  # in the sum of squares
            singular = ~np.all(pivots > LEAST_PIVOT * np.maximum(sizes, first_sizes), axis=0)
            near = ~singular & (gain <= STALLED_OFFSET**2 * sse + 1e4 * rounding)
            arrived = near & (gain <= target**2 * sse + rounding)
            stalled = near & (gain >= last_gain) & (gain <= noise)
            stuck = (damping > MOST_DAMPING) | (singular & (last_gain == 0))
            hopeless = ~np.isfinite(sizes).all(axis=0) | (iteration == MOST_ITERATIONS)
            if (done := arrived | stalled | stuck | hopeless).any():
                failure = np.where(singular, Status.SINGULAR, Status.NOT_CONVERGED)
                solution.params[:, active[done]] = theta[:, done]
                solution.sse[active[done]] = sse[done]
                solution.status[active[done]] = np.where(near, Status.CONVERGED, failure)[done]
                go = np.flatnonzero(~done)
                if not go.size:
                    break
                y, root, residuals = y[go], root[go], residuals[go]
                active, singular, damping = active[go], singular[go], damping[go]
                sse, rounding, gain, noise = sse[go], rounding[go], gain[go], noise[go]
                theta, system, sizes, gradient, first_sizes = (
                    a[..., go] for a in (theta, system, sizes, gradient, first_sizes)
                )

            # The others try a damped step,
            scale = np.maximum(sizes, LEAST_PIVOT * first_sizes)
            ridge = np.maximum(damping, 100 * LEAST_PIVOT * singular) * scale
            system[diagonal, diagonal] += ridge
            step = solve_symmetric(system.copy())[0][:, 0]
            trial = theta + (step if basis is None else basis @ step)
            trial_residuals = _weigh(y - model(trial), root)
            if linear:
                columns = _weigh(jacobian(trial)[list(linear)], root)
                correction = solve_symmetric(_normal_equations(columns, trial_residuals))[0][:, 0]
                trial[list(linear)] += np.where(np.isfinite(correction), correction, 0)
                trial_residuals = _weigh(y - model(trial), root)

            # and keep it if it helps.
            drop = sse - _squares(trial_residuals)
            promised = (step * (gradient + ridge * step)).sum(axis=0)
            better = drop >= -noise
            # A drop that is lost in rounding says nothing about the step.
            share_of_promise = np.where(promised > 10 * noise, drop / promised, 0.5)
            damping = _damped(damping, better, share_of_promise)
            # A singular problem has no gain to go by; 0 marks that its steps have stopped helping.
            last_gain = np.where(singular, np.where(better & (drop <= noise), 0, np.inf), gain)
            theta = np.where(better, trial, theta)
            residuals = np.where(better[:, None], trial_residuals, residuals)
            sse = _squares(residuals)
    return solution


def _damped(damping: Array, better: Array, share_of_promise: Array) -> Array:
    """Nielsen's rule: less damping after a step that kept its promise, and more after others."""
    factor = np.maximum(0.1, 1 - (2 * np.clip(share_of_promise, 0, 1) - 1) ** 3)
    eased = np.maximum(damping, POOR_STEP_DAMPING * (share_of_promise < 0.25)) * factor
    return np.where(better, eased, np.maximum(10 * damping, FIRST_DAMPING))


def sums_of_squares(model: Model, thetas: Array, y: Array, weights: Array) -> Array:
    """For parameters (p, b); infinite outside the model's domain."""
    with np.errstate(all="ignore"):
        return np.fmin(_squares(_weigh(y - model.many(thetas), np.sqrt(weights))), np.inf)


def _per_problem(y: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """The responses and the roots of the weights, each with a row for every problem."""
    shape = (count, y.shape[-1])
    return np.broadcast_to(y, shape), np.broadcast_to(np.sqrt(weights, dtype=float), shape)


def _weigh(values: Array, root: Array) -> Array:
    """Scale by the roots of the weights. The model may be undefined at a deleted row."""
    weighed = values * root
    return weighed if np.isfinite(weighed.sum()) else np.where(root > 0, weighed, 0)


def _squares(values: Array) -> Array:
    return np.einsum("bn,bn->b", values, values)


def _normal_equations(slopes: Array, residuals: Array) -> Array:
    p = len(slopes)
    system = np.empty((p, p + 1, len(residuals)))
    for j in range(p):
        system[j, j:p] = system[j:, j] = np.einsum("bn,kbn->kb", slopes[j], slopes[j:])
    system[:, p] = np.einsum("bn,kbn->kb", residuals, slopes)
    return system
