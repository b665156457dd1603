"""Nonlinear models from a formula, which is read as arithmetic and never run as code."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Array, floats, listing
from ..nonlinear.fit import NonlinearFit, fit_curve
from .arithmetic import ELEMENTWISE, Arithmetic, compile_arithmetic
from .names import BoundFormula, bind, require_two_sides
from .rows import complete_rows, new_columns, require_frame


def bind_nonlinear(formula: str, columns: Iterable[Any], start: Iterable[str]) -> BoundFormula:
    require_two_sides(formula)
    try:
        return bind(formula, columns, ELEMENTWISE, parameters=list(start), constants=("pi",))
    except ValueError as error:
        hint = "; a parameter needs a starting value" if "no column" in str(error) else ""
        raise ValueError(f"{error}{hint}") from None


@dataclass(frozen=True)
class _Curve:
    """Arithmetic as a model f(x, theta), where x holds the named columns."""

    arithmetic: Arithmetic
    columns: list[str]
    parameters: list[str]

    def __call__(self, x: Array, theta: Array) -> Array:
        return self.arithmetic(dict(zip(self.columns, x.T)) | dict(zip(self.parameters, theta)))


def _matrix(columns: dict[str, Any], data: pd.DataFrame) -> Array:
    """These columns as numbers. A curve in no column gets one of zeros, to count its rows by."""
    chosen = new_columns(data, columns).set_axis(list(columns.values()), axis=1)
    return floats(chosen, "the data") if columns else np.zeros((len(data), 1))


def nls_formula(
    formula: str,
    data: pd.DataFrame,
    start: Mapping[str, float],
    weights: Any = None,
    groups: Any = None,
) -> NonlinearFit:
    """Fit a formula such as "y ~ a * exp(-b * x)", whose parameters are the keys of `start`.

    Incomplete rows, `weights` and `groups` are treated as in `lm`.

    >>> data = pd.DataFrame({"hours": [0, 1, 2, 3], "y": [8.1, 3.9, 2.1, 0.9]})
    >>> nls_formula("y ~ a * exp(-k * hours)", data, {"a": 5, "k": 1}).params.round(3).to_dict()
    {'a': 8.083, 'k': 0.707}
    """
    require_frame(data)
    start = start.to_dict() if isinstance(start, pd.Series) else start
    if not isinstance(start, Mapping):
        raise ValueError(f"start must name the parameters, as in {{'a': 1}}; got {start!r}")
    bound = bind_nonlinear(formula, data.columns, start)
    left, _, right = bound.text.partition("~")
    response, curve = compile_arithmetic(left, bound), compile_arithmetic(right, bound)
    responses, predictors = (
        {alias: column for alias, column in bound.columns.items() if alias in side}
        for side in (left, right)
    )
    if not responses or any(alias in left for alias in bound.parameters):
        raise ValueError("the response before '~' must use a column, and no parameter")
    if unused := [name for alias, name in bound.parameters.items() if alias not in right]:
        raise ValueError(f"the model does not use the parameter {listing(unused)}")

    rows, weights = complete_rows(data, bound.used, weights, groups)
    complete, encode = data[bound.used].iloc[rows.used], partial(_matrix, predictors)
    with np.errstate(all="ignore"):
        y = _Curve(response, list(responses), [])(_matrix(responses, complete), np.array([]))
    model = _Curve(curve, list(predictors), list(bound.parameters))
    return replace(
        fit_curve(rows, model, encode(complete), y, start, None, weights), _encode=encode
    )
