"""Rows that sum up the others. They go on two signs, and are pointed out on one."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal

import numpy as np
import pandas as pd

from ...stats.inputs import listing, warn

MOST_CLOSING_ROWS, FEWEST_ROWS_ABOVE, LONGEST_BLOCK = 12, 2, 1000
ROUNDING = 1e-3  # by how much a labelled summary may differ, having come from unrounded numbers
CODE = re.compile(r"(?i)[a-z][a-z\d]?|ø|max|min|var|som|all|\d+%")  # these may be names or codes
NAME = re.compile(r"(?i)media|total.*|(\w+ )?(mean|average|avg) [a-z].*")  # a sector, firm or film
# No row of data is a total this many times any other row, or a mean with this many more decimals.
TIMES_LARGER, MORE_DECIMALS = 3, 2

TOTAL = (
    r"(.* )?(sub-?|grand-?)?(totals?|totale|totaal|totalt|totaux|sum|\w*summe|\w*ergebnis)( .*)?"
    "|summa|suma|soma|somma|somme|som|(ins)?gesamt|overall|i alt|yhteensä|razem|ogółem|celkem"
    "|összesen|toplam|jumlah|σύνολο|итого?|всего|сумма|разом|合計|合计|总计|総計|小計|小计|합계"
)
MEAN = (
    r"(\w+ )?(means?|averages?|avg)( .*)?|ø|mittelwert|durchschnitt|moyenne|promedio|m[eé]dia"
    "|gemiddelde?|medelvärde|gennemsnit|gjennomsnitt|keskiarvo|średnia|průměr|átlag|ortalama"
    "|среднее|平均[値值]?|평균"
)
DEVIATION = (
    r"s\.?d|std|st(andar)?d?\W*(dev|abw|afw)\w*|[eé]cart.type|desv\w+ \w+|deviazione standard"
)
# The labels that name each statistic. A row of totals often has means among them.
NAMES: dict[Callable, str] = {
    pd.Series.sum: f"{TOTAL}|all",
    pd.Series.mean: f"{MEAN}|{TOTAL}|all",
    pd.Series.median: "m[eé]diaa?n[ae]?|медиана",
    pd.Series.std: DEVIATION,
    lambda column: column.std(ddof=0): DEVIATION,
    pd.Series.sem: r"s\.?e\.?m?|st(andar)?d?\W*(err|fehler)\w*",
    pd.Series.var: r"var(ian[czs]\w?)?",
    pd.Series.min: "m[ií]n(imum|imo)?",
    pd.Series.max: "m[aá]x(imum|imo)?",
    pd.Series.count: "n|count|anzahl",
}
OPENING = (pd.Series.sum, pd.Series.mean, pd.Series.count)  # what one row with no label may mix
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
    while filled.size and end and lines[end - 1] in own and end - 1 not in filled:
        end -= 1

    words = {word for word in own.values() if LABEL.fullmatch(word) and not CODE.fullmatch(word)}
    words |= set(filter(SUBTOTAL.fullmatch, counts))
    doubts = {line for line, label in labels.items() if label in words}
    first_doubt = next((k for k in closing if signs[k] or lines[k] in doubts), end)
    above_doubt = numbers.iloc[:first_doubt]
    doubts |= {
        lines[k]
        for k in closing[closing >= first_doubt]
        if signs[k] or lines[k] in own or _is_a_statistic(numbers.iloc[k].dropna(), above_doubt)
    }
    doubts |= {*_totals_of_a_column(numbers.iloc[:end]), *_first_subtotal(numbers.iloc[:end])}
    if kept := sorted(doubts.difference(lines[end:])):
        warn(
            f"line {listing(kept)} looks like a total, a mean or another summary, but was read as "
            "data; if it is one, use --skip"
        )
    return end


def _named_by(label: str) -> list[Callable]:
    return [name for name, words in NAMES.items() if re.fullmatch(AS_A_CELL.format(words), label)]


def _signs(numbers: pd.DataFrame, start: int, labels: dict[int, str]) -> int:
    """How many signs there are that the rows from this one on sum up those above."""
    above, block = numbers.iloc[:start], numbers.iloc[start:].dropna(how="all")
    (label, row), *below = [(labels.get(line, ""), row.dropna()) for line, row in block.iterrows()]
    named, unlabelled = _named_by(label), [later for its, later in below if not its]
    is_opening = _equals(row, above, OPENING)
    # Trying every statistic on a long table would take longer than reading it.
    if not (named or is_opening or (start < LONGEST_BLOCK and _is_a_statistic(row, above))):
        # It may yet sum up rows that are not all here, as after --skip. A few are too few to tell.
        return int(start > TIMES_LARGER and not unlabelled and all(_unlike_data(row, above)))
    summaries = [later for later in unlabelled if _is_a_statistic(later, above)]
    labelled_follows = any(_equals(later, above, _named_by(its), ROUNDING) for its, later in below)
    finer_follows = any(sum(_unlike_data(later, above, decimals=1)) > 1 for later in summaries)
    if named:
        signs = _signs_under(label, row, above, labelled_follows or finer_follows)
    else:
        is_total = len(row) > 1 and _equals(row, above, [pd.Series.sum])
        # These add to no other sign: they may hold for a design's centre point.
        is_odd = is_opening and (_is_new(row, above).sum() > 1 or labelled_follows)
        # A mixture's centroid has 0.333 in several columns, but its response is like the others.
        n_unlike = sum(_unlike_data(row, above))
        signs = sum([is_total, n_unlike > 0, n_unlike == len(row) > 1]) or is_odd or finer_follows
    data_follows = len(summaries) < len(unlabelled)
    return int((signs >= 2 or finer_follows) if data_follows else signs)


def _signs_under(label: str, row: pd.Series, above: pd.DataFrame, is_followed: bool) -> int:
    """Numbers that data could have are no second sign: Max may be a person, and Total a firm."""
    named = _named_by(label)
    equal = [name for name in row.index if _equals(row[[name]], above, named, ROUNDING)]
    is_lone_mean = len(row) == 1 and not _equals(row, above, [pd.Series.sum], ROUNDING)
    is_doubtful = CODE.fullmatch(label) or (NAME.fullmatch(label) and is_lone_mean)
    needed = max(len(row), 2) if is_doubtful else int(pd.Series.median not in named)
    is_confirmed = len(equal) == len(row) and (is_followed or sum(_is_new(row, above)) >= needed)
    return bool(equal) + is_confirmed + sum(_unlike_data(row[equal], above))


def _is_new(row: pd.Series, above: pd.DataFrame) -> pd.Series:
    return ~above[row.index].eq(row).any()


def _is_a_statistic(row: pd.Series, above: pd.DataFrame) -> bool:
    return any(_equals(row, above, [name]) for name in NAMES)


def _equals(
    row: pd.Series, above: pd.DataFrame, statistics: Iterable[Callable], slack: float = 1e-9
) -> bool:
    """Whether each number is one of these statistics of its column, to the digits that it has."""
    return all(
        any(
            np.isclose(statistic(above[name]), value, slack, 0.501 * 0.1 ** _decimals(value))
            for statistic in statistics
        )
        for name, value in row.items()
    )


def _unlike_data(row: pd.Series, above: pd.DataFrame, decimals: int = MORE_DECIMALS) -> Iterable:
    """For each number, whether it is far larger than any above it, or has so many more decimals."""
    return (
        abs(value) > TIMES_LARGER * above[name].abs().max()
        or all(_decimals(value) >= _decimals(x) + decimals for x in above[name].dropna())
        for name, value in row.items()
    )


def _decimals(value: float) -> int:
    """Past twelve digits, they may be the noise of binary arithmetic."""
    return max(0, -int(Decimal(f"{value:.12g}").as_tuple().exponent))


def _totals_of_a_column(numbers: pd.DataFrame) -> list[int]:
    """A total may stand anywhere, and beside rates."""
    largest = numbers.max()
    totals = largest[abs(2 * largest - numbers.sum()) < ROUNDING * largest]
    # In a doubling series too the last is the sum of the rest, but only twice the next.
    n_large = (numbers[totals.index].abs() >= totals / TIMES_LARGER).sum()
    return [numbers[name].idxmax() for name in totals.index[n_large == 1]]


def _first_subtotal(numbers: pd.DataFrame) -> pd.Index:
    """The first line whose numbers, two or more, are the totals of three or more rows above."""
    top = numbers.head(LONGEST_BLOCK)
    totals, largest = top.cumsum().shift(), top.cummax().shift()
    is_total = np.isclose(top, totals, rtol=1e-9, atol=0) & (top > largest)
    is_subtotal = (is_total | top.isna()).all(axis=1) & (is_total.sum(axis=1) > 1)
    return top.index[3:][is_subtotal.iloc[3:]][:1]
