"""Least squares for thousands of samples at once: any two-parameter curve, and then (5.1).

Responses are shaped (samples, n). A curve f(x, theta) must accept theta shaped (2, samples, 1).

The design of (5.1) repeats six values of x, so a sample enters through its six means and their
counts. Its rates are ordered like the true ones, and the "fold" is the line where they are equal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...stats.inputs import Array
from ...stats.linalg import blocks, per_block
from ...stats.nonlinear.solver import Solution, least_squares_batch
from ...stats.resampling.protocol import Status
from . import DESIGN, LEVELS, REPEATS, TRUE_THETA, model_ii, model_ii_slopes

# Seven digits of a standard error are more than any coverage decision needs.
OFFSET = 1e-7


def _slopes(f: Callable, x: Array, theta: Array, free: list[int]) -> Array:
    """Central differences in the `free` parameters, shaped (free, samples, n)."""
    at = theta[..., None]
    steps = 1e-5 * np.eye(2)[free, :, None, None] * np.abs(at)
    return np.array([(f(x, at + h) - f(x, at - h)) / (2 * h.sum(axis=0)) for h in steps])


def fit(f: Callable, x: Array, y: Array, start: Array, held: int | None = None) -> tuple:
    """The estimates (2, samples), and which fits failed. Parameter `held` stays at its start."""
    free = [k for k in (0, 1) if k != held]

    def theta(moved: Array) -> Array:
        return start[:, None] + np.eye(2)[:, free] @ moved

    found = least_squares_batch(
        lambda moved: f(x, theta(moved)[..., None]),
        lambda moved: _slopes(f, x, theta(moved), free),
        y,
        np.ones(len(x)),
        np.zeros((len(free), len(y))),
        target=OFFSET,
    )
    return theta(found.params), found.status != Status.CONVERGED


def rise(f: Callable, x: Array, y: Array, estimate: Array, theta: Array) -> Array:
    """The rise in the sum of squares from the estimate to `theta`, over s², as in (3.7)."""
    least, sse = (((y - f(x, at[..., None])) ** 2).sum(axis=1) for at in (estimate, theta))
    return (sse - least) / (least / (len(x) - 2))


def tangent(f: Callable, x: Array, y: Array, theta: Array) -> tuple[Array, Array]:
    """The derivatives Z (samples, n, 2) and the residuals at each sample's estimate."""
    return _slopes(f, x, theta, [0, 1]).transpose(1, 2, 0), y - f(x, theta[..., None])


class Fits(NamedTuple):
    theta: Array  # (2, ...), the smaller rate first
    sse: Array  # of the means about the curve
    on_fold: Array
    failed: Array  # ran away, did not converge, or ended at a rate that is not positive

    @property
    def usable(self) -> Array:
        """The rates, with NaN in place of a failed fit's."""
        return np.where(self.failed, np.nan, self.theta)


def _fit_along(axes: Array, means: Array, counts: Array, start: Array) -> Solution:
    """Least squares for the rates, which move from `start` only along the columns of `axes`."""
    return least_squares_batch(
        lambda theta: model_ii(LEVELS, theta[..., None]),
        lambda theta: model_ii_slopes(LEVELS, theta[..., None]),
        means,
        counts,
        start,
        basis=axes,
        target=OFFSET,
    )


@np.errstate(all="ignore")
def fit_means(means: Array, counts: Array, rate: Array) -> Fits:
    """Fit on the fold from `rate`, then leave it wherever that lowers the sum of squares.

    The Jacobian is singular on the fold, so an optimiser only creeps towards it. But the curve
    is smooth in the squared half-gap between the rates, and one step in that settles the case.
    """
    theta, sse, status = _fit_along(np.ones((2, 1)), means, counts, np.stack([rate, rate]))
    rate = theta[0]
    decay = np.exp(-rate[:, None] * LEVELS) * LEVELS**2
    along, across = rate[:, None] * decay, -decay * (1 / 2 + rate[:, None] * LEVELS / 6)
    lean = (counts * along * across).sum(axis=1) / (counts * along**2).sum(axis=1)
    across -= lean[:, None] * along
    residuals = means - model_ii(LEVELS, theta[..., None])
    squared_gap = (counts * across * residuals).sum(axis=1) / (counts * across**2).sum(axis=1)
    off = np.flatnonzero((squared_gap > 0) & (rate > 0))
    # Opening the gap in the logarithms keeps both rates positive.
    spread = np.exp(np.minimum(np.sqrt(squared_gap[off]) / rate[off], 1.0))
    start = rate[off] * np.stack([1 / spread, spread])
    free = _fit_along(np.eye(2), means[off], counts[off], start)
    theta[:, off], sse[off], status[off] = np.sort(free.params, axis=0), free.sse, free.status
    failed = (status != Status.CONVERGED) | ~(theta[0] > 0)
    return Fits(theta, sse, ~(squared_gap > 0) & ~failed, failed)


def level_means(y: Array) -> Array:
    return y.reshape(len(y), len(LEVELS), REPEATS).mean(axis=2)


def fit_samples(y: Array) -> Fits:
    """Fit each row of y (samples, 24)."""
    means = level_means(y)
    return fit_means(means, np.full(means.shape, REPEATS), np.full(len(y), TRUE_THETA.mean()))


def fit_deletions(y: Array, fits: Fits) -> Fits:
    """Refit each sample without each observation. The results are shaped (..., samples, 24)."""
    n = len(DESIGN)
    deleted = np.repeat(np.eye(len(LEVELS)), REPEATS, axis=0)
    counts = REPEATS - deleted
    # The harmonic mean of the rates keeps the curve's mean time, so it is a close start.
    rate = np.where(fits.failed, TRUE_THETA.mean(), 2 / (1 / fits.theta).sum(axis=0))
    parts = []
    for rows in blocks(len(y), per_block(2 * counts.size)):
        means = (REPEATS * level_means(y[rows])[:, None] - y[rows, :, None] * deleted) / counts
        all_counts = np.tile(counts, (len(means), 1))
        parts.append(fit_means(means.reshape(all_counts.shape), all_counts, rate[rows].repeat(n)))
    joined = (np.concatenate(field, axis=-1) for field in zip(*parts))
    return Fits(*(field.reshape(*field.shape[:-1], len(y), n) for field in joined))
