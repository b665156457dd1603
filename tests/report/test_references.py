"""Citations and the entries of notebooks/references.bib, held to each other."""

import html
import re

import jupytext
import pytest
from pybtex.database import parse_file
from pylatexenc.latex2text import LatexNodes2Text

from jkpaper.report import references, sources

BIB = r"""
@article{wu1986, author = {Wu, C. F. Jeff}, title = {Jackknife, {B}ootstrap \& 5\% more}, year = 1986,
  journal = {Annals}, volume = 14, number = 4, pages = {1261--1295}, doi = {10.1000/(a)_b}}
@book{aberg2001, author = {{\AA}berg, Jean-Luc and van der Berg, A. and Cox, D.}, title = {Why?},
  year = 2001, publisher = {Press}}
"""
NOTEBOOK = """# %% [markdown]
# As [Wu
# (1986)](#wu1986) showed.

# %% [markdown]
# ## References

# %% tags=["hide-input"]
report.references()

# %% [markdown]
# ## Appendix
"""
DOC = "See Åberg, van der Berg and Cox (2001)."
# From the README, a citation may point into a notebook.
LINK = re.compile(r"\[([^\[\]]*)\]\([^()\s]*#([a-z]+\d{4}[a-z]?|akpos)\)")


@pytest.fixture
def small_bib(tmp_path, monkeypatch):
    (tmp_path / "references.bib").write_text(BIB, encoding="utf-8")
    monkeypatch.setattr(sources, "FOLDER", tmp_path)


def ends_with_references(source):
    """Whether the list follows its heading, with no section after it but the appendix."""
    cells = [cell.source.strip() for cell in jupytext.reads(source, "py:percent").cells]
    if "report.references()" not in cells:
        return False
    at = cells.index("report.references()")
    later = re.findall(r"^## (.*)", "\n".join(cells[at:]), re.M)
    return "## References" in cells[at - 1] and all(h.startswith("Appendix") for h in later)


def surname_of(person):
    return LatexNodes2Text().latex_to_text(" ".join(person.prelast_names + person.last_names))


def problems(notebooks, others):
    entries = parse_file(sources.FOLDER / "references.bib", encoding="utf-8").entries
    named = {
        key: (surname_of(entry.persons["author"][0]), re.sub(r"\D", "", key))
        for key, entry in entries.items()
    }
    for key, entry in entries.items():
        if "volume" in entry.fields and "pages" not in entry.fields:
            yield f"{key} has a volume that would not be shown"
        if named[key][1] != re.sub(r"\D", "", entry.fields["year"]):
            yield f"{key} has another year in its entry"
    everything = re.sub(r"\s*\n[\s#]*", " ", "\n".join([*notebooks.values(), *others]))
    for text, key in LINK.findall(everything):
        if key not in named:
            yield f"{key} has no entry"
        elif not all(part in text for part in named[key]):
            yield f"[{text}] does not name {key}"
    for key, (surname, year) in named.items():
        if not re.search(rf"\b{re.escape(surname)}\b[^0-9]{{0,80}}{year}", everything):
            yield f"{key} is never cited"
    for name, source in notebooks.items():
        if references.CITATION.search(source) and not ends_with_references(source):
            yield f"{name} does not end with its references"


def test_citations_and_entries_agree(root):
    notebooks = {name: sources.source_text(name) for name in sources.notebook_names()}
    paths = [root / "README.md", *root.glob("docs/*.md"), *root.glob("jkpaper/**/*.py")]
    others = [p.read_text(encoding="utf-8") for p in paths if p.name != "references.py"]
    assert list(problems(notebooks, others)) == []


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("#wu1986", "#wu1987", "wu1987 has no entry"),
        ("[Wu", "[Wu (1986) and [Fox", "[Fox (1986)] does not name wu1986"),
        ("showed.", "and [Wu (1968)](#wu1986)", "[Wu (1968)] does not name wu1986"),
        ("(2001)", "(2002)", "aberg2001 is never cited"),
        ("report.references()", "pass", "05 does not end with its references"),
        ("## References", "## Reading", "05 does not end with its references"),
        ("## Appendix", "## More results", "05 does not end with its references"),
    ],
)
def test_damage_is_noticed(small_bib, old, new, problem):
    assert list(problems({"05": NOTEBOOK}, [DOC])) == []
    assert list(problems({"05": NOTEBOOK.replace(old, new)}, [DOC.replace(old, new)])) == [problem]


def test_the_list_is_alphabetical_and_has_each_work_once(small_bib):
    text = "[Wu (1986)](#wu1986), [Åberg 2001](#aberg2001), [Wu 1986](#wu1986), [a](#Table-1986)"
    first, second = references.reference_list(text).splitlines()
    assert first.startswith('- <a id="aberg2001">') and second.startswith('- <a id="wu1986">')
    shown = " ".join(html.unescape(re.sub("<.*?>", "", f"{first} {second}")).split())
    assert shown == (
        "- Åberg, J.-L., van der Berg, A., and Cox, D. Why? Press, 2001. - Wu, C. F. J. Jackknife, "
        "Bootstrap & 5% more. Annals, 14(4):1261–1295, 1986. doi:10.1000/(a)_b."
    )
    assert 'href="https://doi.org/10.1000/(a)_b"' in second


def test_an_unknown_key_is_named(small_bib):
    with pytest.raises(ValueError, match="references.bib has no entry for fox1978"):
        references.reference_list("[Wu (1986)](#wu1986) and [Fox (1978)](#fox1978)")
