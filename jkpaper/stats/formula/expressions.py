"""The evaluator of R's expressions: a term, a response, a curve or a derived quantity."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from .functions import CONSTANTS, FUNCTIONS, as_logical, comparable
from .names import ALIAS, STRING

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
R_SPELLING = re.compile(
    rf"""{STRING} | != | %in% | %/% | %% | &&? | \|\|? | [\^!]
    | (?<![\w.\[-])(?P<first>\d{{1,4}}):(?P<last>\d{{1,4}})\b
    | (?P<needless>,\s*na\.rm\s*=\s*\w+)  # incomplete rows are gone by then
    """,
    re.X,
)


def _in_python(spelling: re.Match[str]) -> str:
    if spelling["first"]:
        return str(list(range(int(spelling["first"]), int(spelling["last"]) + 1)))
    return "" if spelling["needless"] else R_OPERATORS.get(spelling[0], spelling[0])


class _PercentsFirst(ast.NodeTransformer):
    """R's %%, %/% and %in% bind more tightly than * and /: a * b %% c is a * (b %% c)."""

    def visit(self, node: ast.AST) -> ast.AST:
        match self.generic_visit(node):
            case ast.BinOp(
                ast.BinOp(first, ast.Mult() | ast.Div() as product, second) as left,
                ast.Mod() | ast.FloorDiv() | ast.MatMult() as percent,
                third,
            ) if left.col_offset == node.col_offset:  # type: ignore[attr-defined]  # no brackets
                tighter = ast.BinOp(second, percent, third)
                return ast.copy_location(ast.BinOp(first, product, tighter), node)
        return node


def parse(text: str) -> ast.expr:
    """The tree of an expression with R's operators. In it, @ stands for %in%."""
    tree = ast.parse(f"({R_SPELLING.sub(_in_python, text)})", mode="eval").body
    return _PercentsFirst().visit(tree) if re.search("%(/|in)?%", text) else tree  # type: ignore[return-value]


def _compared(test: Callable, left: Any, right: Any) -> Any:
    return test(comparable(left, right), comparable(right, left))


def _in_floats(operation: np.ufunc, *operands: Any) -> Any:
    """In floats conditions add as 0 and 1, and nothing overflows. But poly(x, 1 + 1) needs 2."""
    result = operation(*operands, dtype=float)
    of_integers = all(np.asarray(operand).dtype.kind == "i" for operand in operands)
    is_whole = of_integers and np.all((result % 1 == 0) & (abs(result) < 2**53))
    return result.astype(int) if is_whole else result


OPERATIONS: dict[type, Callable] = {
    ast.Add: partial(_in_floats, np.add),
    ast.Sub: partial(_in_floats, np.subtract),
    ast.Mult: partial(_in_floats, np.multiply),
    ast.Div: partial(_in_floats, np.divide),
    ast.Pow: partial(_in_floats, np.power),
    ast.Mod: partial(_in_floats, np.mod),
    ast.FloorDiv: partial(_in_floats, np.floor_divide),
    ast.USub: partial(_in_floats, np.negative),
    ast.UAdd: partial(_in_floats, np.positive),
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: partial(_compared, operator.eq),
    ast.NotEq: partial(_compared, operator.ne),
    ast.MatMult: partial(_compared, np.isin),
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: lambda condition: np.logical_not(as_logical(condition)),
}


def evaluate(node: ast.expr, scope: Mapping[str, Any]) -> Any:
    """The value of an expression's tree, where `scope` gives the names theirs."""
    value = partial(evaluate, scope=scope)
    match node:
        case ast.Name(name):
            return scope[name]
        case ast.BinOp(a, sign, b) | ast.Compare(a, [sign], [b]) if type(sign) in OPERATIONS:
            return OPERATIONS[type(sign)](value(a), value(b))
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATIONS:
            return OPERATIONS[type(sign)](value(operand))
        case ast.Constant() | ast.Dict():
            return ast.literal_eval(node)
        case ast.Call(called, arguments, keywords):
            function, named = value(called), {str(k.arg): value(k.value) for k in keywords}
            if hasattr(function, "__is_stateful_transform__"):  # center(x) keeps the fit's mean
                named["_state"] = scope["memory"].setdefault(ast.dump(node), {})
            return function(*map(value, arguments), **named)
        case ast.BoolOp(sign, conditions):
            return reduce(OPERATIONS[type(sign)], (as_logical(value(c)) for c in conditions))
        # The rest is Python's, as in {x + 1}, np.digitize(x, [0, mean(x)]) and poly(x, 2)[:, 0].
        case ast.Set([inner]):
            return value(inner)
        case ast.Attribute(owner, name):
            return getattr(value(owner), name)
        case ast.List(items) | ast.Tuple(items):
            return (list if isinstance(node, ast.List) else tuple)(map(value, items))
        case ast.Subscript(whole, index):
            return value(whole)[value(index)]
        case ast.Slice(lower, upper, step):
            return slice(*(end and value(end) for end in (lower, upper, step)))
    raise SyntaxError(f"{ast.unparse(node)!r} is not arithmetic or a single comparison")


ARITHMETIC_SCOPE = FUNCTIONS | CONSTANTS


def require_arithmetic(tree: ast.expr) -> None:
    """It must give one number for one number of each alias, and use no Python."""
    for node in ast.walk(tree):
        is_no_number = isinstance(node, ast.Constant) and not isinstance(node.value, int | float)
        if is_no_number or isinstance(node, ast.Attribute | ast.Subscript | ast.Set | ast.Dict):
            raise SyntaxError(f"{ast.unparse(node)} is not arithmetic")
    ones = dict.fromkeys(re.findall(ALIAS, ast.dump(tree)), 1.0)
    with np.errstate(all="ignore"):
        if np.ndim(evaluate(tree, ARITHMETIC_SCOPE | ones)):
            raise SyntaxError("a list of values is not arithmetic, and belongs after %in%")
