"""A linear formula as R reads it: arithmetic in the response and in calls, algebra between."""

import ast
import re
from contextlib import suppress
from typing import Any

from .names import STRING, BoundFormula


def settle_terms(bound: BoundFormula, has_dot: bool) -> None:
    """Find the algebra and the calls, refuse lost terms, and forget the removed columns."""
    from formulaic import Formula  # slow to import
    from formulaic.parser import DefaultFormulaParser

    response, _, terms = (side.strip() for side in bound.text.partition("~"))
    with bound.reading():
        pieces = _split_at_calls(terms)
        pieces[1::2] = [_alias_of(call, bound) for call in pieces[1::2]]
        algebra = "".join(pieces).replace("^", "**")
        if "|" in algebra:
            raise SyntaxError("there is no '|' between terms; clusters go in the option groups")
        # To R, x %in% s is x:s. formulaic adds s, and its names are kept where s is there anyway.
        crossed = algebra.replace("%in%", ":")
        is_alike = crossed == algebra or set(Formula(algebra)) == set(Formula(crossed))
        bound.algebra = algebra if is_alike else crossed
        _review(DefaultFormulaParser().get_ast(bound.algebra), bound, has_dot)
        kept = [str(term) for term in Formula(bound.algebra)]
    name = bound.restore(spaced(response))
    if {name, f"I({name})"} & set(map(bound.restore, kept)):
        raise ValueError(f"the response {name!r} is also among the terms")
    bound.calls = {alias: call for alias, call in bound.calls.items() if alias in " ".join(kept)}
    in_use = " ".join([response, *kept, *bound.calls.values()])
    bound.columns = bound.columns_in(in_use)


def _split_at_calls(terms: str) -> list[str]:
    """The algebra and the outermost calls, in turn: x + log(z) gives 'x + ', 'log(z)' and ''."""
    cuts, depth = [0], 0
    for token in re.finditer(rf"{STRING}|(?P<call>[\w.]+\s*\(|\{{)|[()}}]", terms):
        was_inside = depth > 0
        if token["call"] or was_inside:
            depth += (token[0][-1] in "({") - (token[0] in ")}")
        if was_inside != (depth > 0):
            cuts.append(token.end() if was_inside else token.start())
    return [terms[start:end] for start, end in zip(cuts, [*cuts[1:], None])]


def spaced(call: str) -> str:
    """A call as its coefficient is named: in one way however typed, if Python can read it."""
    with suppress(SyntaxError, ValueError):
        call = ast.unparse(ast.parse(call.replace("^", "**")))
    return re.sub(r"\bas_(?=\w+ ?\()", "as.", " ".join(call.split())).strip("{}")


def _alias_of(call: str, bound: BoundFormula) -> str:
    same = (alias for alias, known in bound.calls.items() if spaced(known) == spaced(call))
    alias = next(same, None) or bound.new_alias(bound.restore(spaced(call)))
    bound.calls[alias] = call
    return alias


def _review(node: Any, bound: BoundFormula, has_dot: bool, outermost: bool = True) -> None:
    """Between terms, * / ^ and - are not arithmetic. Refuse them where they would do nothing."""
    if not hasattr(node, "operator"):
        return
    sign = node.operator.symbol
    if not (lost := _loses_a_number(node, outermost)):
        for place, side in enumerate(node.args):
            _review(side, bound, has_dot, outermost and sign in "+-" and place == 0)
        lost = _loses_a_term(node, has_dot)
    if lost:
        text = bound.restore(_written(node)).replace("**", "^")
        text = re.sub("^1 - ", "-", text.removeprefix("1 + "))  # formulaic adds the intercept
        raise ValueError(
            f"between terms {text!r} is not arithmetic, and part of it would be lost; "
            f"for its value write I({text})"
        )
    if sign == "/":
        outer, inner = (_written(side, bracketed=True) for side in node.args)
        bound.nestings.append((outer, inner))


def _loses_a_number(node: Any, outermost: bool) -> bool:
    """As in 2*x, x + 2 and z*(x - 1). Numbers are for powers, and for the intercept."""
    sign = node.operator.symbol
    numbers = {str(side) for side in node.args if re.fullmatch(r"[\d.]+", str(side))}
    if sign == "+" or (sign == "-" and outermost):
        numbers -= {"0", "1"}
    return bool(numbers) and sign in ("+", "-", "*", "/")


def _loses_a_term(node: Any, has_dot: bool) -> bool:
    """As in x^2, x - z and x*x. But x * . is the usual way to cross x with all the rest."""
    *first, right = (set(side.to_terms()) for side in node.args)
    left = first[0] if first else set()

    def repeats(term: set, others: set) -> bool:
        factors = {factor for other in others for factor in other.factors}
        is_among = len(term) == 1 and factors.issuperset(next(iter(term)).factors)
        return is_among and not (has_dot and len(others) > 1)

    match node.operator.symbol:
        case "**":
            return len(left - {"1"}) == 1
        case "-":
            return right != {"1"} and not left & right
        case "*" | ":":
            return repeats(left, right) or repeats(right, left)
    return False


def _written(node: Any, bracketed: bool = False) -> str:
    """Part of the formula, as the arithmetic that its writer may have meant."""
    if not hasattr(node, "operator"):
        return str(node.token)
    sign = node.operator.symbol
    if sign not in ("+", "-"):
        return sign.replace(":", "*").join(_written(side, bracketed=True) for side in node.args)
    *first, last = node.args
    text = " ".join([*map(_written, first), sign, _written(last, bracketed=True)])
    return f"({text})" if bracketed else text
