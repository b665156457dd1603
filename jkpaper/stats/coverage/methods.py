"""The intervals that each kind of fit offers, under the names that `jkpaper analyze` gives them."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..ewls.fit import EwlsFit
from ..inputs import ReliabilityWarning, whole_number
from ..linear.least_squares import LeastSquaresFit
from ..nonlinear.fit import NonlinearFit
from ..resampling.draws import SingularResamplesError
from ..results import Interval, envelope

Method = Callable[[Any, np.random.Generator], Interval]

LINEAR_RESAMPLES, NONLINEAR_RESAMPLES = 999, 199
NONLINEAR_JACKKNIVES = {"P": "exact", "LP": "linear", "LQ": "weighted"}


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
