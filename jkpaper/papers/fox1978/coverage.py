"""Section 5's five confidence regions for a batch of samples, and how far the truth is from each.

A region is {distance <= bound}. For an ellipse the distance is the quadratic form of (3.6),
and for the likelihood it is the rise in the sum of squares over s², as in (3.7).
A failed fit enters as NaN. An ellipse that needs it has no variance, and is infinitely distant.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...stats.inputs import Array
from ...stats.results import joint_bound
from . import DESIGN, LEVELS, TRUE_THETA, model_ii, model_ii_slopes
from .fitting import Fits, fit, fit_deletions, fit_samples, level_means, rise

METHODS = ["likelihood", "EI", "P", "LP", "LQ"]
TARGETS = ["θ1", "θ2", "both"]
N = len(DESIGN)
DF = N - len(TRUE_THETA)
# From (mean rate, half-gap) to the rates. Near the fold only the former are well conditioned.
TO_RATES = np.array([[1.0, -1.0], [1.0, 1.0]])
FROM_RATES = np.linalg.inv(TO_RATES)
# A fit on the fold gets the limit of its regions, evaluated at this half-gap.
FOLD_GAP = 1e-5


class Ellipses(NamedTuple):
    """A centre (samples, 2) and a variance (samples, 2, 2) for each sample."""

    center: Array
    cov: Array

    @classmethod
    def of(cls, pseudovalues: Array) -> "Ellipses":
        """Equations (2.2) and (2.3), for pseudovalues (samples, n, 2)."""
        mean, n = pseudovalues.mean(axis=1), pseudovalues.shape[1]
        deviations = pseudovalues - mean[:, None]
        return cls(mean, deviations.swapaxes(1, 2) @ deviations / (n * (n - 1)))

    def joint_distance(self, point: Array) -> Array:
        """Infinite where the ellipse is flattened to a segment, which holds nothing."""
        u, v = (self.center - point).T
        (var_u, cov_uv), (_, var_v) = self.cov.transpose(1, 2, 0)
        determinant = var_u * var_v - cov_uv**2
        return _ratio(var_v * u**2 - 2 * cov_uv * u * v + var_u * v**2, determinant)

    def distance_along(self, direction: Array, point: Array) -> Array:
        """The squared t ratio of one linear combination of the coordinates."""
        return _ratio(((self.center - point) @ direction) ** 2, self.cov @ direction @ direction)


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.full(len(top), np.inf), where=bottom > 0)


def _exact_jackknife(transform: Callable, estimate: Array, deleted: Array) -> Ellipses:
    """Equation (2.1) for a function of the rates, which stand on the first axis of its argument."""
    pseudovalues = N * transform(estimate)[..., None] - (N - 1) * transform(deleted)
    return Ellipses.of(np.moveaxis(pseudovalues, 0, -1))


def _mean_and_half_gap(theta: Array) -> Array:
    return np.tensordot(FROM_RATES, theta, 1)


def one_fit_ellipses(estimate: Array, Z: Array, residuals: Array) -> dict[str, Ellipses]:
    """The three kinds of ellipse that need no refit, from the derivatives Z (samples, n, 2)."""
    n, (Q, R) = Z.shape[1], np.linalg.qr(np.nan_to_num(Z))
    root_of_inverse = np.linalg.pinv(R, rcond=1e-14).swapaxes(1, 2)  # of Z'Z
    leverage = (Q**2).sum(axis=2, keepdims=True)
    pulls = Q @ root_of_inverse * residuals[..., None]  # (Z'Z)^-1 z r
    variance = (residuals**2).sum(axis=1)[:, None, None] / n
    return {
        "EI": Ellipses(estimate, variance * root_of_inverse.swapaxes(1, 2) @ root_of_inverse),
        "LP": Ellipses.of(estimate[:, None] + n * pulls / (1 - leverage)),
        "LQ": Ellipses.of(estimate[:, None] + n * pulls),
    }


def one_fit_regions(y: Array, fits: Fits) -> dict[str, Ellipses]:
    """Those ellipses for (5.1), in (mean rate, half-gap)."""
    estimate = _mean_and_half_gap(fits.usable).T
    just_off_the_fold = TO_RATES @ np.maximum(estimate, [0, FOLD_GAP]).T
    Z = model_ii_slopes(DESIGN, just_off_the_fold[..., None]).transpose(1, 2, 0) @ TO_RATES
    return one_fit_ellipses(estimate, Z, y - model_ii(DESIGN, fits.usable[..., None]))


def normal_regions(y: Array, fits: Fits, deletions: Fits) -> dict[str, Ellipses]:
    """All four kinds of ellipse."""
    exact = _exact_jackknife(_mean_and_half_gap, fits.usable, deletions.usable)
    return one_fit_regions(y, fits) | {"P": exact}


def _likelihood_distances(y: Array, fits: Fits) -> list[Array]:
    """With each rate held at its true value, and then both. The other rate keeps to its side."""
    slow, fast = (fit(model_ii, LEVELS, level_means(y), TRUE_THETA, held)[0] for held in (0, 1))
    held_at_truth = [slow.clip(min=TRUE_THETA[0]), fast.clip(0, TRUE_THETA[1]), TRUE_THETA]
    return [rise(model_ii, DESIGN, y, fits.theta, held) for held in held_at_truth]


@np.errstate(all="ignore")  # a fit may be outside a transform's domain
def distances(
    y: Array, transforms: Mapping[str, Callable] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For samples (size, n): the truth's distance from each region, and how each fit ended.

    The distances have columns (target, method). Each transform adds P's joint region for that
    function of the rates, centred on the mean pseudovalue as in (2.4), and on the estimate as
    in (3.6).
    """
    fits = fit_samples(y)
    deletions = fit_deletions(y, fits)
    truth = _mean_and_half_gap(TRUE_THETA)
    by_method = {"likelihood": _likelihood_distances(y, fits)}
    for method, ellipses in normal_regions(y, fits, deletions).items():
        separate = [ellipses.distance_along(rate, truth) for rate in TO_RATES]
        by_method[method] = [*separate, ellipses.joint_distance(truth)]
    found = {(target, m): by_method[m][k] for k, target in enumerate(TARGETS) for m in METHODS}
    for name, transform in (transforms or {}).items():
        usual = _exact_jackknife(transform, fits.usable, deletions.usable)
        recentred = usual._replace(center=transform(fits.usable).T)
        for label, ellipses in {name: usual, f"{name}, centred on the estimate": recentred}.items():
            found["both", label] = ellipses.joint_distance(transform(TRUE_THETA))
    fates = {
        "on fold": fits.on_fold,
        "failed": fits.failed,
        "refit on fold": deletions.on_fold.any(axis=1),
        "refit failed": deletions.failed.any(axis=1),
    }
    return pd.DataFrame(found), pd.DataFrame(fates)


def covered(y: Array, level: float = 0.95) -> dict[str, Array]:
    """How each fit ended, and whether each region "covered" under Student and F bounds.

    That is shaped (samples, `TARGETS`, `METHODS`).
    """
    found, fates = distances(y)
    bounds = np.array([joint_bound(p, DF, level) for p in (1, 1, 2)])
    covers = found.to_numpy().reshape(len(y), len(TARGETS), -1) <= bounds[:, None]
    return {"covered": covers} | {fate: np.array(fates[fate]) for fate in fates.columns}
