"""Fox, Hinkley and Larntz (1978): the two curves and the design of their study."""

import numpy as np
from scipy.special import exprel

from ...stats.inputs import Array

AUTHORS = "Fox, Hinkley and Larntz"
DATASET = {
    "name": "duncan",
    "description": "G. T. Duncan's 24 simulated responses of a two-compartment curve. Observation "
    "9 is as printed, .36962; the paper's own results imply .36992.",
    "source": "T. Fox, D. V. Hinkley and K. Larntz (1978), Jackknifing in Non-linear Regression, "
    "University of Minnesota Technical Report 322, Table 4.1, after Duncan (1978), "
    "Technometrics 20, 123-129. Model-transcribed from a scan.",
}
TRUE_THETA = np.array([0.2, 0.5])
LEVELS = np.array([0.5, 1, 2, 4, 8, 16])
REPEATS = 4
DESIGN = np.repeat(LEVELS, REPEATS)


def compartment(x: Array, theta: Array) -> Array:
    """Section 4's curve, with its two exponentials in the order that makes it positive."""
    return theta[0] * x * np.exp(-theta[0] * x) * exprel((theta[0] - theta[1]) * x)


def _mean_decay(gap: Array) -> Array:
    """(1 - exp(-gap)) / gap, which is 1 at 0. Several times faster than SciPy's exprel."""
    negative = -np.maximum(gap, 1e-300)
    return np.expm1(negative) / negative


def model_ii(x: Array, theta: Array) -> Array:
    """Equation (5.1), in a form with no 0/0 where the two rates are equal."""
    slow, fast = np.minimum(theta[0], theta[1]), np.maximum(theta[0], theta[1])
    return 1 - np.exp(-slow * x) * (1 + slow * x * _mean_decay((fast - slow) * x))


def model_ii_slopes(x: Array, theta: Array) -> Array:
    """The derivatives of (5.1) in each rate, stacked on a new first axis."""
    slow, fast = np.minimum(theta[0], theta[1]), np.maximum(theta[0], theta[1])
    gap = (fast - slow) * x
    first = _mean_decay(gap)
    # (1 - first) / gap cancels for a small gap, where its series is exact to rounding.
    series = 1 / 2 - gap * (1 / 6 - gap * (1 / 24 - gap * (1 / 120 - gap / 720)))
    second = np.where(gap < 1e-2, series, (1 - first) / np.maximum(gap, 1e-2))
    common = x * x * np.exp(-slow * x)
    slopes = np.stack([fast * common * second, slow * common * (first - second)])
    in_order = theta[0] <= theta[1]
    return slopes if np.all(in_order) else np.where(in_order, slopes, slopes[::-1])


def unfolded(x: Array, sum_and_product: Array) -> Array:
    """Equation (5.1) in the rates' sum and product, in a form that no large rate overflows."""
    total, product = sum_and_product
    gap = np.emath.sqrt(total**2 - 4 * product) + 1e-100  # imaginary beyond the fold, never 0
    slow = (total - gap) / 2
    return np.real(1 - np.exp(-slow * x) * (1 - slow * np.expm1(-gap * x) / gap))
