"""Rows that sum up the others. They go on two signs, and are pointed out on one."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np
import pandas as pd

from ...stats.inputs import listing, warn

MOST_CLOSING_ROWS, FEWEST_ROWS_ABOVE, LONGEST_BLOCK = 12, 2, 1000
ROUNDING = 1e-3  # by how much a labelled summary may differ, having come from unrounded numbers
LONGEST_CODE = 3  # so short a label may be a name or a code: Max, SD, SE, N
# No row of data is a total this many times any other row, or a mean with this many more decimals.
TIMES_LARGER, MORE_DECIMALS = 3, 2

TOTAL = (
    r"(.* )?(sub-?|grand-?)?(totals?|totale|totaal|totalt|totaux|sum|\w*summe|\w*ergebnis)( .*)?"
    "|summa|suma|soma|somma|somme|som|(ins)?gesamt|overall|i alt|yhteensä|razem|ogółem|celkem"
    "|összesen|toplam|jumlah|σύνολο|итого?|всего|сумма|разом|合計|合计|总计|総計|小計|小计|합계"
)
MEAN = (
    r"(\w+ )?means?( .*)?|(\w+ )?averages?|avg|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia"
    "|gemiddelde?|medelvärde|gennemsnit|gjennomsnitt|keskiarvo|średnia|průměr|átlag|ortalama"
    "|среднее|平均[値值]?|평균"
)
DEVIATION = (
    r"s\.?d|std|st(andar)?d?\W*(dev|abw|afw)\w*|[eé]cart.type|desv\w+ \w+|deviazione standard"
)
# The labels that name each of pandas' statistics. A row of totals often has means among them.
NAMES = {
    "sum": TOTAL,
    "mean": f"{MEAN}|{TOTAL}",
    "median": "m[eé]diaa?n[ae]?|медиана",
    "std": DEVIATION,
    "sem": r"s\.?e\.?m?|st(andar)?d?\W*(err|fehler)\w*",
    "var": r"var(ian[czs]\w?)?",
    "min": "m[ií]n(imum|imo)?",
    "max": "m[aá]x(imum|imo)?",
    "count": "n|count|anzahl",
}
OPENING = ("sum", "mean", "count")  # what a first row with no label may be
# Other percentages are no labels: a column of shares would give every row one.
UNCHECKED = (
    r"range|mode|(% ?)?(cv|rsd)( ?%)?|iqr|q[13]|(25|50|75)%|9\d ?% ?ci|skew(ness)?|kurt(osis)?"
    "|geomean"
)
# As in "Total (n = 30):". Numbers and identifiers, which are most cells, are turned away first.
AS_A_CELL = r"(?i)(?![-+\d.,]*$|\w\w+\d$)\s*(?:{})(?: ?[(±].*)?[.:]?\s*"
LABEL = re.compile(AS_A_CELL.format("|".join([*NAMES.values(), UNCHECKED])))
# On several rows these may close blocks, where 'Average' is more likely a category.
SUBTOTAL = re.compile(AS_A_CELL.format(f"{TOTAL}|mean"))


@np.errstate(all="ignore")
def rows_of_data(numbers: pd.DataFrame, labels: dict[int, str]) -> int:
    """How many rows stand above the closing summaries and notes. It warns of those in doubt.

    `numbers` has the used columns by line, and `labels` each row's label or note, if it has one.
    """
    counts, lines = Counter(labels.values()), numbers.index
    own = {line: label for line, label in labels.items() if counts[label] == 1}
    filled = np.flatnonzero(numbers.notna().any(axis=1))
    closing = filled[FEWEST_ROWS_ABOVE:][-MOST_CLOSING_ROWS:]
    signs = {start: _signs(numbers, start, own) for start in closing}
    end = next((start for start in closing if signs[start] >= 2), len(numbers))
    while end and lines[end - 1] in own and end - 1 not in filled:
        end -= 1

    words = {word for word in own.values() if len(word) > LONGEST_CODE and LABEL.fullmatch(word)}
    words |= set(filter(SUBTOTAL.fullmatch, counts))
    doubts = {line for line, label in labels.items() if label in words}
    first_doubt = next((start for start in closing if signs[start]), end)
    doubts |= {*lines[closing[closing >= first_doubt]]}
    doubts |= {*_totals_of_a_column(numbers.iloc[:end]), *_first_subtotal(numbers.iloc[:end])}
    if kept := sorted(doubts.difference(lines[end:])):
        warn(
            f"line {listing(kept)} looks like a total, a mean or another summary, but was read as "
            "data; if it is one, use --skip"
        )
    return end


def _named_by(label: str) -> list[str]:
    return [name for name, words in NAMES.items() if re.fullmatch(AS_A_CELL.format(words), label)]


def _signs(numbers: pd.DataFrame, start: int, labels: dict[int, str]) -> int:
    """How many signs there are that the rows from this one on sum up those above."""
    above, block = numbers.iloc[:start], numbers.iloc[start:].dropna(how="all")
    (label, row), *below = [(labels.get(line, ""), row.dropna()) for line, row in block.iterrows()]
    named = _named_by(label)
    if not named and not _equals(row, above, OPENING):
        return 0
    unlabelled = [later for its_label, later in below if not its_label]
    if not all(any(_equals(later, above, [name]) for name in NAMES) for later in unlabelled):
        return 0
    is_new = ~above[row.index].eq(row).any()
    if not named:
        is_total = len(row) > 1 and _equals(row, above, ["sum"])
        # New numbers add to no other sign: a design's centre point has them.
        return max(is_total + _unlike_data(row, above), int(is_new.sum() > 1))
    equal = [name for name in row.index if _equals(row[[name]], above, named, ROUNDING)]
    # Numbers that other rows have too are no second sign: Max may be a person, and Total a firm.
    stands_out = is_new.all() if len(label) <= LONGEST_CODE else is_new.any() or "median" in named
    is_followed = any(_equals(later, above, _named_by(its), ROUNDING) for its, later in below)
    is_confirmed = len(equal) == len(row) and bool(stands_out or is_followed)
    return bool(equal) + is_confirmed + _unlike_data(row[equal], above)


def _equals(
    row: pd.Series, above: pd.DataFrame, statistics: Iterable[str], slack: float = 1e-9
) -> bool:
    """Whether each number is one of these statistics of its column, to the digits that it has."""
    return all(
        any(
            np.isclose(above[name].agg(statistic), value, slack, 0.501 * 0.1 ** _decimals(value))
            for statistic in statistics
        )
        for name, value in row.items()
    )


def _unlike_data(row: pd.Series, above: pd.DataFrame) -> int:
    """How many of these numbers are far larger than any above them, or have far more decimals."""
    return sum(
        abs(value) > TIMES_LARGER * above[name].abs().max()
        or all(_decimals(value) >= _decimals(x) + MORE_DECIMALS for x in above[name].dropna())
        for name, value in row.items()
    )


def _decimals(value: float) -> int:
    """Past twelve digits, they may be the noise of binary arithmetic."""
    return max(0, -int(Decimal(f"{value:.12g}").as_tuple().exponent))


def _totals_of_a_column(numbers: pd.DataFrame) -> Iterator[int]:
    """A total may stand anywhere, and beside rates."""
    for _, column in numbers.items():
        largest = column.max()
        is_total = abs(2 * largest - column.sum()) < ROUNDING * largest
        # In a doubling series too the last is the sum of the rest, but only twice the next.
        if is_total and (column.abs() * TIMES_LARGER >= largest).sum() == 1:
            yield column.idxmax()


def _first_subtotal(numbers: pd.DataFrame) -> pd.Index:
    """The first line whose numbers, two or more, are the totals of three or more rows above."""
    top = numbers.head(LONGEST_BLOCK)
    totals, largest = top.cumsum().shift(), top.cummax().shift()
    is_total = np.isclose(top, totals, rtol=1e-9, atol=0) & (top > largest)
    is_subtotal = (is_total | top.isna()).all(axis=1) & (is_total.sum(axis=1) > 1)
    return top.index[3:][is_subtotal.iloc[3:]][:1]
