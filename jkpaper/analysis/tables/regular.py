"""Long, perfectly regular text files, read at pandas' speed. All others are read row by row."""

import io
import warnings
from functools import partial

import numpy as np
import pandas as pd

from ...stats.inputs import Array
from .cells import decimal_mark, missing_marks
from .layout import FileOptions, Header, is_numeric
from .rows import closing_notes, row_name_offset, units_line, warn_of_row_names

FEWEST_LINES = 5000
# A file with any of these may hold comments or subtotals.
IRREGULAR = (b"\n#", b"otal", b"OTAL", b"\0")


def collect_regular(header: Header, options: FileOptions) -> tuple[dict[str, Array], Array] | None:
    """As `collect`, with plain numbers already read; or None if any line might need care."""
    layout, mark = header.layout, options.decimal or decimal_mark({}, header)
    if layout.size < FEWEST_LINES or not layout.raw or options.skip or units_line(header):
        return None
    if layout.delimiter == "  " or (layout.delimiter == ";" and not mark):
        return None
    stream, first_line = io.BytesIO(layout.raw), header.line + 1
    for _ in range(header.line):
        stream.readline()
    start = stream.tell()
    # One byte is found many times faster than several, and a file of numbers lacks even that.
    possible = [sign for sign in IRREGULAR if layout.raw.find(sign[-1:], start) >= 0]
    if any(layout.raw.find(sign, max(start - 1, 0)) >= 0 for sign in possible):
        return None

    offset, missing = row_name_offset(header), missing_marks(options)
    width = len(header.names) + offset
    places = {name: header.names.index(name) + offset for name in header.chosen}
    top = [cells for _, cells in header.below if len(cells) == width]
    numeric = [
        place
        for name, place in places.items()
        if not header.chosen[name] and all(is_numeric(r[place]) or r[place] in missing for r in top)
    ]
    try:
        with warnings.catch_warnings(action="ignore"):  # of mixed types, in columns not used
            frame = pd.read_csv(
                stream,
                sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                header=None,
                dtype=dict.fromkeys(places.values(), object) | dict.fromkeys(numeric, float),
                decimal=mark or ".",
                na_values=dict.fromkeys(numeric, tuple(missing)),
                keep_default_na=False,
                skipinitialspace=True,
                encoding=layout.encoding,
            )
    except ValueError:
        return None

    # Trailing blank lines aside, every line must have become one row.
    ending = layout.raw[-100:]
    n_lines = layout.size - header.line - ending[len(ending.rstrip()) :].count(b"\n") + 1
    if frame.shape != (n_lines, width):
        return None
    empty = pd.DataFrame(
        {place: _is_empty(frame[place]) for place in {*places.values(), width - 1}}
    )
    delimiters = partial(layout.raw.count, layout.delimiter.encode(), start)
    has_short_line = empty[width - 1].any() and delimiters() != n_lines * (width - 1)
    if has_short_line or frame[empty.all(axis=1)].apply(_is_empty).all(axis=1).any():
        return None
    last_rows = [
        (0, list(row)) for row in frame.tail(10).astype(object).fillna("").map(str).to_numpy()
    ]
    repeats = any((frame[places[n]] == n).any() for n in places if places[n] not in numeric)
    if repeats or closing_notes(last_rows, header):
        return None
    warn_of_row_names(header, offset)
    cells = {name: frame[place].to_numpy() for name, place in places.items()}
    return cells, np.arange(first_line, first_line + n_lines)


def _is_empty(column: pd.Series) -> pd.Series:
    return column.isna() if column.dtype.kind == "f" else column == ""
