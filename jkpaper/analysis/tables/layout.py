"""The ways to cut a file into rows, and finding the header among titles and notes."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile, islice
from statistics import median_high
from typing import Literal

from ...stats.inputs import listing

Row = tuple[int, list[str]]  # its line in the file, and its cells
Role = bool | Literal["groups"]  # whether a column is a category, or the one that names groups
Choose = Callable[[list[str]], dict[str, Role]]
Candidate = tuple[tuple, int, list[str]]  # the signs that it is the header, its line, its names

HEADER_WITHIN = 60  # rows that are not empty
NO_HEADER = "; the file needs a header row of column names, or --names"
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\xad\x1a\0"
BLANKS = f" \t\n\xa0{INVISIBLE}"


class UnclosedQuote(ValueError):
    """A quotation mark has swallowed the lines after it."""


@dataclass(frozen=True)
class BasicFileOptions:
    """The file options that `Options` has too. Like that class, it can take no new field."""

    sheet: str = ""
    encoding: str = ""
    delimiter: str = ""
    decimal: str = ""
    missing: Collection[str] = ()
    skip: Collection[int | str] = ()  # lines, and ranges such as "1-60"


@dataclass(frozen=True)
class FileOptions(BasicFileOptions):
    """What settles a file that can be read in more than one way."""

    names: Sequence[str] = ()
    not_missing: Collection[str] = ()


@dataclass(frozen=True)
class Layout:
    """One way to cut a file into rows: a delimiter and an encoding, or a sheet."""

    name: str  # of the encoding or the sheet
    rows: Callable[[], Iterator[Row]]
    size: int  # about how many rows, for the progress bar
    delimiter: str = ""  # empty for a sheet
    raw: bytes = b""  # the file, if its lines can be cut as they are


@dataclass(frozen=True)
class Header:
    layout: Layout
    line: int
    names: list[str]
    below: list[Row]  # the first few
    chosen: dict[str, Role]
    above: list[int]  # the lines of titles


def clean(cell: str) -> str:
    """A cell without stray spaces or invisible marks, and with accents in one form."""
    if not cell.isascii() or not cell.isprintable():
        cell = unicodedata.normalize("NFC", re.sub(f"[{INVISIBLE}]", "", cell))
        cell = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
    return " ".join(cell.split())


def line_ranges(skip: Iterable[int | str]) -> list[range]:
    """The lines of --skip, as ranges, which take no room however long they are."""
    ranges = []
    for part in skip:
        match = re.fullmatch(r"\s*(\d+)\s*(?:[-–]\s*(\d+)\s*)?", str(part))
        if not match or not (lines := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise ValueError(f"--skip takes line numbers and ranges, as in 2,10-31; got {part!r}")
        ranges.append(lines)
    return ranges


def filled_rows(layout: Layout, options: FileOptions, passed: list[int]) -> Iterator[Row]:
    """The rows that hold something. The lines of rules, and those of --skip, go in `passed`."""
    skip = line_ranges(options.skip)
    for line, cells in layout.rows():
        text = "".join(cells).strip(BLANKS)
        is_rule = len(text) > 2 and not text.strip("-=:+| ")  # as under a Markdown table's header
        if is_rule or (skip and any(line in lines for lines in skip)):
            passed.append(line)
        elif text:
            yield line, cells


def used_width(cells: list[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell.strip()), default=0)


def is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+−]?[\d.,]+([eE][-+]?\d+)?\s*", cell))


def find_header(layouts: Iterable[Layout], choose: Choose, options: FileOptions) -> Header:
    """The first row that names the wanted columns and best looks like a header."""
    found: list[tuple[tuple, Header]] = []
    failures: list[tuple[tuple, str]] = [((), "the file is empty")]
    for layout in layouts:
        top: list[Row] = []
        with suppress(UnclosedQuote):  # a wrong delimiter can cause one; a real one is met again
            top.extend(islice(filled_rows(layout, options, []), HEADER_WITHIN + 10))
        candidates = (
            _given(top, options.names, failures) if options.names else _written(top, layout)
        )
        for likeness, line, names in candidates:
            above = [n for n, _ in top if n < line or (n == line and options.names)]
            below = [row for row in top if row[0] > line]
            try:
                found.append((likeness, Header(layout, line, names, below, choose(names), above)))
            except ValueError as error:
                is_data = not likeness[0] or any(map(is_numeric, names))
                failures.append((likeness, str(error) + NO_HEADER * is_data))
        if layout.delimiter and not options.names and any(all(signs) for signs, _ in found):
            break
    if not found:
        raise ValueError(max(failures, key=lambda failure: failure[0])[1])
    sheets = dict.fromkeys(header.layout.name for _, header in found if not header.layout.delimiter)
    if len(sheets) > 1:
        raise ValueError(f"sheets {listing(map(repr, sheets))} all have these columns; use --sheet")
    return max(found, key=lambda candidate: candidate[0])[1]


def _written(top: list[Row], layout: Layout) -> Iterator[Candidate]:
    """Each row that may be the header. The signs: words, over numbers, in rows of their width."""
    for place, (line, cells) in enumerate(top[:HEADER_WITHIN]):
        written, below = [clean(cell) for cell in cells], top[place + 1 :][:10]
        has_words = not all(is_numeric(name) for name in written if name)
        over_numbers = any(is_numeric(cell) for _, cells in below[:1] for cell in cells)
        for names in _spellings(written, layout.delimiter) if has_words or not place else []:
            fits = [used_width(cells) - used_width(names) in (0, 1) for _, cells in below]
            signs = has_words and used_width(names) > 1, over_numbers, 2 * sum(fits) > len(fits)
            yield signs, line, names


def _spellings(names: list[str], delimiter: str) -> list[list[str]]:
    """NumPy and gnuplot write a header as a comment. But '#' may also begin a real name."""
    if names[0] == "#":
        return [names[1:] if delimiter == " " else names]
    return [names, [names[0].lstrip("# "), *names[1:]]] if names[0][:1] == "#" else [names]


def _given(
    top: list[Row], names: Sequence[str], failures: list[tuple[tuple, str]]
) -> Iterator[Candidate]:
    """The names of --names over the first row of data, if they fit. Numbers are the sign."""
    if rows := [*dropwhile(lambda row: not _could_be_data(row[1]), top)] or top:
        used = median_high(used_width(cells) for _, cells in rows)
        margin = min(len(cells) - used_width(cells[::-1]) for _, cells in rows)
        padded = [""] * min(margin, max(used - len(names), 0)) + [clean(name) for name in names]
        if used <= len(padded) <= median_high(len(cells) for _, cells in rows):
            n_numbers = sum(is_numeric(cell) for _, cells in rows for cell in cells)
            yield (True, n_numbers), rows[0][0] - 1, padded
        fault = f"--names gives {len(names)} names, but the rows have {used - margin} fields"
        failures.append(((False, used - margin), fault))


def _could_be_data(cells: list[str]) -> bool:
    is_comment = cells[0] == "#" or cells[0].startswith("# ")
    return not is_comment and any(re.fullmatch(r"\W*\d[\d\W]*([eE][-+]?\d+)?", c) for c in cells)
