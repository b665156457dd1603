"""Nonlinear models from a formula, which is read as arithmetic and never run as code."""

import ast
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Array, listing
from ..nonlinear.fit import NonlinearFit, fit_curve
from .expressions import ARITHMETIC_SCOPE, evaluate, parse, require_arithmetic
from .functions import CONSTANTS, FUNCTIONS
from .names import BoundFormula, bind, require_two_sides
from .rows import complete_rows, new_columns, require_frame


def bind_nonlinear(formula: str, columns: Iterable[Any], start: Iterable[str]) -> BoundFormula:
    require_two_sides(formula)
    return bind(
        formula,
        columns,
        FUNCTIONS,
        list(start),
        CONSTANTS,
        advice="; a parameter needs a starting value",
    )


class _Side:
    """A side of the formula as a model f(x, theta). In x, a category is its level's number."""

    def __init__(self, text: str, bound: BoundFormula, data: pd.DataFrame) -> None:
        with bound.reading(text):
            self.tree = parse(text)
            self.levels = _number_levels(self.tree, bound, data)
            require_arithmetic(self.tree)
        self.columns = bound.columns_in(ast.dump(self.tree))
        self.parameters = list(bound.parameters.values())

    def __call__(self, x: Array, theta: Array) -> Array:
        values = dict(zip(self.columns, x.T)) | dict(zip(self.parameters, theta))
        return evaluate(self.tree, ARITHMETIC_SCOPE | values)

    def encode(self, data: pd.DataFrame) -> Array:
        """The x of these rows. A curve in no column gets one of zeros, to count its rows by."""
        x = new_columns(data, self.columns, self.levels, ", unless compared with a quoted level,")
        for alias, levels in self.levels.items():
            x[alias] = _numbered(x[alias].astype(str), levels, self.columns[alias])
        return x.to_numpy(float, copy=True) if self.columns else np.zeros((len(data), 1))


def _number_levels(tree: ast.expr, bound: BoundFormula, data: pd.DataFrame) -> dict[str, pd.Index]:
    """Rewrite each condition on text, such as state == 'treated', as one on the level's number."""
    levels = {}
    for node in ast.walk(tree):
        match node:
            case ast.Compare(
                ast.Name() as column, [ast.Eq() | ast.NotEq()], [ast.Constant() as one]
            ) | ast.Compare(
                ast.Constant() as one, [ast.Eq() | ast.NotEq()], [ast.Name() as column]
            ):
                named: list[Any] = [one]
            case ast.BinOp(ast.Name() as column, ast.MatMult(), among):
                named = getattr(among, "args", getattr(among, "elts", [among]))
            case _:
                continue
        words = [getattr(level, "value", None) for level in named]
        if column.id in bound.columns and {type(word) for word in words} == {str}:
            name, column.id = bound.columns[column.id], bound.as_category(column.id)
            if data[name].dtype.kind in "iuf":
                raise TypeError(f"column {name!r} holds numbers, so compare it without quotes")
            levels[column.id] = pd.Index(data[name].astype(str).unique())
            for level, number in zip(named, _numbered(words, levels[column.id], name)):
                level.value = int(number)
    return levels


def _numbered(words: Any, levels: pd.Index, name: Any) -> Array:
    numbers = levels.get_indexer(words)
    if (numbers < 0).any():
        raise ValueError(
            f"the fitted rows of column {name!r} have no level {list(words)[numbers.argmin()]!r}; "
            f"its levels are {listing(map(repr, levels))}"
        )
    return numbers


def nls_formula(
    formula: str,
    data: pd.DataFrame,
    start: Mapping[str, float],
    weights: Any = None,
    groups: Any = None,
) -> NonlinearFit:
    """Fit a curve, given as a formula, by nonlinear least squares.

    Parameters
    ----------
    formula : str
        Arithmetic as R writes it, such as ``"y ~ a * exp(-k * x)"``. A condition counts as 1 or
        0, and may name the levels of a text column, as in ``dV * (state == 'treated')``.
        docs/formulas.md lists the functions. The formula is never run as code.
    data : DataFrame
        Rows with a missing or infinite value in a column that is used are dropped, with a
        warning, and listed in the fit's `dropped`.
    start : dict or Series
        A starting value for each parameter. The formula's other names are columns.
    weights : str or array_like, optional
        A column's name, or a precision (an inverse variance, up to a constant) for each row.
        Rows of weight zero are left out.
    groups : str or array_like, optional
        A column's name, or a label for each row. The fit's jackknife and bootstrap then resample
        whole groups. Its classical and profile intervals take no account of them.

    Returns
    -------
    NonlinearFit
        Its `params`, `standard_error` and intervals are labelled by parameter, and its `predict`
        takes a DataFrame. `jackknife` and `bootstrap` resample it. It can be pickled.

    Raises
    ------
    ValueError
        If the formula is not arithmetic, if it names a level that does not occur, or if the data
        do not determine every parameter.

    Warns
    -----
    ReliabilityWarning
        If the fit did not converge, or is worse than a constant.

    See Also
    --------
    nls : The same fit from a Python function. docs/nonlinear.md describes the search.

    Examples
    --------
    >>> data = pd.DataFrame({"hours": [0, 1, 2, 3], "y": [8.1, 3.9, 2.1, 0.9]})
    >>> fit = nls_formula("y ~ a * exp(-k * hours)", data, start={"a": 5, "k": 1})
    >>> fit.params.round(3).to_dict()
    {'a': 8.083, 'k': 0.707}
    >>> fit.predict(pd.DataFrame({"hours": [4]})).round(2).tolist()
    [0.48]
    """
    require_frame(data)
    start = start.to_dict() if isinstance(start, pd.Series) else start
    if not isinstance(start, Mapping):
        raise ValueError(f"start must name the parameters, as in {{'a': 1}}; got {start!r}")
    bound = bind_nonlinear(formula, data.columns, start)
    left, _, right = bound.text.partition("~")
    rows, complete, weights = complete_rows(data, bound.used, weights, groups, len(start))
    response, curve = (_Side(side, bound, complete) for side in (left, right))
    if not response.columns or any(alias in left for alias in curve.parameters):
        raise ValueError("the response before '~' must use a column, and no parameter")
    if unused := [name for name, alias in bound.parameters.items() if alias not in right]:
        raise ValueError(f"the model does not use the parameter {listing(unused)}")
    with np.errstate(all="ignore"):
        y = response(response.encode(complete), np.array([]))
    fit = fit_curve(rows, curve, curve.encode(complete), y, start, None, weights)
    return replace(fit, encode=curve.encode)
