"""A linear formula as R reads it: arithmetic in the response and in calls, algebra between."""

import ast
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .arithmetic import FUNCTIONS, parse
from .names import ALIAS, BoundFormula

# Those with no value here are Python's or formulaic's own.
CONSTANTS = {"pi": np.pi, "TRUE": True, "T": True, "FALSE": False, "F": False} | dict.fromkeys(
    ["np", "contr", "True", "False", "None", "Treatment", "Sum", "Poly", "Helmert", "Diff"]
)
STRING = r"""'[^']*'|"[^"]*\""""


@cache
def functions() -> dict[str, Any]:
    from formulaic.transforms import TRANSFORMS, stateful_transform  # slow to import

    def remembered(summary: Callable) -> Callable:
        """A summary of a column, which keeps the fit's value when new rows are predicted."""

        def of_column(x: pd.Series, _state: Any = None) -> float:
            return _state.setdefault("value", summary(x))

        return stateful_transform(of_column)

    def as_numeric(x: Any) -> Any:
        if hasattr(x, "__formulaic_metadata__") or isinstance(x.dtype, pd.CategoricalDtype):
            raise TypeError("as.numeric of a category has no safe meaning; recode the column")
        return x.astype(float)

    summaries = {
        "mean": np.mean,
        "median": np.median,
        "min": np.min,
        "max": np.max,
        "sd": pd.Series.std,
    }
    return (
        TRANSFORMS
        | FUNCTIONS
        | {name: remembered(summary) for name, summary in summaries.items()}
        | {"factor": TRANSFORMS["C"], "as_factor": TRANSFORMS["C"], "as_numeric": as_numeric}
        | {"minimum": np.minimum, "maximum": np.maximum, "round": np.round}
        | {"c": lambda *values: list(values), "exp10": lambda x: 10.0**x}
    )


class _Vectorised(ast.NodeTransformer):
    """Logic on whole columns, with true and false counting as numbers in arithmetic."""

    def visit(self, node: ast.AST) -> ast.AST:
        is_arithmetic = isinstance(node, ast.BinOp) or (
            isinstance(node, ast.UnaryOp) and not isinstance(node.op, ast.Not)
        )
        match self.generic_visit(node):
            case ast.BoolOp(operator, values):
                name = "logical_and" if isinstance(operator, ast.And) else "logical_or"
                return _numpy(f"{name}.reduce", ast.List(values, ast.Load()))
            case ast.UnaryOp(ast.Not(), operand):
                return _numpy("logical_not", operand)
            case ast.Compare(left, [ast.In()], [right]):
                return _numpy("isin", left, right)
        for field in ("left", "right", "operand") if is_arithmetic else ():
            side = getattr(node, field, None)
            if isinstance(side, ast.Compare) or (
                side and ast.unparse(side).startswith(("np.logical", "np.isin"))
            ):
                setattr(node, field, _numpy("multiply", side, ast.Constant(1.0)))
        return node


def _numpy(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"np.{name}", ast.Load()), list(arguments), [])


def _in_python(call: str, bound: BoundFormula) -> str:
    """A call as formulaic must be given it. Its coefficient keeps the name as written."""
    plain, ours = ast.unparse(parse(call)), ast.unparse(_Vectorised().visit(parse(call)))
    if ours != plain or "as_" in ours:
        bound.spellings[ours] = " ".join(call.replace("as_", "as.").split())
    return ours


def _with_calls_in_python(terms: str, bound: BoundFormula) -> str:
    """Rewrite each outermost call, and leave the algebra between them."""
    pieces, done, depth, start = [], 0, 0, 0
    for token in re.finditer(rf"{STRING}|[\w.]+\s*\(|[(){{}}]", terms):
        opens_call = token[0] == "{" or (token[0].endswith("(") and token[0] != "(")
        if token[0].endswith(("(", "{")) and (depth or opens_call):
            start, depth = start if depth else token.start(), depth + 1
        elif token[0] in ")}" and depth and not (depth := depth - 1):
            call = _in_python(terms[start : token.end()], bound)
            pieces += [terms[done:start].replace("^", "**"), call]
            done = token.end()
    return "".join([*pieces, terms[done:].replace("^", "**")])


