"""Nonlinear models from a formula that is read as arithmetic and never run as code."""

import ast
import keyword
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..inputs import floats, listing
from ..nonlinear.fit import NonlinearFit, fit_curve
from .linear import complete_rows
from .names import BoundFormula, bind

NUMPY_NAMES = "exp expm1 log log1p log2 log10 sqrt abs sin cos tan arctan sinh cosh tanh"
FUNCTIONS: dict[str, np.ufunc] = {name: getattr(np, name) for name in NUMPY_NAMES.split()} | {
    "ln": np.log,
    "atan": np.arctan,
    "erf": special.erf,
    "min": np.minimum,
    "max": np.maximum,
}
OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
Arithmetic = Callable[[Mapping[str, Any]], Any]


def bind_nonlinear(formula: str, columns: Iterable[Any], start: Iterable[str]) -> BoundFormula:
    try:
        return bind(formula, columns, FUNCTIONS, variables=list(start), constants=("pi",))
    except ValueError as error:
        hint = "; a parameter needs a starting value" if "no column" in str(error) else ""
        raise ValueError(f"{error}{hint}") from None


def _compile(node: ast.expr, bound: BoundFormula, names: set[str]) -> Arithmetic:
    """Turn a tree of arithmetic into a function, adding the variables that it uses to `names`."""
    operation: np.ufunc | None = None
    operands: list[ast.expr] = []
    match node:
        case ast.Constant(value=int(number) | float(number)) if not isinstance(number, bool):
            constant = float(number)
            return lambda values: constant
        case ast.Name(id=name):
            names.add(name)
            return lambda values: values[name]
        case ast.BinOp(left, operator, right):
            operation, operands = OPERATORS.get(type(operator)), [left, right]
        case ast.UnaryOp(operator, operand):
            operation, operands = OPERATORS.get(type(operator)), [operand]
        case ast.Call(ast.Name(id=name), arguments, []):
            operation, operands = FUNCTIONS.get(name), arguments
    if operation is None or operation.nin != len(operands):
        raise ValueError(
            f"{bound.restore(ast.unparse(node))!r} is not arithmetic; a model may use numbers, "
            f"+ - * / ^, pi and {listing(FUNCTIONS, len(FUNCTIONS))}"
        )
    parts = [_compile(operand, bound, names) for operand in operands]
    return lambda values: operation(*(part(values) for part in parts))


@dataclass(frozen=True)
class _Curve:
    """Arithmetic as a model f(x, theta), where x holds the named columns."""

    arithmetic: Arithmetic
    columns: list[str]
    parameters: list[str]

    def __call__(self, x: Any, theta: Any) -> Any:
        values = dict(zip(self.columns, x.T)) | dict(zip(self.parameters, theta))
        return self.arithmetic({"pi": np.pi} | values)


def nls_formula(
    formula: str,
    data: pd.DataFrame,
    start: Mapping[str, float],
    weights: Any = None,
    groups: Any = None,
) -> NonlinearFit:
    """Fit a formula such as "y ~ a * exp(-b * x)", whose parameters are the keys of `start`."""
    bound = bind_nonlinear(formula, data.columns, start)
    # A parameter may be named like a Python keyword, as lambda often is.
    symbols = [f"{name}_" if keyword.iskeyword(name) else name for name in start]
    text = re.sub(r"\w+", lambda word: dict(zip(start, symbols)).get(word[0], word[0]), bound.text)
    used: list[set[str]] = [set(), set()]
    try:
        response, curve = (
            _compile(ast.parse(side.strip(), mode="eval").body, bound, names)
            for side, names in zip(text.split("~"), used)
        )
    except (SyntaxError, RecursionError, OverflowError) as error:
        raise ValueError(f"the formula cannot be read: {getattr(error, 'msg', error)}") from None
    if used[0] & set(symbols) or not used[0] & set(bound.columns):
        raise ValueError("the response before '~' must use a column, and no parameter")
    if unused := [name for name, symbol in zip(start, symbols) if symbol not in used[1]]:
        raise ValueError(f"the model does not use the parameter {listing(unused)}")

    rows, weights = complete_rows(data, bound.columns.values(), weights, groups)
    x = floats(data[list(bound.columns.values())].iloc[rows.used], "the data")
    with np.errstate(all="ignore"):
        y = _Curve(response, list(bound.columns), [])(x, [])
    return fit_curve(rows, _Curve(curve, list(bound.columns), symbols), x, y, start, None, weights)
