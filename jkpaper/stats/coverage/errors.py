"""Models for the errors of simulated data."""

from collections.abc import Callable

import numpy as np

from ..ewls.fit import EwlsFit
from ..inputs import Array, choice, floats
from ..linear.least_squares import LeastSquaresFit

Distribution = Callable[[np.random.Generator, int], Array]
Draw = Callable[[np.random.Generator], Array]

# Each has mean 0 and variance 1, before it is scaled.
ERRORS: dict[str, Distribution] = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "skewed": lambda rng, n: rng.exponential(size=n) - 1,
    "unequal": lambda rng, n: rng.standard_normal(n),
}
# With unequal variances, the largest standard deviation over the smallest.
SPREAD = 5
# The share of an error's variance that is common to its group.
WITHIN_GROUPS = 0.5


def error_model(fit: LeastSquaresFit | EwlsFit, errors: str | Distribution) -> Draw:
    """A function that draws the errors of one sample, for `fit.with_errors`."""
    if isinstance(fit, EwlsFit):
        scales, codes = _scales_of_replications(fit, errors == "unequal"), None
    else:
        scales, codes = _scales_of_rows(fit, errors == "unequal"), fit.group_codes
    if not callable(errors):
        choice(errors, "errors", ERRORS)
    distribution = errors if callable(errors) else ERRORS[errors]

    def draw(rng: np.random.Generator) -> Array:
        drawn = floats(distribution(rng, len(scales)), "the result of errors")
        if drawn.shape != scales.shape or not np.isfinite(drawn).all():
            raise ValueError(f"errors(rng, n) must return n finite numbers; n is {len(scales)}")
        if codes is not None and not callable(errors):
            shared = distribution(rng, codes.max() + 1)[codes]
            drawn = np.sqrt(WITHIN_GROUPS) * shared + np.sqrt(1 - WITHIN_GROUPS) * drawn
        return scales * drawn

    return draw


def _fanned(order: Array) -> Array:
    """Standard deviations that grow by a constant factor in this order, with mean square 1."""
    scales = np.geomspace(1, SPREAD, len(order))[np.argsort(order)]
    return scales / np.sqrt(np.mean(scales**2))


def _scales_of_rows(fit: LeastSquaresFit, unequal: bool) -> Array:
    """Unequal variances are largest at high leverage, where they mislead classical errors most."""
    if not fit.sse:
        raise ValueError("the fit is exact, so it gives no scale for simulated errors")
    order = np.lexsort([np.asarray(fit.fitted), np.asarray(fit.leverage).round(6)])
    return np.sqrt(fit.mse) * (_fanned(order) if unequal else np.ones(fit.n))


def _scales_of_replications(fit: EwlsFit, unequal: bool) -> Array:
    """Each point keeps its own variance, unless those are too alike to count as unequal."""
    scales = np.array([row.std(ddof=1) for row in fit.responses])
    if unequal and scales.max() < SPREAD * scales.min():
        scales = np.sqrt(np.mean(scales**2)) * _fanned(np.argsort(scales, kind="stable"))
    return scales.repeat([len(row) for row in fit.responses])
