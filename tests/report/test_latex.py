"""Saved LaTeX compiles under the preambles that the docs give, whatever its labels."""

import re

import pandas as pd
import pytest
from pylatexenc.latexencode import get_builtin_uni2latex_dict

from jkpaper.report import markup

pytestmark = pytest.mark.slow


@pytest.fixture
def preamble(root):
    page = (root / "docs" / "output.md").read_text(encoding="utf-8")
    return re.search(r"```latex\n(.*?)```", page, re.S)[1]


def typeset(pdflatex, preamble, label):
    """The characters that LaTeX sets for a table with this label."""
    table = markup.latex_table(markup.formatted(pd.DataFrame({"a": [1.0]}, [label]), ".0f"), "")
    log = pdflatex(preamble, rf"\showoutput {table}")
    return "".join(re.findall(r"^\.+\\\w+/cmr/\S+ (\S+)", log, re.M))


@pytest.mark.parametrize("label", ["Łódź, dąb", "Þórshöfn, Ísafjörður", "Доза, ёмкость"])
def test_letters_are_set_as_letters(pdflatex, preamble, label):
    assert len(typeset(pdflatex, preamble, label)) > 8
    assert "U+" not in typeset(pdflatex, preamble, label)


def test_without_its_fonts_cyrillic_is_set_as_code_points(pdflatex):
    assert "[U+0414]" in typeset(pdflatex, r"\usepackage{booktabs}", "Д")


def test_every_character_with_a_command_compiles(pdflatex, preamble):
    characters = [*map(chr, get_builtin_uni2latex_dict()), *map(chr, range(128)), "数"]
    body = "\n\n".join(f"x{markup.in_latex(character)}" for character in characters)
    for packages in (r"\usepackage{booktabs}", preamble):
        assert "Output written" in pdflatex(packages, body)
