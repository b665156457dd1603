"""What each method of the nonlinear search gains, measured by leaving it out."""

import timeit
import warnings
from unittest.mock import patch

import numpy as np

import jkpaper as jk
from jkpaper.stats.nonlinear import refits, search, solver
from tests.stats import curves

YEARS, STEPS = np.arange(1990.0, 2021), np.repeat(np.arange(12.0), 2)


def poor_starts():
    reached = [run[1] for name in curves.CURVES for run in curves.race(name, [0.1, 1, 10, 100])]
    return f"{sum(reached)} of {len(reached)} poor starts reach the minimum"


def converged_and_failed(fits):
    failed = sum(fit.bootstrap("pairs", 200, 0).n_failed for fit in fits[:2])
    converged = sum(fit.converged for fit in fits)
    return f"{converged} of {len(fits)} fits converge, and {failed} of 400 refits fail"


def years():
    def fit(seed, start):
        noise = np.random.default_rng(seed).normal(1, 0.15, len(YEARS))
        y = 50 * np.exp(0.06 * (YEARS - 1990)) * noise
        return jk.nls(lambda x, t: t[0] * np.exp(t[1] * x), YEARS, y, start)

    starts = [[7e-51, 0.06], [1, 0.01], [1, 0]]
    return converged_and_failed([fit(seed, start) for start in starts for seed in range(4)])


def broken_lines():
    def fit(seed):
        noise = np.random.default_rng(seed).normal(0, 0.5, len(STEPS))
        y = 1 + np.minimum(STEPS, 6) + 0.4 * (STEPS == 6) + noise
        return jk.nls(lambda x, t: t[0] + t[1] * np.minimum(x, t[2]), STEPS, y, [1, 1, 5.5])

    return converged_and_failed([fit(seed) for seed in range(30)])


def decay(n, calls):
    def curve(x, t):
        calls.append(np.size(t[0]))
        return t[0] * np.exp(-t[1] * x) + t[2]

    x = np.linspace(0, 8, n)
    y = curve(x, [4, 0.6, 1]) + np.random.default_rng(n).normal(0, 0.15, n)
    return jk.nls(curve, x, y, [3, 1, 0.5])


def jackknife_time():
    seconds = min(timeit.repeat(decay(500, []).jackknife, number=1, repeat=15))
    return f"the jackknife of 500 rows takes {1000 * seconds:.0f} ms"


def jackknife_evaluations():
    fit = decay(24, calls := [])
    calls.clear()
    fit.jackknife()
    return f"the jackknife of 24 rows evaluates the curve {sum(calls)} times"


def with_no_linear_step(*arguments, linear):
    return solver.least_squares_batch(*arguments)


def with_one_attempt(model, jacobian, y, weights, start, basis, *rest, **keywords):
    if basis is None:
        return solver.Solution.unsolved(start)
    return solver.least_squares_batch(model, jacobian, y, weights, start, basis, *rest, **keywords)


def with_no_plain_steps(model, jacobian, y, weights, start, *rest):
    return solver.Solution.unsolved(start)


# Each method, what it is measured on, and the substitution that leaves it out.
METHODS = {
    "multiples of the start": (poor_starts, search, "RESCALINGS", ()),
    "linear parameters afresh": (years, refits, "least_squares_batch", with_no_linear_step),
    "second attempt": (years, refits, "least_squares_batch", with_one_attempt),
    "simplex": (broken_lines, refits, "settle", lambda model, y, weights, stalled, axes: stalled),
    "Gauss–Newton": (jackknife_time, refits, "gauss_newton", with_no_plain_steps),
    "Anderson's secant": (jackknife_evaluations, solver, "_accelerated", lambda step, *_: step),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", jk.ReliabilityWarning)
    print("| Method | With it | Without it |\n| --- | --- | --- |")
    for name, (measure, *substitution) in METHODS.items():
        with_it = measure()
        with patch.object(*substitution):
            print(f"| {name} | {with_it} | {measure()} |", flush=True)
