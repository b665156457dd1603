"""Expressions as R writes them, read as arithmetic and never run as code."""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from ..inputs import Array, listing
from .names import BoundFormula, bind


def log(x: Array, base: Any = None) -> Array:
    return np.log(x) if base is None else np.log(x) / np.log(base)


NUMPY_NAMES = "exp expm1 log1p log2 log10 sqrt abs sign floor trunc"
NUMPY_NAMES += " sin cos tan arctan sinh cosh tanh"
FUNCTIONS: dict[str, Callable] = {name: getattr(np, name) for name in NUMPY_NAMES.split()} | {
    "log": log,
    "ln": np.log,
    "ceiling": np.ceil,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "erf": special.erf,
    "pnorm": special.ndtr,
    "qnorm": special.ndtri,
    "plogis": special.expit,
    "qlogis": special.logit,
    "ifelse": np.where,
    "pmin": lambda *columns: reduce(np.minimum, columns),
    "pmax": lambda *columns: reduce(np.maximum, columns),
}
# In a linear formula min and max are of a whole column, as in R.
ELEMENTWISE = FUNCTIONS | {"min": FUNCTIONS["pmin"], "max": FUNCTIONS["pmax"], "I": lambda x: x}
# How many arguments a function takes, where it is no ufunc, which knows its own.
ARGUMENTS: dict[str, Sequence[int]] = {"log": (1, 2), "ifelse": (3,), "I": (1,)}
ARGUMENTS |= dict.fromkeys(["min", "max", "pmin", "pmax"], range(2, 100))
OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.FloorDiv: np.floor_divide,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
LOGIC: dict[type, np.ufunc] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}
# Python's "and", "or" and "not" bind as loosely as R's signs do, and its own & and | do not.
R_OPERATORS = {
    "^": "**",
    "%%": "%",
    "%/%": "//",
    "%in%": "@",
    "&": " and ",
    "&&": " and ",
    "|": " or ",
    "||": " or ",
    "!": " not ",
}
STRING = r"""'[^']*'|"[^"]*\""""
R_SPELLING = re.compile(
    rf"""{STRING} | != | %in% | %/% | %% | &&? | \|\|? | [\^!]
    | (?<![\w.\[-])(?P<first>\d{{1,4}}):(?P<last>\d{{1,4}})\b
    | (?P<needless>,\s*na\.rm\s*=\s*\w+)  # incomplete rows are gone by then
    """,
    re.X,
)

Arithmetic = Callable[[Mapping[str, Any]], Any]


def _in_python(spelling: re.Match[str]) -> str:
    if spelling["first"]:
        return str(list(range(int(spelling["first"]), int(spelling["last"]) + 1)))
    return "" if spelling["needless"] else R_OPERATORS.get(spelling[0], spelling[0])


class _PercentsFirst(ast.NodeTransformer):
    """R's %%, %/% and %in% bind more tightly than * and /: a * b %% c is a * (b %% c)."""

    def visit(self, node: ast.AST) -> ast.AST:
        match self.generic_visit(node):
            case ast.BinOp(left, ast.Mod() | ast.FloorDiv() | ast.MatMult() as sign, right):
                is_bare = left.col_offset == node.col_offset  # type: ignore[attr-defined]
                if is_bare and isinstance(left, ast.BinOp) and type(left.op) in (ast.Mult, ast.Div):
                    left.right = _percent(left.right, sign, right)
                    return left
                return ast.copy_location(_percent(left, sign, right), node)
        return node


def _percent(left: ast.expr, sign: ast.operator, right: ast.expr) -> ast.expr:
    if isinstance(sign, ast.MatMult):
        return ast.Compare(left, [ast.In()], [right])
    return ast.BinOp(left, sign, right)


def parse(text: str) -> ast.expr:
    """The tree of an expression with R's operators."""
    tree = ast.parse(f"({R_SPELLING.sub(_in_python, text)})", mode="eval")
    if re.search("%(/|in)?%", text):
        _PercentsFirst().visit(tree)
    return tree.body


def compile_arithmetic(text: str, bound: BoundFormula) -> Arithmetic:
    """A function of the values of the aliases in an expression."""
    try:
        return _compile(parse(text), bound)
    except (SyntaxError, RecursionError, OverflowError) as error:
        cause = getattr(error, "msg", error)
        raise ValueError(f"{bound.restore(text).strip()!r} cannot be read: {cause}") from None


def _as_number(test: np.ufunc) -> Callable:
    """True and false as 1 and 0, so that they add and subtract as numbers do."""
    return lambda *operands: 1.0 * (test(*operands) if test.nin == 1 else reduce(test, operands))


def _compile(node: ast.expr, bound: BoundFormula) -> Arithmetic:
    operation: Callable | None = None
    operands: list[ast.expr] = []
    match node:
        case ast.Constant(value=int(number) | float(number)) if not isinstance(number, bool):
            constant = float(number)
            return lambda values: constant
        case ast.Name(id="pi"):
            return lambda values: np.pi
        case ast.Name(id=name):
            return lambda values: values[name]
        case ast.UnaryOp(ast.Not(), operand):
            operation, operands = _as_number(np.logical_not), [operand]
        case ast.UnaryOp(operator, operand):
            operation, operands = OPERATORS.get(type(operator)), [operand]
        case ast.BinOp(left, operator, right):
            operation, operands = OPERATORS.get(type(operator)), [left, right]
        case ast.Compare(left, [operator], [right]) if type(operator) in LOGIC:
            operation, operands = _as_number(LOGIC[type(operator)]), [left, right]
        case ast.BoolOp(operator, values):
            operation, operands = _as_number(LOGIC[type(operator)]), values
        case ast.Call(ast.Name(id=name), arguments, []) if name in ELEMENTWISE:
            if len(arguments) in ARGUMENTS.get(name, [getattr(ELEMENTWISE[name], "nin", 0)]):
                operation, operands = ELEMENTWISE[name], arguments
    if operation is None:
        raise ValueError(
            f"{bound.restore(ast.unparse(node))!r} is not arithmetic; use numbers, + - * / ^, "
            f"single comparisons, & | !, pi and {listing(ELEMENTWISE, len(ELEMENTWISE))}"
        )
    parts = [_compile(operand, bound) for operand in operands]
    return lambda values: operation(*(part(values) for part in parts))


def derived(expression: str, names: Sequence[str]) -> Callable[[Array], Array]:
    """An expression in the coefficients `names`, as a function of rows of them: (b, p) to (b, 1).

    >>> derived("log(2) / `k (1/h)`", ["a", "k (1/h)"])(np.array([[5.0, 0.1]])).round(2)
    array([[6.93]])
    """
    bound = bind(expression, names, ELEMENTWISE, constants=("pi",), noun="coefficient")
    arithmetic = compile_arithmetic(bound.text, bound)
    if not bound.columns:
        raise ValueError(f"{expression!r} uses no coefficient")
    places = {alias: list(names).index(name) for alias, name in bound.columns.items()}
    return lambda rows: arithmetic({alias: rows[:, [j]] for alias, j in places.items()})
