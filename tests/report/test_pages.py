"""The HTML reports in headless Chromium, built from the saved notebooks."""

import html
import os
import re
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from urllib.parse import unquote, urldefrag, urljoin, urlparse
from urllib.request import ProxyHandler, build_opener

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from jkpaper.audit import VERDICTS
from jkpaper.report import markup, pages, sources
from jkpaper.report.notebook import Report

pytestmark = pytest.mark.slow
PAGES = ["index", *sources.notebook_names(), "claims"]
PROSE = """() => {
    const main = document.querySelector("main").cloneNode(true);
    main.querySelectorAll(".code, code, script").forEach(code => code.remove());
    return main.textContent;
}"""
UNFOLD = """() => {
    document.querySelectorAll("details").forEach(details => details.open = true);
    document.querySelectorAll("#unfold").forEach(box => box.checked = true);
}"""
SETTLE = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))"
CUT_OFF = """() => {
    const edge = document.querySelector("main").getBoundingClientRect().right + 1;
    return [...document.querySelectorAll("main :is(table, pre, math, img)")].filter(part =>
        !part.checkVisibility() || part.getBoundingClientRect().right > edge
        || part.matches("pre") && part.scrollWidth > part.clientWidth + 1
    ).map(part => part.textContent.slice(0, 60));
}"""
# Axe takes minutes over thousands of like elements. Keep a few rows, and one token of each colour.
THIN = """() => {
    const seen = new Set(), repeats = key => seen.has(key) || !seen.add(key);
    for (const token of document.querySelectorAll(".highlight span"))
        if (repeats(token.className)) token.replaceWith(token.textContent);
    for (const row of document.querySelectorAll("tbody tr:nth-child(n + 3)"))
        if (repeats(`mark ${row.querySelector("mark")?.className}`)) row.remove();
}"""
DESK, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Every page, with an empty file for each that a run would write."""
    folder = tmp_path_factory.mktemp("site")
    notebooks = {
        n: nbformat.read(sources.FOLDER / f"{n}.ipynb", 4) for n in sources.notebook_names()
    }
    files = [f"notebooks/{name}.ipynb" for name in notebooks]
    for name, notebook in notebooks.items():
        for kind, stem in re.findall(r'"<(table|figure) (\w+)>"', nbformat.writes(notebook)):
            ends = ["csv", "tex"] if kind == "table" else ["png", "svg", "pdf"]
            files += [f"{kind}s/{name}/{stem}.{end}" for end in ends]
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).touch()
    claims = Report(sources.OVERVIEW).ledger()
    claims.to_csv(folder / "claims.csv")
    pages.write_site(notebooks, claims, folder)
    return folder


@pytest.fixture(scope="module")
def browser(program):
    path = program(os.environ.get("CHROMIUM", "chromium"), "google-chrome", "chromium-browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    with browser.new_context(offline=True) as context:
        yield context.new_page()


@pytest.mark.parametrize("name", PAGES)
def test_page_is_whole_offline_on_a_desk_and_a_phone(site, page, name):
    url, requests, errors = (site / f"{name}.html").as_uri(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(url)
    assert [r for r in requests if not r.startswith("data:")] == [url] and not errors

    text = page.evaluate(PROSE)
    assert not re.findall(r"\$|\\[a-zA-Z]+|\*\*|\]\(|\bnan\b", text)
    assert page.evaluate("[...document.images].every(i => i.naturalWidth && i.alt.length > 20)")

    page.evaluate(UNFOLD)
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_equations_are_mathml_and_code_folds(site, page):
    page.goto((site / "03_duncan_example.html").as_uri())
    assert page.locator(".equation math").count() >= 9
    arguing, folded = page.locator(".code:not(.folded)").last, page.locator(".code.folded").first
    assert arguing.is_visible() and not folded.is_visible()
    page.get_by_label("Show all code").check()
    assert folded.is_visible()


def test_a_printed_number_can_be_found_with_its_verdict(site, page):
    page.goto((site / "claims.html").as_uri())
    page.get_by_label("Find").fill("0.4655")
    rows = page.locator("#claims tbody tr:visible")
    assert rows.count() == 1 and "explained" in rows.inner_text()


def broken_links(folder):
    """Serves the folder's parent on loopback, and follows every link of the folder's pages."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    def fetch(url):
        try:
            return build_opener(ProxyHandler({})).open(url).read().decode(errors="replace")
        except OSError:
            return None

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        base = f"http://127.0.0.1:{server.server_port}/{folder.name}/"
        links = {
            urljoin(base + path.name, html.unescape(href))
            for path in folder.glob("*.html")
            for href in re.findall(r'<a [^>]*href="([^"]*)"', path.read_text(encoding="utf-8"))
        }
        own = {link for link in links if link.startswith(base)}
        served = {url: fetch(url) for url in {urldefrag(link).url for link in own}}
        server.shutdown()
    broken = [link for link in links - own if urlparse(link).scheme != "https"]
    for url, anchor in map(urldefrag, own):
        ids = map(html.unescape, re.findall(r' id="([^"]*)"', served[url] or ""))
        if served[url] is None or (anchor and unquote(anchor) not in ids):
            broken.append(f"{url}#{anchor}".rstrip("#"))
    return sorted(urlparse(link)._replace(scheme="", netloc="").geturl() for link in broken)


def test_every_link_works_when_the_folder_is_served_under_a_subpath(site):
    assert broken_links(site) == []


