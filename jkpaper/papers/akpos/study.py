"""The jackknife's standard error of a slope against the classical one, for many samples at once."""

import numpy as np

from ...stats.inputs import Array


def error_ratios(age: Array, responses: Array) -> Array:
    """Jackknife over classical standard error, for each row of `responses` (samples, n)."""
    n, X = len(age), np.column_stack([np.ones(len(age)), age])
    projector = np.linalg.pinv(X)
    hat, pull_on_slope = X @ projector, projector[1]
    residuals = responses - responses @ hat
    changes_in_slope = pull_on_slope * residuals / (1 - np.diag(hat))
    jackknife = np.sqrt(n - 1) * changes_in_slope.std(axis=-1)
    classical = np.sqrt((residuals**2).sum(axis=-1) / (n - 2) * (pull_on_slope**2).sum())
    return jackknife / classical
