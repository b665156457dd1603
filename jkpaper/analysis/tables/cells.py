"""From cells of text to columns of numbers or categories."""

import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

from ...stats.inputs import listing, warn
from .layout import FileOptions, Role, clean

# As R, Stata, SPSS, pandas and Excel (in several languages) write them.
MISSING = {"", "NA", "<NA>", "N/A", "n/a", "NaN", "nan", ".", "NULL", "#N/A", "#NV", "#N/D", "#N/B"}
MISSING |= {"#DIV/0!", "#VALUE!", "#NUM!", "#NULL!", "#REF!", "#NAME?"}
# These could be the names of categories, so they are missing only among numbers.
MISSING_NUMBER = re.compile(r"\.[a-z]|(?i:n\.?a\.?|n/a|nan|null|none|missing|[-+]?inf(inity)?)")
AFFIXED = re.compile(r"([-+(]?) ?[$€£¥]? ?(.*?) ?([%$€£¥]?)(\)?)")
OTHER_MARK = {".": ",", ",": "."}
PLAIN = {mark: re.compile(rf" *-?\d+(\{mark}\d+)?") for mark in OTHER_MARK}
# For each decimal mark: digits, perhaps in groups of three, then a fraction and an exponent.
NUMBER = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?\d)"
        rf"(\d*|[1-9]\d{{0,2}}(?P<group>[{other} '’])(\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in OTHER_MARK.items()
}

MONTH = (
    "(?i:(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|ene|mär|mrz|abr|avr|mai|ago|okt|dez|dic)"
    "(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?)"
)
CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|kr|Rs|Rp|Fr"
CURRENCY = rf"([A-Z]{{0,2}}[$€£¥₹₩₽₺₪]|{CODES})"
BAND = r"(0|[1-9]\d{0,2})(\ ?[-–]\ ?[1-9]\d{0,2}|\+|st|nd|rd|th)\D*$"  # 25-34, 75+ years, 1st
# Labels that are more likely a date, an amount or a number with a unit than a category's name.
# It is not compiled, since pandas 3.0 refuses a compiled pattern that has flags.
QUANTITY = rf"""(?x)
    (?!{BAND})\W?\d                # 5 mg, 2024-01-03
    | {CURRENCY}\.?\ ?-?\d         # USD 12
    | \D{{1,4}}\d+[.,]\d           # a short prefix and a fraction
    | {MONTH}\.?[-/\ ]?\d\d?\b     # Jan-23
    | .*\b(19|20)\d\d\b            # anything with a year
    """
MOST_QUANTITIES_AS_LEVELS = 10
MOST_VOTERS, MOST_VOTES = 20_000, 200  # cells of a column that are asked for its decimal mark
# As a number, such a level would lose its zeros, its last digits, or a sign such as % or $.
LABEL_ONLY = r"0\d+|\d{16,}|.*[%$€£¥()].*|.*-"
UNCALCULATED = "a formula that was never calculated"


class Stored(str):
    """A number that a workbook stores as a number, so that no decimal mark is in doubt."""


def missing_marks(options: FileOptions) -> set[str]:
    return (MISSING | set(options.missing)) - set(options.not_missing)


def _number(cell: str, mark: str) -> float:
    """The number that a cell holds under this decimal mark, or NaN."""
    if isinstance(cell, Stored) or PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    cell = re.sub(r"""^(?:'|="(?=.*"$))|"$""", "", clean(cell))  # as Excel marks text
    cell = re.sub(r"^([\d.,]+)-$", r"-\1", cell.replace("−", "-").replace("–", "-"))
    sign, digits, unit, bracket = AFFIXED.fullmatch(cell).groups()  # type: ignore[union-attr]
    match = NUMBER[mark].fullmatch(sign.replace("(", "-") + digits)
    if not match or (sign == "(") != (bracket == ")"):
        return np.nan
    plain = match[0].replace(match["group"] or " ", "").replace(",", ".")
    return float(plain) / (100 if unit == "%" else 1)


def decimal_mark(table: pd.DataFrame) -> str:
    """The mark of most cells that are a number under only one, or '' if no cell tells."""
    votes: Counter[str] = Counter()
    for _, cells in table.select_dtypes(exclude=float).items():
        marked = islice(
            (cell for cell in cells.unique() if "." in cell or "," in cell), MOST_VOTERS
        )
        readings = ([m for m in OTHER_MARK if not np.isnan(_number(c, m))] for c in marked)
        votes.update(islice((marks[0] for marks in readings if len(marks) == 1), MOST_VOTES))
    return votes.most_common(1)[0][0] if votes else ""


def _cell(texts: pd.Series) -> str:
    """The first of these cells, for a message."""
    return f"line {texts.index[0]}, column {texts.name!r}: {texts.iloc[0]!r}"


def numbers_in(cells: pd.Series, options: FileOptions) -> pd.Series:
    """The number in each cell, or NaN where there is none or it stands for a missing one."""
    mark = options.decimal or "."
    if cells.dtype != float:
        places, distinct = pd.factorize(cells)
        read = np.array([_number(cell, mark) for cell in distinct], float)
        cells = pd.Series(read[places], cells.index, name=cells.name)
    missing = [_number(text, mark) for text in options.missing]  # -99 may be written -99.00
    return cells.mask(np.isinf(cells) | np.isin(cells, missing))


