"""The arithmetic of estimated weighted least squares, over a batch of experiments.

Responses are shaped (n, m, ...): design points, replications, then any batch axes.
`jkpaper.ewls` and simulations both call these functions.
"""

import numpy as np

from ..inputs import Array
from ..linalg import SAFE_PIVOT, solve_symmetric


def moments(responses: Array) -> tuple[Array, Array]:
    """Each design point's mean, and the estimated variance of that mean."""
    m = responses.shape[1]
    # Measured from one of the values, identical replications give a variance of exactly 0.
    offsets = responses - responses[:, :1]
    mean = offsets.mean(axis=1)
    offsets -= mean[:, None]
    return responses[:, 0] + mean, np.einsum("nm...,nm...->n...", offsets, offsets) / (m * (m - 1))


def deleted_moments(responses: Array) -> tuple[Array, Array]:
    """`moments` without each replication in turn, both shaped like the responses."""
    m = responses.shape[1]
    mean, variance = moments(responses)
    deviations = responses - mean[:, None]
    means = mean[:, None] - deviations * (1 / (m - 1))
    # The sum of squares falls by m / (m - 1) times the square of the deleted deviation.
    whole = variance[:, None] * (m / (m - 2))
    variances = whole - deviations**2 * (m / ((m - 1) ** 2 * (m - 2)))
    cancelled = variances < SAFE_PIVOT * whole
    if cancelled.any():  # one value made nearly all the variance: start again from the others
        point, deleted, *batch = where = np.nonzero(cancelled)
        others = (deleted[:, None] + np.arange(1, m)) % m
        kept = responses[(point[:, None], others, *(axis[:, None] for axis in batch))]
        means[where], variances[where] = moments(kept)
    return means, variances


def weighted_fit(
    design: Array, means: Array, variances: Array, covariance: bool = False
) -> tuple[Array, Array]:
    """Weighted least squares on a well-conditioned design (n, p), for means (n, ...).

    Returns the coefficients (p, ...) and (X' D^-1 X)^-1, shaped (p, p, ...) if `covariance`
    is asked for and otherwise empty.
    """
    (n, p), batch = design.shape, means.shape[1:]
    means, weights = means.reshape(n, -1), 1 / variances.reshape(n, -1)
    system = np.zeros((p, p + 1 + p * covariance, means.shape[1]))
    np.matmul(design.T[:, None] * design.T, weights, out=system[:, :p])
    np.matmul(design.T, weights * means, out=system[:, p])
    if covariance:
        system[range(p), range(p + 1, 2 * p + 1)] = 1
    scale = system[range(p), range(p)].max(axis=0)
    solution, pivots = solve_symmetric(system)
    unsafe = np.flatnonzero(~(pivots.min(axis=0) > SAFE_PIVOT * scale))
    if unsafe.size:
        coefficients, root = graded_fit(design, means[:, unsafe].T, weights[:, unsafe].T)
        stable = np.dstack([coefficients[..., None], root @ root.mT])
        solution[..., unsafe] = stable[:, :, : solution.shape[1]].transpose(1, 2, 0)
    inverse = solution[:, 1:]
    return solution[:, 0].reshape(p, *batch), inverse.reshape(p, inverse.shape[1], *batch)


def graded_fit(design: Array, means: Array, weights: Array) -> tuple[Array, Array]:
    """Weighted least squares by QR with the heaviest rows first, which suits very unequal weights.

    For means (..., n), it returns the coefficients (..., p) and a root of their covariance.
    """
    order = np.argsort(-weights)
    scale = np.sqrt(np.take_along_axis(weights, order, axis=-1))[..., None]
    q, r = np.linalg.qr(design[order] * scale)
    root = np.linalg.inv(r)
    response = np.take_along_axis(means, order, axis=-1)[..., None] * scale
    return (root @ (q.mT @ response))[..., 0], root


def halves(m: int) -> Array:
    """Group labels that split m replications in two: the first m // 2, then the rest."""
    return (np.arange(m) >= m // 2).astype(int)


def group_deleted_moments(responses: Array, codes: Array) -> tuple[Array, Array]:
    """`moments` without each group of replications in turn, shaped (n, groups, ...)."""
    means, variances = zip(*(moments(responses[:, codes != code]) for code in np.unique(codes)))
    return np.stack(means, axis=1), np.stack(variances, axis=1)


def jackknife_moments(estimate: Array, replicates: Array) -> tuple[Array, Array]:
    """The mean pseudovalue and its standard error, from replicates shaped (p, deletions, ...)."""
    count = replicates.shape[1]
    mean, variance = moments(replicates)
    return estimate - (count - 1) * (mean - estimate), (count - 1) * np.sqrt(variance)


def satterthwaite(terms: Array, df: Array | int) -> Array:
    """The degrees of freedom of a sum, along axis 1, of independent variance estimates."""
    return terms.sum(axis=1) ** 2 / (terms**2 / df).sum(axis=1)


def unweighted(design: Array, means: Array, variances: Array, m: int) -> tuple[Array, Array, Array]:
    """OLS on means (n, experiments): its estimates, standard errors and degrees of freedom."""
    projector = np.linalg.pinv(design)
    terms = projector[..., None] ** 2 * variances
    return projector @ means, np.sqrt(terms.sum(axis=1)), satterthwaite(terms, m - 1)
