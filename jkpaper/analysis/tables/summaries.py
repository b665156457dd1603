"""Closing rows that sum up the rows above them, known by their numbers, whatever their labels."""

import math
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd

from ...stats.inputs import Array, listing, warn

MOST_CLOSING_ROWS, FEWEST_ROWS_ABOVE = 10, 4
# Rows are left out if data would agree so well with less than this chance, and named below this.
SURE, POSSIBLE = 1e-3, 1e-2
# A row of data often equals one of these, so they are no evidence, though they may come along.
COMMON = ("median", "least", "greatest", "count")


def without_summaries(table: pd.DataFrame) -> pd.DataFrame:
    numeric, chances = [name for name in table if table[name].dtype == float], {}
    if not numeric:
        return table
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):  # of empty columns
        for count in range(1, min(MOST_CLOSING_ROWS, len(table) - FEWEST_ROWS_ABOVE) + 1):
            if not _might_sum_up(table[numeric[-1]].to_numpy(), count):
                continue
            numbers = table[numeric].to_numpy()
            statistics = _moments(numbers[:-count]) | _common(numbers[:-count])
            rows = [_chance_of(row, statistics) for row in numbers[-count:]]
            if None not in rows:
                chances[count] = math.prod(chance for chance in rows if chance is not None)
    count = min(chances, key=chances.__getitem__, default=0)
    lines = f"line {listing(table.index[len(table) - count :])}"
    if count and chances[count] < SURE:
        warn(f"skipped {lines}: the total, mean or spread of the rows above, and not data")
        return table.iloc[:-count]
    if count and chances[count] < POSSIBLE:
        warn(f"{lines} equals a total or mean of the rows above, but was read as data; see --skip")
    return table


def _might_sum_up(column: Array, count: int) -> bool:
    """A first look at one column, which spares a long file the statistics of all the others."""
    above, closing = column[:-count, None], column[-count:, None]
    if len(above) < 10_000:
        return True
    statistics = _moments(above)
    return any(_chance_of(row, statistics) is not None for row in closing)


def _moments(above: Array) -> dict[str, Array]:
    count, total = np.isfinite(above).sum(axis=0), np.nansum(above, axis=0)
    variance = np.nansum((above - total / count) ** 2, axis=0) / (count - 1)
    return {
        "total": total,
        "mean": total / count,
        "deviation": np.sqrt(variance),
        "population deviation": np.sqrt(variance * (count - 1) / count),
        "variance": variance,
        "standard error": np.sqrt(variance / count),
        "relative deviation": np.sqrt(variance) * count / total,
    }


def _common(above: Array) -> dict[str, Array]:
    extremes = np.nanmin(above, axis=0), np.nanmax(above, axis=0)
    values = np.nanmedian(above, axis=0), *extremes, np.isfinite(above).sum(axis=0)
    return dict(zip(COMMON, values))


def _chance_of(row: Array, statistics: dict[str, Array]) -> float | None:
    """How likely a row of data is to agree so well with one statistic; None if it does not."""
    given = np.isfinite(row)
    if not given.any():
        return 1.0
    unit = np.array([_last_digit(value) for value in row[given]])
    # A spreadsheet may take the total of one column and the mean of the next.
    total, mean = statistics["total"], statistics["mean"]
    either = np.where(np.abs(row - total) < np.abs(row - mean), total, mean)
    for name, values in (statistics | {"total or mean": either}).items():
        if (np.abs(row - values)[given] <= 0.501 * unit).all():
            room = np.maximum(statistics["deviation"], np.abs(row - mean))[given]
            return 1.0 if name in COMMON else float(np.fmin(unit / room, 1).prod())
    return None


def _last_digit(value: float) -> float:
    """The worth of a number's last digit, when it is written with ten at most."""
    return 10.0 ** int(Decimal(f"{value:.10g}").as_tuple().exponent)
