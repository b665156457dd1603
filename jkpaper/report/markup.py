"""Tables as HTML, LaTeX and CSV, with text kept as text in each."""

import html
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..audit import VERDICTS, Printed

# The commands that pylatexenc gives for these fail in plain LaTeX.
NOT_IN_LATEX = re.compile("[ɛΐϒ⊏⊐♭♮♯⟿𝑨-𝒛]")
MEANINGS = {
    "fitted": "consistent only at a fitted input",
    "likely": "has a likely cause",
    "differs": "differs, unexplained",
}
IN_BOLD = ("explained", "likely", "differs", "flag")


@dataclass(frozen=True)
class Cell:
    """What a table's cell shows: a line, perhaps a second under it, and a verdict or "flag"."""

    text: str
    under: str = ""
    mark: str = ""

    @property
    def signed(self) -> str:
        """The verdict's sign goes first, so that it moves no digit of a right-aligned column."""
        sign = VERDICTS.get(self.mark, "")
        apart = self.mark in IN_BOLD or self.text.isalpha()  # a dagger can pass for a digit
        return f"{sign} {self.text}" if sign and apart else sign + self.text

    def html(self) -> str:
        text = f"<b>{in_html(self.signed)}</b>" if self.mark in IN_BOLD else in_html(self.signed)
        if self.mark in (*IN_BOLD, "fitted"):
            text = f'<mark class="{self.mark}">{text}</mark>'
        under = self.under and f"<small>{in_html(self.under)}</small>"
        return "<br>".join(filter(None, [text, under]))

    def latex(self) -> str:
        text = in_latex(self.signed)
        text = rf"\textbf{{{text}}}" if self.mark in IN_BOLD else text
        under = self.under and rf"{{\scriptsize {in_latex(self.under)}}}"
        return rf"\shortstack[r]{{{text}\\{under}}}" if text and under else text + under


def in_html(text: Any) -> str:
    # Apart in their own elements, dollars and backslashes cannot start Jupyter's mathematics.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(str(text)))


def in_markdown(text: Any) -> str:
    """Text that Markdown, HTML and MathJax all leave alone."""
    special = r"[\\`*_{}\[\]<>&#|~$!@]|(?<=\w):(?=\S)|(?<=www)\."
    escaped = re.sub(special, lambda match: f"&#{ord(match[0])};", " ".join(str(text).split()))
    return re.sub(r"&#(36|92);", r"<span>\g<0></span>", escaped)


def in_latex(text: Any) -> str:
    """Text in ASCII. A letter that the document has no font for is set as its code point."""
    return re.sub(r"[^A-Za-z0-9 .,=()-]", _latex_character, " ".join(str(text).split()))


def _latex_character(match: re.Match[str]) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    character = match[0]
    code = unicode_to_latex(character, unknown_char_policy="ignore", unknown_char_warning=False)
    code_point = f"[U+{ord(character):04X}]"
    if " " <= character <= "~":
        return code
    stands_alone = character.isprintable() and not unicodedata.combining(character)
    if not stands_alone or not code.strip("{}") or NOT_IN_LATEX.match(character):
        return f"{{{code_point}}}"
    # Polish and Icelandic letters are only in the font encoding T1, and Cyrillic ones in T2A.
    encoding = "T2A" if "CYRILLIC" in unicodedata.name(character, "") else "T1"
    if not code.startswith(r"\ensuremath"):
        code = rf"{{\fontencoding{{{encoding}}}\selectfont {code}}}"
    needed = re.findall(r"\\[A-Za-z]+", code)[-1]
    return rf"{{\ifdefined{needed}{code}\else{code_point}\fi}}"


