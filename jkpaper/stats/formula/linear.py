"""Linear models from a formula and a DataFrame."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from ..linear.fit import LinearFit, fit_design
from .design import design_matrices
from .functions import CONSTANTS, LINEAR_CONSTANTS, linear_functions
from .names import ALIAS, BoundFormula, bind, find_column, require_two_sides
from .rows import complete_rows, require_frame
from .terms import settle_terms

LONE_DOT = re.compile(r"(?<![\w.'\"])\.(?![\w.'\"])")
IN_C = re.compile(rf"\b((?:C|factor|as_factor)\(\s*)({ALIAS})(?=\s*[,)])")


def bind_linear(formula: str, columns: list[Any], *spare: Any) -> BoundFormula:
    """Bind a linear formula. A lone '.' is every column but the response and any named in `spare`.

    Those are the weights and the groups, as they were given.
    """
    require_two_sides(formula)
    known = [name.replace("as_", "as.") for name in linear_functions()]
    bound = bind(formula, columns, known, constants=[*CONSTANTS, *LINEAR_CONSTANTS])
    response, _, terms = bound.text.partition("~")
    if has_dot := bool(LONE_DOT.search(terms)):
        taken = {find_column(name, columns) for name in spare if isinstance(name, str) and name}
        taken |= set(bound.columns_in(response).values())
        others = [find_column(c, columns) for c in columns if c not in taken and c != ""]
        everything = " + ".join(bound.alias(column, str(column)) for column in others)
        bound.text = f"{response}~{LONE_DOT.sub(f'({everything or 1})', terms)}"
    bound.text = IN_C.sub(lambda call: call[1] + bound.as_category(call[2]), bound.text)
    settle_terms(bound, has_dot)
    return bound


def lm(formula: str, data: pd.DataFrame, weights: Any = None, *, groups: Any = None) -> LinearFit:
    """Fit a linear model, given as a formula, by least squares.

    Parameters
    ----------
    formula : str
        The model as R writes it, such as ``"log(y) ~ x * C(site) + I(x^2)"``. A column's name is
        written as it is, spaces and all, or in backquotes. docs/formulas.md has the details.
    data : DataFrame
        Rows with a missing or infinite value in a column that is used are dropped, with a
        warning, and listed in the fit's `dropped`.
    weights : str or array_like, optional
        A column's name, or a precision (an inverse variance, up to a constant) for each row.
        Rows of weight zero are left out.
    groups : str or array_like, optional
        A column's name, or a label for each row. The fit's jackknife and bootstrap then resample
        whole groups. Its classical errors take no account of them.

    Returns
    -------
    LinearFit
        Its `params`, `standard_error` and intervals are labelled by term, and its `predict`
        takes a DataFrame. `jackknife` and `bootstrap` resample it. It can be pickled.

    Raises
    ------
    ValueError
        If the formula cannot be read, if part of it would be lost, as in ``"y ~ x^2"``, or if
        the design's columns are collinear.

    See Also
    --------
    ols : The same fit from a design matrix.
    nls_formula : A curve that is not linear in its parameters.

    Examples
    --------
    >>> data = pd.DataFrame({"yield": [1, 3, 4, 8], "Dose (mg)": [0, 1, 2, 3]})
    >>> fit = lm("yield ~ Dose (mg)", data)
    >>> fit.params.round(3).to_dict()
    {'Intercept': 0.7, 'Dose (mg)': 2.2}
    >>> fit.jackknife().standard_error.round(3).to_dict()
    {'Intercept': 0.741, 'Dose (mg)': 0.666}
    """
    require_frame(data)
    bound = bind_linear(formula, list(data), weights, groups)
    rows, complete, weights = complete_rows(data, bound.used, weights, groups, n_params=1)
    y, X, encode = design_matrices(bound, complete)
    return replace(fit_design(rows, X, y.to_frame(), weights), encode=encode)
