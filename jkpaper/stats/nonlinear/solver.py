"""Levenberg-Marquardt on a batch of least-squares problems that share a model."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..inputs import Array
from ..linalg import EPS, solve_symmetric
from ..resampling.protocol import Status

# Convergence is judged by the relative offset, the share of the residual vector's length that
# lies in the tangent plane. It does not depend on the units of the data or of the parameters.
TARGET_OFFSET = 1e-9
# When rounding in the model halts progress, this much still counts as converged.
STALLED_OFFSET = 1e-4
MOST_ITERATIONS = 200


class Solution(NamedTuple):
    params: Array  # (p, b)
    sse: Array
    status: Array


def least_squares_batch(
    model: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    y: Array,
    weights: Array,
    start: Array,
    basis: Array | None = None,
    precision: float = EPS,
    target: float = TARGET_OFFSET,
) -> Solution:
    """Minimise the weighted sum of squares of each row of y (b, n), from `start` (p, b).

    `model` maps parameters (p, b) to values (b, n), and `jacobian` to derivatives (p, b, n).
    Steps are taken along the columns of `basis` (p, p): one that makes the Jacobian about
    orthonormal keeps the normal equations accurate. `precision` is the model's rounding error.
    A problem leaves the batch when it ends.
    """
    p, count = start.shape
    solution = Solution(start.astype(float), np.empty(count), np.empty(count, np.int8))
    y, root = np.broadcast_arrays(y, np.sqrt(weights, dtype=float), np.empty((count, 1)))[:2]
    active, theta, diagonal = np.arange(count), start.astype(float), np.arange(p)
    damping, last_gain, first_sizes = np.zeros(count), np.full(count, np.inf), None

    singular: Any
    with np.errstate(all="ignore"):
        residuals = _weigh(y - model(theta), root)
        sse, rounding = _squares(residuals), (4 * precision) ** 2 * _squares(y * root)
        for iteration in range(MOST_ITERATIONS + 1):
            slopes = _weigh(jacobian(theta), root)
            slopes = slopes if basis is None else np.tensordot(basis.T, slopes, 1)
            system = _normal_equations(slopes, residuals)
            sizes, gradient = system[diagonal, diagonal], system[:, p]
            first_sizes = sizes if first_sizes is None else first_sizes

            newton, pivots = solve_symmetric(system.copy())
            gain = (newton[:, 0] * gradient).sum(axis=0)
            singular = ~(pivots > 1e-14 * np.maximum(sizes, first_sizes)).all(axis=0)
            near = ~singular & (gain <= STALLED_OFFSET**2 * sse + 1e4 * rounding)
            noise = 2 * np.sqrt(sse * rounding)
            stalled = (gain >= last_gain) & (gain <= noise) | (damping > 1e8)
            done = near & ((gain <= target**2 * sse + rounding) | stalled) | (damping > 1e8)
            done |= ~np.isfinite(sizes).all(axis=0) | (iteration == MOST_ITERATIONS)
            done |= singular & (last_gain == 0)
            if done.any():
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

            ridge = np.maximum(damping, 1e-12 * singular) * np.maximum(sizes, 1e-14 * first_sizes)
            system[diagonal, diagonal] += ridge
            step = solve_symmetric(system.copy())[0][:, 0]
            trial = theta + (step if basis is None else basis @ step)
            trial_residuals = _weigh(y - model(trial), root)
            drop = sse - _squares(trial_residuals)
            promised = (step * (gradient + ridge * step)).sum(axis=0)
            better = drop >= -noise
            # Nielsen's rule, except where the drop is lost in rounding and says nothing.
            ratio = np.where(promised > 10 * noise, drop / promised, 0.5)
            eased = np.maximum(damping, 1e-2 * (ratio < 0.25)) * np.maximum(
                0.1, 1 - (2 * np.clip(ratio, 0, 1) - 1) ** 3
            )
            damping = np.where(better, eased, np.maximum(10 * damping, 1e-3))
            last_gain = np.where(singular, np.where(better & (drop <= noise), 0, np.inf), gain)
            theta = np.where(better, trial, theta)
            residuals = np.where(better[:, None], trial_residuals, residuals)
            sse = _squares(residuals)
    return solution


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