def as_column(
    cells: pd.Series, numbers: pd.Series, is_category: Role, options: FileOptions
) -> pd.Series:
    """A column's numbers, if it has nothing else; or its labels, if it has no numbers.

    `options` has the file's delimiter, and its decimal mark if anything tells which that is.
    """
    has_numbers = not is_category and numbers.notna().any()
    if cells.dtype == float or (has_numbers and _is_plain(cells, numbers, options)):
        return numbers
    distinct = cells.drop_duplicates()  # each at the first line that has it
    texts = _present(distinct, options)
    is_number = numbers.loc[texts.index].notna()
    found, words = texts[is_number], texts[~is_number]
    words = words[np.isnan([_number(word, options.decimal or ".") for word in words])]  # not -99.00
    has_levels = is_category and words.empty and not found.str.fullmatch(LABEL_ONLY).any()
    if has_levels and len(joined := _one_number(found, numbers)):
        has_levels = is_category != "groups"  # plots 1.1 and 1.10 differ, and doses do not
        outcome = "as numbers, which joins" if has_levels else "as text, which keeps apart the"
        warn(f"column {cells.name!r} was read {outcome} categories: {listing(joined)}")
    if not has_numbers and not has_levels:
        if not is_category:
            _review_labels(texts)
        labels = pd.Categorical(texts.reindex(distinct.index))
        return pd.Series(labels.take(pd.factorize(cells)[0]), cells.index)
    _refuse_words(words[~words.str.fullmatch(MISSING_NUMBER)], found)
    _review_numbers(found, numbers, options)
    return _levels(found, numbers) if is_category else numbers


def _is_plain(cells: pd.Series, numbers: pd.Series, options: FileOptions) -> bool:
    """The usual case, at speed: nothing but digits, signs, the decimal mark and missing values."""
    written, others = cells[numbers.notna()].to_numpy(), cells[numbers.isna()].unique()
    is_odd = re.search(rf"[^-+\deE {options.decimal}]", "".join(written))
    return not is_odd and set(others) <= missing_marks(options)


def _present(cells: pd.Series, options: FileOptions) -> pd.Series:
    """The cells that are not missing-value marks, cleaned."""
    cleaned = [cell if isinstance(cell, Stored) else clean(cell) for cell in cells]
    texts, missing = pd.Series(cleaned, cells.index, object, cells.name), missing_marks(options)
    if len(unset := texts[texts == UNCALCULATED]):
        raise ValueError(
            f"line {unset.index[0]}, column {cells.name!r} holds {UNCALCULATED}; open the "
            "workbook in a spreadsheet, recalculate it and save it"
        )
    texts = texts[~texts.isin(missing)]
    if "NA" in missing and "NA" in cleaned and texts.str.fullmatch("[A-Z]{2,4}").all():
        warn(f"'NA' in {cells.name!r} was read as missing; if it is a code, use --not-missing NA")
    return texts


def _review_numbers(texts: pd.Series, numbers: pd.Series, options: FileOptions) -> None:
    """Refuse numbers whose reading is in doubt, and show the first that is not plain."""
    typed = texts[[not isinstance(text, Stored) for text in texts]]
    # With no other evidence, 1.234 has a decimal point unless semicolons suggest otherwise.
    separators = "[.,]" if options.delimiter == ";" else ","
    if not options.decimal and len(doubtful := typed[typed.str.contains(separators)]):
        raise ValueError(
            f"{_cell(doubtful)} could have a decimal mark or a thousands separator; say which "
            "with --decimal . or --decimal ,"
        )
    # An amount may leave out its currency, but 5% beside 6 has no one meaning.
    units = typed.str.extract("([%$€£¥])", expand=False).drop_duplicates()
    if len(changes := units if (units == "%").any() else units.dropna()) > 1:
        raise ValueError(f"{_cell(typed.loc[changes.index[1:]])} changes the column's unit")
    thousands = rf"\D*\d+\{OTHER_MARK[options.decimal or '.']}\d+\D*"
    if len(shown := typed[typed.str.fullmatch(f"{thousands}|.*%.*")]):
        warn(f"{_cell(shown)} was read as {numbers.loc[shown.index[0]]:.12g}")


def _levels(texts: pd.Series, numbers: pd.Series) -> pd.Series:
    """A category whose labels are numbers, in their order. Each is named as it is first written."""
    if texts.str.fullmatch(r"-?\d+").all():
        return numbers.astype("Int64")
    spellings = texts.drop_duplicates()
    first_written = spellings.groupby(numbers.loc[spellings.index]).first()
    return numbers.astype("category").cat.rename_categories(dict(first_written))


def _one_number(texts: pd.Series, numbers: pd.Series) -> pd.Series:
    """The labels that are the same number as another, beyond what 1 and 1.0 are."""
    different = texts[~texts.str.replace(r"[.,]0+$", "", regex=True).duplicated()]
    return different[numbers.loc[different.index].duplicated(keep=False)]


def _refuse_words(words: pd.Series, numbers: pd.Series) -> None:
    """Of a column that has both, name the first cell of the kind that is out of place."""
    if len(words):
        is_text = len(words) > 4 * len(numbers)
        odd, what = (numbers, "a number among text") if is_text else (words, "not a number")
        raise ValueError(
            f"{_cell(odd)} is {what}; correct it, or use --missing, --skip or --decimal, or write "
            "C(...) around the column for a category"
        )


def _review_labels(labels: pd.Series) -> None:
    """Question a column of text that was not declared a category."""
    levels = labels.drop_duplicates()
    if len(quantities := levels[levels.str.match(QUANTITY)]) > len(levels) / 2:
        fault = f"{_cell(quantities)} is not a plain number"
        advice = "remove units or convert dates, or write C(...) around it for a category"
        if len(levels) > MOST_QUANTITIES_AS_LEVELS:
            raise ValueError(f"{fault}; {advice}")
        warn(f"{fault}, so the column was read as a category; {advice}")
    if len(alike := levels[levels.str.casefold().duplicated(keep=False)]):
        warn(f"column {labels.name!r} has categories that differ only in case: {listing(alike)}")
