"""The paper's tables, and the intervals of our contest, for many samples at once.

A table is one row of a frame, whose columns are labelled (method, field, term).
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special, stats

from ...stats.inputs import Array
from ...stats.linalg import EPS, blocks
from . import RESAMPLES, closed_forms, draw

TERMS = ["β0", "β1", "β2", "β3"]
BOOTSTRAPS = [f"B={b}" for b in RESAMPLES]
SAMPLES_AT_ONCE = 2000
# The ways in which a jackknife might be said to have a mean squared error.
DEFINITIONS = {
    "the residual mean square at the jackknife estimate": "mse at the jackknife estimate",
    "the mean squared error of predicting each deleted row": "leave-one-out prediction error",
    "the mean of the delete-one fits' own MSEs": "mean delete-one mse",
    "the MSE itself jackknifed, by (7) and (4)": "mean pseudovalue of mse",
}


def as_tables(parts: Mapping[tuple[str, str], Array]) -> pd.DataFrame:
    """From arrays with a row per table: (size, 4) for a coefficient's field, (size,) for an MSE."""
    frames = {
        key: pd.DataFrame(values, columns=["all"] if key[1] == "MSE" else TERMS)
        for key, values in parts.items()
    }
    return pd.concat(frames, axis=1, names=["method", "field", "term"]).sort_index(axis=1)


def tables_of(X: Array, y: Array, rng: np.random.Generator) -> pd.DataFrame:
    """Tables 1 and 2 for samples X (size, n, 4) and y (size, n).

    Given a sample, a bootstrap's mean is nearly normal and its variance nearly chi-square. Drawing
    them so spares billions of refits.
    """
    found, (size, n, p) = closed_forms(X, y), X.shape
    estimate, error, mse = found["estimate"], found["standard error"], found["mse"]
    parts = {
        ("OLS", "estimate"): estimate,
        ("OLS", "SE"): error,
        ("OLS", "MSE"): mse,
        ("jackknife", "estimate"): estimate - found["jackknife bias"],
        ("jackknife", "bias"): found["jackknife bias"],
        ("jackknife", "SE"): found["jackknife standard error"],
        ("jackknife", "MSE"): found["mean pseudovalue of mse"],
    }
    shrinkage = (n - p) / n
    for method, b in zip(BOOTSTRAPS, RESAMPLES):
        bias = error * np.sqrt(shrinkage / b) * rng.standard_normal((size, p))
        noise = found["spread of a resample's mse"] * rng.standard_normal(size) / np.sqrt(b)
        parts[method, "estimate"], parts[method, "bias"] = estimate + bias, bias
        parts[method, "SE"] = error * np.sqrt(shrinkage * rng.chisquare(b - 1, (size, p)) / (b - 1))
        parts[method, "MSE"] = mse * shrinkage + noise
    return as_tables(parts)


def simulate_tables(n: int, samples: int, sigma: float, rng: np.random.Generator) -> pd.DataFrame:
    sizes = [block.stop - block.start for block in blocks(samples, SAMPLES_AT_ONCE)]
    parts = [tables_of(*draw(rng, (size, n), sigma), rng) for size in sizes]
    return pd.concat(parts, ignore_index=True)


def jackknife_mses(
    n: int, samples: int, rng: np.random.Generator, sigma: float = 1.0, decimals: int | None = None
) -> pd.DataFrame:
    """Each definition's value over the OLS mean square. Only the jackknife sees y to `decimals`."""
    X, y = draw(rng, (samples, n), sigma)
    exact = closed_forms(X, y)
    seen = exact if decimals is None else closed_forms(X, y.round(decimals))
    return pd.DataFrame({name: seen[key] / exact["mse"] for name, key in DEFINITIONS.items()})


def shapes(n: int, samples: int, rng: np.random.Generator) -> pd.DataFrame:
    """For each sample, how far from normal the replicates of the first slope are."""
    found = closed_forms(*draw(rng, (samples, n), 1.0))
    pulls, changes = found["projector"][..., 1], found["delete-one changes"][..., 1]
    # A sum of independent terms has this share of their excess kurtosis, however large B is.
    share = (pulls**4).sum(axis=1) / (pulls**2).sum(axis=1) ** 2
    return pd.DataFrame(
        {
            "bootstrap's kurtosis": share * stats.kurtosis(found["residuals"], axis=1),
            "jackknife's kurtosis": stats.kurtosis(changes, axis=1),
            "jackknife fails a test of normality": stats.normaltest(changes, axis=1).pvalue < 0.05,
        }
    )


