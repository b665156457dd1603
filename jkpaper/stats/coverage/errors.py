"""Three models for the errors, and fits to new data drawn under them."""

from collections.abc import Callable

import numpy as np

from ..ewls.fit import EwlsFit
from ..inputs import Array
from ..linear.least_squares import LeastSquaresFit

ERRORS = ("normal", "skewed", "unequal")
# With unequal variances, the largest standard deviation over the smallest.
SPREAD = 5
# The share of an error's variance that is common to its group.
WITHIN_GROUPS = 0.5

Redraw = Callable[[np.random.Generator], LeastSquaresFit | EwlsFit]


def _standard(errors: str, rng: np.random.Generator, size: int) -> Array:
    """Errors of mean 0 and variance 1."""
    return rng.exponential(size=size) - 1 if errors == "skewed" else rng.standard_normal(size)


def _fanned(order: Array) -> Array:
    """Standard deviations that grow by a constant factor in this order, with mean square 1."""
    scales = np.geomspace(1, SPREAD, len(order))[np.argsort(order)]
    return scales / np.sqrt(np.mean(scales**2))


def of_regression(fit: LeastSquaresFit, errors: str) -> Redraw:
    """Unequal variances are largest at high leverage, where they mislead classical errors most."""
    scale = np.sqrt(fit.mse)
    if errors == "unequal":
        leverage = np.asarray(fit.leverage).round(6)
        scale = scale * _fanned(np.lexsort([np.asarray(fit.fitted), leverage]))
    codes = None if fit._rows.groups is None else fit._rows.grouped(fit._rows.groups)[0]

    def redraw(rng: np.random.Generator) -> LeastSquaresFit:
        drawn = _standard(errors, rng, fit.n)
        if codes is not None:
            shared = _standard(errors, rng, codes.max() + 1)[codes]
            drawn = np.sqrt(WITHIN_GROUPS) * shared + np.sqrt(1 - WITHIN_GROUPS) * drawn
        return fit._with_errors(scale * drawn)

    return redraw


def of_replications(fit: EwlsFit, errors: str) -> Redraw:
    """Each point keeps its own variance, unless those are too alike to count as unequal."""
    scales = np.array([row.std(ddof=1) for row in fit._responses])
    if errors == "unequal" and scales.max() < SPREAD * scales.min():
        scales = np.sqrt(np.mean(scales**2)) * _fanned(np.argsort(scales, kind="stable"))
    points = list(zip(fit._matrix @ fit._params, scales, map(len, fit._responses)))

    def redraw(rng: np.random.Generator) -> EwlsFit:
        return fit._with_responses(
            [mean + sd * _standard(errors, rng, m) for mean, sd, m in points]
        )

    return redraw
