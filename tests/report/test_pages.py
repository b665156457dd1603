"""The HTML reports in headless Chromium, built from the saved notebooks."""

import os
import re
from urllib.parse import unquote, urlparse

import nbformat
import pytest

from jkpaper.report import pages, sources
from jkpaper.report.notebook import Report

pytestmark = pytest.mark.slow
PAGES = ["index", *sources.notebook_names(), "claims"]
PROSE = """() => {
    const main = document.querySelector("main").cloneNode(true);
    main.querySelectorAll(".code, code, script").forEach(code => code.remove());
    return main.textContent;
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    notebooks = {
        n: nbformat.read(sources.FOLDER / f"{n}.ipynb", 4) for n in sources.notebook_names()
    }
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
    for link in map(urlparse, set(page.evaluate("[...document.links].map(a => a.href)"))):
        target = site / unquote(link.path).rpartition("/")[2]
        assert link.scheme == "file" and target.exists()
        anchor = unquote(link.fragment).replace("'", "&#x27;")
        assert not anchor or f'id="{anchor}"' in target.read_text(encoding="utf-8"), link.fragment

    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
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
