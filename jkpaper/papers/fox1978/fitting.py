"""Fitting (5.1) to thousands of samples and their deletions at once.

The design repeats six values of x, so a sample enters through its six means and their counts.
The rates are ordered like the true ones, and the "fold" is the line where they are equal.
"""

from typing import NamedTuple

import numpy as np

from ...stats.inputs import Array
from ...stats.linalg import blocks, per_block
from ...stats.nonlinear.solver import Solution, least_squares_batch
from ...stats.resampling.protocol import Status
from . import DESIGN, LEVELS, REPEATS, TRUE_THETA, model_ii, model_ii_slopes

# Seven digits of a standard error are more than any coverage decision needs.
OFFSET = 1e-7


class Fits(NamedTuple):
    theta: Array  # (2, ...), the smaller rate first
    sse: Array  # of the means about the curve
    on_fold: Array
    failed: Array  # ran away, did not converge, or ended at a rate that is not positive

    @property
    def usable(self) -> Array:
        """The rates, with the true ones in place of a failed fit's. Callers must mask those."""
        return np.where(self.failed, TRUE_THETA[:, None], self.theta)


def _fit_along(origin: Array, axes: Array, means: Array, counts: Array, start: Array) -> Solution:
    """Least squares over theta = origin + axes @ u, from u = start."""

    def theta(u: Array) -> Array:
        return (origin[:, None] + axes @ u)[..., None]

    return least_squares_batch(
        lambda u: model_ii(LEVELS, theta(u)),
        lambda u: np.tensordot(axes.T, model_ii_slopes(LEVELS, theta(u)), 1),
        means,
        counts,
        start,
        target=OFFSET,
    )


def fit_means(means: Array, counts: Array, rate: Array) -> Fits:
    """Fit on the fold from `rate`, then leave it wherever that lowers the sum of squares.

    The Jacobian is singular on the fold, so an optimiser only creeps towards it. But the curve
    is smooth in the squared half-gap between the rates, and one step in that settles the case.
    """
    fold = _fit_along(np.zeros(2), np.ones((2, 1)), means, counts, rate[None])
    rate = fold.params[0]
    with np.errstate(all="ignore"):
        decay = np.exp(-rate[:, None] * LEVELS) * LEVELS**2
        along, across = rate[:, None] * decay, -decay * (1 / 2 + rate[:, None] * LEVELS / 6)
        lean = (counts * along * across).sum(axis=1) / (counts * along**2).sum(axis=1)
        across -= lean[:, None] * along
        residuals = means - model_ii(LEVELS, np.stack([rate, rate])[..., None])
        squared_gap = (counts * across * residuals).sum(axis=1) / (counts * across**2).sum(axis=1)
    off = np.flatnonzero((squared_gap > 0) & (rate > 0))
    theta, sse, status = np.stack([rate, rate]), fold.sse, fold.status
    if off.size:
        # Opening the gap in the logarithms keeps both rates positive.
        spread = np.exp(np.minimum(np.sqrt(squared_gap[off]) / rate[off], 1.0))
        start = rate[off] * np.stack([1 / spread, spread])
        free = _fit_along(np.zeros(2), np.eye(2), means[off], counts[off], start)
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


def profile_sse(y: Array, fixed: int) -> Array:
    """The least sum of squares of the means with one rate held at its true value."""
    means, free = level_means(y), 1 - fixed
    origin, axes = TRUE_THETA * np.eye(2)[fixed], np.eye(2)[:, [free]]
    start = np.full((1, len(y)), TRUE_THETA[free])
    rate = _fit_along(origin, axes, means, np.full(means.shape, REPEATS), start).params[0]
    theta = np.tile(TRUE_THETA[:, None], len(y))
    bounds = (TRUE_THETA[0], np.inf) if fixed == 0 else (0, TRUE_THETA[1])
    theta[free] = np.clip(rate, *bounds)
    return REPEATS * ((means - model_ii(LEVELS, theta[..., None])) ** 2).sum(axis=1)
