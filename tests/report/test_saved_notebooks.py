"""The committed .ipynb files are their .py sources, executed, and hold nothing of one machine."""

import ast
import re

import nbformat
import pytest

from jkpaper.report import sources


def problems(source, saved):
    def cells(notebook):
        return [
            (c.cell_type, c.source, c.metadata.get("tags", []), c.metadata.get("jupyter"))
            for c in notebook.cells
        ]

    code = [cell for cell in saved.cells if cell.cell_type == "code"]
    checks = {
        "out of step": cells(source) == cells(saved),
        "not executed in order": [c.execution_count for c in code] == list(range(1, len(code) + 1)),
        "outputs missing": all(
            c.outputs
            for c in code
            if re.search(r"^report\.(table|figure|compare|say)\(", c.source, re.M)
        ),
        "numbers not in the prose": not sources.misquoted(saved),
        "noise": all(
            output.output_type in ("display_data", "execute_result")
            for c in code
            for output in c.outputs
        ),
    }
    return [problem for problem, fine in checks.items() if not fine]


def pair(name):
    return sources.read_notebook(name), nbformat.read(sources.FOLDER / f"{name}.ipynb", 4)


@pytest.mark.parametrize("name", sources.notebook_names())
def test_each_pair_is_in_step_and_executed(name):
    source, saved = pair(name)
    assert problems(source, saved) == [], "run `make refresh`"
    assert saved.metadata.jupytext.formats == "ipynb,py:percent"
    text = re.sub(r'"image/png": "[^"]*"', "", nbformat.writes(saved))
    assert not re.search(r'/home/|/tmp/|/Users/|site-packages|"papermill"|[>( ]-0\.0+[<,) ]', text)


def test_every_saved_notebook_has_a_source():
    assert sorted(path.stem for path in sources.FOLDER.glob("*.ipynb")) == sources.notebook_names()


def test_an_out_of_step_pair_is_caught():
    source, saved = pair("01_sbp_age")
    source.cells[0].source += " An edit."
    assert problems(source, saved) == ["out of step"]


def test_an_unexecuted_or_stripped_notebook_is_caught():
    source, saved = pair("01_sbp_age")
    assert "not executed in order" in problems(source, source)
    for cell in saved.cells:
        cell.outputs = []
    assert problems(source, saved) == ["outputs missing"]


def test_a_quoted_number_that_left_the_prose_is_caught():
    saved = pair("01_sbp_age")[1]
    for cell in saved.cells:
        cell.source = cell.source.replace("0.1345", "0.13456")
    assert sources.misquoted(saved) == ["0.1345"]


def code_cells(name):
    return [cell for cell in sources.read_notebook(name).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("name", sources.notebook_names())
def test_cells_that_draw_or_check_are_folded_and_open_functions_are_explained(name):
    for cell in code_cells(name):
        folded = "hide-input" in cell.metadata.get("tags", [])
        assert folded == cell.metadata.get("jupyter", {}).get("source_hidden", False)
        if not folded:
            assert not re.search(r"report\.(figure|table|compare|expect|quote)\(", cell.source)
            functions = [n for n in ast.parse(cell.source).body if isinstance(n, ast.FunctionDef)]
            assert all(map(ast.get_docstring, functions)), cell.source


@pytest.mark.parametrize("name", sources.notebook_names())
def test_things_to_try_name_code_that_is_there(name):
    text = sources.source_text(name)
    suggestions = re.sub(r"\n# +", " ", text.partition("## Things to try")[2].partition("# %%")[0])
    code = "\n".join(cell.source for cell in code_cells(name))
    changes = re.findall(r"Change `(.*?)`", suggestions)
    settings = re.findall(r"(?:Set|\d\.) `(\w+) =", suggestions)
    assert len(changes) + len(settings) >= 2 and all(code.count(old) == 1 for old in changes)
    assert set(settings) <= set(sources.default_parameters(name))
