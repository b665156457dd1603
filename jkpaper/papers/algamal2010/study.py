"""The paper's tables for many samples at once.

A table is one row of a frame, whose columns are labelled (method, field, term).
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from ...stats.inputs import Array
from ...stats.linalg import blocks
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


def jackknife_mses(n: int, samples: int, rng: np.random.Generator) -> pd.DataFrame:
    """Each definition's value over the OLS mean square, which no scale of the errors affects."""
    found = closed_forms(*draw(rng, (samples, n), 1.0))
    return pd.DataFrame({name: found[key] / found["mse"] for name, key in DEFINITIONS.items()})


def shapes(n: int, samples: int, rng: np.random.Generator) -> pd.DataFrame:
    """For each sample, how far from normal the replicates of the first slope are."""
    X, y = draw(rng, (samples, n), 1.0)
    found = closed_forms(X, y)
    residuals = y - np.einsum("bnp,bp->bn", X, found["estimate"])
    pulls, changes = found["projector"][..., 1], found["delete-one changes"][..., 1]
    # A sum of independent terms has this share of their excess kurtosis, however large B is.
    share = (pulls**4).sum(axis=1) / (pulls**2).sum(axis=1) ** 2
    return pd.DataFrame(
        {
            "bootstrap's kurtosis": share * stats.kurtosis(residuals, axis=1),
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
