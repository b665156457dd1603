"""Each method's intervals: for the coefficients, derived quantities and the curve."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..stats.formula.arithmetic import derived
from ..stats.inputs import Array, warn
from ..stats.nonlinear.fit import NonlinearFit
from ..stats.resampling.bootstrap import BootstrapResult
from ..stats.resampling.jackknife import JackknifeResult
from ..stats.results import Fit, Transform, Uncertainty, student_interval
from .options import Options

FIELDS = ["standard_error", "low", "high", "bias"]
CURVE_POINTS, MOST_LEVELS = 120, 20


class Student(NamedTuple):
    """A method whose interval is an estimate, plus and minus t times a standard error."""

    fit: Fit
    uncertainty: Callable[[Array], Uncertainty]  # of linear combinations of its parameters
    has_own_estimate: bool = False  # beside that of the analysis


Method = Student | JackknifeResult | BootstrapResult


class Derived(NamedTuple):
    """The quantities of --derive, shaped like an analysis's own estimates and methods."""

    estimates: pd.Series
    methods: dict[str, pd.DataFrame]


class Curve(NamedTuple):
    """For a model in one predictor: its values in the data, and the fit over their range."""

    predictor: pd.Series
    band: pd.DataFrame  # fitted, low and high, indexed by the predictor
    by_jackknife: bool


def _table(
    method: Method, names: Any, options: Options, transform: Transform | None = None
) -> pd.DataFrame:
    """A method's intervals for the coefficients, or for the values of a `transform` of them."""
    if isinstance(method, Student):
        coefficients = method.fit.params.to_numpy(), np.eye(len(names))
        values, gradient = method.fit.linearised(transform) if transform else coefficients
        error, df = method.uncertainty(gradient)
        low, high = student_interval(values, error, df, options.level)
        own = {"estimate": values} if method.has_own_estimate else {}
        columns = {"standard_error": error, "low": low, "high": high, "df": df}
        return pd.DataFrame(own | columns, names, dtype=float)
    result = method.derive_rows(transform, names) if transform else method
    if isinstance(result, BootstrapResult):
        return result.summary(options.level, options.interval)[FIELDS]
    return result.summary(options.level)[FIELDS].assign(df=float(result.df))


def parse_derived(definitions: Iterable[str], fit: Fit) -> dict[str, Transform]:
    quantities = {}
    for definition in definitions:
        name, _, expression = (part.strip() for part in definition.partition("="))
        if not name or not expression or expression.startswith("="):
            raise ValueError(f"--derive takes name=expression, as in ratio=a/b; got {definition!r}")
        if name in quantities or name in fit.params.index:
            raise ValueError(f"--derive: the name {name!r} is taken")
        if isinstance(fit, NonlinearFit):  # a curve has no terms, so I(...) can only be arithmetic
            expression = re.sub(r"\bI\(", "(", expression)
        try:
            quantities[name] = derived(expression, list(fit.params.index))
        except ValueError as error:
            raise ValueError(f"--derive {name}: {error}") from None
        value, gradient = fit.linearised(quantities[name])
        if not np.isfinite(value).all():
            raise ValueError(f"--derive {name}: {expression} is not finite at the estimate")
        if not gradient.any():
            raise ValueError(
                f"--derive {name}: {expression} does not change with the coefficients near their "
                "estimate, so it has no standard error"
            )
    return quantities


def tables_of(
    quantities: Mapping[str, Transform],
    fit: Fit,
    results: Mapping[str, Method],
    options: Options,
) -> tuple[dict[str, pd.DataFrame], Derived | None]:
    """Each method's intervals for the coefficients, and for any derived quantities.

    A method that cannot serve a quantity leaves its row empty.
    """
    own = {method: _table(result, fit.params.index, options) for method, result in results.items()}
    if not quantities:
        return own, None
    methods = {}
    for method, result in results.items():
        rows = []
        for name, transform in quantities.items():
            try:
                rows.append(_table(result, [name], options, transform))
            except ValueError as error:
                warn(f"there is no {method} interval for {name}: {error}")
                rows.append(pd.DataFrame(np.nan, [name], FIELDS))
        methods[method] = pd.concat(rows)
    estimates = {name: fit.linearised(value)[0].item() for name, value in quantities.items()}
    return own, Derived(pd.Series(estimates), methods)


def curve_of(
    fit: Fit, methods: Mapping[str, Method], predictors: pd.DataFrame, options: Options
) -> Curve | None:
    """The fit, and a pointwise band from the best of the methods that serves every point."""
    if predictors.shape[1] != 1:
        return None
    predictor = predictors.iloc[:, 0]
    if predictor.dtype == float:
        grid = pd.Index(np.linspace(predictor.min(), predictor.max(), CURVE_POINTS))
    elif len(grid := pd.Index(predictor.drop_duplicates().sort_values())) > MOST_LEVELS:
        return None
    new = grid.to_frame(name=predictor.name)

    def predictions(rows: Array) -> Array:
        return np.array([fit.predict(new, params) for params in rows])

    for name in ("adjusted", "OLS", "classical"):
        if isinstance(method := methods.get(name), Student):
            try:
                band = _table(method, grid, options, predictions)
            except ValueError:  # the model has no value between the data, as with C(round(x))
                break
            if band["low"].notna().all():
                band = band[["low", "high"]].assign(fitted=fit.predict(new))
                return Curve(predictor, band, by_jackknife=name == "adjusted")
    return None
