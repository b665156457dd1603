"""The notebooks: where their .py sources are, and what their latest runs recorded."""

import ast
import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
# A wheel carries the notebooks inside the package; a checkout keeps them beside it.
FOLDER = PACKAGE / "notebooks" if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent / "notebooks"
OVERVIEW = "00_overview"
# The folder, inside the output, through which the runner and a notebook pass each other files.
HANDOVER = "handover"
# A run's record is part of its last output, so it is saved with it, and nbval checks it.
RECORD = "application/vnd.jkpaper.record+json"

Notebook = dict[str, Any]  # as its JSON


def notebook_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.py"))


def source_text(name: str) -> str:
    if name not in notebook_names():
        valid = ", ".join(notebook_names())
        raise ValueError(f"there is no notebook {name!r}; the notebooks are {valid}")
    return (FOLDER / f"{name}.py").read_text(encoding="utf-8")


def read_notebook(name: str) -> Notebook:
    import jupytext  # slow to import, and a running notebook does not need it

    return jupytext.reads(source_text(name), fmt="py:percent")


def default_parameters(name: str) -> dict[str, Any]:
    """The literals assigned in the cell tagged "parameters", which `-p` may override."""
    cell = re.search(
        r'^# %%[^\n]*"parameters"[^\n]*\n(.*?)(?=^# %%|\Z)', source_text(name), re.M | re.S
    )
    values: dict[str, Any] = {}
    for node in ast.parse(cell[1] if cell else "").body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            with suppress(ValueError):  # not a literal
                values[ast.unparse(target)] = ast.literal_eval(node.value)
    return values


def output_folder() -> Path | None:
    """Where a running notebook writes its files. There is none unless `jkpaper` runs it."""
    folder = os.environ.get("JKPAPER_OUT")
    return Path(folder) if folder else None


def latest_run(name: str) -> Notebook:
    """The notebook as last executed: for the output being built if it is there, else as saved."""
    out = output_folder()
    for folder in [out / HANDOVER, FOLDER] if out else [FOLDER]:
        if (path := folder / f"{name}.ipynb").exists():
            return json.loads(path.read_text(encoding="utf-8"))
    return {"cells": []}


def record_of(notebook: Notebook) -> dict[str, Any]:
    """What `Report.finish` recorded; nothing if it was not called."""
    outputs = (output for cell in notebook["cells"] for output in cell.get("outputs", []))
    return next((o["data"][RECORD] for o in outputs if RECORD in o.get("data", {})), {})


def paper_of(name: str) -> str | None:
    return record_of(latest_run(name)).get("paper")


def headings(cell: dict[str, Any]) -> list[str]:
    lines = "".join(cell["source"]).splitlines() if cell["cell_type"] == "markdown" else []
    return [line.lstrip("# ") for line in lines if line.startswith("#")]


def short_title(notebook: Notebook) -> str:
    """The first heading, up to any colon."""
    titles = (heading for cell in notebook["cells"] for heading in headings(cell))
    return next(titles, "Untitled").partition(":")[0]


def anchor(heading: str) -> str:
    """A heading's link target, as Jupyter spells it."""
    return heading.strip().replace(" ", "-")


def exhibits(name: str) -> list[dict[str, str]]:
    """Each table and figure of a paper that the notebook redoes, with its section and file."""
    found, section = [], ""
    for cell in latest_run(name)["cells"]:
        section = [section, *headings(cell)][-1]
        marks = (output.get("metadata", {}).get("jkpaper") for output in cell.get("outputs", []))
        found += [exhibit | {"section": section} for exhibit in marks if exhibit]
    return found


def misquoted(notebook: Notebook) -> list[str]:
    """The numbers that `Report.quote` checked, and that the Markdown cells do not have."""
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "markdown"]
    prose = "\n".join("".join(cell["source"]) for cell in cells)
    quoted = record_of(notebook).get("quoted", [])
    return [
        text for text in quoted if not re.search(rf"(?<![\d.]){re.escape(text)}(?!\.?\d)", prose)
    ]
