"""What a notebook shows reaches its page, or stops the run."""

import base64
import html
import re
import subprocess
import sys

import pytest
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output, new_raw_cell

from jkpaper.audit import VERDICTS
from jkpaper.report import NotebookError, markup, notebook, pages, run

SCRATCH = r"""# %% [markdown]
# # Scratch
#
# \begin{align}
# a &= 1 \\
# b &= 2
# \end{align}

# %%
import io
import sys

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import JSON, SVG, Image, Latex, Math, display

from jkpaper.report.notebook import Report

report = Report("05_scratch")
figure, ax = plt.subplots(figsize=(1, 1))
figure.savefig(jpeg := io.BytesIO(), format="jpeg")
report.figure(figure, name="box", caption="Folded <away>.", alt="A box.", folded=True)
display(Image(jpeg.getvalue()), SVG('<svg xmlns="http://www.w3.org/2000/svg"/>'))
display(Math(r"\gamma"), Latex(r"Text and $\delta$"))
print("to", "stdout")
print("to", "stderr", file=sys.stderr)
display(pd.Series({"slope": 1.5}), pd.Series({"slope": 2.5}, name="<named>"))

# %%
report.finish()
"""


def main_of(path):
    return path.read_text(encoding="utf-8").partition("<main")[2].partition("</main>")[0]


@pytest.fixture
def body(tmp_path):
    def of(*cells):
        pages.write_page(new_notebook(cells=list(cells)), "05", pages.Site(tmp_path))
        return main_of(tmp_path / "05.html")

    return of


def showing(data):
    return new_code_cell("show(it)", outputs=[new_output("display_data", data)])


@pytest.mark.slow
def test_a_new_notebook_shows_ordinary_output_and_fails_on_any_other(scratch, contents):
    (scratch.folder / "notebooks" / "05_scratch.py").write_text(SCRATCH)
    result = scratch.run("reproduce", "05_scratch")
    assert result.returncode == 0, result.stderr
    out = scratch.folder / "build"
    page = main_of(out / "05_scratch.html")
    assert re.findall(r'src="data:image/([\w+]+)', page) == ["png", "jpeg", "svg+xml"]
    assert "<details><summary>Folded &lt;away&gt;.</summary>" in page
    shown = ["<mtable", "<mi>γ</mi>", "<mi>δ</mi>", "to stdout", "to stderr", "<td>1.5</td>"]
    assert [part for part in shown if part not in html.unescape(page)] == []
    assert "<th>&lt;named&gt;</th>" in page
    assert "dtype" not in (out / "notebooks" / "05_scratch.ipynb").read_text(encoding="utf-8")

    before = contents(out)
    scratch.edit("notebooks/05_scratch.py", 'print("to", "stdout")', "display(JSON({}))")
    result = scratch.run("reproduce", "05_scratch")
    assert "05_scratch: the page cannot show an output of type application/json" in result.stderr
    assert result.returncode and "Traceback" not in result.stderr and contents(out) == before


@pytest.mark.parametrize("around", ["{}", "$${}$$", "Before\n{}\nafter."])
@pytest.mark.parametrize(
    "name", ["align", "align*", "aligned", "gather", "eqnarray", "split", "cases", "pmatrix"]
)
def test_an_environment_is_set_in_rows(body, name, around):
    tex = rf"\begin{{{name}}} a_1 &= b_1 \label{{one}} \\ c &< d \nonumber \end{{{name}}}"
    page = body(new_markdown_cell(around.format(tex.replace(r"\\ ", "\\\\\n"))))
    assert page.count("<mtr>") == 2 and page.count("<msub>") == 2 and "\\" not in page


