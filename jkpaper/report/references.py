"""The works that a text cites, as a list drawn from notebooks/references.bib."""

import re

from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

from . import sources

# A link such as [Wu (1986)](#wu1986): its text, then its key. A link to a heading has a capital.
CITATION = re.compile(r"\[([^\[\]]*)\]\(#([a-z]+(?:\d{4}[a-z]?)?)\)")


def reference_list(text: str) -> str:
    """The works that `text` cites, as Markdown, in the order of their keys, each with an anchor."""
    known = parse_file(sources.FOLDER / "references.bib", encoding="utf-8").entries
    cited = sorted({key for _, key in CITATION.findall(text)})
    if unknown := [key for key in cited if key not in known]:
        raise ValueError(f"notebooks/references.bib has no entry for {', '.join(unknown)}")
    if not cited:
        raise ValueError("nothing is cited; write a citation as [Wu (1986)](#wu1986)")
    style = Style(name_style="lastfirst", abbreviate_names=True)
    works = {key: style.format_entry(key, known[key]).text.render_as("html") for key in cited}
    return "\n".join(f'- <a id="{key}"></a>{" ".join(work.split())}' for key, work in works.items())
