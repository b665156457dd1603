"""The ways to cut a file into rows, and finding the header among titles and notes."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile, islice
from statistics import median_high

from ...stats.inputs import listing, warn

Row = tuple[int, list[str]]  # its line in the file, and its cells
Choose = Callable[[list[str]], dict[str, bool]]

HEADER_WITHIN = 60  # rows that are not empty
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\xad\x1a\0"
BLANKS = f" \t\n\xa0{INVISIBLE}"


class UnclosedQuote(ValueError):
    """A quotation mark has swallowed the lines after it."""


@dataclass(frozen=True)
class FileOptions:
    """What settles a file that can be read in more than one way."""

    sheet: str = ""
    encoding: str = ""
    delimiter: str = ""
    decimal: str = ""
    missing: Collection[str] = ()
    skip: Collection[int] = ()
    names: Sequence[str] = ()
    not_missing: Collection[str] = ()


@dataclass(frozen=True)
class Layout:
    """One way to cut a file into rows: a delimiter and an encoding, or a sheet."""

    name: str
    rows: Callable[[], Iterator[Row]]
    size: int  # about how many rows, for the progress bar
    delimiter: str = ""  # empty for a sheet
    encoding: str = ""
    guessed: bool = False  # whether that is a guess
    raw: bytes = b""  # the file, if its lines can be cut as they are


@dataclass(frozen=True)
class Header:
    layout: Layout
    line: int
    names: list[str]
    below: list[Row]  # the first few
    chosen: dict[str, bool]


def clean(cell: str) -> str:
    """A cell without stray spaces or invisible marks, and with accents in one form."""
    if not cell.isascii() or not cell.isprintable():
        cell = unicodedata.normalize("NFC", re.sub(f"[{INVISIBLE}]", "", cell))
        cell = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
    return " ".join(cell.split())


def filled_rows(layout: Layout, options: FileOptions) -> Iterator[Row]:
    skip = set(options.skip)
    for line, cells in layout.rows():
        text = "".join(cells).strip(BLANKS)
        is_rule = len(text) > 2 and not text.strip("-=:+| ")  # as under a Markdown table's header
        if line not in skip and text and not is_rule:
            yield line, cells


def used_width(cells: list[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell.strip()), default=0)


def is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+−]?[\d.,]+([eE][-+]?\d+)?\s*", cell))


def _likeness(names: list[str], below: list[Row]) -> tuple[bool, bool, bool]:
    """Evidence that a row is the header: it is words, over numbers, in rows of its width."""
    widths = [used_width(cells) - used_width(names) in (0, 1) for _, cells in below[:10]]
    return (
        used_width(names) > 1 and not all(is_numeric(name) for name in names if name),
        any(is_numeric(cell) for _, cells in below[:1] for cell in cells),
        2 * sum(widths) > len(widths),
    )


def find_header(
    layouts: Iterable[Layout], choose: Choose, options: FileOptions, alone: str = ""
) -> Header:
    """The first row that names the wanted columns and best looks like a header.

    With `alone`, the option that picks a layout, only one layout may have such a row.
    """
    if options.names:
        return _given_header(layouts, choose, options, alone)
    found: list[tuple[tuple, Header]] = []
    failures: list[tuple[tuple, str]] = []
    for layout in layouts:
        top = _top(layout, options)
        for place, (line, cells) in enumerate(top[:HEADER_WITHIN]):
            names, below = [clean(cell) for cell in cells], top[place + 1 :]
            if names[0].startswith("#") and not all(map(is_numeric, names[1:])):
                names = _uncommented(names, layout, choose)
            likeness = _likeness(names, below)
            if place and all(is_numeric(name) for name in names if name):
                continue
            try:
                found.append((likeness, Header(layout, line, names, below, choose(names))))
            except ValueError as error:
                is_data = not likeness[0] or any(map(is_numeric, names))
                hint = "; the file needs a header row of column names, or --names" * is_data
                failures.append((likeness, f"{error}{hint}"))
        if not alone and any(all(likeness) for likeness, _ in found):
            break
    if not found:
        raise ValueError(max(failures, key=lambda f: f[0])[1] if failures else "the file is empty")
    _refuse_rivals([header for _, header in found], alone)
    return max(found, key=lambda candidate: candidate[0])[1]


def _top(layout: Layout, options: FileOptions) -> list[Row]:
    top: list[Row] = []
    with suppress(UnclosedQuote):  # a wrong delimiter can cause one; a real one is met again
        top.extend(islice(filled_rows(layout, options), HEADER_WITHIN + 10))
    return top


def _refuse_rivals(headers: list[Header], alone: str) -> None:
    if alone and len(rivals := dict.fromkeys(header.layout.name for header in headers)) > 1:
        raise ValueError(f"sheets {listing(map(repr, rivals))} all have these columns; use {alone}")


def _given_header(
    layouts: Iterable[Layout], choose: Choose, options: FileOptions, alone: str
) -> Header:
    """The names of --names, over the layout that has as many fields and the most numbers."""
    names, found, widths = [clean(name) for name in options.names], [], set()
    for layout in layouts:
        top = _top(layout, options)
        rows = [*dropwhile(lambda row: not _could_be_data(row[1]), top)] or top
        if not rows:
            continue
        used = median_high(used_width(cells) for _, cells in rows)
        margin = min(len(cells) - used_width(cells[::-1]) for _, cells in rows)
        widths.add(used - margin)
        padded = [""] * min(margin, max(used - len(names), 0)) + names
        if used <= len(padded) <= median_high(len(cells) for _, cells in rows):
            found.append(Header(layout, rows[0][0] - 1, padded, rows, choose(padded)))
    if not found:
        counted = f"the rows have {max(widths)} fields" if widths else "the file is empty"
        raise ValueError(f"--names gives {len(names)} names, but {counted}")
    _refuse_rivals(found, alone)
    header = max(found, key=lambda h: sum(is_numeric(c) for _, cells in h.below for c in cells))
    if above := [line for line, _ in _top(header.layout, options) if line <= header.line]:
        warn(f"skipped line {listing(above)}: it is not data, and --names gives the header")
    return header


def _could_be_data(cells: list[str]) -> bool:
    is_comment = cells[0] == "#" or cells[0].startswith("# ")
    return not is_comment and any(re.fullmatch(r"\W*\d[\d\W]*([eE][-+]?\d+)?", c) for c in cells)


def _uncommented(names: list[str], layout: Layout, choose: Choose) -> list[str]:
    """NumPy and gnuplot write a header as a comment. But '#' may also begin a real name."""
    if names[0] == "#":
        return names[1:] if layout.delimiter == " " else names
    try:
        choose(names)
    except ValueError:
        return [names[0].lstrip("# "), *names[1:]]
    return names
