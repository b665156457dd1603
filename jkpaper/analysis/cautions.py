"""Warnings for the settings in which the answer covers too little; docs/answers.md has them."""

import numpy as np
import pandas as pd
from scipy import special

from ..stats.inputs import Array, listing, warn
from ..stats.linear.least_squares import LeastSquaresFit
from ..stats.resampling.jackknife import JackknifeResult
from ..stats.results import Transform
from .intervals import Derived

FEW_DF = 9
# Satterthwaite's are estimated from the data, so they already allow for unequal variances.
FEW_ESTIMATED_DF = 4
# With more degrees of freedom than this, skewed errors cost the adjusted interval little.
MANY_DF = 30
SKEWED, FANNED = 0.5, 0.5  # a skewness, and a correlation
FALSE_ALARM = 0.01
TOO_LITTLE = "it may miss twice as often as it should (covering about 90% in place of 95%)"


# What is constant or not finite gives NaN in these tests, and so no warning.
@np.errstate(all="ignore")
def _skewness(values: Array) -> Array:
    centred = values - values.mean(axis=0)
    return ((centred / centred.std(axis=0)) ** 3).mean(axis=0)


def _is_skewed(values: Array) -> Array:
    """Whether each column's skewness is both large and beyond chance."""
    return np.abs(_skewness(values)) > max(SKEWED, 2.5 * np.sqrt(6 / len(values)))


@np.errstate(all="ignore")
def _fans_out(residuals: Array, fitted: Array) -> bool:
    """Whether the residuals' sizes follow the fitted values, both strongly and beyond chance."""
    correlation = np.corrcoef(np.abs(residuals), fitted)[0, 1]
    return abs(correlation) > max(FANNED, 3 / np.sqrt(len(fitted)))


def _degrees(method: str, methods: dict[str, pd.DataFrame], derived: Derived | None) -> pd.Series:
    """The method's degrees of freedom for each derived quantity and coefficient."""
    tables = [derived.methods[method], methods[method]] if derived else [methods[method]]
    return pd.concat(tables)["df"].round(1)


def _without_intercept(df: pd.Series) -> pd.Series:
    """It is seldom of interest, unless it stands alone."""
    return df.drop("Intercept", errors="ignore") if len(df) > 1 else df


def of_adjusted(
    methods: dict[str, pd.DataFrame],
    derived: Derived | None,
    fit: LeastSquaresFit,
    jack: JackknifeResult,
    predictors: pd.DataFrame,
) -> None:
    """The adjusted interval allows for resting on few rows or groups, but only so far."""
    noun, units = ("line", "rows") if fit.group_codes is None else ("group", "groups")
    df = _degrees("adjusted", methods, derived)
    if len(lost := df.index[df.isna()]):
        needed = jack.deleted[jack.status == "undetermined"].ravel()
        warn(
            f"no jackknife for {listing(lost)}: for those, {noun} {listing(needed)} cannot be "
            "deleted. The answer then comes from a method that assumes more, and may be too short"
        )
    df = _without_intercept(df)
    # A small factorial with one run at each point keeps all the classical df, and would have as
    # many if half its rows were quiet. Unequal variances then cost it little.
    is_factorial = (df == fit.df) & (df <= fit.n / 2) & ~predictors.duplicated().any()
    few = (df < FEW_DF) & ~is_factorial
    if few.any() and fit.sse:
        warn(
            f"few {units} determine {listing(df.index[few])} (down to {df[few].min():.1f} degrees "
            "of freedom). The adjusted interval is longer for that, but if the errors are skewed, "
            f"or their spread differs severalfold, {TOO_LITTLE}"
        )
    exposed, residuals = df.index[df < MANY_DF], fit.weighted_residuals
    if len(exposed) and _is_skewed(residuals):
        warn(
            f"the residuals are skewed, and rather few {units} determine {listing(exposed)}: the "
            "interval may cover too little, and far too little for a rare yes-or-no outcome"
        )
    if len(exposed) and _fans_out(residuals, np.asarray(fit.fitted)):
        warn(
            f"the residuals' spread changes steeply with the fitted value, and rather few {units} "
            f"determine {listing(exposed)}, so {TOO_LITTLE}; weights or a log scale may help"
        )


@np.errstate(all="ignore")
def of_curvature(replicates: pd.DataFrame, derived: dict[str, Transform], own: bool) -> None:
    """For what is not linear in the data, and yet gets a symmetric interval.

    That is each derived quantity and, if `own`, the parameters themselves.
    """
    columns = {name: of(replicates.to_numpy())[:, 0] for name, of in derived.items()}
    values = pd.DataFrame(dict(replicates) | columns if own else columns, replicates.index)
    skewed = values.columns[_is_skewed(values.to_numpy())]
    if len(skewed):
        warn(
            f"the bootstrap replicates of {listing(skewed)} are skewed, so a symmetric interval "
            "may cover far too little, and miss mostly on one side. Compare the bootstrap's, or "
            "write the model as a curve with that quantity as a parameter, which gets a profile"
        )


def of_unweighted(
    methods: dict[str, pd.DataFrame], derived: Derived | None, responses: list[Array]
) -> None:
    """For the answer to replications that have no blocks."""
    df, counts = _without_intercept(_degrees("OLS", methods, derived)), set(map(len, responses))
    if len(few := df.index[(df < FEW_ESTIMATED_DF) | (min(counts) == 2)]):
        warn(f"the interval for {listing(few)} rests on very few replications, so {TOO_LITTLE}")
    if len(counts) == 1 and _chance_of_agreeing(np.array(responses)) < FALSE_ALARM:
        warn(
            "the first, second and later replications rise and fall together across the design "
            "points. If they are blocks, such as days, the answer is wrong: give each replication "
            "a row, and name the column of blocks with --groups"
        )


def _chance_of_agreeing(responses: Array) -> float:
    """The chance that independent replications (n, m) differ this much by their position."""
    n, m = responses.shape
    scores = responses - responses.mean(axis=1, keepdims=True)
    scores /= responses.std(axis=1, ddof=1, keepdims=True)
    return special.chdtrc(m - 1, n * (scores.mean(axis=0) ** 2).sum())


def of_replications(responses: list[Array]) -> None:
    counts = np.array([len(row) for row in responses])
    skewness = np.mean([_skewness(row) for row in responses])
    variances_if_normal = 6 * (counts - 2) / ((counts + 1) * (counts + 3))
    if abs(skewness) > max(2 * np.sqrt(variances_if_normal.sum()) / len(counts), 0.2):
        warn(
            f"skewed replications (average skewness {skewness:.2f}): estimated weights are then "
            "biased, and JEWLS repairs only part of that. The answer uses no weights, but may "
            "still cover a few points too little"
        )