@contextmanager
def unreadable(bound: BoundFormula) -> Iterator[None]:
    from formulaic.errors import FormulaicError

    try:
        yield
    except (FormulaicError, SyntaxError, AttributeError, TypeError) as error:
        cause = bound.restore(str(getattr(error, "msg", error)).partition("\n")[0])
        raise ValueError(
            f"the formula cannot be read: {cause} (arithmetic and comparisons belong in I(...))"
        ) from None


def parsed_formula(bound: BoundFormula) -> Any:
    import formulaic

    with unreadable(bound):
        return formulaic.Formula(bound.text)


def settle_terms(bound: BoundFormula) -> None:
    """Rewrite the formula for formulaic, refuse lost terms, and forget columns that it removes."""
    from formulaic.parser import DefaultFormulaParser

    response, _, terms = (side.strip() for side in bound.text.partition("~"))
    with unreadable(bound):
        terms = _with_calls_in_python(terms, bound)
        if "|" in re.sub(STRING, "", terms):
            raise SyntaxError("there is no '|' between terms; clusters go in the option groups")
        if not re.fullmatch(ALIAS, response):
            written, response = response, _in_python(f"I({response})", bound)
            bound.spellings[response] = written
        bound.text = f"{response} ~ {terms}"
        _refuse_lost_terms(DefaultFormulaParser().get_ast(terms), bound)
    kept = [str(term) for term in parsed_formula(bound).rhs]
    if response in kept or response in [f"I({term})" for term in kept]:
        raise ValueError(f"the response {bound.restore(response)!r} is also among the terms")
    in_use = response + " ".join(kept)
    bound.columns = {alias: column for alias, column in bound.columns.items() if alias in in_use}


def _refuse_lost_terms(node: Any, bound: BoundFormula) -> None:
    """Between terms, * / ^ and - are not arithmetic. Refuse them where they would do nothing."""
    if not hasattr(node, "operator"):
        return
    sign, (*others, last) = node.operator.symbol, node.args
    numbers = [arg.token for arg in node.args if re.fullmatch(r"[\d.]+", getattr(arg, "token", ""))]
    if (sign in ("*", "/") and numbers) or (sign in ("+", "-") and set(numbers) - {"0", "1"}):
        lost = True
    else:
        for argument in node.args:
            _refuse_lost_terms(argument, bound)
        left = {str(term) for argument in others for term in argument.to_terms()}
        right = {str(term) for term in last.to_terms()}
        factors = {factor for term in left for factor in re.split(r":(?![^(]*\))", term)}
        lost = {
            "**": len(left - {"1"}) == 1,
            "-": not numbers and not left & right,
            "*": len(right) == 1 and right <= factors,
            ":": len(right) == 1 and right <= factors,
        }.get(sign, False)
    if sign == "/":
        bound.nestings.append((_written(others[0], True), _written(last, True)))
    if lost:
        text = (
            bound.restore(_written(node))
            .replace("**", "^")
            .removeprefix("1 + ")
            .removeprefix("1 - ")
        )
        raise ValueError(
            f"between terms {text!r} is not arithmetic, and part of it would be lost; "
            f"for its value write I({text})"
        )


def _written(node: Any, inner: bool = False) -> str:
    if not hasattr(node, "operator"):
        return str(node.token)
    sign, sides = node.operator.symbol, [_written(argument, True) for argument in node.args]
    if sign not in ("+", "-"):
        return sign.replace(":", "*").join(sides)
    text = f" {sign} ".join(_written(a, inner=bool(k)) for k, a in enumerate(node.args))
    return f"({text})" if inner else text
