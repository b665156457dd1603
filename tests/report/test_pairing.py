"""An edit that only the .ipynb holds is never overwritten, by `make refresh` or by JupyterLab."""

import json
import os
import re
import secrets
import shlex
import subprocess
import time
from contextlib import suppress
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import jupytext
import nbformat
import pytest
from nbformat.v4 import new_code_cell

from jkpaper.report import pairing, sources

NAME = "01_sbp_age"
EDITS = {
    "added": lambda cells: cells.append(new_code_cell("mine = 1")),
    "changed": lambda cells: cells[0].update(source="Mine."),
    "deleted": lambda cells: cells.pop(3),
    "moved": lambda cells: cells.insert(0, cells.pop()),
    "tagged": lambda cells: cells[0].metadata.update(tags=["mine"]),
}


def write_pair(folder, name=NAME):
    """As a refresh or a clone may leave it: in step, with the .ipynb newer by an hour."""
    py, notebook = folder / f"{name}.py", sources.read_notebook(name)
    py.write_text(sources.source_text(name), encoding="utf-8")
    os.utime(py, (time.time() - 3600,) * 2)
    pairing.tidy(notebook)
    nbformat.write(notebook, py.with_suffix(".ipynb"))
    return py, py.with_suffix(".ipynb")


def edit_ipynb(path, edit=EDITS["added"]):
    notebook = nbformat.read(path, 4)
    edit(notebook.cells)
    nbformat.write(notebook, path)


def edit_py(path):
    with path.open("a", encoding="utf-8") as file:
        file.write("\n# %%\nin_the_source = 1\n")


def follow(advice):
    subprocess.run(shlex.split(re.search(r"run:\n  (.*)", advice)[1]), check=True)


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_any_edit_is_found_in_the_ipynb_and_allowed_in_the_py(tmp_path, edit):
    py, ipynb = write_pair(tmp_path)
    edit_ipynb(ipynb, edit)
    py.touch()  # file times play no part
    assert "--to py:percent" in pairing.edit_at_risk(py) and "--diff" not in pairing.edit_at_risk(
        py
    )

    edited = nbformat.read(ipynb, 4)
    write_pair(tmp_path)
    jupytext.write(edited, py, fmt="py:percent")
    assert pairing.edit_at_risk(py) == ""


@pytest.mark.parametrize("name", sources.notebook_names())
def test_a_refreshed_ipynb_converts_back_to_its_source(tmp_path, name):
    """Or a JupyterLab that `make lab` did not start, such as Binder's, refuses a fresh clone."""
    py, ipynb = (jupytext.read(path) for path in write_pair(tmp_path, name))
    assert jupytext.writes(ipynb, "py:percent") == jupytext.writes(py, "py:percent")


def test_edits_in_both_files_are_to_be_compared_first(tmp_path):
    py, ipynb = write_pair(tmp_path)
    edit_ipynb(ipynb)
    edit_py(py)
    assert "--diff" in pairing.edit_at_risk(ipynb)


def test_what_is_no_edit_is_let_through(tmp_path):
    py, ipynb = write_pair(tmp_path)
    edit_ipynb(ipynb, lambda cells: cells.append(new_code_cell("", execution_count=7)))
    edit_py(py)
    assert pairing.edit_at_risk(py) == ""
    edit_ipynb(ipynb)
    py.write_text("print('a script of the same name')")
    assert pairing.edit_at_risk(py) == ""
    ipynb.unlink()
    assert pairing.edit_at_risk(py) == ""


def test_an_ipynb_without_its_stamp_or_unreadable_is_not_trusted(tmp_path):
    py, ipynb = write_pair(tmp_path)
    ipynb.write_text(ipynb.read_text(encoding="utf-8").replace(pairing.STAMP, "other"), "utf-8")
    assert pairing.edit_at_risk(py) == ""
    edit_ipynb(ipynb)
    assert "either may have edits" in pairing.edit_at_risk(py)
    ipynb.write_text("<<<<<<< HEAD")
    assert "cannot be read" in pairing.edit_at_risk(py)


