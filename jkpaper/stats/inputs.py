"""Checks on what callers pass in, kept apart from the arithmetic."""

import inspect
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]


class ReliabilityWarning(UserWarning):
    """A result was computed, and there is a stated reason to distrust it."""


def warn(message: str, category: type[Warning] = ReliabilityWarning) -> None:
    """Warn from the caller's own line, and every time: in a loop, each result needs its warning."""
    frame: Any = inspect.currentframe()
    inside = ("jkpaper.", "functools")  # the second runs our cached properties
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(inside):
        frame = frame.f_back
    where = frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", "")
    warnings.warn_explicit(message, category, *where)


def listing(items: Iterable[Any], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def is_pandas(value: Any) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame)


def choice(value: Any, name: str, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {listing(map(repr, options))}; got {value!r}")


def whole_number(value: Any, name: str, minimum: int, maximum: float = np.inf) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not minimum <= int(value) <= maximum
    ):
        span = f"from {minimum} to {maximum}" if maximum < np.inf else f"of at least {minimum}"
        raise ValueError(f"{name} must be a whole number {span}; got {value!r}")
    return int(value)


def tail_probability(confidence_level: Any) -> float:
    """The probability left in each tail of a two-sided interval."""
    if not isinstance(confidence_level, Real) or not 0 < float(confidence_level) < 1:
        raise ValueError(f"confidence_level must lie between 0 and 1; got {confidence_level!r}")
    return (1 - float(confidence_level)) / 2


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a seed of 0 or more, or a Generator; got {rng!r}") from None


def floats(value: Any, name: str) -> Array:
    """Convert to floats, with every kind of missing value as NaN."""
    for column, series in value.items() if isinstance(value, pd.DataFrame) else ():
        floats(series, f"{name} column {column!r}")
    try:
        kind = getattr(getattr(value, "dtype", None), "kind", "")
        if np.iscomplexobj(value) or kind in ("M", "m"):
            raise TypeError("it holds complex numbers or dates")
        if is_pandas(value):
            return value.to_numpy(dtype=float, na_value=np.nan)
        if np.ma.isMaskedArray(value):
            return np.ma.filled(value.astype(float), np.nan)
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers, in rows of one length: {error}") from None


@dataclass(frozen=True)
class Rows:
    """The rows that a caller gave, and those of them that a fit uses."""

    index: pd.Index
    labelled: bool
    used: Array | slice = field(default_factory=lambda: slice(None))
    groups: Any = None  # the grouping that resampling uses unless it is given another

    @classmethod
    def of(cls, **arguments: Any) -> Self:
        """The rows shared by the arguments, whose pandas indexes must agree."""
        indexed = {name: value.index for name, value in arguments.items() if is_pandas(value)}
        first = next(iter(indexed or arguments))
        try:
            index = indexed[first] if indexed else pd.RangeIndex(len(arguments[first]))
        except TypeError:
            raise ValueError(f"{first} must be an array with one row per observation") from None
        rows = cls(index, bool(indexed))
        for name, value in arguments.items():
            if value is not None:
                rows.check_pairing(value, name, first)
        return rows

    @property
    def labels(self) -> pd.Index:
        return self.index[self.used]

    @property
    def noun(self) -> str:
        """What messages call a row: 'line' when the index holds a file's line numbers."""
        return "line" if self.index.name == "line" else "row"

    def keep(self, mask: Array) -> Self:
        return replace(self, used=np.arange(len(self.index))[self.used][mask])

    def check_pairing(self, value: Any, name: str, other: str) -> None:
        if isinstance(value, str) or not hasattr(value, "__len__") or np.isscalar(value):
            raise ValueError(f"{name} must be an array with one entry per row; got {value!r}")
        if len(value) != len(self.index):
            raise ValueError(f"{name} has {len(value)} rows but {other} has {len(self.index)}")
        if self.labelled and is_pandas(value) and not value.index.equals(self.index):
            raise ValueError(
                f"the index of {name} differs from that of {other}; align them first, "
                "or pass plain arrays to pair rows by position"
            )

    def refuse(self, bad: Any, problem: str) -> None:
        """Raise if any of the used rows is marked bad, naming those that are."""
        if bad.any():
            raise ValueError(f"{problem} in {self.noun} {listing(self.labels[bad])}")

    def matrix(self, value: Any, name: str) -> Array:
        """A finite matrix with a row for each used row; a vector is one column."""
        values = floats(value, name)
        values = values[:, None] if values.ndim == 1 else values
        if values.ndim != 2 or values.shape[1] == 0:
            raise ValueError(f"{name} must have rows and columns; got shape {values.shape}")
        if not np.isfinite(values).all():
            bad = ~np.isfinite(values)
            column = int(bad.any(axis=0).argmax())
            if isinstance(value, pd.DataFrame):
                name += f" column {value.columns[column]!r}"
            elif values.shape[1] > 1:
                name += f" column {column}"
            self.refuse(bad[:, column], f"{name} is missing or infinite")
        return values

    def vector(self, value: Any, name: str) -> Array:
        values = self.matrix(value, name)
        if values.shape[1] != 1:
            raise ValueError(f"{name} must be one column; got shape {values.shape}")
        return values[:, 0]

    def weighted(self, weights: Any) -> tuple[Self, Array | slice, Array | None]:
        """Set aside rows of weight zero: the rows left, their positions and their weights."""
        if weights is None:
            return self, slice(None), None
        values = self.vector(weights, "weights")
        self.refuse(values < 0, "weights is negative")
        positive = values > 0
        return self.keep(positive), slice(None) if positive.all() else positive, values[positive]

    def grouped(self, groups: Any) -> tuple[Array, pd.Index]:
        """A code for each used row's group, and the groups' labels in order of appearance."""
        self.check_pairing(groups, "groups", "the data")
        if np.ndim(groups) != 1:
            raise ValueError("groups must hold one label per row")
        labels = pd.Series(groups).iloc[self.used]
        missing = labels.isna() | labels.isin([np.inf, -np.inf])
        self.refuse(missing.to_numpy(), "groups is missing or infinite")
        codes, names = pd.factorize(labels)
        if len(names) < 2:
            raise ValueError("groups holds one group; resampling needs at least 2")
        return codes, pd.Index(names, name=labels.name)


def require_spare_rows(n: int, p: int) -> None:
    if n <= p:
        raise ValueError(
            f"estimating {p} parameters and their errors needs at least {p + 1} rows "
            f"of positive weight; got {n}"
        )


def column_names(design: Any, p: int, labelled: bool) -> pd.Index | None:
    """Labels for the coefficients of a design, or None when no input was pandas."""
    if is_pandas(design):
        return pd.DataFrame(design).columns
    return pd.RangeIndex(p) if labelled else None
