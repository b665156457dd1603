"""The calls in a linear formula, such as I(x > 3 & z < 6): their functions, and their Python."""

import ast
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .arithmetic import FUNCTIONS, STRING, parse
from .names import BoundFormula

TRUTHS = {"TRUE": True, "T": True, "True": True, "FALSE": False, "F": False, "False": False}
# Those with no value here are formulaic's own.
CONSTANTS = {"pi": np.pi, **TRUTHS} | dict.fromkeys(
    ["np", "contr", "None", "Treatment", "Sum", "Poly", "Helmert", "Diff"]
)
SUMMARIES = {"sd": "std"} | {name: name for name in ("mean", "median", "min", "max", "sum", "var")}


def _is_text(x: Any) -> bool:
    return isinstance(getattr(x, "dtype", None), pd.CategoricalDtype)


def _truth(x: Any) -> Any:
    """A condition. A file holds one as the words TRUE and FALSE, and any word would be true."""
    if not _is_text(x):
        return x != 0
    words = x.astype(str).str.upper()
    if not words.isin(TRUTHS).all():
        raise TypeError("a category is no condition; compare it with a level, as in site == 'a'")
    return words.map(TRUTHS)


def _ifelse(condition: Any, yes: Any, no: Any) -> pd.Series:
    return pd.Series(np.where(_truth(condition), yes, no))


def _as_numeric(x: Any) -> Any:
    is_declared = hasattr(x, "__formulaic_metadata__")
    if is_declared or (_is_text(x) and not x.astype(str).str.upper().isin(TRUTHS).all()):
        raise TypeError("as.numeric of a category has no safe meaning; recode the column")
    return (_truth(x) if _is_text(x) else x).astype(float)


def _of_one(name: str, function: np.ufunc) -> Callable:
    """NumPy would take a second argument, such as pnorm's mean, as the place for its result."""

    def checked(x: Any, *others: Any, **keywords: Any) -> Any:
        if others or keywords:
            raise TypeError(f"{name} takes one argument here; shift and scale x inside it")
        return function(x)

    return checked


@cache
def functions() -> dict[str, Any]:
    from formulaic.transforms import TRANSFORMS, stateful_transform  # slow to import

    def remembered(summary: str) -> Callable:
        """A summary of a column, which keeps the fit's value when new rows are predicted."""

        def of_column(x: pd.Series, *others: Any, _state: Any = None) -> float:
            if others:
                raise TypeError(f"{summary} takes one column; row by row, write pmin or pmax")
            return _state.setdefault("value", pd.Series(x).agg(summary))

        return stateful_transform(of_column)

    return {
        **TRANSFORMS,
        **{
            name: _of_one(name, f) if isinstance(f, np.ufunc) else f
            for name, f in FUNCTIONS.items()
        },
        **{name: remembered(summary) for name, summary in SUMMARIES.items()},
        "factor": TRANSFORMS["C"],
        "as_factor": TRANSFORMS["C"],
        "as_numeric": _as_numeric,
        "as_integer": lambda x: np.trunc(_as_numeric(x)),
        "as_logical": _truth,
        "ifelse": _ifelse,
        "minimum": FUNCTIONS["pmin"],
        "maximum": FUNCTIONS["pmax"],
        "round": lambda x, digits=0: np.round(x, digits),
        "rank": lambda x: pd.Series(x).rank(),
        "exp2": lambda x: 2.0**x,
        "exp10": lambda x: 10.0**x,
        "c": lambda *values: list(values),
    }


def is_condition(node: ast.AST) -> bool:
    """Whether an expression is true or false, before or after `_OnColumns` rewrites it."""
    match node:
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):
            return True
        case ast.Call(ast.Name(id="I"), [inner]):
            return is_condition(inner)
        case ast.Call(function):
            return ast.unparse(function).startswith(("np.logical", "np.isin"))
    return False


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name), list(arguments), [])


def _number(node: ast.expr) -> ast.expr:
    """NumPy would add two conditions as 'or'."""
    return _call("np.multiply", node, ast.Constant(1.0)) if is_condition(node) else node


def _condition(node: ast.expr) -> ast.expr:
    return node if is_condition(node) else _call("as_logical", node)


class _OnColumns(ast.NodeTransformer):
    """Python's and, or, not and in take single values. R's take columns, and count as 0 or 1."""

    def visit(self, node: ast.AST) -> ast.AST:
        match self.generic_visit(node):
            case ast.BoolOp(operator, values):
                name = "and" if isinstance(operator, ast.And) else "or"
                return _call(f"np.logical_{name}.reduce", ast.List([*map(_condition, values)]))
            case ast.UnaryOp(ast.Not(), operand):
                return _call("np.logical_not", _condition(operand))
            case ast.Compare(left, [ast.In()], [right]):
                return _call("np.isin", left, right)
            case ast.Compare(left, [operator], [right]) if ast.unparse(right) in TRUTHS:
                return ast.Compare(_call("as_numeric", left), [operator], [right])
            case ast.UnaryOp(operator, operand):
                return ast.UnaryOp(operator, _number(operand))
            case ast.BinOp(left, operator, right):
                return ast.BinOp(_number(left), operator, _number(right))
        return node


def in_python(call: str, bound: BoundFormula) -> str:
    """A call as formulaic must be given it. Its coefficient keeps the writer's words."""
    ours = ast.unparse(_OnColumns().visit(parse(call)))
    try:
        name = ast.unparse(ast.parse(call.replace("^", "**")))  # spaced as formulaic does it
    except SyntaxError:
        name = " ".join(call.split())
    if (name := name.replace("as_", "as.")) != ours:
        bound.spellings[ours.strip("{}")] = name.strip("{}")
    return ours


def split_at_calls(terms: str) -> list[str]:
    """The algebra and the outermost calls, in turn: x + log(z) gives 'x + ', 'log(z)' and ''."""
    cuts, depth = [0], 0
    for token in re.finditer(rf"{STRING}|(?P<call>[\w.]+\s*\(|\{{)|[()}}]", terms):
        if token["call"] or (depth and token[0] == "("):
            depth += 1
            if depth == 1:
                cuts.append(token.start())
        elif depth and token[0] in ")}":
            depth -= 1
            if depth == 0:
                cuts.append(token.end())
    return [terms[start:end] for start, end in zip(cuts, [*cuts[1:], None])]