@pytest.mark.parametrize(
    ("tex", "expected"),
    [
        (r"\begin{equation} a \tag{2.1} \end{equation}", "</math></span><span>(2.1)</span>"),
        (r"\begin{align} a \tag{1} \\ b \end{align}", "<mtext>(1)</mtext></mtd></mtr><mtr>"),
        (r"$\text{a<b,5\%}$", "<mtext>a&lt;b,5%</mtext>"),
    ],
)
def test_tags_and_text_in_equations(body, tex, expected):
    assert expected in body(new_markdown_cell(tex))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (new_markdown_cell(r"$\notacommand x$"), r"\notacommand in the equation"),
        (new_markdown_cell(r"\begin{tikzcd} a \end{tikzcd}"), r"\begin{tikzcd} in the equation"),
        (new_markdown_cell(r"$x^$"), "the equation x^"),
        (new_markdown_cell("![A plot](absent.png)"), "absent.png, which it would have to fetch"),
        (new_markdown_cell("![A plot](attachment:a.png)"), "attachment: a.png"),
        (showing({"text/html": '<script src="plot.js"></script>'}), "plot.js, which"),
        (showing({"application/javascript": "1", "text/plain": "<js>"}), "application/javascript"),
    ],
)
def test_what_cannot_be_shown_is_named_with_its_cell(body, cell, cause):
    with pytest.raises(NotebookError) as error:
        body(cell)
    assert cause in str(error.value) and str(error.value).endswith(cell.source)


def test_text_that_only_looks_like_trouble_is_shown(body):
    tag = '<img src="a.png">'
    table = f"<td>{markup.in_html(tag)}</td>"
    cells = [new_markdown_cell(f"`{tag}` `$\\no$`"), new_raw_cell(tag), new_code_cell(f"'{tag}'")]
    page = body(*cells, showing({"text/plain": tag}), showing({"text/html": table}))
    assert page.count("&lt;img src=") == 5


def test_a_stream_and_an_allowed_error_are_shown_as_a_terminal_would(body):
    stream = new_output("stream", text="10%\r100%\n\x1b[31mred\x1b[0m")
    error = new_output("error", ename="KeyError", evalue="'a'", traceback=[])
    page = html.unescape(body(new_code_cell(outputs=[stream, error])))
    assert ">100%\nred<" in page and "KeyError: 'a'" in page


def test_only_files_that_will_be_in_the_folder_are_linked(tmp_path):
    stage, earlier = tmp_path / "stage", tmp_path / "earlier"
    old = ["tables/kept/t.csv", "tables/kept/t.tex", "tables/rerun/dropped.csv"]
    new = ["notebooks/rerun.ipynb", "tables/rerun/t.csv"]
    for path in [*(earlier / file for file in old), *(stage / file for file in new)]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    site = pages.Site(stage, earlier)
    assert [file for file in [*old, *new, "tables/never/t.csv"] if site.has(file)] == old[:2] + new


def test_a_link_to_a_file_or_report_that_was_not_built_is_text(body, tmp_path):
    (tmp_path / "claims.csv").touch()
    text = "[CSV](tables/a/t.csv) [it](notebooks/a.ipynb) [a](a.ipynb#B) [`claims.csv`](claims.csv)"
    assert 'CSV it a <a href="claims.csv"><code>claims.csv</code></a>' in body(
        new_markdown_cell(text)
    )


def test_the_key_tells_every_marked_verdict_apart():
    assert markup.key({"fitted", "consistent"}) == (
        "No mark: consistent; ° consistent only at a fitted input."
    )
    signs = re.findall(r"; (\W) ", markup.key(VERDICTS))
    assert len(set(signs)) == len(signs) == 5


@pytest.mark.parametrize("by_hand", [False, True])
def test_only_a_person_is_offered_the_figure_to_save(monkeypatch, by_hand):
    shown = []
    monkeypatch.setattr(run, "run_by_hand", lambda: by_hand)
    monkeypatch.setattr(notebook, "display", lambda bundle, **_: shown.append(bundle))
    notebook.Report("01_sbp_age").figure(Figure((1, 1)), name="box", caption="A box.", alt="")
    links = re.findall(r'download="(.*?)" href="data:.*?,(.*?)"', shown[-1]["text/html"])
    starts = {name: base64.b64decode(content)[:4] for name, content in links}
    expected = {"box.png": b"\x89PNG", "box.svg": b"<?xm", "box.pdf": b"%PDF"}
    assert starts == (expected if by_hand else {})


DRAW = """
import hashlib, matplotlib.pyplot as plt
from jkpaper.report import style
figure, ax = plt.subplots()
ax.plot([1, 2], "o-"), ax.bar(1, 1, hatch="/"), ax.imshow([[0, 1]])
print(*(hashlib.sha256(style.render(figure, kind)).hexdigest() for kind in ("png", "svg", "pdf")))
"""


@pytest.mark.slow
def test_two_processes_draw_the_same_bytes():
    first, second = (subprocess.check_output([sys.executable, "-c", DRAW]) for _ in range(2))
    assert first == second and len(first.split()) == 3
