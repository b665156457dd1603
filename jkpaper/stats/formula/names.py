"""Matching the names in a formula to columns, so that no column name is ever read as code."""

import difflib
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from ..inputs import listing

WORD = r"[^\W\d]\w*"


def _folded(name: Any) -> str:
    return " ".join(str(name).casefold().split())


def find_column(name: str, columns: Iterable[Any]) -> Any:
    """The one column of this name; failing that, of this name but for case and spacing."""
    columns = list(columns)
    found = [column for column in columns if column == name] or [
        column for column in columns if _folded(column) == _folded(name)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"{len(found)} columns are named {name!r}; rename all but one")
    spelling = {_folded(column): str(column) for column in columns}
    nearest = difflib.get_close_matches(_folded(name), spelling, cutoff=0.5)
    nearest += [key for key in spelling if _folded(name) in key and key not in nearest]
    hint = f"nearest: {listing((repr(spelling[key]) for key in nearest), 3)}; " if nearest else ""
    known = listing((repr(column[:40]) for column in spelling.values()), 20)
    raise ValueError(f"there is no column {name!r} ({hint}the columns are {known})")


@dataclass
class BoundFormula:
    """A formula in which an alias stands for each column that it mentions."""

    text: str = ""
    columns: dict[str, Any] = field(default_factory=dict)  # alias -> column
    spellings: dict[str, str] = field(default_factory=dict)  # alias -> the formula's name for it

    def alias(self, column: Any, spelling: str) -> str:
        for alias, known in self.columns.items():
            if known == column:
                return alias
        alias = f"_column{len(self.columns)}_"
        self.columns[alias], self.spellings[alias] = column, spelling
        return alias

    def restore(self, text: Any) -> str:
        """Put the columns' names back in a term's name or a message."""
        return re.sub(r"_column\d+_", lambda m: self.spellings.get(m[0], m[0]), str(text))

    @property
    def categories(self) -> set[Any]:
        """The columns that the formula declares to be categories."""
        declared = re.findall(r"\b(?:C|factor)\(\s*(_column\d+_)\s*[,)]", self.text)
        return {self.columns[alias] for alias in declared}


def bind(
    formula: str,
    columns: Iterable[Any],
    functions: Collection[str],
    variables: Collection[str] = (),
    constants: Collection[str] = (),
) -> BoundFormula:
    """Alias the columns in a formula, leaving its functions, variables and constants alone.

    A column's name may stand in backquotes. It may also stand bare, spaces and all, unless it
    could be read as an expression in other columns. A column hides a constant of its name.
    """
    sides = re.sub(r"`[^`]*`", "x", formula).split("~") if isinstance(formula, str) else []
    if len(sides) != 2 or not all(side.strip() for side in sides):
        raise ValueError(f"formula must have the form 'y ~ x'; got {formula!r}")
    columns, bound = list(columns), BoundFormula()
    names = {_folded(column) for column in columns}
    plain = names | {_folded(name) for name in (*functions, *variables)}
    phrases = [
        r"\s+".join(map(re.escape, name.split()))
        for name in sorted(names, key=len, reverse=True)
        if name in _folded(formula)
        and not name.isidentifier()
        and (not plain.issuperset(re.findall(WORD, name)) or re.search(r"\w\s+[\w(]", name))
    ]
    token = re.compile(
        rf"""`(?P<quoted>[^`]*)`|Q\((?P<mark>['"])(?P<in_q>.*?)(?P=mark)\)"""
        rf"""|(?<![\w.])(?P<phrase>(?i:{"|".join(phrases) or "(?!)"}))(?![\w.])"""
        rf"""|'[^']*'|"[^"]*"|(?<![\w.])(?P<word>{WORD}(?:\.\w+)*)(?=(?P<next>\s*(?:\(|=(?!=)))?)"""
    )

    def replace(match: re.Match) -> str:
        name = match["quoted"] or match["in_q"] or match["phrase"] or match["word"]
        if name is None:
            return match[0]
        if match["word"]:
            follower, is_column = (match["next"] or "").strip(), _folded(name) in names
            if name in variables and name in columns:
                raise ValueError(f"{name!r} is both a parameter and a column; rename the parameter")
            callable_here = name in functions or name.split(".")[0] in constants
            if follower == "(" and not callable_here and not is_column:
                nearest = difflib.get_close_matches(name, functions, 3, 0)
                raise ValueError(
                    f"there is no function or column {name!r} (nearest functions: "
                    f"{listing(nearest)}; the columns are {listing(map(repr, columns), 20)})"
                )
            if follower == "=" or (follower and callable_here) or name in variables:
                return name
            if name.split(".")[0] in constants and not is_column:
                return name
        return bound.alias(find_column(name, columns), name)

    bound.text = token.sub(replace, formula).replace("^", "**").strip()
    return bound
