"""Beyond the paper: LP against the likelihood, for batches of samples from a two-parameter curve.

Responses are shaped (samples, n). A curve f(x, theta) must accept theta shaped (2, samples, 1).
Each distance is divided by its 95% bound, so a region holds a point if the result is at most 1.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from ...stats.inputs import Array
from ...stats.results import joint_bound
from . import DESIGN, model_ii
from .coverage import DF, FROM_RATES, TARGETS, N, one_fit_ellipses, one_fit_regions
from .fitting import fit, fit_samples, rise, tangent


def _adjusted_half_widths(Z: Array, residuals: Array) -> Array:
    """Half the length of LP's adjusted 95% interval, shaped (samples, 2)."""
    pull = np.linalg.pinv(Z)  # (Z'Z)^-1 Z'
    to_residuals = np.eye(Z.shape[1]) - Z @ pull
    spare = to_residuals.diagonal(axis1=1, axis2=2)[:, None]  # 1 - leverage
    weights = (pull / spare) ** 2  # of the squared residuals in the variance
    trace = (weights * spare).sum(axis=2)
    trace_of_square = (weights @ to_residuals**2 * weights).sum(axis=2)
    overstatement = trace / (pull**2).sum(axis=2)
    variance = (weights * residuals[:, None] ** 2).sum(axis=2) / overstatement
    return stats.t.ppf(0.975, trace**2 / trace_of_square) * np.sqrt(variance)


def distances(f: Callable, x: Array, y: Array, point: Array) -> pd.DataFrame:
    """The point's distance from each region, in columns (target, method).

    A fit that runs away leaves LP with no region. The likelihood needs only its sum of squares.
    """
    theta, failed = fit(f, x, y, point)
    df = len(x) - 2
    Z, residuals = tangent(f, x, y, np.where(failed, point[:, None], theta))
    joint = one_fit_ellipses(theta.T, Z, residuals)["LP"].joint_distance(point)
    separate = ((theta.T - point) / _adjusted_half_widths(Z, residuals)) ** 2
    jackknife = [*separate.T, joint / joint_bound(2, df, 0.95)]
    held_at_point = [*(fit(f, x, y, point, held)[0] for held in (0, 1)), point]
    found = {}
    for target, size, held, distance in zip(TARGETS, (1, 1, 2), held_at_point, jackknife):
        found[target, "likelihood"] = rise(f, x, y, theta, held) / joint_bound(size, df, 0.95)
        found[target, "LP"] = np.where(failed, np.inf, distance)
    return pd.DataFrame(found)


def unfolded(x: Array, sum_and_product: Array) -> Array:
    """Equation (5.1) in the rates' sum and product, in a form that no large rate overflows."""
    total, product = sum_and_product
    gap = np.emath.sqrt(total**2 - 4 * product) + 1e-100  # imaginary beyond the fold, never 0
    slow = (total - gap) / 2
    return np.real(1 - np.exp(-slow * x) * (1 - slow * np.expm1(-gap * x) / gap))


@np.errstate(invalid="ignore")  # complex division warns of a failed fit's NaN
def in_sum_and_product(y: Array, rates: Array) -> pd.DataFrame:
    """The distance of `rates` from four joint regions for (5.1), all from its ordinary fit."""
    fits = fit_samples(y)
    estimate = np.array([fits.usable.sum(axis=0), fits.usable.prod(axis=0)])
    regions = one_fit_ellipses(estimate.T, *tangent(unfolded, DESIGN, y, estimate))
    point = np.array([rates.sum(), rates.prod()])
    found = {
        "LP, rates": one_fit_regions(y, fits)["LP"].joint_distance(FROM_RATES @ rates),
        "LP, sum and product": regions["LP"].joint_distance(point),
        # It is EI's ellipse, with s² in place of the maximum-likelihood variance.
        "classical, sum and product": regions["EI"].joint_distance(point) * DF / N,
        "likelihood": rise(model_ii, DESIGN, y, fits.theta, rates),
    }
    return pd.DataFrame(found) / joint_bound(2, DF, 0.95)
