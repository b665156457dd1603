"""HTML pages from executed notebooks. They need no network, and link only to files that exist."""

import base64
import html
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import jinja2
import pandas as pd
from nbconvert.filters import Highlight2HTML, strip_ansi
from nbconvert.filters.markdown_mistune import InvalidNotebook, IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from ..audit import VERDICTS
from ..papers import authors, paper_names
from . import NotebookError, equations, sources

FORMATS = {".png": "PNG", ".svg": "SVG", ".pdf": "PDF", ".csv": "CSV", ".tex": "LaTeX"}
OUTPUT_FILE = r"(?:(?:figures|tables)/\w+|notebooks)/[^/]+\.\w+|claims\.(?:csv|html)"
FETCHED = r"""<(?:\w+\b[^<>]*\s(?:src|data)|link\b[^<>]*\shref)=["'](?!data:)([^"']+)"""


def _refuse(what: str) -> NoReturn:
    raise ValueError(what)


TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.globals |= {
    "refuse": _refuse,
    "highlight": Highlight2HTML(pygments_lexer="python"),
    "code_style": HtmlFormatter(style="default").get_style_defs(".highlight"),
}
TEMPLATES.filters |= {
    "strip_ansi": strip_ansi,
    "base64": lambda text: base64.b64encode(text.encode()).decode(),
    "sub": lambda text, pattern, new: re.sub(pattern, new, text),
}


@dataclass
class Site:
    """What a page may link to: pages, by name with their labels, and files.

    The files are in `folder`, or were left by earlier runs in `earlier`, which it will join.
    """

    folder: Path
    earlier: Path | None = None
    pages: dict[str, str] = field(default_factory=dict)

    def has(self, file: str) -> bool:
        # A notebook that has just run replaces all its earlier exhibits.
        replaced = (self.folder / "notebooks" / f"{Path(file).parent.name}.ipynb").exists()
        kept = self.earlier is not None and not replaced and (self.earlier / file).is_file()
        return kept or (self.folder / file).is_file() or file.removesuffix(".html") in self.pages

    def formats(self, stem: str) -> dict[str, str]:
        """The files of one table or figure, by the names of their formats."""
        return {label: stem + end for end, label in FORMATS.items() if self.has(stem + end)}


class _Renderer(IPythonRenderer):
    """Jupyter's Markdown, with mathematics rendered now and links turned to pages and files."""

    def __init__(self, site: Site) -> None:
        super().__init__(escape=False)
        self.site = site
        self.headings: list[dict[str, Any]] = []

    def heading(self, text: str, level: int, **_: Any) -> str:
        plain = html.unescape(re.sub(r"<[^>]*>", "", text))
        repeats = sum(heading["text"] == plain for heading in self.headings)
        target = sources.anchor(plain) + (f"-{repeats + 1}" if repeats else "")
        self.headings.append({"level": level, "target": target, "text": plain})
        return f'<h{level} id="{html.escape(target)}">{text}</h{level}>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        text = re.sub(r"</?a\b[^>]*>", "", text)  # a file's name may have become a link already
        if match := re.fullmatch(r"(\w+)\.ipynb(#.*)?", url):
            url, built = f"{match[1]}.html{match[2] or ''}", match[1] in self.site.pages
        else:
            built = not re.fullmatch(OUTPUT_FILE, url) or self.site.has(url)
        return super().link(text, url, title) if built else text

    def codespan(self, text: str) -> str:
        """The path of a file in the output folder links to it, and to its other formats."""
        code = super().codespan(text)
        if not re.fullmatch(OUTPUT_FILE, text):
            return code
        files = self.site.formats(text.rpartition(".")[0]).items()
        others = [self.link(label, file) for label, file in files if file != text and "/" in file]
        return " · ".join([self.link(code, text), *others])

    def inline_math(self, body: str) -> str:
        return equations.mathml(body)

    def block_math(self, body: str) -> str:
        return equations.displayed(body)

    def latex_environment(self, name: str, body: str) -> str:
        return equations.displayed(rf"\begin{{{name}}}{body}\end{{{name}}}")


def write_page(notebook: sources.Notebook, name: str, site: Site) -> None:
    """A notebook's page, in the site's folder. It stands alone if the site lists no pages."""
    renderer, cells = _Renderer(site), []
    context = {"site": site, "name": name, "markdown": MarkdownWithMath(renderer=renderer).render}
    for cell in notebook["cells"]:
        try:
            cells.append(TEMPLATES.get_template("cell.html").render(context, cell=cell))
            if fetched := re.search(FETCHED, cells[-1]):
                _refuse(f"{fetched[1]}, which it would have to fetch")
        except (ValueError, InvalidNotebook) as error:
            first_line = cell["source"].strip().partition("\n")[0]
            problem = f"{name}: the page cannot show {error}\nIt is in the cell: {first_line}"
            raise NotebookError(problem) from None
    page = TEMPLATES.get_template("report.html").stream(
        context, cells=cells, headings=renderer.headings
    )
    page.dump(str(site.folder / f"{name}.html"), "utf-8")


def write_site(
    notebooks: Mapping[str, sources.Notebook],
    claims: pd.DataFrame,
    folder: Path,
    earlier: Path | None = None,
) -> None:
    """A page for each notebook, and one that lists every printed number."""
    labels = {
        name: "Overview" if name == sources.OVERVIEW else sources.short_title(notebook)
        for name, notebook in notebooks.items()
    }
    site = Site(folder, earlier, labels | {"claims": "Every printed number"})
    for name, notebook in notebooks.items():
        write_page(notebook, name, site)
    if sources.OVERVIEW in notebooks:
        (folder / "index.html").write_bytes((folder / f"{sources.OVERVIEW}.html").read_bytes())
    ledger = TEMPLATES.get_template("claims.html").stream(
        site=site,
        name="claims",
        claims=claims.to_dict("records"),
        verdicts=VERDICTS,
        authors={paper: authors(paper) for paper in paper_names()},
        reports={
            sources.record_of(nb).get("paper") or sources.paper_of(n): n
            for n, nb in notebooks.items()
        },
    )
    ledger.dump(str(folder / "claims.html"), "utf-8")
