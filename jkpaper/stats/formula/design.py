"""Building a linear formula's design with formulaic, for the data and for new rows."""

import ast
import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Array, floats, warn
from .calls import CONSTANTS, functions, is_condition
from .names import ALIAS, BoundFormula
from .rows import new_columns
from .terms import parsed_formula, unreadable

MOST_DESIGN_COLUMNS = 1000
MOST_DESIGN_CELLS = 250_000_000


def design_matrices(
    bound: BoundFormula, data: pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame, "Encoder"]:
    """The response and the design, from complete data, and what makes the design of new rows."""
    frame = pd.DataFrame(
        {alias: _prepared(data[column], alias, bound) for alias, column in bound.columns.items()}
    )
    parsed = parsed_formula(bound)
    _check_size(parsed, bound, frame)
    _warn_of_nested_numbers(bound, frame)
    y, X = _evaluate(parsed, frame, bound)
    _warn_of_lone_conditions(X, bound, data)
    if y.shape[1] != 1 or X.shape[1] == 0:
        raise ValueError("the formula needs one numeric response before '~', and a term after it")
    response, design = (
        pd.DataFrame(side.to_numpy(float), data.index, [bound.restore(c) for c in side], copy=False)
        for side in (y, X)
    )
    telling = _telling_rows(design.to_numpy(), X.model_spec)
    encoder = Encoder(bound, X.model_spec, frame.iloc[telling], design.to_numpy()[telling])
    return response.iloc[:, 0], design, encoder


def _telling_rows(design: Array, spec: Any) -> list[int]:
    """Where each call is least and greatest. One that needs its whole column fails there alone."""
    calls = [
        columns[0] for term, columns in spec.term_indices.items() if columns and "(" in str(term)
    ]
    extremes = [find(design[:, k]) for k in calls for find in (np.argmin, np.argmax)]
    return sorted({0, *map(int, extremes)})


def _warn_of_nested_numbers(bound: BoundFormula, frame: pd.DataFrame) -> None:
    """site/x is R's nesting. Between two numbers, the writer probably meant a ratio."""
    numbers = frame.select_dtypes("number")
    for outer, inner in bound.nestings:
        if all(alias in numbers for alias in re.findall(ALIAS, outer + inner)):
            meaning = f"{outer}/{inner} means {outer} + {outer}:{inner}"
            warn(bound.restore(f"between terms {meaning}; for the ratio write I({outer}/{inner})"))


def _warn_of_lone_conditions(X: Any, bound: BoundFormula, data: pd.DataFrame) -> None:
    """To R a condition is a category. As 0 or 1, b gives the same b:x only beside x."""
    terms = {frozenset(map(str, term.factors)) - {"1"}: term for term in X.model_spec.terms}
    for factors, term in terms.items():
        for factor in factors:
            if factor in bound.columns:
                is_logical = data[bound.columns[factor]].dtype.kind == "b"
            else:
                is_logical = is_condition(ast.parse(factor, mode="eval").body)
            if is_logical and factors - {factor} not in terms:
                meaning = f"in the term {term}, {factor} counts as 1 if true and 0 if false"
                warn(bound.restore(f"{meaning}; for a coefficient for each, write C({factor})"))


def _evaluate(formula: Any, frame: pd.DataFrame, bound: BoundFormula) -> Any:
    """formulaic's matrices. Its warnings are passed on, and one of dropped levels is an error."""
    from formulaic.errors import DataMismatchWarning

    context = functions() | {name: value for name, value in CONSTANTS.items() if value is not None}
    with (
        unreadable(bound),
        warnings.catch_warnings(record=True) as caught,
        np.errstate(all="ignore"),
    ):
        warnings.simplefilter("always")
        matrices = formula.get_model_matrix(frame, context=context, na_action="ignore")
    for warning in caught:
        message = bound.restore(warning.message)
        if issubclass(warning.category, DataMismatchWarning):
            levels = re.search(r"\{(.*)\}", message)
            raise ValueError(
                f"a category has values outside its levels: {levels[1] if levels else message}"
            )
        # log(0) and its like are refused later, by row.
        if not issubclass(warning.category, RuntimeWarning | DeprecationWarning | FutureWarning):
            warn(message)
    return matrices


@dataclass(eq=False)
class Encoder:
    """Makes the design of new rows, with the centres, knots and levels that the fit found."""

    bound: BoundFormula
    spec: Any
    sample: pd.DataFrame  # a few of the fit's rows, and their design
    sample_design: Array
    last: tuple[pd.DataFrame, Array] | None = None  # `derive` asks for the same rows many times

    def __call__(self, new: pd.DataFrame) -> Array:
        if self.last is None or not self.last[0].equals(new):
            terms = self.bound.text.partition("~")[2]
            frame = new_columns(new, {a: c for a, c in self.bound.columns.items() if a in terms})
            for alias in frame:
                is_category = isinstance(self.sample[alias].dtype, pd.CategoricalDtype)
                name = f"new column {self.bound.restore(alias)!r}"
                frame[alias] = (
                    frame[alias].astype("category") if is_category else floats(frame[alias], name)
                )
            if self.last is None and not self._works_row_by_row():
                raise ValueError(
                    "a term depends on its whole column, so it has no value at new rows; use "
                    "center(x), scale(x) or mean(x), which remember the fit's data"
                )
            self.last = new.copy(), self._design(frame)
        return self.last[1]

    def _works_row_by_row(self) -> bool:
        rows = [self.sample.iloc[[k]].reset_index(drop=True) for k in range(len(self.sample))]
        return np.allclose(np.vstack([self._design(row) for row in rows]), self.sample_design)

    def _design(self, frame: pd.DataFrame) -> Array:
        return _evaluate(self.spec, frame, self.bound).to_numpy(float)


def _prepared(column: pd.Series, alias: str, bound: BoundFormula) -> pd.Series:
    """Numbers as floats, so that powers cannot overflow; anything else as its used categories."""
    column, declared = column.reset_index(drop=True).infer_objects(), alias in bound.declared
    also_a_number = bound.columns[alias] not in bound.categories and column.dtype.kind == "f"
    if declared and also_a_number and (column % 1 == 0).all():
        column = column.astype(int)  # so that the levels read 2012, not 2012.0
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
        alias = re.sub(rf"^(?:C|factor|as_factor)\(({ALIAS})[,)].*", r"\1", str(factor))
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
