"""Reading a user's table, as people really save one, into the columns that a model needs."""

import sys
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from ...stats.inputs import listing, warn
from .cells import as_column, decimal_mark, numbers_in
from .layout import Choose, FileOptions, Header, Role, find_header
from .regular import collect_regular
from .rows import Body, collect, row_name_offset
from .summaries import rows_of_data
from .text import likely_encodings, text_layouts
from .workbook import SIGNATURES, sheet_layouts

MOST_BYTES = 2**30

__all__ = ["FileOptions", "Role", "read_table"]


def read_table(path: Path, choose: Choose, options: FileOptions) -> pd.DataFrame:
    """The chosen columns of a text file or workbook, indexed by their line in the file.

    `choose(header)` maps each column it wants to its `Role`, and raises
    ValueError if one is absent. That is also how the header row is recognised. The path "-" is
    standard input. The table's `attrs` have the whole `header`, and the lines that were `skipped`.
    """
    if options.decimal not in ("", ".", ","):
        raise ValueError("--decimal must be . or ,")
    name, raw = "standard input" if str(path) == "-" else str(path), _contents(path)
    if raw.startswith(SIGNATURES):
        header = find_header(sheet_layouts(raw, name, options.sheet), choose, options)
        body = collect(header, options, offset=0)
    else:
        header, body = _read_text(raw, name, path, choose, options)
    if options.names and header.above:
        warn(f"skipped line {listing(header.above)}: it is not data, and --names gives the header")
    table = _parse(body, header.chosen, replace(options, delimiter=header.layout.delimiter))
    if closing := body.cells.index[len(table) :].tolist():
        warn(f"skipped line {listing(closing)}: a summary of the rows above, or a closing note")
    table.attrs = {"header": header.names, "skipped": [*header.above, *body.skipped, *closing]}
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


def _read_text(
    raw: bytes, name: str, path: Path, choose: Choose, options: FileOptions
) -> tuple[Header, Body]:
    """Read as Unicode, unless that garbles the text that is used. The rest may hold any bytes."""
    first, *pages = likely_encodings(raw, name, options)
    for encodings in ([first, *pages], pages):
        header = find_header(text_layouts(raw, encodings, options), choose, options)
        offset, encoding = row_name_offset(header), header.layout.name
        body = collect_regular(header, options, offset, path) or collect(header, options, offset)
        texts = chain(header.chosen, body.cells.select_dtypes(exclude=float).to_numpy().flat)
        accented = [] if raw.isascii() else [*dict.fromkeys(t for t in texts if not t.isascii())]
        broken = [text for text in accented if "\ufffd" in text]
        # A code page's accents are seldom valid UTF-8, so a bad one among good ones is a stray.
        if not pages or encoding in pages or 2 * len(broken) <= len(accented):
            break
    if broken:
        warn(f"{broken[0]!r} has a byte that is not {encoding}; correct it, or see --encoding")
    elif accented and encoding in pages:
        warn(
            f"the file is not Unicode and was read as {encoding}, which gives {accented[0]!r}; "
            "if that is wrong, use --encoding"
        )
    return header, body


def _parse(body: Body, chosen: dict[str, Role], options: FileOptions) -> pd.DataFrame:
    """The chosen columns as numbers or labels, down to the last row of data."""
    cells = body.cells.rename_axis("line")
    measured = [name for name, is_category in chosen.items() if not is_category]
    mark = options.decimal or decimal_mark(cells[measured])
    # A category, whose labels may be lists such as 1,2, has a say only in its own decimal mark.
    marks = {n: mark if n in measured else mark or decimal_mark(cells[[n]]) for n in cells}
    reading = {name: replace(options, decimal=marks[name]) for name in cells}
    numbers = pd.DataFrame({n: numbers_in(cells[n], reading[n]) for n in cells}, copy=False)
    end = rows_of_data(numbers[measured], body.labels)
    cells, numbers = cells.iloc[:end], numbers.iloc[:end]
    table = {n: as_column(cells[n], numbers[n], chosen[n], reading[n]) for n in cells}
    if empty := [name for name, column in table.items() if column.isna().all()]:
        raise ValueError(f"column {empty[0]!r} has no values")
    return pd.DataFrame(table, copy=False)
