"""Each method's intervals: for the coefficients, derived quantities and the curve."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..stats.ewls.fit import UnweightedFit
from ..stats.formula.arithmetic import derived
from ..stats.inputs import Array, warn
from ..stats.resampling.bootstrap import BootstrapResult
from ..stats.resampling.jackknife import JackknifeResult
from ..stats.resampling.replicates import Resampled
from ..stats.results import Fit, Labels, Transform, slopes, student_interval
from .options import Options

FIELDS = ["standard_error", "low", "high", "bias"]
CURVE_POINTS, MOST_LEVELS = 120, 20


class Derived(NamedTuple):
    """The quantities of --derive, shaped like an analysis's own estimates and methods."""

    estimates: pd.Series
    methods: dict[str, pd.DataFrame]


class Curve(NamedTuple):
    """For a model in one predictor: its values in the data, and the fit over their range."""

    predictor: pd.Series
    band: pd.DataFrame  # fitted, low and high, indexed by the predictor
    by_jackknife: bool


def table_of(result: Fit | Resampled, options: Options) -> pd.DataFrame:
    if isinstance(result, BootstrapResult):
        return result.summary(options.level, options.interval)[FIELDS]
    own_estimate = ["estimate"] * isinstance(result, UnweightedFit)
    return result.summary(options.level).filter([*own_estimate, *FIELDS])


def parse_derived(definitions: Iterable[str], fit: Fit) -> dict[str, Transform]:
    quantities = {}
    for definition in definitions:
        name, _, expression = (part.strip() for part in definition.partition("="))
        if not name or not expression or expression.startswith("="):
            raise ValueError(f"--derive takes name=expression, as in ratio=a/b; got {definition!r}")
        if name in quantities or name in fit.params.index:
            raise ValueError(f"--derive: the name {name!r} is taken")
        try:
            quantities[name] = derived(expression, list(fit.params.index))
        except ValueError as error:
            hint = "; put an awkward name in backquotes" if "there is no" in str(error) else ""
            raise ValueError(f"--derive {name}: {error}{hint}") from None
        value, gradient, _ = _linearised(quantities[name], fit, fit._cov)
        if not np.isfinite(value).all():
            raise ValueError(f"--derive {name}: {expression} is not finite at the estimate")
        if not gradient.any():
            raise ValueError(
                f"--derive {name}: {expression} does not change with the coefficients near their "
                "estimate, so it has no standard error"
            )
    return quantities


def _linearised(transform: Transform, fit: Fit, cov: Array) -> tuple[Array, Array, Array]:
    """The delta method: a function's value at the estimate, its gradient and standard error."""
    with np.errstate(all="ignore"):
        (gradient,) = slopes(transform, fit._params[None], np.sqrt(np.diag(fit._cov)))
        (value,) = transform(fit._params[None])
        error = np.sqrt(np.einsum("kp,pq,kq->k", gradient, cov, gradient).clip(0))
    return value, gradient, error


def _derived_row(
    name: str, transform: Transform, result: Fit | Resampled, options: Options
) -> pd.DataFrame:
    if isinstance(result, Resampled):
        return table_of(result._transformed(transform, Labels(pd.Index([name]))), options)
    value, gradient, error = _linearised(transform, result, result._cov)
    low, high = student_interval(value, error, result._df_along(gradient), options.level)
    own_estimate = {"estimate": value} if isinstance(result, UnweightedFit) else {}
    return pd.DataFrame(own_estimate | {"standard_error": error, "low": low, "high": high}, [name])


def derived_tables(
    quantities: Mapping[str, Transform],
    fit: Fit,
    results: Mapping[str, Fit | Resampled],
    options: Options,
) -> Derived | None:
    """A method that cannot serve a quantity leaves its row empty."""
    if not quantities:
        return None
    methods = {}
    for method, result in results.items():
        rows = []
        for name, transform in quantities.items():
            try:
                rows.append(_derived_row(name, transform, result, options))
            except ValueError as error:
                warn(f"there is no {method} interval for {name}: {error}")
                rows.append(pd.DataFrame(np.nan, [name], FIELDS))
        methods[method] = pd.concat(rows)
    estimates = {name: value(fit._params[None]).item() for name, value in quantities.items()}
    return Derived(pd.Series(estimates), methods)


def curve_of(
    fit: Fit, jack: JackknifeResult, predictors: pd.DataFrame, level: float
) -> Curve | None:
    """The band is pointwise, from the jackknife's covariance where every coefficient has one."""
    if predictors.shape[1] != 1:
        return None
    predictor = predictors.iloc[:, 0]
    if predictor.dtype == float:
        grid = pd.Index(np.linspace(predictor.min(), predictor.max(), CURVE_POINTS))
    elif len(grid := pd.Index(predictor.drop_duplicates().sort_values())) > MOST_LEVELS:
        return None
    new, by_jackknife = grid.to_frame(name=predictor.name), bool(np.isfinite(jack._cov).all())
    source = jack if by_jackknife else fit

    def predictions(rows: Array) -> Array:
        return np.array([fit.predict(new, params) for params in rows])

    try:
        fitted, _, error = _linearised(predictions, fit, source._cov)
    except ValueError:  # the model has no value between the data, as with C(round(x))
        return None
    low, high = student_interval(fitted, error, source.df, level)
    band = pd.DataFrame({"fitted": fitted, "low": low, "high": high}, grid)
    return Curve(predictor, band, by_jackknife)
