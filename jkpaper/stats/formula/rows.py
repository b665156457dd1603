"""The rows of a DataFrame that a formula can use."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Array, Rows, floats, listing, require_spare_rows, warn
from .functions import as_numeric, spells_truths
from .names import find_column


def require_frame(data: Any, name: str = "data") -> None:
    if not isinstance(data, pd.DataFrame):
        raise ValueError(f"{name} must be a pandas DataFrame; got {type(data).__name__}")


def complete_rows(
    data: pd.DataFrame, columns: list[Any], weights: Any, groups: Any, n_params: int
) -> tuple[Rows, pd.DataFrame, Array | None]:
    """The rows with every value present and a positive weight, their columns and their weights.

    `weights` and `groups` are column names or have an entry for each row of the data. More rows
    than `n_params` must be left.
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
    require_spare_rows(len(rows.labels), n_params)
    return rows, data[columns].iloc[rows.used], weights


def new_columns(
    new: Any, columns: dict[str, Any], categories: Container[str], proviso: str = ""
) -> pd.DataFrame:
    """The columns that a prediction needs, under their aliases, as categories or as floats."""
    require_frame(new, "for a fit from a formula, new")
    found = {}
    for alias, name in columns.items():
        values = new[name if name in new else find_column(str(name), new.columns)]
        Rows.of(new=new).refuse(values.isna().to_numpy(), f"new has no value of {name!r}")
        if alias in categories:
            found[alias] = values.astype("category").array
        else:
            numbers = as_numeric(values) if spells_truths(values) else values
            found[alias] = floats(numbers, f"column {name!r}{proviso}")
    return pd.DataFrame(found, range(len(new)))
