"""The papers' experiment on a reader's own design: how often does each interval cover?"""

import time
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from contextvars import copy_context
from functools import lru_cache, partial
from timeit import Timer
from typing import Any

import numpy as np
import pandas as pd

from .ewls.fit import EwlsFit
from .inputs import (
    Array,
    ReliabilityWarning,
    choice,
    floats,
    listing,
    tail_probability,
    warn,
    whole_number,
)
from .linear.least_squares import BOOTSTRAPS, LeastSquaresFit
from .montecarlo import simulate
from .nonlinear.fit import NonlinearFit
from .progress import show_progress
from .resampling.bootstrap import INTERVALS
from .resampling.draws import SingularResamplesError
from .results import Interval, envelope

MOST_SECONDS = 1800
RUNS_PER_CHUNK = 25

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

Method = Callable[[Any, np.random.Generator], Interval]

LINEAR_RESAMPLES, NONLINEAR_RESAMPLES = 999, 199
NONLINEAR_JACKKNIVES = {"P": "exact", "LP": "linear", "LQ": "weighted"}


def coverage(
    fit: LeastSquaresFit | EwlsFit,
    errors: str | Distribution = "normal",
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

    Parameters
    ----------
    fit : LinearFit, NonlinearFit or EwlsFit
        Gives the design, the true parameters and the scale of the errors.
    errors : {"normal", "skewed", "unequal"} or callable
        A function `errors(rng, n)` returns n errors of mean 0, one for each row. They are
        multiplied by the fit's residual standard deviation or, for `ewls`, by each design point's
        own. They are used as they are, with no error added that a group shares.
    runs : int
        The number of simulated samples.
    seed : int or list of int
        Sets all the random numbers.
    confidence_level : float
        The level of the usual methods' intervals.
    bootstrap : {"pairs", "residual", "wild"}, optional
        By default "pairs", or "wild" where too many pairs resamples are singular.
    interval : str
        The bootstrap's interval, as in `BootstrapResult.confidence_interval`.
    n_resamples : int, optional
        In each run: by default 999, or 199 for a nonlinear fit.
    methods : dict, optional
        Replaces the usual methods. Each value is a function of a simulated fit, which holds arrays,
        and a Generator. It returns (low, high), or raises ValueError to mark a failed run.
    workers, scheduler
        As in `simulate`. Results do not depend on them.

    Returns
    -------
    DataFrame
        A row for each `method` and `coefficient`: its `coverage` with that share's
        `standard_error`, its median `length` with a `length_error`, and the share of runs in which
        it `failed`, which count as misses.

    Raises
    ------
    ValueError
        If a trial run shows that the usual methods would take over half an hour on one core.

    Examples
    --------
    >>> import jkpaper as jk
    >>> fit = jk.lm("sbp ~ age", jk.load_dataset("sbp_age"))
    >>> classical = {"classical": lambda refit, rng: refit.confidence_interval()}
    >>> found = coverage(fit, "unequal", methods=classical, workers=1)
    >>> bool(found.coverage.max() < 0.9)
    True
    """
    tail_probability(confidence_level)
    if not isinstance(fit, LeastSquaresFit | EwlsFit):
        raise ValueError(f"fit must come from ols, lm, nls or ewls; got {type(fit).__name__}")
    choice(interval, "interval", [*INTERVALS, "BCa"])
    choice(bootstrap or "pairs", "bootstrap", BOOTSTRAPS)
    named_functions = isinstance(methods, Mapping) and all(map(callable, methods.values()))
    if methods is not None and not named_functions:
        raise ValueError("methods must map names to functions of a simulated fit and a Generator")
    runs, draw = whole_number(runs, "runs", 2), error_model(fit, errors)
    if not methods:  # a caller's own methods may count their calls, so they get no trial
        if isinstance(fit, EwlsFit):
            methods = of_replications(fit, confidence_level)
        else:
            methods = of_regression(fit, confidence_level, bootstrap, interval, n_resamples)
        _refuse_long_job(partial(_runs, fit, draw, methods), runs)

    experiment = partial(_runs, fit, draw, methods)
    (totals,) = simulate(
        experiment, [0], runs, seed, chunk_size=RUNS_PER_CHUNK, workers=workers, scheduler=scheduler
    ).values()
    return _summary(totals, list(methods), list(pd.Series(fit.params).index), runs)


def _refuse_long_job(experiment: Callable, runs: int) -> None:
    """A slow trial is made again, since a first call also pays for imports and caches."""
    trial = Timer(partial(experiment, 0, np.random.default_rng(0), 1), timer=time.thread_time)
    if runs * trial.timeit(1) > MOST_SECONDS and (seconds := runs * trial.timeit(1)) > MOST_SECONDS:
        raise ValueError(
            f"simulating coverage with {runs:,} runs would take about {seconds / 3600:,.1f} "
            "hours, and the limit is half an hour"
        )


def _limits(
    fit: LeastSquaresFit | EwlsFit,
    p: int,
    errors: Array,
    methods: Mapping[str, Method],
    rng: np.random.Generator,
) -> Array:
    """One run's limits (methods, 2, p), with NaN wherever the fit or a method fails."""
    show_progress.set(False)
    try:
        refit = fit.with_errors(errors)
    except ValueError:
        return np.full((len(methods), 2, p), np.nan)
    return np.array([_limits_by(name, method, refit, p, rng) for name, method in methods.items()])


def _limits_by(name: str, method: Method, refit: Any, p: int, rng: np.random.Generator) -> Array:
    try:
        interval = method(refit, rng)
    except ValueError:
        return np.full((2, p), np.nan)
    limits = floats(interval, f"the interval of method {name!r}")
    limits = limits[:, None] if limits.ndim == 1 else limits
    if limits.shape != (2, p) or (limits[0] > limits[1]).any():
        raise ValueError(
            f"method {name!r} must return (low, high), each with a value for the {p} coefficients"
        )
    return limits


def _runs(
    fit: LeastSquaresFit | EwlsFit,
    draw: Draw,
    methods: Mapping[str, Method],
    _: Any,
    rng: np.random.Generator,
    size: int,
) -> dict[Any, Any]:
    context, truth = copy_context(), np.asarray(fit.params)
    with warnings.catch_warnings(action="ignore"):
        runs = [context.run(_limits, fit, len(truth), draw(rng), methods, rng) for _ in range(size)]
    limits = np.array(runs)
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
    covered, failed = totals["covered"], totals["failed"].mean
    length, length_error = zip(*(_median(totals[cell]) for cell in np.ndindex(failed.shape)))
    # A coefficient that never gets an interval has no coverage, and that is no failure of a run.
    never = np.isnan(length).reshape(failed.shape)
    counted = ~never | never.all(axis=1, keepdims=True)
    worst = (runs * failed * counted).max(axis=1).round().astype(int)
    if worst.any():
        counts = listing(f"{name} in {count}" for name, count in zip(methods, worst) if count)
        warn(f"some of the {runs:,} simulated runs gave no interval, and count as misses: {counts}")
    index = pd.MultiIndex.from_product([methods, names], names=["method", "coefficient"])
    return index.to_frame(index=False).assign(
        coverage=np.where(never, np.nan, covered.mean).ravel(),
        standard_error=np.where(never, np.nan, covered.standard_error).ravel(),
        length=length,
        length_error=length_error,
        failed=failed.ravel(),
    )


# The errors of the simulated data.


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


# The intervals that each kind of fit offers, under the names that `jkpaper analyze` gives them.


def of_replications(fit: EwlsFit, level: float) -> dict[str, Method]:
    methods: dict[str, Method] = {
        "EWLS": lambda refit, rng: refit.confidence_interval(level),
        "JEWLS": lambda refit, rng: refit.jackknife().confidence_interval(level),
        "OLS": lambda refit, rng: refit.unweighted().confidence_interval(level),
    }
    counts = {len(row) for row in fit.responses}
    if len(counts) > 1 or min(counts) < 3:
        del methods["JEWLS"]
    return methods


def of_regression(
    fit: LeastSquaresFit,
    level: float,
    bootstrap: str | None,
    interval: str,
    n_resamples: int | None,
) -> dict[str, Method]:
    usual = NONLINEAR_RESAMPLES if isinstance(fit, NonlinearFit) else LINEAR_RESAMPLES
    count = whole_number(usual if n_resamples is None else n_resamples, "n_resamples", 2)
    scheme = _scheme(fit, bootstrap)

    def resampled(refit: LeastSquaresFit, rng: np.random.Generator) -> Interval:
        return refit.bootstrap(scheme, count, rng).confidence_interval(level, interval)

    adjusted = jackknife(level, "linear", "adjusted")
    methods: dict[str, Method] = {"classical": lambda refit, rng: refit.confidence_interval(level)}
    if isinstance(fit, NonlinearFit):
        methods["likelihood"] = lambda refit, rng: _profile(refit, level)
        methods |= {name: jackknife(level, kind) for name, kind in NONLINEAR_JACKKNIVES.items()}
        methods["adjusted"] = adjusted
        methods["envelope"] = lambda refit, rng: envelope(
            _profile(refit, level), adjusted(refit, rng)
        )
    else:
        methods |= {"jackknife": jackknife(level, "exact"), "adjusted": adjusted}
    return methods | {"bootstrap": resampled}


def jackknife(level: float, kind: str, method: str = "tukey") -> Method:
    def limits(refit: LeastSquaresFit, rng: np.random.Generator) -> Interval:
        return refit.jackknife(kind, undetermined="nan").confidence_interval(level, method)

    return limits


def _scheme(fit: LeastSquaresFit, asked: str | None) -> str:
    """The bootstrap to use. One trial finds out now whether it can work on this design."""
    try:
        with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
            return fit.bootstrap(asked or "pairs", NONLINEAR_RESAMPLES, 0).method
    except SingularResamplesError:
        if asked:
            raise
        return "wild"


@lru_cache(maxsize=1)  # it is costly, and two methods need it for the same refit
def _profile(refit: NonlinearFit, level: float) -> Interval:
    return refit.confidence_interval(level, method="profile")
