"""Between the paper's tables and tidy results, in which a cell is one entry of a Series."""

import itertools

import pandas as pd

from ...audit import Audit
from . import ERRORS, SITUATIONS
from .study import ALPHAS

CELL = ["errors", "case", "m", "H", "method", "alpha", "test"]
# Table 3 heads its jackknife of two halves "JEWLS" too.
METHODS = {"Table 2": ["EWLS", "JEWLS"], "Table 3": ["EWLS", "halves"]}
TESTS = ["H0", "H0'"]


def _layout(table: str) -> pd.DataFrame:
    """A table in which each place holds the labels of its cell, as `CELL` names them."""
    lines = [s for s in SITUATIONS if table == "Table 2" or s.errors == "normal"]
    columns = list(itertools.product(ALPHAS, METHODS[table], TESTS))
    headings = [
        f"{a:.0%} {method.replace('halves', 'JEWLS')} {test}" for a, method, test in columns
    ]
    cells = [
        [(s.errors, s.case, s.m, s.h, method, a, test) for a, method, test in columns]
        for s in lines
    ]
    return pd.DataFrame(cells, [s.label for s in lines], headings)


def printed(audit: Audit, table: str) -> pd.Series:
    """The legible cells of a table: 1 for an asterisk and 0 for a blank."""
    cells = _layout(table).stack()
    values = audit.numbers(table).stack().reindex(cells.index)
    return values.set_axis(pd.MultiIndex.from_tuples(cells, names=CELL)).dropna().sort_index()


def as_printed(values: pd.Series, table: str, errors: str = "") -> pd.DataFrame:
    """Values for cells, arranged like a table or like its block for one kind of errors."""
    shaped = _layout(table).map(values.to_dict().get).astype(float)
    return shaped[shaped.index.str.startswith(f"{errors}," if errors else "")]


def appendix(stars: pd.Series, chance: pd.Series, table: str) -> dict[str, pd.DataFrame]:
    """A whole table for `Report.table`: each printed mark with its chance of an asterisk."""
    marks, chances = as_printed(stars, table), as_printed(chance, table)
    signs = marks.map({1: "∗ ", 0: ""}.get).fillna("? ")
    shown = signs + chances.map("{:.0%}".format)
    shown.columns = pd.MultiIndex.from_tuples([tuple(heading.split()) for heading in shown])
    return {"values": pd.concat({"printed": marks, "chance": chances}, axis=1), "shown": shown}


def table_1(design: pd.DataFrame, responses: pd.DataFrame) -> pd.DataFrame:
    """One experiment in the layout of Table 1, with what EWLS makes of each design point."""
    precision = 1 / responses.var(axis=1)
    summaries = {
        "mean": responses.mean(axis=1),
        "variance": 1 / precision,
        "weight": precision / precision.sum(),
    }
    columns = [design.astype(int).add_prefix("x"), responses.add_prefix("y")]
    return pd.concat(columns, axis=1).assign(**summaries).rename_axis("point")


def by_errors(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows labelled by the kind of errors, in the paper's order."""
    return frame.loc[[errors for errors in ERRORS if errors in frame.index]]
