"""The rows of data under a header, told apart from row names, units and comments."""

import re
from itertools import dropwhile
from typing import NamedTuple

import pandas as pd

from ...stats.inputs import listing, warn
from ...stats.progress import progress_bar
from .cells import MISSING
from .layout import FileOptions, Header, clean, filled_rows, is_numeric, used_width
from .summaries import LABEL

# Alone in one of the last rows: prose, the end of a Markdown block, or a database's count of rows.
NOTE = re.compile(r"\w\w[ :]|^```|^\(\d+ rows")


class Body(NamedTuple):
    """What stands under a header."""

    cells: pd.DataFrame  # of the chosen columns, by line
    labels: dict[int, str]  # by line: the label of a summary, or a note
    skipped: list[int]  # lines of units, comments, rules, repeated headers and --skip


def row_name_offset(header: Header) -> int:
    """1 if each row has a name and the header no cell for it, as R's write.table leaves it."""
    width, rows = len(header.names), [cells for _, cells in header.below[:50]]
    first = [cells[0].strip() for cells in rows]
    has_extra = {len(cells) for cells in rows} == {width + 1} and any(c[-1].strip() for c in rows)
    if not has_extra or len(set(first)) < len(first):
        return 0
    if _starts_quoted(header):
        return 1
    counted = any(first == [str(k + start) for k in range(len(first))] for start in (0, 1))
    # R numbers its rows. Between commas, the extra field could as well come from a decimal comma.
    numbered = header.layout.delimiter != "," and all(name.isdecimal() for name in first)
    if are_names := counted or numbered or not any(map(is_numeric, first)):
        warn(
            "each row has one field more than the header, so the first was read as a row name, as "
            "R writes it; if it is the last that lacks a name, give all the names with --names"
        )
    return int(are_names)


def _starts_quoted(header: Header) -> bool:
    """R quotes the header and the row names, even when they are numbers, and no other numbers."""
    line, cells = header.below[0]
    top = header.layout.raw[: 2**16].splitlines()
    if len(top) < line or not top[line - 1].startswith(b'"'):
        return False
    return is_numeric(cells[0]) or top[header.line - 1].startswith(b'"')


def units_line(header: Header) -> int:
    """The line under the header if it has only words where the next has numbers; else 0."""
    if len(header.below) < 2:
        return 0
    (line, first), (_, second) = header.below[:2]
    above_numbers = [clean(cell) for cell, under in zip(first, second) if is_numeric(under)]
    wordy = len(above_numbers) > 1 and set(above_numbers) - MISSING
    return line if wordy and not any(re.match(r"\W?\d", clean(cell)) for cell in first) else 0


def collect(header: Header, options: FileOptions, offset: int) -> Body:
    """Read row by row. Each row has `offset` cells before those that the header names."""
    layout, width, units = header.layout, len(header.names) + offset, units_line(header)
    places = [header.names.index(name) + offset for name in header.chosen]
    chosen, labels, notes, short = {}, {}, [], []
    passed: list[int] = []
    rows = dropwhile(lambda row: row[0] <= header.line, filled_rows(layout, options, passed))
    with progress_bar(layout.size, "line") as bar:
        for line, cells in rows:
            bar.update(1)
            first = cells[0]
            is_comment = first.startswith("# ") or (first[:1] == "#" and len(cells) == 1 < width)
            repeats = first == header.names[0] and list(map(clean, cells)) == header.names
            if line == units or is_comment or repeats:
                notes.append(line)
                continue
            if label := label_of(cells, width):
                labels[line] = label
            if len(cells) != width:
                _check_width(layout.delimiter, line, cells, width)
                short += [line] * (len(cells) < width and not label)
                cells = cells + [""] * width
            chosen[line] = tuple([cells[place] for place in places])
    if notes:
        warn(f"skipped line {listing(notes)}: units, a comment or a repeated header")
    if short:
        warn(f"line {listing(short)} has fewer fields than the header; the last were read as empty")
    if not chosen:
        raise ValueError(f"there are no rows of data under the header on line {header.line}")
    table = pd.DataFrame([*chosen.values()], [*chosen], [*header.chosen], object)
    return Body(table, labels, notes + passed)


def label_of(cells: list[str], width: int) -> str:
    """A row's longest cell that names a summary, or its only cell if that is a note; or ''."""
    filled = [*filter(None, map(str.strip, cells))]
    if len(filled) == 1 < width and NOTE.search(filled[0]):
        return filled[0]
    return max(filter(LABEL.fullmatch, filled), key=len, default="")


def _check_width(delimiter: str, line: int, cells: list[str], width: int) -> None:
    """Refuse a row whose cells cannot be matched to the columns."""
    if used_width(cells) > width or (delimiter.startswith(" ") and len(cells) < width):
        comma = ", or a decimal comma without quotes" if delimiter == "," else ""
        raise ValueError(
            f"line {line} has {len(cells)} fields but the header has {width}; look for a stray "
            f"or missing delimiter{comma}, or use --skip {line}, --delimiter or --names"
        )
