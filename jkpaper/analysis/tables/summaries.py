"""Rows that sum up the others, known by their numbers, whatever their labels."""

import math
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd

from ...stats.inputs import Array, listing, warn

MOST_CLOSING_ROWS, FEWEST_ROWS_ABOVE, MANY_ROWS = 10, 4, 10_000
MOST_SUBTOTALS, LONGEST_BLOCK = 50, 1000
# Rows are left out if data would agree so well with less than this chance, and named below this.
SURE, POSSIBLE = 1e-3, 1e-2
# These seldom stand alone and data often equals one, so they may come along but are no evidence.
COMPANIONS = ("least", "greatest", "range", "lower quartile", "upper quartile", "variance")


@np.errstate(all="ignore")
def without_summaries(table: pd.DataFrame) -> pd.DataFrame:
    numbers, chances = table.select_dtypes(float), {}
    if numbers.empty:
        return table
    with warnings.catch_warnings(action="ignore"):  # of empty columns
        for count in range(1, min(MOST_CLOSING_ROWS, len(table) - FEWEST_ROWS_ABOVE) + 1):
            if _is_labelled_as_data(table, -count):
                break
            if _might_sum_up(numbers.iloc[:, -1].to_numpy(), count):
                chances[count] = _chance_of_closing(numbers.to_numpy(), count)
    count = min(chances, key=chances.__getitem__, default=0)
    lines = f"line {listing(table.index[len(table) - count :])}"
    if count and chances[count] < SURE:
        warn(f"skipped {lines}: the total, mean or spread of the rows above, and not data")
        return without_summaries(table.iloc[:-count])
    if count and chances[count] < POSSIBLE:
        warn(f"{lines} equals a total or mean of the rows above, but was read as data; see --skip")
    else:
        _warn_of_a_total(numbers)
        _warn_of_subtotals(numbers)
    return table


def _is_labelled_as_data(table: pd.DataFrame, place: int) -> bool:
    """Whether each of a row's categories is one that other rows have too."""
    columns = [column for _, column in table.items() if column.dtype != float]
    return bool(columns) and all((column == column.iloc[place]).sum() > 2 for column in columns)


def _warn_of_a_total(numbers: pd.DataFrame) -> None:
    """A total may stand anywhere, beside rates, and be a little off through rounding."""
    for name, column in numbers.items():
        values = column.to_numpy()
        largest, others = column.max(), column.sum() - column.max()
        is_total = largest > 0 and abs(largest - others) < 1e-3 * largest and column.min() >= 0
        # In a doubling series too the last is the sum of the rest, but only twice the next.
        if is_total and (values > largest / 3).sum() == 1:
            where = f"line {column.idxmax()}, column {name!r}"
            return warn(f"{where} equals the total of the others, but was read as data; see --skip")


def _warn_of_subtotals(numbers: pd.DataFrame) -> None:
    """Blocks of rows from the top, each closed by its own total or mean."""
    values, places = numbers.to_numpy(), [-1]
    while len(places) <= MOST_SUBTOTALS:
        start = places[-1] + 1
        if not (length := _length_of_block(values[start : start + LONGEST_BLOCK])):
            break
        places.append(start + length)
    if len(places) > 2:
        more = " and perhaps others" * (len(places) > MOST_SUBTOTALS)
        warn(
            f"line {listing(numbers.index[places[1:]])}{more} equals the total or mean of the "
            "block above it, but was read as data; see --skip"
        )


def _length_of_block(rows: Array) -> int:
    """How many rows stand above the first that sums them up beyond chance, or 0 if none does."""
    totals = np.nancumsum(rows, axis=0)[:-1]
    means = totals / np.maximum(np.isfinite(rows).cumsum(axis=0)[:-1], 1)
    roughly = (np.minimum(abs(rows[1:] - totals), abs(rows[1:] - means)) <= 0.501).all(axis=1)
    for length in 2 + np.flatnonzero(roughly[1:]):
        sums = {"total": totals[length - 1], "mean": means[length - 1]}
        if _statistic_of(rows[length], sums):
            others = [column[np.isfinite(column)] for column in np.delete(rows, length, axis=0).T]
            chance = math.prod(map(_chance_of, rows[length], others))
            return int(length) if length * chance < POSSIBLE else 0
    return 0


def _might_sum_up(column: Array, count: int) -> bool:
    """A first look at one column, which spares a long file the statistics of all the others."""
    if len(column) < MANY_ROWS:
        return True
    moments = _moments(column[:-count, None])
    return any(_statistic_of(row, moments) for row in column[-count:, None])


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
        "count": count,
    }


def _order_statistics(above: Array) -> dict[str, Array]:
    least, lower, median, upper, greatest = np.nanpercentile(above, [0, 25, 50, 75, 100], axis=0)
    middle = {"median": median, "lower quartile": lower, "upper quartile": upper}
    return {"least": least, "greatest": greatest, "range": greatest - least} | middle


def _chance_of_closing(numbers: Array, count: int) -> float:
    """How likely the last rows are to agree so well with statistics of the others, if data."""
    above, closing = numbers[:-count], numbers[-count:]
    statistics = _order_statistics(above) | _moments(above)
    rows = [row for row in closing if np.isfinite(row).any()]
    names = [_statistic_of(row, statistics) for row in rows]
    if not all(names) or len(np.unique(rows, axis=0)) < len(rows):  # only data repeats itself
        return 1.0
    # In 0, 1, 2, 3 every row is the count of those above it, and in 1, 1, 2, 4 their total.
    of_last = np.isfinite(above[-1]).any() and _statistic_of(above[-1], _moments(above[:-1]))
    if of_last in ("count", "total") and of_last in names:
        return 1.0
    return math.prod(
        _chance_of(value, column[np.isfinite(column)])
        for name, row in dict(zip(names, rows)).items()
        for value, column in zip(row, above.T)
        if name not in COMPANIONS and np.isfinite(value)
    )


def _statistic_of(row: Array, statistics: dict[str, Array]) -> str:
    """The name of a statistic that rounds to every number in the row, or ''."""
    given = np.isfinite(row)
    unit = np.array([_last_digit(value) for value in row[given]])
    # A spreadsheet may take the total of one column and the mean of the next.
    total, mean = statistics["total"], statistics["mean"]
    either = np.where(np.abs(row - total) < np.abs(row - mean), total, mean)
    for name, values in (statistics | {"total or mean": either}).items():
        if (np.abs(row - values)[given] <= 0.501 * unit).all():
            return name
    return ""


def _chance_of(value: float, column: Array) -> float:
    """Roughly how likely one more value of this column is to be this one."""
    room = max(column.std(), abs(value - column.mean()), _last_digit(value))
    chance = max(_last_digit(value) / room, np.mean(column == value))
    levels = np.unique(column)
    # The middle of a few chosen settings is a likely setting: a design's centre point.
    is_setting = (
        value % 1 == 0 and len(levels) <= len(column) / 2 and levels[0] < value < levels[-1]
    )
    return max(chance, 1 / len(levels)) if is_setting else chance


def _last_digit(value: float) -> float:
    """The worth of a number's last digit, when it is written with ten at most."""
    return 10.0 ** int(Decimal(f"{value:.10g}").as_tuple().exponent)
