"""Algamal and Rasheed (2010): their design, and their statistics for a batch of samples."""

import math

import numpy as np

from ...stats.inputs import Array

AUTHORS = "Algamal and Rasheed"
BETA = np.array([1797.93, 85.02, 78.89, 45.12])
POPULATION = 1000
SAMPLE_SIZES = (10, 30, 50, 100)
RESAMPLES = (100, 1000, 10_000)


def error_scale(X: Array, sigma: float, unequal: bool) -> Array:
    """Each row's error standard deviation.

    Unequal ones, which the paper does not study, are proportional to |x1 - 1/2| and have the
    same average variance.
    """
    return sigma * (np.sqrt(12) * np.abs(X[..., 1] - 0.5) if unequal else X[..., 0])


def draw(
    rng: np.random.Generator, shape: tuple[int, ...], sigma: float, unequal: bool = False
) -> tuple[Array, Array]:
    """Designs (*shape, 4) of an intercept and three uniform variables, and their responses."""
    X = np.concatenate([np.ones((*shape, 1)), rng.random((*shape, 3))], axis=-1)
    return X, X @ BETA + error_scale(X, sigma, unequal) * rng.standard_normal(shape)


def closed_forms(X: Array, y: Array) -> dict[str, Array]:
    """Table 1's statistics for samples X (size, n, 4), and what the bootstrap tends to."""
    n, p = X.shape[1:]
    inverse = np.linalg.inv(X.swapaxes(1, 2) @ X)
    influence = X @ inverse
    slack = 1 - np.einsum("bnp,bnp->bn", influence, X)
    estimate = np.einsum("bnp,bn->bp", influence, y)
    residuals = y - np.einsum("bnp,bp->bn", X, estimate)
    squares = residuals**2
    sse = squares.sum(axis=1)
    mse = sse / (n - p)
    shifts = influence * (-residuals / slack)[..., None]
    mean_shift = np.einsum("bnp->bp", shifts) / n
    scatter = np.einsum("bnp,bnp->bp", shifts, shifts) - n * mean_shift**2
    corrections = np.einsum("bnp,bp->bn", X, (n - 1) * mean_shift)
    deleted_mse = (sse - (squares / slack).mean(axis=1)) / (n - p - 1)
    # The variance of a quadratic form in resampled residuals depends on their kurtosis.
    kurtosis = (squares**2).mean(axis=1) / (sse / n) ** 2 - 3
    form_variance = 2 * (n - p) + kurtosis * (slack**2).sum(axis=1)
    return {
        "estimate": estimate,
        "standard error": np.sqrt(mse[:, None] * np.diagonal(inverse, axis1=1, axis2=2)),
        "residuals": residuals,
        "mse": mse,
        "projector": influence,
        "delete-one changes": shifts,
        "jackknife bias": (n - 1) * mean_shift,
        "jackknife standard error": np.sqrt((n - 1) / n * scatter),
        "mse at the jackknife estimate": mse + (corrections**2).sum(axis=1) / (n - p),
        "mean delete-one mse": deleted_mse,
        "mean pseudovalue of mse": n * mse - (n - 1) * deleted_mse,
        "leave-one-out prediction error": (squares / slack**2).mean(axis=1),
        "spread of a resample's mse": sse / n * np.sqrt(form_variance) / (n - p),
    }


def bootstrap_slopes(rng: np.random.Generator, X: Array, y: Array, resamples: int) -> Array:
    """Equation (9) for the first slope of many samples: (resamples, size) changes in it.

    The samples share their random row numbers, which makes 10,000 resamples of each affordable.
    """
    n = y.shape[1]
    projector = np.linalg.pinv(X)
    residuals = y - (X @ (projector @ y[..., None]))[..., 0]
    # terms[i, j] is the change if row i gets residual j. Single precision halves the time.
    terms = (projector[:, 1].T[:, None] * residuals.T).astype(np.float32, order="C")
    changes = np.zeros((resamples, len(y)), np.float32)
    for block in np.array_split(changes, math.ceil(resamples / 1250)):
        for own_terms, drawn in zip(terms, rng.integers(n, size=(n, len(block)))):
            block += own_terms.take(drawn, axis=0, mode="clip")
    return changes.astype(float)
