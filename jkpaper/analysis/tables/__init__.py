"""Reading a user's table, as people really save one, into the columns that a model needs."""

from pathlib import Path

import pandas as pd

from ...stats.inputs import warn
from .cells import parse_columns
from .layout import Choose, FileOptions, find_header
from .rows import collect
from .text import text_layouts
from .workbook import open_sheets

MOST_BYTES = 2**30

__all__ = ["FileOptions", "read_table"]


def read_table(path: Path, choose: Choose, options: FileOptions) -> pd.DataFrame:
    """The chosen columns of a text file or workbook, indexed by their line in the file.

    `choose(header)` maps each column it wants to whether that is a category, and raises
    ValueError if one is absent. That is also how the header row is recognised.
    """
    if not path.is_file():
        raise ValueError(f"{path} is not a file" if path.exists() else f"there is no file {path}")
    if path.stat().st_size > MOST_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MOST_BYTES // 2**20:,} MB")
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old .xls or an encrypted workbook; save it as .xlsx or CSV")
    if start.startswith(b"PK\x03\x04"):
        with open_sheets(path, options.sheet) as layouts:
            header = find_header(layouts, choose, options, alone="--sheet")
            cells, lines = collect(header, options)
    else:
        header = find_header(text_layouts(path, options), choose, options)
        cells, lines = collect(header, options)
    if header.layout.guess and not all(
        f"{name}{''.join(column)}".isascii() for name, column in cells.items()
    ):
        warn(f"the file is not Unicode and was read as {header.layout.guess}; see --encoding")
    return parse_columns(cells, pd.Index(lines, name="line"), header, options)
