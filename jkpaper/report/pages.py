"""Self-contained HTML from executed notebooks, with equations as MathML."""

import html
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from latex2mathml.converter import convert
from nbconvert.filters import Highlight2HTML
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from ..audit import VERDICTS
from ..papers import authors, paper_names
from . import sources

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _mathml(tex: str, display: str = "inline") -> str:
    # The converter takes plus-or-minus for a letter, which loses its spacing.
    return convert(tex, display=display).replace("<mi>&#x000B1;</mi>", "<mo>&#x000B1;</mo>")


class _Renderer(IPythonRenderer):
    """Jupyter's Markdown, with mathematics rendered now and notebook links turned to pages."""

    def __init__(self, pages: Mapping[str, str]) -> None:
        super().__init__(escape=False)
        self.pages = pages
        self.headings: list[tuple[int, str, str]] = []

    def heading(self, text: str, level: int, **_: Any) -> str:
        plain = html.unescape(re.sub(r"<[^>]*>", "", text))
        self.headings.append((level, sources.anchor(plain), plain))
        return f'<h{level} id="{html.escape(sources.anchor(plain))}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if match := re.fullmatch(r"(\w+)\.ipynb(#.*)?", url):
            if match[1] not in self.pages:  # that report has not been built
                return text
            url = f"{match[1]}.html{match[2] or ''}"
        return super().link(text, url, title)

    def inline_math(self, body: str) -> str:
        return _mathml(body)

    def block_math(self, body: str) -> str:
        tag = re.search(r"\\tag\{(.*?)\}", body)
        equation = _mathml(body.replace(tag[0], "") if tag else body, "block")
        number = f"<span>({html.escape(tag[1])})</span>" if tag else ""
        return f'<span class="equation"><span class="scroll">{equation}</span>{number}</span>'


def notebook_page(
    notebook: sources.Notebook, pages: Mapping[str, str] | None = None, name: str = ""
) -> str:
    """One report. `pages` maps the names of the reports beside it to their labels."""
    renderer = _Renderer(pages or {})
    parser = MarkdownWithMath(renderer=renderer)

    def markdown(text: str) -> str:
        page = parser.render(text).replace("<table>", '<div class="scroll"><table class="wordy">')
        return page.replace("</table>", "</table></div>")

    body = TEMPLATES.get_template("cells.html").render(
        cells=notebook["cells"],
        markdown=markdown,
        unstyled=partial(re.sub, r"(?s)<style scoped>.*?</style>", ""),  # pandas adds its own
        highlight=Highlight2HTML(pygments_lexer="python"),
    )
    title = renderer.headings[0][2] if renderer.headings else name
    contents = [(target, text) for level, target, text in renderer.headings if level == 2]
    return _page(title, body, pages or {}, name, contents)


def _page(title: str, body: str, pages: Mapping[str, str], name: str, contents: list) -> str:
    return TEMPLATES.get_template("page.html").render(
        title=title,
        body=body,
        pages=pages,
        name=name,
        contents=contents,
        code_style=HtmlFormatter(style="default").get_style_defs(".highlight"),
    )


def write_site(
    notebooks: Mapping[str, sources.Notebook], claims: pd.DataFrame, folder: Path
) -> None:
    """A page for each notebook, and one that lists every printed number."""
    pages = {name: sources.short_title(notebook) for name, notebook in notebooks.items()}
    pages["claims"] = "Every printed number"
    html_of = {name: notebook_page(notebook, pages, name) for name, notebook in notebooks.items()}
    if sources.OVERVIEW in html_of:
        html_of["index"] = html_of[sources.OVERVIEW]
    body = TEMPLATES.get_template("claims.html").render(
        claims=claims.to_dict("records"),
        verdicts=VERDICTS,
        authors={paper: authors(paper) for paper in paper_names()},
        reports={
            sources.record_of(nb).get("paper") or sources.paper_of(n): n
            for n, nb in notebooks.items()
        },
    )
    html_of["claims"] = _page("Every printed number", body, pages, "claims", [])
    for name, page in html_of.items():
        (folder / f"{name}.html").write_text(page, encoding="utf-8")
