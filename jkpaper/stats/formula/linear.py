"""Linear models from a formula and a DataFrame."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from ..inputs import require_spare_rows
from ..linear.fit import LinearFit, fit_design
from .calls import CONSTANTS, functions
from .design import design_matrices
from .names import ALIAS, BoundFormula, bind, find_column, require_two_sides
from .rows import complete_rows, require_frame
from .terms import settle_terms

LONE_DOT = re.compile(r"(?<![\w.'\"])\.(?![\w.'\"])")
IN_C = re.compile(rf"\b((?:C|factor|as_factor)\(\s*)({ALIAS})(?=\s*[,)])")


def bind_linear(formula: str, columns: Iterable[Any], spare: Iterable[Any] = ()) -> BoundFormula:
    """Bind a linear formula. A lone '.' is every column that is not the response or `spare`."""
    require_two_sides(formula)
    columns = list(columns)
    known = [name.replace("as_", "as.") for name in functions()]
    bound = bind(formula, columns, known, constants=CONSTANTS)
    response, _, terms = bound.text.partition("~")
    if has_dot := bool(LONE_DOT.search(terms)):
        taken = {*spare, *(column for a, column in bound.columns.items() if a in response)}
        others = [find_column(c, columns) for c in columns if c not in taken and c != ""]
        everything = " + ".join(bound.alias(column, str(column)) for column in others)
        bound.text = f"{response}~{LONE_DOT.sub(f'({everything or 1})', terms)}"
    _declare_categories(bound)
    settle_terms(bound, has_dot)
    return bound


def _declare_categories(bound: BoundFormula) -> None:
    """A column that also stands outside C(...) gets a second alias, and stays a number there."""
    elsewhere, twins = IN_C.sub("", bound.text), {}
    for _, alias in IN_C.findall(bound.text):
        if alias not in twins:
            twins[alias] = bound.new_alias(bound.spellings[alias]) if alias in elsewhere else alias
            bound.columns[twins[alias]] = bound.columns[alias]
    bound.text = IN_C.sub(lambda call: call[1] + twins[call[2]], bound.text)
    bound.declared = set(twins.values())


def lm(formula: str, data: pd.DataFrame, weights: Any = None, *, groups: Any = None) -> LinearFit:
    """Fit a linear model given as a formulaic formula, such as "log(y) ~ x * C(site)".

    Rows with a missing or infinite value in any column used are dropped, with a warning, and
    listed in `dropped`. `weights` (precisions) and `groups` are column names or arrays; the
    jackknife and bootstrap of the fit then resample those groups.

    >>> data = pd.DataFrame({"yield": [1, 3, 4, 8], "Dose (mg)": [0, 1, 2, 3]})
    >>> lm("yield ~ Dose (mg)", data).params.round(3).to_dict()
    {'Intercept': 0.7, 'Dose (mg)': 2.2}
    """
    require_frame(data)
    spare = [find_column(name, data.columns) for name in (weights, groups) if isinstance(name, str)]
    bound = bind_linear(formula, data.columns, spare)
    rows, weights = complete_rows(data, bound.used, weights, groups)
    require_spare_rows(len(rows.labels), 1)
    y, X, encode = design_matrices(bound, data[bound.used].iloc[rows.used])
    return replace(fit_design(rows, X, y.to_frame(), weights), _encode=encode)