def in_csv(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky and not re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", value) else value


def _relabel(frame: pd.DataFrame, escape: Any) -> pd.DataFrame:
    def name(label: Any) -> Any:
        return None if label is None else escape(label)

    frame = frame.rename(index=escape, columns=escape)
    return frame.rename_axis(index=name, columns=name)


def formatted(
    values: pd.DataFrame, formats: str | Mapping[Any, str], flags: Any = None
) -> pd.DataFrame:
    """Cells from values and a format for all columns, or for each. `flags` marks cells."""
    flags = np.zeros(values.shape, bool) if flags is None else np.asarray(flags)

    def cell(value: Any, column: Any, flag: bool) -> Cell:
        if isinstance(value, Cell):
            return value
        if isinstance(value, float):
            spec = formats if isinstance(formats, str) else formats.get(column, ".3f")
            value = "" if np.isnan(value) else format(value, f"z{spec}")
        return Cell(str(value), mark="flag" if flag else "")

    lines = zip(values.astype(object).to_numpy(), flags)
    cells = [list(map(cell, line, values.columns, marks)) for line, marks in lines]
    return pd.DataFrame(cells, values.index, values.columns)


def compared(
    printed: pd.DataFrame, recomputed: pd.DataFrame, verdicts: pd.DataFrame, under: Any
) -> pd.DataFrame:
    """Cells with each printed number over its recomputation, in the shape of `recomputed`.

    Where `under` has a text for a column and a row, that is the cell's second line.
    """

    def cell(row: Any, column: Any) -> Cell:
        value, given = recomputed.loc[row, column], under.get(column, {})
        if str(column) not in printed or np.isnan(value):
            return Cell("" if np.isnan(value) else f"{value:zg}", given.get(row, ""))
        texts = printed[str(column)].dropna()
        if str(row) not in texts:  # a row that the paper leaves out
            return Cell("", given.get(row, Printed(texts.iloc[0]).format(value)))
        text, verdict = texts[str(row)], verdicts.loc[str(row), str(column)]
        return Cell(text, given.get(row, Printed(text).format(value)), verdict)

    cells = [[cell(row, column) for column in recomputed] for row in recomputed.index]
    return pd.DataFrame(cells, recomputed.index, recomputed.columns)


def key(verdicts: Collection[str]) -> str:
    """A sentence that says what the signs of these verdicts mean."""
    present = [verdict for verdict in VERDICTS if verdict in verdicts]
    unmarked = " or ".join(verdict for verdict in present if not VERDICTS[verdict])
    marked = [f"{VERDICTS[v]} {MEANINGS.get(v, v)}" for v in present if VERDICTS[v]]
    return "; ".join([f"No mark: {unmarked}", *marked] if unmarked else marked) + "."


def html_table(cells: pd.DataFrame, caption: str, folded: bool = False) -> str:
    wordy = cells.map(lambda cell: len(cell.text) > 30).to_numpy().any()
    if cells.index.nlevels == cells.columns.nlevels == 1 and cells.columns.name is None:
        # In the corner, the index's name needs no header row of its own.
        cells = cells.rename_axis(index=None, columns=cells.index.name)
    table = _relabel(cells.map(Cell.html), in_html).to_html(escape=False, border=0)
    table = re.sub(r"\n\s+", "", table).replace(
        "dataframe", "dataframe wordy" if wordy else "dataframe", 1
    )
    table = f'<div class="scroll">{table}</div>'
    if folded:
        return f'<details class="table"><summary>{in_html(caption)}</summary>\n{table}</details>'
    return f'<figure class="table"><figcaption>{in_html(caption)}</figcaption>\n{table}</figure>'


def latex_table(cells: pd.DataFrame, caption: str) -> str:
    """A tabular for the booktabs package, under its caption as a comment."""
    wordy = [any(len(cell.text) > 30 for cell in column) for column in cells.to_numpy().T]
    layout = "l" * cells.index.nlevels + "".join("p{5cm}" if wide else "r" for wide in wordy)
    styled = _relabel(cells.map(Cell.latex), in_latex).style
    table = styled.to_latex(
        column_format=layout, hrules=True, sparse_index=False, multicol_align="c"
    )
    # The braces stop a leading [ or * from being read as an argument of the line break.
    return f"% {in_latex(caption)}\n" + re.sub(r"(?m)^(?=[\[*])", "{}", table)


def csv_table(values: pd.DataFrame) -> str:
    return _relabel(values.map(in_csv), in_csv).to_csv(lineterminator="\n")
