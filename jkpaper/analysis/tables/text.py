"""Text files: the encodings and the delimiters that one might have."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial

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
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _declared_encoding(raw: bytes) -> str:
    """The encoding that a byte-order mark, or UTF-16's pattern of zero bytes, gives away."""
    for mark, encoding in MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeError:
        return False
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is not a known text encoding") from None
    return True


def _is_utf8(raw: bytes) -> bool:
    """Whether the file is UTF-8, perhaps but for a stray byte. A code page seldom looks so."""
    if raw.isascii():
        return True
    text = raw.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return not stray or len(re.findall(r"[^\0-\x7f\ufffd]", text)) > 5 * stray


def _code_pages(raw: bytes) -> Iterator[str]:
    """Code pages that can read the file, the likeliest first."""
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in raw[: 2**22].splitlines() if not line.isascii()][:200])
    # Western text has accents singly among plain letters; other scripts have them in runs.
    western = not re.search(rb"[\x80-\xff]{3}", sample)
    guesses = [] if western else [m.encoding for m in from_bytes(sample, cp_isolation=CODE_PAGES)]
    # Most pairs of letters in another script happen to be some rare East Asian character.
    pages = sorted(dict.fromkeys(guesses + CODE_PAGES), key=lambda page: _is_rare(sample, page))
    return (page for page in pages if _decodes(raw, page))


def _is_rare(sample: bytes, page: str) -> bool:
    """Whether a two-byte code page reads this text mostly as characters outside everyday use."""
    if page not in EVERYDAY_FIRST_BYTES:
        return False
    characters = [
        c.encode(page, "ignore") for c in sample.decode(page, "ignore") if not c.isascii()
    ]
    everyday = sum(len(c) == 2 and c[0] in EVERYDAY_FIRST_BYTES[page] for c in characters)
    return everyday < 0.7 * len(characters)


def text_layouts(raw: bytes, name: str, options: FileOptions) -> Iterator[Layout]:
    known = options.encoding or _declared_encoding(raw)
    if known and not _decodes(raw, known):
        raise ValueError(f"{name} is not valid {known} text; name its encoding with --encoding")
    if not known:
        raw = raw.rstrip(b"\0")
        if raw.count(b"\0", 0, 2**20) > max(2, min(len(raw), 2**20) // 1000) or raw.startswith(
            (b"%PDF", b"\x1f\x8b")
        ):
            raise ValueError(
                f"{name} is neither text nor an .xlsx workbook; save it as one of those"
            )
        known = "utf-8" if _is_utf8(raw) else ""
    size = raw.count(b"\n") or raw.count(b"\r")
    for encoding in [known] if known else _code_pages(raw):
        top = raw[:20_000].decode(encoding, "ignore").lstrip("\ufeff")
        hint = re.match(r'"?sep=(.)"?\s', top)  # as Excel reads and writes it
        given = DELIMITER_NAMES.get(options.delimiter, options.delimiter) or (hint and hint[1])
        if given and len(given) != 1:
            raise ValueError("--delimiter must be one character, 'tab' or 'space'")
        present = [d for d in DELIMITERS if d in top or (d == " " and "\t" in top)]
        for delimiter in [given] if given else present or [","]:
            rows = partial(_rows, raw, encoding, delimiter)
            by_byte = b"" if "\n".encode(encoding).count(0) else raw
            yield Layout(encoding, rows, size, delimiter, encoding, not known, by_byte)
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
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_rows(c, delimiter) for c in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise UnclosedQuote(f"line {line} opens a quotation mark that it does not close") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether a quoted cell has swallowed rows of numbers, where it might hold wrapped prose."""
    rest = cell.partition("\n")[2] if delimiter != " " else cell
    number = r"[-+]?[\d.]+"
    between = re.escape(delimiter)
    return bool(
        re.search(rf"(?m)(^|{between}){number}{between}\S|{between}{number}({between}|$)", rest)
    )