def test_a_dead_link_is_noticed(tmp_path):
    links = ["a.html#here", "a.html#gone", "gone.csv", "/a.html"]
    (tmp_path / "a.html").write_text("".join(f'<a id="here" href="{to}"></a>' for to in links))
    dead = ["/a.html", f"/{tmp_path.name}/a.html#gone", f"/{tmp_path.name}/gone.csv"]
    assert broken_links(tmp_path) == dead


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_stored_folder_links_to_the_files_that_it_has(root, tmp_path, command, release):
    with tarfile.open(root / "tests" / "released" / release / "output.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    out = tmp_path / "out"
    run = command("reproduce", "00_overview", "--out", out)
    assert run.returncode == 0, run.stderr
    # A section of the stored report may have been renamed since.
    assert [link for link in broken_links(out) if "01_sbp_age.html#" not in link] == []
    old, index = ((out / f"{n}.html").read_text(encoding="utf-8") for n in ("01_sbp_age", "index"))
    assert 'href="figures/01_sbp_age/fit.pdf"' in old and 'fit.svg"' not in old
    assert 'href="tables/01_sbp_age/table_1.tex"' in index and 'href="tables/04_' not in index
    assert re.search(r'href="figures/00_overview/\w+\.svg"', index)


@pytest.mark.parametrize("name", sources.notebook_names())
def test_a_page_links_to_its_notebook_and_each_exhibit_to_its_files(site, page, name):
    page.goto((site / f"{name}.html").as_uri())
    links = set(page.evaluate("[...document.links].map(a => a.getAttribute('href'))"))
    files = {path.relative_to(site).as_posix() for path in site.glob(f"*/{name}/*")}
    assert files and {*files, f"notebooks/{name}.ipynb"} <= links
    assert page.locator("figure > a[href$='.png'] > img").count() == page.locator("img").count()


def test_the_header_is_one_line_and_next_leads_through_every_page(site, page):
    page.set_viewport_size(DESK)
    page.goto((site / "index.html").as_uri())
    assert len({link.bounding_box()["y"] for link in page.locator("header a").all()}) == 1
    assert page.locator("[rel=prev]").count() == 0
    for before, name in pairwise(PAGES[1:]):
        page.locator("[rel=next]").click()
        page.wait_for_url(f"**/{name}.html")
        assert page.locator("[rel=prev]").get_attribute("href") == f"{before}.html"
    assert page.locator("[rel=next]").count() == 0


def test_the_contents_have_two_levels(site, page):
    page.goto((site / "03_duncan_example.html").as_uri())
    for links, level in {"details > ul > li > a": "h2", "li li > a": "h3"}.items():
        listed = page.locator(f".contents {links}").all_text_contents()
        assert listed == page.locator(level).all_text_contents() != []


@pytest.mark.parametrize("name", PAGES[1:])
def test_axe_finds_nothing(site, page, name):
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    page.goto((site / f"{name}.html").as_uri())
    page.evaluate(UNFOLD)
    page.evaluate(THIN)
    for size in (DESK, PHONE):
        page.set_viewport_size(size)
        page.evaluate(SETTLE)
        results = axe.run(page)
        assert results.violations_count == 0, results.generate_report()[:3000]


@pytest.mark.parametrize("name", PAGES[1:])
def test_print_unfolds_everything_and_cuts_nothing_off(site, page, name):
    page.goto((site / f"{name}.html").as_uri())
    page.evaluate("document.querySelectorAll('#unfold').forEach(box => box.checked = true)")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 800})  # A4, less the margins
    assert page.evaluate(CUT_OFF) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


@pytest.fixture
def show(page, tmp_path):
    """Opens a page that has some Markdown and tables."""

    def open_page(text, *tables):
        outputs = [
            new_output("display_data", {"text/html": markup.html_table(cells, "A table.")})
            for cells in tables
        ]
        cells = [new_markdown_cell(text), new_code_cell(outputs=outputs)]
        pages.write_page(new_notebook(cells=cells), "a", pages.Site(tmp_path))
        page.goto((tmp_path / "a.html").as_uri())
        page.evaluate(SETTLE)

    return open_page


def test_on_a_phone_numbers_scroll_with_a_hint_and_sentences_are_stacked(page, show):
    sentence = "Words enough to make a sentence that no narrow column could hold at all."
    page.set_viewport_size(PHONE)
    wide, narrow = (markup.formatted(pd.DataFrame([[1.0] * n]), ".3f") for n in (20, 2))
    show(f"|Setting|Use|Because|See|\n|-|-|-|-|\n|{'|'.join([sentence] * 4)}|", wide, narrow)
    before = "parts => parts.map(part => getComputedStyle(part, '::before').content)"
    hints = page.locator(".scroll").evaluate_all(before)
    assert hints == ["none", '"Scroll sideways for more →"', "none"]
    cells = page.locator(".wordy td")
    assert cells.evaluate_all(before) == ['"Setting"', '"Use"', '"Because"', '"See"']
    assert all(cell.bounding_box()["width"] > 350 for cell in cells.all())


def test_a_table_too_wide_for_paper_is_shrunk(page, show):
    show("", markup.formatted(pd.DataFrame([[1.0] * 40]), ".3f"))
    page.emulate_media(media="print")
    assert len(page.evaluate(CUT_OFF)) == 1
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(CUT_OFF) == []


def test_no_mark_moves_a_digit(page, show):
    cells = pd.DataFrame({"a": [markup.Cell("-1.234", mark=m) for m in [*VERDICTS, "flag"]]})
    show("", cells)
    points = page.locator("tbody td").evaluate_all("""cells => cells.map(cell => {
        const text = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT).nextNode(), at = new Range();
        at.setStart(text, text.data.indexOf(".")); at.setEnd(text, text.data.indexOf(".") + 1);
        return at.getBoundingClientRect().x;
    })""")
    assert len(points) == len(cells) and max(points) - min(points) < 0.5
    colours = "marks => marks.map(mark => getComputedStyle(mark).backgroundColor)"
    assert len(set(page.locator("mark").evaluate_all(colours))) == 5
