"""From cells of text to columns of numbers or categories."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ...stats.inputs import Array, listing, warn
from .layout import FileOptions, Header, clean, is_numeric

# As R, Stata, SPSS, pandas and Excel (in several languages) write them.
MISSING = {"", "NA", "<NA>", "N/A", "n/a", "NaN", "nan", ".", "NULL", "#N/A", "#NV", "#N/D", "#N/B"}
MISSING |= {"#DIV/0!", "#VALUE!", "#NUM!", "#NULL!", "#REF!", "#NAME?"}
# These could be the names of categories, so they are missing only among numbers.
MISSING_NUMBER = re.compile(r"\.[a-z]|(?i:n\.?a\.?|n/a|nan|null|none|missing|[-+]?inf(inity)?)")
AFFIXED = re.compile(r"([-+(]?) ?([$€£¥]?) ?(.*?) ?([%$€£¥]?)(\)?)")
# For each decimal mark: digits, perhaps in groups of three, then a fraction and an exponent.
NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?\d)"
        rf"(\d*|[1-9]\d{{0,2}}(?P<group>[{other} '’])(\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in {".": ",", ",": "."}.items()
}

MONTH = (
    "(?i:(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|ene|mär|mrz|abr|avr|mai|ago|okt|dez|dic)"
    "(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?)"
)
CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|kr|Rs|Rp|Fr"
CURRENCY = rf"([A-Z]{{0,2}}[$€£¥₹₩₽₺₪]|{CODES})"
BAND = r"(0|[1-9]\d{0,2})(\ ?[-–]\ ?[1-9]\d{0,2}|\+|st|nd|rd|th)\D*$"  # 25-34, 75+ years, 1st
# Labels that are more likely a date, an amount or a number with a unit than a category's name.
QUANTITY = re.compile(
    rf"""(?!{BAND})\W?\d          # 5 mg, 2024-01-03
    | {CURRENCY}\.?\ ?-?\d         # USD 12
    | \D{{1,4}}\d+[.,]\d           # a short prefix and a fraction
    | {MONTH}\.?[-/\ ]?\d\d?\b     # Jan-23
    | .*\b(19|20)\d\d\b            # anything with a year
    """,
    re.X,
)
MOST_QUANTITIES_AS_LEVELS = 10
UNCALCULATED = "a formula that was never calculated"


class Stored(str):
    """A number that a workbook stores as a number, so that no decimal mark is in doubt."""


def _bare(cell: str) -> tuple[str, str]:
    """A number's text with an ordinary sign, and its currency or percent sign."""
    cell = re.sub(r"""^(?:'|="(?=.*"$))|"$""", "", cell).replace("−", "-").replace("–", "-")
    cell = re.sub(r"^([\d.,]+)-$", r"-\1", cell)
    sign, before, digits, after, bracket = AFFIXED.fullmatch(cell).groups()  # type: ignore[union-attr]
    if (sign == "(") != (bracket == ")"):
        return cell, ""
    return sign.replace("(", "-") + digits, before + after


def _marks(cell: str) -> list[str]:
    """The decimal marks under which a cell is a number."""
    digits = _bare(clean(cell))[0]
    return [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(digits)]


