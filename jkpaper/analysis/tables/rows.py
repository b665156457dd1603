"""The rows of data under a header, told apart from row names, units, comments and totals."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...stats.inputs import Array, listing, warn
from ...stats.progress import progress_bar
from .layout import FileOptions, Header, Layout, Row, clean, filled_rows, is_numeric, used_width

SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average|mittelwert):?", re.I)


def _has_row_names(header: Header) -> bool:
    """R's write.table gives each row a name, and the header no cell for it."""
    width, rows = len(header.names), [cells for _, cells in header.below[:50]]
    if not header.layout.delimiter or not all(len(cells) == width + 1 for cells in rows):
        return False
    first = [cells[0].strip() for cells in rows]
    if len(set(first)) < len(first) or not any(cells[-1].strip() for cells in rows):
        return False
    # Between commas, the extra field could as well come from a decimal comma.
    counted = first == [str(number) for number in range(1, len(first) + 1)]
    return header.layout.delimiter != "," or counted or not any(map(is_numeric, first))


def _units_line(header: Header) -> int:
    """The line under the header if it has only words where the next has numbers; else 0."""
    if len(header.below) < 2:
        return 0
    (line, first), (_, second) = header.below[:2]
    above_numbers = [clean(cell) for cell, under in zip(first, second) if is_numeric(under)]
    wordy = len(above_numbers) > 1 and set(above_numbers) - {"", ".", "NA", "#N/A", "NaN"}
    return line if wordy and not any(re.match(r"\W?\d", clean(cell)) for cell in first) else 0


def _data_rows(
    header: Header, options: FileOptions, offset: int, notes: list[int]
) -> Iterator[Row]:
    """The rows under the header, all of one width. The lines of other rows go in `notes`."""
    layout, width, units = header.layout, len(header.names) + offset, _units_line(header)
    short, subtotals = [], []
    held: deque[Row] = deque()  # the last few, which may turn out to be a footer
    for line, cells in filled_rows(layout, options):
        if line <= header.line:
            continue
        first = cells[0]
        is_comment = first.startswith("# ") or (first[:1] == "#" and len(cells) == 1 < width)
        repeats = first == header.names[0] and list(map(clean, cells)) == header.names
        if line == units or is_comment or repeats:
            notes.append(line)
            continue
        if len(cells) != width:
            _check_width(layout, line, cells, width)
            if len(cells) < width and layout.delimiter:
                short.append(line)
            cells = cells + [""] * (width - len(cells))
        if first.endswith(("otal", "OTAL")):
            subtotals.append(line)
        held.append((line, cells))
        if len(held) > 10:
            yield held.popleft()
    while held and _is_footer(held[-1][1], header):
        notes.append(held.pop()[0])
    yield from held
    if short := sorted(set(short) - set(notes)):
        warn(f"line {listing(short)} has fewer fields than the header; the last were read as empty")
    if subtotals := sorted(set(subtotals) - set(notes)):
        warn(f"line {listing(subtotals)} looks like a total but was read as data; see --skip")


def collect(header: Header, options: FileOptions) -> tuple[dict[str, Array], list[int]]:
    """The cells of the chosen columns, and the line of each row."""
    layout, offset = header.layout, int(_has_row_names(header))
    if offset and layout.delimiter == ",":
        warn("each row has one field more than the header, so the first was read as a row name")
    places = {name: header.names.index(name) + offset for name in header.chosen}
    # Packed strings take a quarter of the memory. A workbook's cells must keep their type.
    kind = np.dtypes.StringDType() if layout.delimiter else object
    parts: dict[str, list[Array]] = {name: [] for name in places}
    lines: list[int] = []
    notes: list[int] = []
    rows = _data_rows(header, options, offset, notes)
    with progress_bar(layout.size, "line") as bar:
        while batch := list(islice(rows, 500)):
            lines += [line for line, _ in batch]
            for name, place in places.items():
                parts[name].append(np.array([cells[place] for _, cells in batch], kind))
            bar.update(len(batch))
    if notes:
        warn(f"skipped line {listing(sorted(notes))}: units, a note, a total or a repeated header")
    if not lines:
        raise ValueError(f"there are no rows of data under the header on line {header.line}")
    return {name: np.concatenate(parts.pop(name)) for name in places}, lines


def _check_width(layout: Layout, line: int, cells: list[str], width: int) -> None:
    """Refuse a row whose cells cannot be matched to the columns."""
    spaced = layout.delimiter.isspace() and layout.delimiter != "\t"
    if layout.delimiter and (used_width(cells) > width or (spaced and len(cells) < width)):
        comma = ", or a decimal comma without quotes" if layout.delimiter == "," else ""
        raise ValueError(
            f"line {line} has {len(cells)} fields but the header has {width}; look for a stray "
            f"or missing delimiter{comma}, or use --skip {line} or --delimiter"
        )


def _is_footer(cells: list[str], header: Header) -> bool:
    """Whether a closing row is a note, or a total whose label is not one of the data's own."""
    first, *others = [clean(cell) for cell in cells if cell.strip()] or [""]
    if SUMMARY.fullmatch(first):
        return sum(first in map(clean, row) for _, row in header.below) <= 1
    return len(header.names) > 1 and not others and bool(re.search(r"\w\w[ :]|^```", first))
