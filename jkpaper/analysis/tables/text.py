"""Text files: the encodings and the delimiters that one might have."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

from .layout import FileOptions, Layout, Row, UnclosedQuote

# Two spaces stand for columns lined up by eye, whose names may hold single spaces.
DELIMITERS = ("\t", ";", ",", "|", " ", "  ")
DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
CODE_PAGES = [
    f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)
]
CODE_PAGES += ["mac_roman", "cp850"]
EVERYDAY_FIRST_BYTES = {
    "cp932": range(0x81, 0x99),
    "cp936": range(0xA1, 0xD8),
    "cp949": range(0xA1, 0xC9),
    "cp950": range(0xA1, 0xC7),
}
UNICODE = ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def likely_encodings(raw: bytes, name: str, options: FileOptions) -> list[str]:
    """The encoding that is given or declared; or else UTF-8, and code pages if it is not that."""
    if known := options.encoding or _declared_encoding(raw):
        try:
            "".encode(known)
        except LookupError:
            raise ValueError(f"--encoding {known!r} is not a known text encoding") from None
        return [known]
    top = raw[: 2**20].rstrip(b"\0")
    if top.count(0) > max(2, len(top) // 1000) or top.startswith((b"%PDF", b"\x1f\x8b")):
        raise ValueError(f"{name} is neither text nor a workbook; save it as CSV or .xlsx")
    return ["utf-8"] if _decodes(raw, "utf-8") else ["utf-8", *_code_pages(raw)]


def _declared_encoding(raw: bytes) -> str:
    """The encoding that a byte-order mark, or UTF-16's pattern of zero bytes, gives away."""
    for encoding in UNICODE:
        if raw.startswith("\ufeff".encode(encoding)):
            return encoding
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _code_pages(raw: bytes) -> list[str]:
    """The code pages that can read the file, the likeliest first."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(islice((line for line in raw.splitlines() if not line.isascii()), 200))
    # Western text has accents singly among plain letters; other scripts have them in runs.
    western = not re.search(rb"[\x80-\xff]{3}", sample)
    guesses = [] if western else [m.encoding for m in from_bytes(sample, cp_isolation=CODE_PAGES)]
    pages = [page for page in dict.fromkeys(guesses + CODE_PAGES) if _decodes(sample, page)]
    # Most pairs of letters in another script happen to be some rare East Asian character.
    return sorted(pages, key=lambda page: page in EVERYDAY_FIRST_BYTES and _is_rare(sample, page))


def _decodes(raw: bytes, encoding: str) -> bool:
    """Whether no byte is in error, in which case it does not matter how errors are handled."""
    return raw.isascii() or raw.decode(encoding, "ignore") == raw.decode(encoding, "replace")


def _is_rare(sample: bytes, page: str) -> bool:
    """Whether a two-byte code page reads this text mostly as characters outside everyday use."""
    firsts = [c.encode(page, "replace")[0] for c in sample.decode(page) if not c.isascii()]
    return sum(first in EVERYDAY_FIRST_BYTES[page] for first in firsts) < 0.7 * len(firsts)


def text_layouts(raw: bytes, encodings: Iterable[str], options: FileOptions) -> Iterator[Layout]:
    size = raw.count(b"\n") or raw.count(b"\r")
    for encoding in encodings:
        top = raw[:20_000].decode(encoding, "ignore").lstrip("\ufeff")
        hint = re.match(r'"?sep=(.)"?\s', top)  # as Excel reads and writes it
        given = DELIMITER_NAMES.get(options.delimiter, options.delimiter) or (hint and hint[1])
        if given and len(given) != 1:
            raise ValueError("--delimiter must be one character, 'tab' or 'space'")
        present = [d for d in DELIMITERS if options.skip or d in top or (d == " " and "\t" in top)]
        for delimiter in [given] if given else present or [","]:
            rows = partial(_rows, raw, encoding, delimiter)
            by_byte = b"" if "\n".encode(encoding).count(0) else raw
            yield Layout(encoding, rows, size, delimiter, by_byte)
        if re.match(r'"[^"\n]*,[^\n]*"\r?\n', top):
            yield Layout(encoding, partial(_unwrapped, raw, encoding), size, ",")


def _unwrapped(raw: bytes, encoding: str) -> Iterator[Row]:
    """A CSV that a spreadsheet opened as one column and saved again, each line in quotes."""
    for line, cells in _rows(raw, encoding, "\t"):
        yield line, next(csv.reader(cells[:1]), [])


def _rows(raw: bytes, encoding: str, delimiter: str) -> Iterator[Row]:
    file = io.TextIOWrapper(io.BytesIO(raw), encoding, "replace")
    lines: Iterator[str] = (text.lstrip("\ufeff") for text in file)
    if delimiter == " ":
        lines = (text.strip().replace("\t", " ") for text in lines)
    elif delimiter == "|":
        lines = (re.sub(r"\*\*([^|*]+)\*\*", r"\1", text) for text in lines)  # Markdown's bold
    elif delimiter == "  ":
        lines, delimiter = (re.sub(r"\s{2,}", "\t", text.strip()) for text in lines), "\t"
    unescaped = (_unescaped(text, delimiter) if '\\"' in text else text for text in lines)
    reader, line = csv.reader(unescaped, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(c, delimiter) for c in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise UnclosedQuote(f"line {line} opens a quotation mark that it does not close") from None


def _unescaped(text: str, delimiter: str) -> str:
    """R writes a quotation mark in a text as \\". But a text may also end in a backslash."""
    between = re.escape(delimiter)
    well_quoted = rf'(?:^|(?<={between})) *"(?:[^"]|"")*"(?={between}|$)'
    return text.replace('\\"', '""') if '"' in re.sub(well_quoted, "", text) else text


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether a quoted cell has swallowed rows of numbers, where it might hold wrapped prose."""
    rest = cell.partition("\n")[2] if delimiter != " " else cell
    number = r"[-+]?[\d.]+"
    between = re.escape(delimiter)
    return bool(
        re.search(rf"(?m)(^|{between}){number}{between}\S|{between}{number}({between}|$)", rest)
    )
