"""Matching the names in a formula to columns, so that no column name is ever read as code."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ..inputs import listing

WORD = r"[^\W\d]\w*"
STRING = r"""'[^']*'|"[^"]*\""""
BACKQUOTED = r"`(?P<quoted>[^`]*)`"
IN_Q = r"""Q\((?P<mark>['"])(?P<in_q>.*?)(?P=mark)\)"""
ALIAS = r"_(?:name|category)\d+_"
# R's spellings that have no direct equal here, each with what to write in its place.
INSTEAD = {
    "offset": "subtract it from the response, as in y - x ~ z",
    "relevel": "write C(site, Treatment('b')) for the reference level 'b'",
    "ordered": "write C(x, Poly)",
    "interaction": "write C(a):C(b)",
    "ns": "write cr(x, df=3, constraints='center') for a natural spline",
    "cut": "write C(np.digitize(x, [2, 5])) for breaks at 2 and 5",
    "as.character": "write C(x) for a category",
    "is.na": "rows with a missing value are dropped; fill them in the data to keep them",
    "cbind": "fit one response at a time",
}


def _folded(name: Any) -> str:
    return " ".join(str(name).casefold().split())


def find_column(name: str, columns: Collection[Any], noun: str = "column", advice: str = "") -> Any:
    """The one column of this name; failing that, of this name but for case and spacing."""
    found = [column for column in columns if column == name] or [
        column for column in columns if _folded(column) == _folded(name)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"{len(found)} {noun}s are named {name!r}; rename all but one")
    spelling = {_folded(column): str(column) for column in columns}
    nearest = difflib.get_close_matches(_folded(name), spelling, cutoff=0.5)
    nearest += [key for key in spelling if _folded(name) in key and key not in nearest]
    hint = f"nearest: {listing((repr(spelling[key]) for key in nearest), 3)}; " if nearest else ""
    known = listing((repr(column[:40]) for column in spelling.values()), 20)
    raise ValueError(f"there is no {noun} {name!r} ({hint}the {noun}s are {known}){advice}")


@dataclass
class BoundFormula:
    """A formula in which an alias stands for each column or parameter that it mentions."""

    text: str = ""
    columns: dict[str, Any] = field(default_factory=dict)  # alias -> column
    parameters: dict[str, str] = field(default_factory=dict)  # parameter -> alias
    spellings: dict[str, str] = field(default_factory=dict)  # alias -> its words in the formula
    # A linear formula's terms for formulaic, in which an alias stands for each call too.
    algebra: str = ""
    calls: dict[str, str] = field(default_factory=dict)  # alias -> expression
    nestings: list[tuple[str, str]] = field(default_factory=list)  # the two sides of each a/b

    def new_alias(self, spelling: str) -> str:
        alias = f"_name{len(self.spellings)}_"
        self.spellings[alias] = spelling
        return alias

    def alias(self, column: Any, spelling: str) -> str:
        known = (alias for alias, known in self.columns.items() if known == column)
        alias = next(known, None) or self.new_alias(spelling)
        self.columns[alias] = column
        return alias

    def as_category(self, alias: str) -> str:
        """A column's second alias, for where it is a category. It may be a number elsewhere."""
        twin = alias.replace("name", "category")
        self.columns[twin], self.spellings[twin] = self.columns[alias], self.spellings[alias]
        return twin

    def restore(self, text: Any) -> str:
        """Put the formula's own words back in a term's name or a message."""
        return re.sub(ALIAS, lambda alias: self.spellings.get(alias[0], alias[0]), str(text))

    @contextmanager
    def reading(self, text: str = "") -> Iterator[None]:
        """Tell any failure to read or evaluate the formula, or this part of it, in its words."""
        try:
            yield
        except Exception as error:
            what = repr(self.restore(text).strip()) if text else "the formula"
            cause = self.restore(getattr(error, "msg", error)).partition("\n")[0]
            if type(error).__name__ == "FormulaSyntaxError":  # formulaic is slow to import
                cause += " (arithmetic and comparisons belong in I(...))"
            raise ValueError(f"{what} cannot be read: {cause}") from None

    def columns_in(self, text: str) -> dict[str, Any]:
        return {alias: column for alias, column in self.columns.items() if alias in text}

    @property
    def used(self) -> list[Any]:
        return list(dict.fromkeys(self.columns.values()))

    @property
    def predictors(self) -> list[Any]:
        return list(dict.fromkeys(self.columns_in(self.text.partition("~")[2]).values()))

    @property
    def categories(self) -> set[Any]:
        """The columns that the formula uses only as categories."""
        others = {column for alias, column in self.columns.items() if "category" not in alias}
        return set(self.used) - others


