"""Warnings for the settings in which the reports found a method unsafe."""

import numpy as np
import pandas as pd

from ..stats.inputs import Array, listing, warn
from ..stats.resampling.jackknife import JackknifeResult
from .intervals import Derived

# Weights shortened the intervals only where variances differed over a thousandfold, and not at 12.
WIDELY_UNEQUAL = 100


def _skewness(values: Array, axis: int) -> Array:
    centred = values - values.mean(axis=axis, keepdims=True)
    spread = centred.std(axis=axis, keepdims=True)
    return ((centred / np.where(spread > 0, spread, 1)) ** 3).mean(axis=axis)


def of_lost_coefficients(jack: JackknifeResult, derived: Derived | None) -> None:
    if (lost := jack.standard_error.isna()).any():
        names = list(lost.index[lost])
        if derived:
            errors = derived.methods["LP" if "LP" in derived.methods else "jackknife"]
            names[:0] = errors.index[errors["standard_error"].isna()]
        needed = jack._deletions.describe(np.flatnonzero(jack.status == "undetermined"))
        warn(
            f"no jackknife for {listing(names)}: for those, {needed} cannot be deleted, and a "
            "bootstrap interval may be far too short"
        )


def of_bias(jackknife: pd.DataFrame) -> None:
    if (large := jackknife["bias"].abs() > jackknife["standard_error"]).any():
        warn(
            f"the jackknife's bias for {listing(jackknife.index[large])} exceeds its standard "
            "error: the estimate is far from linear in the data, and no symmetric interval is safe"
        )


def of_size(units: int, noun: str, p: int, is_linear: bool) -> None:
    if noun == "group" and units < 30:
        warn(f"few groups ({units}): no method is sure to hold its level; see --coverage")
    elif noun == "row" and units < max(30, 5 * p):
        advice = (
            "most bootstrap intervals cover too little; prefer the jackknife or the studentized "
            "residual bootstrap, or the percentile pairs bootstrap if the variances differ"
            if is_linear
            else "symmetric intervals may cover too little; prefer the likelihood interval"
        )
        warn(f"few rows ({units} for {p} coefficients): {advice} (see --coverage)")


def of_leverage(leverage: pd.Series, p: int) -> None:
    high = leverage[leverage > min(0.5, max(0.25, 3 * p / len(leverage)))].nlargest(1000)
    if len(high):
        warn(
            f"high leverage on line {listing(high.index)} (up to {high.max():.2f}): the fit leans "
            "on few rows, and no method can check them against the others"
        )


def of_disagreements(methods: dict[str, pd.DataFrame]) -> None:
    unequal = "suspect unequal variances"
    meanings = {
        ("classical", "jackknife"): f"{unequal}, grouping or an outlier, and prefer the jackknife",
        ("classical", "LP"): f"{unequal}, which the likelihood does not allow either",
        ("P", "LP"): "the model is far from linear here, so prefer the likelihood interval",
    }
    for pair, meaning in meanings.items():
        if set(pair) <= set(methods):
            first, second = (methods[name]["standard_error"] for name in pair)
            if (apart := (first > 1.3 * second) | (second > 1.3 * first)).any():
                which = f"the {' and '.join(pair)} standard errors of {listing(first.index[apart])}"
                warn(f"{which} differ by more than 30%: {meaning}")


def of_skewed_replicates(replicates: pd.DataFrame) -> None:
    # Allow for the sampling error of a skewness from few resamples.
    limit = 0.5 + 2 * np.sqrt(6 / len(replicates))
    skewed = replicates.columns[np.abs(_skewness(replicates.to_numpy(), 0)) > limit]
    if len(skewed):
        warn(
            f"the bootstrap replicates of {listing(skewed)} are skewed: symmetric intervals, the "
            "classical and the jackknife's, may miss mostly on one side"
        )


def of_replications(responses: Array, p: int) -> bool:
    """Warn of what makes weights unsafe. Returns whether they are safe here, and likely to pay."""
    n, m = responses.shape
    if few := m < 9:
        warn(
            f"few replications ({m}): the estimated weights are noisy, so EWLS and JEWLS miss "
            "somewhat too often, and skewness is hard to see; prefer OLS"
        )
    skewness = _skewness(responses, 1).mean()
    normal_spread = np.sqrt(6 * (m - 2) / ((m + 1) * (m + 3)) / n)
    if skewed := abs(skewness) > max(2 * normal_spread, 0.2):
        warn(
            f"skewed replications (average skewness {skewness:.2f}): the weights are tied to the "
            "means, so EWLS is biased, most of all in the intercept, and JEWLS repairs only part "
            "of that; prefer OLS, though very skewed errors defeat it too"
        )
    variances = responses.var(axis=1)
    widely_unequal = bool(variances.max() > WIDELY_UNEQUAL * variances.min())
    return widely_unequal and n > p + 1 and not (few or skewed)
