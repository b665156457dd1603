"""Quantities derived by arithmetic from a fit's coefficients, each named by its term."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from ..inputs import Array, listing, warn
from .expressions import ARITHMETIC_SCOPE, evaluate, parse, require_arithmetic
from .functions import CONSTANTS, FUNCTIONS
from .names import BACKQUOTED, IN_Q, WORD, bind
from .terms import spaced

TOKEN = re.compile(rf"\s*(?:{BACKQUOTED}|[\w.]+|\S)")
LEVEL = r"\[[^\[]*\](?=:|$)"  # as in site[T.b]:x
MOST_TOKENS_IN_A_NAME = 100


def derived(expression: str, names: Sequence[str]) -> Callable[[Array], Array]:
    """An expression in the coefficients `names`, as a function of rows of them: (b, p) to (b, 1).

    A term means its coefficient, whether it is written as in the formula or as it is printed.

    >>> import numpy as np
    >>> derived("-x / (2 * I(x^2))", ["x", "I(x ** 2)"])(np.array([[6.0, -1.0]]))
    array([[3.]])
    """
    spellings = {name: {_tidied(name), _tidied(re.sub(LEVEL, "", name))} for name in names}

    # Put backquotes around each longest run of tokens that spells a coefficient and is not called.
    tokens, quoted = [token[0] for token in TOKEN.finditer(expression)], ""
    while tokens:
        for end in range(min(len(tokens), MOST_TOKENS_IN_A_NAME), 0, -1):
            text, rest = "".join(tokens[:end]).strip(), "".join(tokens[end:]).strip()
            if rest[:1] not in ("(", "[") and (found := _coefficient(text, spellings)):
                tokens[:end] = [tokens[0].removesuffix(tokens[0].lstrip()) + f"`{found}`"]
                break
        quoted += tokens.pop(0)
    return _in_coefficients(quoted, names)


def _tidied(text: str) -> str:
    """A name without what may differ between typing and print: spaces, quotes, factors' order."""
    bare = re.sub(r"[\s`{}]", "", re.sub(IN_Q, r"\g<in_q>", text)).replace("^", "**")
    bare = re.sub(r"(?<=\d)\.0\]", "]", bare.replace('"', "'"))  # the level 5.0 is 5
    # Python respells 1e3 and drops spare brackets. It must not read a level, or # as a comment.
    guarded = re.sub(LEVEL, r'["\g<0>"]', bare).replace("#", "$#")
    factors = [spaced(f"_{factor}") for factor in guarded.split(":")]
    return ":".join(sorted(factors, key=str.casefold))


def _coefficient(text: str, spellings: Mapping[str, set[str]]) -> str:
    """The coefficient that a text spells, if any: as printed, as typed, or in another case."""
    tidied = _tidied(text)
    found = (
        [name for name in spellings if name == text.strip("`")]
        or [name for name, own in spellings.items() if tidied in own]
        or [name for name, own in spellings.items() if tidied.casefold() in map(str.casefold, own)]
    )
    if not found or not re.search(f"`|{WORD}", text):  # 2012 is a number, whatever the names
        return ""
    if len(found) > 1:
        choices = listing(f"`{name}`" for name in found)
        raise ValueError(f"{text} is ambiguous; write one of the coefficients {choices}")
    name, others = found[0], [other for other in spellings if other != found[0]]
    if tidied not in spellings[name] and "'" in tidied and not re.search("TRUE|FALSE", text):
        warn(f"{text} is taken as `{name}`, though a level in another case may be another level")
    if len(TOKEN.findall(text)) == 1 or not _is_arithmetic(text, others):
        return name
    if call := re.fullmatch(r"([\w.]+)\s*\((.*)\)", text):
        warn(
            f"{text} is taken as the coefficient of that term, as `{name}` would be; for a "
            f"function of another coefficient write {call[1]}(1 * {call[2]})"
        )
        return name
    if "`" not in text:
        raise ValueError(
            f"{text} is ambiguous; write `{name}` for that coefficient, or for arithmetic put "
            "backquotes around each coefficient in it"
        )
    return ""


def _is_arithmetic(text: str, names: Sequence[str]) -> bool:
    with suppress(ValueError):
        return bool(_in_coefficients(text, names))
    return False


def _in_coefficients(text: str, names: Sequence[str]) -> Callable[[Array], Array]:
    if term := re.search(r"\bI\s*\(|[:\[]", re.sub(BACKQUOTED, "", text)):
        raise ValueError(
            f"{text.replace('`', '')!r} is not arithmetic in the coefficients: its term with "
            f"{term[0]!r} is no coefficient; they are {listing(map(repr, names), 20)}"
        )
    bound = bind(
        text,
        names,
        FUNCTIONS,
        constants=CONSTANTS,
        noun="coefficient",
        advice="; put an awkward name in backquotes",
    )
    with bound.reading(bound.text):
        tree = parse(bound.text)
        require_arithmetic(tree)
    if not bound.columns:
        raise ValueError(f"{text!r} uses no coefficient")
    places = {alias: list(names).index(name) for alias, name in bound.columns.items()}

    def of_rows(rows: Array) -> Array:
        values = {alias: rows[:, [j]] for alias, j in places.items()}
        return 1.0 * evaluate(tree, ARITHMETIC_SCOPE | values)

    return of_rows