def decimal_mark(columns: dict[str, Array], header: Header) -> str | None:
    """The mark that most telling cells have: in these columns, else near the top of any."""

    def vote(cells: Iterable[str]) -> Counter[str]:
        votes: Counter[str] = Counter()
        for cell in cells:
            if ("." in cell or "," in cell) and not isinstance(cell, Stored):
                marks = _marks(cell)
                votes.update(marks if len(marks) == 1 else [])
            if votes.total() >= 200:
                break
        return votes

    votes = sum(
        (vote(cells[:: 1 + len(cells) // 50_000]) for cells in columns.values()), Counter[str]()
    )
    votes = votes or vote(cell for _, cells in header.below for cell in cells)
    return votes.most_common(1)[0][0] if votes else None


def _plain_numbers(cells: Array, mark: str, missing: set[str]) -> Array | None:
    """The usual case, at speed: nothing but digits, signs and the decimal mark."""
    texts = cells.tolist()
    present = np.array([text not in missing for text in texts])
    joined = ";".join(compress(texts, present))
    if re.search(rf"[^-+0-9eE ;{mark}]", joined):
        return None
    numbers = np.full(len(texts), np.nan)
    try:
        parts = joined.replace(",", ".").split(";")
        numbers[present] = np.fromiter(map(float, parts), float).reshape(present.sum())
    except ValueError:
        return None
    return numbers


def _read_numbers(
    name: str, texts: pd.Series, mark: str | None, header: Header
) -> tuple[pd.Series, list[str]]:
    """The number in each cell that has one, and notes on any reading that was not plain."""
    numbers, affixes = {}, set()
    notes: dict[str, str] = {}
    for line, cell in texts.dropna().items():
        if isinstance(cell, Stored):
            numbers[line] = float(cell)
            continue
        digits, affix = _bare(cell)
        # With no other evidence, 1.234 has a decimal point unless semicolons suggest otherwise.
        doubtful = "," in digits or ("." in digits and header.layout.delimiter == ";")
        if mark is None and doubtful and len(_marks(cell)) == 2:
            raise ValueError(
                f"line {line}, column {name!r}: {cell!r} could have a decimal mark or a "
                "thousands separator; say which with --decimal . or --decimal ,"
            )
        if match := NUMBER[mark or "."].fullmatch(digits):
            plain = digits.replace(match["group"] or " ", "").replace(",", ".")
            numbers[line] = float(plain) / (100 if affix == "%" else 1)
            affixes.add(affix)
            if (match["group"] in (".", ",") and len(_marks(cell)) == 2) or affix == "%":
                example = (
                    f"column {name!r}: {cell!r} on line {line} was read as {numbers[line]:.12g}"
                )
                notes.setdefault(affix, example)
            if len(affixes) > 1 and ("%" in affixes or len(affixes - {""}) > 1):
                raise ValueError(
                    f"line {line}, column {name!r}: {cell!r} changes the column's unit"
                )
    return pd.Series(numbers, texts.index, float), list(notes.values())


def _review_labels(name: str, labels: pd.Series) -> None:
    """Question a column of text that was not declared a category. Each label comes once."""
    quantities = labels[labels.map(lambda label: bool(QUANTITY.match(label))).astype(bool)]
    if len(quantities) > len(labels) / 2:
        where = f"line {quantities.index[0]}, column {name!r}: {quantities.iloc[0]!r}"
        advice = "remove units or convert dates, or write C(...) around it for a category"
        if len(labels) > MOST_QUANTITIES_AS_LEVELS:
            raise ValueError(f"{where} is not a plain number; {advice}")
        warn(f"{where} is not a plain number, so the column was read as a category; {advice}")
    levels = labels.drop_duplicates()
    if len(alike := levels[levels.str.casefold().duplicated(keep=False)]):
        warn(f"column {name!r} has categories that differ only in case: {listing(alike)}")


def _column(
    name: str,
    cells: Array,
    lines: pd.Index,
    mark: str | None,
    header: Header,
    missing: set[str],
) -> pd.Series:
    cleaned = [cell if isinstance(cell, Stored) else clean(cell) for cell in cells]
    texts = pd.Series([None if cell in missing else cell for cell in cleaned], lines, object)
    if (uncalculated := texts.index[texts == UNCALCULATED]).size:
        raise ValueError(
            f"line {uncalculated[0]}, column {name!r} holds {UNCALCULATED}; open the workbook in a "
            "spreadsheet, recalculate it and save it"
        )
    if "NA" in missing and "NA" in cleaned and texts.dropna().str.fullmatch("[A-Z]{2,4}").all():
        warn(f"'NA' in column {name!r} was read as missing; if it is a code, use --not-missing NA")
    if header.chosen[name]:
        # Whole numbers sort as numbers; any other labels must stay distinct, so stay as written.
        whole = texts.dropna().str.fullmatch(r"0|-?[1-9]\d{0,14}").all()
        return texts.astype(float).astype("Int64") if whole else texts.astype("category")
    numbers, notes = _read_numbers(name, texts, mark, header)
    words = texts[numbers.isna()].dropna()
    if numbers.isna().all():
        _review_labels(name, words)
        return texts.astype("category")
    words = words[[not MISSING_NUMBER.fullmatch(word) for word in words]]
    if len(words):
        odd, what = (words, "not a number")
        if len(words) > 4 * numbers.count():
            odd, what = texts[numbers.notna()], "a number among text"
        raise ValueError(
            f"line {odd.index[0]}, column {name!r}: {odd.iloc[0]!r} is {what}; correct it, or use "
            "--missing, --skip or --decimal, or write C(...) around the column for a category"
        )
    for note in notes:
        warn(note)
    return numbers


def missing_marks(options: FileOptions) -> set[str]:
    return (MISSING | set(options.missing)) - set(options.not_missing)


def parse_columns(
    columns: dict[str, Array], lines: pd.Index, header: Header, options: FileOptions
) -> pd.DataFrame:
    if options.decimal not in ("", ".", ","):
        raise ValueError("--decimal must be . or ,")
    numeric = {n: c for n, c in columns.items() if not header.chosen[n] and c.dtype.kind != "f"}
    mark = options.decimal or decimal_mark(numeric, header)
    missing, parsed = missing_marks(options), {}
    missing_numbers = pd.to_numeric(pd.Series(list(options.missing)), errors="coerce").dropna()
    # Between semicolons, a point with no other evidence is in doubt and needs the careful path.
    quick = mark or header.layout.delimiter != ";"
    for name, cells in columns.items():
        values: Any = cells if cells.dtype.kind == "f" else None
        if name in numeric and quick and (is_numeric(cells[0]) or cells[0] in missing):
            values = _plain_numbers(cells, mark or ".", missing)
        if values is None:
            # Each distinct text is read once, at the first line that has it.
            codes, distinct = pd.factorize(cells.astype(object))
            firsts = lines[np.unique(codes, return_index=True)[1]]
            values = _column(name, distinct, firsts, mark, header, missing).array.take(codes)
        parsed[name] = pd.Series(values, lines)
        if len(missing_numbers) and parsed[name].dtype == float:  # -99 may be written -99.00
            parsed[name] = parsed[name].mask(parsed[name].isin(missing_numbers))
        if parsed[name].isna().all():
            raise ValueError(f"column {name!r} has no values")
    return pd.DataFrame(parsed, copy=False)
