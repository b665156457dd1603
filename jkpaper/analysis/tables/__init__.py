"""Reading a user's table, as people really save one, into the columns that a model needs."""

import sys
from pathlib import Path

import pandas as pd

from ...stats.inputs import listing, warn
from .cells import parse_columns
from .layout import Choose, FileOptions, Header, find_header
from .regular import collect_regular
from .rows import collect
from .summaries import without_summaries
from .text import text_layouts
from .workbook import open_sheets

MOST_BYTES = 2**30

__all__ = ["FileOptions", "read_table"]


def read_table(path: Path, choose: Choose, options: FileOptions) -> pd.DataFrame:
    """The chosen columns of a text file or workbook, indexed by their line in the file.

    `choose(header)` maps each column it wants to whether that is a category, and raises
    ValueError if one is absent. That is also how the header row is recognised. The path "-" is
    standard input. The whole header is in the table's `attrs`.
    """
    name, raw = "standard input" if str(path) == "-" else str(path), _contents(path)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old .xls or an encrypted workbook; save it as .xlsx or CSV")
    subtotals: list[int] = []
    if raw.startswith(b"PK\x03\x04"):
        with open_sheets(raw, name, options.sheet) as layouts:
            header = find_header(layouts, choose, options, alone="--sheet")
            cells, lines = collect(header, options, subtotals)
    else:
        header = find_header(text_layouts(raw, name, options), choose, options)
        cells, lines = collect_regular(header, options, path) or collect(header, options, subtotals)
    table = parse_columns(cells, pd.Index(lines, name="line"), header, options)
    _warn_of_encoding(table, header)
    table.attrs["header"] = header.names
    table = without_summaries(table)
    if kept := [line for line in subtotals if line in table.index]:
        warn(f"line {listing(kept)} looks like a total but was read as data; see --skip")
    return table


def _contents(path: Path) -> bytes:
    if str(path) == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("'-' reads standard input, and nothing was piped to it")
        raw = sys.stdin.buffer.read(MOST_BYTES + 1)
    elif not path.exists() or path.is_dir():
        raise ValueError(f"{path} is not a file" if path.exists() else f"there is no file {path}")
    else:
        with path.open("rb") as file:  # it may be a pipe, which has no size
            raw = file.read(MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MOST_BYTES // 2**20:,} MB")
    return raw


def _warn_of_encoding(table: pd.DataFrame, header: Header) -> None:
    """Speak only if the text that is used depends on it."""
    categories = table.select_dtypes("category")
    labels = [*table, *(label for name in categories for label in table[name].cat.categories)]
    if broken := [label for label in labels if "\ufffd" in label]:
        warn(f"{broken[0]!r} holds a byte that is not UTF-8; correct it, or see --encoding")
    elif header.layout.guessed and (accented := [label for label in labels if not label.isascii()]):
        warn(
            f"the file is not Unicode and was read as {header.layout.encoding}, which gives "
            f"{accented[0]!r}; if that is wrong, use --encoding"
        )
