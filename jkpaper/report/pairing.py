"""Finding an edit that only a notebook's .ipynb holds, before its .py is copied over it.

File times cannot tell which of the two was edited, since a clone scrambles them. So whatever
writes the .ipynb from the .py stamps it with a digest of its cells, which an edit then breaks.
Run as a module, this exits with an error if any of the project's notebooks has such an edit.
"""

import hashlib
import json
import shlex
import sys
from pathlib import Path

from . import sources
from .sources import Notebook

STAMP = "jkpaper_cells"


def _digest(notebook: Notebook) -> str:
    """Of what a person writes. Running a cell or folding it changes nothing here."""
    cells = [
        (cell["cell_type"], "".join(cell["source"]).strip(), cell["metadata"].get("tags", []))
        for cell in notebook["cells"]
    ]
    written = [(kind, text, tags) for kind, text, tags in cells if text]
    return hashlib.sha256(json.dumps(written).encode()).hexdigest()[:16]


def is_paired(notebook: Notebook) -> bool:
    return "," in notebook["metadata"].get("jupytext", {}).get("formats", "")


def stamp(notebook: Notebook) -> None:
    """Record that these cells are also those of the .py."""
    notebook["metadata"][STAMP] = _digest(notebook)


def tidy(notebook: Notebook) -> None:
    """Strip an executed notebook of timings, paths and random ids, so that reruns are equal."""
    notebook["metadata"].pop("papermill", None)
    notebook["metadata"]["language_info"] = {"name": "python"}
    ids = [hashlib.sha256(cell["source"].encode()).hexdigest()[:8] for cell in notebook["cells"]]
    for place, cell in enumerate(notebook["cells"]):
        repeats = ids[:place].count(ids[place])
        cell["id"] = ids[place] + (f"-{repeats + 1}" if repeats else "")
        # Without the record of the .py's blank lines, Jupytext would find that the pair differs.
        cell["metadata"] = {
            key: value
            for key, value in cell["metadata"].items()
            if key.startswith("lines_to_") or (value and key in ("jupyter", "tags"))
        }
    stamp(notebook)


def edit_at_risk(path: Path) -> str:
    """How to save an edit that only the .ipynb of this pair holds; empty if there is none."""
    import jupytext  # slow to import

    py, ipynb = path.with_suffix(".py"), path.with_suffix(".ipynb")
    if not (py.is_file() and ipynb.is_file()):
        return ""
    source = jupytext.read(py)
    if not is_paired(source):
        return ""  # a script that only shares the notebook's name
    try:
        saved = jupytext.read(ipynb)
    except ValueError:
        return f"{ipynb} cannot be read. Repair it, or delete it to go on from {py.name}."
    stamped = saved.metadata.get(STAMP)
    as_script = jupytext.reads(jupytext.writes(saved, "py:percent"), "py:percent")
    if _digest(saved) == stamped or _digest(as_script) == _digest(source):
        return ""

    def command(*arguments: str | Path) -> str:
        return shlex.join([sys.executable, "-m", "jupytext", *map(str, arguments)])

    keep = command("--to", "py:percent", ipynb)
    if _digest(source) == stamped:
        return (
            f"{ipynb.name} has an edit that {py.name} lacks. To keep it, run:\n  {keep}\n"
            f"To discard it, delete {ipynb.name}."
        )
    return (
        f"{ipynb.name} and {py.name} differ, and either may have edits. To compare them:\n"
        f"  {command('--diff', ipynb, py)}\n"
        f"To keep the .ipynb's cells and lose any edit to the .py, run:\n  {keep}\n"
        f"To keep the .py's, delete {ipynb.name}."
    )


if __name__ == "__main__":
    edits = (edit_at_risk(sources.FOLDER / f"{name}.py") for name in sources.notebook_names())
    sys.exit("\n\n".join(filter(None, edits)) or 0)