def require_two_sides(formula: Any) -> None:
    sides = re.sub(BACKQUOTED, "x", formula).split("~") if isinstance(formula, str) else []
    if len(sides) != 2 or not all(side.strip() for side in sides):
        raise ValueError(f"formula must have the form 'y ~ x'; got {formula!r}")


def _tokens(text: str, names: set[str], reserved: Collection[str]) -> re.Pattern[str]:
    """A pattern for each way of writing a name, and for strings, which hold none."""
    ordinary = names | {_folded(word) for word in reserved}

    def may_stand_bare(name: str) -> bool:
        """'Dose (mg)' may. 'x + z' may not, if x and z are columns too."""
        is_expression = ordinary.issuperset(re.findall(WORD, name))
        return not name.isidentifier() and (
            not is_expression or bool(re.search(r"\w\s+[\w(]", name))
        )

    present = sorted((name for name in names if name in _folded(text)), key=len, reverse=True)
    phrases = [
        r"\s+".join(map(re.escape, name.split())) for name in filter(may_stand_bare, present)
    ]
    phrase = rf"(?<![\w.])(?P<phrase>(?i:{'|'.join(phrases) or '(?!)'}))(?![\w.])"
    word = rf"(?<![\w.])(?P<word>{WORD}(?:\.\w+)*)(?=\s*(?P<next>[($]|=(?!=))?)"
    return re.compile("|".join([BACKQUOTED, IN_Q, phrase, STRING, "%in%", word]))


def bind(
    text: str,
    columns: Iterable[Any],
    functions: Collection[str],
    parameters: Collection[str] = (),
    constants: Collection[str] = (),
    noun: str = "column",
    advice: str = "",
) -> BoundFormula:
    """Alias the columns and parameters in a formula, leaving its functions and constants alone.

    A name may stand in backquotes. A column's may also stand bare, spaces and all, unless it could
    be read as an expression in other columns. A column or parameter hides a constant of its name.
    `advice` ends the message about a name that is unknown.
    """
    columns, bound = list(columns), BoundFormula()
    names = {_folded(column) for column in columns}
    bound.parameters = {name: bound.new_alias(name) for name in parameters}

    def replace(match: re.Match[str]) -> str:
        name = match["quoted"] or match["in_q"] or match["phrase"] or match["word"]
        if name is None or match["next"] == "=":  # a string, or an argument's keyword
            return match[0]
        is_variable = _folded(name) in names or name in parameters
        is_constant = bool(match["word"]) and name.split(".")[0] in constants
        if match["next"] == "(" and (name in functions or is_constant):
            return name.replace("as.", "as_")
        if match["next"] == "(" and not is_variable:
            nearest = listing(difflib.get_close_matches(name, functions, 3, 0))
            hint = (
                f"nearest functions: {nearest}; the {noun}s are {listing(map(repr, columns), 20)}"
            )
            raise ValueError(f"there is no function or {noun} {name!r} ({INSTEAD.get(name, hint)})")
        if match["next"] == "$" and not is_variable:
            raise ValueError(f"write each {noun} by its name alone, without '{name}$'")
        if name in parameters and name in columns:
            raise ValueError(f"{name!r} is both a parameter and a column; rename the parameter")
        if name in parameters:
            return bound.parameters[name]
        if is_constant and not is_variable:
            return name
        return bound.alias(find_column(name, columns, noun, advice), name)

    bound.text = _tokens(text, names, [*functions, *parameters]).sub(replace, text).strip()
    return bound
