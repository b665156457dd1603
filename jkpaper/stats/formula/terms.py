"""A linear formula as R reads it: arithmetic in the response and in calls, algebra between."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .arithmetic import STRING
from .calls import in_python, split_at_calls
from .names import ALIAS, BoundFormula


@contextmanager
def unreadable(bound: BoundFormula) -> Iterator[None]:
    from formulaic.errors import FormulaicError, FormulaSyntaxError

    try:
        yield
    except (FormulaicError, SyntaxError, AttributeError, TypeError) as error:
        cause = bound.restore(str(getattr(error, "msg", error)).partition("\n")[0])
        if isinstance(error, FormulaSyntaxError):
            cause += " (arithmetic and comparisons belong in I(...))"
        raise ValueError(f"the formula cannot be read: {cause}") from None


def parsed_formula(bound: BoundFormula) -> Any:
    import formulaic

    with unreadable(bound):
        return formulaic.Formula(bound.text)


def settle_terms(bound: BoundFormula, has_dot: bool) -> None:
    """Rewrite the formula for formulaic, refuse lost terms, and forget columns that it removes."""
    from formulaic.parser import DefaultFormulaParser

    response, _, terms = (side.strip() for side in bound.text.partition("~"))
    with unreadable(bound):
        pieces = split_at_calls(terms)
        pieces[::2] = [algebra.replace("^", "**") for algebra in pieces[::2]]
        pieces[1::2] = [in_python(call, bound) for call in pieces[1::2]]
        terms = _nested_as_in_r("".join(pieces))
        if "|" in re.sub(STRING, "", terms):
            raise SyntaxError("there is no '|' between terms; clusters go in the option groups")
        if not re.fullmatch(ALIAS, response):
            written, response = response, in_python(f"I({response})", bound)
            bound.spellings[response] = written
        bound.text = f"{response} ~ {terms}"
        _review(DefaultFormulaParser().get_ast(terms), bound, has_dot)
    kept = [str(term) for term in parsed_formula(bound).rhs]
    if response in kept or response in [f"I({term})" for term in kept]:
        raise ValueError(f"the response {bound.restore(response)!r} is also among the terms")
    in_use = response + " ".join(kept)
    bound.columns = {alias: column for alias, column in bound.columns.items() if alias in in_use}


def _nested_as_in_r(terms: str) -> str:
    """To R, x %in% s is x:s. formulaic adds s, and its names are kept where s is there anyway."""
    from formulaic import Formula

    if "%in%" not in terms:
        return terms
    crossed = re.sub(
        rf"{STRING}|%in%", lambda found: ":" if found[0] == "%in%" else found[0], terms
    )
    return terms if set(Formula(terms)) == set(Formula(crossed)) else crossed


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
