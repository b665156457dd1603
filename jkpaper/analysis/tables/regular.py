"""Long, perfectly regular text files, read at pandas' speed. All others are read row by row."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ...stats.inputs import Array
from .cells import decimal_mark, missing_marks
from .layout import FileOptions, Header, Layout, is_numeric
from .rows import MOST_CLOSING_NOTES, closing_notes, row_name_offset, units_line, warn_of_row_names

FEWEST_LINES = 5000
# A file with any of these may hold comments, subtotals or Markdown's bold type.
IRREGULAR = (b"\n#", b"otal", b"OTAL", b"Mean", b"mean", b"MEAN", b"**", b"\0")


def collect_regular(
    header: Header, options: FileOptions, path: Path
) -> tuple[dict[str, Array], Array] | None:
    """As `collect`, with plain numbers already read; or None if any line might need care."""
    layout, mark = header.layout, options.decimal or decimal_mark({}, header)
    if layout.size < FEWEST_LINES or not layout.raw or options.skip or units_line(header):
        return None
    if layout.delimiter == "  " or (layout.delimiter == ";" and not mark):
        return None
    stream = io.BytesIO(layout.raw)
    start = sum(len(stream.readline()) for _ in range(header.line))
    if _has_irregular_text(layout.raw, start):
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
    # pandas reads a named file on several threads, but a pipe can be read only once.
    on_disk = str(path) != "-" and path.is_file() and path.stat().st_size == len(layout.raw)
    try:
        with warnings.catch_warnings(action="ignore"):  # of mixed types, in columns not used
            frame = pd.read_csv(
                path.resolve() if on_disk else stream,
                skiprows=header.line if on_disk else 0,
                compression=None,
                sep=r"\s+" if layout.delimiter == " " else layout.delimiter,
                header=None,
                dtype=dict.fromkeys(places.values(), object) | dict.fromkeys(numeric, float),
                decimal=mark or ".",
                na_values=dict.fromkeys(numeric, tuple(missing)),
                keep_default_na=False,
                skipinitialspace=layout.raw.find(b" ", start) >= 0,  # it costs a third more
                encoding=layout.encoding,
            )
    except ValueError:
        return None

    lines = np.arange(header.line, _last_filled_line(layout)) + 1
    if frame.shape != (len(lines), width) or _has_short_or_empty_rows(frame, layout, start):
        return None
    repeats_header = any((frame[p] == name).any() for name, p in places.items() if p not in numeric)
    last_cells = frame.tail(MOST_CLOSING_NOTES).astype("string").fillna("").to_numpy()
    if repeats_header or closing_notes([(0, list(cells)) for cells in last_cells], header):
        return None
    warn_of_row_names(header, offset)
    for place in numeric:
        if (is_infinite := np.isinf(frame[place])).any():
            frame[place] = frame[place].mask(is_infinite)
    return {name: frame[place].to_numpy() for name, place in places.items()}, lines


def _has_irregular_text(raw: bytes, start: int) -> bool:
    # One byte is found many times faster than several, and a file of numbers lacks even that.
    possible = [text for text in IRREGULAR if all(raw.find(byte, start) >= 0 for byte in text)]
    return any(raw.find(text, max(start - 1, 0)) >= 0 for text in possible)


def _last_filled_line(layout: Layout) -> int:
    ending = layout.raw[-100:]
    return layout.size + 1 - ending[len(ending.rstrip()) :].count(b"\n")


def _has_short_or_empty_rows(frame: pd.DataFrame, layout: Layout, start: int) -> bool:
    """pandas fills out both without a word. Either has an empty last cell."""
    suspects, (n_rows, width) = frame[_is_empty(frame.iloc[:, -1])], frame.shape
    if suspects.empty:
        return False
    is_short = layout.raw.count(layout.delimiter.encode(), start) != n_rows * (width - 1)
    return is_short or bool(suspects.apply(_is_empty).all(axis=1).any())


def _is_empty(column: pd.Series) -> pd.Series:
    return column.isna() if column.dtype.kind == "f" else column == ""
