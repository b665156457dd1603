"""The intervals that each kind of fit offers, under the names that `jkpaper analyze` gives them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..ewls.fit import EwlsFit
from ..linear.least_squares import LeastSquaresFit
from ..nonlinear.fit import NonlinearFit
from ..results import Interval

Method = Callable[[Any, np.random.Generator], Interval]

LINEAR_JACKKNIVES = {"jackknife": "exact"}
NONLINEAR_JACKKNIVES = {"P": "exact", "LP": "linear", "LQ": "weighted"}


def of_replications(fit: EwlsFit, level: float) -> dict[str, Method]:
    methods: dict[str, Method] = {
        "EWLS": lambda refit, rng: refit.confidence_interval(level),
        "JEWLS": lambda refit, rng: refit.jackknife().confidence_interval(level),
        "OLS": lambda refit, rng: refit.unweighted().confidence_interval(level),
    }
    counts = {len(row) for row in fit._responses}
    if len(counts) > 1 or min(counts) < 3:
        del methods["JEWLS"]
    return methods


def of_regression(
    fit: LeastSquaresFit, level: float, bootstrap: str, interval: str, n_resamples: int
) -> dict[str, Method]:
    def jackknife(kind: str) -> Method:
        def limits(refit: LeastSquaresFit, rng: np.random.Generator) -> Interval:
            return refit.jackknife(kind, undetermined="nan").confidence_interval(level)

        return limits

    def profile(refit: NonlinearFit, rng: np.random.Generator) -> Interval:
        return refit.confidence_interval(level, method="profile")

    def resampled(refit: LeastSquaresFit, rng: np.random.Generator) -> Interval:
        return refit.bootstrap(bootstrap, n_resamples, rng).confidence_interval(level, interval)

    methods: dict[str, Method] = {"classical": lambda refit, rng: refit.confidence_interval(level)}
    jackknives = LINEAR_JACKKNIVES
    if isinstance(fit, NonlinearFit):
        methods["likelihood"] = profile
        jackknives = NONLINEAR_JACKKNIVES
    methods |= {name: jackknife(kind) for name, kind in jackknives.items()}
    return methods | {"bootstrap": resampled}
