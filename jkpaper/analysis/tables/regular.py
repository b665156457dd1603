"""Long, perfectly regular text files, read at pandas' speed. All others are read row by row."""

import io
import warnings
from pathlib import Path

import pandas as pd

from .cells import decimal_mark, missing_marks
from .layout import FileOptions, Header, is_numeric
from .rows import Body, label_of, units_line
from .summaries import LABEL

FEWEST_LINES = 5000
# A file with any of these may hold comments, Markdown's bold type or R's escaped quotation marks.
IRREGULAR = (b"\n#", b"**", b"\0", b'\\"')


def collect_regular(header: Header, options: FileOptions, offset: int, path: Path) -> Body | None:
    """As `collect`, with plain numbers already read; or None if any line might need care."""
    layout, width, missing = header.layout, len(header.names) + offset, missing_marks(options)
    places = {name: header.names.index(name) + offset for name in header.chosen}
    top = [cells for _, cells in header.below if len(cells) == width]
    numeric = [
        place
        for name, place in places.items()
        if not header.chosen[name]
        and {is_numeric(row[place]) for row in top if row[place] not in missing} == {True}
    ]
    mark = options.decimal or decimal_mark(pd.DataFrame(top, columns=range(width))[numeric])
    if layout.size < FEWEST_LINES or not layout.raw or options.skip or units_line(header):
        return None
    # A repeated header is noticed only as text in a column of numbers.
    if not numeric or layout.delimiter == "  " or (layout.delimiter == ";" and not mark):
        return None
    stream = io.BytesIO(layout.raw)
    start = sum(len(stream.readline()) for _ in range(header.line))
    # One byte is found many times faster than several, and a file of numbers lacks even that.
    possible = [text for text in IRREGULAR if all(layout.raw.find(b, start) >= 0 for b in text)]
    if any(layout.raw.find(text, max(start - 1, 0)) >= 0 for text in possible):
        return None

    # pandas reads a named file on several threads, but a pipe can be read only once.
    on_disk = str(path) != "-" and path.is_file()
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
                encoding=layout.name,
                encoding_errors="replace",
            )
    except ValueError:
        return None

    ending = layout.raw[-100:]
    last_line = layout.size + 1 - ending[len(ending.rstrip()) :].count(b"\n")
    if frame.shape != (last_line - header.line, width) or _has_odd_rows(frame, header, start):
        return None
    # Text is searched many times, which is quicker as categories. read_csv would alter their names.
    frame = frame.astype({place: "category" for place in places.values() if place not in numeric})
    frame.index = pd.RangeIndex(header.line + 1, last_line + 1)
    return Body(frame[[*places.values()]].set_axis([*places], axis=1), _labels(frame), [])


def _has_odd_rows(frame: pd.DataFrame, header: Header, start: int) -> bool:
    """Whether a row is short, empty or a closing note. Each has an empty last cell."""
    last, (n_rows, width) = frame.iloc[:, -1], frame.shape
    suspects = frame[last.isna() | (last == "")].astype("string").fillna("")
    if suspects.empty:
        return False
    n_delimiters = header.layout.raw.count(header.layout.delimiter.encode(), start)
    has_empty = bool((suspects == "").all(axis=1).any())
    return (
        n_delimiters != n_rows * (width - 1)
        or has_empty
        or bool(label_of([*suspects.iloc[-1]], width))
    )


def _labels(frame: pd.DataFrame) -> dict[int, str]:
    """By line, the label of each row that names a summary."""
    text = frame.select_dtypes(exclude=["number", "bool"])
    labels = [cell for name in text for cell in text[name].unique() if LABEL.fullmatch(str(cell))]
    labelled = text[text.isin(labels).any(axis=1)] if labels else text.head(0)
    return {line: label_of([*map(str, row)], len(row)) for line, *row in labelled.itertuples()}
