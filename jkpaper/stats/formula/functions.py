"""The functions and constants that a formula may use."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial, reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..inputs import listing, warn

TRUTHS = {"TRUE": True, "T": True, "True": True, "FALSE": False, "F": False, "False": False}
SUMMARIES = {"sd": "std"} | {name: name for name in ("mean", "median", "min", "max", "sum", "var")}


def is_text(x: Any) -> bool:
    """Whether a column holds words, or the levels of a category."""
    return hasattr(x, "dtype") and x.dtype.kind == "O"


def spells_truths(x: Any) -> bool:
    """A file holds a condition as the words TRUE and FALSE."""
    return is_text(x) and x.astype(str).str.upper().isin(TRUTHS).all()


def as_logical(x: Any) -> Any:
    if not is_text(x):
        return x != 0
    if not spells_truths(x):
        raise TypeError("a category is no condition; compare it with a level, as in site == 'a'")
    return x.astype(str).str.upper().map(TRUTHS)


def as_numeric(x: Any) -> Any:
    is_declared = hasattr(x, "__formulaic_metadata__")
    if is_declared or (is_text(x) and not spells_truths(x)):
        raise TypeError("as.numeric of a category has no safe meaning; recode the column")
    return 1.0 * (as_logical(x) if is_text(x) else x)


def comparable(side: Any, other: Any) -> Any:
    """Beside numbers, text is the number that it spells. A level that spells none equals none."""
    if np.asarray(side).dtype.kind not in "OU" or np.asarray(other).dtype.kind not in "biuf":
        return side
    if isinstance(other, bool) or spells_truths(side):
        return as_numeric(side)
    return pd.to_numeric(side, errors="coerce" if is_text(side) else "raise")


def _level(wanted: Any, x: Any) -> Any:
    """The level of x that is meant. 5, '5' and '5.0' are one number, and so are 2.5 and '2,5'."""
    levels = list(pd.Series(x).unique())
    spellings = pd.Series([wanted, *levels], dtype=str).str.replace(",", ".")
    number, *numbers = pd.to_numeric(spellings, errors="coerce")
    same = [level for level, its_number in zip(levels, numbers) if its_number == number]
    return same[0] if len(same) == 1 and wanted not in levels else wanted


def _warn_if_out_of_order(x: Any) -> None:
    """A trend over levels such as 10 mg and 5 mg would follow their order as text."""
    levels = pd.Series(pd.Categorical(x).categories, dtype=str)
    numbers = (
        levels.str.replace(",", ".").str.extract(r"((?:^-)?\d*\.?\d+)", expand=False).astype(float)
    )
    if levels.is_monotonic_increasing and not numbers.dropna().is_monotonic_increasing:
        warn(
            f"Poly takes the levels in the order {listing(levels)}; give levels=[...] to change it"
        )


def _log(x: Any, base: Any = None) -> Any:
    return np.log(x, dtype=float) if base is None else _log(x) / _log(base)


def _ifelse(test: Any, yes: Any, no: Any) -> Any:
    return np.where(as_logical(test), yes, no)


def _of_one(name: str, function: np.ufunc, x: Any, *others: Any, **keywords: Any) -> Any:
    """NumPy would take a second argument, such as pnorm's mean, as the place for its result."""
    if others or keywords:
        raise TypeError(f"{name} takes one argument here; shift and scale x inside it")
    return function(x, dtype=float)


def _row_by_row(function: np.ufunc, *columns: Any) -> Any:
    if len(columns) < 2:
        raise TypeError(f"a {function.__name__} row by row needs two arguments or more")
    return reduce(function, columns)


def _summary(how: str, x: pd.Series, *others: Any, _state: Any = None) -> float:
    """A summary of a column, which keeps the fit's value when new rows are predicted."""
    if others:
        raise TypeError(f"{how} takes one column; row by row, write pmin or pmax")
    return _state.setdefault("value", pd.Series(x).agg(how))


NUMPY_NAMES = (
    "exp expm1 log1p log2 log10 sqrt abs sign floor trunc sin cos tan arctan sinh cosh tanh"
)
OF_ONE: dict[str, np.ufunc] = {name: getattr(np, name) for name in NUMPY_NAMES.split()} | {
    "ln": np.log,
    "ceiling": np.ceil,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "erf": special.erf,
    "pnorm": special.ndtr,
    "qnorm": special.ndtri,
    "plogis": special.expit,
    "qlogis": special.logit,
}
# What a curve or a derived quantity may use. All of it works row by row.
FUNCTIONS: dict[str, Callable] = {
    **{name: partial(_of_one, name, function) for name, function in OF_ONE.items()},
    **dict.fromkeys(["min", "pmin"], partial(_row_by_row, np.minimum)),
    **dict.fromkeys(["max", "pmax"], partial(_row_by_row, np.maximum)),
    "log": _log,
    "ifelse": _ifelse,
    "I": lambda x: x,
    "c": lambda *values: list(values),
}
CONSTANTS = {"pi": np.pi, "TRUE": True, "FALSE": False}
# The other words that a linear formula may use without calling them.
LINEAR_CONSTANTS = [*TRUTHS, "None", "np", "contr", "Treatment", "Sum", "Poly", "Helmert", "Diff"]


@cache
def linear_functions() -> dict[str, Any]:
    """A linear formula also has formulaic's functions, and those of a whole column."""
    from formulaic.transforms import TRANSFORMS, stateful_transform  # slow to import

    @stateful_transform
    def category(x: Any, contrasts: Any = None, *, _state: Any = None, **options: Any) -> Any:
        if isinstance(base := getattr(contrasts, "base", None), str | int | float):
            contrasts = replace(contrasts, base=_state.setdefault("base", _level(base, x)))
        if (levels := options.get("levels")) is not None:
            options["levels"] = _state.setdefault("levels", [_level(one, x) for one in levels])
        elif "PolyContrasts" in str(contrasts):
            _warn_if_out_of_order(x)
        return TRANSFORMS["C"](x, contrasts, **options)

    return {
        **TRANSFORMS,
        **FUNCTIONS,
        **{name: stateful_transform(partial(_summary, how)) for name, how in SUMMARIES.items()},
        **dict.fromkeys(["C", "factor", "as_factor"], category),
        "as_numeric": as_numeric,
        "as_integer": lambda x: np.trunc(as_numeric(x)),
        "as_logical": as_logical,
        "ifelse": lambda *arguments: pd.Series(_ifelse(*arguments)),  # so that words are a category
        "minimum": FUNCTIONS["pmin"],
        "maximum": FUNCTIONS["pmax"],
        "round": lambda x, digits=0: np.round(x, digits),
        "rank": lambda x: pd.Series(x).rank(),
        "exp2": lambda x: 2.0**x,
        "exp10": lambda x: 10.0**x,
    }
