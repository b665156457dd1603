"""The simulations, with their results as frames.

Section 5's runs at several scales of the errors. Beyond the paper, LP meets the likelihood on other
curves, and in other coordinates.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from ...stats.inputs import Array
from ...stats.results import joint_bound
from . import DESIGN, TRUE_THETA, model_ii, unfolded
from .coverage import DF, FROM_RATES, TARGETS, N, distances, one_fit_ellipses, one_fit_regions
from .fitting import fit, fit_samples, rise, tangent

COLUMNS = ["sigma", "bound", "target", "method"]


def _samples(
    scales: Sequence[float],
    bounds: pd.DataFrame,
    transforms: Mapping[str, Callable] | None,
    errors: str,
    rng: np.random.Generator,
    size: int,
) -> dict[tuple, Array]:
    """The same errors serve at each scale, so that curves through the results are smooth."""
    shape = (size, len(DESIGN))
    noise = rng.standard_normal(shape) if errors == "normal" else rng.standard_t(2, shape)
    results: dict[tuple, Array] = {}
    for sigma in dict.fromkeys(scales):
        found, fates = distances(model_ii(DESIGN, TRUE_THETA) + sigma * noise, transforms)
        fates["off fold"] = ~fates["on fold"] & ~fates["failed"]
        results |= {("fate", sigma, fate): fates[fate].to_numpy() for fate in fates}
        for bound, limits in bounds.items():
            for (target, method), distance in found.items():
                covers = distance.to_numpy() <= limits[target]
                both_ways = np.column_stack([covers, covers & fates["off fold"]])
                results["covers", sigma, bound, target, method] = both_ways
    return results


def simulate_coverage(
    simulate: Callable,
    scales: Sequence[float],
    samples: int,
    bounds: pd.DataFrame,
    errors: str = "normal",
    transforms: Mapping[str, Callable] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate with `Report.simulate`. `bounds` has a row per target; `errors` may be "t(2)".

    The first frame has each region's `coverage` among all samples, and `off_fold` among those
    fitted off the fold. The second has the share of samples that met each fate, at each scale.
    """
    experiment = partial(_samples, scales, bounds, transforms)
    found = simulate(experiment, [errors], samples, chunk_size=125 if len(scales) > 2 else 250)
    means = {key: average.mean for key, average in found[errors].items()}
    fates = pd.Series({key[1:]: share for key, share in means.items() if key[0] == "fate"})
    fates = fates.unstack(sort=False).rename_axis("sigma")
    rows = [(*key[1:], *shares) for key, shares in means.items() if key[0] == "covers"]
    rates = pd.DataFrame(rows, columns=[*COLUMNS, "coverage", "off_fold"])
    rates["off_fold"] /= rates["sigma"].map(fates["off fold"])
    return rates, fates.drop(columns="off fold")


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


def rival_distances(f: Callable, x: Array, y: Array, point: Array) -> pd.DataFrame:
    """The point's distance from LP's regions and the likelihood's, for any curve that `fit` takes.

    The columns are (target, method). Each is divided by its 95% bound, so at most 1 is inside.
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


@np.errstate(invalid="ignore")  # complex division warns of a failed fit's NaN
def in_sum_and_product(y: Array, rates: Array) -> pd.DataFrame:
    """The distance of `rates` from four joint regions for (5.1), all from its ordinary fit.

    Each is divided by its 95% bound.
    """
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
