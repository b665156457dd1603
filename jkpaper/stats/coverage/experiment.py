"""Running the coverage experiment, and summing it up."""

import warnings
from collections import Counter
from collections.abc import Mapping
from contextvars import copy_context
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..ewls.fit import EwlsFit
from ..inputs import (
    Array,
    ReliabilityWarning,
    choice,
    floats,
    listing,
    tail_probability,
    warn,
    whole_number,
)
from ..linear.least_squares import BOOTSTRAPS, LeastSquaresFit
from ..montecarlo import simulate
from ..nonlinear.fit import NonlinearFit
from ..progress import show_progress
from ..resampling.bootstrap import INTERVALS
from ..resampling.draws import SingularResamplesError
from . import errors as error_models
from . import methods as usual_methods
from .methods import Method

LINEAR_RESAMPLES, NONLINEAR_RESAMPLES = 999, 199
MOST_SECONDS = 1800
RUNS_PER_CHUNK = 25


def coverage(
    fit: LeastSquaresFit | EwlsFit,
    errors: str = "normal",
    runs: int = 1000,
    seed: int | list[int] = 0,
    *,
    confidence_level: float = 0.95,
    bootstrap: str | None = None,
    interval: str = "bca",
    n_resamples: int | None = None,
    methods: Mapping[str, Method] | None = None,
    workers: int = -1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """How often each method's interval covers, if the fit is the truth and the design stays fixed.

    `errors` is "normal", "skewed" or "unequal". The result has a row for each method and
    coefficient: its `coverage` with that share's `standard_error`, its median `length` with a
    `length_error`, and the share of runs in which it `failed`, which count as misses.

    `bootstrap` is by default "pairs", or "wild" where that is hopeless. `methods` replaces the
    usual methods: each is a function of a simulated fit and a Generator that returns (low, high).

    >>> import jkpaper as jk
    >>> fit = jk.lm("sbp ~ age", jk.load_dataset("sbp_age"))
    >>> classical = {"classical": lambda refit, rng: refit.confidence_interval()}
    >>> found = coverage(fit, "unequal", methods=classical, workers=1)
    >>> bool(found.coverage.max() < 0.9)
    True
    """
    choice(errors, "errors", error_models.ERRORS)
    tail_probability(confidence_level)
    if not isinstance(fit, LeastSquaresFit | EwlsFit):
        raise ValueError(f"fit must come from ols, lm, nls or ewls; got {type(fit).__name__}")
    choice(interval, "interval", INTERVALS)
    choice(bootstrap or "pairs", "bootstrap", BOOTSTRAPS)
    named_functions = isinstance(methods, Mapping) and all(map(callable, methods.values()))
    if methods is not None and not named_functions:
        raise ValueError("methods must map names to functions of a simulated fit and a Generator")
    refuse_long_job(fit, whole_number(runs, "runs", 2), n_resamples)
    if isinstance(fit, EwlsFit):
        redraw = error_models.of_replications(fit, errors)
        methods = methods or usual_methods.of_replications(fit, confidence_level)
    else:
        if not fit.sse:
            raise ValueError("the fit is exact, so it gives no scale for simulated errors")
        redraw = error_models.of_regression(fit, errors)
        if not methods:
            resampling = _scheme(fit, bootstrap), interval, _resamples(fit, n_resamples)
            methods = usual_methods.of_regression(fit, confidence_level, *resampling)

    experiment = partial(_runs, redraw, methods, fit._params)
    where: dict[str, Any] = {"workers": workers, "scheduler": scheduler}
    totals = simulate(experiment, [errors], runs, seed, chunk_size=RUNS_PER_CHUNK, **where)[errors]
    names = range(len(fit._params)) if fit._labels.names is None else fit._labels.names
    return _summary(totals, list(methods), list(names), runs)


def _resamples(fit: LeastSquaresFit, asked: int | None) -> int:
    usual = NONLINEAR_RESAMPLES if isinstance(fit, NonlinearFit) else LINEAR_RESAMPLES
    return usual if asked is None else whole_number(asked, "n_resamples", 2)


def _scheme(fit: LeastSquaresFit, asked: str | None) -> str:
    """The bootstrap to use. One trial finds out now whether it can work on this design."""
    try:
        with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
            return fit.bootstrap(asked or "pairs", NONLINEAR_RESAMPLES, 0).method
    except SingularResamplesError:
        if asked:
            raise
        return "wild"


def refuse_long_job(fit: LeastSquaresFit | EwlsFit, runs: int, n_resamples: int | None) -> None:
    """Estimate the time on one ordinary core from the sizes alone, so that it never varies."""
    p = len(fit._params)
    # The constants are rough timings of each kind's inner loop.
    if isinstance(fit, EwlsFit):
        n = sum(map(len, fit._responses))
        nanoseconds = n * (100 + p**2)
    elif isinstance(fit, NonlinearFit):
        n = fit.n
        nanoseconds = (_resamples(fit, n_resamples) + n) * n * p * 100
    else:
        n = fit.n
        nanoseconds = _resamples(fit, n_resamples) * (n * (10 + p**2 // 20) + p**3)
    seconds = runs * (0.002 + 1e-9 * nanoseconds)
    if seconds > MOST_SECONDS:
        raise ValueError(
            f"simulating coverage with {runs:,} runs of {n:,} rows and {p} coefficients would take "
            f"about {seconds / 3600:,.1f} hours, and the limit is half an hour"
        )


def _limits(
    redraw: error_models.Redraw, methods: Mapping[str, Method], out: Array, rng: np.random.Generator
) -> None:
    """Fill `out` (runs, methods, 2, p), leaving it alone wherever a fit or a method fails."""
    show_progress.set(False)
    for run in out:
        with warnings.catch_warnings(action="ignore"):
            try:
                refit = redraw(rng)
            except ValueError:
                continue
            for limits, (name, method) in zip(run, methods.items()):
                try:
                    interval = method(refit, rng)
                except ValueError:
                    continue
                limits[:] = _checked(interval, name, out.shape[-1])


def _checked(interval: Any, name: str, p: int) -> Array:
    limits = floats(interval, f"the interval of method {name!r}")
    limits = limits[:, None] if limits.ndim == 1 else limits
    if limits.shape != (2, p) or (limits[0] > limits[1]).any():
        raise ValueError(
            f"method {name!r} must return (low, high), each with a value for the {p} coefficients"
        )
    return limits


def _runs(
    redraw: error_models.Redraw,
    methods: Mapping[str, Method],
    truth: Array,
    errors: str,
    rng: np.random.Generator,
    size: int,
) -> dict[Any, Any]:
    limits = np.full((size, len(methods), 2, len(truth)), np.nan)
    copy_context().run(_limits, redraw, methods, limits, rng)
    low, high = limits[:, :, 0], limits[:, :, 1]
    totals: dict[Any, Any] = {
        "covered": (low <= truth) & (truth <= high),
        "failed": np.isnan(low) | np.isnan(high),
    }
    # Tallied to four digits, lengths give a median in memory that does not grow with the runs.
    for method, coefficient in np.ndindex(low.shape[1:]):
        lengths = high[:, method, coefficient] - low[:, method, coefficient]
        totals[method, coefficient] = Counter(
            float(f"{v:.4g}") for v in lengths[~np.isnan(lengths)]
        )
    return totals


def _median(tally: Counter[float]) -> tuple[float, float]:
    """The median, and its standard error from the order statistics one error to each side."""
    if not tally:
        return np.nan, np.nan
    shares = np.clip(0.5 + np.array([-0.5, 0, 0.5]) / np.sqrt(tally.total()), 0, 1)
    values, counts = np.array(list(tally.items())).T
    below, median, above = np.quantile(values, shares, weights=counts, method="inverted_cdf")
    return median, (above - below) / 2 if np.isfinite(above) else np.nan


def _summary(totals: dict[Any, Any], methods: list[str], names: list, runs: int) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([methods, names], names=["method", "coefficient"])
    medians = [_median(totals[cell]) for cell in np.ndindex(len(methods), len(names))]
    table = index.to_frame(index=False)
    table["coverage"] = totals["covered"].mean.ravel()
    table["standard_error"] = totals["covered"].standard_error.ravel()
    table[["length", "length_error"]] = medians
    table["failed"] = totals["failed"].mean.ravel()
    # A coefficient that never gets an interval has no coverage, and that is no failure of a run.
    never = table["length"].isna()
    table.loc[never, ["coverage", "standard_error"]] = np.nan
    useless = never.groupby(table["method"]).transform("all")
    failures = table[(table["failed"] > 0) & (~never | useless)]
    failing = failures.groupby("method", sort=False)["failed"].max()
    if len(failing):
        counts = listing(f"{method} in {round(share * runs)}" for method, share in failing.items())
        warn(f"some of the {runs:,} simulated runs gave no interval, and count as misses: {counts}")
    return table
