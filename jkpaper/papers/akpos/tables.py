"""Results in the shape of the paper's tables."""

import pandas as pd


def table_1(data: pd.DataFrame, marked: list[int]) -> dict[str, object]:
    """The records in three blocks of ten, as `Report.table` takes them."""
    blocks = [data.iloc[first : first + 10].reset_index() for first in (0, 10, 20)]
    shown = pd.concat(blocks, axis=1).set_axis([""] * 10)
    flags = shown["record"].isin(marked).to_numpy().repeat(3, axis=1)
    return {"values": data, "shown": shown, "flags": flags}


def table_2(summary: pd.DataFrame) -> pd.DataFrame:
    names = {"estimate": "coefficient", "standard_error": "standard error", "p_value": "p"}
    return summary.rename(columns=names)


def with_mean(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each deleted record, and under them the mean, as in Tables 3 and 4."""
    return pd.concat([rows, rows.mean().to_frame("mean").T]).rename_axis("without")


def table_4(errors: pd.DataFrame, r: pd.Series, pseudovalues: pd.DataFrame) -> pd.DataFrame:
    columns = [errors.add_prefix("SE "), r.rename("r"), pseudovalues.add_prefix("pseudovalue ")]
    return with_mean(pd.concat(columns, axis=1))


def by_coefficient(row: pd.Series, prefix: str) -> pd.Series:
    """The part of a row of Table 4 that is headed `prefix`, labelled by coefficient."""
    return row.filter(like=prefix).rename(lambda name: name.removeprefix(f"{prefix} "))


def in_every_row(table: pd.DataFrame, *plain: pd.Series, **headed: pd.Series) -> pd.DataFrame:
    """A bound for each cell, from one for each coefficient. A keyword is the columns' heading."""
    row = pd.concat([*plain, *(bound.add_prefix(f"{name} ") for name, bound in headed.items())])
    return pd.DataFrame([row] * len(table), table.index)
