"""The rows of data under a header, told apart from row names, units, comments and totals."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...stats.inputs import Array, listing, warn
from ...stats.progress import progress_bar
from .cells import MISSING
from .layout import FileOptions, Header, Layout, Row, clean, filled_rows, is_numeric, used_width

SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|overall|mean|median|average"
    r"|avg|mittelwert|moyenne|promedio|razem|итого|всего|среднее|合計|合计|平均"
    r"|st(andar)?d?\W*(dev|deviation|err|error)\.?)( ?[(±].*)?:?",
    re.I,
)
# One of these could be data, like South Dakota or someone called Max. Beside another it is not.
BESIDE_A_SUMMARY = re.compile(
    r"(s\.?d|s\.?e\.?m?|std|sta\w*abw\w*|var(ian\w+)?|m(in|ax)(imum)?|range|n|count|cv|rsd|iqr"
    r"|\d\d ?% ?ci)\W*",
    re.I,
)
SUBTOTAL = re.compile(r"(^|\t)\s*(sub)?-?total\b|total:?\s*(\t|$)|^\s*mean:?\s*\t", re.I)
MOST_CLOSING_NOTES = 10


def row_name_offset(header: Header) -> int:
    """1 if each row has a name and the header no cell for it, as R's write.table leaves it."""
    width, rows = len(header.names), [cells for _, cells in header.below[:50]]
    if not header.layout.delimiter or not all(len(cells) == width + 1 for cells in rows):
        return 0
    first = [cells[0].strip() for cells in rows]
    if len(set(first)) < len(first) or not any(cells[-1].strip() for cells in rows):
        return 0
    counted = any(first == [str(k + start) for k in range(len(first))] for start in (0, 1))
    if counted or _starts_quoted(header) or not any(map(is_numeric, first)):
        return 1
    # R numbers its rows. Between commas, the extra field could as well come from a decimal comma.
    return int(header.layout.delimiter != "," and all(name.isdecimal() for name in first))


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


def _data_rows(
    header: Header, options: FileOptions, offset: int, notes: list[int], subtotals: list[int]
) -> Iterator[Row]:
    """The rows under the header, all of one width. The lines of other rows go in `notes`.

    Those of rows that are kept, although labelled as totals, go in `subtotals`.
    """
    layout, width, units = header.layout, len(header.names) + offset, units_line(header)
    short = []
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
        joined = "\t".join(cells).lower()
        if ("total" in joined or "mean" in joined) and SUBTOTAL.search(joined):
            subtotals.append(line)
        held.append((line, cells))
        if len(held) > MOST_CLOSING_NOTES:
            yield held.popleft()
    notes += [held.pop()[0] for _ in range(closing_notes(list(held), header))]
    yield from held
    if short := sorted(set(short) - set(notes)):
        warn(f"line {listing(short)} has fewer fields than the header; the last were read as empty")


def warn_of_row_names(header: Header, offset: int) -> None:
    if offset and not _starts_quoted(header):
        warn(
            "each row has one field more than the header, so the first was read as a row name, as "
            "R writes it; if it is the last that lacks a name, give all the names with --names"
        )


def collect(
    header: Header, options: FileOptions, subtotals: list[int]
) -> tuple[dict[str, Array], Array]:
    """The cells of the chosen columns, and the line of each row. It adds to `subtotals`."""
    layout, offset = header.layout, row_name_offset(header)
    warn_of_row_names(header, offset)
    places = {name: header.names.index(name) + offset for name in header.chosen}
    # Packed strings take a quarter of the memory. A workbook's cells must keep their type.
    kind = np.dtypes.StringDType() if layout.delimiter else object
    parts: dict[str, list[Array]] = {name: [] for name in places}
    lines: list[int] = []
    notes: list[int] = []
    rows = _data_rows(header, options, offset, notes, subtotals)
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
    return {name: np.concatenate(parts.pop(name)) for name in places}, np.array(lines)


def _check_width(layout: Layout, line: int, cells: list[str], width: int) -> None:
    """Refuse a row whose cells cannot be matched to the columns."""
    spaced = layout.delimiter.isspace() and layout.delimiter != "\t"
    if layout.delimiter and (used_width(cells) > width or (spaced and len(cells) < width)):
        comma = ", or a decimal comma without quotes" if layout.delimiter == "," else ""
        raise ValueError(
            f"line {line} has {len(cells)} fields but the header has {width}; look for a stray "
            f"or missing delimiter{comma}, or use --skip {line}, --delimiter or --names"
        )


def closing_notes(rows: list[Row], header: Header) -> int:
    """How many of the last rows are notes, or are labelled as summaries of the others."""
    kinds = []
    for _, cells in reversed(rows):
        label, *others = [clean(cell) for cell in cells if cell.strip()] or [""]
        is_data = sum(label in map(clean, row) for _, row in header.below) > 1
        if SUMMARY.fullmatch(label) and not is_data:
            kinds.append("summary")
        elif BESIDE_A_SUMMARY.fullmatch(label) and not is_data:
            kinds.append("beside")
        elif (
            len(header.names) > 1 and not others and re.search(r"\w\w[ :]|^```|^\(\d+ rows", label)
        ):
            kinds.append("note")
        else:
            break
    if "summary" not in kinds and kinds.count("beside") == 1:
        return kinds.index("beside")
    return len(kinds)
