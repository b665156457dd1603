"""Common curves with a grid of poor starts, shared by a test and a benchmark."""

import itertools
import warnings

import numpy as np
from scipy import optimize

import jkpaper as jk

DOSES = np.repeat([0.02, 0.06, 0.11, 0.22, 0.56, 1.1], 2)
TIMES = np.linspace(0.5, 20, 25)
# Each has its function, x, true parameters and error scale.
CURVES = {
    "Michaelis–Menten": (lambda x, t: t[0] * x / (t[1] + x), DOSES, [210, 0.06], 10),
    "decay to a floor": (lambda x, t: t[0] * np.exp(-t[1] * x) + t[2], TIMES, [40, 0.3, 5], 1),
    "logistic": (lambda x, t: t[0] / (1 + np.exp(t[1] * (t[2] - x))), TIMES, [50, 0.5, 9], 1.5),
    "Gompertz": (lambda x, t: t[0] * np.exp(-t[1] * np.exp(-t[2] * x)), TIMES, [30, 5, 0.3], 1),
    "power": (lambda x, t: t[0] * x ** t[1], TIMES, [3, 1.6], 8),
    "Hill": (lambda x, t: t[0] / (1 + (t[1] / x) ** t[2]), TIMES, [90, 6, 2.5], 3),
    "peak": (lambda x, t: t[0] * np.exp(-(((x - t[1]) / t[2]) ** 2)), TIMES, [8, 11, 3], 0.3),
}


def race(name, values):
    """For each start on the grid, whether we and MINPACK reach the minimum, and whether we warn."""
    f, x, truth, sigma = CURVES[name]
    y = f(x, truth) + np.random.default_rng(0).normal(0, sigma, len(x))
    least = 2 * optimize.least_squares(lambda t: f(x, t) - y, truth).cost

    def reaches(fit, start):
        with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
            warnings.simplefilter("always")
            try:
                reached = np.sum((y - f(x, fit(start))) ** 2) < least * (1 + 1e-6)
            except (ValueError, RuntimeError) as error:
                return False, "start" in str(error)
        return reached, any("start" in str(warning.message) for warning in caught)

    for start in itertools.product(values, repeat=len(truth)):
        ours, warned = reaches(lambda s: jk.nls(f, x, y, s).params, start)
        theirs, _ = reaches(lambda s: optimize.curve_fit(lambda x, *t: f(x, t), x, y, s)[0], start)
        yield start, ours, theirs, warned
