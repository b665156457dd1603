"""Building a linear formula's design with formulaic, for the data and for new rows."""

import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Array, warn
from .expressions import evaluate, parse
from .functions import CONSTANTS, TRUTHS, is_text, linear_functions
from .names import ALIAS, BoundFormula
from .rows import new_columns

MOST_DESIGN_COLUMNS = 1000
MOST_DESIGN_CELLS = 250_000_000


def design_matrices(
    bound: BoundFormula, data: pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame, "Encoder"]:
    """The response and the design, from complete data, and what makes the design of new rows."""
    from formulaic import Formula  # slow to import

    frame = pd.DataFrame(
        {alias: _prepared(data[column], alias, bound) for alias, column in bound.columns.items()}
    )
    memory: dict = {}
    response, terms = bound.text.partition("~")[0].strip(), Formula(bound.algebra)
    calls = _values(bound.calls | {response: response}, frame, memory, bound)
    y, name = calls.pop(response), bound.restore(response)
    if is_text(y) or np.size(y) != len(frame):
        raise ValueError(f"the response {name!r} must hold numbers, one for each row")
    _check_size(terms, {**frame, **calls}, len(frame), bound)
    _warn_of_nested_numbers(bound, frame)
    _warn_of_lone_conditions(terms, {a: data[c] for a, c in bound.columns.items()} | calls, bound)
    X = _matrix(terms, frame, calls, bound)
    if X.shape[1] == 0:
        raise ValueError("the formula needs a term after '~'")
    design = pd.DataFrame(X.to_numpy(float), data.index, [bound.restore(c) for c in X], copy=False)
    telling = _telling_rows(design.to_numpy(), X.model_spec, bound)
    encoder = Encoder(bound, X.model_spec, memory, frame.iloc[telling], design.to_numpy()[telling])
    return pd.Series(np.asarray(y, float).ravel(), data.index, name=name), design, encoder


def _telling_rows(design: Array, spec: Any, bound: BoundFormula) -> list[int]:
    """Where each call is least and greatest. One that needs its whole column fails there alone."""
    of_calls = [
        columns[0]
        for term, columns in spec.term_indices.items()
        if columns and bound.calls.keys() & map(str, term.factors)
    ]
    extremes = [find(design[:, k]) for k in of_calls for find in (np.argmin, np.argmax)]
    return sorted({0, *map(int, extremes)})


def _warn_of_nested_numbers(bound: BoundFormula, frame: pd.DataFrame) -> None:
    """site/x is R's nesting. Between two numbers, the writer probably meant a ratio."""
    numbers = frame.select_dtypes("number")
    for outer, inner in bound.nestings:
        written = re.sub(ALIAS, lambda alias: bound.calls.get(alias[0], alias[0]), outer + inner)
        if all(alias in numbers for alias in re.findall(ALIAS, written)):
            meaning = f"{outer}/{inner} means {outer} + {outer}:{inner}"
            warn(bound.restore(f"between terms {meaning}; for the ratio write I({outer}/{inner})"))


def _warn_of_lone_conditions(terms: Any, values: dict[str, Any], bound: BoundFormula) -> None:
    """To R a condition is a category. As 0 or 1, b gives the same b:x only beside x."""
    conditions = {
        alias
        for alias, value in values.items()
        if isinstance(value, pd.Series | np.ndarray) and value.dtype.kind == "b"
        if not hasattr(value, "__formulaic_metadata__")
    }
    by_factors = {frozenset(map(str, term.factors)) - {"1"}: term for term in terms}
    for factors, term in by_factors.items():
        for factor in sorted(factors & conditions):
            if factors - {factor} not in by_factors:
                meaning = f"in the term {term}, {factor} counts as 1 if true and 0 if false"
                warn(bound.restore(f"{meaning}; for a coefficient for each, write C({factor})"))


def _values(calls: dict[str, str], frame: pd.DataFrame, memory: dict, bound: BoundFormula) -> dict:
    """Each call's value at these rows. log(0) and its like are refused later, by row."""
    scope = linear_functions() | CONSTANTS | TRUTHS | {**frame, "memory": memory}
    values = {}
    for alias, call in calls.items():
        with bound.reading(call), np.errstate(all="ignore"):
            values[alias] = evaluate(parse(call), scope)
    return values


def _matrix(terms: Any, frame: pd.DataFrame, calls: dict[str, Any], bound: BoundFormula) -> Any:
    """formulaic's design. It would only warn of a level that it has no column for."""
    from formulaic.errors import DataMismatchWarning

    with bound.reading(), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", DataMismatchWarning)
        try:
            return terms.get_model_matrix(frame, context=calls, na_action="ignore")
        except DataMismatchWarning as warning:
            levels = re.sub(r"(?s).*?\{(.*)\}.*", r"\1", str(warning))
    raise ValueError(f"a category has values outside its levels: {levels}")


@dataclass(eq=False)
class Encoder:
    """Makes the design of new rows, with the centres, knots and levels that the fit found."""

    bound: BoundFormula
    spec: Any
    memory: dict  # of center(x) and its like
    sample: pd.DataFrame  # a few of the fit's rows, and their design
    sample_design: Array
    last: tuple[pd.DataFrame, Array] | None = None  # `derive` asks for the same rows many times

    def __call__(self, new: pd.DataFrame) -> Array:
        if self.last is None or not self.last[0].equals(new):
            columns = self.bound.columns_in(self.bound.text.partition("~")[2])
            frame = new_columns(new, columns, self.sample.select_dtypes("category"))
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
        calls = _values(self.bound.calls, frame, self.memory, self.bound)
        return _matrix(self.spec, frame, calls, self.bound).to_numpy(float)


def _prepared(column: pd.Series, alias: str, bound: BoundFormula) -> pd.Series:
    """Numbers as floats, so that powers cannot overflow; anything else as its used categories."""
    column, declared = column.reset_index(drop=True).infer_objects(), "category" in alias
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


def _check_size(terms: Any, values: dict[str, Any], n: int, bound: BoundFormula) -> None:
    """Refuse a design too wide to fit, before it is built."""
    levels = {alias: value.nunique() for alias, value in values.items() if is_text(value)}
    widths = {}
    for term in terms:
        counts = {str(factor): levels.get(str(factor), 2) for factor in term.factors}
        if lone := [factor for factor, count in counts.items() if count == 1]:
            raise ValueError(f"the category {bound.restore(lone[0])!r} has only one level")
        widths[str(term)] = math.prod(count - 1 for count in counts.values())
    most = min(MOST_DESIGN_COLUMNS, MOST_DESIGN_CELLS // n)
    total, widest = sum(widths.values()), max(widths, key=widths.__getitem__, default="")
    if total > most or (total >= n and widths[widest] > 1):
        raise ValueError(
            f"the design would have {total} columns, {widths[widest]} of them from "
            f"{bound.restore(widest)!r}; the limit for {n} rows is "
            f"{min(most, n - 1)}. Is an ID being used as a category?"
        )
