"""Linear models from a formula and a DataFrame."""

import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Rows, floats, listing, require_spare_rows, warn
from ..linear.fit import LinearFit, fit_design
from .names import BoundFormula, bind, find_column

MOST_DESIGN_COLUMNS = 1000
MOST_DESIGN_CELLS = 250_000_000
NUMPY_FUNCTIONS = ("sqrt", "abs", "sin", "cos", "tan", "log1p", "minimum", "maximum")


def bind_linear(formula: str, columns: Iterable[Any], spare: Iterable[Any] = ()) -> BoundFormula:
    """Bind a linear formula. A lone '.' is every column that is not the response or `spare`."""
    columns = list(columns)
    bound = bind(formula, columns, _context(), constants=("np", "contr", "True", "False", "None"))
    response, _, terms = bound.text.partition("~")
    dot = re.compile(r"(?<![\w.'\"])\.(?![\w.'\"])")
    if dot.search(terms):
        taken = {*spare, *(column for a, column in bound.columns.items() if a in response)}
        others = [find_column(c, columns) for c in columns if c not in taken and c != ""]
        everything = " + ".join(bound.alias(column, str(column)) for column in others)
        bound.text = f"{response}~{dot.sub(f'({everything})', terms)}"
    return bound


def _context() -> dict[str, Any]:
    from formulaic.transforms import TRANSFORMS  # slow to import

    functions = {name: getattr(np, name) for name in NUMPY_FUNCTIONS}
    return TRANSFORMS | functions | {"ln": np.log, "factor": TRANSFORMS["C"]}


def complete_rows(
    data: pd.DataFrame, columns: Iterable[Any], weights: Any = None, groups: Any = None
) -> tuple[Rows, Any]:
    """The rows with every value present and a positive weight, and their weights.

    `weights` and `groups` are column names or have an entry for each row of the data.
    """
    weights, groups = (
        data[find_column(value, data.columns)] if isinstance(value, str) else value
        for value in (weights, groups)
    )
    rows = replace(Rows.of(data=data, weights=weights, groups=groups), groups=groups)
    weights = None if weights is None else floats(weights, "weights")
    incomplete = np.zeros(len(data), dtype=bool)
    for values in [*(data[column] for column in columns), weights, groups]:
        if values is not None:
            values = pd.Series(values)
            incomplete |= (values.isna() | (values == np.inf) | (values == -np.inf)).to_numpy(bool)
    if incomplete.any():
        warn(
            f"dropped {incomplete.sum()} of {len(data)} rows with missing or infinite values: "
            f"{rows.noun} {listing(data.index[incomplete])}"
        )
    rows, _, weights = rows.keep(~incomplete).weighted(
        None if weights is None else weights[~incomplete]
    )
    return rows, weights


def design_matrices(bound: BoundFormula, data: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """The response and the design, from complete data."""
    import formulaic

    declared = bound.categories
    frame = pd.DataFrame(
        {
            alias: _prepared(data[column].reset_index(drop=True), column in declared)
            for alias, column in bound.columns.items()
        }
    )
    try:
        parsed = formulaic.Formula(bound.text)
        if not all(isinstance(side, formulaic.SimpleFormula) for side in (parsed.lhs, parsed.rhs)):
            raise SyntaxError("parts divided by '|' are not supported")
        _check_size(parsed, bound, frame)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", RuntimeWarning)  # log(0) is refused by row, below
            y, X = parsed.get_model_matrix(frame, context=_context(), na_action="ignore")
    except (formulaic.errors.FormulaicError, SyntaxError, AttributeError, TypeError) as error:
        cause = bound.restore(str(error).partition("\n")[0])
        raise ValueError(f"the formula cannot be read: {cause}") from None
    if y.shape[1] != 1 or X.shape[1] == 0:
        raise ValueError("the formula needs one numeric response before '~', and a term after it")
    response, design = (
        pd.DataFrame(side.to_numpy(float), data.index, [bound.restore(c) for c in side], copy=False)
        for side in (y, X)
    )
    return response.iloc[:, 0], design


def _prepared(column: pd.Series, declared: bool) -> pd.Series:
    """Numbers as floats, so that powers cannot overflow; anything else as its used categories."""
    column = column.infer_objects()
    if pd.api.types.is_numeric_dtype(column) and not declared:
        return column.astype(float)
    if column.dtype.kind in "mM" and not declared:
        raise ValueError(f"column {column.name!r} holds dates; convert it to a number")
    categories = column.astype("category").cat.remove_unused_categories()
    if not declared and not isinstance(column.dtype, pd.CategoricalDtype):
        levels = categories.cat.categories
        numeric = pd.to_numeric(levels, errors="coerce").notna()
        if numeric[categories.cat.codes].mean() > 0.5:
            odd = f", and {levels[~numeric][0]!r}" if not numeric.all() else ""
            raise ValueError(
                f"column {column.name!r} holds numbers as text{odd}; convert it, or write C(...) "
                "around it for a category"
            )
    return categories


def _check_size(parsed: Any, bound: BoundFormula, frame: pd.DataFrame) -> None:
    """Refuse a text response, or a design too wide to fit, before it is built."""
    levels = {alias: frame[alias].nunique() for alias in frame.select_dtypes("category")}
    for term in parsed.lhs:
        if str(term) in levels:
            raise ValueError(f"the response {bound.restore(term)!r} must hold numbers")

    def width(factor: Any) -> int:
        alias = re.sub(r"^(?:C|factor)\((\w+)[,)].*", r"\1", str(factor))
        if levels.get(alias) == 1:
            raise ValueError(f"the category {bound.restore(alias)!r} has only one level")
        return levels.get(alias, 2) - 1

    widths = {str(term): math.prod(map(width, term.factors)) for term in parsed.rhs}
    most = min(MOST_DESIGN_COLUMNS, MOST_DESIGN_CELLS // len(frame))
    total, widest = sum(widths.values()), max(widths, key=widths.__getitem__, default="")
    if total > most or (total >= len(frame) and widths[widest] > 1):
        raise ValueError(
            f"the design would have {total} columns, {widths[widest]} of them from "
            f"{bound.restore(widest)!r}; the limit for {len(frame)} rows is "
            f"{min(most, len(frame) - 1)}. Is an ID being used as a category?"
        )


def lm(formula: str, data: pd.DataFrame, weights: Any = None, *, groups: Any = None) -> LinearFit:
    """Fit a linear model given as a formulaic formula, such as "log(y) ~ x * C(site)".

    Rows with a missing or infinite value in any column used are dropped, with a warning, and
    listed in `dropped`. `weights` (precisions) and `groups` are column names or arrays; the
    jackknife and bootstrap of the fit then resample those groups.

    >>> data = pd.DataFrame({"yield": [1, 3, 4, 8], "Dose (mg)": [0, 1, 2, 3]})
    >>> lm("yield ~ Dose (mg)", data).params.round(3).to_dict()
    {'Intercept': 0.7, 'Dose (mg)': 2.2}
    """
    if not isinstance(data, pd.DataFrame):
        raise ValueError(f"data must be a pandas DataFrame; got {type(data).__name__}")
    spare = [find_column(name, data.columns) for name in (weights, groups) if isinstance(name, str)]
    bound = bind_linear(formula, data.columns, spare)
    columns = list(bound.columns.values())
    rows, weights = complete_rows(data, columns, weights, groups)
    require_spare_rows(len(rows.labels), 1)
    y, X = design_matrices(bound, data[columns].iloc[rows.used])
    return fit_design(rows, X, y.to_frame(), weights)