def differences(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Each bias as (5) and (11) define it, taking its two terms from these two tables."""
    parts = {("jackknife", "bias"): first["OLS", "estimate"] - second["jackknife", "estimate"]}
    for method in BOOTSTRAPS:
        parts[method, "bias"] = first[method, "estimate"] - second["OLS", "estimate"]
    return pd.concat(parts, axis=1, names=first.columns.names).sort_index(axis=1)


def impossible_biases(lowest: pd.DataFrame, highest: pd.DataFrame) -> pd.DataFrame:
    """Which biases cannot equal their differences, if each number lies between these."""
    least, most = differences(lowest, highest), differences(highest, lowest)
    return (lowest[most.columns] > most) | (highest[least.columns] < least)


def with_each_changed(table: pd.DataFrame, factor: float) -> pd.DataFrame:
    """Copies of one table, each with a different one of its numbers multiplied by `factor`."""
    factors = np.where(np.eye(table.shape[1]), factor, 1)
    return pd.DataFrame(factors * table.to_numpy(), columns=table.columns)


def slope_intervals(X: Array, Y: Array, rows: Array, signs: Array) -> dict[str, Array]:
    """Five 95% intervals for the first slope of one design X (n, p), for each row of Y (size, n).

    Each is an array (size, 2) of lower and upper limits. The samples share their resamples, which
    makes a bootstrap a few matrix products: `rows` (B, n) says which residuals the residual
    bootstrap draws, and `signs` (B, n) are the wild bootstrap's.
    """
    n, p = X.shape
    weights, basis = np.linalg.pinv(X)[1], np.linalg.qr(X).Q
    to_residuals = np.eye(n) - basis @ basis.T
    residuals, slack = Y @ to_residuals, np.diag(to_residuals)
    classical_error = np.sqrt((residuals**2).sum(axis=1) / (n - p) * (weights @ weights))
    # Deleting row i changes the slope by column i of this matrix times y.
    to_changes = -to_residuals * weights / slack
    changes, products = Y @ to_changes, to_changes.T @ to_changes
    tukey_error = np.sqrt(n - 1) * changes.std(axis=1)
    scale = np.sqrt(products.trace() / (weights @ weights))
    adjusted_df = products.trace() ** 2 / (products**2).sum()

    def student(error: Array, df: float) -> Array:
        return np.outer(error * special.stdtrit(df, 0.975), [-1, 1])

    t_ratios = _resampled_t_ratios(residuals / np.sqrt(slack), weights, basis, rows)
    critical = np.quantile(t_ratios, [0.975, 0.025], axis=1, method="weibull")
    bias = (n - 1) * changes.mean(axis=1, keepdims=True)
    about_the_estimate = {
        "classical": student(classical_error, n - p),
        "residual bootstrap": -(critical * classical_error).T,
        "Tukey's jackknife": student(tukey_error, n - 1) - bias,
        "wild bootstrap": _wild_limits(residuals, weights, basis, signs),
        "adjusted jackknife": student(np.linalg.norm(changes, axis=1) / scale, adjusted_df),
    }
    return {name: (Y @ weights)[:, None] + limits for name, limits in about_the_estimate.items()}


def _resampled_t_ratios(enlarged: Array, weights: Array, basis: Array, rows: Array) -> Array:
    """The slope's classical t ratio (size, B) in each resample of each sample's residuals."""
    (n, p), pool = basis.shape, enlarged - enlarged.mean(axis=1, keepdims=True)
    places = (rows + n * np.arange(len(rows))[:, None]).ravel()

    def drawn_times(values: Array, column: Array) -> Array:
        totals = np.bincount(places, np.tile(column, len(rows)), rows.size)
        return values @ totals.reshape(rows.shape).T

    fitted_squares = sum(drawn_times(pool, column) ** 2 for column in basis.T)
    mse = (drawn_times(pool**2, np.ones(n)) - fitted_squares) / (n - p)
    # A resample that fits exactly has a huge ratio, which belongs in the tail.
    mse = np.maximum(mse, EPS * pool.var(axis=1, keepdims=True))
    return drawn_times(pool, weights) / np.sqrt(mse * (weights @ weights))


def _wild_limits(residuals: Array, weights: Array, basis: Array, signs: Array) -> Array:
    """How far below and above its estimate the restricted wild bootstrap starts to reject a slope.

    Holding the slope t standard errors above its estimate takes t times `step` from the residuals.
    So a resample's slope is linear in t and its variance quadratic, and trying a t needs no refit.
    """
    to_variance = (weights / (1 - (basis**2).sum(axis=1))) ** 2
    error = np.sqrt(residuals**2 @ to_variance)[:, None]
    step = error * weights / (weights @ weights)

    def variance(errors: Array) -> Array:
        """The slope's HC3 variance (size, B), once these errors have had each row of signs."""
        terms = errors * basis.T[:, None]
        fit, weighted_fit = terms @ signs.T, terms * to_variance @ signs.T
        taken = fit * (2 * weighted_fit - np.tensordot(basis.T * to_variance @ basis, fit, 1))
        return (errors**2 @ to_variance)[:, None] - taken.sum(axis=0)

    slope, slope_step = residuals * weights @ signs.T, step * weights @ signs.T
    # Signs that are all alike tie with the sample. The factor keeps rounding from deciding a tie.
    below, centre, above = (0.999999 * variance(residuals - t * step) for t in (-1, 0, 1))
    linear, quadratic = (above - below) / 2, (above + below) / 2 - centre

    # Bisect on a log scale, between 1/16 and 4,096 standard errors below and above.
    t = np.array([-16.0, 16.0])[:, None, None]
    for jump in 16 ** (0.5 ** np.arange(12)):
        variances = centre + t * (linear + t * quadratic)
        as_extreme = ((slope / t - slope_step) ** 2 >= variances).sum(axis=2, keepdims=True)
        t = np.where(1 + as_extreme > 0.05 * (1 + len(signs)), t * jump, t / jump)
    return np.hstack([*t]) * error