@pytest.mark.slow
def test_refresh_refuses_until_its_advice_is_followed(toy):
    py, ipynb = (toy.folder / "notebooks" / f"01_toy.{kind}" for kind in ("py", "ipynb"))
    header = py.read_text().partition("# %%")[0]
    edit_py(py)
    assert (run := toy.make("refresh")).returncode == 0, run.stderr
    assert nbformat.read(ipynb, 4).cells[-1].source == "in_the_source = 1"

    edit_ipynb(ipynb)
    edited, run = ipynb.read_bytes(), toy.make("refresh")
    assert run.returncode and "reproduce" not in run.stdout and ipynb.read_bytes() == edited
    assert "--diff" not in run.stderr  # the refresh stamped it, so the .py is known to be unedited
    follow(run.stderr)
    assert pairing.edit_at_risk(py) == "" and py.read_text().startswith(header)
    assert [cell.source for cell in jupytext.read(py).cells[-2:]] == [
        "in_the_source = 1",
        "mine = 1",
    ]


@pytest.fixture
def lab(scratch, tmp_path):
    """Asks a JupyterLab server on this machine for a file in notebooks/, or saves one."""
    home, token = tmp_path / "jupyter", secrets.token_hex()
    launch = shlex.split(
        scratch.copy("Makefile", "pyproject.toml").make("-sn", "lab").stdout.replace("\\\n", "")
    )
    options = {"cwd": scratch.folder, "env": dict(scratch.environment), "text": True}
    options["env"] |= {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options["env"]["JUPYTER_TOKEN"] = token
    here = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--LabApp.extension_manager=readonly"]
    server = subprocess.Popen([*launch, *here], **options)

    def ask(name, notebook=None):
        url = json.loads(next(home.glob("jpserver-*.json")).read_text())["url"]
        body = notebook and json.dumps({"type": "notebook", "content": notebook}).encode()
        query = Request(
            f"{url}api/contents/notebooks/{name}", body, method="PUT" if body else "GET"
        )
        query.add_header("Authorization", f"token {token}")
        try:
            with build_opener(ProxyHandler({})).open(query, timeout=60) as reply:
                return json.load(reply)["content"]
        except HTTPError as refusal:
            raise ValueError(json.load(refusal)["message"]) from None

    try:
        for _ in range(600):
            assert server.poll() is None
            with suppress(StopIteration, OSError, json.JSONDecodeError):  # not yet listening
                ask("")
                break
            time.sleep(0.1)
        yield ask
    finally:
        server.terminate()
        server.wait(60)


@pytest.mark.slow
def test_jupyterlab_opens_a_fresh_clone_and_loses_no_edit(scratch, lab):
    for name in sources.notebook_names():
        write_pair(scratch.folder / "notebooks", name)
        assert len(lab(f"{name}.ipynb")["cells"]) == len(sources.read_notebook(name).cells)

    py, ipynb = write_pair(scratch.folder / "notebooks")
    opened_earlier = lab(ipynb.name)
    edit_ipynb(ipynb)
    py.touch()  # Jupytext alone would now take the .py to be the later edit
    for step in ([ipynb.name], [py.name], [ipynb.name, opened_earlier], [py.name, opened_earlier]):
        with pytest.raises(ValueError, match="has an edit") as refusal:
            lab(*step)
    assert "mine = 1" in lab(f"{ipynb.name}?type=file&format=text")
    follow(str(refusal.value))

    # Saving writes both files, and the .py may then be edited alone.
    notebook = lab(ipynb.name)
    notebook["cells"].append(new_code_cell("in_the_lab = 1"))
    lab(ipynb.name, notebook)
    edit_py(py)
    last = [cell["source"] for cell in lab(ipynb.name)["cells"][-3:]]
    assert last == ["mine = 1", "in_the_lab = 1", "in_the_source = 1"]
